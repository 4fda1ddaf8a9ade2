/* The meanings of terms. One in a tile, a table or a legend shows when it is pointed at, tapped or in focus.
 * The "?" beside a group of settings shows a line of plain words under each of its controls.
 */
(() => {
  "use strict";
  const { element } = superpose;
  const GAP_PIXELS = 6;
  const bubble = element("p", { id: "meaning", role: "tooltip", hidden: true });

  /** @type {Map<string, HTMLButtonElement>} */
  const made = new Map(); // results are repainted often, and their terms stay the same elements
  let place = ""; // the id of what is being repainted, since a tile and a head may share their words

  /**
   * @param {string} words
   * @param {string} meaning
   */
  function term(words, meaning) {
    const key = `${place} ${words} ${meaning}`; // a scheduler and a column may both be called Layers
    const button = made.get(key) ?? element("button", { className: "explained", type: "button" }, words);
    button.dataset.meaning = meaning;
    button.setAttribute("aria-description", meaning);
    made.set(key, button);
    return button;
  }

  /** @param {Event} event */
  function explain({ target }) {
    const anchor = target instanceof Element ? target.closest(".explained, .legend .traces") : null;
    // Plotly keeps a legend line's trace on its element. See `with_plain_legend` in layouts/figures/style.py.
    const meaning = anchor?.getAttribute("data-meaning") ?? /** @type {any} */ (anchor)?.__data__?.[0]?.trace?.meta?.term;
    if (anchor && meaning) show(anchor, meaning);
    else if (target !== bubble) hide();
  }

  /**
   * @param {Element} anchor
   * @param {string} meaning
   */
  function show(anchor, meaning) {
    bubble.textContent = meaning;
    bubble.hidden = false;
    if (!bubble.isConnected) document.querySelector("main")?.append(bubble);
    const { left, top, bottom } = anchor.getBoundingClientRect();
    const fitsBelow = bottom + bubble.offsetHeight + GAP_PIXELS < innerHeight;
    const rightmost = document.documentElement.clientWidth - bubble.offsetWidth - GAP_PIXELS;
    bubble.style.left = `${scrollX + Math.min(left, rightmost)}px`;
    bubble.style.top = `${scrollY + (fitsBelow ? bottom : top - bubble.offsetHeight)}px`;
  }

  function hide() {
    if (!bubble.hidden) bubble.hidden = true;
  }

  /**
   * Replace what `parent` holds, and keep the focus on a term that is in both.
   * @param {HTMLElement} parent
   * @param {() => Node[]} make
   */
  function repaint(parent, make) {
    const focused = parent.contains(document.activeElement) ? document.activeElement : null;
    place = parent.id;
    parent.replaceChildren(...make());
    if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
  }

  for (const type of ["pointerover", "focusin", "click"]) document.addEventListener(type, explain);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && hide());

  superpose.terms = { term, repaint };

  document.addEventListener("click", ({ target }) => {
    const toggle = target instanceof Element ? target.closest(".terms-toggle") : null;
    if (toggle) toggle.ariaExpanded = String(toggle.ariaExpanded !== "true");
  });
})();
