"""The commands that write results, and so may draw figures."""

from pathlib import Path
from typing import Annotated

import typer

from layouts.assumptions import simulation_in_words, unit_in_words
from layouts.export.files import result_csv, result_xlsx, study_tables
from layouts.export.report import run_report, study_report
from layouts.figures.study import study_figure
from layouts.finding import headline, summary_rows
from layouts.tables import chart_rows, claim_rows
from scheduler.cli import (
    Dask,
    ReaderChoices,
    Threads,
    pairs_of,
    plain_errors,
    print_table,
    read_file,
    run_with_progress,
)
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.files import format_scenario, parse_scenario
from scheduler.simulation.results import tabulate
from scheduler.simulation.snapshot import Snapshot, take_snapshot
from scheduler.spreadsheets import as_csv
from scheduler.studies.catalogue import NAMES, outcome_of, plan_of
from scheduler.studies.editing import edited
from scheduler.studies.outcome import Outcome
from scheduler.studies.parameters import parameters_of
from scheduler.studies.sweep import Plan, Sweep
from scheduler.version import build
from scheduler.wording import counted

_MEASUREMENT_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

Users = Annotated[Path | None, typer.Option(help="Measurements, in place of the scenario's users.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change a setting, such as repeats=20."),
]


def simulate(
    scenario_file: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO.json]", help="With --users it may be left out."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A folder for the tables and the scenario.")
    ] = None,
    users: Users = None,
    choices: ReaderChoices = None,
    changes: Changes = None,
    report: Annotated[Path | None, typer.Option(help="An HTML file for a report.")] = None,
    xlsx: Annotated[Path | None, typer.Option(help="A workbook for the tables.")] = None,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Simulate a scenario, and print a summary."""
    with plain_errors():
        scenario = _scenario(scenario_file, users, choices)
        if scenario is None:
            raise ValueError("give a scenario file, or --users")
        if changes:
            scenario = edited(Sweep(scenario=scenario), pairs_of(changes)).scenario
        # Before the run, so that a fault costs nothing.
        for folder in filter(None, (out, report and report.parent, xlsx and xlsx.parent)):
            folder.mkdir(parents=True, exist_ok=True)
        statistics = run_with_progress([scenario], threads, dask)[0]
        result, snapshot = tabulate(statistics), take_snapshot(statistics)
        _print_summary(scenario, snapshot)
        if out:
            for name in result.tables():
                (out / f"{name}.csv").write_bytes(result_csv(result, name))
            (out / "scenario.json").write_bytes(format_scenario(scenario).encode())
        if xlsx:
            xlsx.write_bytes(result_xlsx(result, build()))
        if report:
            report.write_text(run_report(scenario, snapshot), encoding="utf-8")


def _scenario(file: Path | None, users: Path | None, choices: list[str] | None) -> Scenario | None:
    """The file's scenario or the default one, with the measured users. None if there is neither."""
    if choices and not users:
        raise ValueError("--read needs --users")
    try:
        scenario = parse_scenario(file.read_bytes()) if file else None
    except ScenarioError as error:
        if file and file.suffix.lower() in _MEASUREMENT_SUFFIXES:
            raise ValueError(f"{error}. For measurements, write --users {file}") from None
        raise
    if not users:
        return scenario
    measurements = read_file(users, choices)
    with_users = measurements.scenario(scenario)
    typer.echo(measurements.describe(scenario), err=True)
    return with_users


def _print_summary(scenario: Scenario, snapshot: Snapshot) -> None:
    print_table(*summary_rows(scenario, snapshot))
    typer.echo(
        f"\nCell and Edge are in {unit_in_words(scenario)}, and ± is a 95% interval.\n"
        f"{counted(scenario.users.count, 'user')}; {simulation_in_words(scenario)}.\n"
        f"\n{headline(scenario, snapshot)}"
    )


def study(
    name: Annotated[str, typer.Argument(help=f"One of: {', '.join(NAMES)}.")],
    out: Annotated[
        Path | None, typer.Option(help="A folder for figures, tables and a report.")
    ] = None,
    scenario: Annotated[
        Path | None, typer.Option(help="A scenario file, in place of the paper's cell.")
    ] = None,
    users: Users = None,
    choices: ReaderChoices = None,
    changes: Changes = None,
    parameter: Annotated[str | None, typer.Option(help="The path that `sweep` varies.")] = None,
    values: Annotated[str | None, typer.Option(help="The swept values: 1,2,5 or 0:30:5.")] = None,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Run a study, or `paper` for all of the paper's figures and claims."""
    with plain_errors():
        if parameter and (name != "sweep" or not values):
            raise ValueError("--parameter goes with the study `sweep`, and needs --values")
        plan = plan_of(name, _scenario(scenario, users, choices))
        texts = pairs_of(changes)
        texts |= {k: text for k, text in (("parameter", parameter), ("values", values)) if text}
        plan = _edited(plan, texts)
        if out:
            out.mkdir(parents=True, exist_ok=True)
        outcome = outcome_of(plan, run_with_progress(plan.scenarios(), threads, dask))
        _print(outcome)
        if out:
            _write(plan, outcome, out)


def _edited(plan: Plan, texts: dict[str, str]) -> Plan:
    """Give each sweep the changes that it has a setting for, and those that none has."""
    known = {name: set(parameters_of(sweep.scenario)) for name, sweep in plan.sweeps.items()}
    anywhere = set[str]().union(*known.values())
    sweeps = {
        name: edited(
            sweep, {k: v for k, v in texts.items() if k in known[name] or k not in anywhere}
        )
        for name, sweep in plan.sweeps.items()
    }
    return Plan(study=plan.study, sweeps=sweeps)


def _print(outcome: Outcome) -> None:
    if outcome.claims:
        print_table(*claim_rows(outcome))
    else:
        for chart in outcome.charts:
            typer.echo(f"\n{chart.title}: {chart.y_title}")
            print_table(*chart_rows(chart))
            typer.echo(chart.remark, nl=bool(chart.remark))
    typer.echo(f"\n{outcome.finding}")


def _write(plan: Plan, outcome: Outcome, folder: Path) -> None:
    from layouts.export.svg import svg_of

    for key, table in study_tables(outcome).items():
        (folder / f"{key}.csv").write_bytes(as_csv(table))
    for chart in outcome.charts:
        picture = svg_of(study_figure(plan, chart), chart.title)
        (folder / f"{chart.key}.svg").write_text(picture, encoding="utf-8")
    (folder / "report.html").write_text(study_report(plan, outcome), encoding="utf-8")
