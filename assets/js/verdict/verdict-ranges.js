/* What would change the answer: a bar for each assumption over its plausible range. Ticking two asks for their map. */
(() => {
  "use strict";
  const { byId, element } = superpose;

  /**
   * @typedef {object} Range See `range_bars` in scheduler/studies/verdict/tables.py.
   * @property {string} path
   * @property {string} title
   * @property {string} source Empty unless the details are shown.
   * @property {string} note Its break-even value, if it has one.
   * @property {boolean} whatIf
   * @property {number} gain At the step's own value.
   * @property {{gain: number, words: string}[]} ends The lower gain first.
   */

  /** @type {string[]} */
  let ticked = [];

  /**
   * @param {Range[]} ranges
   * @param {number} mark The gain that pays.
   * @param {string[]} possible The settings that a map can be drawn over.
   * @param {(paths: string[]) => void} onTwo
   */
  function show(ranges, mark, possible, onTwo) {
    const list = byId("ranges");
    const state = JSON.stringify([ranges, mark, possible]);
    if (!list || list.dataset.shown === state) return;
    list.dataset.shown = state;
    const gains = [0, mark, ...ranges.flatMap(({ gain, ends }) => [gain, ...ends.map((end) => end.gain)])];
    const [least, most] = [Math.min(...gains), Math.max(...gains) + 0.005];
    const place = (/** @type {number} */ gain) => `${(100 * (gain - least)) / (most - least)}%`;
    const focused = document.activeElement?.id;
    list.replaceChildren(...ranges.map((range) => line(range, place, mark, possible.includes(range.path), onTwo)));
    if (focused?.startsWith("range-")) byId(focused)?.focus();
  }

  /**
   * @param {Range} range
   * @param {(gain: number) => string} place
   * @param {number} mark
   * @param {boolean} hasMap
   * @param {(paths: string[]) => void} onTwo
   */
  function line({ path, title, source, note, whatIf, gain, ends }, place, mark, hasMap, onTwo) {
    const box = element("input", { type: "checkbox", id: `range-${path}`, checked: ticked.includes(path), disabled: !hasMap });
    box.onchange = () => {
      tick([...ticked.filter((other) => other !== path), ...(box.checked ? [path] : [])].slice(-2));
      if (ticked.length === 2) onTwo(ticked);
    };
    const track = element("span", { className: "track", ariaHidden: "true" }, ...["span", "line", "own"].map((className) => element("i", { className })));
    const [low, high] = [Math.min(gain, ends[0].gain), Math.max(gain, ends[1].gain)];
    for (const [name, value] of Object.entries({ low, high, gain, mark })) track.style.setProperty(`--${name}`, place(value));
    const words = ends.map(({ words }, index) => element("span", { className: index ? "high" : "low" }, words));
    const name = element("label", { className: "name" }, box, title);
    const origin = source && element("span", { className: "caption source" }, source);
    return element("li", { className: whatIf ? "range what-if" : "range" }, name, element("span", { className: "caption note" }, note), words[0], track, words[1], origin);
  }

  /** @param {string[]} paths */
  function tick(paths) {
    ticked = paths;
    for (const box of byId("ranges")?.querySelectorAll("input") ?? []) box.checked = ticked.includes(box.id.slice("range-".length));
  }

  superpose.verdictRanges = { show, tick };
})();
