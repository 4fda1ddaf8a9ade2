"""Greedy user selection for MU-MIMO: add target users one at a time, then try swapping them.

The beams are regularised zero forcing (RZF; Peel, Hochwald and Swindlehurst, IEEE Trans. Commun.
53(1), 2005): ``H^H E`` with ``E = (H H^H + n I)^-1`` for n targets, the MMSE receivers of the dual
uplink at equal powers. They are never formed here: each new target is a rank-one update of ``E``.
For greedy selection with plain ZF, see Dimić and Sidiropoulos, IEEE Trans. Signal Process., 2005.

Every user is tried as the next target, one in each SIMD lane. A candidate's value is an estimate:
the gains that it would leave to all targets in the dual uplink, water-filled. With layers, the
value includes what a few likely riders would add on top of those beams.
"""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.beams.problem import (
    BETTER,
    BOTTOM,
    NO_CAP,
    NOBODY,
    ROUNDING,
    TINY,
    TOP,
    ZERO,
    Channels,
    SmoothCurve,
    rate,
    two_layers,
)
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.lanes import (
    WIDTH,
    Complexes,
    Lanes,
    at_least,
    at_most,
    conjugate,
    counting,
    disable_unrolling,
    highest,
    index_of,
    load,
    marked,
    padded,
    shannon,
    spread,
    squared,
    store,
    where,
)

_MOST_TO_SWAP = 8  # with more targets, swaps cost much and gain little
_MOST_FOR_ATTEMPT = (0, _MOST_TO_SWAP, 2)  # an attempt is skipped if the best set is larger
_NEW_PICKS = 2  # the first picks of a further attempt, which must come from outside the best set
# A set with one target more or less is also given swaps, if it earns this share of the best.
_WORTH_SWAPS, _WORTH_SWAPS_BESIDE_ONE = 0.95, 0.5
_REPROJECT_AT = 1.2  # the ratio of the number of targets to the regulariser that is in use

RIDERS = 5  # the users who are tried as a second layer while targets are chosen
RIDER_SINR = 4.0  # about the most that the other beams leave to such a user

# Rows of `Targets.trial`, which holds a lane for each candidate.
NOISE, GAIN, SCALE, WEIGHT, SNR, VALUE, LISTED, BONUS = range(8)
# Columns of `Targets.diagonal`: E's entry, the target's amplitude in its beam, its regulariser.
ENTRY, AMPLITUDE, ADDED = range(3)

_CAP_PASSES = 2  # extra passes of water-filling, to find the beams at the cap


class _Grown(NamedTuple):
    """The best size of a greedily grown set, and the values of that and other sizes."""

    size: int
    value: float
    with_one_less: float
    with_one_more: float
    of_the_first: float


class Targets(NamedTuple):
    """A set of targets, and what its beams do to all users."""

    user: Ints  # the targets, and from index `most` on the riders
    known: Ints  # the user whose overlaps each row holds in this slot, or -1
    overlap: Complexes  # (parts, targets and riders, users): h_user h_target^H
    heard: Complexes  # (parts, targets, users): each user's amplitude in each beam
    left: Floats  # (parts, users): the strength that lies outside the targets' span
    diagonal: Floats  # (parts, targets, 3)
    open: Floats  # (users,): 1 for a candidate, else 0
    trial: Floats  # (rows, targets, lanes)


@inlined
def choose_targets(
    cell: Channels,
    users: int,
    curve: SmoothCurve,
    targets: Targets,
    most: int,
    riders: int,
    chosen: Ints,
) -> tuple[int, int, float]:
    """Fill ``chosen`` with targets. Returns their number, the best single user, and its value.

    Without riders there are up to three attempts. The search with riders follows, and makes one.
    """
    disable_unrolling()
    order = targets.user
    count, best, single, alone, first_pick = ZERO, -1.0, ZERO, 0.0, NOBODY
    for attempt in range(1 if riders or most == 1 else len(_MOST_FOR_ATTEMPT)):
        if count > _MOST_FOR_ATTEMPT[attempt] or count + attempt > users:
            break
        barred = chosen[:count], first_pick if attempt > 1 else NOBODY
        grown = _grow(cell, users, curve, targets, most, riders, barred)
        first_pick = order[0]
        if attempt == 0:
            single, alone = first_pick, grown.of_the_first / len(cell.strength)
        worthwhile = grown.value * (_WORTH_SWAPS if grown.size > 1 else _WORTH_SWAPS_BESIDE_ONE)
        for size, estimate in (
            (grown.size, grown.value),
            (grown.size + 1, grown.with_one_more),
            (grown.size - 1, grown.with_one_less),
        ):
            if estimate <= worthwhile and size != grown.size:
                continue
            value, unchanged = estimate if size == grown.size else -1.0, 1
            for swap in range(size + 1 if 1 < size <= min(_MOST_TO_SWAP, users - 1) else 1):
                if swap:  # the first round takes the set as it is
                    place = (swap - 1) % (size - 1)
                    removed, order[place] = order[place], order[size - 1]
                    project(cell, users, targets, ZERO, size - 1, float(size))
                    user, value = best_addition(cell, users, curve, targets, size - 1, riders)
                    order[size - 1], unchanged = user, unchanged + 1 if user == removed else 1
                if value > best * BETTER:
                    count, best = size, value
                    for b in range(size):
                        chosen[b, TOP], chosen[b, BOTTOM] = order[b], NOBODY
                if unchanged == size:
                    break
    return count, single, alone


@inlined
def _grow(
    cell: Channels,
    users: int,
    curve: SmoothCurve,
    targets: Targets,
    most: int,
    riders: int,
    barred: tuple[Ints, int],
) -> _Grown:
    """Add the best user to the targets while that gains.

    ``barred`` holds the best set so far, which the first picks avoid, and a user not to pick first.
    """
    disable_unrolling()
    best_set, not_first = barred
    best_size, value, one_less, one_more, of_the_first = 0, -1.0, 0.0, 0.0, 0.0
    projected, regulariser = ZERO, 0.0
    for size in range(most):
        if size + 1 > _REPROJECT_AT * regulariser:
            projected, regulariser = ZERO, size + 1.0
        project(cell, users, targets, projected, size, regulariser)
        projected = size
        if size < min(_NEW_PICKS, users - len(best_set)):
            for b in range(len(best_set)):
                targets.open[best_set[b, TOP]] = 0.0
        if size == 0 and not_first != NOBODY:
            targets.open[not_first] = 0.0
        targets.user[size], found = best_addition(cell, users, curve, targets, size, riders)
        if size == 0:
            of_the_first = found
        if found > value * BETTER:
            best_size, value, one_less, one_more = size + 1, found, value, 0.0
        elif size == best_size:  # with close users, a loss may be followed by a gain
            one_more = found
        else:
            break
    return _Grown(best_size, value, one_less, one_more, of_the_first)


def new_targets(parts: int, users: int, most: int) -> Targets:
    """Room for up to ``most`` targets. As in a `Channels`, the last lanes are spare."""
    room = padded(users) + WIDTH
    return Targets(
        np.zeros(most + RIDERS, np.int64),
        np.zeros(most + RIDERS, np.int64),
        np.zeros((parts, most + RIDERS, room), complex),
        np.zeros((parts, most, room), complex),
        np.zeros((parts, room)),
        np.zeros((parts, most, 3)),
        np.zeros(room),
        np.zeros((BONUS + RIDERS, most, WIDTH)),
    )


@inlined
def forget_overlaps(targets: Targets) -> None:
    """Mark the cached overlaps as stale, at the start of a slot."""
    disable_unrolling()
    for row in range(targets.known.size):
        targets.known[row] = -1


@inlined
def _fill_overlap(cell: Channels, users: int, targets: Targets, row: int) -> None:
    parts, antennas, _ = cell.channel.shape
    user = targets.user[row]
    if targets.known[row] == user:
        return
    targets.known[row] = user
    for part in range(parts):
        for first in range(0, users, WIDTH):
            overlap = spread(0j)
            for m in range(antennas):
                own = conjugate(cell.channel[part, m, user])
                overlap = overlap + load(cell.channel, (part, m, first)) * own
            store(targets.overlap, (part, row, first), overlap)


@not_inlined
def pick_riders(cell: Channels, users: int, targets: Targets) -> int:
    """List the users who would earn most on top of another's beam, and return their number."""
    score, most = targets.open, targets.heard.shape[1]
    for first in range(0, users, WIDTH):
        total = spread(0.0)
        for part in range(len(cell.strength)):
            strength = load(cell.strength, (part, first))
            total = total + shannon(strength / (most + strength / RIDER_SINR))
        store(score, (first,), marked(total * load(cell.weight, (first,)), first))
    riders = min(RIDERS, users)
    for row in range(most, most + riders):
        best = spread(0.0)
        for first in range(0, users, WIDTH):
            best = at_least(load(score, (first,)), best)
        targets.user[row] = min(index_of(highest(best)), users - 1)
        score[targets.user[row]] = 0.0
        _fill_overlap(cell, users, targets, row)
    return riders


@inlined
def project(
    cell: Channels, users: int, targets: Targets, done: int, count: int, regulariser: float
) -> None:
    """Apply the rank-one update of each target from ``done`` up to ``count``."""
    heard, left, diagonal = targets.heard, targets.left, targets.diagonal
    if done == 0:
        for first in range(0, users, WIDTH):
            store(targets.open, (first,), where(counting(first) < users, 1.0, 0.0))
            for part in range(len(left)):
                store(left, (part, first), load(cell.strength, (part, first)))
    for new in range(done, count):
        user = targets.user[new]
        targets.open[user] = 0.0
        _fill_overlap(cell, users, targets, new)
        for part in range(len(left)):
            added = regulariser + ROUNDING * cell.strength[part, user]
            pivot = left[part, user] + added
            inverse = 1.0 / pivot
            diagonal[part, new, ENTRY] = inverse
            diagonal[part, new, AMPLITUDE] = left[part, user] * inverse
            diagonal[part, new, ADDED] = added
            for b in range(new):
                growth = squared(heard[part, b, user]) * inverse
                diagonal[part, b, ENTRY] += growth
                diagonal[part, b, AMPLITUDE] -= diagonal[part, b, ADDED] * growth
            for first in range(0, users, WIDTH):
                rest = load(targets.overlap, (part, new, first))
                for b in range(new):
                    shared = conjugate(heard[part, b, user])
                    rest = rest - load(targets.overlap, (part, b, first)) * shared
                store(heard, (part, new, first), rest * inverse)
                outside = load(left, (part, first)) - squared(rest) * inverse
                store(left, (part, first), at_least(outside, 0.0))
            for b in range(new):
                shared = heard[part, b, user]
                for first in range(0, users, WIDTH):
                    change = load(heard, (part, new, first)) * shared
                    store(heard, (part, b, first), load(heard, (part, b, first)) - change)


@inlined
def best_addition(
    cell: Channels, users: int, curve: SmoothCurve, targets: Targets, count: int, riders: int
) -> tuple[int, float]:
    """The best user to add to ``count`` projected targets, and the estimated weighted sum rate."""
    trial, spare = targets.trial, targets.open.size - WIDTH
    for b in range(count):
        store(trial, (WEIGHT, b, 0), spread(cell.weight[targets.user[b]]))
    # Riders cost most, so with many users they are tried only on the best candidate of each lane.
    is_shortlisted = riders > 0 and users > WIDTH
    best = spread(0.0)
    for place in range(0, users + WIDTH * is_shortlisted, WIDTH):
        first, tried = place, 0 if is_shortlisted else riders
        if place >= users:
            _shortlist(cell, targets, count, riders, best)
            first, tried, best = spare, riders, spread(0.0)
        weight, total = load(cell.weight, (first,)), spread(0.0)
        store(trial, (WEIGHT, count, 0), weight)
        for part in range(len(cell.strength)):
            inverse = _try_candidates(cell, targets, count, part, first)
            _share_power(curve, trial, count + 1, riders > 0)
            for b in range(count + 1):
                value = load(trial, (WEIGHT, b, 0)) * rate(curve, load(trial, (SNR, b, 0)))
                store(trial, (VALUE, b, 0), value)
                total = total + value
            if tried < riders:
                total = total + _likely_bonus(cell, curve, targets, count, part)
            for rider in range(tried):
                _try_rider(cell, curve, targets, (count, part, first, rider), inverse)
        for b in range(count + 1 if tried else 0):
            bonus = spread(0.0)
            for rider in range(tried):
                bonus = at_least(load(trial, (BONUS + rider, b, 0)), bonus)
            total = total + bonus
        best = at_least(marked(total * load(targets.open, (first,)), first), best)
    value = highest(best)
    user = index_of(value)
    if is_shortlisted and spare <= user < spare + WIDTH:
        user = index_of(trial[LISTED, 0, user - spare])
    return min(user, users - 1), value


@inlined
def _likely_bonus(
    cell: Channels, curve: SmoothCurve, targets: Targets, count: int, part: int
) -> Lanes:
    """What the best rider would add to a candidate's beam, if it heard that beam well."""
    trial, rider = targets.trial, targets.user[targets.heard.shape[1]]
    snr, weight = load(trial, (SNR, count, 0)), load(trial, (WEIGHT, count, 0))
    own = cell.strength[part, rider] / (count + 1)
    weak = at_most(snr, own / (1.0 + own * count / RIDER_SINR))
    value, _ = two_layers(curve, snr, weight, weak, spread(cell.weight[rider]))
    return value - load(trial, (VALUE, count, 0))


@inlined
def _shortlist(cell: Channels, targets: Targets, count: int, riders: int, best: Lanes) -> None:
    """Copy the users who are marked in ``best`` to the spare lanes."""
    store(targets.trial, (LISTED, 0, 0), best)
    spare, most = targets.open.size - WIDTH, targets.heard.shape[1]
    for lane in range(WIDTH):
        copy = spare + lane
        user = min(index_of(targets.trial[LISTED, 0, lane]), copy)
        cell.weight[copy], targets.open[copy] = cell.weight[user], targets.open[user]
        for part in range(len(cell.strength)):
            cell.strength[part, copy] = cell.strength[part, user]
            targets.left[part, copy] = targets.left[part, user]
            for b in range(count):
                targets.heard[part, b, copy] = targets.heard[part, b, user]
                targets.overlap[part, b, copy] = targets.overlap[part, b, user]
            for row in range(most, most + riders):
                targets.overlap[part, row, copy] = targets.overlap[part, row, user]


@inlined
def _try_candidates(cell: Channels, targets: Targets, count: int, part: int, first: int) -> Lanes:
    """Fill in each beam's gain, the inverse of that, and the inverse of its squared norm."""
    trial, diagonal = targets.trial, targets.diagonal
    left = at_least(load(targets.left, (part, first)), 1e-100)
    pivot = left + (count + 1.0) + ROUNDING * load(cell.strength, (part, first))
    inverse = 1.0 / pivot
    for b in range(count):
        growth = squared(load(targets.heard, (part, b, first))) * inverse
        entry = diagonal[part, b, ENTRY] + growth
        own = at_least(diagonal[part, b, AMPLITUDE] - diagonal[part, b, ADDED] * growth, 1e-100)
        scale = 1.0 / (entry * own)
        store(trial, (SCALE, b, 0), scale)
        store(trial, (NOISE, b, 0), entry * entry * scale)
        store(trial, (GAIN, b, 0), own * own * scale)
    noise = 1.0 / left
    store(trial, (SCALE, count, 0), pivot * pivot * noise)
    store(trial, (NOISE, count, 0), noise)
    store(trial, (GAIN, count, 0), left)
    return inverse


@inlined
def _share_power(curve: SmoothCurve, trial: Floats, beams: int, equally: bool) -> None:
    """Fill in the SNRs by water-filling, or with equal powers if beams may yet get riders."""
    if equally or beams == 1:
        for b in range(beams):
            store(trial, (SNR, b, 0), (1.0 / beams) * load(trial, (GAIN, b, 0)))
        return
    water = spread(0.0)
    for _ in range(1 + _CAP_PASSES * (curve.cap < NO_CAP)):
        volume, width = spread(1.0), spread(TINY)
        for b in range(beams):
            noise, weight = load(trial, (NOISE, b, 0)), load(trial, (WEIGHT, b, 0))
            is_full = weight * water > (1.0 + curve.cap) * noise
            volume = volume + where(is_full, -curve.cap, 1.0) * noise
            width = width + where(is_full, 0.0, weight)
        water = at_least(volume / width, water)
    used = spread(TINY)
    for b in range(beams):
        snr = load(trial, (WEIGHT, b, 0)) * load(trial, (GAIN, b, 0)) * water - 1.0
        snr = at_most(at_least(snr, 0.0), curve.cap)
        store(trial, (SNR, b, 0), snr)
        used = used + snr * load(trial, (NOISE, b, 0))
    stretch = 1.0 / used
    for b in range(beams):
        store(trial, (SNR, b, 0), load(trial, (SNR, b, 0)) * stretch)


@inlined
def _try_rider(
    cell: Channels,
    curve: SmoothCurve,
    targets: Targets,
    place: tuple[int, int, int, int],
    inverse: Lanes,
) -> None:
    """Add up what a rider would add to the beam that it hears best."""
    count, part, first, rider = place
    trial, heard, row = targets.trial, targets.heard, targets.heard.shape[1] + rider
    user = targets.user[row]
    rest = load(targets.overlap, (part, row, first))
    for b in range(count):
        rest = rest - load(targets.overlap, (part, b, first)) * conjugate(heard[part, b, user])
    in_new = conjugate(rest) * inverse
    loudest = squared(in_new) * load(trial, (SCALE, count, 0))
    others, beam = spread(count + 1.0), spread(count)
    snr, weight = load(trial, (SNR, count, 0)), load(trial, (WEIGHT, count, 0))
    for b in range(count):
        amplitude = heard[part, b, user] - in_new * load(heard, (part, b, first))
        gain = squared(amplitude) * load(trial, (SCALE, b, 0))
        is_louder = gain > loudest
        beam = where(is_louder, b, beam)
        snr = where(is_louder, load(trial, (SNR, b, 0)), snr)
        weight = where(is_louder, load(trial, (WEIGHT, b, 0)), weight)
        others = others + at_most(gain, loudest)
        loudest = at_least(gain, loudest)
    weak = at_most(loudest / others, snr)
    value, _ = two_layers(curve, snr, weight, weak, spread(cell.weight[user]))
    for b in range(count + 1):
        bonus = where(beam == b, value - load(trial, (VALUE, b, 0)), 0.0)
        if part:
            bonus = bonus + load(trial, (BONUS + rider, b, 0))
        store(trial, (BONUS + rider, b, 0), bonus)
