"""The best split of the power among any number of users.

A user earns ``weight / (z + 1/snr)`` for each bit of power at level ``z``, so every level goes to
the user whose line ``(z + 1/snr) / weight`` is lowest there: the optimum is the lower envelope of
the lines over [0, 1].
"""

import sys

from scheduler.allocation.hull import sweep, wrap
from scheduler.allocation.stack import FEW_LINES, Slot, Stack, Workspace, crossing, serve_alone
from scheduler.compiled import inlined
from scheduler.compiled.vectorised import (
    BIT,
    MASK_BITS,
    as_index,
    index_bits,
    lower,
    lowest_bit,
    mark_of,
    marked,
)

_HIGHEST = sys.float_info.max


@inlined
def envelope(slot: Slot, stack: Stack, space: Workspace) -> int:
    """Fill ``stack`` with the optimum and return its number of layers, in O(L log L) at worst."""
    bottom, top = _lowest_at_both_ends(slot)
    if bottom == top:
        return serve_alone(stack, bottom)
    corner = crossing(slot, bottom, top)
    if not corner < 1.0:
        return serve_alone(stack, bottom)
    count = _contenders(slot, bottom, top, max(corner, 0.0), space)
    users = space.picks[:count]
    layers = wrap(slot, bottom, top, users, stack, space.value) if count <= FEW_LINES else 0
    return layers or sweep(slot, users, stack)


@inlined
def _line(slot: Slot, user: int, level: float) -> float:
    return slot.cost[user] * (level + slot.noise[user])  # type: ignore[no-any-return]


@inlined
def _lowest_at_both_ends(slot: Slot) -> tuple[int, int]:
    """The first user whose line is lowest at level 0, and the first at level 1."""
    at_zero = at_one = _HIGHEST
    mask = index_bits(slot.cost.size)
    for user in range(slot.cost.size):
        at_zero = lower(at_zero, marked(slot.cost[user] * slot.noise[user], user, mask))
        at_one = lower(at_one, marked(_line(slot, user, 1.0), user, mask))
    return mark_of(at_zero, mask), mark_of(at_one, mask)


@inlined
def _contenders(slot: Slot, bottom: int, top: int, corner: float, space: Workspace) -> int:
    """List the two ends' users and all whose lines pass below the corner where those two meet."""
    height = max(_line(slot, bottom, corner), _line(slot, top, corner))
    count = 0
    for first in range(0, slot.cost.size, MASK_BITS):
        cost, noise = slot.cost[first : first + MASK_BITS], slot.noise[first : first + MASK_BITS]
        below = 0
        for i in range(cost.size):
            below |= BIT[i] * (cost[i] * (corner + noise[i]) <= height)
        while below:
            space.picks[as_index(count)] = first + lowest_bit(below)
            count += 1
            below &= below - 1
    return count
