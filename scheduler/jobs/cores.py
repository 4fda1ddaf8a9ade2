"""How runs share this machine's cores: the queue for a core, and the executor of one run.

Batches queue again every 20 ms or so, even in the middle of a repeat. Runs with no results yet go
first, then short runs, then long ones. Among equals, visitors take turns. A batch that does not
queue again, because it is compiling or in a long slot, no longer counts as having a core.

In a *crowd* the interpreter's lock is what is scarce, and every refinement of a curve delays
somebody's first one. So runs that have results then share one core, in the gaps between new runs.
"""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count

from scheduler.jobs.pace import Pace
from scheduler.results.samples import Samples
from scheduler.simulation.execution.executors import Task
from scheduler.simulation.repeat import METER, run_repeats

FIRST_BATCHES = 2  # of one repeat each: the least that gives bands
_NICENESS = 10

_SHORT_WORK = 1_000_000_000  # about ten seconds
_FRESH_TURNS = 25  # a run that has shown nothing by then loses its head start
_PASSED_OVER_S = 2.0  # after which even a long run gets a turn
_LONGEST_TURN_S = 0.3

_CROWD = 8  # visitors who wait for a core
_GAP_S = 0.1  # after a new run's turn, in which its results are summed up and painted
_REFINE_EVERY_S = 0.5  # even if there is no such gap


@dataclass(eq=False)
class CoreClaim:
    """A run's place in the queue."""

    owner: str
    work: int
    fresh: bool = True
    turns: int = 0
    last_turn: float = field(default_factory=time.monotonic)
    cancelled: threading.Event = field(default_factory=threading.Event)
    since: float = field(default_factory=time.monotonic)
    pace: Pace = field(init=False)

    def __post_init__(self) -> None:
        self.pace = Pace(self.work)

    @property
    def goes_first(self) -> bool:
        """Whether it is new, and has not had many turns without showing anything."""
        return self.fresh and self.turns < _FRESH_TURNS


@dataclass(eq=False)
class _Waiter:
    claim: CoreClaim
    place: int  # of the batch in its run: earlier ones are needed first
    granted: threading.Event = field(default_factory=threading.Event)


class Turns:
    """Lets at most ``cores`` batches compute at a time."""

    def __init__(self, cores: int) -> None:
        self.cores = cores
        self._lock = threading.Lock()
        self._waiting: list[_Waiter] = []
        self._holding: dict[_Waiter, float] = {}  # since when
        self._last_turn_of: dict[str, float] = {}
        self._last_urgent = self._last_refinement = -math.inf

    @property
    def crowding(self) -> float:
        """The visitors who wait for a core, as a multiple of a crowd."""
        return len({waiter.claim.owner for waiter in self._waiting[:]}) / _CROWD

    @contextmanager
    def core(self, claim: CoreClaim, place: int) -> Iterator[Callable[[], None]]:
        """Wait for a core. Gives a function that offers it to others, and waits to get it back."""
        waiter = _Waiter(claim, place)
        self._exchange(waiter, waits=True)
        try:
            yield lambda: self._exchange(waiter, waits=True)
        finally:
            self._exchange(waiter, waits=False)

    def make_way(self) -> None:
        """Note that something more urgent than refinement needs the processor."""
        self._last_urgent = time.monotonic()

    def pass_on_overdue_cores(self) -> None:
        """Give free cores, and those of batches that overstay their turn, to runs that wait."""
        with self._lock:
            for waiter in [waiter for waiter in self._waiting if waiter.claim.cancelled.is_set()]:
                self._waiting.remove(waiter)
                waiter.granted.set()  # it needs no core to end
            self._hand_out_cores()  # since a gap may have begun
            due = time.monotonic() - _LONGEST_TURN_S
            overdue = [holder for holder, since in self._holding.items() if since < due]
            stuck = {holder.claim for holder in overdue}
            for holder in overdue:
                if others := [waiter for waiter in self._waiting if waiter.claim not in stuck]:
                    del self._holding[holder]
                    self._grant(self._next_of(others))

    def _exchange(self, waiter: _Waiter, waits: bool) -> None:
        with self._lock:
            self._holding.pop(waiter, None)
            if waiter.claim.goes_first:
                self.make_way()
            if waits:
                waiter.granted.clear()
                self._waiting.append(waiter)
            self._hand_out_cores()
        if waits:
            waiter.granted.wait()

    def _hand_out_cores(self) -> None:
        while len(self._holding) < self.cores:
            new = [waiter for waiter in self._waiting if waiter.claim.goes_first]
            if not (new or (self._waiting and self._may_refine())):
                break
            self._grant(self._next_of(new or self._waiting))
        if not self._waiting:
            self._last_turn_of.clear()

    def _may_refine(self) -> bool:
        now = time.monotonic()
        is_gap = now > self._last_urgent + _GAP_S or now > self._last_refinement + _REFINE_EVERY_S
        return (is_gap and not self._holding) or self.crowding < 1

    def _grant(self, waiter: _Waiter) -> None:
        self._waiting.remove(waiter)
        self._holding[waiter] = time.monotonic()
        if not waiter.claim.goes_first:
            self._last_refinement = time.monotonic()
        waiter.claim.turns += 1
        waiter.claim.last_turn = self._last_turn_of[waiter.claim.owner] = time.monotonic()
        waiter.granted.set()

    def _next_of(self, waiters: list[_Waiter]) -> _Waiter:
        return min(waiters, key=partial(self._precedence, self.crowding >= 1))

    def _precedence(self, is_crowded: bool, waiter: _Waiter) -> tuple[int, float, int, int]:
        claim = waiter.claim
        if claim.goes_first:
            return 0, claim.since * is_crowded, claim.work, waiter.place  # first come, first served
        if time.monotonic() - claim.last_turn > _PASSED_OVER_S:
            return 1, claim.last_turn, claim.work, waiter.place
        tier = 2 if claim.work < _SHORT_WORK else 3
        return tier, self._last_turn_of.get(claim.owner, 0.0), claim.work, waiter.place


class SharedCores:
    """An `Executor` in which each task gets a thread, and `Turns` says which may compute."""

    is_remote = False

    def __init__(self, turns: Turns, claim: CoreClaim) -> None:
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
        # In a crowd, a thread of low priority would hold the interpreter's lock while it waits.
        yields = place >= FIRST_BATCHES and self._turns.crowding < 1
        if yields and sys.platform == "linux":  # where it slows only this thread
            with suppress(OSError):
                os.nice(_NICENESS)  # requests, and a browser on the same machine, go first
        with self._turns.core(self._claim, place) as give_way:

            def checkpoint() -> None:
                task.checkpoint()
                give_way()
                task.checkpoint()

            task.checkpoint()
            METER.set(self._claim.pace.note_slots)
            return run_repeats(*task._replace(checkpoint=checkpoint))
