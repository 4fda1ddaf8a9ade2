"""A set of beams under trial, whom each would serve, and what they would earn."""

import math
from typing import NamedTuple

import numpy as np

from scheduler.allocation.beams.problem import BETTER, Cell, Curve, rate, two_layers
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.lanes import (
    WIDTH,
    Complexes,
    at_least,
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
from scheduler.compiled.maths import LN_2

NOBODY = -1
TOP, BOTTOM = 0, 1


class Plan(NamedTuple):
    """Beams with one or two layers each."""

    direction: Complexes  # (parts, beams, antennas), of norm 1
    power: Floats  # (parts, beams)
    gain: Floats  # (parts, beams, users), at power 1
    user: Ints  # (beams, 2): the top layer's, and the bottom layer's or NOBODY
    level: Floats  # (beams,): the bottom layer's share of the beam's power
    snr: Floats  # (beams, users), the effective one if there are several parts
    scratch: Floats  # (beams + 1, users)


def new_plan(parts: int, antennas: int, users: int, most: int) -> Plan:
    """Room for up to ``most`` beams."""
    room = padded(users)
    return Plan(
        np.zeros((parts, most, antennas), complex),
        np.zeros((parts, most)),
        np.zeros((parts, most, room)),
        np.zeros((most, 2), np.int64),
        np.zeros(most),
        np.zeros((most, room)),
        np.zeros((most + 1, room)),
    )


@inlined
def fill_gains(cell: Cell, users: int, plan: Plan, count: int, part: int) -> None:
    """Each user's gain in each direction."""
    for b in range(count):
        for first in range(0, users, WIDTH):
            amplitude = spread(0j)
            for m in range(cell.channel.shape[1]):
                entry = plan.direction[part, b, m]
                amplitude = amplitude + load(cell.channel, (part, m, first)) * entry
            store(plan.gain, (part, b, first), squared(amplitude))


@inlined
def _fill_snrs(users: int, plan: Plan, count: int) -> None:
    parts = len(plan.power)
    for part in range(parts):
        for first in range(0, users, WIDTH):
            # The beams before and after are summed apart: a total less the own beam would cancel.
            before, after = spread(1.0), spread(0.0)
            for b in range(count):
                store(plan.scratch, (b, first), before)
                before = before + load(plan.gain, (part, b, first)) * plan.power[part, b]
            for b in range(count - 1, -1, -1):
                own = load(plan.gain, (part, b, first)) * plan.power[part, b]
                snr = own / (load(plan.scratch, (b, first)) + after)
                after = after + own
                if parts > 1:
                    snr = shannon(snr) + load(plan.snr, (b, first)) if part else shannon(snr)
                store(plan.snr, (b, first), snr)
    if parts > 1:
        for b in range(count):
            for user in range(users):
                plan.snr[b, user] = math.expm1(plan.snr[b, user] * (LN_2 / parts))


@not_inlined
def serve(cell: Cell, users: int, curve: Curve, plan: Plan, count: int, layered: bool) -> float:
    """Give each beam its best user, and then that user's best partner. Returns what all earn."""
    _fill_snrs(users, plan, count)
    total = 0.0
    for b in range(count):
        best = spread(0.0)
        for first in range(0, users, WIDTH):
            value = load(cell.weight, (first,)) * rate(curve, load(plan.snr, (b, first)))
            best = at_least(marked(value, first), best)
        alone = plan.scratch[b, 0] = highest(best)
        plan.user[b, TOP], plan.user[b, BOTTOM] = min(index_of(alone), users - 1), NOBODY
        plan.level[b] = 0.0
        total += alone
    for b in range(count if layered else 0):
        user, best = plan.user[b, TOP], spread(0.0)
        own, own_weight = plan.snr[b, user], cell.weight[user]
        for first in range(0, users, WIDTH):
            snr, weight = load(plan.snr, (b, first)), load(cell.weight, (first,))
            is_stronger = snr > own
            value, level = two_layers(
                curve,
                where(is_stronger, snr, own),
                where(is_stronger, weight, own_weight),
                where(is_stronger, own, snr),
                where(is_stronger, own_weight, weight),
            )
            store(plan.scratch, (count, first), level)
            best = at_least(marked(value, first), best)
        paired, alone = highest(best), plan.scratch[b, 0]
        partner = index_of(paired)
        if paired > alone * BETTER and partner != user and partner < users:
            is_below = plan.snr[b, partner] > own
            plan.user[b, TOP] = user if is_below else partner
            plan.user[b, BOTTOM] = partner if is_below else user
            plan.level[b] = plan.scratch[count, partner]
            total += paired - alone
    return total


@not_inlined
def write_beams(plan: Plan, count: int, beams: Floats) -> int:
    """Write out the beams that have power, and return their number."""
    short_loops()
    kept = 0
    for b in range(count):
        total = 0.0
        for part in range(len(plan.power)):
            total += plan.power[part, b]
            amplitude = math.sqrt(plan.power[part, b])
            for m in range(beams.shape[3]):
                beams[part, kept, 0, m] = amplitude * plan.direction[part, b, m].real
                beams[part, kept, 1, m] = amplitude * plan.direction[part, b, m].imag
        kept += total > 0.0
    return kept


@not_inlined
def drop_idle(plan: Plan, count: int, curve: Curve) -> int:
    """Take out the beam that is furthest from carrying anything, if one carries nothing."""
    short_loops()
    idle, lowest = NOBODY, curve.least
    for b in range(count):
        snr = plan.snr[b, plan.user[b, TOP]]
        if snr <= lowest:
            idle, lowest = b, snr
    if idle == NOBODY or count == 1:
        return count
    last = count - 1
    plan.user[idle, TOP], plan.user[idle, BOTTOM] = plan.user[last, TOP], plan.user[last, BOTTOM]
    plan.level[idle] = plan.level[last]
    for user in range(plan.snr.shape[1]):
        plan.snr[idle, user] = plan.snr[last, user]
    for part in range(len(plan.power)):
        plan.power[part, idle] = plan.power[part, last]
        for m in range(plan.direction.shape[2]):
            plan.direction[part, idle, m] = plan.direction[part, last, m]
        for user in range(plan.snr.shape[1]):
            plan.gain[part, idle, user] = plan.gain[part, last, user]
        total = 0.0
        for b in range(last):
            total += plan.power[part, b]
        for b in range(last):
            plan.power[part, b] = plan.power[part, b] / total if total > 0.0 else 1.0 / last
    return last


@inlined
def read_beams(beams: Floats, count: int, plan: Plan) -> None:
    """The reverse of `write_beams`, for a single part."""
    short_loops()
    for b in range(count):
        power = 0.0
        for m in range(beams.shape[3]):
            power += beams[0, b, 0, m] ** 2 + beams[0, b, 1, m] ** 2
        plan.power[0, b], scale = power, 1.0 / math.sqrt(power)
        for m in range(beams.shape[3]):
            plan.direction[0, b, m] = complex(beams[0, b, 0, m] * scale, beams[0, b, 1, m] * scale)


@inlined
def list_layers(plan: Plan, count: int, place: Ints) -> int:
    """List the user and the beam of each top layer, then of each bottom layer. Returns how many."""
    short_loops()
    size = count
    for b in range(count):
        place[b, 0], place[b, 1] = plan.user[b, TOP], b
        if plan.user[b, BOTTOM] != NOBODY:
            place[size, 0], place[size, 1] = plan.user[b, BOTTOM], b
            size += 1
    return size
