"""What computes the batches: threads, a server's shared cores or a cluster."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import NamedTuple, Protocol

from scheduler.results.samples import Samples
from scheduler.scenario import Scenario
from scheduler.simulation.batches import Batch
from scheduler.simulation.repeat import Checkpoint, run_repeats

_PATIENCE_S = 0.1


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


def in_order(
    executor: Executor,
    scenarios: Sequence[Scenario],
    batches: Sequence[Batch],
    checkpoint: Checkpoint,
    show: bool = False,
) -> Iterator[tuple[Batch, Samples]]:
    """Keep the executor busy, and yield the samples in the order of ``batches``."""

    def submit(batch: Batch) -> tuple[Batch, Future[Samples]]:
        task = Task(scenarios[batch.scenario], batch.repeats, checkpoint, show)
        return batch, executor.submit(task)

    waiting = iter(batches)
    under_way = deque(map(submit, islice(waiting, executor.connect())))
    try:
        while under_way:
            batch, future = under_way[0]
            while not wait([future], _PATIENCE_S).done:
                checkpoint()
                executor.check()
            samples = future.result()
            under_way.popleft()
            under_way.extend(map(submit, islice(waiting, 1)))
            yield batch, samples
    finally:
        for _, future in under_way:
            future.cancel()
