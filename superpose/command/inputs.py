"""The files that a command is given: a scenario, and measurements."""

import shlex
from pathlib import Path

import typer

from scheduler.measurements.choices import MeasurementError
from scheduler.measurements.measurements import Measurements, read_measurements
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.files import parse_scenario
from superpose.command.options import pairs_of

_MEASUREMENT_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def read_scenario(
    file: Path | None, users: Path | None, choices: list[str] | None
) -> Scenario | None:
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


def read_file(file: Path, choices: list[str] | None) -> Measurements:
    """Read measurements, with questions put as options of the command."""
    try:
        return read_measurements(file, **pairs_of(choices))
    except MeasurementError as error:
        answers = [shlex.quote(f"{error.choice}={value}") for value in error.options or ["..."]]
        advice = f" Add --read {' or --read '.join(answers[:12])}" if error.choice else ""
        raise ValueError(error.cause + advice) from None
