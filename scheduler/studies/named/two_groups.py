"""Two groups of users: the paper's Figures 3 to 5. The last scheduler is the superposition."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scheduler.arrays import Floats
from scheduler.results import intervals
from scheduler.results.counters import MOST_IN_MIX, TOP_TWO_BINS
from scheduler.results.intervals import Estimate
from scheduler.results.statistics import Statistics
from scheduler.scenario.plain_names import TIME_SHARING
from scheduler.scenario.users import TwoGroups
from scheduler.studies.core.charts import new_chart
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.sweep import Measured

OF_A, OF_B = np.indices((MOST_IN_MIX + 1, MOST_IN_MIX + 1))

_MIXES = {"One user": OF_A + OF_B == 1} | {
    f"{a} of A, {b} of B": (a == OF_A) & (b == OF_B) for a, b in [(1, 1), (1, 2), (1, 3), (2, 1)]
}
_MIXES["Other mixes"] = ~np.any(list(_MIXES.values()), axis=0)
_TOP_TWO = {
    "95% or more": (0.95, 1.0),
    "90 to 95%": (0.9, 0.95),
    "80 to 90%": (0.8, 0.9),
    "70 to 80%": (0.7, 0.8),
    "Under 70%": (0.0, 0.7),
}


class Group(NamedTuple):
    """One group's mean throughput per user, (repeats, schedulers)."""

    name: str
    size: int
    throughput: Floats


def groups_of(statistics: Statistics) -> list[Group]:
    """Groups A and B."""
    users = statistics.scenario.users
    assert isinstance(users, TwoGroups)
    parts = np.split(statistics.samples.throughput, [users.count_a], axis=2)
    return [Group(name, p.shape[2], p.mean(axis=2)) for name, p in zip("AB", parts, strict=True)]


def smaller_groups_gain(statistics: Statistics) -> Estimate:
    """Superposition's gain for the group with fewer users."""
    throughput = min(groups_of(statistics), key=lambda group: group.size).throughput
    return intervals.gain(throughput[:, -1], throughput[:, statistics.baselines[-1]])


def share_of_mixes(statistics: Statistics, mixes: ArrayLike) -> Estimate:
    """The part of the slots in which the numbers served of A and B are among ``mixes``."""
    return intervals.mean((statistics.samples.mix[:, -1] * np.asarray(mixes)).sum(axis=(1, 2)))


def share_of_top_two(statistics: Statistics, low: float, high: float = 1.0) -> Estimate:
    """The part of the slots in which the two largest layers hold from ``low`` to ``high``."""
    bins = slice(round(low * TOP_TWO_BINS), round(high * TOP_TWO_BINS))
    return intervals.mean(statistics.samples.top_two[:, -1, bins].sum(axis=1))


def group_charts(sweep: Measured) -> list[Chart]:
    """Throughput, who is served, and the power of the top two."""
    users = sweep.sweep.scenario.users
    assert isinstance(users, TwoGroups)
    sizes = f"{users.count_a} + {users.count_b} users"
    served = [Series(name=name) for name in _MIXES]
    top_two = [Series(name=name) for name in _TOP_TWO]
    for x, statistics in sweep.points:
        for one in served:
            one.add(x or 0, *map(float, share_of_mixes(statistics, _MIXES[one.name])))
        for one in top_two:
            one.add(x or 0, *map(float, share_of_top_two(statistics, *_TOP_TWO[one.name])))
    return [
        new_chart(
            sweep,
            "throughput",
            f"Fig. 3: throughput, {sizes}",
            "Throughput per user",
            "bit/s/Hz",
            series=_throughput(sweep),
            remark=f"Group A is {users.count_a} users at {users.snr_a_db:g} dB, and B the others.",
        ),
        new_chart(
            sweep,
            "served",
            f"Fig. 4: who is served, {sizes}",
            "Share of slots",
            "%",
            kind="areas",
            series=served,
        ),
        new_chart(
            sweep,
            "top-two",
            f"Fig. 5: power of the top two, {sizes}",
            "Share of slots",
            "%",
            kind="areas",
            series=top_two,
        ),
    ]


def _throughput(sweep: Measured) -> list[Series]:
    series = {
        (i, group): Series(name=f"{name}, group {group}", scheduler=i, second=group == "A")
        for i, name in enumerate(sweep.sweep.series_names())
        for group in "AB"
    }
    for x, statistics in sweep.points:
        for group in groups_of(statistics):
            for i, point in enumerate(zip(*intervals.mean(group.throughput), strict=True)):
                series[i, group.name].add(x or 0, *point)
    return list(series.values())


def smaller_group(sweep: Measured) -> str:
    """The most that the smaller group gains."""
    gain = max(float(smaller_groups_gain(statistics).value) for _, statistics in sweep.points)
    return f"The smaller group gains up to {gain:.0%} over {TIME_SHARING}."
