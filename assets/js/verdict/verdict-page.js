/* The Verdict page: the steps' controls, and the results beside them.
 * The server's half is layouts/pages/verdict/.
 */
(() => {
  "use strict";
  const { byId, element, store } = superpose;
  const TYPING_MS = 350;
  const ABOUT_THE_MEASURES = "Whose gain decides. The average is the mean over the cell. The typical user is the geometric mean, in which everyone counts alike. The worst-served users are the 5th percentile, often called the cell edge.";
  const ABOUT_THE_MARK = "The least gain that is worth the cost of new phones. It is the dotted line in the charts.";
  const AXES = [["parameter", "Across"], ["second_parameter", "Up"]];

  /**
   * @typedef {object} Control
   * @property {string} id
   * @property {string} path
   * @property {string} title
   * @property {string} usual What it holds until something is typed.
   * @property {string} unit
   * @property {boolean} isPercent Whether a bare number is in percent.
   * @property {Record<string, string>} choices None for a number.
   *
   * @typedef {object} Step
   * @property {string} key
   * @property {string} title
   * @property {string} meaning
   * @property {boolean} fixed Whether it is always on.
   * @property {boolean} possible
   * @property {boolean} whatIf Whether it comes after the deciding step.
   * @property {Control} [control]
   *
   * @typedef {object} Start
   * @property {Step[]} steps
   * @property {Control} mark
   * @property {[string, string][]} measures Each one's key and words.
   * @property {string} [run] A stored verdict, which has a scene of its own.
   * @property {Form} stored What its controls held.
   */

  /** @type {Start & {part: string, sent?: unknown}} */
  let page;
  /** @type {string[]} */
  let mapSettings = [];
  let isDetailed = false;

  /** What the controls hold where the visitor, or a stored verdict's author, has set them. */
  const settings = () => ({ ...page.stored, ...store.get(page.part) });
  /** @param {Start} opened */
  const entries = ({ mark, steps } = page) => [mark, ...steps.flatMap(({ control }) => control ?? [])];

  /** @param {Start} opened */
  function start(opened) {
    page = { ...opened, part: opened.run ? `verdict ${opened.run}` : "verdict" };
    byId("steps")?.replaceChildren(...page.steps.map(stepRow));
    const mark = element("span", { className: "setting" }, superpose.terms.term("Worth it from", ABOUT_THE_MARK), control(page.mark), page.mark.unit);
    byId("mark")?.replaceChildren(mark, problemAt(page.mark));
    const judge = element("select", { id: "verdict-judge", ariaLabel: "Judge by" }, ...options(Object.fromEntries(page.measures)));
    judge.dataset.control = "judge";
    byId("judge")?.replaceChildren(element("span", { className: "setting" }, superpose.terms.term("Judge by", ABOUT_THE_MEASURES), judge));
    byId("map-axes")?.replaceChildren(...AXES.map(([key, name]) => axisPicker(key, name)));
    superpose.live.enter("verdict", paint, 400);
    showDetails(isDetailed);
    show(0);
  }

  /** The details are the report's words, with every source and interval.
   * @param {boolean} isWanted
   */
  function showDetails(isWanted) {
    isDetailed = isWanted;
    byId("verdict")?.classList.toggle("detailed", isWanted);
    byId("verdict-details")?.replaceChildren(isWanted ? "Hide details" : "Show details");
    superpose.live.look({ details: isWanted });
  }

  /** The steps on offer depend on the scene, so another scene draws the page anew.
   * @param {Change} change
   */
  function follow({ parts, isTyping }) {
    if (!parts.includes("scene") || page.run) return show(isTyping ? TYPING_MS : 0);
    superpose.live.abandon();
    superpose.router.reopen();
  }

  /** @param {number} waitMs */
  function show(waitMs) {
    const held = settings();
    const usual = Object.fromEntries([...entries().map((entry) => [entry.path, entry.usual]), ["judge", "mean"]]);
    const switches = Object.fromEntries(page.steps.map(({ key, possible }) => [`on ${key}`, possible && (held[`on ${key}`] ?? true)]));
    superpose.controls.show({ ...usual, ...held, ...switches });
    superpose.verdictRanges.tick(AXES.flatMap(([key]) => held[key] ?? []));
    const typed = typedFor(held);
    if (superpose.same(typed, page.sent)) return;
    page.sent = typed;
    byId("report")?.toggleAttribute("disabled", true);
    const isAsStored = superpose.same(typed, typedFor(page.stored));
    const source = page.run ? { run: page.run } : { form: superpose.scene.get() };
    superpose.live.edit({ ...source, typed }, isAsStored ? page.run : null, waitMs);
  }

  /** What the server is told. The settings of steps that this scene lacks wait in the store for one that has them.
   * @param {Form} held
   * @param {Start} opened
   */
  function typedFor(held, opened = page) {
    const texts = entries(opened).map(({ path, usual, isPercent, choices }) => {
      const text = held[path]?.trim() ?? "";
      const isOffered = Object.keys(choices).length === 0 || text in choices;
      if (text === usual || !isOffered) return [path, ""];
      return [path, isPercent && text && !text.endsWith("%") ? `${text}%` : text];
    });
    const off = opened.steps.filter(({ key, possible }) => possible && held[`on ${key}`] === false).map(({ key }) => key);
    const others = { off: off.sort().join(" "), judge: held.judge !== "mean" && held.judge };
    // A stored verdict also keeps its file's name, and any setting that has no control here.
    const stored = Object.entries(opened.stored).filter(([key]) => key === "source" || (key.includes(".") && !texts.some(([path]) => path === key)));
    const axes = AXES.map(([key]) => [key, held[key]]);
    return Object.fromEntries([...stored, ...texts, ...Object.entries(others), ...axes].filter(([, text]) => text));
  }

  /** @type {PageScript["set"]} */
  function set(key, value, action) {
    store.change({ [page.part]: { [key]: value } }, action);
  }

  /** @param {string[]} paths */
  function setAxes(paths) {
    store.change({ [page.part]: Object.fromEntries(AXES.map(([key], place) => [key, paths[place]])) }, { title: "The map's axes" });
  }

  /** A stored verdict's scene and settings become the tab's own, so that the verdict follows what is changed on Cell. */
  async function changeScene() {
    const { run } = page;
    const address = superpose.address("");
    const ownKeys = Object.keys(store.get("verdict")).map((key) => [key, null]);
    const verdict = { ...Object.fromEntries(ownKeys), ...settings() };
    try {
      const found = run && (await superpose.server.insist("page", "_verdict/scene", { run }, "The scene will open when it is back."));
      const form = found && { ...found.form, users: { ...found.form.users, file: page.stored.source } };
      if (form) superpose.scene.replace(form, "The stored verdict", { others: { verdict }, address });
      if (found || !run) superpose.router.go(address);
    } catch (error) {
      superpose.notices.show("opening", /** @type {Error} */ (error).message, { isFault: true });
    }
  }

  /** @param {Step} step */
  function stepRow(step) {
    const box = element("input", { type: "checkbox", disabled: !step.possible });
    box.dataset.control = `on ${step.key}`;
    const name = element(step.fixed ? "span" : "label", { className: "name" }, step.fixed ? "" : box, element("span", { className: "title" }, step.title));
    const head = element("span", { className: "head" }, name, element("span", { className: "whose" }), element("span", { className: "answer" }, "The answer"));
    const open = element("a", { className: "internal open", ariaLabel: `Open in Cell: ${step.title}` }, "Open");
    const setting = step.control ? [control(step.control), element("span", {}, step.control.unit)] : [];
    return element(
      "div",
      { className: step.whatIf ? "step what-if" : "step", id: `step-${step.key}` },
      head,
      element("span", { className: "setting" }, ...setting),
      element("b", { className: "gain result" }),
      open,
      element("p", { className: "caption" }, element("span", { className: "meaning" }, step.meaning), element("span", { className: "note" }), element("span", { className: "source detail" })),
      ...(step.control ? [problemAt(step.control)] : []),
    );
  }

  /** @param {Control} about */
  function control({ id, path, title, usual, choices }) {
    const isChoice = Object.keys(choices).length > 0;
    const entry = isChoice
      ? element("select", {}, ...options(choices))
      : element("input", { type: "text", autocomplete: "off", maxLength: 40, placeholder: usual || "auto" });
    Object.assign(entry, { id, ariaLabel: title });
    entry.dataset.control = path;
    return entry;
  }

  /** @param {Control} about */
  function problemAt({ id }) {
    const note = element("p", { className: "problem" });
    note.dataset.problem = id;
    return note;
  }

  /** @param {Record<string, string>} titles */
  function options(titles) {
    return Object.entries(titles).map(([value, title]) => element("option", { value }, title));
  }

  function pickers() {
    return [...(byId("map-axes")?.querySelectorAll("select") ?? [])];
  }

  /** Choosing the other axis's setting swaps the two.
   * @param {string} key
   * @param {string} name
   */
  function axisPicker(key, name) {
    const picker = element("select", { id: `map-${key}`, disabled: true });
    picker.onchange = () => {
      const other = pickers().find((one) => one !== picker);
      if (other?.value === picker.value) other.value = picker.dataset.shown ?? "";
      setAxes(pickers().map((one) => one.value));
    };
    return element("label", { className: "setting" }, name, picker);
  }

  /** See `_describe` and `_paint` in callbacks.py.
   * @param {Frame} frame
   */
  function paint({ run, done, steps, measures, axes, results, ranges, mark, loads, alternatives }) {
    for (const { key } of page.steps) paintStep(key, run ?? "", steps?.[key], results && (results[key] ?? {}));
    const judge = byId("verdict-judge");
    if (measures && judge instanceof HTMLSelectElement) {
      judge.value = measures.chosen;
      judge.querySelector("[value=delay]")?.toggleAttribute("disabled", !measures.hasDelay);
    }
    if (axes) paintAxes(axes);
    if (ranges) superpose.verdictRanges.show(ranges, mark, mapSettings, setAxes);
    if (loads) byId("loads")?.replaceChildren(...(loads[1].length > 0 ? [superpose.table(loads[0], loads[1])] : []));
    if (alternatives) byId("alternatives")?.replaceChildren(superpose.table(alternatives[0], alternatives[1]));
    byId("report")?.toggleAttribute("disabled", !done);
  }

  /**
   * @param {string} key
   * @param {string} run
   * @param {{note: string, title?: string, meaning?: string, load?: string} | undefined} about It has a title only if it is taken.
   * @param {{gain?: string, details?: string, whose?: string, source?: string, decides?: boolean} | undefined} result
   */
  function paintStep(key, run, about, result) {
    const row = byId(`step-${key}`);
    const part = (/** @type {string} */ name) => row?.querySelector(`.${name}`) ?? element("span");
    if (about) {
      part("note").textContent = about.note;
      if (about.title) part("title").textContent = about.title;
      if (about.meaning) part("meaning").textContent = about.meaning;
      if (about.load) part("setting input").setAttribute("placeholder", about.load);
      row?.classList.toggle("left-out", !about.title);
      part("open").setAttribute("href", superpose.address(`?run=${run}&step=${key}`));
    }
    if (!result) return;
    const { gain = "", details = "", whose = "", source = "", decides = false } = result;
    writeTerm(part("gain"), gain, details);
    writeTerm(part("whose"), whose, source);
    part("whose").className = `whose ${whose}`;
    part("source").textContent = source;
    row?.classList.toggle("decides", decides);
  }

  /** Words that show their meaning on request. The button is kept, so that it keeps the focus while its figure sharpens.
   * @param {Element} place
   * @param {string} words
   * @param {string} meaning
   */
  function writeTerm(place, words, meaning) {
    if (!(words && meaning)) return place.replaceChildren(words);
    const button = place.querySelector("button") ?? element("button", { className: "explained", type: "button" });
    button.textContent = words;
    for (const name of ["data-meaning", "aria-description"]) button.setAttribute(name, meaning);
    if (!button.isConnected) place.replaceChildren(button);
  }

  /** @param {{titles: Record<string, string>, chosen: string[]}} axes */
  function paintAxes({ titles, chosen }) {
    mapSettings = Object.keys(titles);
    byId("map")?.toggleAttribute("hidden", chosen.length === 0);
    pickers().forEach((picker, place) => {
      if (picker.dataset.titles !== JSON.stringify(titles)) picker.replaceChildren(...options(titles));
      Object.assign(picker, { value: chosen[place], disabled: chosen.length === 0 });
      Object.assign(picker.dataset, { shown: chosen[place], titles: JSON.stringify(titles) });
    });
  }

  /** @param {number} x The place of a bar. Only the steps that are taken have one. */
  function openBar(x) {
    const step = page.steps.filter(({ key }) => !byId(`step-${key}`)?.classList.contains("left-out"))[Math.round(x)];
    const run = superpose.live.run();
    if (step && run && !document.querySelector(".live.stale")) superpose.router.go(superpose.address(`?run=${run}&step=${step.key}`));
  }

  superpose.onChartClick("ladder-chart", openBar);
  superpose.onClick("verdict-details", () => showDetails(!isDetailed));
  superpose.onClick("verdict-scene", changeScene);
  superpose.onClick("verdict-import", () => byId("import")?.click());
  superpose.onClick("report", () => {
    const href = superpose.address(`_export/${superpose.live.run()}/report.html`);
    element("a", { href, download: "" }).click();
  });

  superpose.pages.verdict = { start, follow, set };
  superpose.typedForVerdict = typedFor; // so that Present's last slide asks for the same run
})();
