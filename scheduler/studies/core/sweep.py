"""A sweep: a scenario, one or two of its settings, and values for them. Studies are sweeps."""

import math
from collections.abc import Sequence
from itertools import compress, product
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.base import Part
from scheduler.scenario.errors import ClashError
from scheduler.scenario.messages import only_in_code, setting, with_value
from scheduler.scenario.schedulers import Scheduler
from scheduler.scenario.typed_numbers import show_typed
from scheduler.scenario.unchecked import Units
from scheduler.simulation.execution.executors import Delay
from scheduler.studies.core.parameters import Parameter, Value, changed, parameters_of, series_name

MOST_VALUES, MOST_POINTS = 100, 400
ALPHAS = {"sum-rate": 0, "pf": 1}
_TURNS_A_LEVEL = 2

# The sweeps whose charts and claims rest on one kind of users, and on these schedulers in order.
_PAPERS_SETUPS = {
    "few-weak": ("two_groups", "rr, ts, sc"),
    "few-strong": ("two_groups", "rr, ts, sc"),
    "distance": ("uniform", "rr, ts, sc, sc, sc"),
    "users": ("uniform", "rr, ts, sc, sc"),
}
_CALIBRATED_CELLS = {"calibration-uma": "uma", "calibration-umi": "umi"}


class SweepSize(Part):
    """All that a quick look may cut from a sweep."""

    repeats: int = Field(ge=1)
    slots: int = Field(ge=1)
    length: float = Field(gt=0, le=1)
    values: tuple[int | float | str, ...]


class Sweep(Part):
    """With no ``parameter`` it is the scenario alone, and with a second one it is a grid."""

    scenario: Scenario
    parameter: str | None = None
    values: tuple[int | float | str, ...] = ()
    second_parameter: str | None = None
    second_values: tuple[int | float | str, ...] = ()
    length: float = Field(1.0, gt=0, le=1)  # the share of each point's slots and warm-up to run
    repeats: tuple[Annotated[int, Field(ge=1)], ...] = ()  # for each of `grid`, if they differ
    delay: int = Field(0, ge=0, le=10_000)  # the turns for which other sweeps go first
    lead: int = Field(0, ge=0, le=10_000)  # the turns that it takes before it waits for them

    def scenarios(self) -> list[Scenario]:
        """A scenario for each point of `grid`. They share a seed (common random numbers)."""
        if self.parameter is None and self.second_parameter is None:
            return [self.scenario]
        self._check_values()
        points = [shortened(self._at(*values), self.length) for values in self.grid()]
        for place, repeats in enumerate(self.repeats[: len(points)]):
            points[place] = points[place].model_copy(update={"repeats": repeats})
        return points

    def size(self) -> SweepSize:
        """How large it is run."""
        repeats, slots = self.scenario.repeats, self.scenario.slots
        return SweepSize(repeats=repeats, slots=slots, length=self.length, values=self.values)

    def resized(self, size: SweepSize) -> "Sweep":
        """The same sweep at another size."""
        scenario = self.scenario.model_copy(update={"repeats": size.repeats, "slots": size.slots})
        changes = {"scenario": scenario, "length": size.length, "values": size.values}
        return self.model_copy(update=changes)

    def grid(self) -> list[tuple[Value, Value]]:
        """Each point's value and second value. A map's points go from coarse to fine."""
        if self.second_parameter is None:
            return [(value, None) for value in (self.values if self.parameter else [None])]
        columns, rows = _fineness(len(self.values)), _fineness(len(self.second_values))
        places = product(range(len(columns)), range(len(rows)))
        in_order = sorted(places, key=lambda place: max(columns[place[0]], rows[place[1]]))
        return [(self.values[column], self.second_values[row]) for column, row in in_order]

    def delays(self) -> list[Delay]:
        """Each point's delay in turns: a map waits for other sweeps, and fine points for coarse."""
        if self.second_parameter is None:
            return [Delay(self.delay, self.lead)] * len(self.grid())
        levels = product(_fineness(len(self.values)), _fineness(len(self.second_values)))
        return sorted(Delay(self.delay + _TURNS_A_LEVEL * (1 + max(pair))) for pair in levels)

    def _check_values(self) -> None:
        lists = [("values", self.values, self.swept())]
        if self.second_parameter is not None:
            lists.append(("second_values", self.second_values, self.second_swept()))
        for key, values, parameter in lists:
            if not 1 <= len(values) <= MOST_VALUES:
                entries = "choices" if parameter.choices else "numbers"
                raise ScenarioError({key: f"must be 1 to {MOST_VALUES} {entries}"})
        if (points := len(self.values) * len(self.second_values)) > MOST_POINTS:
            fault = f"make a map of {points:,} points, and the most is {MOST_POINTS}"
            raise ScenarioError({"second_values": fault})

    def swept(self) -> Parameter:
        """The swept setting. Raises `ScenarioError` if the scenario has no such setting."""
        return self._setting("parameter", self.parameter)

    def second_swept(self) -> Parameter:
        """A map's second swept setting. Raises `ScenarioError` if it is unknown or the first."""
        if self.second_parameter and self.second_parameter == self.parameter:
            raise ScenarioError({"second_parameter": "must differ from the first"})
        return self._setting("second_parameter", self.second_parameter)

    def _setting(self, key: str, path: str | None) -> Parameter:
        known = parameters_of(self.scenario)
        if not path:
            raise ScenarioError({key: "is missing"})
        if path not in known:
            fault = f"must be one of {', '.join(known)} in this scenario, not {path[:60]}"
            raise ScenarioError({key: fault})
        return known[path]

    def _at(self, value: Value, second: Value) -> Scenario:
        changes = dict(zip(self.paths(), (value, second), strict=False))
        try:
            return changed(self.scenario, changes)
        except ScenarioError as error:
            raise ScenarioError(_refusal(changes, error)) from None

    def paths(self) -> list[str]:
        """The paths of the swept settings: none, one or two."""
        return [path for path in (self.parameter, self.second_parameter) if path]

    def title(self) -> str:
        """The title of the swept setting, or of both."""
        second = f" and {self.second_swept().title}" if self.second_parameter else ""
        return self.swept().title + second

    def schedulers(self) -> tuple[Scheduler, ...]:
        """The schedulers at the first point, where a swept setting may have merged some."""
        return (self._at(*self.grid()[0]) if self.parameter else self.scenario).schedulers

    def series_names(self) -> list[str]:
        """What to call each scheduler across the values."""
        access = self.widest().access
        return [series_name(scheduler, self.paths(), access) for scheduler in self.schedulers()]

    def widest(self) -> Scenario:
        """The point with the most antennas and subbands, whose names stand for all."""
        widens = [path.startswith(("band.", "antennas.")) for path in self.paths()]
        if not any(widens):
            return self.scenario
        distinct = {tuple(compress(values, widens)): values for values in self.grid()}
        points = (self._at(*values) for values in distinct.values())
        return max(points, key=lambda s: (s.antennas.count, s.band.decisions))


def shortened(scenario: Scenario, length: float) -> Scenario:
    """With this share of its slots and its warm-up."""
    if length == 1:
        return scenario
    whole = {"slots": scenario.slots, "warmup": scenario.warmup_slots}
    return scenario.model_copy(update={k: math.ceil(length * n) for k, n in whole.items()})


def _fineness(count: int) -> list[int]:
    """For each place along an axis: 0 at the ends, 1 in the middle, 2 between those, and so on.

    >>> _fineness(5)
    [0, 2, 1, 2, 0]
    """
    levels, spans = [0] * count, [(0, count - 1, 1)]
    while spans:
        low, high, level = spans.pop()
        if high - low > 1:
            middle = (low + high) // 2
            levels[middle] = level
            spans += [(low, middle, level + 1), (middle, high, level + 1)]
    return levels


def _refusal(changes: dict[str, Value], error: ScenarioError) -> dict[str, str]:
    """Why a point cannot run, under the list of values that is at fault."""
    (first, value), *second = changes.items()
    (path, text), is_a_clash = next(iter(error.messages.items())), isinstance(error, ClashError)
    # The page's words for a scheduler's clash have their own subject.
    has_subject = is_a_clash and path.startswith("schedulers.")
    then = f"then {only_in_code(f'{path} ') if has_subject else f'{setting(path)} '}{text}"
    if second:
        both = " with ".join(with_value(swept, show_typed(v)) for swept, v in changes.items())
        return {
            "second_values" if path == second[0][0] else "values": f"cannot give {both}: {then}"
        }
    fault = f"each {text}" if path == first and not is_a_clash else then
    return {"values": f"cannot include {show_typed(value)}: {fault}"}


class Plan(Part):
    """A study with all its settings: what the run store keeps."""

    version: Literal[1] = 1
    study: str
    sweeps: dict[str, Sweep]
    quick: bool = False  # cut down by `quick_look`
    whole_sizes: dict[str, SweepSize] = Field({})  # of a quick look's sweeps, before the cut
    # What it leaves out of its scene or changes in it, and why.
    remarks: tuple[Annotated[str, Field(max_length=300)], ...] = Field((), max_length=20)
    # What a verdict was planned from, so that its steps can be edited when it is opened again.
    scene: Scenario | None = None
    typed: dict[str, str] = Field({}, max_length=100)
    decides: str = Field("", max_length=40)  # the step that a verdict rests on
    refusal: str = Field("", max_length=300)  # a verdict that was clear before any run

    def scenarios(self) -> list[Scenario]:
        """All points of all sweeps. Raises `ScenarioError` if the study could not show them."""
        for key in self.sweeps.keys() & _PAPERS_SETUPS.keys():
            _check_papers_setup(self.sweeps[key].scenario, *_PAPERS_SETUPS[key])
        for key in self.sweeps.keys() & _CALIBRATED_CELLS.keys():
            _check_calibration(self.sweeps[key].scenario, _CALIBRATED_CELLS[key])
        return [scenario for sweep in self.sweeps.values() for scenario in sweep.scenarios()]

    def delays(self) -> list[Delay]:
        """For each point, the turns for which it lets the others go first."""
        return [delay for sweep in self.sweeps.values() for delay in sweep.delays()]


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
    seconds: Sequence[Value] = ()  # in a map, each point's second value

    @property
    def is_finished(self) -> bool:
        """Whether every value has all its repeats."""
        done = [s.samples.repeats == s.scenario.repeats for _, s in self.points]
        return sum(done) == len(self.sweep.grid())

    @property
    def units(self) -> Units:
        """The units of the results."""
        return self.sweep.scenario.units


def along_the_axis(value: Value) -> float:
    """Where a swept value lies. Names that stand for no number come last.

    >>> sorted([2, "max-min", "pf", 0.5], key=along_the_axis)
    [0.5, 'pf', 2, 'max-min']
    """
    return value if isinstance(value, int | float) else ALPHAS.get(str(value), math.inf)


def _runs_one_way(values: Sequence[Value]) -> bool:
    places = list(map(along_the_axis, values))
    return sorted(places) in (places, places[::-1])


def measured(plan: Plan, statistics: Sequence[Statistics | None]) -> dict[str, Measured]:
    """Group the statistics, one for each of `Plan.scenarios`, by sweep.

    Values that were given out of order are sorted, so that no curve doubles back.
    """
    each = iter(statistics)
    found = {}
    for key, sweep in plan.sweeps.items():
        known = [(values, result) for values in sweep.grid() if (result := next(each))]
        if not sweep.second_parameter and not _runs_one_way(sweep.values):
            known.sort(key=lambda point: along_the_axis(point[0][0]))
        points = [(value, result) for (value, _), result in known]
        seconds = [second for (_, second), _ in known] if sweep.second_parameter else []
        found[key] = Measured(key, sweep, points, seconds)
    return found
