"""A heap sort of user indices, for kernels, which may not allocate."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats
from scheduler.compiled import inlined, not_inlined


@not_inlined
def sort_descending(users: NDArray[np.integer[Any]], key: Floats) -> None:
    """Order ``users`` by falling ``key[user]``, in place."""
    count = users.size
    for root in range(count // 2 - 1, -1, -1):
        _sift(users, root, count, key)
    for end in range(count - 1, 0, -1):
        users[0], users[end] = users[end], users[0]
        _sift(users, 0, end, key)


@inlined
def _sift(users: NDArray[np.integer[Any]], root: int, end: int, key: Floats) -> None:
    while 2 * root + 1 < end:
        child = 2 * root + 1
        if child + 1 < end and key[users[child + 1]] < key[users[child]]:
            child += 1
        if key[users[root]] <= key[users[child]]:
            return
        users[root], users[child] = users[child], users[root]
        root = child
