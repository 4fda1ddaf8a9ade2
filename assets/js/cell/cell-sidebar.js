/* What the main page's controls show besides their values. */
(() => {
  "use strict";

  const { byId, element, scene, server } = superpose;
  const TYPING_MS = 400;
  const USUAL_SIZE = 20; // for an empty cell
  const pinNames = new Map(); // each pinned scheduler's names, with the kinds of access that each is for
  let sizeTimer = null;
  let askedSize = null;

  const sizeOf = (users) => String(users.count ?? (users.count_a ? users.count_a + users.count_b : null) ?? (users.positions ?? users.snr_db ?? []).length);

  function start(pins) {
    askedSize = null;
    learnPins(pins);
  }

  function showSizeProblem(text) {
    byId("scene-size-problem")?.replaceChildren(text);
  }

  /** Have the server place users: as a named scene does, or else as they are now but for their number. */
  async function placeUsers(name, action) {
    clearTimeout(sizeTimer);
    const { users, "scene-size": typed } = scene.get();
    const size = typed ?? (Number(sizeOf(users)) ? sizeOf(users) : String(USUAL_SIZE));
    const asked = { name, size, users: name ? {} : users };
    const found = await server.insist("users", "_cell/users", asked, "The users will be placed when it is back.").catch(({ message }) => ({ problem: message }));
    if (!found) return;
    if (found.problem) return showSizeProblem(found.problem);
    showSizeProblem("");
    if (name) scene.changeUsers({ users: found.users }, action);
    else scene.changeUsers({ users: found.users, "scene-size": size }, action);
  }

  function typeSize(text, action) {
    server.callOff("users");
    clearTimeout(sizeTimer);
    askedSize = text;
    scene.change({ "scene-size": text }, action);
    sizeTimer = setTimeout(() => scene.get()["scene-size"] === text && placeUsers(null, action), TYPING_MS);
  }

  /** The box shows the number of users, unless another was typed. Then the line under it says why that is not met. */
  function showSize(users, typed) {
    const isMet = typed === undefined || typed === sizeOf(users);
    superpose.controls.show({ "scene-size": typed ?? sizeOf(users) });
    if (isMet) showSizeProblem("");
    else if (typed !== askedSize) showSizeProblem(`The scene has ${sizeOf(users)} users. Pick a scene to get this many.`);
    if (typed !== askedSize) askedSize = null;
  }

  function learnPins(pins) {
    for (const [pin, names] of Object.entries(pins)) pinNames.set(pin, names);
  }

  /** Pinned schedulers that were unticked keep their lines until the page is left, or Pin is pressed. */
  async function listPins(pins) {
    const list = byId("pinned");
    const listed = [...list.querySelectorAll("input")].map((box) => box.value);
    for (const pin of pins.filter((pin) => pinNames.has(pin) && !listed.includes(pin))) {
      const names = pinNames.get(pin).map(([name, access]) => {
        const words = element("span", {}, name);
        words.dataset.for = access;
        return words;
      });
      list.append(element("label", {}, element("input", { type: "checkbox", value: pin, checked: true }), element("span", {}, ...names)));
    }
    if (pins.every((pin) => pinNames.has(pin))) return;
    const found = await server.insist("pin-names", "_cell/pin-names", { pinned: pins }, "Pinned schedulers will be listed when it is back.").catch(() => null);
    if (!found) return;
    learnPins({ ...Object.fromEntries(pins.map((pin) => [pin, [["Unknown", "TS OFDMA MU-MIMO"]]])), ...found });
    if (list.isConnected) listPins(scene.get().pinned);
  }

  async function pin() {
    try {
      const found = await server.insist("pin", "_cell/pin", scene.get(), "The schedulers will be pinned when it is back.");
      if (!found) return;
      learnPins(found);
      byId("pinned")?.replaceChildren();
      scene.change({ pinned: Object.keys(found) }, { title: "Pin for comparison" });
      if (byId("pinned")) listPins(scene.get().pinned);
    } catch ({ message }) {
      superpose.notices.show("change", `Nothing was pinned. ${message}`, { isFault: true });
    }
  }

  function showWhatApplies(form) {
    const values = { ...form, users: form.users.site_distance ? "in_metres" : form.users.kind };
    const holds = (option) =>
      [...option.matchAll(/([\w-]+)=([\w|-]+)/g)].every(([, id, wanted]) => wanted.split("|").includes(values[id]));
    for (const node of document.querySelectorAll("[data-when]")) {
      node.hidden = !node.dataset.when.split(",").some(holds);
    }
    const chosen = form.users.kind === "uniform" ? "drops" : form.users.scene;
    for (const chip of document.querySelectorAll(".chip[id^=scene-]")) {
      chip.ariaPressed = String(chip.id === `scene-${chosen}`);
    }
  }

  /** The ticks that K_max limits have it in their names. */
  function showMostLayers(most) {
    const count = Number.isInteger(Number(most)) && most >= 1 ? most : "K_max";
    for (const name of document.querySelectorAll(".most-layers")) name.textContent = `${count} layer${Number(count) === 1 ? "" : "s"}`;
  }

  superpose.onClick("pin", pin);
  document.addEventListener("click", ({ target }) => {
    const chip = target.closest(".chip[id^=scene-]");
    if (chip) placeUsers(chip.id.slice("scene-".length), { title: chip.textContent });
  });

  superpose.cellSidebar = {
    start,
    typeSize,
    show(form, typedSize) {
      listPins(form.pinned);
      superpose.controls.show(form);
      showWhatApplies(form);
      showMostLayers(form["k-max"]);
      showSize(form.users, typedSize);
    },
  };
})();
