/* Ties the main page together: controls, editor, live run, charts and player. */
(() => {
  "use strict";
  const { byId, onClick, setProps } = superpose;
  const CURVES_FIRST_MS = 30; // the bars wait until the curves are on the screen
  const TELL_DASH_MS = 400;
  const sent = new WeakSet(); // the users that this script gave to the store
  let page = null; // {host, editor, player, controls, form, view, power}

  function mount(controls) {
    const host = byId("cell");
    const editor = new superpose.CellEditor(host, { onChange: changeUsers, onTry: tryUsers, onPoint: point });
    const isBusy = () => editor.busy || editor.pointed !== null || Boolean(host.closest(".stale"));
    const player = new superpose.SlotPlayer((layers) => editor.drawing.drawBeams(layers), isBusy);
    page = { host, editor, player, controls };
    superpose.live.enter("cell", paint);
    superpose.live.look({ scheduler: history.state?.drafts?.scheduler });
    byId("power-scheduler").onchange = ({ target }) => {
      superpose.live.look({ scheduler: target.value });
      superpose.router.keepDraft("scheduler", target.value);
    };
  }

  /** Called when anything changes, with each control's property, their values, then the views'. */
  function update(controls, values) {
    const ids = Object.keys(controls);
    if (page?.host !== byId("cell")) mount(controls);
    const form = Object.fromEntries(ids.map((id, i) => [id, values[i] ?? null]));
    // The store hears of the editor's changes late, so only a value from elsewhere is news.
    if (page.stored === form.users || sent.has(form.users)) form.users = JSON.parse(page.form).users;
    else page.stored = form.users;
    const [throughput, power, theory] = values.slice(ids.length);
    const view = { throughput, power, theory: theory.length > 0 };
    if (changed("view", view)) superpose.live.look(view);
    if (changed("form", form)) run(form);
  }

  /** The request goes out at once. Telling Dash can wait until the curves are drawn. */
  function changeUsers(users) {
    const form = { ...JSON.parse(page.form), users };
    changed("form", form);
    run(form); // even if it is the same, since a drag may have tried another
    clearTimeout(page.telling);
    page.telling = setTimeout(() => {
      const data = JSON.parse(page.form).users;
      sent.add(data);
      if (page.host.isConnected) setProps("users", { data });
    }, TELL_DASH_MS);
  }

  /** Show what a drag would give if it ended here, or with null the scene as it is. */
  function tryUsers(users) {
    const form = JSON.parse(page.form);
    if (users) superpose.live.tryOut({ ...form, users });
    else superpose.live.edit(form);
  }

  /** Imported users, from any page. */
  function takeUsers(users) {
    if (page?.host.isConnected) changeUsers(users);
    else superpose.router.go(superpose.address(""), { ...superpose.router.form(), users });
  }

  /** Set all controls, from any page. */
  function takeForm(form) {
    if (!page?.host.isConnected) return superpose.router.go(superpose.address(""), form);
    const now = JSON.parse(page.form);
    for (const [id, property] of Object.entries(page.controls)) {
      if (JSON.stringify(now[id]) !== JSON.stringify(form[id])) setProps(id, { [property]: form[id] });
    }
    superpose.live.look({ scheduler: null });
  }

  function run(form) {
    const stored = page.host.closest("[data-run]").dataset; // set if the page opens on a run
    superpose.live.edit(form, stored.run || null);
    stored.run = "";
    page.editor.show(form.users);
    superpose.router.remember(form);
    superpose.cellSidebar.show(form);
    document.dispatchEvent(new CustomEvent("superpose:form", { detail: form }));
  }

  function changed(name, value) {
    const before = page[name];
    page[name] = JSON.stringify(value);
    return page[name] !== before;
  }

  function paint({ drawing, tiles, table, power }) {
    const results = superpose.cellResults;
    if (drawing) page.editor.showScenery(drawing);
    if (!power) return;
    results.paintTiles(tiles);
    results.paintTable(table);
    results.paintChoices(power);
    if (power.slots || power.shares) {
      page.power = power;
      requestAnimationFrame(() => setTimeout(paintPower, CURVES_FIRST_MS));
    }
  }

  function paintPower() {
    const { power, host, player } = page;
    page.power = null;
    if (!power || !host.isConnected) return;
    player.load(power.slots ?? null);
    if (power.shares) setProps("power-chart", { figure: power.shares });
  }

  function point(user) {
    page.editor.point(user);
    superpose.cellResults.markInCharts(user);
  }

  function pointAt() {
    const hovered = dash_clientside.callback_context.triggered[0]?.value?.points?.[0];
    point(Number.isInteger(hovered?.customdata) ? hovered.customdata : null);
  }

  /** Open one of the shown slots, counted from 1, on the Explain page. */
  function explain(slot) {
    const run = superpose.live.run();
    if (!run || !page.player.figure || page.host.closest(".stale")) return;
    const query = new URLSearchParams({ run, scheduler: byId("power-scheduler").selectedIndex, slot });
    superpose.router.go(superpose.address(`explain?${query}`));
  }

  onClick("slot-why", () => explain(page.player.slot + 1));
  onClick("dismiss", ({ target }) => (target.closest(".notice").hidden = true));
  onClick("add-user", () => page.editor.add());
  onClick("remove-user", () => page.editor.remove());
  onClick("clear-users", () => page.editor.clear());
  onClick("undo", () => page.editor.undo());
  onClick("slot-back", () => page.player.step(-1));
  onClick("slot-next", () => page.player.step(1));
  onClick("slot-play", () => page.player.play(!page.player.playing));
  document.addEventListener("keydown", (event) => {
    const typing = event.target.matches("input[type=text], input[type=number], textarea");
    const asked = (event.ctrlKey || event.metaKey) && event.key === "z" && !event.shiftKey;
    if (asked && !typing && page?.host.isConnected) page.editor.undo();
  });

  superpose.cellPage = { update: superpose.onceDrawn("cell", update), takeUsers, takeForm };
  dash_clientside.cell = { pointAt, explainBar: (click) => explain(click.points[0].x) };
})();
