/* The warnings under a headline, each with a button that makes the change if there is one. */
(() => {
  "use strict";
  const { byId, element } = superpose;

  /**
   * @typedef {object} Warning See layouts/pages/cell/remedies.py.
   * @property {string} text
   * @property {string} [action] The button's words.
   * @property {Form} [controls] The values that the button sets.
   * @property {Form} [settings] Or the settings of the open page that it sets, before that runs again.
   * @property {string} [address] Or the query of the address that it opens.
   */

  /** @type {Warning[]} */
  let shown = [];

  /** @param {Warning[]} warnings */
  function show(warnings) {
    const list = byId("warnings");
    if (!list) return;
    shown = warnings;
    // The lines stay while their figures sharpen, so that no click on a button is lost.
    while (list.children.length > warnings.length) list.lastChild?.remove();
    while (list.children.length < warnings.length) list.append(newLine(list.children.length));
    warnings.forEach(({ text, action = "" }, index) => {
      const [words, button] = list.children[index].children;
      if (words.textContent !== text) words.textContent = text;
      if (button.textContent !== action) button.textContent = action;
    });
  }

  /** @param {number} index */
  function newLine(index) {
    const button = superpose.dialog.button("", () => cure(shown[index]));
    return element("li", { className: "warning" }, element("p"), button);
  }

  /** @param {Warning} warning */
  function cure({ controls = {}, action = "", settings, address }) {
    if (address) return superpose.router.go(location.pathname + address);
    if (settings) return superpose.router.page()?.runWith?.(settings, action);
    const form = superpose.scene.get();
    // While a new run starts, the warning is about the scene before.
    if (document.querySelector(".live.stale #status:not([data-state=failed])")) return;
    if (Object.keys(controls).length === 0) return superpose.live.edit(form);
    const users = controls.users && { users: { ...form.users, scene: undefined, ...controls.users } };
    superpose.scene.change({ ...controls, ...users }, { title: action });
  }

  superpose.warnings = { show };
})();
