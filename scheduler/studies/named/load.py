"""The study `load`: download speed against offered load, and the traffic that layers add."""

from functools import partial

import numpy as np

from scheduler.arrays import Floats
from scheduler.results import intervals
from scheduler.results.comparison import NEGLIGIBLE_GAIN
from scheduler.scenario import Scenario
from scheduler.scenario.baselines import baseline_named
from scheduler.scenario.plain_names import named
from scheduler.studies.core import charts, conclusions
from scheduler.studies.core.cell_capacity import capacity_mbps
from scheduler.studies.core.definition import (
    TS,
    Study,
    remarks_on_queues,
    sweep_on,
    two_layers,
    with_queues,
)
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.sweep import Measured, Sweep
from scheduler.wording import number, percent, to_digits

_SHARES_OF_CAPACITY = (0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.96, 1.05)
_HIGHEST_MBPS = 100_000
_BUSY_ENOUGH = 0.8  # the finding quotes the load that keeps the baseline about this busy


def _sweep(scene: Scenario) -> Sweep:
    most = min(capacity_mbps(scene), _HIGHEST_MBPS / max(_SHARES_OF_CAPACITY))
    loads = [to_digits(share * most, 3) for share in _SHARES_OF_CAPACITY]
    return sweep_on(
        scene,
        "traffic.offered_mbps",
        loads,
        schedulers=[TS, two_layers(scene)],
        **with_queues(scene, kind="files", offered_mbps=loads[0], fading="common"),
    )


def load_at_speed(loads: Floats, speeds: Floats, wanted: Floats) -> Floats:
    """The loads at which a falling curve has these speeds. NaN beyond its ends.

    >>> load_at_speed(np.array([10, 20]), np.array([8, 4]), np.array([5, 3])).tolist()
    [17.5, nan]
    """
    if not loads.size:
        return np.full(wanted.shape, np.nan)
    return np.asarray(np.interp(-wanted, -np.minimum.accumulate(speeds), loads, np.nan, np.nan))


def more_traffic(sweep: Measured) -> list[Series]:
    """For each rule and each of the baseline's loads: how much more it takes at the same speed."""
    series = charts.superposed(sweep, charts.scheduler_series(sweep))
    points = sorted(sweep.points, key=lambda point: float(point[0] or 0))
    if not points:
        return series
    loads, runs = np.array([x for x, _ in points], float), [s.with_references for _, s in points]
    repeats = min(run.samples.repeats for run in runs)
    sums = np.array([[r.samples.speed[:repeats], r.samples.items[:repeats]] for r in runs])
    sums = sums.sum(axis=4).transpose(2, 1, 3, 0)  # repeat, speeds or files, scheduler, load
    is_over = np.array([charts.is_overloaded(run) for run in runs]).T

    def more(rule: int, baseline: int, sums: Floats) -> Floats:
        speed, steady = intervals.divide(*sums.sum(axis=0)), ~is_over[rule]
        found = load_at_speed(loads[steady], speed[rule, steady], speed[baseline])
        return np.where(is_over[baseline], np.nan, found / loads - 1)

    for one in series:
        rule = one.scheduler or 0
        if (baseline := runs[0].baselines[rule]) is not None:
            estimate = intervals.sectioned(partial(more, rule, baseline), sums)
            for (x, _), y, ci95, over in zip(points, *estimate, is_over[baseline], strict=True):
                one.add(x or 0, y, ci95, overloaded=over)
    return series


def _charts(sweep: Measured) -> list[Chart]:
    term = baseline_named(sweep.sweep.scenario)
    name = baseline_named(sweep.sweep.scenario, as_a_name=True)
    extra = charts.new_chart(
        sweep,
        "more-traffic",
        "More traffic at the same speed",
        f"More than {term}",
        "%",
        x_title=f"Offered load with {name} (Mbit/s)",
        series=more_traffic(sweep),
        remark="Read off the speeds, between the loads tried that are not in overload.",
    )
    slowest = charts.metric_chart(sweep, "slowest")
    return [charts.cell_throughput(sweep), extra, charts.cell_gain(sweep), slowest]


def _finding(sweep: Measured) -> str:
    runs = {x: statistics.with_references for x, statistics in sweep.points}
    for one in more_traffic(sweep):
        known = [
            point for point in zip(one.x, one.y, one.ci95, strict=True) if point[1] is not None
        ]
        if not known:
            continue
        baseline = next(iter(runs.values())).baselines[one.scheduler or 0] or 0
        busy = {x: run.cell["busy"][baseline] for x, run in runs.items()}
        load, more, ci95 = min(known, key=lambda point: abs(busy[point[0]] - _BUSY_ENOUGH))
        term, more = baseline_named(sweep.sweep.scenario), more or 0.0
        is_clear = abs(more) >= NEGLIGIBLE_GAIN and abs(more) > (ci95 or 0)
        carries = (
            f"{percent(abs(more), ci95).removeprefix('+')} {'more' if more > 0 else 'less'} traffic"
            if is_clear
            else f"not clearly {'more' if more >= 0 else 'less'} traffic ({percent(more, ci95)})"
        )
        if ci95 is None and is_clear:
            carries = f"roughly {carries}"
        name = named(one.name, sweep.sweep.scenario)
        return (
            f"At the same download speed, {name} carries {carries} than {term}: "
            f"{number(float(load) * (1 + more))} instead of {number(float(load))} Mbit/s. "
            f"Downloads then run at {number(runs[load].cell['speed'][baseline])} Mbit/s, and "
            f"{term} keeps the mast busy {busy[load]:.0%} of the time."
        )
    return conclusions.gain_from_end_to_end(sweep)


STUDY = Study(
    "Downloads under load",
    "How much do layers help downloads in a busy cell?",
    _sweep,
    _charts,
    _finding,
    takes_scene=True,
    remarks=remarks_on_queues,
    expected=("overload",),
)
