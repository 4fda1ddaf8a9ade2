"""The verdict in brief: the answer, the gain that it takes, and what would change it.

It is made from the verdict's tables, so a stored verdict has one too. The whole finding is among
the page's details.
"""

import math
from collections.abc import Mapping
from typing import Any

from layouts.controls.verdict_steps import PLAIN_NAMES
from layouts.pages.verdict.plain_words import MEASURE_WORDS, SIGNALS_OF_5G, words_for
from scheduler.results.comparison import NEGLIGIBLE_GAIN
from scheduler.scenario import Scenario
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.core.sweep import Plan
from scheduler.studies.verdict import sentence
from scheduler.studies.verdict.contest import DELAY, EDGE, MEASURES, TYPICAL, Gain
from scheduler.studies.verdict.outcome import COLUMNS, WEAKEST_COLUMN
from scheduler.studies.verdict.plan import deciding_step, judged_by, worthwhile
from scheduler.studies.verdict.sensitivity import Range
from scheduler.studies.verdict.steps import MODULATION, PAPER
from scheduler.studies.verdict.tables import deciding_row
from scheduler.wording import known, listed, percent

_WIDE_ENOUGH_TO_SAY = 0.02  # of the interval of a clear answer


def headline(plan: Plan, outcome: Outcome) -> str:
    """A verdict that has no figure, or that an earlier release stored, keeps its own finding."""
    row, answer = deciding_row(outcome), outcome.answer
    measure, mark = judged_by(plan.typed), worthwhile(plan.typed)
    gain, ideal = _gain(row, COLUMNS[measure]), _gain(outcome.tables["ladder"][0], "gain")
    if not answer and ideal.is_known and "decides" in row and "scenario" not in row:
        return f"In theory, layers gain {ideal.value:.0%} here. Now for the real cell…"
    if answer in ("", sentence.NO_VERDICT) or not gain.is_known:
        return outcome.finding
    if answer == sentence.NOT_SHOWN:
        return (
            f"{answer}: this gain comes from simplified signals. Choose “{SIGNALS_OF_5G}” in the "
            f"step “{PLAIN_NAMES[MODULATION].title}” to see what real ones give."
        )
    step = deciding_step(plan)
    where = "in theory alone" if step == PAPER else "in your cell"
    amount = _amount(gain.value, measure, mark, scenario := plan.sweeps[step].scenario)
    expected = f"{answer}: {where}, expect {amount} from {_scheme(row, scenario)}."
    if answer == sentence.TUNE_FIRST:
        return f"{expected} But a setting of the mast gives much of that without new phones."
    parts = [
        expected,
        f"Layers need new phones, so we ask for a gain of at least {100 * mark:g}%.",
        _how_sure(gain, mark),
        _what_would_change_it(outcome, mark),
        _other_measures(row, gain, mark),
        _the_weakest_user(row, mark),
    ]
    return " ".join(filter(None, parts))


def _gain(row: Mapping[str, Any], column: str) -> Gain:
    figures = row.get(column), row.get(f"{column}_ci95")
    return Gain(*(figure if known(figure) else math.nan for figure in figures))


def _amount(gain: float, measure: str, mark: float, scenario: Scenario) -> str:
    what = "waiting" if measure == DELAY else scenario.demand.gain_of
    what += f" for {MEASURE_WORDS[measure]}" * (measure in (TYPICAL, EDGE))
    if abs(gain) < NEGLIGIBLE_GAIN:
        return f"no change in {what}"
    decimals = int(round(100 * gain) == round(100 * mark))  # or it would seem to equal the mark
    direction = "more" if (gain > 0) != (measure == DELAY) else "less"
    return f"about {abs(gain):.{decimals}%} {direction} {what}"


def _scheme(row: Mapping[str, Any], scenario: Scenario) -> str:
    winner = dict(zip(scenario.names, scenario.schedulers, strict=True)).get(row["scheduler"])
    return "a shared stream" if winner and winner.kind == "rsma" else "sending in layers"


def _how_sure(gain: Gain, mark: float) -> str:
    if not known(gain.ci95) or (gain.pays(mark) is not None and gain.ci95 < _WIDE_ENOUGH_TO_SAY):
        return ""
    decimals = int(gain.ci95 < _WIDE_ENOUGH_TO_SAY)
    low, high = (percent(gain.value + way * gain.ci95, decimals=decimals) for way in (-1, 1))
    return f"The simulation puts it between {low} and {high}."


def _what_would_change_it(outcome: Outcome, mark: float) -> str:
    ranges = [_range(row) for row in outcome.tables.get("assumptions", []) if not row["what_if"]]
    gains = [gain.value for one in ranges for gain in (one.gain, *one.gains) if gain.is_known]
    if not gains:
        return ""
    low, high = (percent(end(gains), decimals=0) for end in (min, max))
    span = f"Other plausible assumptions give {f'{low} to {high}' if low != high else 'the same'}."
    for end_of, state, verb in (
        (Range.flipping_end, "is", "would"),
        (Range.doubtful_end, "may be", "might"),
    ):
        ends = ((one.path, end_of(one, mark)) for one in ranges)
        if cases := [words_for(path).ends[end] for path, end in ends if end is not None]:
            there = "not be worth it" if ranges[0].gain.pays(mark) else "be worth it"
            change = f"it {verb} {there} with {' or with '.join(cases)}"
            return f"{span} So the answer {state} fragile: {change}."
    return span


def _range(row: Mapping[str, Any]) -> Range:
    ends, gains = (row["low"], row["high"]), (_gain(row, "gain_low"), _gain(row, "gain_high"))
    return Range(row["setting"], row["value"], ends, _gain(row, "gain"), gains, row["what_if"])


def _other_measures(row: Mapping[str, Any], gain: Gain, mark: float) -> str:
    """The measures that clearly pay while this one does not, or the reverse."""
    wanted = not gain.pays(mark)
    others = [MEASURE_WORDS[m] for m in MEASURES if _gain(row, COLUMNS[m]).pays(mark) is wanted]
    return f"Judged by {listed(others)}, it is {'not ' * (not wanted)}worth it." if others else ""


def _the_weakest_user(row: Mapping[str, Any], mark: float) -> str:
    weakest = _gain(row, WEAKEST_COLUMN)
    if not sentence.hides_the_weakest(_gain(row, COLUMNS[EDGE]), weakest, mark):
        return ""
    return f"The weakest user alone gains {percent(weakest.value, decimals=0)}."
