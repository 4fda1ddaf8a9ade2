/* The cell as SVG: rings, mast, users and beams. It knows nothing of gestures.
 *
 * Positions are [x, y] in cell radii, with y upwards.
 */
(() => {
  "use strict";
  const RADIUS = 100;
  const VIEWS = { cell: [-108, -108, 216, 216], sector: [-16, -92, 124, 184] }; // left, top, width and height
  const HALF_SECTOR = Math.PI / 3;
  const WEDGE = `M0 0L50 -86.6A${RADIUS} ${RADIUS} 0 0 1 50 86.6Z`;
  const LABEL_PIXELS = { least: 11, most: 15 };
  const MOST_NUMBERED = 20;
  const MAST = "M0-7L-4.5 6M0-7L4.5 6M-3.2 2.4H3.2M-1.8-1.8H1.8M-3.6-10.4a5 5 0 0 0 0 6.8M3.6-10.4a5 5 0 0 1 0 6.8";
  const SATELLITE = "M-2.2-2.6h4.4v5.2h-4.4zM-2.2 0h-2M2.2 0h2M-10.2-2h6v4h-6zM4.2-2h6v4h-6zM-7.2-2v4M7.2-2v4M-3 5a4.2 4.2 0 0 0 6 0";

  function shape(tag, attributes = {}, text = "") {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    if (text) node.textContent = text;
    return node;
  }

  /** The SINR as a shade, with the hexagon of the cell and a key. `shades` is rows of 0 to 100. */
  function sinrMap({ shades, low, high, title }) {
    const size = shades.length;
    const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size });
    const pixels = shades.flat().flatMap((shade) => [43, 140, 220, 8 + 1.5 * shade]);
    canvas.getContext("2d").putImageData(new ImageData(Uint8ClampedArray.from(pixels), size), 0, 0);
    const corners = [0, 1, 2, 3, 4, 5].map((n) => ((n + 0.5) * Math.PI) / 3);
    const key = [[high, 0.62], [low, 0.06]].flatMap(([text, opacity], row) => [
      shape("rect", { x: -107, y: 90 + 9 * row, width: 6, height: 6, fill: `rgb(43 140 220 / ${opacity})` }),
      shape("text", { x: -99, y: 95.3 + 9 * row }, text),
    ]);
    const corner = shape("g", { class: "key bottom left" });
    corner.append(shape("text", { x: -107, y: 86 }, title), ...key);
    return [
      shape("image", { href: canvas.toDataURL(), x: -RADIUS, y: -RADIUS, width: 2 * RADIUS, height: 2 * RADIUS }),
      shape("polygon", { points: corners.map((turn) => [RADIUS * Math.cos(turn), RADIUS * Math.sin(turn)]).join(" ") }),
      corner,
    ];
  }

  /** The run's sector, a veil over the other two, and the least distance from the mast. */
  function limits(sector, nearest) {
    const veil = `M0 0L50 86.6A${RADIUS} ${RADIUS} 0 1 1 50 -86.6Z`;
    return [
      ...(sector ? [shape("path", { class: "veil", d: veil }), shape("path", { class: "sector", d: WEDGE })] : []),
      ...(nearest ? [shape("circle", { class: "nearest", r: nearest * RADIUS })] : []),
    ];
  }

  class CellDrawing {
    constructor(host) {
      this.colours = host.dataset.colours.split(" ").map((hex) =>
        [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16)),
      );
      this.svg = shape("svg", {
        tabindex: 0,
        role: "application",
        "aria-label": "The cell and its users",
        "aria-describedby": "cell-keys",
      });
      const names = ["ground", "lobes", "rings", "walls", "dishes", "beams", "users", "marks", "guarantees", "queues"];
      this.layers = Object.fromEntries(names.map((name) => [name, shape("g", { class: name })]));
      this.svg.append(...Object.values(this.layers));
      this.mast = shape("path", { class: "mast", d: MAST });
      this.layers.beams.after(this.mast);
      const clip = shape("clipPath", { id: "sector-clip" });
      clip.append(shape("path", { d: WEDGE }));
      this.svg.append(this.colourKey(), clip);
      host.replaceChildren(this.svg);
      this.positions = [];
      new ResizeObserver(([{ contentRect }]) => this.fit(contentRect)).observe(host);
      this.drawRings({ rings: [0.25, 0.5, 0.75, 1].map((radius) => ({ radius })) });
      this.drawUsers([]);
    }

    /** What a user's colour means, here and in the power bars. */
    colourKey() {
      const key = shape("g", { class: "key bottom right" });
      const dots = [0, 1, 2, 3, 4].map((step) => shape("circle", { cx: 82 + 5.5 * step, cy: 96, r: 2.2, fill: this.colour(step / 4) }));
      key.append(...dots, shape("text", { x: 78, y: 105 }, "near"), shape("text", { x: 98.5, y: 105 }, "far"));
      return key;
    }

    drawRings({ rings, map, sector, nearest, satellite }) {
      const drawn = JSON.stringify([rings, map, sector, nearest]);
      if (drawn === this.drawnRings) return;
      this.drawnRings = drawn;
      this.hasSector = Boolean(sector);
      this.mast.setAttribute("d", satellite ? SATELLITE : MAST);
      const disc = ({ radius }) => shape("circle", { r: radius * RADIUS });
      this.layers.ground.replaceChildren(...(map ? sinrMap(map) : rings.map(disc)), ...limits(sector, nearest));
      this.rings = rings;
      this.layers.rings.replaceChildren(...rings.map(disc));
      this.view = null;
      this.chooseView();
    }

    isOutside([x, y]) {
      return this.hasSector && Math.abs(Math.atan2(y, x)) > HALF_SECTOR + 0.02; // positions are rounded
    }

    /** Show only the sector if all users are in it. Then the rings' labels stand along its sides. */
    chooseView() {
      const view = this.hasSector && !this.positions.some((position) => this.isOutside(position)) ? "sector" : "cell";
      if (view === this.view) return;
      this.view = this.svg.dataset.view = view;
      this.svg.setAttribute("viewBox", VIEWS[view].join(" "));
      const [x, y] = view === "sector" ? [50, 86.6] : [0, RADIUS];
      const label = (ring, name, side) => (ring[name] ? [shape("text", { class: name, x: ring.radius * x, y: side * ring.radius * y }, ring[name])] : []);
      for (const old of this.layers.rings.querySelectorAll("text")) old.remove();
      this.layers.rings.append(...this.rings.flatMap((ring) => [...label(ring, "distance", -1), ...label(ring, "snr", 1)]));
      this.fit();
    }

    /** Tell the style sheet the size of a legible label, and where the corners for the keys are. */
    fit(size = this.size) {
      this.size = size;
      if (!size?.width || !size.height) return;
      const [left, top, width, height] = VIEWS[this.view];
      const scale = Math.min(size.width / width, size.height / height);
      const [x, y, across, down] = [left + width / 2, top + height / 2, size.width / scale / 2, size.height / scale / 2];
      const zoom = Math.min(Math.max(5.5 * scale, LABEL_PIXELS.least), LABEL_PIXELS.most) / (6 * scale);
      for (const [name, value] of Object.entries({ zoom, left: x - across, right: x + across, top: y - down, bottom: y + down })) {
        this.svg.style.setProperty(`--${name}`, value);
      }
    }

    /** The nearest position that is in the picture. */
    withinView([x, y]) {
      if (this.view !== "sector" || Math.abs(Math.atan2(y, x)) <= HALF_SECTOR) return [x, y];
      const side = [Math.cos(HALF_SECTOR), Math.sign(y || 1) * Math.sin(HALF_SECTOR)];
      return side.map((part) => part * Math.max(0.05, x * side[0] + y * side[1]));
    }

    /** Draw all users. `shades` places each on the colour scale; by default its distance does. */
    drawUsers(positions, shades = null) {
      this.positions = positions.map((position) => [...position]);
      this.dotRadius = Math.min(3.6, Math.max(1.2, 34 / Math.sqrt(positions.length || 1)));
      const layer = this.layers.users;
      while (layer.childElementCount > positions.length) layer.lastChild.remove();
      while (layer.childElementCount < positions.length) layer.append(shape("circle", { class: "user" }));
      this.dots = [...layer.children];
      this.walls = [];
      this.dishes = [];
      this.dots.forEach((dot, user) => {
        dot.setAttribute("r", this.dotRadius);
        this.moveUser(user, positions[user], shades?.[user]);
      });
      this.chooseView();
      this.drawIndoors(this.indoors);
      this.drawGains(this.gains);
      this.drawSlot({});
    }

    /** Put a square around each user who is indoors. `indoors` has a flag for each, if any can be. */
    drawIndoors(indoors) {
      this.indoors = indoors;
      const half = this.dotRadius * 1.2;
      const square = { x: -half, y: -half, width: 2 * half, height: 2 * half };
      this.walls = this.dots.map((_, user) => indoors?.[user] && shape("rect", square));
      this.walls.forEach((_, user) => this.moveWall(user));
      const key = shape("g", { class: "key top left" });
      key.append(shape("rect", { x: -107, y: -105, width: 6, height: 6 }), shape("text", { x: -99, y: -99.8 }, "indoors in repeat 1"));
      this.layers.walls.replaceChildren(...this.walls.filter(Boolean), ...(indoors ? [key] : []));
    }

    /** Put a bowl under each user whose antenna gains more than the weakest. `gains` has each user's, if any are set. */
    drawGains(gains) {
      this.gains = gains;
      const lowest = Math.min(...(gains ?? []));
      const bowl = (radius, more = {}) => shape("path", { d: `M${-radius} 0a${radius} ${radius} 0 0 0 ${2 * radius} 0`, ...more });
      this.dishes = this.dots.map((_, user) => gains?.[user] > lowest && bowl(this.dotRadius * 1.5));
      this.dishes.forEach((_, user) => this.moveWall(user));
      const key = shape("g", { class: "key top right" });
      key.append(bowl(3, { transform: "translate(70 -103)" }), shape("text", { x: 75, y: -99.8 }, "more gain"));
      const drawn = this.dishes.filter(Boolean);
      this.layers.dishes.replaceChildren(...drawn, ...(drawn.length ? [key] : []));
    }

    moveWall(user) {
      for (const mark of [this.walls[user], this.dishes[user]]) {
        if (mark) mark.setAttribute("transform", `translate(${this.centre(user)})`);
      }
    }

    moveUser(user, position, shade = Math.hypot(...position)) {
      this.positions[user] = position;
      const dot = this.dots[user];
      dot.setAttribute("cx", position[0] * RADIUS);
      dot.setAttribute("cy", -position[1] * RADIUS);
      dot.setAttribute("fill", this.colour(shade));
      this.moveWall(user);
    }

    /** Light up the users of one slot, each {user, power}, and draw its beams and queues. */
    drawSlot({ served = [], beams = [], queues }) {
      this.layers.queues.replaceChildren(...superpose.cellQueues.gauges(queues, this));
      const dotOf = (user) => this.dots[user] && { colour: this.dots[user].getAttribute("fill"), x: this.positions[user][0] };
      this.layers.lobes.replaceChildren(...superpose.cellLobes.lobes(beams, dotOf, this.hasSector));
      if (this.hasSector) this.layers.lobes.append(...superpose.cellLobes.standIns(beams, this));
      const lines = served.filter(({ user }) => this.dots[user]).flatMap(({ user, power }) => {
        const [x, y] = this.centre(user);
        const colour = this.dots[user].getAttribute("fill");
        return [
          shape("line", { x2: x, y2: y, stroke: colour, "stroke-width": 0.7 + 4 * power }),
          shape("circle", { class: "served", cx: x, cy: y, r: this.dotRadius + 3.5, fill: colour }),
          ...(served.length <= MOST_NUMBERED ? [shape("text", { x: x + this.dotRadius + 4, y: y - this.dotRadius - 1 }, String(user + 1))] : []),
        ];
      });
      this.layers.beams.replaceChildren(...lines, ...this.layers.lobes.querySelectorAll(".common-label"));
    }

    /** Ring the chosen user and the one pointed at. Either may be null. */
    drawMarks(users) {
      for (const [name, user] of Object.entries(users)) {
        let mark = this.layers.marks.querySelector(`.${name}`);
        if (!this.dots[user]) {
          mark?.remove();
          continue;
        }
        mark ??= this.layers.marks.appendChild(shape("circle", { class: name }));
        const [cx, cy] = this.centre(user);
        for (const [key, value] of Object.entries({ cx, cy, r: this.dotRadius + 2 })) mark.setAttribute(key, value);
      }
    }

    centre(user) {
      return [this.positions[user][0] * RADIUS, -this.positions[user][1] * RADIUS];
    }

    colour(shade) {
      const place = Math.min(Math.max(shade, 0), 1) * (this.colours.length - 1);
      const index = Math.min(Math.floor(place), this.colours.length - 2);
      const [from, to] = this.colours.slice(index, index + 2);
      return `rgb(${from.map((value, i) => Math.round(value + (to[i] - value) * (place - index)))})`;
    }

    /** Where in the cell a pointer or a touch is. */
    positionOf({ clientX, clientY }) {
      const point = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
      return [point.x / RADIUS, -point.y / RADIUS];
    }

    /** The nearest user whose dot is within `pixels` of a position, or null. */
    userNear([x, y], pixels) {
      let reach = (this.dotRadius + pixels / this.svg.getScreenCTM().a) / RADIUS;
      let nearest = null;
      this.positions.forEach((position, user) => {
        const distance = Math.hypot(position[0] - x, position[1] - y);
        if (distance <= reach) [nearest, reach] = [user, distance];
      });
      return nearest;
    }
  }

  superpose.CellDrawing = Object.assign(CellDrawing, { shape });
})();
