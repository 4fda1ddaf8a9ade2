"""The files that a command is given: a scenario, and measurements."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from scheduler.measurements.choices import MeasurementError, ScenarioFileError, choices_of
from scheduler.measurements.formats.json_records import holds_measurements
from scheduler.measurements.measurements import Measurements
from scheduler.measurements.reader import read_paths
from scheduler.measurements.reading import Reading
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.files import parse_scenario
from superpose.command.options import pairs_of

_MEASUREMENT_SUFFIXES = (
    ".csv", ".tsv", ".txt", ".xlsx", ".kml", ".kmz", ".zip", ".gz", ".npy", ".npz", ".mat",
)  # fmt: skip


def read_scenario(
    file: Path | None, users: list[Path] | None, choices: list[str] | None
) -> Scenario | None:
    """The file's scenario or the default one, with the measured users. None if there is neither.

    A JSON file in the scenario's place may hold measurements instead.
    """
    scenario, users = None, list(users or [])
    if file:
        content = file.read_bytes()
        try:
            scenario = parse_scenario(content)
        except ScenarioError as error:
            if holds_measurements(content):
                users.insert(0, file)
            elif file.suffix.lower() in _MEASUREMENT_SUFFIXES:
                raise ValueError(f"{error}. For measurements, write --users {file}") from None
            else:
                raise
    if not users:
        if choices:
            raise ValueError("--read needs --users")
        return scenario
    measurements = Measurements(read_files(users, choices))
    with asking_for_options():
        with_users = measurements.scenario(scenario)
    typer.echo(measurements.describe(scenario), err=True)
    return with_users


def read_files(files: list[Path], choices: list[str] | None, **defaults: str) -> Reading:
    """Read measurements by the values of ``--read``."""
    with asking_for_options():
        return read_paths(files, choices_of(defaults | pairs_of(choices)))


@contextmanager
def asking_for_options() -> Iterator[None]:
    """Put the reader's questions as options of the command."""
    try:
        yield
    except ScenarioFileError as error:
        raise ValueError(f"{error.cause} To run a scenario: superpose simulate FILE") from None
    except MeasurementError as error:
        answers = [shlex.quote(f"{error.choice}={value}") for value in error.options or ["..."]]
        advice = f" Add --read {' or --read '.join(answers[:12])}" if error.choice else ""
        advice += ". To compare the cells: superpose cells FILE" if error.choice == "cell" else ""
        raise ValueError(error.cause + advice) from None
