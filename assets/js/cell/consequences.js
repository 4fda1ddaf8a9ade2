/* What else must change when some of the scene's controls do, so that the scene keeps its meaning.
 * The tables come from `model_tables` in layouts/controls/ready_choices.py.
 */
(() => {
  "use strict";
  const FLOOR = "set-guarantees-min-rate";
  const PLAIN_NUMBER = /^\s*(\d+\.?\d*|\.\d+|\d+,(\d{1,2}|\d{4,})|0,\d+)(e[-+]?\d+)?\s*$/i; // 1,000 could be read two ways

  /** @typedef {{parts: Parts, remarks: string[]}} Outcome The scene in `parts` is the whole new form. */

  /** @type {ModelTables} */
  let tables;

  /** @param {Form} form */
  const hasConstellations = (form) => form.radio === "real" && form["set-link-curve"] === "qam";

  /**
   * @param {Form} form
   * @param {Form} values
   */
  const holds = (form, values) => Object.entries(values).every(([id, value]) => form[id] === value);

  /**
   * @param {string[]} first
   * @param {string[]} second
   */
  const sameTicks = (first, second) => first.length === second.length && first.every((tick) => second.includes(tick));

  /**
   * What a press on the Ideal or Realistic switch sets.
   * @param {"ideal" | "real"} radio
   * @param {Form} form
   * @returns {{changes: Form, remark: string}}
   */
  function ofTheSwitch(radio, form) {
    if (radio === "real") return { changes: { radio, ...(holds(form, tables.idealLink) && tables.realLink) }, remark: "" };
    const lacking = Object.entries(tables.asInThePaper).filter(([, values]) => !holds(form, values));
    const changes = Object.assign({ radio }, ...lacking.map(([, values]) => values), form.fairness === "delay" && { fairness: "pf" });
    const words = new Intl.ListFormat("en-GB").format(lacking.map(([title]) => title));
    return { changes, remark: words && `Ideal has also set ${words}, as in the paper.` };
  }

  /**
   * Real constellations need rules that know them. Leaving them brings back the ticks from before, unless the visitor
   * has changed the ticks since.
   * @param {Form} before
   * @param {Outcome} outcome
   */
  function suitTicks(before, { parts }) {
    const { scene } = parts;
    if (hasConstellations(before) === hasConstellations(scene) || !sameTicks(before.schedulers, scene.schedulers)) return;
    if (hasConstellations(scene)) {
      const kept = scene.schedulers.filter((/** @type {string} */ tick) => !tables.replacedRules.includes(tick));
      if (kept.length < scene.schedulers.length) scene.schedulers = [...new Set([...kept, ...tables.suitedRules])];
      parts.ticks = { before: before.schedulers, after: scene.schedulers };
    } else {
      const swapped = superpose.store.get("ticks");
      if (swapped.after && sameTicks(swapped.after, scene.schedulers)) scene.schedulers = swapped.before;
    }
  }

  /**
   * With one antenna, a rule for beams would repeat another rule's curve.
   * @param {Form} before
   * @param {Outcome} outcome
   */
  function untickRulesForBeams(before, { parts: { scene } }) {
    const hasOne = (/** @type {Form} */ form) => Number(form["set-antennas-count"]) === 1;
    if (hasOne(before) || !hasOne(scene)) return;
    const left = scene.schedulers.filter((/** @type {string} */ tick) => !tables.rulesForBeams.includes(tick));
    if (left.length > 0) scene.schedulers = left;
  }

  /**
   * Floors are in the results' unit: bit/s/Hz in the paper's cell, and Mbit/s in any other.
   * @param {Form} before
   * @param {Outcome} outcome
   */
  function convertFloors(before, { parts: { scene }, remarks }) {
    const isInMbps = (/** @type {Form} */ form) => form.radio === "real" && form["set-cell-kind"] !== "power_law";
    const hasCommon = before[FLOOR].trim() !== "" && scene[FLOOR] === before[FLOOR];
    const hasOwn = before.users.min_rate && scene.users.min_rate === before.users.min_rate;
    if (isInMbps(before) === isInMbps(scene) || !(hasCommon || hasOwn)) return;
    const numberOf = (/** @type {string} */ text) => (PLAIN_NUMBER.test(text) ? Number(text.replace(",", ".")) : NaN);
    const megahertz = numberOf((isInMbps(scene) ? scene : before)["set-cell-bandwidth-mhz"]);
    const [unit, factor] = isInMbps(scene) ? ["Mbit/s", megahertz] : ["bit/s/Hz", 1 / megahertz];
    if (!(megahertz > 0) || (hasCommon && Number.isNaN(numberOf(before[FLOOR])))) {
      remarks.push(`Floors are now in ${unit}, and yours could not be converted. Check them.`);
      return;
    }
    const converted = (/** @type {number | null} */ floor) => floor && Number((floor * factor).toPrecision(10));
    if (hasCommon) scene[FLOOR] = String(converted(numberOf(before[FLOOR])));
    if (hasOwn) scene.users = { ...scene.users, min_rate: scene.users.min_rate.map(converted) };
    remarks.push(`Floors have been converted to ${unit}, over a band of ${megahertz} MHz.`);
  }

  /**
   * A ready scene has its users in the drawn sector while the mast has sectors, and otherwise all over the cell.
   * @param {Form} before
   * @param {Outcome} outcome
   */
  function suitReadyScene(before, { parts: { scene } }) {
    const hasSectors = scene.radio === "real" && tables.cellsWithSectors.includes(scene["set-cell-kind"]) && Number(scene["set-cell-sectors"]) === 3;
    const [wanted, other] = hasSectors ? ["sector_positions", "cell_positions"] : ["cell_positions", "sector_positions"];
    const { [wanted]: positions, ...users } = scene.users;
    if (users.scene && positions) scene.users = { ...users, positions, [other]: users.positions };
  }

  /**
   * @param {Form} before
   * @param {Form} changes
   * @returns {Outcome}
   */
  function consequences(before, changes) {
    const outcome = { parts: { scene: { ...before, ...changes } }, remarks: [] };
    for (const rule of [suitTicks, untickRulesForBeams, convertFloors, suitReadyScene]) rule(before, outcome);
    return outcome;
  }

  superpose.consequences = consequences;
  superpose.model = { learn: (given) => void (tables = given), ideal: () => tables.hiddenByIdeal, ofTheSwitch };
})();
