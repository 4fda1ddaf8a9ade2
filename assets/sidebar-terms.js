/* The "?" beside a group of settings shows a line of plain words under each of its controls. */
(() => {
  "use strict";

  document.addEventListener("click", ({ target }) => {
    const toggle = target instanceof Element ? target.closest(".terms-toggle") : null;
    if (toggle) toggle.ariaExpanded = String(toggle.ariaExpanded !== "true");
  });
})();
