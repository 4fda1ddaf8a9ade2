"""The gain over two settings: a map for each rule, and a sentence on where it gains."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scheduler.narrative.titles import value_title
from scheduler.results.comparison import NEGLIGIBLE_GAIN
from scheduler.scenario.baselines import baseline_named
from scheduler.scenario.plain_names import named
from scheduler.studies.core import charts
from scheduler.studies.core.conclusions import gain_term, switched_off_settings
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.parameters import UTILITY, Parameter, SweptValue
from scheduler.studies.core.sweep import ALPHAS, Measured, Sweep, along_the_axis
from scheduler.wording import counted, percent, shown

_UNDEFINED = "no gain is defined"


class _Point(NamedTuple):
    """A point that has a gain."""

    gain: float
    ci95: float | None
    where: str


def gain_maps(sweep: Measured) -> list[Chart]:
    """A gain map for each scheduler with layers. Each has the whole grid, even without results."""
    along, grid = charts.cell_gain(sweep), sweep.sweep
    return [
        along.model_copy(
            update={
                "key": f"{sweep.key}-map" + f"-{place + 1}" * bool(place),
                "kind": "map",
                "title": along.title + f": {named(rule.name, grid.scenario)}" * bool(rule.name),
                "x_title": grid.swept().title,
                "second_title": grid.second_swept().title,
                "series": map_rows(sweep, rule) if rule.name else [],
                "dot": scene_dot(grid),
            }
        )
        for place, rule in enumerate(along.series or [Series(name="")])
    ]


def map_rows(sweep: Measured, rule: Series) -> list[Series]:
    """A map's series, from one that has a point for each of the sweep's points."""
    pairs = zip((x for x, _ in sweep.points), sweep.seconds, strict=True)
    places = {pair: place for place, pair in enumerate(pairs)}
    rows = []
    for second in sorted(sweep.sweep.second_values, key=along_the_axis):
        row = Series(name=shown(second), scheduler=rule.scheduler, second_value=second)
        for x in sorted(sweep.sweep.values, key=along_the_axis):
            place = places.get((x, second))
            gain, ci95 = (None, None) if place is None else (rule.y[place], rule.ci95[place])
            figures = (math.nan if figure is None else figure for figure in (gain, ci95))
            row.add(x, *figures, overloaded=place in rule.overloaded)
            row.notes.append(_UNDEFINED if place is not None and gain is None else "")
        rows.append(row)
    return rows


def scene_dot(grid: Sweep) -> tuple[SweptValue, SweptValue] | None:
    """The scene's own values of the two settings."""
    x, y = (
        _own_value(grid.swept(), grid.values),
        _own_value(grid.second_swept(), grid.second_values),
    )
    return None if x is None or y is None else (x, y)


def _own_value(setting: Parameter, values: Sequence[SweptValue]) -> SweptValue | None:
    """The scene's value, as the axis spells it."""
    if setting.path != UTILITY:
        return setting.value
    alpha = ALPHAS.get(str(setting.value), setting.value)
    return next((value for value in values if ALPHAS.get(str(value), value) == alpha), alpha)


def _points(chart: Chart, grid: Sweep) -> list[_Point]:
    def where(x: SweptValue, y: SweptValue | None) -> str:
        first, second = value_title(grid.parameter, x), value_title(grid.second_parameter, y)
        return f"{chart.x_title} = {first} and {chart.second_title} = {second}"

    return [
        _Point(gain, ci95, where(x, row.second_value))
        for row in chart.series
        for x, gain, ci95 in zip(row.x, row.y, row.ci95, strict=True)
        if gain is not None
    ]


def where_it_gains(sweep: Measured) -> str:
    """For the best rule: at how many points it gains and loses, and its highest and lowest."""
    term, drawn = baseline_named(sweep.sweep.widest()), gain_maps(sweep)
    known = [chart for chart in drawn if _points(chart, sweep.sweep)]
    if not known:
        if any(row.overloaded for chart in drawn for row in chart.series):
            return "There is overload at every point tried, so no gain is claimed."
        return f"There is no gain to show: it takes both {term} and superposition."

    def standing(chart: Chart) -> tuple[bool, float]:
        total = sum(point.gain for point in _points(chart, sweep.sweep))
        return charts.is_superposition(sweep, chart.series[0]), total

    best = max(known, key=standing)
    points, name = (
        _points(best, sweep.sweep),
        named(sweep.sweep.series_names()[best.series[0].scheduler or 0], sweep.sweep.scenario),
    )
    clear = [
        p.gain for p in points if abs(p.gain) >= NEGLIGIBLE_GAIN and abs(p.gain) > (p.ci95 or 0)
    ]
    gains, losses = sum(gain > 0 for gain in clear), sum(gain < 0 for gain in clear)
    high, low = (end(points, key=lambda point: point.gain) for end in (max, min))
    sentences = [
        f"{name} is clearly ahead of {term} at {gains or 'none'} of "
        f"{counted(len(sweep.points), 'point')}, and behind at {losses or 'none'}.",
        f"Its {gain_term(sweep)} is {percent(high.gain, decimals=0)} at {high.where}"
        + f", and falls to {percent(low.gain, decimals=0)} at {low.where}" * (low.gain < high.gain)
        + ".",
    ]
    if overloads := sum(len(row.overloaded) for row in best.series):
        sentences.append(f"There is overload at {counted(overloads, 'point')}.")
    return " ".join([*sentences, *switched_off_settings(sweep)])
