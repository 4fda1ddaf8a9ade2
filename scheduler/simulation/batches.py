"""Repeats cut into batches: the unit that threads share out and that the run store keeps."""

import os
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from scheduler.scenario import Scenario
from scheduler.simulation.work import repeat_work

_BATCH_WORK = 10_000_000  # about 0.1 s
_REMOTE_FACTOR = 5


class Batch(NamedTuple):
    """Some repeats of one of a job's scenarios."""

    scenario: int
    repeats: range


def plan_batches(
    scenarios: Sequence[Scenario],
    done: Sequence[int] = (),
    remote: bool = False,
    delays: Sequence[int] = (),
) -> list[Batch]:
    """The batches after each scenario's ``done`` repeats, with the scenarios taking turns.

    ``remote`` batches are larger, since sending one to a cluster costs some milliseconds.
    Each scenario sits out its ``delays`` of turns first.
    """
    work = _BATCH_WORK * (_REMOTE_FACTOR if remote else 1)
    plans = [
        [None] * (delays[i] if delays else 0)
        + [Batch(i, repeats) for repeats in _cut(scenario, done[i] if done else 0, work)]
        for i, scenario in enumerate(scenarios)
    ]
    return [batch for turn in zip_longest(*plans) for batch in turn if batch]


def _cut(scenario: Scenario, start: int, work: int) -> list[range]:
    """Batches start with single repeats and grow, so that the first results come at once."""
    largest = max(1, work // repeat_work(scenario))
    cuts = []
    while start < scenario.repeats:
        size = min(largest, max(1, start // 2), max(1, (scenario.repeats - start) // 4))
        cuts.append(range(start, start + size))
        start += size
    return cuts


def usable_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
