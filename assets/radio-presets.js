/* The ready cells under Radio. Each chip holds, in `data-preset`, the values that set it apart. */
(() => {
  "use strict";
  const KIND = "set-cell-kind";

  /**
   * @param {Element} chip
   * @returns {Form}
   */
  const presetOf = (chip) => JSON.parse(chip.getAttribute("data-preset") ?? "{}");

  /**
   * The part of a preset that overwrites nothing that was typed.
   * @param {Form} preset
   * @param {Form} form
   * @returns {Form}
   */
  function sparingTyped(preset, form) {
    const presets = [...document.querySelectorAll("[data-preset]")].map(presetOf);
    const ids = Object.keys(preset).filter((id) => id !== KIND);
    // The values may still be another preset's, if the kind was changed in the list under More.
    const intact = presets.find((other) => ids.every((id) => other[id] === form[id]));
    const present = intact ?? presets.find((other) => other[KIND] === form[KIND] && ids.every((id) => id in other));
    /** @param {string} id */
    const isTyped = (id) => !(present ? [present] : presets).some((other) => other[id] === form[id]);
    return Object.fromEntries(Object.entries(preset).filter(([id]) => id === KIND || !isTyped(id)));
  }

  document.addEventListener("click", ({ target }) => {
    const chip = target instanceof Element ? target.closest("[data-preset]") : null;
    if (chip) superpose.cellPage.change(sparingTyped(presetOf(chip), superpose.cellPage.form()));
  });
})();
