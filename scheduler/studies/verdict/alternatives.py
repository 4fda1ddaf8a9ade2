"""What else would gain as much: more power, spectrum or antennas, or a looser target loss.

The looser target is a check on the baseline's link adaptation. With very stale reports, a strict
target wastes much of the channel. Layers win some of that back, but so does a looser target, which
costs nothing.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from scheduler.narrative.warnings import RunWarning
from scheduler.results.comparison import NEGLIGIBLE_GAIN
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario, ScenarioError, as_scenario
from scheduler.scenario.cell import Satellite, Site
from scheduler.scenario.users import TwoGroups
from scheduler.studies.core.definition import Fields
from scheduler.studies.verdict.contest import Gain, Winner, gain_of_baselines, winner
from scheduler.studies.verdict.steps import ANTENNAS, why_not
from scheduler.wording import known, percent

Row = dict[str, str | bool | int | float | None]

LOOSER = "looser-target"

_LOOSE_TARGET = 0.3
_MUCH_OF_THE_GAIN = 0.5


def _with_more_snr(scenario: Scenario, db: float) -> Fields:
    users, cell = scenario.users, scenario.cell
    if scenario.uses_cell:
        name = "eirp_dbw_per_mhz" if isinstance(cell, Satellite) else "edge_snr_db"
        name = "tx_power_dbm" if isinstance(cell, Site) else name
        return {"cell": cell.model_dump() | {name: getattr(cell, name) + db}}
    if isinstance(users, TwoGroups):
        raised = {"snr_a_db": users.snr_a_db + db, "snr_b_db": users.snr_b_db + db}
        return {"users": vars(users) | raised}
    snr_db = [np.add(entry, db).round(6).tolist() for entry in vars(users)["snr_db"]]
    return {"users": vars(users) | {"snr_db": snr_db}}


def _with_more_spectrum(scenario: Scenario, percent_more: float) -> Fields:
    """The scenario with its power spread over more spectrum. A site computes its own noise."""
    factor, has_own_noise = 1 + percent_more / 100, isinstance(scenario.cell, Site)
    is_thinner = not (has_own_noise and scenario.uses_cell)
    fields = _with_more_snr(scenario, -10 * math.log10(factor)) if is_thinner else {}
    cell = fields.get("cell", scenario.cell.model_dump())
    fields["cell"] = cell | {"bandwidth_mhz": factor * scenario.bandwidth_mhz}
    if scenario.guarantees.has_floors and scenario.units.throughput == "bit/s/Hz":
        floors = np.divide(scenario.guarantees.min_rate or 0, factor).tolist()
        fields["guarantees"] = scenario.guarantees.model_dump() | {"min_rate": floors}
    return fields


def _with_more_antennas(scenario: Scenario, more: float) -> Fields:
    count = scenario.antennas.count + int(more)
    return {"antennas": scenario.antennas.model_dump() | {"count": count}}


class Alternative(NamedTuple):
    """Something else to spend on, and the amounts of it that are tried."""

    title: str
    amounts: tuple[int, ...]
    in_words: Callable[[float], str]
    change: Callable[[Scenario, float], Fields]
    least_shown: float = 1


ALTERNATIVES = {
    "power": Alternative(
        "More power", (1, 3, 10), lambda db: f"{round(db, 1):.2g} dB", _with_more_snr, 0.1
    ),
    "spectrum": Alternative(
        "More spectrum", (10, 30, 100), lambda more: f"{more:.0f}% more", _with_more_spectrum
    ),
    "antenna": Alternative("One more antenna", (1,), lambda _: "one more", _with_more_antennas),
}


def alternative_runs(last: Scenario) -> dict[str, Scenario]:
    """The step's time sharing with each amount of each, as far as a scenario allows them."""
    baseline: Fields = vars(last) | {"schedulers": last.schedulers[:1]}
    runs = {}
    for name, alternative in ALTERNATIVES.items():
        for amount in alternative.amounts:
            with suppress(ScenarioError):
                runs[f"{name}+{amount}"] = as_scenario(baseline | alternative.change(last, amount))
    return runs


def alternative_rows(
    last: Statistics | None, found: Winner | None, runs: Mapping[str, Statistics | None]
) -> list[Row]:
    """For each: what its least amount buys, and how much of it matches superposition's gain."""
    if last is None or found is None:
        return []
    rows: list[Row] = []
    for name, alternative in ALTERNATIVES.items():
        tried = {a: runs[key] for a in alternative.amounts if (key := f"{name}+{a}") in runs}
        gains = {amount: gain_of_baselines(run, last) for amount, run in tried.items() if run}
        row: Row = {"alternative": alternative.title, "tried": "", "gain": None, "gain_ci95": None}
        if not tried:
            why = why_not(ANTENNAS, last.scenario) if name == "antenna" else ""
            row["as_much_as_superposition"] = f"Left out: {why or 'it is at its limit'}"
        elif len(gains) == len(tried) and found.gain().is_known:
            least, (gain, ci95) = next(iter(gains.items()))
            row |= {"tried": alternative.in_words(least), "gain": gain}
            row["gain_ci95"] = ci95 if known(ci95) else None
            row["as_much_as_superposition"] = _match(alternative, gains, found.gain())
        else:
            row["as_much_as_superposition"] = None
        rows.append(row)
    return rows


def amount_for(gain: float, gains: Mapping[int, float]) -> float | None:
    """The amount that buys a gain, between those tried. None if even the last buys less.

    >>> amount_for(0.2, {1: 0.1, 3: 0.3}), amount_for(0.05, {1: 0.1}), amount_for(0.2, {1: 0.1})
    (2.0, 0.5, None)
    """
    before = (0.0, 0.0)
    for amount, bought in gains.items():
        if bought >= gain:
            part = (gain - before[1]) / (bought - before[1])
            return round(before[0] + part * (amount - before[0]), 9)
        before = (amount, bought)
    return None


def _match(alternative: Alternative, gains: Mapping[int, Gain], found: Gain) -> str:
    if found.value < NEGLIGIBLE_GAIN or found.value <= found.ci95:
        return "No gain to match"
    most, (bought, ci95) = list(gains.items())[-1]
    if abs(bought) <= ci95:
        return "Too little to measure"
    if len(alternative.amounts) == 1:
        times = bought / found.value
        return f"It buys {times:.2g} times as much" if 0 < times < 99 else _at_most(bought)
    amount = amount_for(found.value, {amount: gain for amount, (gain, _) in gains.items()})
    if amount is None:
        return f"Even {alternative.in_words(most)} buys only {percent(bought, decimals=0)}"
    if alternative.in_words(amount) == alternative.in_words(0):  # it rounds to nothing
        return f"Under {alternative.in_words(alternative.least_shown)}"
    return f"About {alternative.in_words(amount)}"


def _at_most(bought: float) -> str:
    return "It buys far more" if bought > 0 else "It buys nothing"


def looser_run(step: Scenario) -> dict[str, Scenario]:
    """The step with the looser target, if it has a stricter one."""
    if not step.link.is_stale or (step.link.target_loss or 0) >= _LOOSE_TARGET:
        return {}
    link = step.link.model_copy(update={"target_loss": _LOOSE_TARGET})
    return {LOOSER: step.model_copy(update={"link": link})}


def looser_target(
    step: Statistics | None, found: Winner | None, looser: Statistics | None, measure: str
) -> tuple[Gain | None, list[RunWarning]]:
    """The gain left with the looser target, and a warning, if that helps the baseline much."""
    if not (step and found and looser and found.gain().value > found.gain().ci95):
        return None, []
    bought = gain_of_baselines(looser, step)
    if not bought.value > max(bought.ci95, _MUCH_OF_THE_GAIN * found.gain().value):
        return None, []
    left = Gain(found.gain().value - bought.value)  # earlier releases ran only the baseline
    if len(looser.baselines) > 1:
        left = winner(looser).gain(measure)
    message = (
        "The mast could send faster and accept that more is lost. "
        f"Without layers, a target loss of {_LOOSE_TARGET:.0%} buys "
        f"{percent(bought.value, decimals=0)} here. Superposition then gains "
        f"{percent(*left, decimals=0)}."
    )
    return left, [RunWarning(kind="target", message=message)]
