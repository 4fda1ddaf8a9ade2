"""``superpose simulate``."""

from pathlib import Path
from typing import Annotated

import typer

from layouts.export.files import result_csv, result_xlsx
from layouts.export.report import run_report
from scheduler.results.assumptions import simulation_in_words, unit_in_words
from scheduler.results.finding import headline, summary_rows
from scheduler.results.snapshot import Snapshot, take_snapshot
from scheduler.results.tables import tabulate
from scheduler.scenario import Scenario
from scheduler.scenario.files import format_scenario
from scheduler.studies.editing import edited
from scheduler.studies.sweep import Sweep
from scheduler.version import build
from scheduler.wording import counted
from superpose.command.inputs import read_scenario
from superpose.command.options import Changes, Dask, ReaderChoices, Threads, Users, pairs_of
from superpose.command.terminal import plain_errors, print_table, run_with_progress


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
        scenario = read_scenario(scenario_file, users, choices)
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


def _print_summary(scenario: Scenario, snapshot: Snapshot) -> None:
    print_table(*summary_rows(scenario, snapshot))
    typer.echo(
        f"\nCell and Edge are in {unit_in_words(scenario)}, and ± is a 95% interval.\n"
        f"{counted(scenario.users.count, 'user')}; {simulation_in_words(scenario)}.\n"
        f"\n{headline(scenario, snapshot)}"
    )
