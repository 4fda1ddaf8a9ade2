/* The queues of a slot, each as a gauge beside its user. */
(() => {
  "use strict";
  const WIDTH = 3.2; // where the cell's radius is 100
  const HEIGHT = 14;
  const LEAST = 0.7; // so that a queue that is nearly empty can still be seen

  /**
   * @param {number} left
   * @param {number} bottom
   * @param {number} level From 0 to 1.
   * @param {string} colour
   * @returns {SVGElement[]}
   */
  function gauge(left, bottom, level, colour) {
    const { shape } = superpose.CellDrawing;
    const height = Math.max(LEAST, level * HEIGHT);
    return [
      shape("rect", { class: "track", x: left, y: bottom - HEIGHT, width: WIDTH, height: HEIGHT }),
      shape("rect", { class: "level", x: left, y: bottom - height, width: WIDTH, height, fill: colour }),
    ];
  }

  /**
   * The gauges of those who have data, and a key. Nothing with full buffers.
   * @param {Queues | undefined} queues
   * @param {CellDrawing} drawing
   * @returns {SVGElement[]}
   */
  function gauges(queues, drawing) {
    if (!queues) return [];
    const { shape } = superpose.CellDrawing;
    const key = shape("g", { class: "key top right" });
    key.append(...gauge(104, -93, 1, "currentColor"), shape("text", { x: 101, y: -100 }, queues.key));
    const each = queues.levels.flatMap(([user, level]) => {
      if (!drawing.dots[user]) return [];
      const [x, y] = drawing.centre(user);
      const own = shape("g", { class: "queue" });
      const colour = drawing.dots[user].getAttribute("fill") ?? "";
      own.append(...gauge(x - drawing.dotRadius - 1.5 - WIDTH, y + drawing.dotRadius, level, colour));
      return [own];
    });
    return [...each, key];
  }

  superpose.cellQueues = { gauges };
})();
