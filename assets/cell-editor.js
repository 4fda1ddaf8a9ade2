/* Editing the users by mouse, touch and keyboard. */
(() => {
  "use strict";
  const { byId } = superpose;
  const REACH_PIXELS = { mouse: 3, touch: 14, pen: 6 };
  const DRAG_PIXELS = 3;
  const KEY_STEP = { plain: 0.02, shift: 0.1 };
  const KEY_PAUSE_MS = 150;
  const UNDO_DEPTH = 200;
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
  const HINT = "Click to add a user, drag to move, double-click to remove.";
  const KEY_HINT = "Arrows move, N and P choose, A adds, Delete removes.";

  const past = []; // outlives the page, so that Undo still works after a look elsewhere
  let users = null;

  function withinCell([x, y]) {
    const scale = 1000 / Math.max(1, Math.hypot(x, y));
    return [Math.round(x * scale) / 1000, Math.round(y * scale) / 1000];
  }

  class CellEditor {
    /** `onChange` gets the users after each change, and `onPoint` the user pointed at. */
    constructor(host, onChange, onPoint) {
      Object.assign(this, { onChange, onPoint, chosen: null, pointed: null, press: null, scenery: {} });
      this.drawing = new superpose.CellDrawing(host);
      const listen = (type, handler) =>
        this.drawing.svg.addEventListener(type, handler.bind(this), { passive: false });
      listen("pointerdown", this.onPress);
      listen("pointermove", this.onMove);
      listen("pointerup", this.onRelease);
      listen("pointercancel", this.onCancel);
      listen("pointerleave", () => this.onPoint(null));
      listen("touchstart", this.onTouch);
      listen("dblclick", this.onDoubleClick);
      listen("keydown", this.onKey);
      listen("focus", this.onFocus);
    }

    /** Show the store's value, whoever changed it. */
    show(value) {
      if (users && JSON.stringify(users) !== JSON.stringify(value)) {
        past.push(users);
        past.splice(0, past.length - UNDO_DEPTH);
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
      this.press = null;
      this.scenery = {};
      this.drawing.drawUsers(users.positions ?? []);
      this.refresh();
    }

    get locked() {
      return users.kind !== "placed" && (this.scenery.locked || !this.scenery.dots);
    }

    get busy() {
      return Boolean(this.press || this.keyTimer);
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
      if (!position) return this.scenery.caption ?? HINT;
      const place = this.scenery.snr?.[user] ?? this.distance(position);
      return `User ${user + 1}, at ${place}. ${byKeys && !this.locked ? KEY_HINT : ""}`;
    }

    distance(position) {
      const radii = Math.hypot(...position);
      return this.radiusM ? `${Math.round(radii * this.radiusM)} m` : `${radii.toFixed(2)} cell radii`;
    }

    commit(positions, chosen = this.chosen) {
      this.settle();
      past.push(users);
      past.splice(0, past.length - UNDO_DEPTH);
      this.publish({ kind: "placed", positions: positions.map((position) => [...position]) }, chosen);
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
      if (this.keyTimer) this.commit(this.drawing.positions);
      if (past.length) this.publish(past.pop(), null);
    }

    userAt(event, type = event.pointerType) {
      return this.drawing.userNear(this.drawing.positionOf(event), REACH_PIXELS[type] ?? 3);
    }

    onTouch(event) {
      // A finger on a user drags it. Anywhere else it may scroll the page.
      if (!this.locked && this.userAt(event.touches[0], "touch") !== null) event.preventDefault();
    }

    onPress(event) {
      if (event.button !== 0 || !event.isPrimary || this.locked) return;
      const user = this.userAt(event);
      const start = this.drawing.positionOf(event);
      this.press = { user, start, from: this.drawing.positions[user], event, moved: false };
      this.drawing.svg.setPointerCapture(event.pointerId);
      this.chosen = user;
      this.refresh();
    }

    onMove(event) {
      const { press } = this;
      if (!press) {
        const user = this.userAt(event);
        this.drawing.svg.classList.toggle("over-user", user !== null && !this.locked);
        if (user !== this.pointed) this.onPoint(user);
        return;
      }
      if (!event.isPrimary) return;
      const pixels = Math.hypot(event.clientX - press.event.clientX, event.clientY - press.event.clientY);
      press.moved ||= pixels > (press.user === null ? 3 * DRAG_PIXELS : DRAG_PIXELS);
      if (press.user === null || !press.moved) return;
      const here = this.drawing.positionOf(event);
      this.moveChosen(press.from.map((value, axis) => value + here[axis] - press.start[axis]));
    }

    moveChosen(position) {
      this.drawing.moveUser(this.chosen, withinCell(position));
      this.drawing.drawBeams([]);
      this.refresh();
    }

    onRelease(event) {
      const { press } = this;
      if (!press || !event.isPrimary) return;
      this.press = null;
      if (press.user !== null && press.moved) this.commit(this.drawing.positions);
      if (press.user === null && !press.moved && Math.hypot(...press.start) <= 1.02) {
        this.add(press.start);
        this.addedAt = event.timeStamp;
      }
    }

    onCancel() {
      if (this.press?.moved && this.press.user !== null) this.moveChosen(this.press.from);
      this.press = null;
    }

    onDoubleClick(event) {
      const justAdded = event.timeStamp - this.addedAt < 600; // by the first of the two clicks
      if (!justAdded && this.userAt(event) === this.chosen) this.remove();
    }

    onFocus() {
      if (this.chosen === null && this.drawing.svg.matches(":focus-visible")) this.choose(1);
    }

    choose(step) {
      const count = this.drawing.positions.length;
      if (count) this.chosen = ((this.chosen ?? -1) + step + count) % count;
      this.onPoint(this.chosen);
    }

    nudge([x, y], step) {
      if (this.chosen === null) this.choose(1);
      if (this.locked || this.chosen === null) return;
      const from = this.drawing.positions[this.chosen];
      this.moveChosen([from[0] + x * step, from[1] + y * step]);
      this.settle(); // a held key is one change
      this.keyTimer = setTimeout(() => this.commit(this.drawing.positions), KEY_PAUSE_MS);
    }

    onKey(event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
      if (key in ARROWS) this.nudge(ARROWS[key], KEY_STEP[event.shiftKey ? "shift" : "plain"]);
      else if (key === "n" || key === "PageDown") this.choose(1);
      else if (key === "p" || key === "PageUp") this.choose(-1);
      else if (key === "a" || key === "Enter" || key === "+") this.add();
      else if (key === "Delete" || key === "Backspace") this.remove();
      else if (key === "Escape") this.onCancel();
      else return;
      event.preventDefault();
    }
  }

  superpose.CellEditor = CellEditor;
})();
