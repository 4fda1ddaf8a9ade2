"""Repeats cut into batches: the unit that threads share out and that the run store keeps."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from itertools import islice, zip_longest
from typing import NamedTuple

from scheduler.scenario import Scenario
from scheduler.simulation.repeat import Checkpoint, Samples
from scheduler.simulation.work import repeat_work

_BATCH_WORK = 10_000_000  # about 0.1 s
_REMOTE_FACTOR = 5
_PATIENCE_S = 0.1


class Batch(NamedTuple):
    """Some repeats of one of a job's scenarios."""

    scenario: int
    repeats: range


def plan_batches(
    scenarios: Sequence[Scenario], done: Sequence[int] = (), remote: bool = False
) -> list[Batch]:
    """The batches after each scenario's ``done`` repeats, with the scenarios taking turns.

    ``remote`` batches are larger, since sending one to a cluster costs some milliseconds.
    """
    work = _BATCH_WORK * (_REMOTE_FACTOR if remote else 1)
    plans = [
        [Batch(i, repeats) for repeats in _cut(scenario, done[i] if done else 0, work)]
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


def in_order(
    submit: Callable[[Batch], Future[Samples]],
    batches: Sequence[Batch],
    at_once: int,
    checkpoint: Checkpoint,
) -> Iterator[tuple[Batch, Samples]]:
    """Keep ``at_once`` batches under way, and yield their samples in the order of ``batches``."""
    waiting = iter(batches)
    under_way = deque((batch, submit(batch)) for batch in islice(waiting, at_once))
    try:
        while under_way:
            batch, future = under_way[0]
            while not wait([future], _PATIENCE_S).done:
                checkpoint()
            samples = future.result()
            under_way.popleft()
            under_way.extend((later, submit(later)) for later in islice(waiting, 1))
            yield batch, samples
    finally:
        for _, future in under_way:
            future.cancel()


def usable_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
