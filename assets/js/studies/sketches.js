/* The gallery's pictures. Each sketches the situation that a study asks about, and none shows a result. */
(() => {
  "use strict";
  const [WIDTH, HEIGHT, GROUND] = [240, 104, 92];

  /** @type {Superpose["slideDrawing"]["shape"]} */
  const shape = (...parts) => superpose.slideDrawing.shape(...parts);
  /** @type {(className: string, d: string) => SVGElement} */
  const path = (className, d) => shape("path", { class: className, d });
  /** @type {(className: string, x: number, y: number, width: number, height: number) => SVGElement} */
  const box = (className, x, y, width, height) => shape("rect", { class: className, x, y, width, height, rx: 3 });
  /** @type {(className: string, cx: number, cy: number, r: number) => SVGElement} */
  const dot = (className, cx, cy, r) => shape("circle", { class: className, cx, cy, r });
  /** @type {(x: number, y: number, text: string) => SVGElement} */
  const word = (x, y, text) => shape("text", { x, y }, text);
  /** @type {(x: number, y: number) => SVGElement} */
  const query = (x, y) => shape("text", { class: "query", x, y }, "?");
  /** @type {(count: number, draw: (index: number) => SVGElement | SVGElement[]) => SVGElement[]} */
  const times = (count, draw) => Array.from({ length: count }, (_, index) => draw(index)).flat();
  /** @type {(x: number, y: number) => SVGElement} */
  const arrow = (x, y) => path("line", `M${x - 10} ${y}h20m-6-6l6 6l-6 6`);
  const mast = (x = 30, height = 74) => superpose.slideDrawing.mast(x, GROUND, height);
  const ground = () => path("line faint", `M10 ${GROUND}H${WIDTH - 10}`);

  /** @type {(tone: string, x: number, y?: number, height?: number) => SVGElement} */
  function phone(tone, x, y = GROUND - 18, height = 34) {
    return shape("g", { transform: `translate(${x} ${y})` }, superpose.slideDrawing.phone(height, tone));
  }

  /** Small phones in rows, filled from the ground up.
   * @type {(tone: string, left: number, count: number, inARow: number) => SVGElement[]}
   */
  const crowd = (tone, left, count, inARow) => times(count, (i) => phone(tone, left + 15 * (i % inARow), GROUND - 11 - 21 * Math.floor(i / inARow), 17));

  /** A bar of power, in layers of these heights from the bottom up.
   * @type {(x: number, width: number, heights: number[]) => SVGElement[]}
   */
  function stack(x, width, heights) {
    const tones = [["far"], ["near", "far"], ["near", "between", "far"], ["near", "between", "beyond", "far"]][heights.length - 1];
    let top = GROUND;
    return heights.map((height, layer) => box(`solid ${tones[layer]}`, x, (top -= height), width, height - 2));
  }

  /** Sixteen points in four groups, each drawn as a spot of this size.
   * @type {(className: string, x: number, size: number) => SVGElement[]}
   */
  function constellation(className, x, size) {
    const steps = [-31, -14, 14, 31];
    return times(16, (i) => dot(className, x + steps[i % 4], 52 + steps[i >> 2], size));
  }

  /** A beam from the mast's top, turned down by so many degrees.
   * @type {(className: string, turnDeg: number, spread: number) => SVGElement}
   */
  function beam(className, turnDeg, spread) {
    return shape("path", { class: className, transform: `translate(38 34) rotate(${turnDeg})`, d: `M0 0C110 ${-spread} 165 ${-spread} 165 0S110 ${spread} 0 0` });
  }

  /** @type {Record<string, () => SVGElement[]>} */
  const SKETCHES = {
    distance: () => [ground(), mast(), phone("near", 82), phone("between", 144), phone("far", 206), ...times(3, (i) => query(82 + 62 * i, 46))],
    users: () => [ground(), ...crowd("near", 32, 1, 1), ...crowd("far", 50, 1, 1), arrow(88, 62), ...crowd("near", 126, 6, 2), ...crowd("between", 156, 7, 2), ...crowd("far", 186, 11, 3)],
    layers: () => [[78], [24, 54], [14, 22, 42], [10, 14, 20, 34]].flatMap((heights, i) => stack(30 + 48 * i, 36, heights)),
    fairness: () => [path("line", "M50 68L190 52M120 60l-14 32h28z"), phone("near", 66, 46), phone("far", 174, 34), query(120, 42)],
    reality: () => [path("line far", "M16 70h18V30h18v12h18v36h18V36h10"), arrow(120, 54), path("line far", "M142 68l5 5l4-7l5 6l5-9l3-34l5 6l4-9l5 12l5 8l4-8l5 9l4 33l5-7l4 8l5-9l4-37l5-9l4 8"), word(57, 97, "ideal"), word(184, 97, "real")],
    link: () => [...constellation("solid far", 58, 3), arrow(120, 52), ...constellation("wash far", 182, 10), ...constellation("solid far", 182, 1.5)],
    antennas: () => [ground(), beam("wash far", -2, 17), beam("wash near", 15, 15), mast(), phone("far", 208, 28, 30), phone("near", 180, 73, 30)],
    reports: () => [ground(), beam("wash far", 3, 26), mast(), phone("far", 208), path("line dashed", "M190 76Q120 84 62 60m4 9l-4-9l10-2"), query(140, 49)],
    load: () => [0.8, 0.35, 0.55].flatMap((done, i) => [phone(["near", "far", "between"][i], 40, 22 + 30 * i, 23), box("solid faint", 60, 16 + 30 * i, 150, 12), box(`solid ${["near", "far", "between"][i]}`, 60, 16 + 30 * i, 150 * done, 12)]),
    viewers: () => [...times(5, (i) => [box(`outline ${i % 2 ? "far" : "near"}`, 33 + 62 * (i % 3), 16 + 40 * Math.floor(i / 3), 50, 31), path(`solid ${i % 2 ? "far" : "near"}`, `M${53 + 62 * (i % 3)} ${24 + 40 * Math.floor(i / 3)}l13 7.5l-13 7.5z`)]), query(182, 80)],
    deployments: () => [ground(), ...[34, 58, 44].map((height, i) => box("outline far", 18 + 21 * i, GROUND - height, 17, height)), mast(106, 56), path("outline near", "M134 92V72l16-14l16 14v20z"), box("solid between", 196, 20, 12, 14), box("outline between", 177, 22, 15, 10), box("outline between", 212, 22, 15, 10), path("wash between", "M202 38l-22 54h44z")],
    subbands: () => [...stack(18, 72, [24, 54]), arrow(112, 54), ...[[14, 64], [78], [32, 46], [20, 58], [78]].flatMap((heights, i) => stack(134 + 18 * i, 15, heights))],
    paper: () => [box("outline", 62, 10, 66, 84), path("line faint", "M73 23h44M73 32h44M73 41h28"), path("line", "M74 52v31h43"), path("line far", "M80 77q8-18 34-20"), query(160, 61)],
    "few-weak": () => [ground(), mast(26), ...crowd("near", 62, 16, 6), ...crowd("far", 194, 4, 2), query(201, 42)],
    "few-strong": () => [ground(), mast(26), ...crowd("near", 62, 4, 2), ...crowd("far", 142, 16, 6), query(69, 42)],
    calibration: () => [58, 182].flatMap((x, i) => [path(`outline ${i ? "" : "far"}`, `M${x - 36} 46l18-31h36l18 31l-18 31h-36z`), superpose.slideDrawing.mast(x, 66, 42), word(x, 96, i ? "3GPP's" : "ours")]).concat(query(120, 54)),
    window: () => [...times(12, (i) => box(`${i < 7 ? "wash" : "solid"} ${i % 3 ? "far" : "near"}`, 19 + 17 * i, 42, 14, 30)), path("line", "M137 35v-7h84v7"), word(179, 20, "remembered"), word(76, 20, "forgotten"), word(213, 88, "now")],
    sweep: () => [150, 84, 124].flatMap((x, i) => [path("line faint", `M44 ${24 + 28 * i}H196`), dot(`solid ${["near", "between", "far"][i]}`, x, 24 + 28 * i, 8)]),
  };

  /** @type {Superpose["sketch"]} */
  superpose.sketch = (study) => shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}` }, ...(SKETCHES[study] ?? SKETCHES.sweep)());
})();
