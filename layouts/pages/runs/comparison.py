"""Two runs side by side."""

from typing import NamedTuple

from dash import html
from dash.development.base_component import Component

from layouts.controls.components import attributes, card, graph, table
from layouts.controls.page_words import plain_finding, warning_in_page_words
from layouts.controls.terms import explained
from layouts.export.stamp import stamp_of_stored
from layouts.figures.comparison import compared_measure, comparison_figure
from layouts.figures.style import with_plain_legend
from layouts.pages.runs.descriptions import differences
from scheduler.jobs.job import SimulationJob, StudyJob
from scheduler.jobs.store import Store
from scheduler.narrative.assumptions import unit_in_words
from scheduler.narrative.snapshot import Snapshot
from scheduler.narrative.status import Status
from scheduler.narrative.summary import summary_caption, summary_rows
from scheduler.results.metrics import METRICS
from scheduler.scenario import Scenario
from scheduler.scenario.messages import plainly
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.verdict.plan import VERDICT
from scheduler.studies.verdict.tables import scene_in_words, side_by_side

_THROUGHPUTS = [
    c for m in METRICS.values() for c, unit in m.columns().items() if unit == "throughput"
]


class Side(NamedTuple):
    """One of the two runs."""

    name: str
    scenario: Scenario
    snapshot: Snapshot
    status: Status


def comparison(store: Store, run_ids: list[str]) -> list[Component]:
    """Their curves together, the settings that differ, and each one's results."""
    if any(isinstance(store.job(run_id), StudyJob) for run_id in run_ids):
        return _two_verdicts(store, run_ids)
    sides, stamps = [], list[str]()
    for run_id in run_ids:
        found = store.results(run_id)
        if not (found and found.snapshot and isinstance(found.job, SimulationJob)):
            return [html.P("One of these runs is no longer on the server.", className="problem")]
        name = found.run.name or found.status.scene
        sides.append(Side(name, found.job.scenario, found.snapshot, found.status))
        stamps.append(f"{'AB'[len(stamps)]}: {stamp_of_stored(found)}")
    first, second = sides
    rows = differences(first.scenario, second.scenario)
    listed = table(
        ["Setting", f"A: {first.name}", f"B: {second.name}"],
        rows,
        "Settings that differ",
        prose=True,
    )
    runs = [(side.scenario, side.snapshot) for side in sides]
    figure, measure = comparison_figure(runs), compared_measure(runs)
    figure = with_plain_legend(
        with_plain_legend(figure, first.scenario, "A: "), second.scenario, "B: "
    )
    title = f"{measure.name if measure else 'Throughput'}: A solid, B dashed"
    same_unit = first.scenario.units.throughput == second.scenario.units.throughput
    script = f"_export/{run_ids[0]}/beside/{run_ids[1]}"  # for the Export button
    results = [
        card(
            f"{letter}: {side.name}",
            [
                *_finding(side.snapshot, side.status),
                *_results(side, letter, same_unit),
            ],
        )
        for letter, side in zip("AB", sides, strict=True)
    ]
    return [
        card(title, [graph("comparison-chart", figure)], name="study-card"),
        card("Settings that differ", [listed if rows else html.P("None.")], name="differences"),
        *results,
        html.Span(
            hidden=True,
            **attributes(data_script="Both runs", data_path=script, data_stamp="; ".join(stamps)),
        ),
    ]


def _two_verdicts(store: Store, run_ids: list[str]) -> list[Component]:
    """Each one's recommendation, their ladders side by side, and how their scenes differ."""
    cards, outcomes, scenes = [], [], []
    for letter, run_id in zip("AB", run_ids, strict=True):
        run, job, snapshot = store.find(run_id), store.job(run_id), store.snapshot(run_id)
        if not (run and snapshot and isinstance(job, StudyJob) and job.plan.study == VERDICT):
            return [
                html.P("A verdict can be compared only with another verdict.", className="problem")
            ]
        outcomes.append(Outcome.model_validate(snapshot))
        scenes.append(job.plan.scene or next(iter(job.plan.sweeps.values())).scenario)
        words = [html.P(scene_in_words(job.plan), className="caption")]
        words += _finding(snapshot, job.status(run.done))
        cards.append(card(f"{letter}: {run.name or 'The verdict'}", words))
    rows = differences(scenes[0], scenes[1])
    listed = table(["Setting", "A", "B"], rows, "Settings that differ", prose=True)
    steps = table(*side_by_side(outcomes[0], outcomes[1]), "The steps of both", prose=True)
    return [
        *cards,
        card("The mean gain, step by step", [steps]),
        card("How the scenes differ", [listed if rows else html.P("The scenes are the same.")]),
    ]


def _finding(snapshot: Snapshot, status: Status) -> list[html.P]:
    """The finding, then any reservation about the result, and its warnings."""
    warnings = [warning_in_page_words(warning) for warning in snapshot["warnings"]]
    return [
        html.P(plain_finding(snapshot)),
        *(html.P(text, className="warning") for text in [status.remark, *warnings] if text),
    ]


def _results(side: Side, letter: str, same_unit: bool) -> list[Component]:
    """Where the two have different units, both are put in bit/s/Hz."""
    scenario, cell, unit = side.scenario, side.snapshot["cell"], unit_in_words(side.scenario)
    caption = summary_caption(scenario, plainly)
    if not same_unit and METRICS["throughput"].is_shown(scenario):
        per_bit, unit = scenario.units.per_bit, "bit/s/Hz"
        cell = cell | {key: [x and x / per_bit for x in cell[key]] for key in _THROUGHPUTS}
        caption = caption.replace(scenario.units.throughput, unit)
    heads, rows = summary_rows(scenario, {"cell": cell}, plainly)
    named = [
        [explained(name, term), *cells]
        for (name, *cells), term in zip(rows, scenario.names, strict=True)
    ]
    caption = caption if scenario.traffic.has_queues else f"In {unit}."
    return [table(heads, named, f"Results of {letter}"), html.P(caption, className="caption")]
