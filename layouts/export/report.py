"""One HTML file with no scripts and no links out: the finding, the charts and the assumptions."""

import base64
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import jinja2

from layouts.controls.page_words import warning_in_page_words
from layouts.controls.picker import names_explained
from layouts.export.figure_list import View, run_figures
from layouts.figures.gain_map import with_gains_written
from layouts.figures.study import study_figure
from layouts.figures.style import Figure
from scheduler.narrative.assumptions import assumptions, unit_in_words
from scheduler.narrative.display import Rows
from scheduler.narrative.snapshot import Snapshot
from scheduler.narrative.summary import (
    Tile,
    footnote,
    meanings,
    summary_caption,
    summary_rows,
    tiles,
)
from scheduler.scenario import Scenario
from scheduler.scenario.formats import format_scenario
from scheduler.scenario.messages import technically
from scheduler.studies.catalogue import heading
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.core.result import chart_rows, claim_rows
from scheduler.studies.core.sweep import Plan
from scheduler.studies.verdict import tables
from scheduler.studies.verdict.plan import VERDICT, deciding_step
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
    new_page: bool = False  # in print
    height: float = 4.2  # of the figure, in inches


def render_report(
    title: str,
    finding: str,
    warnings: Sequence[str],
    sections: Sequence[Section],
    source: str,
    tiles: Sequence[Tile] = (),
    origin: Origin | None = None,
    summary: Sequence[str] = (),
) -> str:
    """The report. ``source`` is the JSON from which its numbers can be made again."""

    from layouts.export.svg import svg_of

    def picture(figure: Figure, height: float) -> str:
        drawn = svg_of(figure, height=height).encode()
        return "data:image/svg+xml;base64," + base64.b64encode(drawn).decode()

    return _TEMPLATES.get_template("report.html").render(
        title=title,
        finding=finding,
        summary=summary,
        warnings=warnings,
        sections=sections,
        source=source,
        tiles=tiles,
        origin=origin or Origin(build()),
        picture=picture,
    )


def run_report(
    scenario: Scenario,
    snapshot: Snapshot,
    title: str = "",
    origin: Origin | None = None,
    view: View | None = None,
) -> str:
    """The report of one scenario."""
    terms = [["Scheduler", names_explained(scenario)], *map(list, meanings(scenario).items())]
    sections = [
        _results(scenario, snapshot),
        *(Section(f.title, f.figure, note=f.note) for f in run_figures(scenario, snapshot, view)),
        Section("Assumptions", table=assumptions(scenario), prose=True),
        *_own_guarantees(scenario),
        Section("Terms", table=Rows(["Column", "Meaning"], terms), prose=True),
    ]
    warnings = [warning_in_page_words(warning, technically) for warning in snapshot["warnings"]]
    return render_report(
        title or "Simulation",
        snapshot["finding"],
        warnings,
        sections,
        format_scenario(scenario),
        tiles(scenario, snapshot),
        origin,
    )


def _results(scenario: Scenario, snapshot: Snapshot) -> Section:
    table = summary_rows(scenario, snapshot)
    if scenario.traffic.has_queues:
        return Section("Results", table=table, note=summary_caption(scenario))
    return Section(f"Results, in {unit_in_words(scenario)}", table=table, note=footnote(scenario))


def _own_guarantees(scenario: Scenario) -> list[Section]:
    """A section that lists the users whose priority or floor differs from the usual one, if any."""
    count, guarantees = scenario.users.count, scenario.guarantees
    each = list(zip(guarantees.priorities(count), guarantees.floors(count), strict=True))
    usual = (1, 0) if (1, 0) in each else Counter(each).most_common(1)[0][0]
    named = [(scenario.user_label(user), own) for user, own in enumerate(each) if own != usual]
    rows = [
        [who, f"{priority:g}", f"{floor:g}" if floor else "none"]
        for who, (priority, floor) in [*named, ("All others", usual)]
    ]
    heads = ["User", "Priority", f"Guaranteed rate ({scenario.units.throughput})"]
    return [Section("Guarantees", table=Rows(heads, rows))] if named else []


def study_report(plan: Plan, outcome: Outcome, origin: Origin | None = None) -> str:
    """The report of a study."""
    title, source = heading(plan.study)[0], plan.model_dump_json(indent=1)
    warnings = [warning_in_page_words(w.model_dump(), technically) for w in outcome.warnings]
    if plan.study != VERDICT:
        return render_report(
            title, outcome.finding, warnings, _of_sweeps(plan, outcome), source, origin=origin
        )
    headline, _, reasons = outcome.finding.partition(". ")
    return render_report(
        f"{title}. {tables.scene_in_words(plan)}".removesuffix("."),
        headline + "." * bool(reasons),
        warnings,
        _of_a_verdict(plan, outcome),
        source,
        origin=origin,
        summary=[*filter(None, [reasons]), *tables.for_a_manager(plan, outcome)],
    )


def _of_a_verdict(plan: Plan, outcome: Outcome) -> list[Section]:
    """A verdict's sections. Only the ladder shares the first page with the summary."""
    ladder, *maps = outcome.charts
    deciding = plan.sweeps[deciding_step(plan)].scenario
    figure, table = study_figure(plan, ladder), tables.ladder_table(outcome)
    grids = [(c.title, with_gains_written(study_figure(plan, c))) for c in maps]
    sections = [
        Section(ladder.title, figure, table, False, tables.how_to_read(plan), height=2.0),
        Section(
            "What would change the answer",
            None,
            tables.ranges_table(outcome),
            True,
            tables.ABOUT_THE_RANGES,
            True,
        ),
        Section("At other loads", table=tables.loads_table(outcome)),
        *(Section(title, grid, note=tables.ABOUT_THE_MAP, height=3.1) for title, grid in grids),
        Section(
            "What else would buy as much",
            None,
            tables.alternatives_table(outcome),
            True,
            tables.ABOUT_THE_OTHERS,
        ),
        Section("The steps and their sources", table=tables.sources_table(outcome), prose=True),
        Section("What the steps mean", table=tables.why_each_step(plan), prose=True),
        Section("Assumptions of the deciding step", table=tables.assumed(deciding), prose=True),
        Section("What was left out", table=tables.left_out(plan, deciding), prose=True),
        Section("Glossary", table=tables.glossary(), prose=True),
    ]
    return [
        section for section in sections if section.figure or (section.table and section.table.rows)
    ]


def _of_sweeps(plan: Plan, outcome: Outcome) -> list[Section]:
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
    return sections
