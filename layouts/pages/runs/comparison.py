"""Two runs side by side."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from dash import html
from dash.development.base_component import Component

from layouts.controls.components import card, graph, table
from layouts.controls.scenario_settings import SETTINGS, choice_titles
from layouts.figures.comparison import comparison_figure
from scheduler.jobs.job import SimulationJob
from scheduler.jobs.store import Store
from scheduler.parse_numbers import show_typed
from scheduler.results.assumptions import unit_in_words
from scheduler.results.metrics import METRICS
from scheduler.results.snapshot import Snapshot
from scheduler.results.summary import summary_rows
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import Scheduler
from scheduler.studies.parameters import parameters_of
from scheduler.wording import UNKNOWN

_LONGEST_SHOWN = 60
_THROUGHPUTS = [
    c for m in METRICS.values() for c, unit in m.columns().items() if unit == "throughput"
]
_TITLES = {
    "schedulers": "Schedulers",
    "cell.kind": "Cell",
    "users.kind": "Who",
    "users.positions": "Positions",
    "users.snr_db": "SNRs (dB)",
    "users.distance_m": "Distances (m)",
    "users.source": "Measured as",
}


class Side(NamedTuple):
    """One of the two."""

    name: str
    scenario: Scenario
    snapshot: Snapshot


def comparison(store: Store, run_ids: list[str]) -> list[Component]:
    """Their curves together, the settings that differ, and each one's results."""
    sides = []
    for run_id in run_ids:
        run, job, snapshot = store.find(run_id), store.job(run_id), store.snapshot(run_id)
        if not (run and snapshot and isinstance(job, SimulationJob)):
            return [html.P("One of these runs is no longer on the server.", className="problem")]
        sides.append(Side(run.name or run.about.partition(":")[0], job.scenario, snapshot))
    first, second = sides
    rows = differences(first.scenario, second.scenario)
    listed = table(
        ["Setting", f"A: {first.name}", f"B: {second.name}"],
        rows,
        "Settings that differ",
        prose=True,
    )
    figure = comparison_figure([(side.scenario, side.snapshot) for side in sides])
    same_unit = first.scenario.units.throughput == second.scenario.units.throughput
    results = [
        card(
            f"{letter}: {side.name}",
            [
                html.P(side.snapshot["finding"]),
                *(html.P(w["text"], className="warning") for w in side.snapshot["warnings"]),
                *_results(side, letter, same_unit),
            ],
        )
        for letter, side in zip("AB", sides, strict=True)
    ]
    return [
        card(
            "Throughput: A solid, B dashed", [graph("comparison-chart", figure)], name="study-card"
        ),
        card("Settings that differ", [listed if rows else html.P("None.")], name="differences"),
        *results,
    ]


def _results(side: Side, letter: str, same_unit: bool) -> list[Component]:
    """Where the two have different units, both are put in bit/s/Hz."""
    cell, unit = side.snapshot["cell"], unit_in_words(side.scenario)
    if not same_unit:
        per_bit, unit = side.scenario.units.per_bit, "bit/s/Hz"
        cell = cell | {key: [x and x / per_bit for x in cell[key]] for key in _THROUGHPUTS}
    rows = summary_rows(side.scenario, {"cell": cell})
    return [table(*rows, f"Results of {letter}"), html.P(f"In {unit}.", className="caption")]


def differences(first: Scenario, second: Scenario) -> list[list[str]]:
    """A row for each field that bears on the results, and is not the same in both."""
    titles = {setting.path: setting.title for setting in SETTINGS} | _TITLES
    titles |= {path: p.title for s in (first, second) for path, p in parameters_of(s).items()}
    a, b = _fields(first), _fields(second)
    return [
        [titles.get(path, path), _shown(a, b, path), _shown(b, a, path)]
        for path in a | b
        if a.get(path) != b.get(path)
    ]


def _fields(scenario: Scenario) -> dict[str, Any]:
    fields = scenario.model_dump(mode="json")
    fields["schedulers"] = "; ".join(map(_in_full, scenario.schedulers))
    fields["users"]["kind"] = scenario.users.how.capitalize()
    if not scenario.uses_cell:
        fields["cell"] = {key: value for key, value in fields["cell"].items() if "bandwidth" in key}
    return dict(_flat(fields))


def _in_full(scheduler: Scheduler) -> str:
    """A label alone could hide a difference."""
    own = scheduler.model_copy(update={"label": None}).name
    return f"{scheduler.label}: {own}" if scheduler.label else own


def _flat(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        yield from (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
        )


def _shown(own: dict[str, Any], other: dict[str, Any], path: str) -> str:
    value, theirs = own.get(path), other.get(path)
    if not isinstance(value, list):
        text = show_typed(value)
        return UNKNOWN if path not in own else choice_titles(path).get(text, text or "auto")
    if len(text := json.dumps(value)) <= _LONGEST_SHOWN:
        return text
    if isinstance(theirs, list) and len(theirs) == len(value):
        changed = sum(x != y for x, y in zip(value, theirs, strict=True))
        return f"{changed:,} of {len(value):,} differ"
    return f"{len(value):,} entries"
