"""The map of where superposition pays: the deciding step, swept over two of its settings."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.applies import switched_off
from scheduler.scenario.typed_numbers import show_typed
from scheduler.studies.core import maps
from scheduler.studies.core.cell_capacity import load_at_share
from scheduler.studies.core.charts import in_percent
from scheduler.studies.core.editing import read_values
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.parameters import (
    K_MAX,
    UTILITY,
    Parameter,
    SweptValue,
    Value,
    changed,
    parameters_of,
)
from scheduler.studies.core.sweep import Measured, Sweep
from scheduler.studies.verdict.contest import MEAN, winner, with_contenders
from scheduler.studies.verdict.ladder import for_a_residual
from scheduler.studies.verdict.sentence import MEASURE_NAMES
from scheduler.studies.verdict.steps import ANTENNAS, EVM, LOAD, RESIDUAL, why_not
from scheduler.wording import counted, shown

MAP = "map"
AXES = (("parameter", "values"), ("second_parameter", "second_values"))

_ANTENNAS = "antennas.count"
_MOST_VALUES, FEW_VALUES = 5, 3  # along one side of a map
_SHARES_OF_CAPACITY = (0.15, 0.3, 0.45, 0.6, 0.75)
_VALUES: dict[str, Sequence[SweptValue]] = {
    RESIDUAL: (0, 0.001, 0.003, 0.01, 0.03),
    EVM: (0, 0.02, 0.035, 0.08, 0.125),
    _ANTENNAS: (1, 2, 4),
    "link.curve": ("shannon", "qam", "truncated", "cqi", "cqi256"),
    "band.subbands": (1, 2, 4, 8),
    "users.count": (2, 5, 10, 20, 50),
    UTILITY: (0.5, 1, 2, 4),
}
_OF_THE_CELL = ("users", "cell", "link", "fading", "band", "antennas", "traffic")
_PHRASES: dict[str, Callable[[Any], str]] = {
    RESIDUAL: lambda value: (
        f"a cancellation residual of {100 * value:g}%" if value else "perfect cancellation"
    ),
    EVM: lambda value: f"{100 * value:g}% distortion" if value else "no distortion",
    "link.capable_share": lambda value: f"layers known to {100 * value:g}% of phones",
    _ANTENNAS: lambda value: counted(value, "antenna"),
    LOAD: "a load of {:g} Mbit/s".format,
    "link.speed_kmh": "users at {:g} km/h".format,
    "users.count": lambda value: counted(value, "user"),
    "cell.edge_snr_db": lambda value: f"{shown(value)} dB at the edge",
}


class _Point(NamedTuple):
    distance: float  # from the scene, in the grid's steps
    gain: float
    values: tuple[Value, Value]


def axes_of(last: Scenario) -> dict[str, Parameter]:
    """The settings that a map of this step can be drawn over, by path."""

    def is_idle(path: str) -> bool:
        """Whether to leave a setting out. The residual stays: its map uses a curve it acts on."""
        return path == "band.power" or (path != RESIDUAL and bool(switched_off(last, path)))

    return {
        path: parameter
        for path, parameter in parameters_of(last).items()
        if (path.partition(".")[0] in _OF_THE_CELL or path == UTILITY) and not is_idle(path)
        if parameter.examples or parameter.choices or path.endswith("_db")
    }


def usual_axes(step: Scenario) -> list[str]:
    """The settings on which the gain depends most come first."""
    first = RESIDUAL if step.link.residual else EVM
    loads = (f"traffic.{name}" for name in step.demand.settings[:1])
    wanted = [first, *loads, "cell.edge_snr_db", "cell.load", "link.capable_share", "link.curve"]
    return [path for path in wanted if path in axes_of(step)]


def map_sweep(last: Scenario, texts: Mapping[str, str], most: int = _MOST_VALUES) -> Sweep:
    """The grid, over the settings and values in ``texts`` or else ``most`` usual ones."""
    chosen = [texts.get(key) for key, _ in AXES]
    if texts.get("values") and not chosen[0] and chosen[1] != RESIDUAL:
        chosen[0] = RESIDUAL  # what programs that name no setting have always meant
    if texts.get("second_values") and not chosen[1] and _ANTENNAS not in chosen:
        chosen[1] = _released_second_axis(last, texts)
    scenario = with_contenders(for_a_residual(last) if RESIDUAL in chosen else last, few=True)
    taken = {*chosen, *[EVM] * (RESIDUAL in chosen)}  # the residual replaces EVM as an axis
    usual = (path for path in usual_axes(last) if path not in taken)
    known = {path: found for path, found in parameters_of(last).items() if path != K_MAX}
    fields: dict[str, object] = {"scenario": scenario}
    # Runs with queues are slow, so their map has fewer columns unless its settings were chosen.
    counts = FEW_VALUES if last.traffic.has_queues and not any(chosen) else most, most
    for (key, values_key), typed, count in zip(AXES, chosen, counts, strict=True):
        path = typed or next(usual)
        if path not in known:
            raise ScenarioError({key: f"must be a setting of the deciding step, not {path[:60]}"})
        fields[key] = path
        try:
            text = texts.get(values_key)
            fields[values_key] = (
                read_values(text, known[path]) if text else _values(scenario, path, count)
            )
        except ValueError as error:
            raise ScenarioError({values_key: str(error)}) from None
    return Sweep.model_validate(fields)


def _released_second_axis(step: Scenario, texts: Mapping[str, str]) -> str | None:
    """Second values without a setting have always meant antennas, unless that step was left out."""
    is_left_out = ANTENNAS in re.findall(r"\w+", texts.get("off", "")) or why_not(ANTENNAS, step)
    if step.antennas.count == 1 and not is_left_out:
        return _ANTENNAS
    wanted = [
        *(f"traffic.{name}" for name in step.demand.settings[:1]),
        "cell.edge_snr_db",
        "cell.load",
        "link.curve",
    ]
    return next(path for path in wanted if path in axes_of(step))


def _values(scenario: Scenario, path: str, most: int) -> list[SweptValue]:
    """A few valid values for a map's axis. The scenario's own value replaces the nearest one."""
    parameter = parameters_of(scenario)[path]
    own, values = parameter.value, list(_candidates(scenario, parameter))
    if len(values) > most:
        values = [values[round(i)] for i in np.linspace(0, len(values) - 1, most)]
    numbers = [value for value in values if not isinstance(value, str)]
    if isinstance(own, int | float) and numbers and own not in numbers:
        nearest = min(numbers[1:-1], key=lambda value: abs(value - own), default=None)
        values = list[SweptValue](sorted([*(v for v in numbers if v != nearest), own]))
    possible = []
    for value in values:
        with suppress(ScenarioError):
            changed(scenario, {path: value})
            possible.append(value)
    return possible


def _candidates(scenario: Scenario, parameter: Parameter) -> Sequence[SweptValue]:
    if parameter.path in (f"traffic.{name}" for name in scenario.demand.settings[:1]):
        return list(dict.fromkeys(load_at_share(scenario, share) for share in _SHARES_OF_CAPACITY))
    listed = _VALUES.get(parameter.path) or parameter.choices or parameter.examples
    if not listed and isinstance(parameter.value, int | float) and parameter.path.endswith("_db"):
        return [parameter.value + step for step in (-10, -5, 0, 5, 10)]
    return [value for value in listed if value is not None]


def map_chart(sweep: Measured, worthwhile: float, measure: str) -> Chart:
    """The best rule's gain at each point, with the line from which it pays."""
    gains = Series(name="Superposition")
    for x, run in sweep.points:
        found = winner(run)
        gains.add(x or 0, *found.gain(measure), overloaded=found.is_overloaded)
    grid = sweep.sweep
    whose = f" for {MEASURE_NAMES[measure]}" * (measure != MEAN)
    return Chart(
        key="map",
        sweep=sweep.key,
        title="Where it pays",
        kind="map",
        x_title=grid.swept().title,
        second_title=grid.second_swept().title,
        y_title=f"Gain in {grid.scenario.demand.gain_of}{whose} (%)",
        unit="%",
        series=maps.map_rows(sweep, gains),
        dot=maps.scene_dot(grid),
        mark=worthwhile,
    )


def with_percentages(chart: Chart, grid: Sweep) -> Chart:
    """The map with fractions along its axes in percent, as the steps give them."""
    across, up = (setting.quantity.percent for setting in (grid.swept(), grid.second_swept()))

    def scaled(value: Any, is_fraction: bool) -> Any:
        return round(100 * value, 9) if is_fraction else value

    rows = []
    for row in chart.series:
        y = scaled(row.second_value, up)
        x = [scaled(value, across) for value in row.x]
        rows.append(row.model_copy(update={"name": shown(y), "second_value": y, "x": x}))
    changes = {
        "series": rows,
        "dot": chart.dot and (scaled(chart.dot[0], across), scaled(chart.dot[1], up)),
        "x_title": in_percent(chart.x_title) if across else chart.x_title,
        "second_title": in_percent(chart.second_title) if up else chart.second_title,
    }
    return chart.model_copy(update=changes)


def across_the_line(chart: Chart, grid: Sweep, pays: bool) -> str:
    """A sentence on the nearest point that gives the other answer. It starts with a space."""
    nearest = nearest_across_the_line(chart, grid, pays)
    if nearest is None:
        return ""
    change, gain = nearest
    return (
        f" It stops paying with {change}."
        if pays
        else f" It would pay, gaining {gain:.0%}, with {change}."
    )


def nearest_across_the_line(chart: Chart, grid: Sweep, pays: bool) -> tuple[str, float] | None:
    """The point nearest to the scene that is on the line's other side: what differs, and its gain.

    As in the recommendation, a gain pays only if all of its interval does.
    """
    mark, settings = chart.mark or 0.0, (grid.swept(), grid.second_swept())
    own = chart.dot or tuple(setting.value for setting in settings)
    at = (
        _place(own[0], chart.series[0].x),
        _place(own[1], [row.second_value for row in chart.series]),
    )
    across = [
        _Point(math.dist(at, (column, place)), gain, (x, row.second_value))
        for place, row in enumerate(chart.series)
        for column, (x, gain, ci95) in enumerate(zip(row.x, row.y, row.ci95, strict=True))
        if gain is not None and ci95 is not None and (x, row.second_value) != own
        if (gain + ci95 < mark if pays else gain - ci95 >= mark)
    ]
    if not across:
        return None
    nearest = min(across, key=lambda point: (point.distance, -abs(point.gain - mark)))
    changes = zip(settings, nearest.values, own, strict=True)
    phrases = (_phrase(setting, value) for setting, value, was in changes if value != was)
    return " and ".join(phrases), nearest.gain


def _place(value: Value, axis: Sequence[Value]) -> float:
    return axis.index(value) if value in axis else (len(axis) - 1) / 2


def _phrase(setting: Parameter, value: SweptValue | None) -> str:
    if setting.path in _PHRASES:
        return _PHRASES[setting.path](value)
    return f"“{setting.title}” at {show_typed(value)}"
