/* A real radio: the readings of a layered signal, which distortion smears into each other. */
(() => {
  "use strict";
  const { shape, canvas, lanes } = superpose.slideDrawing;
  const [HEIGHT, HALF, UNIT] = [310, 150, 86];
  const [SHOUT_Y, WHISPER_Y, SPOT, LABEL_ROOM] = [-128, -58, 14, 146];

  superpose.slidePictures.radio = ({ host, width }) => {
    const scale = width < 600 ? 0.84 : 1;
    const drawing = canvas(width, scale * HEIGHT, "Four squares of sixteen spots. The square carries the shout, and the spot within it the whisper. Distortion smears the spots.");
    const readings = shape("path", { class: "readings" });
    const quarters = [-1, 1].flatMap((across) =>
      [-1, 1].map((down) => shape("rect", { class: across > 0 && down < 0 ? "quarter chosen" : "quarter", x: across < 0 ? -HALF : 2, y: down < 0 ? -HALF : 2, width: HALF - 2, height: HALF - 2, rx: 12 })),
    );
    const [spot, pointer] = [shape("circle", { class: "spot", r: SPOT }), shape("path", { class: "pointer near" })];
    const left = (width - 2 * scale * HALF - LABEL_ROOM) / 2;
    const middle = `translate(${left + scale * HALF} ${(scale * HEIGHT) / 2})`;
    const squares = shape("g", { transform: `${middle} scale(${scale})` }, ...quarters, readings, spot, pointer, shape("path", { class: "pointer far", d: `M${HALF} ${SHOUT_Y}h16` }));

    /** @type {(colour: string, y: number, name: string, about: string) => SVGElement} */
    const label = (colour, y, name, about) =>
      shape("g", { class: `starts ${colour}`, transform: `${middle} translate(${scale * (HALF + 22)} ${scale * y})` }, shape("text", { class: "name", y: 6 }, name), shape("text", { class: "soft", y: 27 }, about));
    drawing.append(squares, label("far", SHOUT_Y, "The shout", "picks a square"), label("near", WHISPER_Y, "The whisper", "picks a spot in it"));
    const bars = lanes();
    host.append(drawing, bars.node);

    return {
      show({ readings: points, example, lanes: both }) {
        const path = points.map((/** @type {number[]} */ [across, up]) => `M${(UNIT * across).toFixed(1)} ${(-UNIT * up).toFixed(1)}h.01`);
        readings.setAttribute("d", path.join(""));
        const [spotX, spotY] = [UNIT * example[0], -UNIT * example[1]];
        spot.setAttribute("transform", `translate(${spotX} ${spotY})`);
        pointer.setAttribute("d", `M${spotX + SPOT} ${spotY}L${HALF + 16} ${WHISPER_Y}`);
        bars.show(both);
      },
    };
  };
})();
