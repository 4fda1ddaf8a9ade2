"""A worker process's share of the runs.

The worker that receives a job starts on it at once. A supervisor thread cancels what was stopped
through another worker, renews the leases, and takes over runs whose worker has died.
"""

import atexit
import logging
import os
import sqlite3
import threading
import time

from scheduler.jobs.cores import CoreClaim, SharedCores, Turns
from scheduler.jobs.database import StoreError, checkpoint, compact
from scheduler.jobs.execution import Execution
from scheduler.jobs.job import Job
from scheduler.jobs.leases import Lease, Leases
from scheduler.jobs.store import Edit, Store, expire
from scheduler.limits import LimitError
from scheduler.simulation.execution.cluster import Cluster, ClusterError
from scheduler.simulation.execution.executors import Executor, usable_cores
from scheduler.simulation.execution.warm import warm_up_a_server

logger = logging.getLogger("superpose")

_LOOK_EVERY_S = 0.05
_CHORES_EVERY_S = 1.0
_EXPIRE_EVERY_S = 60.0
_CHECK_CLUSTER_EVERY_S = 10.0


class Runner:
    """Runs jobs from a store in background threads."""

    def __init__(self, store: Store, cluster: Cluster | None = None) -> None:
        self.store = store
        self._leases = Leases(store.database)
        self._cluster, self._turns = cluster, Turns(usable_cores())
        self._executions: dict[str, Execution] = {}  # by lease token
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._pid: int | None = None
        self._expiry_due = 0.0
        self._engine_fault = self._cluster_fault = ""
        self._cluster_check_due = 0.0

    def start(self) -> None:
        """Start this process's supervisor, unless it runs already. No thread survives a fork."""
        with self._lock:
            if self._pid == os.getpid():
                return
            self._pid = os.getpid()
        atexit.register(self.close)  # under a WSGI server that knows nothing of the runner
        threading.Thread(target=self._warm_up, daemon=True).start()
        threading.Thread(target=self._supervise, daemon=True).start()

    def submit(self, job: Job, edit: Edit, wait_s: float = 0.0) -> str | None:
        """`Store.start`, and begin at once. Waits up to ``wait_s`` for the first results."""
        leases: list[Lease | None] = []
        run_id = self.store.start(job, edit, then=lambda run: leases.append(self._claim(run)))
        self._cancel_lost_runs()
        execution = self._execute(leases[0], job) if leases else None
        if execution:
            execution.has_results.wait(wait_s)
        return run_id

    def take(self, run_id: str) -> Execution | None:
        """Work on a run, unless it needs no work or another worker has it."""
        return self._execute(self._claim(run_id), None)

    def _claim(self, run_id: str) -> Lease | None:
        return None if self._closed.is_set() else self._leases.claim(run_id)

    def _execute(self, lease: Lease | None, job: Job | None) -> Execution | None:
        if lease is None:
            return None
        execution = Execution(lease, self.store, self._executor_for, self._turns)
        with self._lock:
            self._executions[lease.token] = execution
        threading.Thread(target=execution.run, args=(job,), daemon=True).start()
        return execution

    @property
    def crowding(self) -> float:
        """The visitors who wait for this worker's cores. From 1 on they are a crowd."""
        return self._turns.crowding

    def make_way(self) -> None:
        """Say that requests are queuing, so that refining a crowd's curves waits for them."""
        self._turns.make_way()

    def why_no_run_can_start(self) -> str:
        """The cause in words that anyone may read, or nothing if this worker is in good health."""
        try:
            self.store.database.check_writable()
            self._leases.rehearse()
            self.store.check_not_full()
        except (StoreError, LimitError) as fault:
            return str(fault)
        except sqlite3.Error as fault:
            return f"The run store fails with SQLite {sqlite3.sqlite_version}: {fault}."
        return self._engine_fault or self._why_no_cluster()

    def close(self) -> None:
        """Stop working, and leave the unfinished runs for the next worker."""
        atexit.unregister(self.close)
        self._closed.set()
        executions = self._at_work()
        for execution in executions:
            execution.cancelled.set()
        try:
            if executions:
                self._leases.release([execution.lease for execution in executions])
            checkpoint(self.store.database)
        except StoreError as fault:
            logger.error("%s", fault)
        self.store.database.close()

    def _warm_up(self) -> None:
        try:
            warm_up_a_server()
        except Exception as error:
            logger.exception("The engine cannot run")
            self._engine_fault = f"The engine cannot run ({type(error).__name__}). See the log."

    def _why_no_cluster(self) -> str:
        """Connecting can take seconds, so each answer stands for a while."""
        if self._cluster and time.monotonic() >= self._cluster_check_due:
            self._cluster_check_due = time.monotonic() + _CHECK_CLUSTER_EVERY_S
            try:
                self._cluster.connect()
                self._cluster_fault = ""
            except ClusterError as fault:  # its message has the address, which is not for anyone
                logger.error("%s", fault)
                self._cluster_fault = "The Dask cluster cannot take runs. See the log."
        return self._cluster_fault

    def _executor_for(self, claim: CoreClaim) -> Executor:
        return self._cluster or SharedCores(self._turns, claim)

    def _at_work(self) -> list[Execution]:
        with self._lock:
            self._executions = {
                token: execution
                for token, execution in self._executions.items()
                if not execution.cancelled.is_set()
            }
            return list(self._executions.values())

    def _cancel_lost_runs(self) -> None:
        executions = self._at_work()  # before the store is read, or a new one would look lost
        held = self._leases.still_held() if executions else set()
        for execution in executions:
            if execution.lease.token not in held:
                execution.cancelled.set()

    def _supervise(self) -> None:
        chores_due, last_fault = 0.0, ""
        while not self._closed.wait(_LOOK_EVERY_S):
            try:
                self._turns.pass_on_overdue_cores()
                self._cancel_lost_runs()
                if time.monotonic() >= chores_due:
                    chores_due = time.monotonic() + _CHORES_EVERY_S
                    self._do_chores()
                    last_fault = ""
            except Exception as fault:  # the supervisor must outlive any fault
                if str(fault) != last_fault:
                    logger.error("%s", fault, exc_info=not isinstance(fault, StoreError))
                last_fault = str(fault)
        self.store.database.close()

    def _do_chores(self) -> None:
        if executions := self._at_work():
            outlooks = {e.lease: e.pace.outlook() for e in executions if e.pace}
            with self.store.database.transaction(write=True):
                self.store.note_watched()
                self._leases.renew([execution.lease for execution in executions])
                self._leases.note_outlooks(outlooks)
                self._leases.pause_unwatched(self.store.limits.unwatched_s)
        else:
            self.store.note_watched()
        if time.monotonic() >= self._expiry_due:
            self._expiry_due = time.monotonic() + min(
                _EXPIRE_EVERY_S, 3600 * self.store.limits.expiry_hours
            )
            expire(self.store.database, self.store.limits)
            compact(self.store.database)
        for run_id in self._leases.unclaimed():
            if self.take(run_id):
                logger.info("run %s… resumed", run_id[:6])
