/* Clicks and taps on a chart, by where they land.
 *
 * Plotly's own click event names the point that it last hovered over, and it hovers only every
 * 50 ms. So it drops a quick click, or names the bar that the pointer passed before.
 */
(() => {
  "use strict";
  const MOST_MOVEMENT_PX = 6; // of a click; more is a drag

  /**
   * Call `action` with a click's place along the chart's axes, on whichever page it appears.
   * @param {string} id
   * @param {(x: number, y: number, figure: Figure) => void} action
   */
  function onChartClick(id, action) {
    document.addEventListener("pointerdown", (press) => {
      const area = press.target instanceof Element && press.target.closest(`#${id} .nsewdrag`);
      if (!area || press.button !== 0) return;
      const plot = /** @type {PlotlyElement} */ (area.closest(".js-plotly-plot"));
      const { left, bottom, width, height } = area.getBoundingClientRect();
      const x = along(plot.layout.xaxis.range, (press.clientX - left) / width);
      const y = along(plot.layout.yaxis.range, (bottom - press.clientY) / height);
      const figure = { data: plot.data, layout: plot.layout };
      onRelease(press, () => action(x, y, figure));
    });
  }

  /**
   * @param {number[]} range
   * @param {number} fraction
   */
  const along = ([first, last], fraction) => first + fraction * (last - first);

  /**
   * Call `action` if the pointer is released where it was pressed. Scrolling by touch cancels it.
   * @param {PointerEvent} press
   * @param {() => void} action
   */
  function onRelease(press, action) {
    const listening = new AbortController();
    /** @param {PointerEvent} end */
    const finish = (end) => {
      listening.abort();
      const moved = Math.hypot(end.clientX - press.clientX, end.clientY - press.clientY);
      if (end.type === "pointerup" && moved <= MOST_MOVEMENT_PX) action();
    };
    document.addEventListener("pointerup", finish, { signal: listening.signal });
    document.addEventListener("pointercancel", finish, { signal: listening.signal });
  }

  superpose.onChartClick = onChartClick;
})();
