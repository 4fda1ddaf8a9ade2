"""Time sharing: the whole slot goes to the user with the largest weighted rate."""

from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats
from scheduler.compiled import scan, step
from scheduler.compiled.maths import (
    LN_2,
    MASK_BITS,
    index_bits,
    lowest_bit,
    mark_of,
    marked,
    shannon_rate,
)

_MARGIN = 1 + 1e-12  # keeps a tangent above the curve in spite of rounding


class Tangents(NamedTuple):
    """For each user, a line that lies above ``log2(1 + snr)`` everywhere."""

    height: Floats
    slope: Floats


def tangents_at(snr: Floats) -> Tangents:
    """Tangents that touch at these SNRs. Any will do; the likely winning ones are fastest."""
    slope = 1 / ((1 + snr) * LN_2)
    rate = np.log1p(snr) / LN_2
    return Tangents(np.maximum(rate * _MARGIN - slope * snr, 0.0), slope * _MARGIN)


@step
def best_shannon_user(snr: Floats, weight: Floats, tangents: Tangents, bound: Floats) -> int:
    """The user with the largest ``weight * log2(1 + snr)``, with a logarithm for few of them."""
    winner = _highest_bound(snr, weight, tangents, bound)
    best = weight[winner] * shannon_rate(snr[winner])
    for first in range(0, snr.size, MASK_BITS):
        bounds, rivals = bound[first : first + MASK_BITS], 0
        for i in range(bounds.size):
            rivals |= (1 if (bounds[i] >= best) & (first + i != winner) else 0) << i
        while rivals:
            user = first + lowest_bit(rivals)
            value = weight[user] * shannon_rate(snr[user])
            winner = user if value > best else winner
            best = max(best, value)
            rivals &= rivals - 1
    return winner


@scan
def _highest_bound(snr: Floats, weight: Floats, tangents: Tangents, bound: Floats) -> int:
    """Fill in the bounds, and say whose is about the highest."""
    highest, mask = 0.0, index_bits(snr.size)
    for user in range(snr.size):
        bound[user] = weight[user] * (tangents.height[user] + tangents.slope[user] * snr[user])
        value = marked(bound[user], user, mask)
        highest = value if value > highest else highest
    return mark_of(highest, mask)
