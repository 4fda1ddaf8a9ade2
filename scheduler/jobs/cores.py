"""Batches on this machine's cores."""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress

from scheduler.jobs.turns import Claim, Turns
from scheduler.simulation.repeat import Checkpoint, Samples

FIRST_BATCHES = 2  # of one repeat each: the least that gives bands

_NICENESS = 10

Work = Callable[[Checkpoint], Samples]


class Cores:
    """Each batch gets a thread, and `Turns` says which of them may compute."""

    def __init__(self, cores: int) -> None:
        self._cores, self._turns = cores, Turns(cores)

    def connect(self) -> int:
        """How many batches of one run to keep under way."""
        return self._cores + 1

    def submit(self, work: Work, claim: Claim, place: int, check: Checkpoint) -> Future[Samples]:
        """Queue a run's batch number ``place``. ``check`` ends it by raising."""
        future: Future[Samples] = Future()

        def compute() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._in_turn(work, claim, place, check))
                except Exception as error:
                    future.set_exception(error)

        # Daemons, unlike a pool's threads, do not hold up a worker that is told to exit.
        threading.Thread(target=compute, daemon=True).start()
        return future

    def _in_turn(self, work: Work, claim: Claim, place: int, check: Checkpoint) -> Samples:
        if place >= FIRST_BATCHES and sys.platform == "linux":  # where it slows only this thread
            with suppress(OSError):
                os.nice(_NICENESS)  # requests, and a browser on the same machine, go first
        with self._turns.core(claim, place) as give_way:

            def checkpoint() -> None:
                check()
                give_way()

            check()
            return work(checkpoint)
