/* Puts a figure into a chart. After an edit, its lines move first.
 *
 * Plotly takes some 60 ms to draw a whole chart, and a fraction of that to move lines that are
 * there. So they move at once, and the axes, legend and hover texts follow in the next frame.
 */
(() => {
  "use strict";
  const AT_ONCE = { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } };

  /** @type {Map<string, Figure>} */
  const latest = new Map();

  /**
   * @param {string} id
   * @param {Figure} figure
   * @param {boolean} isFirst Of a new run.
   */
  async function drawFigure(id, figure, isFirst) {
    latest.set(id, figure);
    const motion = superpose.cellPage.motion();
    if (motion) await motion;
    if (latest.get(id) !== figure) return;
    /** @type {PlotlyElement | null} */
    const plot = document.querySelector(`#${id} .js-plotly-plot`);
    if (isFirst && plot && !document.hidden && hasTheSameLines(plot, figure)) {
      // Copies, or the full drawing would find nothing new.
      const data = figure.data.map(({ x, y }) => ({ x: [...x], y: [...y] }));
      await Plotly.animate(plot, { data }, AT_ONCE).catch(() => {});
      await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
      if (!plot.isConnected) return;
    }
    if (latest.get(id) === figure) superpose.setProps(id, { figure });
  }

  /**
   * @param {PlotlyElement} plot
   * @param {Figure} figure
   */
  function hasTheSameLines({ data: before, layout }, { data, layout: next }) {
    const titles = (/** @type {Figure["layout"]} */ of) => `${of?.xaxis?.title?.text} ${of?.yaxis?.title?.text}`;
    if (!data.length || before?.length !== data.length || titles(layout) !== titles(next)) return false;
    return data.every((trace, i) => trace.type === "scatter" && trace.name === before[i].name && trace.x.length === before[i].x?.length);
  }

  superpose.drawFigure = drawFigure;
})();
