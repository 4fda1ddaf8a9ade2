"""One HTML file with no scripts and no links out: the finding, the charts and the assumptions."""

import base64
from collections.abc import Sequence
from typing import NamedTuple

import jinja2

from layouts.figures.power import shares_figure
from layouts.figures.shown_slots import has_resources, stacks_by_slot
from layouts.figures.slot_bars import one_slot_figure
from layouts.figures.study import study_figure
from layouts.figures.style import Figure
from layouts.figures.throughput import cdf_figure, gain_figure, throughput_figure
from scheduler.results.assumptions import assumptions, unit_in_words
from scheduler.results.rows import Rows
from scheduler.results.snapshot import Snapshot
from scheduler.results.summary import Tile, footnote, meanings, summary_rows, tiles
from scheduler.scenario import Scenario
from scheduler.scenario.files import format_scenario
from scheduler.studies.catalogue import heading
from scheduler.studies.outcome import Outcome
from scheduler.studies.sweep import Plan
from scheduler.studies.tables import chart_rows, claim_rows
from scheduler.version import build

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("layouts.export"), autoescape=True)


class Origin(NamedTuple):
    """The engine that made the results, and a warning if they are unfinished."""

    version: str
    remark: str = ""


class Section(NamedTuple):
    """A heading over a figure, a table or both."""

    title: str
    figure: Figure | None = None
    table: Rows | None = None
    prose: bool = False
    note: str = ""


def render_report(
    title: str,
    finding: str,
    warnings: Sequence[str],
    sections: Sequence[Section],
    source: str,
    tiles: Sequence[Tile] = (),
    origin: Origin | None = None,
) -> str:
    """The report. ``source`` is the JSON from which its numbers can be made again."""

    from layouts.export.svg import svg_of  # Matplotlib takes a second to load

    def picture(figure: Figure) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(svg_of(figure).encode()).decode()

    return _TEMPLATES.get_template("report.html").render(
        title=title,
        finding=finding,
        warnings=warnings,
        sections=sections,
        source=source,
        tiles=tiles,
        origin=origin or Origin(build()),
        picture=picture,
    )


def run_report(
    scenario: Scenario, snapshot: Snapshot, title: str = "", origin: Origin | None = None
) -> str:
    """The report of one scenario."""
    index = snapshot["leader"]["index"]
    terms = [list(term) for term in meanings(scenario).items()]
    sections = [
        Section(
            f"Results, in {unit_in_words(scenario)}",
            table=summary_rows(scenario, snapshot),
            note=footnote(scenario),
        ),
        Section("What each user gets", throughput_figure(scenario, snapshot)),
        Section("Who gains", gain_figure(scenario, snapshot)),
        Section("The spread over users", cdf_figure(scenario, snapshot)),
        Section(
            f"Who gets the power under {scenario.names[index]}",
            shares_figure(scenario, snapshot, index),
        ),
        *([_first_slot(scenario, snapshot, index)] if has_resources(scenario) else []),
        Section("Assumptions", table=assumptions(scenario), prose=True),
        Section("Terms", table=Rows(["Column", "Meaning"], terms), prose=True),
    ]
    if scenario.baseline(index) is None:
        del sections[2]
    warnings = [caution["text"] for caution in snapshot["warnings"]]
    return render_report(
        title or "Simulation",
        snapshot["finding"],
        warnings,
        sections,
        format_scenario(scenario),
        tiles(scenario, snapshot),
        origin,
    )


def _first_slot(scenario: Scenario, snapshot: Snapshot, index: int) -> Section:
    bars = one_slot_figure(scenario, snapshot, stacks_by_slot(scenario, snapshot, index)[:1])
    note = "Each colour is a user's layer: yellow is near, and blue is far."
    return Section(f"The first slot under {scenario.names[index]}", bars, note=note)


def study_report(plan: Plan, outcome: Outcome, origin: Origin | None = None) -> str:
    """The report of a study."""
    sections = (
        [Section("The paper's claims", table=claim_rows(outcome), prose=True)]
        if outcome.claims
        else []
    )
    sections += [
        Section(c.title, study_figure(plan, c), chart_rows(c), note=c.remark)
        for c in outcome.charts
    ]
    for key, sweep in plan.sweeps.items():
        title = f"Assumptions: {heading(key)[0]}" if len(plan.sweeps) > 1 else "Assumptions"
        title += ", apart from what is swept" if sweep.parameter else ""
        sections.append(Section(title, table=assumptions(sweep.scenario), prose=True))
    source = plan.model_dump_json(indent=1)
    warnings = [caution.text for caution in outcome.warnings]
    return render_report(
        heading(plan.study)[0], outcome.finding, warnings, sections, source, origin=origin
    )
