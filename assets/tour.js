/* The guided tour: a panel that sets the scene step by step, and then gives the visitor's back. */
(() => {
  "use strict";
  const { element } = superpose;
  const { button, request, open, problem } = superpose.dialog;
  const highlight = element("style");
  let panel = null;

  async function start() {
    if (panel) return;
    try {
      const steps = await (await request("_tour")).json();
      panel = element("section", { className: "tour", ariaLabel: "Tour" });
      document.querySelector("header").after(panel);
      document.head.append(highlight);
      const ownForm = superpose.router.form() ?? {};
      superpose.router.borrow(true);
      show(steps, 0, ownForm);
    } catch (error) {
      open("Tour").body.append(problem(error.message));
    }
  }

  function show(steps, index, ownForm) {
    const { title, text, lookAt, form } = steps[index];
    const last = index === steps.length - 1;
    const go = (next) => () => (steps[next] ? show(steps, next, ownForm) : end(ownForm));
    const back = Object.assign(button("Back", go(index - 1)), { disabled: index === 0 });
    const next = button(last ? "Finish" : "Next", go(index + 1), "button primary");
    next.setAttribute("aria-describedby", "tour-text");
    panel.replaceChildren(
      element("p", { className: "caption" }, `Step ${index + 1} of ${steps.length}`),
      element("h2", {}, title),
      element("p", { id: "tour-text" }, text),
      element("div", { className: "tools" }, button("Leave", go(-1)), back, next),
    );
    panel.onkeydown = ({ key }) => {
      if (key === "Escape") end(ownForm);
    };
    highlight.textContent = `:is(${lookAt}) { outline: 2px solid var(--accent); }`;
    superpose.cellPage.takeForm(form);
    next.focus();
    document.querySelector(lookAt)?.scrollIntoView({ block: "nearest" });
  }

  function end(ownForm) {
    panel.remove();
    highlight.remove();
    panel = null;
    superpose.router.borrow(false);
    superpose.router.go(superpose.address(""), ownForm);
    superpose.byId("tour").focus();
  }

  superpose.onClick("tour", start);
})();
