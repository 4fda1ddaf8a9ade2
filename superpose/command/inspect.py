"""``superpose inspect``."""

import typer

from superpose.command.inputs import read_files
from superpose.command.options import Files, ReaderChoices
from superpose.command.terminal import plain_errors


def inspect(files: Files, choices: ReaderChoices = None) -> None:
    """Say what is read from files of measurements, and how."""
    with plain_errors():
        typer.echo(read_files(files, choices).describe())
