"""One step towards the best directions and powers for the users that a plan serves.

Each layer puts a price on the interference that its user hears, and has a use for its own beam:
the two derivatives of its weighted rate. At the optimum, beam ``v`` satisfies

    (sum of all prices * I + sum over other beams' layers of price h^H h) v
        = sum over its own layers of use h^H h v.

A step solves this for new directions, with one inversion in the space of the served users that all
beams share. The powers then follow by water-filling, with each beam taxed for its interference.

The equation has the structure of optimal beamformers (Björnson, Bengtsson and Ottersten, IEEE
Signal Process. Mag. 31(4), 2014). The iteration is not taken from that paper.
"""

import math
from typing import NamedTuple

import numpy as np

from scheduler.allocation.beams.problem import (
    ROUNDING,
    TINY,
    TOP,
    BeamSet,
    Channels,
    SmoothCurve,
    fill_gains,
    list_layers,
)
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined
from scheduler.compiled.lanes import (
    WIDTH,
    Complexes,
    conjugate,
    counting,
    disable_unrolling,
    load,
    padded,
    spread,
    squared,
    store,
    where,
)

_IGNORED = 1e8  # times a user's strength: with this on the diagonal, beams ignore that user
_NEAR_CAP = 0.8
_HEADROOM = 1.02  # over the cap, since the interference moves with the powers
NEW, NEW_AT_EQUAL_POWERS, REFINE = range(3)
_PRICE, _USE, _ADDED = range(3)

WEIGHT, NOISE, FLOOR, CEILING = range(4)


class ServedLayers(NamedTuple):
    """The served users in one part: first each beam's top layer, then the bottom layers."""

    place: Ints  # (layers, 2): the user and the beam
    terms: Floats  # (3, layers): the price, the use, and what is added to the diagonal
    channel: Complexes  # (antennas, layers)
    inverse: Complexes  # (layers, layers)
    vectors: Complexes  # (antennas, layers): H^H times the inverse
    vessels: Floats  # (4, beams), for water-filling
    needed: Floats  # (parts, beams): the share of its weight that holds a top layer at the cap


def new_served_layers(parts: int, antennas: int, most: int) -> ServedLayers:
    """Room for two layers in each of ``most`` beams."""
    room = padded(2 * most)
    return ServedLayers(
        np.zeros((room, 2), np.int64),
        np.zeros((3, room)),
        np.zeros((antennas, room), complex),
        np.zeros((room, room), complex),
        np.zeros((antennas, room), complex),
        np.zeros((4, most)),
        np.ones((parts, most)),
    )


@inlined
def steer(
    cell: Channels,
    users: int,
    curve: SmoothCurve,
    plan: BeamSet,
    layers: ServedLayers,
    count: int,
    kind: int,
) -> None:
    """Improve the beams. A new plan has only its top users, and starts from equal prices."""
    disable_unrolling()
    size = list_layers(plan, count, layers.place)
    for part in range(len(plan.power)):
        if kind != REFINE:
            for b in range(count):
                layers.terms[_PRICE, b], layers.needed[part, b] = 1.0, 1.0
                plan.power[part, b], plan.level[b] = 1.0 / count, 0.0
        else:
            _set_prices(cell, curve, plan, layers, (part, count, size))
        noise_price = TINY
        for i in range(size):
            noise_price += layers.terms[_PRICE, i]
        _invert(cell, layers, part, size, noise_price)
        _turn(plan, layers, (part, count, size), noise_price)
        fill_gains(cell, users, plan, count, part)
        if count > 1 and kind != NEW_AT_EQUAL_POWERS:
            _share_power(cell, curve, plan, layers, (part, count, size), noise_price)


@inlined
def _interference(plan: BeamSet, part: int, count: int, beam: int, user: int) -> float:
    disable_unrolling()
    total = 1.0
    for b in range(count):
        total += plan.power[part, b] * plan.gain[part, b, user] if b != beam else 0.0
    return total


@inlined
def _set_prices(
    cell: Channels,
    curve: SmoothCurve,
    plan: BeamSet,
    layers: ServedLayers,
    sizes: tuple[int, int, int],
) -> None:
    disable_unrolling()
    part, count, size = sizes
    for i in range(size):
        user, b = layers.place[i, 0], layers.place[i, 1]
        own = plan.power[part, b] * plan.gain[part, b, user]
        noise, level = _interference(plan, part, count, b, user), plan.level[b]
        share = 1.0 - level if i < count else level
        unwanted = noise + own * (level if i < count else curve.residual * (1.0 - level))
        heard, weight = unwanted + share * own, cell.weight[user]
        if share * own > _NEAR_CAP * curve.cap * unwanted:
            # At the cap, a layer counts only for as much as it takes to keep it there.
            if i < count:
                weight *= layers.needed[part, b]
            else:
                top = plan.snr[b, plan.user[b, TOP]]
                margin = cell.weight[plan.user[b, TOP]] * top / (1.0 + level * top)
                weight = min(weight, margin * heard / own)
        slope = weight * share / (unwanted * heard)
        layers.terms[_PRICE, i], layers.terms[_USE, i] = slope * own + TINY, slope * noise + TINY


@inlined
def _invert(cell: Channels, layers: ServedLayers, part: int, size: int, noise_price: float) -> None:
    """Invert the Gram matrix plus diag(noise price / each layer's price), by Gauss-Jordan."""
    channel, matrix, antennas = layers.channel, layers.inverse, len(layers.channel)
    for i in range(size):
        user = layers.place[i, 0]
        strength, wanted = cell.strength[part, user], noise_price / layers.terms[_PRICE, i]
        layers.terms[_ADDED, i] = min(max(wanted, ROUNDING * strength), _IGNORED * strength)
        for m in range(antennas):
            channel[m, i] = cell.channel[part, m, user]
    for i in range(size):
        for first in range(0, size, WIDTH):
            row = where(counting(first) == i, layers.terms[_ADDED, i], 0j)
            for m in range(antennas):
                row = row + conjugate(load(channel, (m, first))) * channel[m, i]
            store(matrix, (i, first), where(counting(first) < size, row, 0.0))
    for k in range(size):
        scale = 1.0 / max(matrix[k, k].real, layers.terms[_ADDED, k])
        for first in range(0, size, WIDTH):
            row = where(counting(first) == k, 1.0, load(matrix, (k, first)))
            store(matrix, (k, first), row * scale)
        for i in range(size):
            if i != k:
                factor = matrix[i, k]
                for first in range(0, size, WIDTH):
                    row = where(counting(first) == k, 0.0, load(matrix, (i, first)))
                    store(matrix, (i, first), row - load(matrix, (k, first)) * factor)
    for m in range(antennas):
        for first in range(0, size, WIDTH):
            row = spread(0j)
            for i in range(size):
                row = row + load(matrix, (i, first)) * conjugate(channel[m, i])
            store(layers.vectors, (m, first), row)


@inlined
def _turn(
    plan: BeamSet, layers: ServedLayers, sizes: tuple[int, int, int], noise_price: float
) -> None:
    disable_unrolling()
    part, count, size = sizes
    vectors, antennas = layers.vectors, len(layers.vectors)
    for bottom in range(count, size):
        top = layers.place[bottom, 1]
        of_top, of_bottom = _mixture(plan, layers, part, top, bottom, noise_price)
        for m in range(antennas):
            vectors[m, top] = vectors[m, top] * of_top + vectors[m, bottom] * of_bottom
    for b in range(count):
        norm = 0.0
        for m in range(antennas):
            norm += squared(vectors[m, b])
        if not TINY < norm < math.inf:  # rounding has left no direction: point at the user
            norm = 0.0
            for m in range(antennas):
                vectors[m, b] = conjugate(layers.channel[m, b])
                norm += squared(vectors[m, b])
        scale = 1.0 / math.sqrt(norm)
        for m in range(antennas):
            plan.direction[part, b, m] = vectors[m, b] * scale


@inlined
def _mixture(
    plan: BeamSet, layers: ServedLayers, part: int, top: int, bottom: int, noise_price: float
) -> tuple[complex, complex]:
    """How much of each of its two layers' vectors a beam takes.

    The plain step would swing from one user to the other. With the own layers' terms added to
    both sides of the equation, it is close to Newton's.
    """
    disable_unrolling()
    at_top = at_bottom = 0j
    for m in range(len(layers.channel)):
        at_top += layers.channel[m, top] * plan.direction[part, top, m]
        at_bottom += layers.channel[m, bottom] * plan.direction[part, top, m]
    matrix, terms = layers.inverse, layers.terms
    a, b, d = matrix[top, top].real, matrix[top, bottom], matrix[bottom, bottom].real
    # With E this block of the inverse, solve (I + diag(shift) E) x = the present amplitudes.
    shift_top = noise_price / terms[_USE, top] - terms[_ADDED, top]
    shift_bottom = noise_price / terms[_USE, bottom] - terms[_ADDED, bottom]
    return (
        (1.0 + shift_bottom * d) * at_top - shift_top * b * at_bottom,
        (1.0 + shift_top * a) * at_bottom - shift_bottom * conjugate(b) * at_top,
    )


@inlined
def _share_power(
    cell: Channels,
    curve: SmoothCurve,
    plan: BeamSet,
    layers: ServedLayers,
    sizes: tuple[int, int, int],
    noise_price: float,
) -> None:
    disable_unrolling()
    part, count, size = sizes
    vessels = layers.vessels
    for b in range(count):
        user, price = plan.user[b, TOP], noise_price
        for i in range(size):
            tax = layers.terms[_PRICE, i] * plan.gain[part, b, layers.place[i, 0]]
            price += tax if layers.place[i, 1] != b else 0.0
        noise = _interference(plan, part, count, b, user) / (plan.gain[part, b, user] + 1e-100)
        below = plan.level[b] * plan.power[part, b]
        vessels[WEIGHT, b], vessels[NOISE, b] = cell.weight[user] / price, noise
        vessels[FLOOR, b] = below
        vessels[CEILING, b] = below + _HEADROOM * curve.cap * (below + noise)
    water_fill(vessels, count, plan.power[part], layers.needed[part])


@inlined
def water_fill(vessels: Floats, count: int, power: Floats, needed: Floats) -> None:
    """Set ``power`` to ``weight * water - noise`` within its bounds, with a sum of 1.

    Each pass pins the powers on the side that is violated most. Power that nobody has room for is
    spread in proportion. ``needed`` gets the share of its weight that would leave a power at its
    ceiling, or 1. The bounds in ``vessels`` are overwritten.
    """
    disable_unrolling()
    water = 0.0
    for _ in range(count):
        volume, width = 1.0, 0.0
        for b in range(count):
            is_free = vessels[FLOOR, b] < vessels[CEILING, b]
            volume += vessels[NOISE, b] if is_free else -vessels[FLOOR, b]
            width += vessels[WEIGHT, b] if is_free else 0.0
        if not width > 0.0:
            break
        water, excess = volume / width, 0.0
        for b in range(count):
            wanted = vessels[WEIGHT, b] * water - vessels[NOISE, b]
            if vessels[FLOOR, b] < vessels[CEILING, b]:
                excess += wanted - min(max(wanted, vessels[FLOOR, b]), vessels[CEILING, b])
        if excess == 0.0:
            break
        for b in range(count):
            wanted = vessels[WEIGHT, b] * water - vessels[NOISE, b]
            if excess > 0.0 and wanted > vessels[CEILING, b]:
                vessels[FLOOR, b] = vessels[CEILING, b]
            elif excess < 0.0 and wanted < vessels[FLOOR, b]:
                vessels[CEILING, b] = vessels[FLOOR, b]
    total = 0.0
    for b in range(count):
        height = vessels[WEIGHT, b] * water
        given = min(max(height - vessels[NOISE, b], vessels[FLOOR, b]), vessels[CEILING, b])
        needed[b] = (
            (given + vessels[NOISE, b]) / height if height > given + vessels[NOISE, b] else 1.0
        )
        vessels[FLOOR, b] = given
        total += given
    if total > 0.0:  # else the noise is so high that rounding has lost the power
        for b in range(count):
            power[b] = vessels[FLOOR, b] / total
