"""The search for one slot's beams: choose target users, then refine directions and powers.

``channel`` is (parts, 2, antennas, room): the real and imaginary parts of each user's row vector h,
for noise 1 and a total power of 1. Only the first ``weight.size`` users count. ``beams`` is
(parts, most, 2, antennas) and gets vectors v with their amplitudes in them, so that a user
receives ``h v``. Several parts share one choice of users, and each has its own beams.
"""

from typing import NamedTuple

from scheduler.allocation.beams.lanes import short_loops
from scheduler.allocation.beams.plan import (
    BOTTOM,
    NOBODY,
    TOP,
    Plan,
    drop_idle,
    new_plan,
    serve,
    write_beams,
)
from scheduler.allocation.beams.problem import Cell, Curve, curve_of, new_cell, pose
from scheduler.allocation.beams.steering import (
    NEW,
    NEW_AT_EQUAL_POWERS,
    REFINE,
    Layers,
    new_layers,
    steer,
)
from scheduler.allocation.beams.targets import (
    Targets,
    best_addition,
    new_targets,
    pick_riders,
    project,
)
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, inlined_by_numba, not_inlined
from scheduler.radio.link import LinkModel

_BETTER = 1.0 + 1e-6  # well above the error of a plan's value
_STEPS = 4  # of refinement, at most
_SETTLED = 1.001  # refinement stops at a step that gains less
_MOST_SWAPPED = 8  # with more targets than this, swaps cost much and gain little
_CLOSE = 0.9  # one target more is worth swapping for if it earns this share of the best
_LINEAR, _ONE_LINEAR, _ADD_LAYERS, _LAYERED, _ONE_LAYERED = range(5)  # the starting points


class BeamSpace(NamedTuple):
    """Scratch arrays, so that kernels allocate nothing."""

    cell: Cell
    targets: Targets
    plan: Plan
    layers: Layers


def new_beam_space(parts: int, antennas: int, users: int, most: int) -> BeamSpace:
    """Room for a search for up to ``most`` beams among up to ``users``."""
    return BeamSpace(
        new_cell(parts, antennas, users),
        new_targets(parts, users, most),
        new_plan(parts, antennas, users, most),
        new_layers(parts, antennas, most),
    )


@inlined_by_numba
def linear_beams(
    channel: Floats, weight: Floats, link: LinkModel, beams: Floats, space: BeamSpace
) -> int:
    """Fill ``beams`` for one user in each, and return their number."""
    return _search(channel, weight, curve_of(link), False, beams, space)


@inlined_by_numba
def layered_beams(
    channel: Floats, weight: Floats, link: LinkModel, k_max: int, beams: Floats, space: BeamSpace
) -> int:
    """Fill ``beams`` for up to ``k_max`` layers in each, and return their number."""
    return _search(channel, weight, curve_of(link), k_max > 1, beams, space)


@not_inlined
def beam_gains(
    channel: Floats, part: int, beams: Floats, count: int, users: int, gain: Floats
) -> None:
    """Fill ``gain[b, l]`` with ``|h_l v_b|^2``."""
    short_loops()
    for b in range(count):
        for user in range(users):
            real = imaginary = 0.0
            for m in range(channel.shape[2]):
                x, y = channel[part, 0, m, user], channel[part, 1, m, user]
                real += x * beams[part, b, 0, m] - y * beams[part, b, 1, m]
                imaginary += x * beams[part, b, 1, m] + y * beams[part, b, 0, m]
            gain[b, user] = real * real + imaginary * imaginary


@not_inlined
def _search(
    channel: Floats, weight: Floats, curve: Curve, layered: bool, beams: Floats, space: BeamSpace
) -> int:
    """Refine from each starting point, and keep the best beams that were seen on the way."""
    short_loops()
    cell, targets, plan, layers = space
    users = weight.size
    most = min(beams.shape[1], users, channel.shape[2])
    pose(channel, weight, cell)
    best, alone, kept, count, riders, single = -1.0, 0.0, 0, 0, 0, 0
    for start in range(_ONE_LAYERED + 1 if layered else _ADD_LAYERS):
        if start == _LAYERED:
            riders = pick_riders(cell, users, targets)
        if start in (_LINEAR, _LAYERED):
            count, single, alone = _choose(cell, users, curve, targets, most, riders, plan.user)
        elif start != _ADD_LAYERS:
            was_tried = count == 1 and plan.user[0, TOP] == single
            if was_tried or alone < best * (_CLOSE if riders else 1.0):
                continue
            count, plan.user[0, TOP], plan.user[0, BOTTOM] = 1, single, NOBODY
        previous, kind = 0.0, NEW_AT_EQUAL_POWERS if riders else NEW
        for step in range(_STEPS):
            if step or start != _ADD_LAYERS:
                steer(cell, users, curve, plan, layers, count, REFINE if step else kind)
            value = serve(cell, users, curve, plan, count, start >= _ADD_LAYERS)
            if value > best * _BETTER:
                best, kept = value, write_beams(plan, count, beams)
            before, count = count, drop_idle(plan, count, curve)
            if count == before and value < previous * _SETTLED:
                break
            previous = value
    return kept


@inlined
def _choose(
    cell: Cell, users: int, curve: Curve, targets: Targets, most: int, riders: int, chosen: Ints
) -> tuple[int, int, float]:
    """Add targets greedily, then swap them one at a time.

    Returns their number, and the best single target with its value.
    """
    short_loops()
    count, best, done, regulariser = 0, -1.0, 0, 0.0
    single, alone, larger = 0, 0.0, 0.0
    for size in range(most):
        if size + 1 > 1.2 * regulariser:
            done, regulariser = 0, size + 1.0
        project(cell, users, targets, done, size, regulariser)
        targets.user[size], value = best_addition(cell, users, curve, targets, size, riders)
        done = size
        if size == 0:
            single, alone = targets.user[0], value
        if value > best * _BETTER:
            count, best, larger = size + 1, value, 0.0
        elif size == count:
            larger = value
        else:
            break
    for b in range(count):
        chosen[b, TOP] = targets.user[b]
    spare = targets.user[count]
    for size in range(count, count + 1 + (larger > _CLOSE * best)):
        if not 1 < size <= min(_MOST_SWAPPED, users - 1):
            continue
        targets.user[size - 1] = spare if size > count else targets.user[size - 1]
        settled = 1
        for _ in range(size):
            oldest = targets.user[0]
            for b in range(size - 1):
                targets.user[b] = targets.user[b + 1]
            project(cell, users, targets, 0, size - 1, float(size))
            user, value = best_addition(cell, users, curve, targets, size - 1, riders)
            targets.user[size - 1] = user
            if value > best * _BETTER:
                count, best = size, value
                for b in range(size):
                    chosen[b, TOP] = targets.user[b]
            settled = settled + 1 if user == oldest else 1
            if settled == size:
                break
    for b in range(count):
        chosen[b, BOTTOM] = NOBODY
    return count, single, alone
