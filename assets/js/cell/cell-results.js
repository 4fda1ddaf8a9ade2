/* The main page's tiles and table. They change several times a second, so they skip React. */
(() => {
  "use strict";
  const { byId, element } = superpose;

  function paintTiles(tiles) {
    const nodes = () => tiles.map(({ title, scheduler, value, unit, remark, meaning }, place) =>
      element(
        "div",
        { className: "tile" },
        element("span", { className: "tile-title" }, superpose.terms.term(title, meaning), element("small", {}, place ? "" : ` ${scheduler}`)),
        element("span", { className: "tile-value" }, value, element("small", {}, ` ${unit}`)),
        element("span", { className: "tile-remark" }, remark),
      ),
    );
    superpose.terms.repaint(byId("tiles"), nodes);
  }

  function paintTable({ heads, rows, meanings, terms, looks }) {
    const body = () => rows.map(([name, ...cells], index) => {
      const [colour, dash] = looks[index];
      const swatch = element("span", { className: `swatch ${dash}` }, superpose.terms.term(name, terms[index]));
      swatch.style.setProperty("--colour", colour);
      return [swatch, ...cells.map((text) => text.replace("± ", "±\u00a0"))];
    });
    const explained = (head, column) => (meanings[column] ? superpose.terms.term(head, meanings[column]) : head);
    superpose.terms.repaint(byId("results"), () => [superpose.table(heads.map(explained), body())]);
  }

  /** Write each scheduler's gain beside its tick. */
  function paintGains(gains) {
    for (const box of document.querySelectorAll("#schedulers input, #pinned input")) {
      const label = box.parentNode;
      const place = label.querySelector(".gain") ?? label.appendChild(element("span", { className: "gain result" }));
      const text = (box.checked && gains.find(({ tick, pin }) => box.value === tick || box.value === pin)?.text) || "";
      if (place.textContent !== text) place.textContent = text;
    }
  }

  function paintChoices({ names, titles, chosen, slots, shares }) {
    const select = byId("power-scheduler");
    const listed = [...select.options].map((option) => option.value);
    if (JSON.stringify(listed) !== JSON.stringify(names)) {
      select.replaceChildren(...names.map((name, index) => new Option(titles[index], name)));
    }
    if (select.value !== chosen && !slots && !shares) setTimeout(() => superpose.live.look({})); // a new leader
    select.value = select.title = chosen;
  }

  /** Mark a user's points and bars in the charts, or nobody's. */
  function markInCharts(user) {
    for (const trace of document.querySelectorAll(".cell-page .chart .trace")) {
      const owners = trace.__data__?.[0]?.trace?.customdata;
      for (const point of trace.querySelectorAll(".point")) {
        point.classList.toggle("marked", user !== null && owners?.[point.__data__.i] === user);
      }
    }
  }

  superpose.cellResults = { paintTiles, paintTable, paintGains, paintChoices, markInCharts };
})();
