"""Charts that any sweep can have."""

import math
from typing import Any

from scheduler.results.metrics import METRICS, main_metric, metrics_of
from scheduler.scenario.terms import baseline_term
from scheduler.studies.outcome import Chart, Series
from scheduler.studies.sweep import Measured

_LAYERED = ("sc", "custom", "capacity")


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
    return f"Gain over {baseline_term(sweep.sweep.widest())}"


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
        cell = statistics.with_references.cell
        for i, one in enumerate(series):
            one.add(x or 0, *(cell[n][i] if n in cell else math.nan for n in (value, interval)))
    return series


def cell_throughput(sweep: Measured, title: str = "Cell throughput") -> Chart:
    """The cell's total; or with queues, what users would notice."""
    if sweep.sweep.scenario.traffic.has_queues:
        return metric_chart(sweep, main_metric(sweep.sweep.scenario).name)
    series = cell_series(sweep, "throughput")
    return new_chart(
        sweep, "throughput", title, "Cell throughput", sweep.units.throughput, series=series
    )


def cell_gain(sweep: Measured, title: str = "Gain in cell throughput") -> Chart:
    """Superposition's gain for the whole cell."""
    series = superposed(sweep, cell_series(sweep, "throughput", as_gain=True))
    if sweep.sweep.scenario.traffic.kind == "files":
        title = title.replace("cell throughput", "download speed")
    return new_chart(sweep, "gain", title, _gain_axis(sweep), "%", series=series)


def metric_chart(sweep: Measured, name: str) -> Chart:
    """One of the `METRICS`."""
    metric, series = METRICS[name], cell_series(sweep, name)
    unit = {"throughput": sweep.units.throughput, "fraction": "%"}.get(metric.unit, metric.unit)
    return new_chart(sweep, name, metric.title, metric.axis or metric.title, unit, series=series)


def gain_chart(sweep: Measured, name: str) -> Chart:
    """Superposition's gain in one of the `METRICS`."""
    title = f"Gain for {METRICS[name].title.lower()}"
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
        for chart in (metric_chart, gain_chart)[: 1 + bool(metric.gain)]
    ]


def superposed(sweep: Measured, series: list[Series]) -> list[Series]:
    """Only the series of superposition, registered rules and the ceiling."""
    schedulers = sweep.sweep.schedulers()
    return [one for one in series if schedulers[one.scheduler or 0].kind in _LAYERED]


def is_superposition(sweep: Measured, series: Series) -> bool:
    """An own rule may gain by being less fair, so findings lead with the built-in ones."""
    return sweep.sweep.schedulers()[series.scheduler or 0].kind == "sc"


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
    return {"series": series, "x_title": f"Distance from the mast ({sweep.units.distance})"}


def throughput_against_fairness(sweep: Measured) -> Chart:
    """The trade-off: the cell's total against Jain's index, with a point for each value."""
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
