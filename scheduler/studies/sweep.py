"""A sweep: a scenario, one of its settings, and values for it. Every study is made of sweeps."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from scheduler.parse_numbers import show_typed
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.base import Part
from scheduler.scenario.model import Units
from scheduler.scenario.schedulers import Scheduler
from scheduler.studies.parameters import Parameter, Value, changed, parameters_of, series_name

MOST_VALUES = 100

# The sweeps whose charts and claims rest on one kind of users, and on these schedulers in order.
_PAPERS_SETUPS = {
    "few-weak": ("two_groups", "rr, ts, sc"),
    "few-strong": ("two_groups", "rr, ts, sc"),
    "distance": ("uniform", "rr, ts, sc, sc, sc"),
    "users": ("uniform", "rr, ts, sc, sc"),
}
_CALIBRATED_CELLS = {"calibration-uma": "uma", "calibration-umi": "umi"}


class Sweep(Part):
    """With no ``parameter`` it is the scenario alone."""

    scenario: Scenario
    parameter: str | None = None
    values: tuple[int | float | str, ...] = ()
    length: float = Field(
        1.0, gt=0, le=1
    )  # the share of each point's slots and warm-up that is run

    def scenarios(self) -> list[Scenario]:
        """One for each value. They share the seed, so that their differences are not noise."""
        if self.parameter is None:
            return [self.scenario]
        parameter = self.swept()
        if not 1 <= len(self.values) <= MOST_VALUES:
            entries = "choices" if parameter.choices else "numbers"
            raise ScenarioError({"values": f"must be 1 to {MOST_VALUES} {entries}"})
        return [self._shortened(self._at(parameter.path, value)) for value in self.values]

    def _shortened(self, point: Scenario) -> Scenario:
        if self.length == 1:
            return point
        whole = {"slots": point.slots, "warmup": point.warmup_slots}
        return point.model_copy(update={k: math.ceil(self.length * n) for k, n in whole.items()})

    def swept(self) -> Parameter:
        """The swept setting. Raises `ScenarioError` if the scenario has no such setting."""
        known = parameters_of(self.scenario)
        if not self.parameter:
            raise ScenarioError({"parameter": "is missing"})
        if self.parameter not in known:
            fault = f"must be one of {', '.join(known)} in this scenario, not {self.parameter[:60]}"
            raise ScenarioError({"parameter": fault})
        return known[self.parameter]

    def _at(self, parameter: str, value: Value) -> Scenario:
        try:
            return changed(self.scenario, {parameter: value})
        except ScenarioError as error:
            path, text = next(iter(error.problems.items()))
            is_own = path == parameter and text.startswith("must")
            fault = f"each {text}" if is_own else f"then {path} {text}"
            raise ScenarioError({"values": f"include {show_typed(value)}, but {fault}"}) from None

    def title(self) -> str:
        """The title of the swept setting."""
        return self.swept().title

    def schedulers(self) -> tuple[Scheduler, ...]:
        """The schedulers at the first value, where the swept setting may have merged some."""
        first = self._at(self.parameter, self.values[0]) if self.parameter else self.scenario
        return first.schedulers

    def series_names(self) -> list[str]:
        """What to call each scheduler across the values."""
        access = self.widest().access
        return [series_name(scheduler, self.parameter, access) for scheduler in self.schedulers()]

    def widest(self) -> Scenario:
        """The point with the most antennas and subbands, whose names stand for all."""
        if not (self.parameter or "").startswith(("band.", "antennas.")):
            return self.scenario
        return max(self.scenarios(), key=lambda s: (s.antennas.count, s.band.decisions))


class Plan(Part):
    """A study with all its settings: what the run store keeps."""

    version: Literal[1] = 1
    study: str
    sweeps: dict[str, Sweep]
    quick: bool = False  # cut down by `quick_look`
    # What it leaves out of its scene or changes in it, and why.
    remarks: tuple[Annotated[str, Field(max_length=300)], ...] = Field((), max_length=20)

    def scenarios(self) -> list[Scenario]:
        """All points of all sweeps. Raises `ScenarioError` if the study could not show them."""
        for key in self.sweeps.keys() & _PAPERS_SETUPS.keys():
            _check_papers_setup(self.sweeps[key].scenario, *_PAPERS_SETUPS[key])
        for key in self.sweeps.keys() & _CALIBRATED_CELLS.keys():
            _check_calibration(self.sweeps[key].scenario, _CALIBRATED_CELLS[key])
        return [scenario for sweep in self.sweeps.values() for scenario in sweep.scenarios()]


def _check_papers_setup(scenario: Scenario, users: str, schedulers: str) -> None:
    advice = "in the paper's figures; the study `sweep` takes any"
    if scenario.users.kind != users:
        raise ScenarioError({"users.kind": f"cannot be changed {advice}"})
    if ", ".join(scheduler.kind for scheduler in scenario.schedulers) != schedulers:
        raise ScenarioError({"schedulers": f"cannot be added, removed or replaced {advice}"})


def _check_calibration(scenario: Scenario, cell: str) -> None:
    if scenario.users.kind != "uniform" or scenario.cell.kind != cell:
        path = "users.kind" if scenario.cell.kind == cell else "cell.kind"
        raise ScenarioError({path: "cannot be changed in the study `calibration`"})


class Measured(NamedTuple):
    """A sweep, and the values that have results so far."""

    key: str
    sweep: Sweep
    points: list[tuple[Value, Statistics]]

    @property
    def is_finished(self) -> bool:
        """Whether every value has all its repeats."""
        done = [s.samples.repeats == s.scenario.repeats for _, s in self.points]
        return sum(done) == max(len(self.sweep.values), 1)

    @property
    def units(self) -> Units:
        """The units of the results."""
        return self.sweep.scenario.units


def measured(plan: Plan, statistics: Sequence[Statistics | None]) -> dict[str, Measured]:
    """Group the statistics, one for each of `Plan.scenarios`, by sweep."""
    each = iter(statistics)
    found = {}
    for key, sweep in plan.sweeps.items():
        values: Sequence[Value] = sweep.values if sweep.parameter else [None]
        pairs = [(value, next(each)) for value in values]
        found[key] = Measured(key, sweep, [(value, result) for value, result in pairs if result])
    return found
