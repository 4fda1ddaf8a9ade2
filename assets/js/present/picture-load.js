/* The load: who waits for data as time goes by, and the moments in which a near and a far phone both do. */
(() => {
  "use strict";
  const { shape, canvas, colourAt, colourKey, lanes } = superpose.slideDrawing;

  superpose.slidePictures.load = ({ host, width }) => {
    const floor = width < 600 ? 180 : 256; // on which the dots stand
    const drawing = canvas(width, floor + 52, "The phones that wait for data, moment by moment. The moments in which a near and a far one wait are marked.");
    const moments = shape("g");
    drawing.append(
      shape("g", { class: "starts" }, shape("text", { class: "name", y: 18 }, "Phones that are waiting")),
      colourKey(width - 134, 13),
      moments,
      shape("g", { class: "starts" }, shape("rect", { class: "chance", y: floor + 32, width: 22, height: 9, rx: 3 }), shape("text", { class: "soft", x: 30, y: floor + 42 }, "Near and far wait together")),
      shape("g", { class: "ends" }, shape("text", { class: "soft", x: width, y: floor + 42 }, "Time →")),
    );
    const bars = lanes();
    host.append(drawing, bars.node);

    return {
      show({ phones, waiting, hasPair, lanes: both }) {
        const step = width / waiting.length;
        const rise = Math.min(step + 2, (floor - 44) / Math.max(...waiting.map((/** @type {number[]} */ users) => users.length)));
        const columns = waiting.map((/** @type {number[]} */ users, /** @type {number} */ index) => {
          const distances = users.map((user) => phones[user].distance).sort((one, other) => other - one);
          const dots = distances.map((distance, place) => shape("circle", { cx: step * (index + 0.5), cy: floor - rise * (place + 0.5), r: 0.44 * Math.min(step, rise), style: `fill: ${colourAt(distance)}` }));
          return shape("g", {}, ...dots, shape("rect", { class: hasPair[index] ? "chance" : "no-chance", x: step * index + 0.5, y: floor + 5, width: step - 1, height: 9, rx: 2 }));
        });
        moments.replaceChildren(...columns);
        bars.show(both);
      },
    };
  };
})();
