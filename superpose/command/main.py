"""The command, and the list of its subcommands."""

from typing import Annotated

import typer

from scheduler.version import __version__
from superpose.command.cells import cells
from superpose.command.inspect import inspect
from superpose.command.serve import serve
from superpose.command.simulate import simulate
from superpose.command.study import study

commands = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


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


for subcommand in (cells, inspect, serve, simulate, study):
    commands.command()(subcommand)


def main() -> None:
    """Run the command line."""
    commands(prog_name="superpose")
