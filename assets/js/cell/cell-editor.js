/* The users in the cell: which one is chosen, and each change to them. */
(() => {
  "use strict";
  const { byId } = superpose;
  const KEY_PAUSE_MS = 150;
  const MOST_TRIED = 100; // users: with more, new curves would make the drag stutter
  const HINT = matchMedia("(pointer: coarse)").matches
    ? "Tap to add a user, drag to move. To remove one, tap it and then Remove."
    : "Click to add a user, drag to move, double-click to remove.";
  const KEY_HINT = "Arrows move, N and P choose, A adds, Delete removes, G guarantees.";
  const SECTOR_HINT = "Users outside the sector count as at the same spot within it.";

  let users = null;

  /** The users at these positions. Imported ones keep their file's name and their scale. */
  function placed(positions, names = users.names, origins = [...positions.keys()]) {
    const { file, site_distance } = positions.length && users.kind === "placed" ? users : {};
    const named = names?.length && names.length === positions.length ? { names } : {};
    return { kind: "placed", positions: positions.map((position) => [...position]), ...named, file, site_distance, ...superpose.cellGuarantees.carried(users, origins) };
  }

  /** A name for a user who joins named ones. */
  function freeName(names) {
    let number = names.length + 1;
    while (names.includes(`User ${number}`)) number += 1;
    return `User ${number}`;
  }

  function withinCell([x, y]) {
    const scale = 1000 / Math.max(1, Math.hypot(x, y));
    return [Math.round(x * scale) / 1000, Math.round(y * scale) / 1000];
  }

  /** Change a text in place. A new node would have the browser restyle the page at each move of a drag. */
  function rewrite(node, text) {
    if (!node.firstChild) node.append(text);
    else if (node.firstChild.data !== text) node.firstChild.data = text;
  }

  class CellEditor {
    /** `onChange` gets the users after each change, `onTry` when a drag rests, and `onPoint` the user pointed at. */
    constructor(host, listeners) {
      Object.assign(this, listeners, { chosen: null, pointed: null, scenery: {} });
      this.drawing = new superpose.CellDrawing(host);
      this.guarantees = new superpose.cellGuarantees.Bar((changes) => this.guarantee(changes), () => this.drawing.svg.focus({ preventScroll: true }));
      this.gestures = new superpose.CellGestures(this);
    }

    /** Show the store's value, whoever changed it. */
    show(value) {
      if (users && !superpose.same(users, value)) {
        this.settle();
        this.chosen = null;
      } else if (this.drawn) return this.refresh();
      users = value;
      this.redraw();
      this.onPoint(null);
    }

    /** Take the server's rings and, for users who are not placed, its dots. */
    showScenery(scenery) {
      if (JSON.stringify(scenery) === JSON.stringify(this.scenery)) return;
      this.scenery = scenery;
      this.radiusM = scenery.radius_m;
      this.inKm = scenery.satellite;
      this.drawing.drawRings(scenery);
      if (users.kind !== "placed") this.drawing.drawUsers(scenery.dots ?? [], scenery.shades);
      this.drawing.drawIndoors(scenery.indoors);
      this.drawing.drawGains(scenery.gains);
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
      const focused = document.activeElement; // a button that is about to be disabled would drop the focus
      if (this.chosen >= count) this.chosen = null;
      this.drawing.drawMarks({ chosen: this.chosen, pointed: this.pointed });
      this.drawing.layers.guarantees.replaceChildren(...superpose.cellGuarantees.marks(users, this.drawing));
      if (this.chosen === null) this.guarantees.close();
      else if (this.guarantees.isOpen) this.guarantees.show(users, this.chosen, count, this.scenery.unit);
      rewrite(byId("cell-title"), `${count.toLocaleString("en")} user${count === 1 ? "" : "s"}`);
      rewrite(byId("cell-caption"), this.caption());
      byId("add-user").disabled = this.locked;
      byId("remove-user").disabled = this.locked || this.chosen === null;
      byId("clear-users").disabled = users.positions?.length === 0;
      if (focused?.matches(".cell-card button:disabled")) this.drawing.svg.focus({ preventScroll: true });
    }

    caption() {
      const byKeys = this.drawing.svg.matches(":focus-visible");
      const user = this.pointed ?? (byKeys ? this.chosen : null);
      const position = this.drawing.positions[user];
      if (!position) return (users.file ? `From ${users.file}. ` : "") + (this.scenery.caption ?? this.hint());
      const place = this.scenery.snr?.[user] ?? this.distance(position);
      const indoors = this.drawing.indoors?.[user] ? ", indoors in repeat 1" : "";
      const gain = this.drawing.gains?.[user] ? `, antenna gain ${this.drawing.gains[user]} dB`.replace("-", "−") : "";
      const outside = this.drawing.isOutside(position) ? ", counted as within the sector" : "";
      return `${users.names?.[user] ?? `User ${user + 1}`}, at ${place}${indoors}${gain}${outside}${superpose.cellGuarantees.inWords(users, user, this.scenery.unit)}. ${byKeys && !this.locked ? KEY_HINT : ""}`;
    }

    hint() {
      return this.drawing.positions.some((position) => this.drawing.isOutside(position)) ? `${HINT} ${SECTOR_HINT}` : HINT;
    }

    distance(position) {
      const radii = Math.hypot(...position);
      if (this.inKm) return `${((radii * this.radiusM) / 1000).toFixed(1)} km`;
      return this.radiusM ? `${Math.round(radii * this.radiusM)} m` : `${radii.toFixed(2)} cell radii`;
    }

    commit(positions = this.drawing.positions, chosen = this.chosen, names = users.names, origins = undefined) {
      this.settle();
      const renumbered = positions.length !== this.drawing.positions.length;
      if (renumbered) this.guarantees.close();
      this.publish(placed(positions, names, origins), chosen, origins && this.keepGains(origins));
      if (renumbered) this.onPoint(null);
    }

    /** Let the users who stay keep their antenna gains. Gives the control's new value, if it needs one. */
    keepGains(origins) {
      const { gains } = this.drawing;
      if (new Set(gains).size < 2 || !origins.length) return {};
      this.drawing.gains = origins.map((user) => gains[user % gains.length]);
      return { "set-users-gain-db": this.drawing.gains.join(", ") };
    }

    /** Open the bar with the chosen user's guarantees. Users drawn from a log are others in each repeat, and have none. */
    offerGuarantees(withFocus = false) {
      if (this.chosen === null && withFocus) this.chooseNext(1);
      if (this.chosen === null || users.kind === "sampled") return;
      this.finishKeys();
      this.guarantees.open();
      this.refresh();
      if (withFocus) this.guarantees.focus();
    }

    /** Take new lists of priorities or floors. As any edit does, that keeps just the shown one of random drops. */
    guarantee(changes) {
      users = { ...users, ...changes };
      if (users.kind === "uniform") return this.commit();
      this.onChange(users);
    }

    /** Show the results of the users as they are drawn, and change nothing. Says whether it did. */
    tryOut() {
      const { positions } = this.drawing;
      if (users.kind !== "placed" || positions.length > MOST_TRIED) return false;
      this.onTry(placed(positions));
      return true;
    }

    publish(value, chosen, controls = {}) {
      users = value;
      this.chosen = chosen;
      this.redraw();
      this.onChange(value, controls);
    }

    settle() {
      clearTimeout(this.keyTimer);
      this.keyTimer = null;
    }

    add(position = this.freeSpot()) {
      const { positions } = this.drawing;
      const names = users.names && [...users.names, freeName(users.names)];
      if (!this.locked) this.commit([...positions, withinCell(position)], positions.length, names);
    }

    freeSpot() {
      const turn = 2.4 * this.drawing.positions.length;
      const bearing = this.drawing.view === "sector" ? (turn % 2) - 1 : turn;
      return [0.6 * Math.cos(bearing), 0.6 * Math.sin(bearing)];
    }

    remove() {
      if (this.locked || this.chosen === null) return;
      const stays = (_, user) => user !== this.chosen;
      const left = this.drawing.positions.filter(stays);
      this.commit(left, left.length ? Math.min(this.chosen, left.length - 1) : null, users.names?.filter(stays), [...this.drawing.positions.keys()].filter(stays));
    }

    clear() {
      this.commit([], null);
    }

    /** Commit a move by the arrow keys now, without waiting for more of them. */
    finishKeys() {
      if (this.keyTimer) this.commit();
    }

    moveChosen(position) {
      this.drawing.moveUser(this.chosen, withinCell(this.drawing.withinView(position)));
      this.drawing.drawSlot({});
      if (this.pointed === this.chosen) this.refresh();
      else this.onPoint(this.chosen);
    }

    choose(user) {
      this.guarantees.finishTyping();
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
