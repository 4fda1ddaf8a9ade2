/* What the mouse, a finger and the keys mean to the cell editor. */
(() => {
  "use strict";

  const REACH_PIXELS = { mouse: 3, touch: 14, pen: 6 };
  const DRAG_PIXELS = 3;
  const REST_MS = 200; // after which the curves catch up with a drag
  const DOUBLE_CLICK_MS = 600;
  const KEY_STEP = { plain: 0.02, shift: 0.1 };
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

  class CellGestures {
    constructor(editor) {
      Object.assign(this, { editor, drawing: editor.drawing, press: null });
      const listen = (type, handler) =>
        this.drawing.svg.addEventListener(type, handler.bind(this), { passive: false });
      listen("pointerdown", this.onPress);
      listen("pointermove", this.onMove);
      listen("pointerup", this.onRelease);
      listen("pointercancel", this.onCancel);
      listen("pointerleave", () => editor.onPoint(null));
      listen("touchstart", this.onTouch);
      listen("click", () => editor.locked && editor.offerGuarantees());
      listen("dblclick", this.onDoubleClick);
      listen("keydown", this.onKey);
      listen("focus", this.onFocus);
    }

    userAt(event, type = event.pointerType) {
      return this.drawing.userNear(this.drawing.positionOf(event), REACH_PIXELS[type] ?? REACH_PIXELS.mouse);
    }

    onTouch(event) {
      // A finger on a user drags it. Anywhere else it may scroll the page.
      if (!this.editor.locked && this.userAt(event.touches[0], "touch") !== null) event.preventDefault();
    }

    onPress(event) {
      if (event.button !== 0 || !event.isPrimary) return;
      const user = this.userAt(event);
      this.editor.guarantees.finishTyping();
      if (this.editor.locked) return this.editor.choose(user);
      const start = this.drawing.positionOf(event);
      this.press = { user, start, from: this.drawing.positions[user], event, moved: false };
      this.drawing.svg.setPointerCapture(event.pointerId);
      this.editor.choose(user);
      this.editor.onPoint(user);
    }

    onMove(event) {
      const { press, editor } = this;
      if (!press) {
        const user = this.userAt(event);
        this.drawing.svg.classList.toggle("over-user", user !== null && !editor.locked);
        if (user !== editor.pointed) editor.onPoint(user);
        return;
      }
      if (!event.isPrimary) return;
      const pixels = Math.hypot(event.clientX - press.event.clientX, event.clientY - press.event.clientY);
      press.moved ||= pixels > (press.user === null ? 3 * DRAG_PIXELS : DRAG_PIXELS);
      if (press.user === null || !press.moved) return;
      const here = this.drawing.positionOf(event);
      editor.moveChosen(press.from.map((value, axis) => value + here[axis] - press.start[axis]));
      this.motion ??= new Promise((resolve) => (this.onRest = resolve));
      clearTimeout(this.resting);
      this.resting = setTimeout(() => {
        this.rest();
        press.tried = this.press === press && editor.tryOut();
      }, REST_MS);
    }

    /** `motion` is a promise while a drag moves, and new results wait for it. */
    rest() {
      this.motion = null;
      this.onRest?.();
    }

    onRelease(event) {
      const { press } = this;
      if (!press || !event.isPrimary) return;
      this.press = null;
      this.rest();
      if (press.user !== null && press.moved) this.editor.commit();
      if (press.user !== null && !press.moved) this.editor.offerGuarantees();
      if (press.user === null && !press.moved && Math.hypot(...press.start) <= 1.02 && !(this.drawing.view === "sector" && this.drawing.isOutside(press.start))) {
        this.editor.add(press.start);
        this.addedAt = event.timeStamp;
      }
    }

    onCancel() {
      if (this.press?.moved && this.press.user !== null) this.editor.moveChosen(this.press.from);
      if (this.press?.tried) this.editor.onTry(null);
      this.press = null;
    }

    onDoubleClick(event) {
      const justAdded = event.timeStamp - this.addedAt < DOUBLE_CLICK_MS; // by the first of the two clicks
      if (!justAdded && this.userAt(event) === this.editor.chosen) this.editor.remove();
    }

    onFocus() {
      if (this.editor.chosen === null && this.drawing.svg.matches(":focus-visible")) this.editor.chooseNext(1);
    }

    onKey(event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const { editor } = this;
      const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
      if (key in ARROWS) editor.nudge(ARROWS[key], KEY_STEP[event.shiftKey ? "shift" : "plain"]);
      else if (key === "n" || key === "PageDown") editor.chooseNext(1);
      else if (key === "p" || key === "PageUp") editor.chooseNext(-1);
      else if (key === "a" || key === "Enter" || key === "+") editor.add();
      else if (key === "Delete" || key === "Backspace") editor.remove();
      else if (key === "g") editor.offerGuarantees(true);
      else if (key === "Escape" && !this.press) editor.guarantees.close();
      else if (key === "Escape") this.onCancel();
      else return;
      event.preventDefault();
    }
  }

  superpose.CellGestures = CellGestures;
})();
