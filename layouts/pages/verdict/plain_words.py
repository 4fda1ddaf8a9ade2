"""The Verdict page's words for a reader who knows no radio.

"Show details" puts the report's words in their place, with every source and interval.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from scheduler.narrative.display import Rows
from scheduler.scenario import Scenario
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.verdict import steps, tables
from scheduler.studies.verdict.alternatives import ALTERNATIVES
from scheduler.studies.verdict.contest import DELAY, EDGE, MEAN, TYPICAL
from scheduler.studies.verdict.sensitivity import CAPABLE, value_in_words
from scheduler.wording import UNKNOWN, percent

SIGNALS_OF_5G = "As in 5G"
MEASURE_WORDS = {
    MEAN: "the average",
    TYPICAL: "the typical user",
    EDGE: "the worst-served users",
    DELAY: "the waiting time",
}
_MEANINGS = {
    steps.PAPER: "Perfect radios, one antenna, unlimited layers, and everyone always wants data.",
    steps.LAYERS: "A real phone can separate only a few layers.",
    steps.MODULATION: "Real signals carry less data than theory allows.",
    steps.RADIOS: "Every radio distorts its signal a little.",
    steps.MOVEMENT: "As people move, what the mast knows of their signal goes out of date.",
    steps.ANTENNAS: "Antennas help by themselves. This figure is only what layers add to them.",
    steps.REPORTS: "Phones report their signal only roughly, so the mast aims less well.",
}
_OF_DOWNLOADS = "Layers help only while a near and a far phone wait at once."
_OF_STREAMS = "Phones play live video, and only the data that arrives on time counts."
_OF_A_RESIDUAL = "A phone cannot fully remove the layer that is meant for another."


class AssumptionWords(NamedTuple):
    """What the page calls an assumption, and the two ends of its range."""

    title: str
    ends: tuple[str, str]  # the low value first
    around_a_value: str = "at {}"


_ASSUMPTIONS = {
    steps.EVM: AssumptionWords(
        "How much the radios distort", ("less distortion", "more distortion"), "at {} distortion"
    ),
    steps.RESIDUAL: AssumptionWords(
        "How much of another's layer a phone fails to remove",
        ("less of a layer left over", "more of a layer left over"),
        "if {} is left",
    ),
    CAPABLE: AssumptionWords(
        "How many phones can use layers", ("fewer new phones", "more new phones"), "if {} can"
    ),
    steps.SPEED: AssumptionWords("How fast people move", ("slower users", "faster users")),
    steps.FEEDBACK: AssumptionWords(
        "How exactly phones report their signal", ("rougher reports", "finer reports"), "with {}"
    ),
}
_LOAD = AssumptionWords("How busy the cell is", ("less traffic", "more traffic"))
_ALTERNATIVES: dict[str, Callable[[int], str]] = {
    "power": lambda db: f"{10 ** (db / 10) - 1:.0%} more power",
    "spectrum": lambda more: f"{more}% more spectrum",
    "antenna": lambda _: "One more antenna on the mast",
}


def meaning_of(key: str, scenario: Scenario) -> str:
    """Why a step takes away from the gain."""
    if key == steps.TRAFFIC:
        return _OF_STREAMS if scenario.demand.has_deadlines else _OF_DOWNLOADS
    return _OF_A_RESIDUAL if key == steps.RADIOS and scenario.link.residual else _MEANINGS[key]


def words_for(path: str) -> AssumptionWords:
    """The words for the assumption at a path. Any other is the traffic's load."""
    return _ASSUMPTIONS.get(path, _LOAD)


def range_bars(outcome: Outcome) -> list[dict[str, Any]]:
    """The bars of the visitor's own mast, without their intervals and sources."""
    rows = {row["setting"]: row for row in outcome.tables.get("assumptions", [])}
    return [
        bar
        | {"title": words_for(bar["path"]).title, "source": ""}
        | {"note": _break_even(rows[bar["path"]])}
        for bar in tables.range_bars(outcome, _end_in_words)
        if not bar["whatIf"]
    ]


def _end_in_words(row: Mapping[str, Any], end: str) -> str:
    path, gain = row["setting"], row[f"gain_{end}"]
    where = words_for(path).around_a_value.format(value_in_words(path, row[end]))
    return f"{'no figure' if gain is None else percent(gain, decimals=0)} {where}"


def _break_even(row: Mapping[str, Any]) -> str:
    if row["break_even"] is None:
        return ""
    low, high = (row["gain"] if row[end] is None else row[end] for end in ("gain_low", "gain_high"))
    return f"worth it {'above' if high > low else 'below'} about {tables.break_even_in_words(row)}"


def alternatives_table(outcome: Outcome) -> Rows:
    """The mean gain of layers, beside that of a little more of something else."""
    found: dict[Any, Any] = {row["alternative"]: row for row in outcome.tables["alternatives"]}
    rows = [["Sending in layers", _gain_in_words(tables.deciding_row(outcome))]]
    for name, alternative in ALTERNATIVES.items():
        row, least = found.get(alternative.title, {}), alternative.amounts[0]
        if row.get("tried") == alternative.in_words(least):
            rows.append([f"{_ALTERNATIVES[name](least)} instead", _gain_in_words(row)])
        else:  # it has no result yet, or cannot be tried here
            rows.append([alternative.title, row.get("as_much_as_superposition") or UNKNOWN])
    return Rows(["Change", "Average gain"], rows)


def _gain_in_words(row: Mapping[str, Any]) -> str:
    is_noise = row["gain"] is not None and abs(row["gain"]) <= (row["gain_ci95"] or 0)
    return "Too little to measure" if is_noise else percent(row["gain"], decimals=0)
