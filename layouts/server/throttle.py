"""Slows down the guessing of passwords.

Delaying only the answer to a wrong password would not do: a guesser could send many at once, and
take any slow answer for a no. So after a few wrong ones every attempt, right or wrong, waits for a
turn before it is compared. The queue is short, since each place holds one of the server's
threads, and no one sender can fill it.
"""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

FREE_TRIES = 5
SECONDS_A_TRY = 0.5
PLACES, PLACES_PER_ADDRESS = 6, 3


class Sender(NamedTuple):
    """Where an attempt comes from."""

    address: str
    # What tells people behind one proxy apart. It can be forged, which buys no faster guessing.
    claims: tuple[str, ...] = ()


class QueueFullError(Exception):
    """The attempt was not looked at."""


class Throttle:
    """One process's queue of attempts."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: set[Sender] = set()
        self._paid_off_at = 0.0  # each wrong password puts this later by `SECONDS_A_TRY`

    def attempt(self, sender: Sender, is_right: Callable[[], bool]) -> bool:
        """The answer of ``is_right``, when its turn has come. Raises `QueueFullError`."""
        with self._lock:
            now = time.monotonic()
            self._paid_off_at = max(self._paid_off_at, now)
            wait = self._paid_off_at - now - (FREE_TRIES - 1) * SECONDS_A_TRY
            if wait <= 0 and is_right():
                return True
            if wait > 0:
                self._take_place(sender)
            self._paid_off_at += SECONDS_A_TRY
        if wait <= 0:
            return False
        time.sleep(wait)
        with self._lock:
            self._waiting.remove(sender)
            if right := is_right():
                self._paid_off_at -= SECONDS_A_TRY
        return right

    def _take_place(self, sender: Sender) -> None:
        neighbours = sum(other.address == sender.address for other in self._waiting)
        is_full = len(self._waiting) >= PLACES or neighbours >= PLACES_PER_ADDRESS
        if is_full or sender in self._waiting:
            raise QueueFullError
        self._waiting.add(sender)
