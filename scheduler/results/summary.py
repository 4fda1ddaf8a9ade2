"""A run's figures as text: the tiles and the table. Both are made from a snapshot."""

from typing import NamedTuple

from scheduler.results.metrics import METRICS, Metric, main_metric, metrics_of
from scheduler.results.rows import Rows
from scheduler.results.snapshot import Snapshot
from scheduler.scenario import Scenario
from scheduler.scenario.terms import baseline_term
from scheduler.wording import UNKNOWN, known, listed, percent, with_interval

_TILES = {
    "full": ("throughput", "typical", "edge", "layers"),
    "files": ("speed", "delay_ms", "slowest", "busy"),
    "stream": ("satisfied", "late", "delay_ms", "throughput"),
}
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
_UNLIKE = "*"
_MOST_BRIEF_COLUMNS = 7  # beyond which the cell's interval gives way


class Tile(NamedTuple):
    """A headline figure."""

    title: str
    scheduler: str
    value: str
    unit: str
    remark: str
    meaning: str


def tiles(scenario: Scenario, snapshot: Snapshot) -> list[Tile]:
    """The leading scheduler's figures, against time sharing with the same fairness."""
    leader = snapshot["leader"]

    def remark(metric: Metric) -> str:
        if not metric.gain and scenario.traffic.has_queues:
            theirs = (leader["of_baseline"] or {}).get(metric.name)
            return f"{metric.show(theirs)} with {leader['baseline']}" if known(theirs) else ""
        if not metric.gain:
            lost = leader["lost"]
            return f"{lost:.1%} of them lost" if lost and metric.name == "layers" else "on average"
        if not leader["baseline"] or not known(leader[metric.gain]):
            return ""
        gain = percent(leader[metric.gain], leader[f"{metric.gain}_ci95"])
        return f"{gain} vs {leader['baseline']}"

    return [
        Tile(
            metric.title,
            scenario.names[leader["index"]],
            _shown(metric, leader[metric.name]),
            unit_of(metric.unit, scenario),
            remark(metric),
            metric.meaning,
        )
        for metric in map(METRICS.__getitem__, _TILES[scenario.traffic.kind])
    ]


def unit_of(unit: str, scenario: Scenario) -> str:
    """A metric's unit in this scenario."""
    return {"throughput": scenario.units.throughput, "fraction": ""}.get(unit, unit)


def summary_rows(scenario: Scenario, snapshot: Snapshot) -> Rows:
    """The table of results."""
    cell, each = snapshot["cell"], range(len(scenario.schedulers))
    columns = {"Scheduler": scenario.names}
    for metric in _metrics_shown(scenario):
        columns[metric.head] = [_shown(metric, value) for value in cell[metric.name]]
        if metric.gain == "gain":
            columns[metric.head] = list(
                map(with_interval, cell[metric.name], cell[metric.interval])
            )
        if metric.name in _GAINS_IN_THE_TABLE:
            head = _GAINS_IN_THE_TABLE[metric.name][0]
            columns[head] = [_gain(scenario, snapshot, metric, index) for index in each]
    return Rows(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def summary_caption(scenario: Scenario) -> str:
    """The units of that table, and what its marks mean."""
    heads: dict[str, list[str]] = {}
    for metric in _metrics_shown(scenario):
        if metric.unit in ("throughput", "Mbit/s", "ms"):
            heads.setdefault(unit_of(metric.unit, scenario), []).append(metric.head)
    units = "; ".join(f"{listed(names)} in {unit}" for unit, names in heads.items())
    return f"{units}; ± is a 95% interval. {footnote(scenario)}".strip()


def brief_rows(scenario: Scenario, snapshot: Snapshot) -> tuple[Rows, dict[str, str]]:
    """That table for a narrow place, with its `meanings`: of the typical user only the gain."""
    heads, rows = summary_rows(scenario, snapshot)
    if scenario.traffic.has_queues:
        return Rows(heads, rows), meanings(scenario)
    place, terms = heads.index(METRICS["typical"].head), meanings(scenario)
    terms[heads[place]] = f"{terms.pop(heads.pop(place + 1))} {terms[heads[place]]}"
    for row in rows:
        del row[place]
        if len(heads) > _MOST_BRIEF_COLUMNS:
            row[1] = row[1].partition(" ±")[0]
    return Rows(heads, rows), terms


def meanings(scenario: Scenario) -> dict[str, str]:
    """What each head of that table means."""
    found = {}
    for metric in _metrics_shown(scenario):
        found[metric.head] = metric.meaning
        if metric.name in _GAINS_IN_THE_TABLE:
            head, meaning = _GAINS_IN_THE_TABLE[metric.name]
            found[head] = meaning.format(baseline_term(scenario))
    return found


def footnote(scenario: Scenario) -> str:
    """What the mark in that table means, if it has any."""
    for index in filter(scenario.has_unlike_baseline, range(len(scenario.schedulers))):
        if scenario.has_like_fairness(index):
            return f"{_UNLIKE} Over a baseline with fewer beams."
        return f"{_UNLIKE} Over {baseline_term(scenario)} with another fairness rule."
    return ""


def _metrics_shown(scenario: Scenario) -> list[Metric]:
    """The main one first, and then those of the queues."""
    shown = [metric for metric in metrics_of(scenario) if metric.is_shown(scenario)]
    return sorted(shown, key=lambda m: (m is not main_metric(scenario), "full" in m.traffic))


def _shown(metric: Metric, value: float | None) -> str:
    return metric.show(value) if known(value) else UNKNOWN


def _gain(scenario: Scenario, snapshot: Snapshot, metric: Metric, index: int) -> str:
    is_total, cell = metric.gain == "gain", snapshot["cell"]
    if scenario.baseline(index) == index:
        return "baseline" if is_total else ""
    gain = percent(cell[metric.gain][index], cell["gain_ci95"][index] if is_total else None)
    return gain + _UNLIKE * scenario.has_unlike_baseline(index)
