"""Ways to pool the users' values over repeats into one figure for each scheduler."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats
from scheduler.radio.reach import out_of_reach
from scheduler.results import intervals
from scheduler.results.intervals import Estimate
from scheduler.results.samples import Samples
from scheduler.scenario import Scenario

_EDGE_QUANTILE = 0.05


class Figure(NamedTuple):
    """A value for each scheduler, and its gain over that scheduler's baseline if it has one."""

    estimate: Estimate
    gain: Estimate | None = None


def jain(values: Floats, counted: NDArray[np.bool_]) -> Floats:
    """Jain's index along the last axis, among those who are counted. Nothing for all is equal."""
    values = values * counted
    squares = (values**2).sum(axis=-1) * counted.sum(axis=-1)
    return np.nan_to_num(intervals.divide(values.sum(axis=-1) ** 2, squares), nan=1.0)


class Pool:
    """A run's samples. The methods take values of the shape (repeats, schedulers, users)."""

    def __init__(self, scenario: Scenario, samples: Samples) -> None:
        self.scenario, self.samples = scenario, samples
        self.baselines = [scenario.baseline(i) for i in range(len(scenario.schedulers))]

    def total(self, values: Floats) -> Figure:
        """The sum over the users."""
        total = values.sum(axis=2)
        return Figure(intervals.mean(total), intervals.gain(total, self.of_baseline(total)))

    def share(self, part: Floats, whole: Floats) -> Figure:
        """One sum over another."""
        return Figure(intervals.ratio(part.sum(axis=2), whole.sum(axis=2)))

    def fifth_percentile(self, values: Floats) -> Figure:
        """Of the `population`, interpolated between its members."""

        def value_and_gain(some: Floats) -> Floats:
            edge = np.quantile(self.population(some), _EDGE_QUANTILE, axis=1)
            return np.array([edge, intervals.divide(edge, self.of_baseline(edge[None])[0]) - 1])

        value, ci95 = intervals.sectioned(value_and_gain, values)
        return Figure(Estimate(value[0], ci95[0]), Estimate(value[1], ci95[1]))

    def geometric_mean(self, values: Floats) -> Figure:
        """Of the `population`, less those who get nothing because they are out of reach.

        Intervals are by the delta method: ``influence`` is each repeat's on the logarithm.
        """
        cells = self.cells(values)
        counted = self._counted(cells)[:, None]
        count = counted.sum(axis=2).astype(float)
        is_zero = ((cells <= 0) & counted).any(axis=(0, 2)) | (not counted.any())
        positive = np.where(counted & (cells > 0), cells, 1.0)
        logs = np.log(positive).sum(axis=2)
        mean_log = intervals.divide(logs.sum(axis=0), count.sum(axis=0))
        change = logs - mean_log * count
        if not self.scenario.snr_varies:
            change = (values / positive * counted).sum(axis=2)
        influence = intervals.divide(change, count.mean(axis=0))
        value = np.where(is_zero, 0.0, np.exp(mean_log))
        ratio = intervals.divide(value, self.of_baseline(value[None])[0])
        return Figure(
            Estimate(value, value * intervals.mean(influence).ci95),
            Estimate(
                ratio - 1, ratio * intervals.mean(influence - self.of_baseline(influence)).ci95
            ),
        )

    def jain_index(self, values: Floats) -> Figure:
        """Of one cell's users: averaged over the drops, if there are several."""
        cells = self.cells(values)
        return Figure(intervals.mean(jain(cells, np.ones(cells.shape, bool))))

    def population(self, values: Floats) -> Floats:
        """The values that users have, (schedulers, n): of each drop, if the drops differ."""
        return self.cells(values).transpose(1, 0, 2).reshape(values.shape[1], -1)

    def of_baseline(self, values: Floats) -> Floats:
        """Along axis 1, each scheduler's values replaced by its time sharing's."""
        if None in self.baselines:
            return np.full(values.shape, np.nan)
        return values[:, np.array(self.baselines)]

    def cells(self, values: Floats) -> Floats:
        """Each drop's values; or their mean, as one drop, if all repeats have the same users."""
        return values if self.scenario.snr_varies else values.mean(axis=0, keepdims=True)

    def _counted(self, cells: Floats) -> NDArray[np.bool_]:
        gets_nothing = (cells <= 0).any(axis=1)
        if not gets_nothing.any():
            return np.ones(gets_nothing.shape, bool)
        unreached = out_of_reach(self.scenario, self.samples.mean_snr_db[: len(cells)])
        return np.asarray(~(gets_nothing & unreached))
