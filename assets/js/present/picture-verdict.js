/* The verdict's ladder for the visitor's scene, as the seconds that each step still saves in a minute. */
(() => {
  "use strict";
  const { element } = superpose;

  /** @typedef {{title: string, seconds: number | null, time: string, gain: string, decides: boolean, isWhatIf: boolean}} Bar */

  superpose.slidePictures.verdict = ({ host }) => {
    const [list, key] = [element("ol", { className: "ladder" }), element("p", { className: "ladder-key" })];
    host.append(element("h2", {}, "Seconds saved in every minute"), list, key);

    return {
      show({ bars, mark }) {
        const most = Math.max(1.2 * mark.seconds, ...bars.map((/** @type {Bar} */ { seconds }) => seconds ?? 0));
        while (list.children.length < bars.length) {
          const track = element("div", { className: "track" }, element("div", { className: "bar" }));
          list.append(element("li", {}, element("span"), track, element("b"), element("small")));
        }
        list.style.setProperty("--mark", `${(100 * mark.seconds) / most}%`);
        key.textContent = mark.words;
        bars.forEach((/** @type {Bar} */ { title, seconds, time, gain, decides, isWhatIf }, /** @type {number} */ index) => {
          const row = /** @type {HTMLElement} */ (list.children[index]);
          const [name, , figure, percentage] = row.children;
          row.className = decides ? "decides" : isWhatIf ? "what-if" : "";
          row.style.setProperty("--length", `${(100 * Math.max(seconds ?? 0, 0)) / most}%`);
          name.textContent = decides ? `${title}: what is left` : title;
          figure.textContent = time;
          percentage.textContent = gain;
        });
      },
    };
  };
})();
