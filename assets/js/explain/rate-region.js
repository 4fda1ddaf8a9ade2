/* The picture of the rate region: the line of turns, the bulge of layers, and the gain between them. */
(() => {
  "use strict";
  const HEADROOM = 1.16; // each axis runs this far past its phone's top speed, to leave room for words
  const NARROW = 520;
  let drags = 0;

  /**
   * @typedef {[x: number, y: number]} Point
   *
   * @typedef {object} View In Mbit/s, with the near phone first. See layouts/pages/explain/region.py.
   * @property {[number[], number[]]} edge
   * @property {Figure} exported The Export dialog takes it from the host.
   * @property {Point} alone
   * @property {Point} turns
   * @property {Point} layers
   * @property {string} gain Empty if there is none.
   */

  /**
   * Round values from 0 up to a limit.
   * @param {number} limit
   * @param {number} most How many steps there may be.
   */
  function ticks(limit, most) {
    const decade = 10 ** Math.floor(Math.log10(limit / most));
    const step = decade * ([1, 2, 5].find((factor) => limit / (factor * decade) <= most) ?? 10);
    return Array.from({ length: Math.floor(limit / step) + 1 }, (_, index) => Number((index * step).toPrecision(3)));
  }

  /**
   * The shapes of a view, in pixels, and the far phone's share of the time at any pixel.
   * @param {View} view
   * @param {HTMLElement} host
   */
  function drawn({ edge, alone, turns, layers, gain }, host) {
    const { shape } = superpose.slideDrawing;
    const { clientWidth: width, clientHeight: height } = host;
    const em = parseFloat(getComputedStyle(host).fontSize);
    const isNarrow = width < NARROW;
    const [left, right, top, bottom] = [(isNarrow ? 4 : 4.8) * em, width - 1.2 * em, 1.2 * em, height - 3.9 * em];
    const [across, up] = [(right - left) / HEADROOM, (bottom - top) / HEADROOM];
    /** @type {(speeds: Point) => Point} */
    const pixel = ([near, far]) => [left + (across * near) / alone[0], bottom - (up * far) / alone[1]];
    /** @type {(className: string, [x, y]: Point, text: string, turnDeg?: number) => SVGElement} */
    const words = (className, [x, y], text, turnDeg = 0) => shape("text", { class: className, transform: `translate(${x} ${y}) rotate(${turnDeg})` }, text);

    const axes = [
      shape("path", { class: "axes", d: `M${left} ${top}V${bottom}H${right}` }),
      ...ticks(alone[0] * 1.1, isNarrow ? 5 : 8).map((speed) => words("soft", [pixel([speed, 0])[0], bottom + 1.2 * em], String(speed))),
      ...ticks(alone[1] * 1.1, 6).map((speed) => words("soft ends", [left - 0.7 * em, pixel([0, speed])[1]], String(speed))),
      words("axis", [(left + right) / 2, bottom + 2.7 * em], "The near phone's speed (Mbit/s)"),
      words("axis", [(isNarrow ? 1 : 1.5) * em, (top + bottom) / 2], "The far phone's speed (Mbit/s)", -90),
    ];

    // All three names run parallel to the line of turns, so none can cross it or the curve.
    const slope = Math.atan2(up, across);
    const slopeDeg = (slope * 180) / Math.PI;
    /** @type {(from: Point, distance: number) => Point} */
    const outwards = ([x, y], distance) => [x + distance * Math.sin(slope), y - distance * Math.cos(slope)];
    /** @param {Point} point */
    const aboveTheLine = ([x, y]) => (x - left) * Math.sin(slope) - (y - bottom + up) * Math.cos(slope);
    const curve = edge[0].map((near, index) => pixel([near, edge[1][index]]));
    const middle = pixel([alone[0] / 2, alone[1] / 2]);
    const crest = gain ? curve.reduce((best, point) => (aboveTheLine(point) > aboveTheLine(best) ? point : best)) : middle;
    const names = [
      words("name turns", outwards(middle, -1.7 * em), "Taking turns", slopeDeg),
      words("soft", outwards(middle, -3.1 * em), isNarrow ? "one gains, one loses" : "what one phone gains, the other loses", slopeDeg),
      words("name layers", outwards(crest, 2.9 * em), "Layers", slopeDeg),
      words("soft", outwards(crest, 1.5 * em), isNarrow ? "both at once" : "both phones at once", slopeDeg),
    ];
    if (!isNarrow) {
      names.push(words("soft starts", [left + 0.6 * em, bottom - up - 1.1 * em], "Far phone alone"));
      names.push(...["Near phone", "alone"].map((line, row) => words("soft starts", [left + across + 0.8 * em, bottom - (2.1 - 1.2 * row) * em], line)));
    }

    const [from, to] = [pixel(turns), pixel(layers)];
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    const heading = (Math.atan2(to[1] - from[1], to[0] - from[0]) * 180) / Math.PI;
    const arrow = shape("path", { class: "arrow", d: `M0 0H${length - 0.9 * em}m-8-7l8 7l-8 7`, transform: `translate(${from}) rotate(${heading})` });
    // The gain is named on the side of the arrow that has more room, if the bulge is thick enough there.
    const isArrowHigh = from[0] < middle[0];
    const spot = pixel(isArrowHigh ? [0.69 * alone[0], 0.31 * alone[1]] : [0.31 * alone[0], 0.69 * alone[1]]);
    /** @param {Point} point */
    const sideways = ([x, y]) => Math.abs((x - spot[0]) * Math.cos(slope) + (y - spot[1]) * Math.sin(slope));
    const room = aboveTheLine(curve.reduce((best, point) => (sideways(point) < sideways(best) ? point : best)));
    if (gain && room > 1.9 * em) names.push(words("name gain", outwards(spot, 0.45 * room), isNarrow ? "Gain" : "The gain", slopeDeg));
    if (length > 5.5 * em) names.push(words("name gain figure", [0.55 * from[0] + 0.45 * to[0], 0.55 * from[1] + 0.45 * to[1]], gain));

    const ends = `${pixel([0, alone[1]])} ${pixel([alone[0], 0])}`;
    const shapes = [
      shape("polygon", { class: "within-turns", points: `${left},${bottom} ${ends}` }),
      shape("polygon", { class: "bulge", points: curve.join(" ") }),
      ...axes,
      shape("polyline", { class: "turns", points: ends }),
      shape("polyline", { class: "layers", points: curve.join(" ") }),
      ...(length > 2 * em ? [arrow] : []),
      shape("circle", { class: "turns", cx: from[0], cy: from[1], r: 0.55 * em }),
      shape("circle", { class: "layers", cx: to[0], cy: to[1], r: 0.55 * em }),
      ...names,
    ];
    /** @type {(x: number, y: number) => number} */
    const farShareAt = (x, y) => 1 / (1 + Math.max(x - left, 1) / across / (Math.max(bottom - y, 1) / up));
    return { shapes, farShareAt };
  }

  /** @type {Superpose["rateRegion"]} */
  superpose.rateRegion = (host, onShare) => {
    const { shape, drag } = superpose.slideDrawing;
    const drawing = shape("svg", { role: "img", "aria-label": "The rate region of two phones" });
    /** @type {View | undefined} */
    let view;
    /** @type {ReturnType<typeof drawn> | undefined} */
    let picture;

    function draw() {
      if (!view || !host.isConnected) return;
      picture = drawn(view, host);
      drawing.replaceChildren(...picture.shapes);
      const bulge = view.gain ? `Layers reach a curve that bulges beyond it, by ${view.gain} for both phones.` : "Layers reach no further.";
      drawing.ariaLabel = `The speeds of two phones. Taking turns reaches a straight line. ${bulge}`;
    }

    drag(drawing, (x, y) => picture && onShare(picture.farShareAt(x, y), drags), () => (drags += 1));
    host.append(drawing);
    new ResizeObserver(draw).observe(host);
    return (next) => {
      view = next;
      Object.assign(host, next.exported);
      draw();
    };
  };
})();
