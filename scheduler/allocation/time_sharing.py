"""Time sharing: the whole slot goes to the user with the largest weighted rate."""

from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats
from scheduler.compiled import scan, step
from scheduler.compiled.maths import LN_2, shannon_rate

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
    for user in range(snr.size):
        bound[user] = weight[user] * (tangents.height[user] + tangents.slope[user] * snr[user])
    winner = first_largest(bound)
    best = weight[winner] * shannon_rate(snr[winner])
    rivals = 0
    for user in range(snr.size):
        rivals += bound[user] >= best
    if rivals > 1:
        for user in range(snr.size):
            if bound[user] >= best:
                value = weight[user] * shannon_rate(snr[user])
                winner = user if value > best else winner
                best = max(best, value)
    return winner


@scan
def first_largest(values: Floats) -> int:
    """The first place of the largest value. None may be negative."""
    size, largest = values.size, 0.0
    for i in range(size):
        largest = values[i] if values[i] > largest else largest
    from_end = np.int32(0)
    for i in range(size):
        from_end = max(from_end, np.int32(size - i if values[i] == largest else 0))
    return size - int(from_end)
