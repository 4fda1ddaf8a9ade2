"""The users without data, in a binary heap by their next arrival, so that they cost nothing."""

import math
from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined


class Idle(NamedTuple):
    """The first ``size[0]`` entries count."""

    time: Floats
    user: Ints
    size: Ints


def all_idle(users: int) -> Idle:
    """All are due at once, which is when each learns of its first arrival."""
    return Idle(np.zeros(users), np.arange(users, dtype=np.int64), np.array([users], np.int64))


@inlined
def next_time(idle: Idle) -> float:
    """When the first of them gets data."""
    return idle.time[0] if idle.size[0] else math.inf


@inlined
def push(idle: Idle, user: int, time: float) -> None:
    """Add a user."""
    place = idle.size[0]
    idle.size[0] += 1
    while place > 0 and idle.time[(place - 1) // 2] > time:
        parent = (place - 1) // 2
        idle.time[place], idle.user[place], place = idle.time[parent], idle.user[parent], parent
    idle.time[place], idle.user[place] = time, user


@inlined
def pop(idle: Idle) -> int:
    """Take out the first."""
    first, size = idle.user[0], idle.size[0] - 1
    time, user, place = idle.time[size], idle.user[size], 0
    idle.size[0] = size
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and idle.time[child + 1] < idle.time[child]:
            child += 1
        if idle.time[child] >= time:
            break
        idle.time[place], idle.user[place], place = idle.time[child], idle.user[child], child
    idle.time[place], idle.user[place] = time, user
    return first  # type: ignore[no-any-return]
