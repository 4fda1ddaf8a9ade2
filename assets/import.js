/* Files dropped on the page or chosen with Import: a preview first, and no change until asked. */
(() => {
  "use strict";
  const { element } = superpose;
  const { open, button, problem, request } = superpose.dialog;
  const MOST_MB = 50; // the server's limit too; checked here to spare the upload

  async function take(file) {
    if (!file) return;
    const dialog = open(`Import ${file.name}`);
    dialog.body.append(element("p", {}, "Reading…"));
    try {
      if (file.size > MOST_MB * 2 ** 20) {
        throw new Error(`The file has ${(file.size / 2 ** 20).toFixed(1)} MB, and the limit is ${MOST_MB} MB.`);
      }
      await (/\.json$/i.test(file.name) ? takeScenario(file, dialog) : preview(file, {}, dialog));
    } catch (error) {
      dialog.body.replaceChildren(problem(error.message), element("p", {}, "Your scene is as it was."));
    }
  }

  async function takeScenario(file, dialog) {
    const { form } = await (await request("_import/scenario", { method: "POST", body: file })).json();
    dialog.close();
    superpose.router.go(superpose.address(""), form);
  }

  /** The dialog's parts that stay while previews come and go, so that no click on them is lost. */
  function frame(file, dialog) {
    const use = button("Use these users", () => {
      dialog.accepted = true;
      if (!dialog.body.ariaBusy) finish(file, dialog);
    }, "button primary");
    Object.assign(dialog, {
      use,
      findings: element("div", { className: "findings" }),
      taken: element("span", { className: "caption" }),
      choices: element("div", { className: "choices", oninput: () => (use.disabled = false) }),
    });
    const summary = element("summary", {}, "Change columns and units", dialog.taken);
    dialog.details = element("details", {}, summary, dialog.choices);
    dialog.body.replaceChildren(dialog.findings, dialog.details, element("footer", { className: "tools" }, use));
  }

  function finish(file, dialog) {
    dialog.accepted = false;
    dialog.use.disabled = !dialog.users;
    if (!dialog.users) return;
    dialog.close();
    superpose.cellPage.takeUsers({ ...dialog.users, file: file.name });
  }

  async function preview(file, choices, dialog) {
    const form = superpose.router.form() ?? {};
    const inMetres = form.radio === "real" && form["set-cell-kind"] !== "power_law";
    const query = new URLSearchParams({ ...choices, site_distance: inMetres ? form["set-cell-site-distance-m"] : "" });
    const ticket = (dialog.ticket = Symbol());
    dialog.body.ariaBusy = "true";
    const found = await request(`_import/measurements?${query}`, { method: "POST", body: file })
      .then((response) => response.json())
      .catch((error) => ({ question: error.message, controls: [], notes: [] }));
    if (ticket !== dialog.ticket || !dialog.body.isConnected) return;
    if (!dialog.use) frame(file, dialog);
    dialog.body.ariaBusy = null;
    dialog.users = found.users;
    show(found, dialog, (name, value) => {
      // A unit goes with its column, and columns go with their sheet.
      const kept = name === "sheet" ? {} : { ...choices, ...(name === "snr" && { unit: "" }) };
      preview(file, { ...kept, [name]: value }, dialog);
    });
    if (dialog.accepted) finish(file, dialog);
  }

  function show(found, dialog, choose) {
    const focused = document.activeElement.name;
    dialog.findings.replaceChildren(
      ...(found.users ? summary(found) : question(found, choose)),
      ...found.notes.map((note) => element("p", { className: "caption" }, note)),
    );
    dialog.taken.textContent = found.controls.flatMap(whatWasTaken).join(" · ");
    dialog.choices.replaceChildren(...found.controls.map((control) => field(control, choose)));
    dialog.details.hidden = found.controls.length === 0;
    dialog.details.open ||= !found.users;
    dialog.use.disabled = !found.users;
    const next = dialog.body.querySelector(`[name="${focused}"]`) ?? dialog.body.querySelector("button:enabled");
    next?.focus({ preventScroll: true });
  }

  function whatWasTaken({ title, value, options }) {
    const label = options?.find(([key]) => key === value)?.[1] ?? value;
    return value && value !== "none" ? [`${title}: ${label}`] : [];
  }

  function summary({ lines: [first, ...rest], table }) {
    const rows = superpose.table(...table);
    rows.prepend(element("caption", { className: "caption" }, "The first rows, as read"));
    return [
      element("p", { className: "verdict", role: "status" }, first),
      element("ul", {}, ...rest.map((line) => element("li", {}, line))),
      element("div", { className: "table", tabIndex: 0 }, rows),
    ];
  }

  function question({ question: text, choice, answers = [] }, choose) {
    const buttons = answers.map(([value, label]) => button(label, () => choose(choice, value), "chip"));
    return [problem(text), element("div", { className: "chips" }, ...buttons)];
  }

  function field({ name, title, help, value, options }, choose) {
    const listed = options?.some(([key]) => key === value) ? options : options && [["", "Not set"], ...options];
    const control = listed
      ? element("select", { name }, ...listed.map(([key, label]) => new Option(label, key)))
      : element("input", { name, type: "text", autocomplete: "off", placeholder: help });
    control.value = value;
    control.onchange = () => choose(name, control.value);
    return element("label", { title: help }, title, control);
  }

  superpose.onClick("import", () => {
    const chooser = element("input", { type: "file", onchange: () => take(chooser.files[0]) });
    chooser.click();
  });

  const carriesFile = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!carriesFile(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    if (!carriesFile(event)) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    take(event.dataTransfer.files[0]);
  });
})();
