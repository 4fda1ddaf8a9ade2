"""``superpose inspect``."""

from pathlib import Path

import typer

from superpose.command.inputs import read_file
from superpose.command.options import ReaderChoices
from superpose.command.terminal import plain_errors


def inspect(file: Path, choices: ReaderChoices = None) -> None:
    """Say what is read from a file of measurements, and how."""
    with plain_errors():
        typer.echo(read_file(file, choices).describe())
