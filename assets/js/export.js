/* Share and Export. */
(() => {
  "use strict";
  const { element } = superpose;
  const { open, button, problem, request, post } = superpose.dialog;
  const IMAGE = { width: 900, height: 540 };

  async function share() {
    const { body } = open("Share");
    try {
      const { path, note } = await post("_share", { run: superpose.live.run(), form: superpose.scene.get() });
      const address = [path, superpose.cellPage.viewQuery()].filter(Boolean).join("&");
      const value = new URL(superpose.address(address), location.href).href;
      const link = element("input", { id: "share-link", value, readOnly: true, ariaLabel: "The link" });
      const copy = button("Copy", async () => {
        link.select();
        // The clipboard's own interface is missing on plain HTTP.
        await (navigator.clipboard?.writeText(value) ?? Promise.reject()).catch(() => document.execCommand("copy"));
        copy.textContent = "Copied";
      }, "button primary");
      body.append(element("div", { className: "offer" }, link, copy), element("p", { className: "caption" }, note));
      if (!superpose.live.run()) body.prepend(element("p", {}, "This is a link to your scene on the Cell page. To share another run, open it first."));
      copy.focus();
    } catch (error) {
      body.append(problem(error.message));
    }
  }

  async function exportFiles() {
    const { body } = open("Export");
    const shown = superpose.live.shown();
    const run = shown?.run ?? superpose.live.run();
    const query = superpose.exportMenu.query(shown);
    const charts = [...document.querySelectorAll(".js-plotly-plot, .own-chart")].filter((chart) => chart.data?.length);
    const offer = (title, ...buttons) => element("div", { className: "offer" }, element("span", {}, title), ...buttons);
    const fault = problem("");
    const trying = (action) => () => action().catch((error) => (fault.textContent = error.message));
    let offered = {};
    await trying(async () => (offered = await (await request(run ? `_export/${run}${query}` : "_export")).json()))();
    const { files = [] } = offered;
    const hasScript = files.some(([name]) => name === "script.py");
    const remark = hasScript ? offered.remark : shown?.remark; // without stored results, only the charts are on offer
    if (remark) body.append(element("p", { id: "export-status", className: "warning", role: "status" }, remark));
    body.append(...superpose.exportMenu.scripts(hasScript ? `_export/${run}/script.py${query}` : null, fault));
    body.append(...superpose.exportMenu.files(files, (name) => trying(() => saveFile(`_export/${run}/${name}${query}`))()));
    for (const chart of charts) {
      const heading = chart.closest(".card").querySelector("h2");
      const title = heading.innerText || heading.textContent; // a folded chart has no innerText
      const buttons = ["svg", "png"].map((format) =>
        Object.assign(button(format.toUpperCase(), trying(() => saveImage(chart, title, format, offered.stamp))), {
          ariaLabel: `${title} chart as ${format.toUpperCase()}`,
        }),
      );
      body.append(offer(`Chart: ${title}`, ...buttons));
    }
    if (!body.childElementCount) body.append(element("p", {}, "There are no results on this page yet."));
    body.append(fault);
  }

  async function saveFile(path) {
    const response = await request(path);
    const given = response.headers.get("Content-Disposition");
    const encoded = /filename\*=UTF-8''([^;]+)/.exec(given)?.[1] ?? /filename="?([^";]+)/.exec(given)[1];
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: decodeURIComponent(encoded) }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  /** As on the screen, but with a title and the field's terms, and on white whatever the theme. */
  async function saveImage(chart, title, format, stamp) {
    const shown = superpose.live.shown();
    stamp = chart.closest("#comparison")?.querySelector("[data-stamp]").dataset.stamp ?? shown?.stamp ?? stamp;
    const remark = shown?.remark ? { subtitle: { text: `<b>${shown.remark}</b>`, font: { color: "#8a5600", size: 12 } } } : {};
    const isPower = Boolean(chart.closest("#power-chart"));
    const text = isPower ? `${title} under ${superpose.byId("power-scheduler").value}: yellow is near, blue is far` : title;
    const layout = {
      ...chart.layout,
      ...(isPower && { shapes: [] }), // the player's frame
      paper_bgcolor: "#ffffff",
      title: { text: text.replace(/[&<$]/g, (letter) => `&#${letter.charCodeAt(0)};`), x: 0.01, y: 0.975, yanchor: "top", ...remark },
      annotations: [
        ...(chart.layout.annotations ?? []),
        { text: stamp, showarrow: false, xref: "paper", yref: "paper", x: 1, y: 0, xanchor: "right", yanchor: "top", yshift: -56, font: { size: 10 } },
      ],
      margin: { ...chart.layout.margin, b: 76, t: (chart.layout.showlegend === false ? 48 : 96) + (shown?.remark ? 20 : 0) },
    };
    const data = chart.data.map((trace) => (trace.meta?.term ? { ...trace, name: trace.meta.term } : trace));
    const href = await Plotly.toImage({ data, layout }, { ...IMAGE, format, scale: format === "png" ? 2 : 1 });
    const stem = title.toLowerCase().match(/\w+/g)?.join("-") ?? "chart";
    element("a", { href, download: `superpose-${stem}.${format}` }).click();
  }

  superpose.onClick("share", share);
  superpose.onClick("export", exportFiles);
})();
