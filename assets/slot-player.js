/* Plays the run's first slots in the power chart, one after the other. */
(() => {
  "use strict";
  const { byId, setProps } = superpose;
  const STEP_MS = 900;
  const PIXELS_PER_BAR = 18;

  class SlotPlayer {
    /** `onSlot` gets the layers of each slot shown. Playing waits while `isBusy()`. */
    constructor(onSlot, isBusy) {
      Object.assign(this, { onSlot, isBusy, figure: null, slots: [], slot: 0 });
      this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    }

    /** Take a figure of `count` slots, or null when the chart shows something else. Users may have `names`. */
    load(figure, count, names) {
      this.figure = figure;
      this.names = names;
      this.slots = Array.from({ length: count }, () => []); // a slot may have no layers
      for (const layer of figure?.data ?? []) {
        layer.x.forEach((slot, i) =>
          (this.slots[slot - 1] ??= []).push({ user: layer.customdata[i], power: layer.y[i] }),
        );
      }
      for (const id of ["slot-back", "slot-play", "slot-next", "slot-why"]) byId(id).disabled = !figure;
      if (figure) return this.show(Math.min(this.slot, this.slots.length - 1));
      byId("slot-caption").textContent = "Averaged over all slots and repeats.";
      this.onSlot([]);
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

    advance(slots) {
      if (this.figure) this.show((this.slot + slots + this.slots.length) % this.slots.length);
    }

    show(slot) {
      this.slot = slot;
      const layers = this.slots[slot] ?? [];
      setProps("power-chart", { figure: this.pageAround(slot) });
      byId("slot-caption").textContent = caption(slot, layers, this.names);
      this.onSlot(layers);
    }

    /** The figure cut down to the page of bars that holds `slot`, with a frame around that one. */
    pageAround(slot) {
      // Of the chart's place: the chart itself comes later if its script is slow to load.
      const fitting = document.querySelector(".power-card .chart").clientWidth / PIXELS_PER_BAR;
      const bars = Math.min(this.slots.length, [48, 32, 24, 16].find((n) => n <= fitting) ?? 12);
      const first = slot - (slot % bars);
      const { data, layout } = this.figure;
      const frame = {
        type: "rect", x0: slot + 0.5, x1: slot + 1.5, y0: 0, y1: 1.015,
        line: { width: 2, color: "#4a5468" },
      };
      const xaxis = { ...layout.xaxis, range: [first + 0.4, first + bars + 0.6] };
      return {
        data: data.map((layer) => keep(layer, (x) => x > first && x <= first + bars)),
        layout: { ...layout, xaxis, shapes: [frame] },
      };
    }
  }

  function keep(layer, wanted) {
    const cut = (values) => values.filter((_, i) => wanted(layer.x[i]));
    const { x, y, customdata, hovertext, marker } = layer;
    return {
      ...layer,
      x: cut(x), y: cut(y), customdata: cut(customdata), hovertext: cut(hovertext),
      marker: { ...marker, color: cut(marker.color) },
    };
  }

  function caption(slot, layers, names) {
    const share = (power) => (power < 0.005 ? "<1%" : `${Math.round(100 * power)}%`);
    const parts = layers.toReversed().map(({ user, power }) => `${share(power)} to ${names?.[user] ?? `user ${user + 1}`}`);
    return `Slot ${slot + 1}: ${parts.join(", ") || "nobody is in reach, so nothing is sent"}`;
  }

  superpose.SlotPlayer = SlotPlayer;
})();
