"""Repeats cut into batches, and what computes those: threads, a server's cores or a cluster."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice, zip_longest
from typing import NamedTuple, Protocol

from scheduler.results.precision import checks, is_enough
from scheduler.results.samples import Samples, join
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario
from scheduler.simulation.repeat import Checkpoint, run_repeats
from scheduler.simulation.work import repeat_work

_PATIENCE_S = 0.1

_BATCH_WORK = 10_000_000  # about 0.1 s
_REMOTE_FACTOR = 5


class Task(NamedTuple):
    """The arguments of `run_repeats`."""

    scenario: Scenario
    repeats: range
    checkpoint: Checkpoint
    show: bool


class Executor(Protocol):
    """Computes tasks. Every kind gives the same samples for the same task."""

    is_remote: bool

    def connect(self) -> int:
        """Get ready, and say how many tasks to keep under way."""

    def submit(self, task: Task) -> Future[Samples]:
        """Begin a task. Cancelling the future, or the task's checkpoint, ends it."""

    def check(self) -> None:
        """Raise if the tasks under way will never be finished."""


class Threads:
    """A thread pool that one run has to itself."""

    is_remote = False

    def __init__(self, pool: ThreadPoolExecutor, threads: int) -> None:
        self._pool, self._threads = pool, threads

    def connect(self) -> int:
        return 4 * self._threads

    def submit(self, task: Task) -> Future[Samples]:
        return self._pool.submit(run_repeats, *task)

    def check(self) -> None:
        pass


class Batch(NamedTuple):
    """Some repeats of one of a job's scenarios."""

    scenario: int
    repeats: range


class Delay(NamedTuple):
    """A scenario takes its first ``lead`` turns, and then skips so many ``turns``."""

    turns: int = 0
    lead: int = 0


class Collected:
    """The repeats that each of a job's scenarios has so far, in index order."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self.scenarios = scenarios
        self.done = [0] * len(scenarios)
        self.needed = [scenario.repeats for scenario in scenarios]  # less, once precise enough
        self._parts: list[list[Samples]] = [[] for _ in scenarios]

    def add(self, place: int, samples: Samples) -> None:
        """Add the next repeats of the scenario at ``place``."""
        scenario = self.scenarios[place]
        self._parts[place].append(samples)
        self.done[place] += samples.repeats
        if self.done[place] in checks(scenario) and is_enough(scenario, self._joined(place)):
            self.needed[place] = self.done[place]

    def needs(self, batch: Batch) -> bool:
        """Whether the batch's scenario still wants repeats."""
        return self.done[batch.scenario] < self.needed[batch.scenario]

    def statistics(self) -> list[Statistics | None]:
        """What is known of each scenario."""
        return [
            Statistics(scenario, self._joined(place)) if self.done[place] else None
            for place, scenario in enumerate(self.scenarios)
        ]

    def _joined(self, place: int) -> Samples:
        part = self._parts[place]
        if len(part) > 1:
            part[:] = [join(part)]
        return part[0]


def in_order(
    executor: Executor,
    collected: Collected,
    batches: Sequence[Batch],
    checkpoint: Checkpoint,
    show: bool = False,
) -> Iterator[tuple[Batch, Samples]]:
    """Keep the executor busy. Collect and yield the batches that are needed, in their order."""

    def submit(batch: Batch) -> tuple[Batch, Future[Samples]]:
        task = Task(collected.scenarios[batch.scenario], batch.repeats, checkpoint, show)
        return batch, executor.submit(task)

    waiting = filter(collected.needs, batches)
    under_way = deque(map(submit, islice(waiting, executor.connect())))
    try:
        while under_way:
            batch, future = under_way[0]
            samples = result_of(future, executor, checkpoint) if collected.needs(batch) else None
            under_way.popleft()
            future.cancel()
            if samples:
                collected.add(batch.scenario, samples)
            under_way.extend(map(submit, islice(waiting, 1)))
            if samples:
                yield batch, samples
    finally:
        for _, future in under_way:
            future.cancel()


def result_of(future: Future[Samples], executor: Executor, checkpoint: Checkpoint) -> Samples:
    """Wait for a task, unless the checkpoint or the executor raises first."""
    while not wait([future], _PATIENCE_S).done:
        checkpoint()
        executor.check()
    return future.result()


def plan_batches(
    scenarios: Sequence[Scenario],
    done: Sequence[int] = (),
    remote: bool = False,
    delays: Sequence[Delay] = (),
) -> list[Batch]:
    """The batches after each scenario's ``done`` repeats, with the scenarios taking turns.

    ``remote`` batches are larger, since sending one to a cluster costs some milliseconds.
    """
    work = _BATCH_WORK * (_REMOTE_FACTOR if remote else 1)
    plans: list[list[Batch | None]] = []
    for i, scenario in enumerate(scenarios):
        own = [Batch(i, repeats) for repeats in _cut(scenario, done[i] if done else 0, work)]
        turns, lead = delays[i] if delays else Delay()
        plans.append([*own[:lead], *[None] * turns, *own[lead:]])
    return [batch for turn in zip_longest(*plans) for batch in turn if batch]


def _cut(scenario: Scenario, start: int, work: int) -> list[range]:
    """Batches start with single repeats and grow, so that the first results come at once.

    No batch goes past a point at which the run may stop.
    """
    largest = max(1, work // repeat_work(scenario))
    cuts = []
    while start < scenario.repeats:
        size = min(largest, max(1, start // 2), max(1, (scenario.repeats - start) // 4))
        size = min([size, *(check - start for check in checks(scenario) if check > start)])
        cuts.append(range(start, start + size))
        start += size
    return cuts


def usable_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
