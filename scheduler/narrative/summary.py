"""A run's figures as text: the tiles and the table. Both are made from a snapshot.

They are in the field's terms, unless a page gives `plainly` as their ``wording``.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from scheduler.narrative.assumptions import unit_in_words
from scheduler.narrative.display import Rows
from scheduler.narrative.snapshot import Snapshot
from scheduler.results.metrics import METRICS, Metric, main_metric, metrics_of
from scheduler.scenario import Scenario
from scheduler.scenario.baselines import baseline_named
from scheduler.scenario.messages import Wording, either, plainly, technically
from scheduler.scenario.plain_names import named, plain_names
from scheduler.wording import UNKNOWN, known, listed, percent, with_interval

_GAINS_IN_THE_TABLE = {
    "throughput": (
        "Gain",
        "How much more the cell carries than under {}. ± is a 95% interval: how far "
        "chance may have moved the figure.",
    ),
    "speed": (
        "Gain",
        "How much faster a download is than under {}. ± is a 95% interval: how far chance may "
        "have moved the figure.",
    ),
    "typical": ("Its gain", "How much more the typical user gets than under {}."),
}
_UNLIKE, _OVERLOAD = "*", "overload"
_BRIEF_INTERVALS = ("speed", "satisfied", "delay_ms")  # with queues, in a narrow place
_MOST_BRIEF_COLUMNS = 7  # with more, the cell throughput's interval is dropped


class Tile(NamedTuple):
    """A headline figure."""

    title: str
    scheduler: str
    value: str
    unit: str
    remark: str
    meaning: str


def tiles(scenario: Scenario, snapshot: Snapshot, wording: Wording = technically) -> list[Tile]:
    """The leading scheduler's figures, against time sharing with the same fairness."""
    leader = snapshot["leader"]
    baseline = wording(named(leader["baseline"], scenario))

    def remark(metric: Metric) -> str:
        if not metric.gain and scenario.traffic.has_queues:
            theirs = _shown(metric, leader["of_baseline"] or {})
            if metric.unit == "ms" and theirs not in (UNKNOWN, _OVERLOAD):
                theirs += " ms"
            return "" if theirs == UNKNOWN else f"{theirs} with {baseline}"
        if not metric.gain:
            lost = leader["lost"]
            return f"{lost:.1%} of them lost" if lost and metric.name == "layers" else "on average"
        if not baseline or not known(leader[metric.gain]):
            return ""
        gain = percent(leader[metric.gain], leader[f"{metric.gain}_ci95"])
        return f"{gain} vs {baseline}"

    def unit(metric: Metric) -> str:
        if not scenario.traffic.has_queues:
            return unit_of(metric.unit, scenario)
        _, sign, interval = _with_its_interval(metric, leader).partition("±")
        name = unit_of(metric.unit, scenario) * known(leader[metric.name])
        return f"{sign}{interval} {name}".strip()

    return [
        Tile(
            metric.title,
            scenario.names[leader["index"]],
            _shown(metric, leader),
            unit(metric),
            remark(metric),
            metric.meaning,
        )
        for metric in map(METRICS.__getitem__, scenario.demand.tiles)
    ]


def unit_of(unit: str, scenario: Scenario) -> str:
    """A metric's unit in this scenario."""
    return {"throughput": scenario.units.throughput, "fraction": ""}.get(unit, unit)


def overloaded_schedulers(scenario: Scenario, snapshot: Snapshot) -> list[int]:
    """The schedulers under which any user is offered more traffic than it can be sent."""
    return [i for i, figures in enumerate(_by_scheduler(scenario, snapshot)) if _is_over(figures)]


def summary_rows(scenario: Scenario, snapshot: Snapshot, wording: Wording = technically) -> Rows:
    """The table of results."""
    rows, each = _by_scheduler(scenario, snapshot), range(len(scenario.schedulers))
    columns = {"Scheduler": list(map(wording, map(either, scenario.names, plain_names(scenario))))}
    for metric in _metrics_shown(scenario):
        has_interval = metric.gain == "gain" or metric.needs_queues
        show = _with_its_interval if has_interval else _shown
        columns[wording(_head(metric))] = [show(metric, figures) for figures in rows]
        if metric.name in _GAINS_IN_THE_TABLE:
            head = _GAINS_IN_THE_TABLE[metric.name][0]
            columns[head] = [_gain(scenario, snapshot, metric, index) for index in each]
    return Rows(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def summary_caption(scenario: Scenario, wording: Wording = technically) -> str:
    """The units of the summary table, and what its marks mean."""
    note = footnote(scenario, wording)
    return f"{column_units(scenario)}, and ± is a 95% interval. {note}".strip()


def column_units(scenario: Scenario) -> str:
    """Which of the summary table's columns are in which unit, as a clause."""
    heads: dict[str, list[str]] = {}
    for metric in _metrics_shown(scenario):
        if metric.unit in ("throughput", "Mbit/s", "ms"):
            unit = unit_in_words(scenario) if metric.unit == "throughput" else metric.unit
            heads.setdefault(unit, []).append(metric.head)
    return ", ".join(
        f"{listed(names)} {'are' if names[1:] else 'is'} in {unit}" for unit, names in heads.items()
    )


def brief_rows(scenario: Scenario, snapshot: Snapshot) -> tuple[Rows, dict[str, str]]:
    """The page's narrow table, with its `meanings`. Of the typical user it shows only the gain."""
    heads, rows = summary_rows(scenario, snapshot, plainly)
    if scenario.traffic.has_queues:
        whole = {
            heads[0],
            _GAINS_IN_THE_TABLE["speed"][0],
            *(METRICS[name].head for name in _BRIEF_INTERVALS),
        }
        brief = [
            [
                text if head in whole else text.partition(" ±")[0]
                for head, text in zip(heads, row, strict=True)
            ]
            for row in rows
        ]
        return Rows(heads, brief), meanings(scenario, plainly)
    place, terms = heads.index(METRICS["typical"].head), meanings(scenario, plainly)
    terms[heads[place]] = f"{terms.pop(heads.pop(place + 1))} {terms[heads[place]]}"
    for row in rows:
        del row[place]
        if len(heads) > _MOST_BRIEF_COLUMNS:
            row[1] = row[1].partition(" ±")[0]
    return Rows(heads, rows), terms


def meanings(scenario: Scenario, wording: Wording = technically) -> dict[str, str]:
    """What each column head of the summary table means."""
    found = {}
    for metric in _metrics_shown(scenario):
        term = either("", " This is Jain's index.") * (metric.name == "jain")
        found[wording(_head(metric))] = wording(metric.meaning + term)
        if metric.name in _GAINS_IN_THE_TABLE:
            head, meaning = _GAINS_IN_THE_TABLE[metric.name]
            found[head] = meaning.format(wording(baseline_named(scenario, as_a_name=True)))
    return found


def footnote(scenario: Scenario, wording: Wording = technically) -> str:
    """What the mark in the summary table means, if it has any."""
    for index in filter(scenario.has_unlike_baseline, range(len(scenario.schedulers))):
        if scenario.has_like_fairness(index):
            return f"{_UNLIKE} Over a baseline with fewer beams."
        return f"{_UNLIKE} Over {wording(baseline_named(scenario))} with another fairness rule."
    return ""


def _head(metric: Metric) -> str:
    return either(metric.head, "Evenness") if metric.name == "jain" else metric.head


def _metrics_shown(scenario: Scenario) -> list[Metric]:
    """The metrics for the table: the main metric first, and then the queue metrics."""
    shown = [metric for metric in metrics_of(scenario) if metric.is_shown(scenario)]
    return sorted(shown, key=lambda m: (m is not main_metric(scenario), not m.needs_queues))


def _by_scheduler(scenario: Scenario, snapshot: Snapshot) -> list[dict[str, Any]]:
    cell = snapshot["cell"]
    return [{name: cell[name][i] for name in cell} for i in range(len(scenario.schedulers))]


def _is_over(figures: Mapping[str, Any]) -> bool:
    """Whether a scheduler is overloaded: there were files or frames, but there is no mean delay."""
    had_items = known(figures.get("speed", figures.get("late")))
    return had_items and not known(figures["delay_ms"])


def _shown(metric: Metric, figures: Mapping[str, Any]) -> str:
    value = figures.get(metric.name)
    if known(value):
        return metric.show(value)
    return _OVERLOAD if metric.name == "delay_ms" and _is_over(figures) else UNKNOWN


def _with_its_interval(metric: Metric, figures: Mapping[str, Any]) -> str:
    value, ci95 = figures[metric.name], figures.get(metric.interval or "")
    if not (known(value) and known(ci95)):
        return _shown(metric, figures)
    if metric.unit != "fraction":
        return with_interval(value, ci95)
    decimals = int("." in metric.show(value))
    return metric.show(value) + "".join(percent(value, ci95, decimals).partition(" ±")[1:])


def _gain(scenario: Scenario, snapshot: Snapshot, metric: Metric, index: int) -> str:
    is_total, cell = metric.gain == "gain", snapshot["cell"]
    if scenario.baseline(index) == index:
        return "baseline" if is_total else ""
    gain = percent(cell[metric.gain][index], cell["gain_ci95"][index] if is_total else None)
    return gain + _UNLIKE * scenario.has_unlike_baseline(index)
