/* Ties the main page together: controls, editor, live run, charts and player. */
(() => {
  "use strict";
  const { byId, onClick, setProps, scene, store } = superpose;
  const CURVES_FIRST_MS = 30; // the bars wait until the curves are on the screen
  const TYPING_MS = 150;
  const VIEW_KEYS = ["throughput-view", "power-view", "theory", "power-scheduler"];
  let page = null; // {host, editor, player, form, view, results, power, and the scene's subbands, hasResources and traffic}

  function start({ opening, model, pins, usual }) {
    const host = byId("cell");
    const editor = new superpose.CellEditor(host, { onChange: changeUsers, onTry: tryUsers, onPoint: point });
    const isBusy = () => editor.busy || editor.pointed !== null || Boolean(host.closest(".stale"));
    const player = new superpose.SlotPlayer((slot) => editor.drawing.drawSlot(editor.busy ? {} : slot), isBusy);
    page = { host, editor, player };
    superpose.model.learn(model);
    superpose.cellSidebar.start(pins);
    superpose.more.start(usual);
    superpose.live.enter("cell", paint);
    showView();
    showScene(opening.run);
  }

  function follow({ parts, isTyping }) {
    if (parts.includes("view")) showView();
    if (parts.includes("scene")) showScene(null, isTyping && document.activeElement.matches("[data-control]") ? TYPING_MS : 0);
  }

  function set(key, value, action) {
    if (VIEW_KEYS.includes(key)) store.change({ view: { [key]: value } }, action);
    else if (key === "scene-size") superpose.cellSidebar.typeSize(value, action);
    else if (key !== "radio") scene.change({ [key]: value }, action);
  }

  /** The switch acts on a click, so that a press on the side that is already on sets that side anew. */
  function pressSwitch({ target }) {
    if (!target.matches("input")) return;
    const { changes, remark } = superpose.model.ofTheSwitch(target.value, scene.get());
    scene.change(changes, { title: target.value === "real" ? "Realistic" : "Ideal" }, remark);
  }

  /** The store's view, as far as the scene has such charts. With queues, the delays take the place of the CDF. */
  function showView() {
    const chosen = store.get("view");
    let throughput = chosen["throughput-view"] ?? "throughput";
    if (page.traffic && ["cdf", "delay"].includes(throughput)) throughput = page.traffic === "full" ? "cdf" : "delay";
    let power = chosen["power-view"] ?? (page.subbands > 1 ? "slot" : "slots");
    if (power === "slot" && page.hasResources === false) power = "slots";
    const view = { throughput, power, theory: chosen.theory?.length > 0, scheduler: chosen["power-scheduler"] ?? null };
    superpose.controls.show({ "throughput-view": throughput, "power-view": power, theory: chosen.theory ?? [] });
    superpose.more.markUsed();
    if (superpose.same(view, page.view)) return;
    page.view = view;
    superpose.live.look(view);
  }

  /** The view as parameters of an address, without those at their default. */
  function viewQuery() {
    if (!page?.host.isConnected) return "";
    const { throughput, power, theory, scheduler } = page.view;
    const parameters = {
      view: throughput !== "throughput" && throughput,
      theory: theory && "on",
      power: (power !== "slots" || page.subbands > 1) && power,
      scheduler,
    };
    return String(new URLSearchParams(Object.entries(parameters).filter(([, value]) => value)));
  }

  /** Run the store's scene. A number of users that is only typed so far changes no result. */
  function showScene(run, waitMs) {
    const { "scene-size": typedSize, ...form } = scene.get();
    const isNew = !superpose.same(form, page.form);
    page.form = form;
    page.isTrying &&= !isNew;
    if (isNew) superpose.live.edit(form, run, waitMs);
    page.editor.show(form.users);
    superpose.cellSidebar.show(form, typedSize);
    superpose.more.markUsed();
    document.dispatchEvent(new CustomEvent("superpose:form", { detail: form }));
  }

  /** Show what a drag would give if it ended here, or with null the scene as it is. */
  function tryUsers(users) {
    if (users) superpose.live.tryOut({ ...page.form, users });
    else superpose.live.edit(page.form);
    page.isTrying = Boolean(users);
  }

  function changeUsers(users, others) {
    const action = { title: "A change to the users" };
    if (users.positions?.length === 0) scene.change({ users }, { title: "Clear" }, "The cell has been cleared.");
    else scene.change({ users, ...others }, action);
    if (page.isTrying) tryUsers(null); // the drag ended where it began
  }

  /** Make steps of the keys that were just pressed in the cell, before Undo or another page. */
  function settle() {
    page.editor.finishKeys();
    page.editor.guarantees.finishTyping();
  }

  function paint({ drawing, tiles, table, gains, power, idle, access, subbands, traffic }) {
    if (access) followScene(access, subbands, traffic);
    if (drawing) page.editor.showScenery(drawing);
    if (idle) superpose.drawers.hideIdle(idle);
    if (!power) return;
    superpose.cellResults.paintChoices(power);
    page.results = { tiles, table, gains };
    if (power.slots || power.shares) page.power = power;
    if (motion()) motion().then(paintResults);
    else paintResults();
  }

  /** While a user is being dragged, a promise of its rest. Painting before then would make the drag stutter. */
  const motion = () => page?.editor.gestures.motion;

  function paintResults() {
    const { results, host, editor } = page;
    page.results = null;
    if (!results || !host.isConnected) return;
    const { markInCharts, paintTiles, paintTable, paintGains } = superpose.cellResults;
    superpose.cellCharts.follow(() => markInCharts(editor.pointed));
    paintTiles(results.tiles);
    paintTable(results.table);
    paintGains(results.gains);
    if (page.power) requestAnimationFrame(() => setTimeout(paintPower, CURVES_FIRST_MS));
  }

  /** The schedulers' titles and the charts on offer follow the scene. */
  function followScene(access, subbands, traffic) {
    const root = page.host.closest(".cell-page");
    Object.assign(page, { subbands, traffic, hasResources: access !== "TS" || subbands > 1 });
    Object.assign(root.dataset, { access, traffic });
    root.classList.toggle("has-resources", page.hasResources);
    setTimeout(() => root.isConnected && showView()); // after this frame is painted, since it may ask for another
  }

  function paintPower() {
    const { power, host, player } = page;
    page.power = null;
    if (!power || !host.isConnected) return;
    player.load(power);
    if (power.shares) setProps("power-chart", { figure: power.shares });
  }

  function point(user) {
    page.editor.point(user);
    superpose.cellResults.markInCharts(user);
  }

  function pointAt() {
    if (page.editor.busy) return; // the user being moved stays marked
    const hovered = dash_clientside.callback_context.triggered[0]?.value?.points?.[0];
    point(Number.isInteger(hovered?.customdata) ? hovered.customdata : null);
  }

  /** Open one of the shown slots, counted from 1, on the Explain page. */
  function explain(slot) {
    const run = superpose.live.run();
    if (!run || !page.player.explainable || page.host.closest(".stale")) return;
    const query = new URLSearchParams({ run, scheduler: byId("power-scheduler").selectedIndex, slot });
    superpose.router.go(superpose.address(`explain?${query}`));
  }

  /** With real constellations a bar shows its own, and else its slot is explained. */
  function clickBar(x, y, figure) {
    const bar = page.player.barNear(x, y, figure);
    if (!bar) return;
    if (page.player.signals) page.player.showSignal(...bar.id.split(" ", 2).map(Number));
    else explain(bar.slot + 1);
  }

  superpose.onChartClick("power-chart", clickBar);
  onClick("slot-signal-open", () => page.player.showSignal(page.player.slot));
  onClick("slot-why", () => explain(page.player.slot + 1));
  onClick("radio", pressSwitch);
  onClick("add-user", () => page.editor.add());
  onClick("remove-user", () => page.editor.remove());
  onClick("clear-users", () => page.editor.clear());
  onClick("slot-back", () => page.player.step(-1));
  onClick("slot-next", () => page.player.step(1));
  onClick("slot-play", () => page.player.play(!page.player.playing));

  superpose.pages.cell = { start, follow, set, settle };
  superpose.cellPage = { viewQuery, motion };
  dash_clientside.cell = { pointAt };
})();
