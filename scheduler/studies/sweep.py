"""The one mechanism under all studies: a scenario, one of its settings, and values for that."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.base import Part
from scheduler.scenario.model import Units
from scheduler.scenario.schedulers import Scheduler
from scheduler.studies.parameters import Value, changed, parameters_of, series_name

MOST_VALUES = 100


class Sweep(Part):
    """With no ``parameter`` it is the scenario alone."""

    scenario: Scenario
    parameter: str | None = None
    values: tuple[int | float | str, ...] = ()

    def scenarios(self) -> list[Scenario]:
        """One for each value. They share the seed, so that their differences are not noise."""
        if self.parameter is None:
            return [self.scenario]
        if not 1 <= len(self.values) <= MOST_VALUES:
            raise ScenarioError({"values": f"must be 1 to {MOST_VALUES} numbers"})
        if self.parameter not in parameters_of(self.scenario):
            known = ", ".join(parameters_of(self.scenario))
            raise ScenarioError({"parameter": f"must be one of {known}"})
        return [self._at(self.parameter, value) for value in self.values]

    def _at(self, parameter: str, value: Value) -> Scenario:
        try:
            return changed(self.scenario, {parameter: value})
        except ScenarioError as error:
            own = error.problems.get(parameter)
            fault = f"each {own}" if own and own.startswith("must") else error
            raise ScenarioError({"values": f"include {value}, but {fault}"}) from None

    def title(self) -> str:
        """That of the swept setting."""
        return parameters_of(self.scenario)[self.parameter or ""].title

    def schedulers(self) -> tuple[Scheduler, ...]:
        """Those at the first value. Some that differed only in the swept setting are now one."""
        first = self._at(self.parameter, self.values[0]) if self.parameter else self.scenario
        return first.schedulers

    def series_names(self) -> list[str]:
        """What to call each scheduler across the values."""
        return [series_name(scheduler, self.parameter) for scheduler in self.schedulers()]


class Plan(Part):
    """A study with all its settings: what the run store keeps."""

    version: Literal[1] = 1
    study: str
    sweeps: dict[str, Sweep]

    def scenarios(self) -> list[Scenario]:
        """All points of all sweeps."""
        return [scenario for sweep in self.sweeps.values() for scenario in sweep.scenarios()]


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
        """Those of the results."""
        return self.sweep.scenario.units


def measured(plan: Plan, statistics: Sequence[Statistics | None]) -> dict[str, Measured]:
    """Hand the statistics of `Plan.scenarios` back to their sweeps."""
    each = iter(statistics)
    found = {}
    for key, sweep in plan.sweeps.items():
        values: Sequence[Value] = sweep.values if sweep.parameter else [None]
        pairs = [(value, next(each)) for value in values]
        found[key] = Measured(key, sweep, [(value, result) for value, result in pairs if result])
    return found
