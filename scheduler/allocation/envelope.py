"""The best split of the power among any number of users.

A user earns ``weight / (z + 1/snr)`` for each bit of power at level ``z``, so every level goes to
the user whose line ``(z + 1/snr) / weight`` is lowest there: the optimum is the lower envelope of
the lines over [0, 1].
"""

from scheduler.allocation.sorting import sort_descending
from scheduler.allocation.stack import Slot, Stack, Workspace, crossing, serve_alone
from scheduler.compiled import step
from scheduler.compiled.maths import LARGEST_RANK, rank


@step
def envelope(slot: Slot, stack: Stack, space: Workspace) -> int:
    """Fill ``stack`` with the optimum and return its number of layers, in O(L log L) at worst."""
    bottom, top = _lowest_at_both_ends(slot)
    if bottom == top:
        return serve_alone(stack, bottom)
    corner = crossing(slot, bottom, top)
    if not corner < 1.0:
        return serve_alone(stack, bottom)
    count = _contenders(slot, bottom, top, max(corner, 0.0), space)
    sort_descending(space.picks, count, slot.cost)
    return _hull(slot, count, stack, space)


@step
def _line(slot: Slot, user: int, level: float) -> float:
    return slot.cost[user] * (level + slot.noise[user])  # type: ignore[no-any-return]


@step
def _lowest_at_both_ends(slot: Slot) -> tuple[int, int]:
    """The first user whose line is lowest at level 0, and the first at level 1."""
    users = slot.cost.size
    at_zero = at_one = LARGEST_RANK
    for user in range(users):
        at_zero = min(at_zero, rank(_line(slot, user, 0.0)))
        at_one = min(at_one, rank(_line(slot, user, 1.0)))
    bottom = top = users
    for user in range(users):
        bottom = min(bottom, user if rank(_line(slot, user, 0.0)) == at_zero else users)
        top = min(top, user if rank(_line(slot, user, 1.0)) == at_one else users)
    return bottom, top


@step
def _contenders(slot: Slot, bottom: int, top: int, corner: float, space: Workspace) -> int:
    """List the two ends' users and all whose lines pass below the corner where those two meet."""
    height = max(_line(slot, bottom, corner), _line(slot, top, corner))
    count = 0
    for user in range(slot.cost.size):
        space.picks[count] = user
        count += 1 if _line(slot, user, corner) <= height else 0
    return count


@step
def _hull(slot: Slot, count: int, stack: Stack, space: Workspace) -> int:
    """Stack the contenders, steepest line first.

    A newcomer that takes over before the layer below it has begun removes that layer, and is then
    tried against the next one down. That step back is what the paper's Algorithm 3 lacks.
    """
    layers = 0
    for i in range(count):
        user, start = space.picks[i], 0.0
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
