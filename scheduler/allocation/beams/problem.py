"""The beam search's data: one slot's channels, and a set of beams under trial (a *plan*).

The search values a plan on `SmoothCurve`, a smooth stand-in for the link's curve.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.lanes import (
    WIDTH,
    Complexes,
    Lanes,
    at_least,
    at_most,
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
from scheduler.compiled.maths import LN_2
from scheduler.link.rates import SHANNON, LinkModel, distorted

NO_CAP = 1e100
TINY = 1e-180
# A kernel that is passed a plain 0, even as the first value of a counter, is compiled once more.
ZERO = cast(int, np.int64(0))
BETTER = 1.0 + 1e-6  # a ratio of two values that is well above their errors
ROUNDING = 1e-14  # of a user's strength: the least that is added to a Gram matrix's diagonal
_FAINTEST = 1e-40  # added to an amplitude, so that each user has a direction
_LIGHTEST = 1e-120  # the least weight, as a fraction of the largest
_NEAR_THE_LIMIT = 0.8  # of the SINR that distortion allows at any power
_OUT_OF_REACH = 1e-6  # what a rate below the least SINR counts for, so that ties still break

NOBODY = -1
TOP, BOTTOM = 0, 1

# How all schemes plan for the error of a coarse report: see docs/antennas.md.
LEAK_ALLOWANCE = 2.0  # the interference from the error is taken to be so many times its mean
SHORTFALL_ALLOWANCE = 1.5  # a signal's amplitude is taken so many standard deviations lower


class Channels(NamedTuple):
    """The users' channels and weights, padded with zeros to whole SIMD vectors.

    One more vector at the end is spare, for a shortlist of candidates.
    """

    channel: Complexes  # (parts, antennas, users)
    strength: Floats  # (parts, users): |h|^2
    weight: Floats  # at most 1


class SmoothCurve(NamedTuple):
    """Shannon's curve between a least and a top SINR: the search's stand-in for the link."""

    least: float
    top: float
    cap: float  # the SINR before distortion above which more power is wasted
    residual: float
    distortion: float
    is_ideal: bool


class BeamSet(NamedTuple):
    """Beams with one or two layers each."""

    direction: Complexes  # (parts, beams, antennas), of norm 1
    power: Floats  # (parts, beams)
    gain: Floats  # (parts, beams, users), at power 1
    user: Ints  # (beams, 2): the top layer's, and the bottom layer's or NOBODY
    level: Floats  # (beams,): the bottom layer's share of the beam's power
    snr: Floats  # (beams, users), the effective one if there are several parts
    scratch: Floats  # (beams + 1, users)


def new_channels(parts: int, antennas: int, users: int) -> Channels:
    """Room for up to ``users``."""
    room = padded(users) + WIDTH
    return Channels(
        np.zeros((parts, antennas, room), complex), np.zeros((parts, room)), np.zeros(room)
    )


@not_inlined
def fill_channels(channel: Floats, weight: Floats, cell: Channels) -> None:
    """Copy in one slot's channels and weights."""
    parts, antennas, _ = cell.channel.shape
    users, heaviest = weight.size, 0.0
    for user in range(users):
        heaviest = max(heaviest, weight[user])
    last = (users - 1) // WIDTH * WIDTH
    store(cell.weight, (last,), spread(0.0))
    for user in range(users):
        cell.weight[user] = max(weight[user] / heaviest, _LIGHTEST)
    for part in range(parts):
        for m in range(antennas):
            store(cell.channel, (part, m, last), spread(0j))
            faint = _FAINTEST if m == 0 else 0.0
            for user in range(users):
                real, imaginary = channel[part, 0, m, user], channel[part, 1, m, user]
                cell.channel[part, m, user] = complex(real + faint, imaginary)
        for first in range(0, users, WIDTH):
            strength = spread(0.0)
            for m in range(antennas):
                strength = strength + squared(load(cell.channel, (part, m, first)))
            store(cell.strength, (part, first), strength)


@inlined
def curve_of(link: LinkModel) -> SmoothCurve:
    """The smooth curve that stands in for this link."""
    top = cap = min(link.top_sinr, NO_CAP)
    if link.distortion > 0.0:
        wanted = min(top, _NEAR_THE_LIMIT / link.distortion)
        cap = wanted / (1.0 - link.distortion * wanted)
    is_ideal = link.curve == SHANNON and link.residual == 0.0 and link.distortion == 0.0
    return SmoothCurve(link.least_sinr, top, cap, link.residual, link.distortion, is_ideal)


@inlined
def rate(curve: SmoothCurve, sinr: Lanes) -> Lanes:
    """The rate of a beam's one layer on the stand-in."""
    return _layer_rate(curve, distorted(sinr, curve.distortion) if curve.distortion else sinr)


@inlined
def _layer_rate(curve: SmoothCurve, sinr: Lanes) -> Lanes:
    if curve.is_ideal:
        return shannon(sinr)
    capped = shannon(at_most(sinr, curve.top))
    return where(sinr < curve.least, _OUT_OF_REACH * capped, capped)


@inlined
def two_layers(
    curve: SmoothCurve, strong: Lanes, strong_weight: Lanes, weak: Lanes, weak_weight: Lanes
) -> tuple[Lanes, Lanes]:
    """The weighted rate of two users in one beam, and the strong user's share of its power."""
    if curve.distortion:
        strong, weak = distorted(strong, curve.distortion), distorted(weak, curve.distortion)
    clean = strong if curve.is_ideal else strong / (1.0 + curve.residual * strong)
    gap = at_least((weak_weight - strong_weight) * clean * weak, TINY)
    level = (strong_weight * clean - weak_weight * weak) / gap
    if not curve.is_ideal:
        level = at_least(level, (weak - curve.top) / (TINY + weak * (1.0 + curve.top)))
        level = at_most(level, curve.top / (TINY + clean * (1.0 + curve.top * curve.residual)))
    level = at_most(at_least(level, 0.0), 1.0)
    lower = level * strong
    if not curve.is_ideal:
        lower = lower / (1.0 + curve.residual * (strong - lower))
    upper = (1.0 - level) * weak / (1.0 + level * weak)
    value = strong_weight * _layer_rate(curve, lower) + weak_weight * _layer_rate(curve, upper)
    return value, level


def new_beam_set(parts: int, antennas: int, users: int, most: int) -> BeamSet:
    """Room for up to ``most`` beams."""
    room = padded(users)
    return BeamSet(
        np.zeros((parts, most, antennas), complex),
        np.zeros((parts, most)),
        np.zeros((parts, most, room)),
        np.zeros((most, 2), np.int64),
        np.zeros(most),
        np.zeros((most, room)),
        np.zeros((most + 1, room)),
    )


@inlined
def fill_gains(cell: Channels, users: int, plan: BeamSet, count: int, part: int) -> None:
    """Each user's gain in each direction."""
    for b in range(count):
        for first in range(0, users, WIDTH):
            amplitude = spread(0j)
            for m in range(cell.channel.shape[1]):
                entry = plan.direction[part, b, m]
                amplitude = amplitude + load(cell.channel, (part, m, first)) * entry
            store(plan.gain, (part, b, first), squared(amplitude))


@inlined
def _fill_snrs(users: int, plan: BeamSet, count: int) -> None:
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


@inlined
def serve(
    cell: Channels, users: int, curve: SmoothCurve, plan: BeamSet, count: int, layered: bool
) -> float:
    """Give each beam its best user, and that user's best partner. Returns the weighted sum rate."""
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


@inlined
def write_beams(plan: BeamSet, count: int, beams: Floats) -> int:
    """Write out the beams that have power, and return their number."""
    disable_unrolling()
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


@inlined
def drop_idle(plan: BeamSet, count: int, curve: SmoothCurve) -> int:
    """Drop the weakest beam if it carries nothing, and return the new number of beams."""
    disable_unrolling()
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
def read_beams(beams: Floats, count: int, plan: BeamSet) -> None:
    """The reverse of `write_beams`, for a single part."""
    disable_unrolling()
    for b in range(count):
        power = 0.0
        for m in range(beams.shape[3]):
            power += beams[0, b, 0, m] ** 2 + beams[0, b, 1, m] ** 2
        plan.power[0, b], scale = power, 1.0 / math.sqrt(power)
        for m in range(beams.shape[3]):
            plan.direction[0, b, m] = complex(beams[0, b, 0, m] * scale, beams[0, b, 1, m] * scale)


@inlined
def list_layers(plan: BeamSet, count: int, place: Ints) -> int:
    """List the user and the beam of each top layer, then of each bottom layer. Returns how many."""
    disable_unrolling()
    size = count
    for b in range(count):
        place[b, 0], place[b, 1] = plan.user[b, TOP], b
        if plan.user[b, BOTTOM] != NOBODY:
            place[size, 0], place[size, 1] = plan.user[b, BOTTOM], b
            size += 1
    return size


@inlined
def cautious_gain(gain: float, variance: float) -> float:
    """A beam's gain at a user, allowing for an error of this variance in its amplitude."""
    if not variance > 0.0:
        return gain
    return max(math.sqrt(gain) - SHORTFALL_ALLOWANCE * math.sqrt(0.5 * variance), 0.0) ** 2
