"""How time and memory grow with the size of the work."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Row, best_times
from scheduler import allocate, simulate

_LARGER = {
    "slots": {"slots": 50_000},
    "repeats": {"repeats": 400},
    "users": {"users": {"count": 500}},
}


def peak_bytes(task: Callable[[], object]) -> int:
    """The most memory that a task holds at once. Kernels allocate nothing, so all of it is seen."""
    tracemalloc.start()
    try:
        task()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def rows() -> Iterator[Row]:
    """Ten times the default slots, repeats and users, and the worst case of one slot."""
    tasks = {name: partial(simulate, fields) for name, fields in {"usual": {}, **_LARGER}.items()}
    seconds = best_times(tasks, rounds=2)
    memory = {name: peak_bytes(task) for name, task in tasks.items()}
    for name in _LARGER:
        yield Row(f"10 × the {name}: time", seconds[name] / seconds["usual"], "×", at_most=10)
        bound = 1.1 if name == "slots" else 10
        yield Row(f"10 × the {name}: memory", memory[name] / memory["usual"], "×", at_most=bound)

    seconds = best_times({str(users): _everyone_served(users) for users in (2_000, 20_000)})
    growth = seconds["20000"] / seconds["2000"]
    yield Row("allocate, all served: 20,000 users against 2,000", growth, "×", at_most=20)


def _everyone_served(users: int) -> Callable[[], object]:
    touch = np.random.default_rng(1).permutation(users) / users
    return partial(allocate, 1 / (touch + 0.2), np.sqrt(touch + 0.1))
