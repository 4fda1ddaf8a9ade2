"""Repeats cut into batches: the unit that threads share out and that the run store keeps."""

import os
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from scheduler.scenario import Scenario

_SLOT_OVERHEAD_IN_USERS = 20  # a slot costs about as much as scanning this many more users
_REPEAT_OVERHEAD = 50_000
BATCH_WORK = 20_000_000  # about 0.1 s


class Batch(NamedTuple):
    """Some repeats of one of a job's scenarios."""

    scenario: int
    repeats: range


def repeat_work(scenario: Scenario) -> int:
    """The cost of one repeat, in units of one user in one slot of one scheduler."""
    slots = scenario.warmup_slots + scenario.slots
    users = scenario.users.count + _SLOT_OVERHEAD_IN_USERS
    return _REPEAT_OVERHEAD + slots * users * len(scenario.schedulers)


def plan_batches(scenarios: Sequence[Scenario]) -> list[Batch]:
    """All batches, in an order that gives every scenario a rough result early."""
    plans = [[Batch(i, repeats) for repeats in _cut(s)] for i, s in enumerate(scenarios)]
    return [batch for turn in zip_longest(*plans) for batch in turn if batch]


def _cut(scenario: Scenario) -> list[range]:
    """Batches start with single repeats and grow, so that the first results come at once."""
    largest = max(1, BATCH_WORK // repeat_work(scenario))
    cuts, start = [], 0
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
