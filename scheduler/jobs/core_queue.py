"""Who gets a core next.

Batches ask again every 20 ms or so, even in the middle of a repeat. Runs that have yet to show
anything go first, then short runs, then long ones; among equals, visitors take turns.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

_SHORT_WORK = 1_000_000_000  # about ten seconds
_FRESH_TURNS = 25  # a run that has shown nothing by then loses its head start
_PASSED_OVER_S = 2.0  # after which even a long run gets a turn


@dataclass(eq=False)
class Claim:
    """A run's place in the queue."""

    owner: str
    work: int
    fresh: bool = True
    turns: int = 0
    last_turn: float = field(default_factory=time.monotonic)


@dataclass(eq=False)
class _Waiter:
    claim: Claim
    place: int  # of the batch in its run: earlier ones are needed first
    granted: threading.Event = field(default_factory=threading.Event)


class Turns:
    """Lets at most ``cores`` batches compute at a time."""

    def __init__(self, cores: int) -> None:
        self.cores = self._free = cores
        self._lock = threading.Lock()
        self._waiting: list[_Waiter] = []
        self._last_turn_of: dict[str, float] = {}

    @contextmanager
    def core(self, claim: Claim, place: int) -> Iterator[Callable[[], None]]:
        """Wait for a core. Gives a function that offers it to others, and waits to get it back."""
        self._exchange(_Waiter(claim, place), giving_back=0)
        try:
            yield lambda: self._exchange(_Waiter(claim, place), giving_back=1)
        finally:
            self._exchange(None, giving_back=1)

    def _exchange(self, waiter: _Waiter | None, giving_back: int) -> None:
        with self._lock:
            self._free += giving_back
            if waiter:
                self._waiting.append(waiter)
            while self._free and self._waiting:
                self._grant(min(self._waiting, key=self._precedence))
            if not self._waiting:
                self._last_turn_of.clear()
        if waiter:
            waiter.granted.wait()

    def _grant(self, waiter: _Waiter) -> None:
        self._waiting.remove(waiter)
        self._free -= 1
        waiter.claim.turns += 1
        waiter.claim.last_turn = self._last_turn_of[waiter.claim.owner] = time.monotonic()
        waiter.granted.set()

    def _precedence(self, waiter: _Waiter) -> tuple[int, float, int, int]:
        claim = waiter.claim
        if claim.fresh and claim.turns < _FRESH_TURNS:
            return 0, 0.0, claim.work, waiter.place
        if time.monotonic() - claim.last_turn > _PASSED_OVER_S:
            return 1, claim.last_turn, claim.work, waiter.place
        tier = 2 if claim.work < _SHORT_WORK else 3
        return tier, self._last_turn_of.get(claim.owner, 0.0), claim.work, waiter.place
