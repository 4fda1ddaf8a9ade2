"""Two ways to the lower envelope of some lines: one quick for a few, one safe for many."""

from typing import Any

import numpy as np

from scheduler.allocation.sorting import sort_descending
from scheduler.allocation.stack import FEW_LINES, Slot, Stack, crossing
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, not_inlined

_MOST_WRAPPED_LAYERS = 24
_VECTORS = 8  # lines in one round of the vectorised loop


@inlined
def wrap(slot: Slot, bottom: int, top: int, users: Ints, stack: Stack, scratch: Floats) -> int:
    """Follow the envelope from ``bottom`` to ``top``: next is the flatter line that crosses first.

    That takes O(layers x users), but has few branches for the processor to guess wrong. It gives
    up, and returns 0, when the layers turn out to be many.
    """
    lines = -(-users.size // _VECTORS) * _VECTORS  # the last one is repeated to fill them
    slope, start = scratch[:lines], scratch[FEW_LINES : FEW_LINES + lines]
    for i in range(lines):
        user = users[min(i, users.size - 1)]
        slope[i], start[i] = slot.cost[user], slot.cost[user] * slot.noise[user]
    layer, user = 0, bottom
    stack.level[0] = 0.0
    for _ in range(_MOST_WRAPPED_LAYERS):
        stack.user[layer], stack.level[layer + 1] = user, 1.0
        if user == top:
            return layer + 1
        successor = users[_first_to_cross(slot.cost[user], slot.noise[user], slope, start)]
        end = crossing(slot, user, successor)
        if not (end < 1.0 and slot.cost[successor] < slot.cost[user]):
            return layer + 1
        if end > stack.level[layer]:  # else it is a tie, and the successor takes this layer
            layer += 1
            stack.level[layer] = end
        user = successor
    return 0


@inlined
def _first_to_cross(cost: float, noise: float, slope: Floats, start: Floats) -> int:
    """Which line first passes below ``cost * (z + noise)``.

    Floats without their sign order like the integers of the same bits. With its index in the last
    ten bits of each crossing, one minimum finds the line. Steeper lines cross at infinity.
    """
    first = 2**63 - 1
    for i in range(slope.size):
        level = (start[i] - cost * noise) / np.float64(max(cost - slope[i], 0.0))
        bits: Any = np.float64(level).view(np.int64)
        first = min(first, bits & (2**63 - FEW_LINES) | i)
    return first & (FEW_LINES - 1)


@not_inlined
def sweep(slot: Slot, users: Ints, stack: Stack) -> int:
    """Stack the users, steepest line first, in O(users log users).

    A newcomer that takes over before the layer below it has begun removes that layer, and is then
    tried against the next one down. That step back is what the paper's Algorithm 3 lacks.
    """
    sort_descending(users, slot.cost)
    layers = 0
    for user in users:
        start = 0.0
        while layers > 0:
            start = crossing(slot, stack.user[layers - 1], user)
            if not start <= stack.level[layers - 1]:
                break
            layers, start = layers - 1, 0.0
        if start < 1.0:  # false for the NaN of two identical lines
            stack.user[layers], stack.level[layers] = user, start
            layers += 1
    stack.level[layers] = 1.0
    return layers
