"""The commands that need no browser."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from scheduler.measurements.choices import Choices, MeasurementError
from scheduler.measurements.measurements import Measurements, read_measurements
from scheduler.scenario import Scenario
from scheduler.simulation.cluster import Cluster
from scheduler.simulation.simulate import run_all
from scheduler.simulation.statistics import Statistics
from scheduler.version import __version__

commands = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Threads = Annotated[int | None, typer.Option(min=1, help="Threads to use.  [default: all cores]")]
Dask = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", envvar="SUPERPOSE_DASK", help="A Dask scheduler to do the work."
    ),
]
ReaderChoices = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="CHOICE=VALUE",
        help=f"How to read the measurements: {', '.join(Choices.model_fields)}.",
    ),
]


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"superpose {__version__}")
        raise typer.Exit


@commands.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """What superposition coding gains over time sharing in a cell."""


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn bad input into one line on standard error, and exit status 2."""
    try:
        yield
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        typer.echo(f"Error: {cause}", err=True)
        raise typer.Exit(2) from None
    except ValueError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2) from None


def run_with_progress(
    scenarios: Sequence[Scenario], threads: int | None, dask: str | None
) -> list[Statistics]:
    """Run scenarios under a progress bar on standard error."""
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    cluster = Cluster(dask) if dask else None
    with ExitStack() as stack:
        if cluster:
            stack.callback(cluster.close)
            cluster.connect()  # before the bar, so that a fault is all that is printed
        bar = stack.enter_context(Progress(*columns, console=Console(stderr=True)))
        task = bar.add_task("Repeats", total=sum(scenario.repeats for scenario in scenarios))
        return run_all(scenarios, threads, lambda repeats: bar.advance(task, repeats), cluster)


def print_table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print text as a table. Piped output is never wrapped."""
    table = Table(*heads, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*map(Text, row))  # as Text, brackets in a label are not markup
    console = Console()
    (console if console.is_terminal else Console(width=1000)).print(table)


@commands.command()
def inspect(file: Path, choices: ReaderChoices = None) -> None:
    """Say what is read from a file of measurements, and how."""
    with plain_errors():
        typer.echo(read_file(file, choices).describe())


def read_file(file: Path, choices: list[str] | None) -> Measurements:
    """Read measurements, with questions put as options of the command."""
    try:
        return read_measurements(file, **pairs_of(choices))
    except MeasurementError as error:
        answers = [shlex.quote(f"{error.choice}={value}") for value in error.options or ["..."]]
        advice = f" Add --read {' or --read '.join(answers[:12])}" if error.choice else ""
        raise ValueError(error.cause + advice) from None


def pairs_of(options: list[str] | None) -> dict[str, str]:
    """The values of an option that is given as NAME=VALUE."""
    for option in options or []:
        if "=" not in option:
            raise ValueError(f"{option!r} must have the form NAME=VALUE")
    return dict(option.split("=", 1) for option in options or [])
