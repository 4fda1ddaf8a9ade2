"""Which users to point beams at: every user is tried at once as one more target.

The beams are regularised zero forcing, ``H^H E`` with ``E = (H H^H + n I)^-1`` for n targets. One
more target changes ``E`` by a matrix of rank one, so the gains that each candidate would leave to
the others follow without forming a beam. They are the gains of the dual uplink at equal powers.
"""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.beams.lane_code import WIDTH
from scheduler.allocation.beams.lanes import (
    Complexes,
    Lanes,
    at_least,
    at_most,
    conjugate,
    counting,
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
from scheduler.allocation.beams.problem import NO_CAP, ROUNDING, TINY, Cell, Curve, rate, two_layers
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, not_inlined

RIDERS = 8  # the users who are tried as a second layer while targets are chosen
_RIDER_SINR = 4.0  # about the most that the other beams leave to such a user
_CAP_PASSES = 2

# Rows of `Targets.trial`, which holds a lane for each candidate.
_NOISE, _WEIGHT, _SCALE, _SNR, _VALUE, _BONUS = range(6)


class Targets(NamedTuple):
    """A set of targets, and what its beams do to all users."""

    user: Ints  # the targets, and from index `most` on the riders
    overlap: Complexes  # (parts, targets and riders, users): h_user h_target^H
    heard: Complexes  # (parts, targets, users): each user's amplitude in each beam
    left: Floats  # (parts, users): the strength that lies outside the targets' span
    diagonal: Floats  # (parts, targets, 3): E's diagonal, the target's amplitude, the regulariser
    open: Floats  # (users,): 1 for a candidate, else 0
    trial: Floats  # (rows, targets, lanes)


def new_targets(parts: int, users: int, most: int) -> Targets:
    """Room for up to ``most`` targets."""
    room = padded(users)
    return Targets(
        np.zeros(most + RIDERS, np.int64),
        np.zeros((parts, most + RIDERS, room), complex),
        np.zeros((parts, most, room), complex),
        np.zeros((parts, room)),
        np.zeros((parts, most, 3)),
        np.zeros(room),
        np.zeros((_BONUS + RIDERS, most, WIDTH)),
    )


@inlined
def _fill_overlap(cell: Cell, users: int, targets: Targets, row: int) -> None:
    parts, antennas, _ = cell.channel.shape
    user = targets.user[row]
    for part in range(parts):
        for first in range(0, users, WIDTH):
            overlap = spread(0j)
            for m in range(antennas):
                own = conjugate(cell.channel[part, m, user])
                overlap = overlap + load(cell.channel, (part, m, first)) * own
            store(targets.overlap, (part, row, first), overlap)


@not_inlined
def pick_riders(cell: Cell, users: int, targets: Targets) -> int:
    """List the users who would earn most on top of another's beam, and return their number."""
    score, most = targets.open, targets.heard.shape[1]
    for first in range(0, users, WIDTH):
        total = spread(0.0)
        for part in range(len(cell.strength)):
            strength = load(cell.strength, (part, first))
            total = total + shannon(strength / (most + strength / _RIDER_SINR))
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


@not_inlined
def project(
    cell: Cell, users: int, targets: Targets, done: int, count: int, regulariser: float
) -> None:
    """Work in the targets from ``done`` up to ``count``."""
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
            diagonal[part, new, 0], diagonal[part, new, 1] = inverse, left[part, user] * inverse
            diagonal[part, new, 2] = added
            for b in range(new):
                growth = squared(heard[part, b, user]) * inverse
                diagonal[part, b, 0] += growth
                diagonal[part, b, 1] -= diagonal[part, b, 2] * growth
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


@not_inlined
def best_addition(
    cell: Cell, users: int, curve: Curve, targets: Targets, count: int, riders: int
) -> tuple[int, float]:
    """The user to add to ``count`` projected targets, and an estimate of what all then earn."""
    trial, best = targets.trial, spread(0.0)
    for b in range(count):
        store(trial, (_WEIGHT, b, 0), spread(cell.weight[targets.user[b]]))
    for first in range(0, users, WIDTH):
        store(trial, (_WEIGHT, count, 0), load(cell.weight, (first,)))
        total = spread(0.0)
        for part in range(len(cell.strength)):
            inverse = _try_candidates(cell, targets, count, part, first)
            _share_power(curve, trial, count + 1, riders > 0)
            for b in range(count + 1):
                value = load(trial, (_WEIGHT, b, 0)) * rate(curve, load(trial, (_SNR, b, 0)))
                store(trial, (_VALUE, b, 0), value)
                total = total + value
            for rider in range(riders):
                _try_rider(cell, curve, targets, (count, part, first, rider), inverse)
        for b in range(count + 1):
            bonus = spread(0.0)
            for rider in range(riders):
                bonus = at_least(load(trial, (_BONUS + rider, b, 0)), bonus)
            total = total + bonus
        best = at_least(marked(total * load(targets.open, (first,)), first), best)
    value = highest(best)
    return min(index_of(value), users - 1), value


@inlined
def _try_candidates(cell: Cell, targets: Targets, count: int, part: int, first: int) -> Lanes:
    """Fill in each beam's noise over its gain, and one over its squared norm."""
    trial, diagonal = targets.trial, targets.diagonal
    left = at_least(load(targets.left, (part, first)), 1e-100)
    pivot = left + (count + 1.0) + ROUNDING * load(cell.strength, (part, first))
    inverse = 1.0 / pivot
    for b in range(count):
        growth = squared(load(targets.heard, (part, b, first))) * inverse
        entry = diagonal[part, b, 0] + growth
        own = at_least(diagonal[part, b, 1] - diagonal[part, b, 2] * growth, 1e-100)
        scale = 1.0 / (entry * own)
        store(trial, (_SCALE, b, 0), scale)
        store(trial, (_NOISE, b, 0), entry * entry * scale)
    noise = 1.0 / left
    store(trial, (_SCALE, count, 0), pivot * pivot * noise)
    store(trial, (_NOISE, count, 0), noise)
    return inverse


@inlined
def _share_power(curve: Curve, trial: Floats, beams: int, equally: bool) -> None:
    """Fill in the SNRs. Riders are not known yet, so beams that may get one share equally."""
    if equally or beams == 1:
        for b in range(beams):
            store(trial, (_SNR, b, 0), (1.0 / beams) / load(trial, (_NOISE, b, 0)))
        return
    water = spread(0.0)
    for _ in range(1 + _CAP_PASSES * (curve.cap < NO_CAP)):
        volume, width = spread(1.0), spread(TINY)
        for b in range(beams):
            noise, weight = load(trial, (_NOISE, b, 0)), load(trial, (_WEIGHT, b, 0))
            is_full = weight * water > (1.0 + curve.cap) * noise
            volume = volume + where(is_full, -curve.cap, 1.0) * noise
            width = width + where(is_full, 0.0, weight)
        water = at_least(volume / width, water)
    used = spread(TINY)
    for b in range(beams):
        noise = load(trial, (_NOISE, b, 0))
        snr = at_most(at_least(load(trial, (_WEIGHT, b, 0)) * water / noise - 1.0, 0.0), curve.cap)
        store(trial, (_SNR, b, 0), snr)
        used = used + snr * noise
    stretch = 1.0 / used
    for b in range(beams):
        store(trial, (_SNR, b, 0), load(trial, (_SNR, b, 0)) * stretch)


@inlined
def _try_rider(
    cell: Cell, curve: Curve, targets: Targets, place: tuple[int, int, int, int], inverse: Lanes
) -> None:
    """Add up what a rider would add to the beam that it hears best."""
    count, part, first, rider = place
    trial, heard, row = targets.trial, targets.heard, targets.heard.shape[1] + rider
    user = targets.user[row]
    rest = load(targets.overlap, (part, row, first))
    for b in range(count):
        rest = rest - load(targets.overlap, (part, b, first)) * conjugate(heard[part, b, user])
    in_new = conjugate(rest) * inverse
    loudest = squared(in_new) * load(trial, (_SCALE, count, 0))
    others, beam = spread(count + 1.0), spread(count)
    snr, weight = load(trial, (_SNR, count, 0)), load(trial, (_WEIGHT, count, 0))
    for b in range(count):
        amplitude = heard[part, b, user] - in_new * load(heard, (part, b, first))
        gain = squared(amplitude) * load(trial, (_SCALE, b, 0))
        is_louder = gain > loudest
        beam = where(is_louder, b, beam)
        snr = where(is_louder, load(trial, (_SNR, b, 0)), snr)
        weight = where(is_louder, load(trial, (_WEIGHT, b, 0)), weight)
        others = others + at_most(gain, loudest)
        loudest = at_least(gain, loudest)
    weak = at_most(loudest / others, snr)
    value, _ = two_layers(curve, snr, weight, weak, spread(cell.weight[user]))
    for b in range(count + 1):
        bonus = where(beam == b, value - load(trial, (_VALUE, b, 0)), 0.0)
        if part:
            bonus = bonus + load(trial, (_BONUS + rider, b, 0))
        store(trial, (_BONUS + rider, b, 0), bonus)
