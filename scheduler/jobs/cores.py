"""One run's share of this machine's cores."""

import os
import sys
import threading
from concurrent.futures import Future
from contextlib import suppress
from itertools import count

from scheduler.jobs.core_queue import Claim, Turns
from scheduler.results.samples import Samples
from scheduler.simulation.executors import Task
from scheduler.simulation.repeat import run_repeats

FIRST_BATCHES = 2  # of one repeat each: the least that gives bands
_NICENESS = 10


class SharedCores:
    """An `Executor` in which each task gets a thread, and `Turns` says which may compute."""

    is_remote = False

    def __init__(self, turns: Turns, claim: Claim) -> None:
        self._turns, self._claim, self._places = turns, claim, count()

    def connect(self) -> int:
        return self._turns.cores + 1

    def submit(self, task: Task) -> Future[Samples]:
        future: Future[Samples] = Future()
        place = next(self._places)

        def compute() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._in_turn(task, place))
                except Exception as error:
                    future.set_exception(error)

        # Daemons, unlike a pool's threads, do not hold up a worker that is told to exit.
        threading.Thread(target=compute, daemon=True).start()
        return future

    def check(self) -> None:
        pass

    def _in_turn(self, task: Task, place: int) -> Samples:
        if place >= FIRST_BATCHES and sys.platform == "linux":  # where it slows only this thread
            with suppress(OSError):
                os.nice(_NICENESS)  # requests, and a browser on the same machine, go first
        with self._turns.core(self._claim, place) as give_way:

            def checkpoint() -> None:
                task.checkpoint()
                give_way()

            task.checkpoint()
            return run_repeats(*task._replace(checkpoint=checkpoint))
