"""One run at work in this process: its batches, in order, into the store."""

import logging
import os
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress

from scheduler.jobs.database import StoreError
from scheduler.jobs.job import Job
from scheduler.jobs.leases import Lease, Leases, saved_samples
from scheduler.jobs.store import Store
from scheduler.jobs.turns import Claim, Turns
from scheduler.simulation.batches import Batch, in_order, plan_batches
from scheduler.simulation.repeat import Samples, join, run_repeats
from scheduler.simulation.statistics import Statistics
from scheduler.simulation.work import repeat_work

logger = logging.getLogger("superpose")

_FIRST_BATCHES = 2  # of one repeat each: the least that gives bands
_NICENESS = 10
_SAVE_EVERY_S = 0.25
_WORK_PER_SAVE = 8  # saving takes at most about one part in this many of the time
_WAIT_FOR_BANDS_S = 0.15  # the first results wait this long for a second repeat


class Execution:
    """Works on a leased run until it is done, fails or is called off."""

    def __init__(self, lease: Lease, store: Store, turns: Turns, cores: int) -> None:
        self.lease = lease
        self.called_off = threading.Event()
        self.has_results = threading.Event()  # or will never have any
        self._store, self._turns, self._cores = store, turns, cores
        self._leases = Leases(store.database)

    def run(self, job: Job | None) -> None:
        """Do the work. ``job`` spares reading it from the store."""
        try:
            job = job or self._store.job(self.lease.run)
            if job:
                self._work(job)
        except CancelledError:
            pass
        except Exception as error:
            logger.exception("run %s… failed", self.lease.run[:6])
            try:
                self._leases.fail(self.lease, _in_words(error))
            except StoreError as fault:
                logger.error("%s", fault)
        finally:
            self.called_off.set()
            self.has_results.set()
            self._store.database.close()

    def _work(self, job: Job) -> None:
        started = time.monotonic()
        parts = saved_samples(self._store.database, self.lease.run, len(job.scenarios))
        batches = plan_batches(job.scenarios, [sum(s.repeats for s in part) for part in parts])
        work = sum(repeat_work(job.scenarios[b.scenario]) * len(b.repeats) for b in batches)
        claim = Claim(self.lease.owner, work)
        places = {batch: place for place, batch in enumerate(batches)}
        unsaved: list[tuple[Batch, Samples]] = []
        due = started + _WAIT_FOR_BANDS_S

        def submit(batch: Batch) -> Future[Samples]:
            future: Future[Samples] = Future()
            arguments = (job, batch, (claim, places[batch]), future)
            # Daemons, unlike a pool's threads, do not hold up a worker that is told to exit.
            threading.Thread(target=self._compute, args=arguments, daemon=True).start()
            return future

        for batch, samples in in_order(submit, batches, self._cores + 1, self._checkpoint):
            parts[batch.scenario].append(samples)
            unsaved.append((batch, samples))
            now = time.monotonic()
            if (
                now >= due
                or batch == batches[-1]
                or (claim.fresh and len(unsaved) == _FIRST_BATCHES)
            ):
                claim.fresh = False
                spent = time.thread_time()
                self._save(job, parts, unsaved)
                due = now + max(_SAVE_EVERY_S, _WORK_PER_SAVE * (time.thread_time() - spent))
                unsaved = []

    def _compute(
        self, job: Job, batch: Batch, queued_as: tuple[Claim, int], future: Future[Samples]
    ) -> None:
        if not future.set_running_or_notify_cancel():
            return
        claim, place = queued_as
        if place >= _FIRST_BATCHES:
            _step_back()
        try:
            with self._turns.core(claim, place) as give_way:

                def checkpoint() -> None:
                    self._checkpoint()
                    give_way()

                self._checkpoint()
                scenario = job.scenarios[batch.scenario]
                samples = run_repeats(scenario, batch.repeats, checkpoint, show=job.interactive)
        except Exception as error:
            future.set_exception(error)
        else:
            future.set_result(samples)

    def _save(
        self, job: Job, parts: list[list[Samples]], new: Sequence[tuple[Batch, Samples]]
    ) -> None:
        for part in parts:
            if len(part) > 1:
                part[:] = [join(part)]
        statistics = [
            Statistics(scenario, part[0]) if part else None
            for scenario, part in zip(job.scenarios, parts, strict=True)
        ]
        if not self._leases.save(self.lease, new, job.snapshot(statistics)):
            raise CancelledError
        self.has_results.set()

    def _checkpoint(self) -> None:
        if self.called_off.is_set():
            raise CancelledError


def _step_back() -> None:
    """Let requests, and a browser on the same machine, go before this thread."""
    if sys.platform == "linux":  # elsewhere this would slow the whole process
        with suppress(OSError):
            os.nice(_NICENESS)


def _in_words(error: Exception) -> str:
    if isinstance(error, StoreError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try fewer users, schedulers or repeats."
    return f"The simulation failed ({type(error).__name__}). The server's log has the details."
