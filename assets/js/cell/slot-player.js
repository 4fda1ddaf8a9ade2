/* Plays the run's first slots in the power chart, one after the other. */
(() => {
  "use strict";
  const { byId, setProps } = superpose;
  const STEP_MS = 900;
  const PIXELS_PER_BAR = 18;
  const PIXELS_PER_BEAM = 12;

  class SlotPlayer {
    /** `onSlot` gets each slot shown. Playing waits while `isBusy()`. */
    constructor(onSlot, isBusy) {
      Object.assign(this, { onSlot, isBusy, figure: null, slots: [], slot: 0 });
      this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    }

    /** Take the server's figure of all shown slots and what is `played` in each, or no figure for another chart. */
    load({ slots: figure = null, played = [], oneByOne, explainable, signals }) {
      Object.assign(this, { figure, slots: played, oneByOne, explainable, signals });
      superpose.showSlotSignal(null);
      byId("slot-signal-open").hidden = !signals;
      for (const id of ["slot-back", "slot-play", "slot-next"]) byId(id).disabled = !figure;
      byId("slot-why").disabled = !explainable;
      byId("slot-why").hidden = Boolean(figure) && !explainable;
      if (figure) return this.show(Math.min(this.slot, this.slots.length - 1));
      byId("slot-caption").textContent = byId("slot-summary").textContent = "Averaged over all slots and repeats.";
      this.onSlot({});
    }

    play(playing) {
      clearInterval(this.timer);
      this.playing = playing;
      const button = byId("slot-play");
      button.title = playing ? "Pause" : "Play";
      button.classList.toggle("playing", playing);
      if (!playing) return;
      this.timer = setInterval(() => {
        if (!button.isConnected) clearInterval(this.timer);
        else if (!document.hidden && !this.isBusy()) this.advance(1);
      }, STEP_MS);
    }

    step(slots) {
      this.play(false);
      this.advance(slots);
    }

    /** Stop at a slot, and show the constellation of one of its stacks. */
    showSignal(slot, stack = 0) {
      this.play(false);
      byId("slot-signal").hidden = false;
      this.show(slot, stack);
    }

    /** The slot and the id of the drawn bar that is nearest to a point: across first, then up. */
    barNear(x, y, { data }) {
      if (!data[0]?.meta) return null; // the chart of means has no slots
      const gap = (value, from, length) => Math.max(from - value, value - from - length, 0);
      const bars = data.flatMap(({ x: middles, y: heights, width, base, meta, ids }) =>
        middles.map((middle, i) => ({ slot: meta[i], id: ids?.[i], across: gap(x, middle - width[i] / 2, width[i]), up: gap(y, base[i], heights[i]) })),
      );
      return bars.sort((a, b) => a.across - b.across || a.up - b.up)[0];
    }

    advance(slots) {
      if (this.figure) this.show((this.slot + slots + this.slots.length) % this.slots.length);
    }

    show(slot, stack = 0) {
      this.slot = slot;
      const nothing = { title: this.slots[slot].caption, axis: [], layers: [], note: "" };
      if (!byId("slot-signal").hidden) superpose.showSlotSignal(this.signals[slot][stack] ?? nothing);
      setProps("power-chart", { figure: this.oneByOne ? this.alone(slot) : this.pageAround(slot) });
      byId("slot-caption").textContent = byId("slot-caption").title = byId("slot-summary").title = this.slots[slot].caption;
      byId("slot-summary").textContent = summary(slot, this.slots[slot]);
      this.onSlot(this.slots[slot]);
    }

    alone(slot) {
      const { data, layout } = this.figure;
      const xaxis = { ...layout.xaxis, title: { text: `${layout.xaxis.title.text}, in slot ${slot + 1}` } };
      return { data: data.map((trace) => keep(trace, (owner) => owner === slot)), layout: { ...layout, xaxis } };
    }

    /** The figure cut down to the page of bars that holds `slot`, with a frame around that one. */
    pageAround(slot) {
      const { data, layout } = this.figure;
      // Of the chart's place: the chart itself comes later if its script is slow to load.
      const fitting = document.querySelector(".power-card .chart").clientWidth / Math.max(PIXELS_PER_BAR, PIXELS_PER_BEAM * layout.meta.across);
      const bars = Math.min(this.slots.length, [48, 32, 24, 16, 12, 8, 6].find((n) => n <= fitting) ?? 4);
      const first = slot - (slot % bars);
      const frame = {
        type: "rect", x0: slot + 0.5, x1: slot + 1.5, yref: "paper", y0: 0, y1: 0.985,
        line: { width: 2, color: "#4a5468" },
      };
      const xaxis = { ...layout.xaxis, range: [first + 0.4, first + bars + 0.6], ...(bars <= 12 && { dtick: 1 }) };
      return {
        data: data.map((trace) => keep(trace, (owner) => owner >= first && owner < first + bars)),
        layout: { ...layout, xaxis, shapes: [frame] },
      };
    }
  }

  function summary(slot, { served = [] }) {
    const count = new Set(served.map(({ user }) => user)).size;
    return `Slot ${slot + 1}: ${["nobody is served", "one user gets all the power"][count] ?? `${count} users share the power`}`;
  }

  function keep(trace, wanted) {
    const cut = (values) => (Array.isArray(values) ? values.filter((_, i) => wanted(trace.meta[i])) : values);
    const cutAll = (parts) => Object.fromEntries(Object.entries(parts).map(([name, values]) => [name, cut(values)]));
    return { ...cutAll(trace), marker: cutAll(trace.marker) };
  }

  superpose.SlotPlayer = SlotPlayer;
})();
