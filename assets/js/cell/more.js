/* "Show more": the main page opens with its essentials, and this browser remembers a wish for the rest.
 *
 * The rest has the class "extra". An extra that holds a setting away from its usual value is never hidden.
 */
(() => {
  "use strict";
  const storage = superpose.storage("localStorage");
  const root = document.documentElement;

  /** @type {Form} What the controls hold on the opening screen. */
  let usual = {};

  /** @param {boolean} isOpen */
  function show(isOpen) {
    root.classList.toggle("more", isOpen);
    const button = superpose.byId("more-toggle");
    if (button) Object.assign(button, { textContent: isOpen ? "Show less" : "Show more", ariaExpanded: String(isOpen) });
  }

  /** @param {boolean} isOpen */
  function choose(isOpen) {
    storage.set("more", isOpen);
    show(isOpen);
    if (!isOpen) for (const drawer of document.querySelectorAll(".drawer[open]")) drawer.removeAttribute("open");
  }

  /**
   * The keys of an extra's controls that apply to the scene, and any further ones in its `data-holds`.
   * @param {Element} extra
   */
  function keysOf(extra) {
    const controls = [...extra.querySelectorAll("[data-control]")].filter((control) => !control.closest("[hidden]"));
    return [...controls.map((control) => control.getAttribute("data-control") ?? ""), ...(extra.getAttribute("data-holds")?.split(" ") ?? [])];
  }

  /** Mark the extras that are in use. */
  function markUsed() {
    const held = { ...superpose.scene.get(), ...superpose.store.get("view") };
    const isUnusual = (/** @type {string} */ key) => key in held && String(held[key]) !== String(usual[key] ?? "");
    for (const extra of document.querySelectorAll(".cell-page .extra")) extra.classList.toggle("in-use", keysOf(extra).some(isUnusual));
  }

  /** @param {Form} given */
  function start(given) {
    usual = given;
    show(root.classList.contains("more"));
  }

  show(storage.get("more") === true);
  superpose.onClick("more-toggle", () => choose(!root.classList.contains("more")));
  superpose.onClick("show-more", () => choose(true));

  superpose.more = { start, markUsed };
})();
