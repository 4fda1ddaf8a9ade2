"""A set of target users, and what beams that point at them do to everyone else.

The beams are regularised zero forcing, ``H^H E`` with ``E = (H H^H + n I)^-1`` for n targets, which
are the MMSE receivers of the dual uplink at equal powers. They are never formed here: each further
target changes ``E``, and all that follows from it, by a matrix of rank one.
"""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.beams.problem import ROUNDING, Cell
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.lanes import (
    WIDTH,
    Complexes,
    at_least,
    conjugate,
    counting,
    highest,
    index_of,
    load,
    marked,
    padded,
    shannon,
    short_loops,
    spread,
    squared,
    store,
    where,
)

RIDERS = 5  # the users who are tried as a second layer while targets are chosen
RIDER_SINR = 4.0  # about the most that the other beams leave to such a user

# Rows of `Targets.trial`, which holds a lane for each candidate.
NOISE, GAIN, SCALE, WEIGHT, SNR, VALUE, LISTED, BONUS = range(8)
# Columns of `Targets.diagonal`: E's entry, the target's amplitude in its beam, its regulariser.
ENTRY, AMPLITUDE, ADDED = range(3)


class Targets(NamedTuple):
    """A set of targets, and what its beams do to all users."""

    user: Ints  # the targets, and from index `most` on the riders
    known: Ints  # whose overlap each row holds in this slot, or -1
    overlap: Complexes  # (parts, targets and riders, users): h_user h_target^H
    heard: Complexes  # (parts, targets, users): each user's amplitude in each beam
    left: Floats  # (parts, users): the strength that lies outside the targets' span
    diagonal: Floats  # (parts, targets, 3)
    open: Floats  # (users,): 1 for a candidate, else 0
    trial: Floats  # (rows, targets, lanes)


def new_targets(parts: int, users: int, most: int) -> Targets:
    """Room for up to ``most`` targets. As in a `Cell`, the last lanes are spare."""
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
    """Start a slot."""
    short_loops()
    for row in range(targets.known.size):
        targets.known[row] = -1


@inlined
def _fill_overlap(cell: Cell, users: int, targets: Targets, row: int) -> None:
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
def pick_riders(cell: Cell, users: int, targets: Targets) -> int:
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
