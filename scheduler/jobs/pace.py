"""A run's estimated work, corrected by the processor time that its slots really take."""

import threading
import time
from typing import NamedTuple

from numba.core import event

from scheduler.simulation.work import WORK_A_SECOND

_STALLED_S, _SETTLED_S = 0.5, 0.75


class Outlook(NamedTuple):
    """What a page can say of a run, beyond its count of repeats."""

    seconds_left: float | None = None
    is_compiling: bool = False
    slowdown: float = 1.0  # the real time of its slots over the estimated time


class Pace:
    """The progress of one run in this process. Any thread may report to it."""

    def __init__(self, work: float) -> None:
        self.work = work  # by the estimate, of all that was left to do at the start
        self.seconds = 0.0  # of processor time, in the slots that were timed
        self._timed_work = self._finished_work = 0.0
        self._started: float | None = None
        self._last_note = time.monotonic()
        self._lock = threading.Lock()

    def note_slots(self, work: float, seconds: float) -> None:
        """Report that slots of this estimated work took so much processor time."""
        with self._lock:
            self._timed_work += work
            self.seconds += seconds
            self._last_note = time.monotonic()
            self._started = self._started or self._last_note

    def note_repeats(self, work: float) -> None:
        """Report finished repeats, which is all that is known of work on a cluster."""
        self._finished_work += work
        self._last_note = time.monotonic()
        self._started = self._started or self._last_note

    @property
    def slowdown(self) -> float:
        """The real time of the slots so far, over their estimated time."""
        return self.seconds * WORK_A_SECOND / self._timed_work if self._timed_work else 1.0

    def outlook(self) -> Outlook:
        """The time left is by the clock, so it allows for the cores that the run really gets."""
        now, done = time.monotonic(), max(self._timed_work, self._finished_work)
        if is_compiling() and now > self._last_note + _STALLED_S:
            return Outlook(is_compiling=True)
        if self._started is None or now < self._started + _SETTLED_S or not 0 < done < self.work:
            return Outlook(slowdown=self.slowdown)
        return Outlook((now - self._started) * (self.work / done - 1), slowdown=self.slowdown)


class _Compiler(event.Listener):
    """Whether numba is compiling in this process. It compiles in one thread at a time."""

    depth = 0

    def on_start(self, _: event.Event) -> None:
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1


_COMPILER = _Compiler()
event.register("numba:compile", _COMPILER)


def is_compiling() -> bool:
    """Whether any thread of this process is compiling."""
    return _COMPILER.depth > 0
