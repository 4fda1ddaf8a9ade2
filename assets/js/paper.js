/* The header's button that names "the paper" of which the pages speak. */
(() => {
  "use strict";
  const { element } = superpose;

  superpose.onClick("paper", () => {
    const { body } = superpose.dialog.open("The paper");
    const link = element("a", { href: "https://arxiv.org/abs/1305.0619", target: "_blank", rel: "noreferrer" }, "arXiv:1305.0619");
    const title = element("cite", {}, "Resource Allocation for Downlink Channel Transmission Based on Superposition Coding");
    body.append(
      element("p", {}, "Wherever these pages say “the paper”, they mean this one:"),
      element("p", {}, "Sassioui, El Hamss, Szczecinski and Benjillali, ", title, ", ", link, "."),
      element("p", { className: "caption" }, "It shows how to share a mast's power among layers, and what that gains with ideal radios. The Verdict page shows what is left with real ones."),
    );
  });
})();
