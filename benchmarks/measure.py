"""Timing, and the rows that benchmarks report."""

import time
from collections.abc import Callable, Mapping
from typing import NamedTuple


class Row(NamedTuple):
    """A measured figure and, perhaps, a bound on it."""

    what: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    def cells(self) -> list[str]:
        """The row as text, with its verdict."""
        target = verdict = ""
        if self.at_most is not None:
            target, verdict = f"at most {self.at_most:,g}", _verdict(self.value <= self.at_most)
        if self.at_least is not None:
            target, verdict = f"at least {self.at_least:,g}", _verdict(self.value >= self.at_least)
        value = (
            f"{self.value:,.0f}"
            if self.value >= 100 or self.value % 1 == 0
            else f"{self.value:.2f}"
        )
        return [self.what, f"{value} {self.unit}".strip(), target, verdict]


def _verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def best_times(
    tasks: Mapping[str, Callable[[], object]],
    rounds: int = 9,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """Each task's shortest time in seconds. Tasks take turns, so a slow spell hits them all."""
    best = dict.fromkeys(tasks, float("inf"))
    for task in tasks.values():
        task()
    for _ in range(rounds):
        for name, task in tasks.items():
            start = clock()
            task()
            best[name] = min(best[name], clock() - start)
    return best
