"""From samples to the columns of the result tables. Each array's first axis is the scheduler."""

from functools import cached_property

import numpy as np

from scheduler.arrays import Floats
from scheduler.results import intervals
from scheduler.results.intervals import Estimate
from scheduler.results.samples import Samples
from scheduler.scenario import Scenario

Columns = dict[str, Floats]

_EDGE_QUANTILE = 0.05


class Statistics:
    """What the repeats so far say about a scenario."""

    def __init__(self, scenario: Scenario, samples: Samples) -> None:
        self.scenario, self.samples = scenario, samples
        self.baselines = [scenario.baseline(i) for i in range(len(scenario.schedulers))]

    @cached_property
    def cell(self) -> Columns:
        """Figures for the whole cell, (schedulers,)."""
        throughput = self.samples.throughput
        total = throughput.sum(axis=2)
        edges = intervals.sectioned(self._edge_and_gain, throughput)
        return {
            **_named("throughput", intervals.mean(total), "ci95"),
            **_named("edge", Estimate(edges.value[0], edges.ci95[0])),
            "jain": self._jain(),
            "layers": self.samples.served_share.sum(axis=2).mean(axis=0),
            "lost": intervals.divide(
                self.samples.lost_share.sum(axis=(0, 2)), self.samples.served_share.sum(axis=(0, 2))
            ),
            **_named("gain", intervals.gain(total, self._of_baseline(total))),
            **_named("edge_gain", Estimate(edges.value[1], edges.ci95[1])),
        }

    @cached_property
    def users(self) -> Columns:
        """Figures for each user, (schedulers, rows). Redrawn users have a row for each repeat."""
        throughput = self._by_row(self.samples.throughput)
        shape = throughput.shape[1:]
        return {
            "distance": np.broadcast_to(self._by_row(self.samples.distance[:, None])[0], shape),
            "mean_snr_db": np.broadcast_to(self._row_snr_db, shape),
            **_named("throughput", intervals.mean(throughput), "ci95"),
            "power_share": self._by_row(self.samples.power_share).mean(axis=0),
            "served_share": self._by_row(self.samples.served_share).mean(axis=0),
            **_named("gain", intervals.gain(throughput, self._of_baseline(throughput))),
        }

    @cached_property
    def by_distance(self) -> Columns:
        """Means per user in rings of equal width, (schedulers, rings that have users)."""
        return self._binned("distance", self.samples.distance, 0.0, self.scenario.units.radius)

    @cached_property
    def by_snr(self) -> Columns:
        """Means per user in equal bins of mean SNR in dB, (schedulers, bins that have users)."""
        snr_db = self.samples.mean_snr_db
        if not self.scenario.users.redrawn:
            snr_db = np.broadcast_to(self._row_snr_db, snr_db.shape)
        return self._binned("mean_snr_db", snr_db, snr_db.min(), snr_db.max())

    @cached_property
    def _row_snr_db(self) -> Floats:
        snr_db = self._by_row(self.samples.mean_snr_db[:, None])[:, 0]
        return np.asarray(snr_db[0] + (snr_db - snr_db[0]).mean(axis=0))  # exact if all are equal

    def population(self, throughput: Floats) -> Floats:
        """The throughputs that users have, (schedulers, n): of each drop, if the drops differ."""
        if not self.scenario.snr_varies:
            return np.asarray(throughput.mean(axis=0))
        return throughput.transpose(1, 0, 2).reshape(throughput.shape[1], -1)

    def _by_row(self, values: Floats) -> Floats:
        """(repeats, n, users) as (samples of a row, n, rows)."""
        if not self.scenario.users.redrawn:
            return values
        return self.population(values)[None]

    def _of_baseline(self, values: Floats) -> Floats:
        """Along axis 1, each scheduler's values replaced by its time sharing's."""
        if None in self.baselines:
            return np.full(values.shape, np.nan)
        return values[:, np.array(self.baselines)]

    def _edge_and_gain(self, throughput: Floats) -> Floats:
        edge = np.quantile(self.population(throughput), _EDGE_QUANTILE, axis=1)
        return np.array([edge, intervals.divide(edge, self._of_baseline(edge[None])[0]) - 1])

    def _jain(self) -> Floats:
        """Jain's index of one cell's users: averaged over the drops, if there are several."""
        cells = self.samples.throughput
        if not self.scenario.snr_varies:
            cells = cells.mean(axis=0, keepdims=True)
        index = intervals.divide(cells.mean(axis=2) ** 2, (cells**2).mean(axis=2))
        return np.asarray(np.nan_to_num(index, nan=1.0).mean(axis=0))  # nothing for all is equal

    def _binned(self, name: str, position: Floats, low: float, high: float) -> Columns:
        repeats, bins = self.samples.repeats, self.scenario.bins
        known = np.isfinite(position)
        # The nudge keeps 0.3, which is 2.9999... tenths, in the bin that starts there.
        scaled = (position[known] - low) / ((high - low) or 1.0) * bins + 1e-9
        used, place = np.unique(np.minimum(scaled.astype(int), bins - 1), return_inverse=True)
        cell = np.nonzero(known)[0] * used.size + place

        def sums(values: Floats) -> Floats:
            rows = [
                np.bincount(cell, values[:, i][known], repeats * used.size)
                for i in range(values.shape[1])
            ]
            return np.array(rows, float).reshape(len(rows), repeats, used.size).transpose(1, 0, 2)

        count = sums(np.ones_like(position)[:, None])
        present = np.minimum(count, 1)
        throughput = sums(self.samples.throughput)
        shape = throughput.shape[1:]
        rows = count.sum(axis=0) if self.scenario.users.redrawn else count[0]
        return {
            name: np.broadcast_to(low + (high - low) * (used + 0.5) / bins, shape),
            **_named("throughput", intervals.ratio(throughput, count, present), "ci95"),
            "count": np.broadcast_to(rows, shape),
            "power_share": intervals.ratio(sums(self.samples.power_share), count).value,
            **_named("gain", intervals.gain(throughput, self._of_baseline(throughput), present)),
        }


def _named(name: str, estimate: Estimate, interval_name: str | None = None) -> Columns:
    return {name: estimate.value, interval_name or f"{name}_ci95": estimate.ci95}
