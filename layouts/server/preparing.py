"""Work that a request needs before its run can start, and that may first have to be compiled.

Planning a run with traffic simulates a little, to find the cell's capacity. On a server that has
not compiled those models yet, that takes many seconds. The request then does not wait for it, so
that the page can say why nothing comes.
"""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from scheduler.jobs.pace import is_compiling

Result = TypeVar("Result")

_PATIENCE_S, _KEPT_S = 0.5, 30.0
_MOST_UNDER_WAY = 32

_UNDER_WAY: dict[Hashable, tuple[Future[Any], float]] = {}  # with the time of the last request
_LOCK = threading.Lock()


class StillCompilingError(Exception):
    """The work goes on in the background. Ask for it again, with the same key."""

    def __init__(self) -> None:
        self.painted: dict[str, Any] = {}  # what the page can show meanwhile


def unless_compiling(key: Hashable, work: Callable[[], Result]) -> Result:
    """The work's result or error, or `StillCompilingError` while it waits for the compiler."""
    now = time.monotonic()
    with _LOCK:
        for old in [old for old, (_, since) in _UNDER_WAY.items() if since < now - _KEPT_S]:
            del _UNDER_WAY[old]  # since its page has moved on
        future, _ = _UNDER_WAY.get(key, (None, now))
        if future is None and len(_UNDER_WAY) < _MOST_UNDER_WAY:
            future = Future()
            threading.Thread(target=_do, args=(work, future), daemon=True).start()
        if future:
            _UNDER_WAY[key] = future, now
    if future is None:
        return work()
    while not wait([future], _PATIENCE_S).done:
        if is_compiling():
            raise StillCompilingError
    with _LOCK:
        _UNDER_WAY.pop(key, None)
    result: Result = future.result()
    return result


def _do(work: Callable[[], Result], future: Future[Result]) -> None:
    try:
        future.set_result(work())
    except Exception as error:
        future.set_exception(error)
