/* The users in the cell: which one is chosen, each change to them, and Undo. */
(() => {
  "use strict";
  const { byId } = superpose;
  const KEY_PAUSE_MS = 150;
  const UNDO_DEPTH = 200;
  const MOST_TRIED = 100; // users: with more, new curves would make the drag stutter
  const HINT = matchMedia("(pointer: coarse)").matches
    ? "Tap to add a user, drag to move. To remove one, tap it and then Remove."
    : "Click to add a user, drag to move, double-click to remove.";
  const KEY_HINT = "Arrows move, N and P choose, A adds, Delete removes.";

  const past = []; // outlives the page, so that Undo still works after a look elsewhere
  let users = null;

  /** The users at these positions. Imported ones keep their file's name and their scale. */
  function placed(positions) {
    const { file, site_distance } = positions.length && users.kind === "placed" ? users : {};
    return { kind: "placed", positions: positions.map((position) => [...position]), file, site_distance };
  }

  function keepForUndo() {
    past.push(users);
    past.splice(0, past.length - UNDO_DEPTH);
  }

  function withinCell([x, y]) {
    const scale = 1000 / Math.max(1, Math.hypot(x, y));
    return [Math.round(x * scale) / 1000, Math.round(y * scale) / 1000];
  }

  class CellEditor {
    /** `onChange` gets the users after each change, `onTry` when a drag rests, and `onPoint` the user pointed at. */
    constructor(host, listeners) {
      Object.assign(this, listeners, { chosen: null, pointed: null, scenery: {} });
      this.drawing = new superpose.CellDrawing(host);
      this.gestures = new superpose.CellGestures(this);
    }

    /** Show the store's value, whoever changed it. */
    show(value) {
      if (users && JSON.stringify(users) !== JSON.stringify(value)) {
        keepForUndo();
        this.chosen = null;
      } else if (this.drawn) return;
      users = value;
      this.redraw();
    }

    /** Take the server's rings and, for users who are not placed, its dots. */
    showScenery(scenery) {
      if (JSON.stringify(scenery) === JSON.stringify(this.scenery)) return;
      this.scenery = scenery;
      this.radiusM = scenery.radius_m;
      this.drawing.drawRings(scenery);
      if (users.kind !== "placed") this.drawing.drawUsers(scenery.dots ?? [], scenery.shades);
      this.refresh();
    }

    redraw() {
      this.drawn = true;
      this.gestures.press = null;
      this.scenery = {};
      this.drawing.drawUsers(users.positions ?? []);
      this.refresh();
    }

    get locked() {
      return users.kind !== "placed" && (this.scenery.locked || !this.scenery.dots);
    }

    get busy() {
      return Boolean(this.gestures.press || this.keyTimer);
    }

    point(user) {
      this.pointed = user;
      this.refresh();
    }

    refresh() {
      const count = this.drawing.positions.length;
      if (this.chosen >= count) this.chosen = null;
      this.drawing.drawMarks({ chosen: this.chosen, pointed: this.pointed });
      byId("cell-title").textContent = `${count.toLocaleString("en")} user${count === 1 ? "" : "s"}`;
      byId("cell-caption").textContent = this.caption();
      byId("add-user").disabled = this.locked;
      byId("remove-user").disabled = this.locked || this.chosen === null;
      byId("clear-users").disabled = users.positions?.length === 0;
      byId("undo").disabled = past.length === 0;
    }

    caption() {
      const byKeys = this.drawing.svg.matches(":focus-visible");
      const user = this.pointed ?? (byKeys ? this.chosen : null);
      const position = this.drawing.positions[user];
      if (!position) return (users.file ? `From ${users.file}. ` : "") + (this.scenery.caption ?? HINT);
      const place = this.scenery.snr?.[user] ?? this.distance(position);
      return `User ${user + 1}, at ${place}. ${byKeys && !this.locked ? KEY_HINT : ""}`;
    }

    distance(position) {
      const radii = Math.hypot(...position);
      return this.radiusM ? `${Math.round(radii * this.radiusM)} m` : `${radii.toFixed(2)} cell radii`;
    }

    commit(positions = this.drawing.positions, chosen = this.chosen) {
      this.settle();
      keepForUndo();
      this.publish(placed(positions), chosen);
    }

    /** Show the results of the users as they are drawn, and change nothing. Says whether it did. */
    tryOut() {
      const { positions } = this.drawing;
      if (users.kind !== "placed" || positions.length > MOST_TRIED) return false;
      this.onTry(placed(positions));
      return true;
    }

    publish(value, chosen) {
      users = value;
      this.chosen = chosen;
      this.redraw();
      this.onChange(value);
    }

    settle() {
      clearTimeout(this.keyTimer);
      this.keyTimer = null;
    }

    add(position = this.freeSpot()) {
      const { positions } = this.drawing;
      if (!this.locked) this.commit([...positions, withinCell(position)], positions.length);
    }

    freeSpot() {
      const turn = 2.4 * this.drawing.positions.length;
      return [0.6 * Math.cos(turn), 0.6 * Math.sin(turn)];
    }

    remove() {
      if (this.locked || this.chosen === null) return;
      const left = this.drawing.positions.filter((_, user) => user !== this.chosen);
      this.commit(left, left.length ? Math.min(this.chosen, left.length - 1) : null);
    }

    clear() {
      this.commit([], null);
    }

    undo() {
      if (this.keyTimer) this.commit();
      if (past.length) this.publish(past.pop(), null);
    }

    moveChosen(position) {
      this.drawing.moveUser(this.chosen, withinCell(position));
      this.drawing.drawBeams([]);
      this.refresh();
    }

    choose(user) {
      this.chosen = user;
      this.refresh();
    }

    chooseNext(step) {
      const count = this.drawing.positions.length;
      if (count) this.chosen = ((this.chosen ?? -1) + step + count) % count;
      this.onPoint(this.chosen);
    }

    nudge([x, y], step) {
      if (this.chosen === null) this.chooseNext(1);
      if (this.locked || this.chosen === null) return;
      const from = this.drawing.positions[this.chosen];
      this.moveChosen([from[0] + x * step, from[1] + y * step]);
      this.settle(); // a held key is one change
      this.keyTimer = setTimeout(() => this.commit(), KEY_PAUSE_MS);
    }
  }

  superpose.CellEditor = CellEditor;
})();
