/* The Explain page: its controls are in the store, and the server draws each section from them. */
(() => {
  "use strict";
  const { byId, controls, element, server, store } = superpose;
  const DIM_AFTER_MS = 350;
  const TYPING_MS = 150;
  const LAST_STEP = "4";

  /**
   * @typedef {[number: number, snr: string, weight: string, name: string]} Row
   *
   * @typedef {object} Start See layouts/pages/explain/any_slot.py.
   * @property {string} part Of the store. A run's slot has one of its own.
   * @property {{origin: string, rows: Row[], sent: [head: string, powers: string[]] | null}} opened
   * @property {Record<string, Row[]>} examples
   * @property {number} mostRows
   *
   * @typedef {object} Section
   * @property {HTMLElement} host
   * @property {unknown} [wanted] The values that it should be drawn from.
   * @property {boolean} [isAsking]
   * @property {number} [dimTimer]
   * @property {number} [typingTimer]
   */

  /** @type {Start & {sections: Record<string, Section>, listed?: unknown, showRegion: (view: unknown) => void}} */
  let page;

  /** @returns {Row[]} */
  const rows = () => store.get(page.part).rows ?? page.opened.rows;

  /** @param {Start} opened */
  function start(opened) {
    const hosts = [...document.querySelectorAll("section")].filter((host) => host.dataset.section);
    const sections = Object.fromEntries(hosts.map((host) => [host.dataset.section, { host }]));
    page = { ...opened, sections, showRegion: superpose.rateRegion(/** @type {HTMLElement} */ (byId("region-picture")), dragTime) };
    follow({ parts: [], isTyping: false });
  }

  /**
   * A drag on the rate region sets the far phone's share of the time.
   * @param {number} share
   * @param {number} drag Which drag it is, so that Undo takes it back as one step.
   */
  function dragTime(share, drag) {
    const { min, max, ariaLabel } = /** @type {HTMLInputElement} */ (byId("far-time"));
    const percent = Math.min(Math.max(Math.round(100 * share), Number(min)), Number(max));
    set("far-time", percent, { title: ariaLabel ?? "", burst: `region ${drag}` });
  }

  /**
   * Make a section's sliders show what the store holds, and return their values.
   * @param {string} name
   */
  function showSliders(name) {
    const sliders = [...page.sections[name].host.querySelectorAll("input")];
    const values = Object.fromEntries(sliders.map(({ id, defaultValue }) => [id, store.get("explain")[id] ?? Number(defaultValue)]));
    controls.show(values);
    for (const { id, value } of sliders) byId(`${id}-value`)?.replaceChildren(value.replace("-", "−"));
    return values;
  }

  /** @param {Change} change */
  function follow({ isTyping }) {
    const region = showSliders("region");
    draw("region", region, 0);
    draw("receiver", showSliders("receiver"), 0);
    draw("pair", { ...region, "far-time": undefined, ...showSliders("pair") }, 0);
    const step = store.get(page.part).step ?? LAST_STEP;
    listRows();
    controls.show({ "slot-step": step, ...Object.fromEntries(rows().flatMap(([user, snr, weight]) => [[`snr ${user}`, snr], [`weight ${user}`, weight]])) });
    draw("slot", { rows: rows(), step }, isTyping ? TYPING_MS : 0);
  }

  /** @type {PageScript["set"]} */
  function set(key, value, action) {
    const [column, user] = key.split(" ");
    if (key === "slot-step") store.change({ [page.part]: { step: value } }, action);
    else if (!user) store.change({ explain: { [key]: value } }, action);
    else setRows(rows().map((row) => (row[0] === Number(user) ? row.with(column === "snr" ? 1 : 2, value) : row)), action);
  }

  /**
   * @param {unknown[]} changed
   * @param {Action} action
   */
  const setRows = (changed, action) => store.change({ [page.part]: { rows: changed } }, action);

  /**
   * Have a section drawn from these values. Until then it is marked as stale.
   * @param {string} name
   * @param {unknown} values
   * @param {number} waitMs
   */
  function draw(name, values, waitMs) {
    const section = page.sections[name];
    if (superpose.same(values, section.wanted)) return;
    section.wanted = values;
    section.host.classList.add("stale");
    section.dimTimer ||= setTimeout(() => section.host.classList.add("dimmed"), DIM_AFTER_MS);
    clearTimeout(section.typingTimer);
    section.typingTimer = setTimeout(() => ask(name, section), waitMs);
  }

  /**
   * One request at a time, so that a dragged slider never floods the server.
   * @param {string} name
   * @param {Section} section
   */
  async function ask(name, section) {
    if (section.isAsking || !section.host.isConnected) return;
    const { wanted, host } = section;
    section.isAsking = true;
    const answer = await server.insist(name, `_explain/${name}`, wanted, "The figures will follow when it is back.").catch(({ message }) => {
      superpose.notices.show("opening", `A section cannot be drawn. ${message}`, { isFault: true });
    });
    section.isAsking = false;
    if (!answer || !host.isConnected) return;
    const isLatest = wanted === section.wanted;
    const { "region-picture": picture, ...others } = answer.props;
    if (picture) page.showRegion(picture.view);
    if (isLatest || name !== "slot") for (const [id, props] of Object.entries(others)) superpose.setProps(id, props);
    if (isLatest && name === "slot") paintRows(answer);
    clearTimeout(section.dimTimer);
    section.dimTimer = 0;
    host.classList.remove("dimmed");
    if (isLatest) return void host.classList.remove("stale");
    section.dimTimer = setTimeout(() => host.classList.add("dimmed"), DIM_AFTER_MS);
    await ask(name, section);
  }

  /** @param {{origin: string, fates: {text: string, className: string, colour: string}[]}} answer */
  function paintRows({ origin, fates }) {
    const isAsOpened = superpose.same(rows(), page.opened.rows);
    const name = isAsOpened ? page.opened.origin : origin;
    byId("slot-origin")?.replaceChildren(name);
    for (const chip of document.querySelectorAll(".chip[id^=example-]")) chip.ariaPressed = String(chip.textContent === name);
    byId("slot-table")?.classList.toggle("edited", !isAsOpened);
    byId("slot-table")?.querySelectorAll("td > span").forEach((cell, place) => {
      const { text = "", className = "", colour = "" } = fates[place] ?? {};
      Object.assign(cell, { textContent: text, className }).setAttribute("style", `--colour: ${colour}`);
    });
  }

  /** The table is made anew only when its users change, so that typing is never disturbed. */
  function listRows() {
    const listed = rows().map(([user, , , name]) => [user, name]);
    if (superpose.same(listed, page.listed)) return;
    page.listed = listed;
    const { sent } = page.opened;
    const outcomes = sent ? [element("b", { className: "sent" }, sent[0]), "With unlimited layers"] : ["Outcome"];
    const heads = ["User", "SNR (linear)", "Weight", ...outcomes, element("span", { className: "unseen" }, "Remove")];
    const hadFocus = byId("slot-table")?.contains(document.activeElement);
    byId("slot-table")?.replaceChildren(superpose.table(heads, rows().map(line)));
    if (hadFocus) byId("slot-table")?.focus({ preventScroll: true });
  }

  /** @param {Row} row */
  function line([user, , , name]) {
    const who = name || `user ${user}`;
    const box = (/** @type {string} */ title) => {
      const input = element("input", { type: "text", autocomplete: "off", className: "box", ariaLabel: `${title} of ${who}` });
      input.dataset.control = `${title.toLowerCase()} ${user}`;
      return input;
    };
    const title = `Remove ${who}`;
    const remove = element("button", { className: "button", ariaLabel: title, disabled: rows().length === 1 }, "×");
    remove.onclick = () => setRows(rows().filter((row) => row[0] !== user), { title });
    const power = page.opened.sent?.[1][page.opened.rows.findIndex((row) => row[0] === user)] ?? "";
    const sent = page.opened.sent ? [element("b", { className: "sent" }, power)] : [];
    return [name || String(user), box("SNR"), box("Weight"), ...sent, element("span"), remove];
  }

  superpose.onClick("add-row", () => {
    const user = Math.max(...rows().map((row) => row[0])) + 1;
    if (rows().length < page.mostRows) setRows([...rows(), [user, "10", "10", ""]], { title: "Add a user" });
    else superpose.notices.show("change", `The table holds at most ${page.mostRows} users.`, { isBrief: true });
  });
  document.addEventListener("click", ({ target }) => {
    const chip = target instanceof Element ? target.closest(".chip[id^=example-]") : null;
    if (!chip) return;
    const title = chip.textContent ?? "";
    const wereOwn = ![page.opened.rows, ...Object.values(page.examples)].some((known) => superpose.same(known, rows()));
    setRows(page.examples[chip.id.slice("example-".length)], { title });
    if (wereOwn) superpose.undo.offer(`“${title}” has replaced your own slot.`);
  });

  superpose.pages.explain = { start, follow, set };
})();
