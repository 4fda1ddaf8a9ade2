"""The search for one slot's beams: choose target users, then refine directions and powers.

``channel`` is (parts, 2, antennas, room): the real and imaginary parts of each user's row vector h,
for noise 1 and a total power of 1. Only the first ``weight.size`` users count. ``beams`` is
(parts, most, 2, antennas) and gets vectors v with their amplitudes in them, so that a user
receives ``h v``. Several parts share one choice of users, and each has its own beams.
"""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.beams.fitting import Fit, fit_to_steps, new_fit
from scheduler.allocation.beams.problem import (
    BETTER,
    BOTTOM,
    NOBODY,
    TOP,
    ZERO,
    BeamSet,
    Channels,
    curve_of,
    drop_idle,
    fill_channels,
    fill_gains,
    new_beam_set,
    new_channels,
    read_beams,
    serve,
    write_beams,
)
from scheduler.allocation.beams.steering import (
    NEW,
    NEW_AT_EQUAL_POWERS,
    REFINE,
    ServedLayers,
    new_served_layers,
    steer,
)
from scheduler.allocation.beams.targets import (
    Targets,
    choose_targets,
    forget_overlaps,
    new_targets,
    pick_riders,
)
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, inlined_by_numba, not_inlined
from scheduler.compiled.lanes import disable_unrolling
from scheduler.link.rates import STEPS, LinkModel

_ROUNDS = 4  # the most rounds of refinement from one start
_SETTLED = 1.002  # refinement stops after a round that gains less
_CLOSE = 0.9  # a start for layers is refined only if it earns this share of the best

# The starts, in order. The search for one user a beam ends before it would add layers.
_LINEAR, _ONE_LINEAR, _ADD_LAYERS, _LAYERED, _ONE_LAYERED = range(5)


class BeamSpace(NamedTuple):
    """Scratch arrays, so that kernels allocate nothing."""

    cell: Channels
    targets: Targets
    plan: BeamSet
    layers: ServedLayers
    fit: Fit
    fits_steps: bool
    # The best beams for one user each, as the search for layers found them on its way.
    linear: Floats
    linear_count: Ints  # (1,)


def new_beam_space(
    parts: int, antennas: int, users: int, most: int, fits_steps: bool = False
) -> BeamSpace:
    """Room for a search for up to ``most`` beams among up to ``users``.

    With ``fits_steps``, one part and a link with steps, powers are set so that SINRs just reach
    their steps. That is a loss if anything, such as a margin, then lowers the SINRs.
    """
    return BeamSpace(
        new_channels(parts, antennas, users),
        new_targets(parts, users, most),
        new_beam_set(parts, antennas, users, most),
        new_served_layers(parts, antennas, most),
        new_fit(most),
        fits_steps and parts == 1,
        np.zeros((parts, most, 2, antennas)),
        np.zeros(1, np.int64),
    )


@inlined_by_numba
def linear_beams(
    channel: Floats, weight: Floats, link: LinkModel, beams: Floats, space: BeamSpace
) -> int:
    """Fill ``beams`` for one user in each, and return their number."""
    return _search(channel, weight, link, False, beams, space)


@inlined_by_numba
def layered_beams(
    channel: Floats, weight: Floats, link: LinkModel, k_max: int, beams: Floats, space: BeamSpace
) -> int:
    """Fill ``beams`` for up to ``k_max`` layers in each, and return their number.

    They are chosen for two layers, and earn no less with more. On the ideal link they earn at
    least what those of `linear_beams` do.
    """
    return _search(channel, weight, link, k_max > 1, beams, space)


@inlined
def copy_beams(beams: Floats, count: int, copy: Floats) -> int:
    """Copy the first ``count`` beams of each part, and return that number."""
    disable_unrolling()
    for part in range(len(beams)):
        for b in range(count):
            for m in range(beams.shape[3]):
                copy[part, b, 0, m], copy[part, b, 1, m] = (
                    beams[part, b, 0, m],
                    beams[part, b, 1, m],
                )
    return count


@not_inlined
def beam_gains(
    channel: Floats, part: int, beams: Floats, count: int, users: int, gain: Floats
) -> None:
    """Fill ``gain[b, l]`` with ``|h_l v_b|^2``."""
    disable_unrolling()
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
    channel: Floats, weight: Floats, link: LinkModel, layered: bool, beams: Floats, space: BeamSpace
) -> int:
    """Refine from each start, and keep the best beams that were seen on the way.

    What it calls in its loops is inlined. A call would pass each array as several arguments, and
    for a few users that takes as long as the search.
    """
    disable_unrolling()
    cell, targets, plan, layers, fit, fits_steps, linear, linear_count = space
    users, curve = weight.size, curve_of(link)
    most = min(beams.shape[1], users, channel.shape[2])
    fill_channels(channel, weight, cell)
    forget_overlaps(targets)
    best, alone, kept, count, riders, single = -1.0, 0.0, ZERO, ZERO, ZERO, ZERO
    for start in range(_ONE_LAYERED + 1 if layered else _ADD_LAYERS):
        worthwhile = best * (_CLOSE if start >= _LAYERED else 1.0)
        if start == _ADD_LAYERS:
            linear_count[0] = copy_beams(beams, kept, linear)
        if start == _LAYERED:
            riders = pick_riders(cell, users, targets)
        if start in (_LINEAR, _LAYERED):
            count, single, alone = choose_targets(
                cell, users, curve, targets, most, riders, plan.user
            )
        elif start != _ADD_LAYERS:
            if alone < worthwhile or (count == 1 and plan.user[0, TOP] == single):
                continue
            count, plan.user[0, TOP], plan.user[0, BOTTOM] = 1, single, NOBODY
        previous, kind = 0.0, NEW_AT_EQUAL_POWERS if riders else NEW
        for done in range(_ROUNDS):
            if done or start != _ADD_LAYERS:
                steer(cell, users, curve, plan, layers, count, REFINE if done else kind)
            value = serve(cell, users, curve, plan, count, start >= _ADD_LAYERS)
            if start == _ADD_LAYERS and done == 0:
                previous = best
            if value > best * BETTER:
                best, kept = value, write_beams(plan, count, beams)
            before, count = count, drop_idle(plan, count, curve)
            # The rounds to come are unlikely to gain twice what the last one did.
            is_hopeless = 3.0 * value - 2.0 * previous < best or (riders and value < worthwhile)
            if count == before and (value < previous * _SETTLED or is_hopeless):
                break
            previous = value
    if fits_steps and link.curve == STEPS and kept > 1:
        read_beams(beams, kept, plan)
        fill_gains(cell, users, plan, kept, ZERO)
        serve(cell, users, curve, plan, kept, layered)
        fit_to_steps(cell.weight, link, plan, kept, fit)
        kept = write_beams(plan, kept, beams)
    return kept
