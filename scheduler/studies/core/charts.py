"""Charts that any sweep can have."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats
from scheduler.results import intervals
from scheduler.results.metrics import METRICS, main_metric, metrics_of
from scheduler.results.pooling import is_satisfied, overloaded
from scheduler.results.statistics import Statistics
from scheduler.scenario.baselines import baseline_named
from scheduler.scenario.schedulers import Role
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.sweep import Measured
from scheduler.wording import distance_title

_OF_A_STEADY_STATE = ("speed", "slowest", "delay_ms")


def new_chart(
    sweep: Measured, name: str, title: str, quantity: str, unit: str, **more: Any
) -> Chart:
    """A chart with no series yet, by default against the swept setting."""
    more["x_title"] = more.get("x_title") or sweep.sweep.title()
    y_title = f"{quantity} ({unit})"
    return Chart(
        key=f"{sweep.key}-{name}", sweep=sweep.key, title=title, y_title=y_title, unit=unit, **more
    )


def _gain_axis(sweep: Measured) -> str:
    return f"Gain over {baseline_named(sweep.sweep.widest())}"


def scheduler_series(sweep: Measured) -> list[Series]:
    """An empty series for each scheduler."""
    return [Series(name=name, scheduler=i) for i, name in enumerate(sweep.sweep.series_names())]


def cell_series(sweep: Measured, name: str, as_gain: bool = False) -> list[Series]:
    """One of the `METRICS` against the swept setting. Gains are like for like."""
    metric = METRICS[name]
    value, interval = (
        (str(metric.gain), f"{metric.gain}_ci95") if as_gain else (name, metric.interval)
    )
    series = scheduler_series(sweep)
    for x, statistics in sweep.points:
        run = statistics.with_references
        is_over = is_overloaded(run) & (name in _OF_A_STEADY_STATE)
        for i, one in enumerate(series):
            y, ci95 = (run.cell[n][i] if n in run.cell else math.nan for n in (value, interval))
            baseline = run.baselines[i] if as_gain else None
            is_either_over = is_over[i] or (baseline is not None and is_over[baseline])
            one.add(x or 0, y, ci95, overloaded=is_either_over)
    return series


def is_overloaded(run: Statistics) -> NDArray[np.bool_]:
    """For each scheduler: whether its queues of files grow without end."""
    if not run.scenario.demand.queues_can_grow:
        return np.zeros(len(run.scenario.schedulers), bool)
    return np.asarray(overloaded(run).any(axis=(0, 2)))


def satisfied_shares(run: Statistics) -> Floats:
    """Of the users of streams, (repeats, schedulers)."""
    return np.asarray(is_satisfied(run).mean(axis=2))


def _more_satisfied(sweep: Measured) -> list[Series]:
    """Each scheduler's share of satisfied users, minus its baseline's."""
    series = scheduler_series(sweep)
    for x, statistics in sweep.points:
        shares = satisfied_shares(run := statistics.with_references)
        more = intervals.mean(shares - run.of_baseline(shares))
        for i, one in enumerate(series):
            one.add(x or 0, more.value[i], more.ci95[i])
    return series


def cell_throughput(sweep: Measured, title: str = "Cell throughput") -> Chart:
    """The cell's total; or with queues, what users would notice."""
    if sweep.sweep.scenario.traffic.has_queues:
        return metric_chart(sweep, main_metric(sweep.sweep.scenario).name)
    series = cell_series(sweep, "throughput")
    return new_chart(
        sweep, "throughput", title, "Cell throughput", sweep.units.throughput, series=series
    )


def cell_gain(sweep: Measured, title: str = "") -> Chart:
    """Superposition's gain for the whole cell: in throughput, speed or satisfied users."""
    metric, axis = main_metric(sweep.sweep.scenario), _gain_axis(sweep)
    if metric.gain:
        series = cell_series(sweep, metric.name, as_gain=True)
    else:
        series, axis = _more_satisfied(sweep), f"{axis}, of all users"
    title = title or f"Gain in {metric.title.lower()}"
    return new_chart(sweep, "gain", title, axis, "%", series=superposed(sweep, series))


def worst_served(sweep: Measured) -> Chart:
    """The gain at the edge or for the slowest downloads; with streams, the late frames."""
    name = sweep.sweep.scenario.demand.worst_served
    return gain_chart(sweep, name) if METRICS[name].gain else metric_chart(sweep, name)


def metric_chart(sweep: Measured, name: str) -> Chart:
    """One of the `METRICS`."""
    metric, series = METRICS[name], cell_series(sweep, name)
    unit = {"throughput": sweep.units.throughput, "fraction": "%"}.get(metric.unit, metric.unit)
    quantity = metric.axis or metric.title
    return new_chart(sweep, name, metric.title, quantity, unit, series=series, signed=False)


def gain_chart(sweep: Measured, name: str) -> Chart:
    """Superposition's gain in one of the `METRICS`."""
    title = f"Gain for {'the ' * (name == 'typical')}{METRICS[name].title.lower()}"
    series = superposed(sweep, cell_series(sweep, name, as_gain=True))
    return new_chart(sweep, f"{name}-gain", title, _gain_axis(sweep), "%", series=series)


def other_metrics(sweep: Measured) -> list[Chart]:
    """Each further metric that has an interval, and its gain if it has one."""
    scenario = sweep.sweep.scenario
    shown = [m for m in metrics_of(scenario) if m.is_shown(scenario) and m.interval]
    return [
        chart(sweep, metric.name)
        for metric in shown
        if metric is not main_metric(scenario) and metric.gain != "gain"
        for chart in ([metric_chart, gain_chart] if metric.gain else [metric_chart])
    ]


def superposed(sweep: Measured, series: list[Series]) -> list[Series]:
    """Only the series of superposition, registered rules and the ceiling."""
    schedulers = sweep.sweep.schedulers()
    without_layers = Role.ROUND_ROBIN, Role.BASELINE
    return [one for one in series if schedulers[one.scheduler or 0].role not in without_layers]


def is_superposition(sweep: Measured, series: Series) -> bool:
    """Whether a scheduler is built-in superposition. A custom rule may gain by being less fair."""
    return sweep.sweep.schedulers()[series.scheduler or 0].role is Role.SUPERPOSITION


def throughput_by_distance(sweep: Measured, title: str) -> Chart:
    """Throughput per user in each ring, for a sweep of one point."""
    series = _ring_series(sweep, "throughput", "ci95")
    return new_chart(
        sweep, "throughput", title, "Throughput per user", sweep.units.throughput, **series
    )


def gain_by_distance(sweep: Measured, title: str) -> Chart:
    """Superposition's gain in each ring."""
    rings = _ring_series(sweep, "gain", "gain_ci95")
    rings["series"] = superposed(sweep, rings["series"])
    return new_chart(sweep, "gain", title, _gain_axis(sweep), "%", **rings)


def _ring_series(sweep: Measured, value: str, interval: str) -> dict[str, Any]:
    series = scheduler_series(sweep)
    for _, statistics in sweep.points:
        rings = statistics.with_references.by_distance
        for i, one in enumerate(series):
            for point in zip(
                rings["distance"][i].round(3), rings[value][i], rings[interval][i], strict=True
            ):
                one.add(*point)
    return {"series": series, "x_title": distance_title(sweep.units.distance)}


def throughput_against_fairness(sweep: Measured) -> Chart:
    """The trade-off: the cell's total against Jain's index, with a point for each value."""
    if sweep.sweep.scenario.traffic.has_queues:  # where all get what they ask for
        return cell_throughput(sweep)
    series = scheduler_series(sweep)
    for value, statistics in sweep.points:
        cell = statistics.cell
        for i, one in enumerate(series):
            one.add(round(float(cell["jain"][i]), 4), cell["throughput"][i], cell["ci95"][i])
            one.notes.append(value if isinstance(value, str) else f"α = {value:g}")
    return new_chart(
        sweep,
        "trade-off",
        "Throughput against fairness",
        "Cell throughput",
        sweep.units.throughput,
        x_title="Fairness (Jain's index)",
        series=series,
    )


def with_x_in_percent(chart: Chart) -> Chart:
    """The chart of a sweep over fractions, as people speak of them."""
    series = [
        one.model_copy(update={"x": [round(100 * float(x), 10) for x in one.x]})
        for one in chart.series
    ]
    return chart.model_copy(update={"series": series, "x_title": in_percent(chart.x_title)})


def in_percent(title: str) -> str:
    """An axis's title with its unit.

    >>> in_percent("Target loss"), in_percent("Distortion (EVM)")
    ('Target loss (%)', 'Distortion (EVM, %)')
    """
    return f"{title[:-1]}, %)" if title.endswith(")") else f"{title} (%)"
