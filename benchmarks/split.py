"""`fixed_split`: curves of 100 points for two users, with rate, outage and bit errors."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Row, best_times
from scheduler import fixed_split

_SNR_DB = np.linspace(0, 40, 100)[:, None] + [0, 10]
_MIXED = ["qpsk", "16qam"]


def rows() -> Iterator[Row]:
    """Processor time. Each round has new powers, so nothing is remembered from the last."""
    generator = np.random.default_rng(1)

    def shares(ratio: float, users: int = 2) -> np.ndarray:
        power = (ratio * generator.uniform(1, 1.1)) ** -np.arange(users)
        return power / power.sum()

    def point_by_point() -> None:
        power = shares(9)
        for snr_db in _SNR_DB:
            fixed_split(snr_db, power, 1, _MIXED)

    tasks = {
        "A curve of 100 points, QPSK and 16-QAM": (
            lambda: fixed_split(_SNR_DB, shares(9), 1, _MIXED),
            5,
        ),
        "The same with 256-QAM for both": (
            lambda: fixed_split(_SNR_DB, shares(300), 1, "256qam"),
            10,
        ),
        "The first as 100 calls": (point_by_point, 50),
        "A point for three users of 256-QAM": (
            lambda: fixed_split(60, shares(300, 3), 1, "256qam"),
            None,
        ),
        "A point for twelve of QPSK": (lambda: fixed_split(60, shares(4.3, 12), 1, "qpsk"), None),
    }
    seconds = best_times({name: task for name, (task, _) in tasks.items()}, 5, time.process_time)
    for name, (_, most_ms) in tasks.items():
        yield Row(name, 1e3 * seconds[name], "ms", at_most=most_ms)
