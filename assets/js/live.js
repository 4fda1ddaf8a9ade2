/* The browser's half of a live page. The server's half is layouts/server/live.py.
 *
 * Only the answer to the latest request is painted, so an old run never covers a new one. The next
 * request goes out after that answer, so a slow server is never flooded.
 */
(() => {
  "use strict";
  const { byId, setProps } = superpose;
  const FIRST_POLL_MS = 100; // until there are results
  const DIM_AFTER_MS = 350;
  const RETRY_MS = 1000;
  const PATIENCE_MS = 15000;
  const LOST = "The server is not answering. This page will carry on by itself when it is back.";
  const tab = crypto.getRandomValues(new Uint32Array(3)).join("-");
  const badge = superpose.element("span", { id: "reservation", className: "badge partly" });

  let page = null; // {name, paint, pollMs}
  let tickets = 0;
  let edits = 0;
  let timer = null;
  let dimTimer = null;
  let repeated = "";
  let now = {}; // form, run, painted, view, action, and the latest frame

  /** Follow a page. `paint` gets each frame. */
  function enter(name, paint, pollMs = 250) {
    leave();
    page = { name, paint, pollMs };
    now = { view: {}, painted: 0, frame: {} };
  }

  /** Show that nothing has been started. */
  function idle() {
    show({ state: "stopped" });
  }

  function leave() {
    clearTimeout(timer);
    clearTimeout(dimTimer);
    tickets += 1;
    page = null;
    superpose.notices.hide("message");
  }

  /** Replace the run with one of this form, or with a stored run. While keys are typed, the request waits. */
  function edit(form, run = null, waitMs = 0) {
    if (!page) return;
    edits += 1;
    Object.assign(now, { form, run, painted: 0, hasLook: false, action: null, discard: Boolean(now.isTrial), isTrial: false });
    setStale(true);
    show({ state: "running" });
    if (!waitMs) return send();
    clearTimeout(timer);
    tickets += 1;
    timer = setTimeout(send, waitMs);
  }

  /** Like `edit`, for a run that the next edit throws away even if it is finished. */
  function tryOut(form) {
    edit(form);
    now.isTrial = true;
  }

  /** Change how the results are shown. */
  function look(view) {
    now.view = { ...now.view, ...view };
    Object.assign(now, { painted: 0, hasLook: false });
    if (page && (now.run || now.frame.state === "running")) send();
  }

  async function send() {
    clearTimeout(timer);
    const ticket = ++tickets;
    const frame = await ask();
    if (ticket !== tickets) return;
    if (frame) return receive(frame);
    show({ ...now.frame, state: "running", message: LOST });
    timer = setTimeout(send, RETRY_MS);
  }

  /** The server's frame, or null if the server cannot be reached. */
  async function ask() {
    const { run, painted, view, action, discard } = now;
    const form = run ? null : now.form;
    const request = { tab, edit: edits, form, run, painted, has_look: Boolean(now.hasLook), view, action, discard, asks_again: true };
    return superpose.server.post(`_live/${page.name}`, request, PATIENCE_MS).catch(({ message }) => ({ state: "failed", message, retry: true }));
  }

  function receive(frame) {
    Object.assign(now, { run: frame.run ?? null, action: null });
    for (const [id, figure] of Object.entries(frame.figures ?? {})) superpose.drawFigure(id, figure, !now.painted);
    for (const [id, props] of Object.entries(frame.props ?? {})) setProps(id, props);
    for (const [id, text] of Object.entries(frame.texts ?? {})) write(byId(id), text);
    now.result = frame.result ?? now.result;
    page.paint(frame);
    if (frame.warnings || frame.state === "failed" || !frame.run) superpose.warnings.show(frame.warnings ?? []);
    if (frame.done > 0 || frame.firstLook) {
      Object.assign(now, { painted: frame.done, hasLook: true });
      setStale(false);
    }
    showProblems(frame.problems ?? {});
    show(frame);
    if (frame.state === "running") {
      timer = setTimeout(send, now.hasLook ? Math.max(page.pollMs, frame.waitMs ?? 0) : FIRST_POLL_MS);
    }
  }

  /** In a headline the first sentence stands out, and the others follow in lighter type. */
  function write(node, text) {
    if (node.textContent === text) return;
    const [first, ...others] = node.id === "headline" ? text.split(/(?<=\. )/) : [text];
    node.replaceChildren(first, ...(others.length ? [superpose.element("span", { className: "reasons" }, others.join(""))] : []));
  }

  function setStale(stale) {
    const { classList } = document.querySelector(".live");
    if (stale && classList.contains("stale")) return;
    classList.toggle("stale", stale);
    classList.remove("dimmed");
    clearTimeout(dimTimer);
    // A timer and not a delayed transition, for which the browser would redraw the charts at once.
    if (stale) dimTimer = setTimeout(dim, DIM_AFTER_MS);
  }

  function dim() {
    document.querySelector(".live").classList.add("dimmed");
    showReservation();
  }

  /** Mark the results as stale, and ask for no more: the page is about to be drawn anew. */
  function abandon() {
    clearTimeout(timer);
    tickets += 1;
    setStale(true);
  }

  /** Say whether the page's settings have moved on from those of the run, which is left as it is. */
  function outdate(isOutdated) {
    now.isOutdated = isOutdated;
    showReservation();
  }

  function show(frame) {
    now.frame = frame;
    const status = byId("status");
    status.dataset.state = frame.state;
    byId("message").parentNode.classList.toggle("failed", frame.state === "failed");
    status.querySelector(".status-text").textContent = statusText(frame);
    status.querySelector("progress").value = frame.total ? frame.done / frame.total : 0;
    const action = buttonText(frame);
    Object.assign(byId("stop"), { textContent: action ?? "Stop", disabled: !action });
    const early = frame.state === "stopped" && frame.done === 0;
    byId("message").textContent = frame.message ?? frame.compiling ?? (early ? "Stopped before any result." : "");
    showReservation();
    repeatMessage();
  }

  function statusText({ state, done, total, message, left, compiling }) {
    const count = (number) => number.toLocaleString("en");
    if (compiling) return "Compiling…";
    if (!total) return state === "running" ? "Starting…" : "Not running";
    if (state === "done") return `Done: ${count(total)} repeat${total === 1 ? "" : "s"}`;
    const time = left ? `, up to ${left} left` : "";
    if (state === "running" && !done && !message && !document.querySelector(".live.stale")) return `A first look${time || "…"}`;
    const running = message ? "Waiting at" : "Repeat";
    const verb = { running, stopped: "Stopped at", failed: "Failed at" }[state];
    return `${verb} ${count(done)} of ${count(total)}${time}`;
  }

  function buttonText({ state, run, retry, theirs }) {
    if (theirs) return null;
    if (state === "running") return "Stop";
    if (state === "stopped" && (run || retry)) return "Resume";
    return state === "failed" && (run || retry) ? "Try again" : null;
  }

  function showProblems(problems) {
    for (const note of document.querySelectorAll("[data-problem]")) {
      const text = problems[note.dataset.problem] ?? "";
      if (note.textContent === text) continue;
      note.textContent = text;
      byId(note.dataset.problem).ariaInvalid = text ? "true" : null;
      for (let fold = note.closest("details"); text && fold; fold = fold.parentNode.closest("details")) fold.open = true;
    }
  }

  superpose.onClick("stop", () => {
    const running = now.frame.state === "running";
    if (!running && !now.run) return edit(now.form);
    show({ ...now.frame, message: null });
    now.action = running ? "stop" : "resume";
    send();
  });

  /** The status of the results on screen, which are out of date while the page is stale or its settings have moved on. */
  function shown() {
    if (!page || !now.result) return null;
    return document.querySelector(".live:is(.stale, .outdated)") ? now.result.outdated : now.result.current;
  }

  /** A badge names any reservation. While a run goes on the progress says that it is partial, and an edit gets a moment. */
  function showReservation() {
    const live = document.querySelector(".live");
    live.classList.toggle("outdated", Boolean(now.isOutdated && now.result));
    const { kind = "", remark = "" } = shown() ?? {};
    const isPassing = kind === "partial" ? now.frame.state === "running" : live.matches(".stale:not(.dimmed, .outdated)");
    const text = remark && !isPassing ? kind[0].toUpperCase() + kind.slice(1) : "";
    Object.assign(badge, { textContent: now.isOutdated && text ? `${text}: press Run` : text, title: remark });
    if (!badge.isConnected) byId("status").prepend(badge);
    live.dataset.result = kind;
  }

  /** A refusal that is out of sight is repeated in a notice. */
  function repeatMessage() {
    const message = page && byId("message");
    const box = message?.textContent && message.getBoundingClientRect();
    if (!box || (box.bottom > 0 && box.top < innerHeight)) {
      repeated = "";
      return superpose.notices.hide("message");
    }
    if (repeated === message.textContent) return;
    repeated = message.textContent;
    superpose.notices.show("message", repeated, { isFault: true, offer: ["Show", () => scrollTo(0, 0)] });
  }

  addEventListener("scroll", repeatMessage, { passive: true });

  superpose.live = { enter, idle, leave, edit, tryOut, look, abandon, outdate, shown, run: () => (page ? now.run : null) };
})();
