/* The Studies page: the gallery, or one study, whose charts are painted as they come into view. */
(() => {
  "use strict";
  const { byId, controls, setProps, store } = superpose;
  const waiting = new Map(); // figures not yet drawn, by chart id
  const SWEPT = { parameter: "values", second: "second_values" }; // a choice of setting, and the box of its values
  let page = null; // what layout.py starts it with, each control's usual text, and the texts that the results are for
  let host = null;
  let drawing = false;
  let unfolded = null; // the study whose settings are open, which they stay when its page is drawn anew

  const texts = () => Object.fromEntries(Object.entries(page.usual).map(([id, usual]) => [id, store.get(page.part)[id] ?? usual]));
  const changed = () => Object.entries(texts()).filter(([id, text]) => text !== page.usual[id]);
  const idOf = (key) => JSON.stringify({ key, sweep: "sweep" });

  /** The address names the card that was opened last, so that Back returns to it. */
  function showGallery() {
    page = unfolded = null;
    for (const place of document.querySelectorAll("[data-sketch]")) place.replaceChildren(superpose.sketch(place.dataset.sketch));
    byId(`study-${location.hash.slice(1)}`)?.focus();
  }

  function rememberCard({ target }) {
    const card = target.closest("#gallery a.card");
    if (card) superpose.router.showAddress(`${location.pathname}#${card.id.replace("study-", "")}`);
  }

  function start(opened) {
    if (!opened.name) return showGallery();
    if (!page && document.activeElement === document.body) byId("question").focus({ preventScroll: true });
    host = byId("studies");
    page = { ...opened, wasRun: false };
    page.shown = texts();
    if (page.scene) store.note({ studies: { [page.name]: page.scene } });
    const fold = byId("study-settings");
    fold.open = page.needsSettings || unfolded === page.name || changed().length > 0;
    fold.ontoggle = () => (unfolded = fold.open ? opened.name : null);
    waiting.clear();
    superpose.live.enter("study", paint, 1000);
    if (page.run) superpose.live.edit(form(), page.run);
    else if (page.starts) superpose.live.edit({ ...form(), quick: true });
    else superpose.live.idle();
    showSettings();
  }

  function follow({ parts }) {
    if (!page) return;
    showSettings();
    if (!parts.includes("scene") || page.scene !== "mine") return;
    superpose.live.abandon();
    superpose.router.reopen();
  }

  /** Until Run is pressed, the results are for the settings that they were started with. */
  function showSettings() {
    controls.show(texts());
    byId("second-values")?.toggleAttribute("hidden", texts()[idOf("second")] === "none");
    byId("usual-settings").disabled = changed().length === 0;
    byId("settings-changed").textContent = changed().length ? `${changed().length} changed` : "";
    const isOutdated = !superpose.same(texts(), page.shown);
    superpose.live.outdate(isOutdated);
    const isRunHidden = byId("run-study").getBoundingClientRect().bottom < 0;
    if (isOutdated && isRunHidden) superpose.notices.show("outdated", "These settings have not been run yet.", { offer: ["Run", run] });
    else superpose.notices.hide("outdated");
  }

  function set(id, text, action) {
    const box = SWEPT[JSON.parse(id).key];
    store.change({ [page.part]: { [id]: text, ...(box && { [idOf(box)]: page.suggested[text] ?? "" }) } }, action);
  }

  function form() {
    const all = Object.entries(texts());
    return { plan: page.plan, ids: all.map(([id]) => JSON.parse(id)), texts: all.map(([, text]) => text) };
  }

  function run() {
    Object.assign(page, { wasRun: true, shown: texts() });
    byId("other-run")?.toggleAttribute("hidden", true);
    superpose.live.edit(form());
    showSettings();
  }

  function runWith(settings, title) {
    store.change({ [page.part]: settings }, { title });
    run();
  }

  function reset() {
    const typed = Object.keys(store.get(page.part));
    store.change({ [page.part]: Object.fromEntries(typed.map((id) => [id, null])) }, { title: "Reset the settings" });
    byId("run-study").focus({ preventScroll: true });
  }

  function paint({ charts = [] }) {
    const cards = document.querySelectorAll(".study-card");
    const fits = cards.length === charts.length && charts.every(({ key }) => byId(`chart-${key}`));
    // Other settings can give other charts, such as maps. The page is then drawn anew, with their cards.
    if (page.wasRun && charts.length && !fits) {
      page.wasRun = false;
      superpose.router.reopen();
    }
    for (const { key, figure, table, remark, names } of charts.filter(({ key }) => byId(`chart-${key}`))) {
      byId(`remark-${key}`).textContent = remark;
      waiting.set(`chart-${key}`, figure);
      const named = (head) => (Object.hasOwn(names, head) ? superpose.terms.term(names[head], head) : head);
      superpose.terms.repaint(byId(`table-${key}`), () => [superpose.table(table[0].map(named), table[1])]);
    }
    if (!drawing) drawNext();
  }

  /** One chart at a time, those in view first, so that ten of them never freeze the page. */
  function drawNext() {
    drawing = waiting.size > 0 && host.isConnected;
    if (!drawing) return;
    const ids = [...waiting.keys()];
    const id = ids.find(inView) ?? ids[0];
    setProps(id, { figure: waiting.get(id) });
    waiting.delete(id);
    setTimeout(drawNext, inView(id) ? 100 : 400);
  }

  function inView(id) {
    const { top, bottom } = byId(id).getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  }

  document.addEventListener("click", rememberCard, true); // before the router follows the link
  superpose.onClick("run-study", run);
  document.addEventListener("keydown", ({ key, target }) => key === "Enter" && target.matches("#study-settings input") && run());
  superpose.onClick("usual-settings", reset);
  superpose.pages.studies = { start, follow, set, runWith };
})();
