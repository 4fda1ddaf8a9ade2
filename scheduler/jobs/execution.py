"""Executes one run in this process, and saves its batches to the store in order.

A job that `is_edited_in_steps` reuses the stored repeats of the scenarios that an edit left
alone. A scenario and its seed fix every repeat, so a new run would find the same numbers.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress

from scheduler.jobs.cores import FIRST_BATCHES, CoreClaim, Turns
from scheduler.jobs.database import StoreError
from scheduler.jobs.equal_runs import follow_equal_run
from scheduler.jobs.first_look import MOST_WORK, planned_look
from scheduler.jobs.job import Job
from scheduler.jobs.leases import Lease, Leases, saved_samples
from scheduler.jobs.pace import Pace
from scheduler.jobs.store import Store
from scheduler.limits import LimitError
from scheduler.narrative.snapshot import take_snapshot
from scheduler.results.samples import Samples, join
from scheduler.results.statistics import Statistics
from scheduler.rules.custom.registering import check_rules, engine_version
from scheduler.rules.registry import RuleError
from scheduler.scenario import Scenario, ScenarioError
from scheduler.simulation.execution.cluster import ClusterError
from scheduler.simulation.execution.executors import (
    Batch,
    Collected,
    Executor,
    Task,
    in_order,
    plan_batches,
    result_of,
)
from scheduler.simulation.work import repeat_work

logger = logging.getLogger("superpose")

_SAVE_EVERY_S = 0.25
_WHILE_THE_PAGE_DRAWS_S = 0.25
_QUICK_WORK = 20_000_000  # a repeat of about 0.2 s
_WORK_PER_SAVE = 8  # saving takes at most about 1 / this of the run's time
_WAIT_FOR_BANDS_S = 0.15  # the first results wait this long for a second repeat
_ALREADY_IN_WORDS = (StoreError, ClusterError, ScenarioError, RuleError, LimitError)

_MOST_RUNS_READ = 3
_TIMED_FOR_A_LOOK_S = 0.1  # before a first look is judged too slow
_LOOK_OVERRUN = 2  # times its most work


class _LookTooSlowError(Exception):
    """A first look has proved so much dearer than its estimate that a shorter one is quicker."""


class Execution:
    """Works on a leased run until it is done, fails or is cancelled."""

    def __init__(
        self,
        lease: Lease,
        store: Store,
        executor_for: Callable[[CoreClaim], Executor],
        turns: Turns,
    ) -> None:
        self.lease = lease
        self.cancelled = threading.Event()
        self.has_results = threading.Event()  # also set if the run ends without any
        self.pace: Pace | None = None  # while it computes, and does not follow an equal run
        self._store, self._executor_for, self._turns = store, executor_for, turns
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
            unforeseen = not isinstance(error, _ALREADY_IN_WORDS)
            logger.error("run %.6s… failed: %s", self.lease.run, error, exc_info=unforeseen)
            try:
                if self.pace:  # from which the page works out a run that would fit
                    self._leases.note_outlooks({self.lease: self.pace.outlook()})
                self._leases.fail(self.lease, _in_words(error))
            except StoreError as fault:
                logger.error("%s", fault)
        finally:
            self.cancelled.set()
            self.has_results.set()
            self._store.database.close()

    def _work(self, job: Job) -> None:
        started = time.monotonic()
        for scenario in job.scenarios:  # first, so that a missing rule costs no results
            check_rules(scenario)
        self._leases.start_again_unless(self.lease, engine_version(job.scenarios))
        if follow_equal_run(self._store.database, self.lease, self.cancelled, self.has_results):
            return
        self._checkpoint()
        collected = Collected(job.scenarios)
        parts = saved_samples(self._store.database, self.lease.run, len(job.scenarios))
        for place, part in enumerate(parts):
            if part:
                collected.add(place, join(part))
        if not any(parts) and (reused := earlier_repeats(self._store, self.lease.owner, job)):
            for batch, samples in reused:
                collected.add(batch.scenario, samples)
            self._save(job, collected, reused)
        done = collected.done
        has_look = job.interactive and not any(done) and self._take_first_look(job.scenarios[0])
        left = zip(job.scenarios, collected.needed, done, strict=True)
        work = sum(repeat_work(scenario) * (needed - has) for scenario, needed, has in left)
        claim = CoreClaim(self.lease.owner, work, fresh=not has_look, cancelled=self.cancelled)
        executor, self.pace = self._executor_for(claim), claim.pace
        batches = plan_batches(job.scenarios, done, executor.is_remote, job.delays)

        def finish(some: list[Batch]) -> None:
            finished = in_order(executor, collected, some, self._checkpoint, job.interactive)
            self._save_as_they_come(job, collected, claim, finished)

        quick = job.interactive and repeat_work(job.scenarios[0]) < _QUICK_WORK
        first = FIRST_BATCHES if quick else len(batches)
        if quick and self._turns.crowding >= 1:  # the bands can wait for everyone's first curves
            first = 1
        finish(batches[:first])
        if batches[first:]:
            # A browser on the same machine draws the first curves far sooner on idle cores.
            self.cancelled.wait(_WHILE_THE_PAGE_DRAWS_S)
            finish(batches[first:])
        logger.info(
            "run %.6s… done in %.1f s: %.80r", self.lease.run, time.monotonic() - started, job.about
        )

    def _take_first_look(self, scenario: Scenario, slowdown: float | None = None) -> bool:
        """Store a short run's results, if one is of use. A slow one is sized anew by its pace."""
        if not (look := planned_look(scenario, slowdown or 1.0)):
            return False
        short = look.scenario(scenario)
        claim = CoreClaim(self.lease.owner, repeat_work(short), cancelled=self.cancelled)
        executor = self._executor_for(claim)
        self.pace = pace = claim.pace

        def checkpoint() -> None:
            self._checkpoint()
            is_judged = slowdown is None and pace.seconds > _TIMED_FOR_A_LOOK_S
            if is_judged and pace.slowdown * pace.work > _LOOK_OVERRUN * MOST_WORK:
                raise _LookTooSlowError

        executor.connect()
        future = executor.submit(Task(short, range(1), checkpoint, True))
        try:
            samples = result_of(future, executor, self._checkpoint)
        except _LookTooSlowError:
            return self._take_first_look(scenario, pace.slowdown)
        finally:
            future.cancel()
        snapshot = take_snapshot(Statistics(short, samples))
        self._leases.note_first_look(self.lease, look._replace(snapshot=snapshot))
        self.has_results.set()
        return True

    def _save_as_they_come(
        self,
        job: Job,
        collected: Collected,
        claim: CoreClaim,
        finished: Iterable[tuple[Batch, Samples]],
    ) -> None:
        """Save the batches now and then, and at the end."""
        unsaved = []
        first_wait = 0.0 if job.is_edited_in_steps else _WAIT_FOR_BANDS_S
        due = time.monotonic() + (first_wait if claim.fresh else self._between_saves())
        for batch, samples in finished:
            unsaved.append((batch, samples))
            claim.pace.note_repeats(samples.repeats * repeat_work(job.scenarios[batch.scenario]))
            # A finished step may be the answer, and the next batch may be a slow one.
            ends_a_step = job.is_edited_in_steps and not collected.needs(batch)
            if ends_a_step or time.monotonic() >= due:
                claim.fresh, spent = False, time.thread_time()
                self._save(job, collected, unsaved)
                pause = max(self._between_saves(), _WORK_PER_SAVE * (time.thread_time() - spent))
                due, unsaved = time.monotonic() + pause, []
        claim.fresh = False
        if unsaved:
            self._save(job, collected, unsaved)

    def _between_saves(self) -> float:
        """In seconds. Each save is summed up and painted, so they are rarer in a crowd."""
        return _SAVE_EVERY_S * max(1.0, 2 * self._turns.crowding)

    def _save(self, job: Job, collected: Collected, new: Sequence[tuple[Batch, Samples]]) -> None:
        snapshot = job.snapshot(collected.statistics())
        if not self._leases.save(self.lease, new, snapshot, sum(collected.needed)):
            raise CancelledError
        self.has_results.set()

    def _checkpoint(self) -> None:
        if self.cancelled.is_set():
            raise CancelledError
        if pace := self.pace:
            self._store.limits.check_pace(pace.work, pace.slowdown, pace.seconds)


def _in_words(error: Exception) -> str:
    if isinstance(error, _ALREADY_IN_WORDS):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try fewer users, schedulers or repeats."
    return f"The simulation failed ({type(error).__name__}). The server's log has the details."


def earlier_repeats(store: Store, owner: str, job: Job) -> list[tuple[Batch, Samples]]:
    """For each scenario, the most repeats that the owner's latest runs of the same topic have."""
    if not job.is_edited_in_steps:
        return []
    version = engine_version(job.scenarios)
    runs = [
        r for r in store.runs_of(owner) if (r.topic, r.version) == (job.topic, version) and r.done
    ]
    runs.sort(key=lambda run: -run.watched_at)
    known: dict[str, Samples] = {}
    for run in runs[:_MOST_RUNS_READ]:
        with suppress(StoreError):  # a damaged run must not fail the new one
            for text, samples in _by_scenario(store, run.id).items():
                if text not in known or samples.repeats > known[text].repeats:
                    known[text] = samples
    found = (known.get(scenario.model_dump_json()) for scenario in job.scenarios)
    return [(Batch(place, range(s.repeats)), s) for place, s in enumerate(found) if s is not None]


def _by_scenario(store: Store, run_id: str) -> dict[str, Samples]:
    job = store.job(run_id)
    if job is None:
        return {}
    parts = saved_samples(store.database, run_id, len(job.scenarios))
    pairs = zip(job.scenarios, parts, strict=True)
    return {scenario.model_dump_json(): join(part) for scenario, part in pairs if part}
