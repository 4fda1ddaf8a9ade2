"""Time sharing: the whole slot goes to the user with the largest weighted rate."""

import numpy as np

from scheduler.allocation.stack import Slot, Stack, serve_alone
from scheduler.arrays import Floats
from scheduler.compiled import inlined
from scheduler.compiled.lanes import WIDTH, at_least, highest, load, spread
from scheduler.compiled.maths import (
    BIT,
    MASK_BITS,
    higher,
    index_bits,
    lowest_bit,
    mark_of,
    marked,
    shannon_rate,
)

_ONE, _TWO_TO_52 = (int(np.float64(value).view(np.int64)) for value in (1.0, 2.0**52))
_LOST_IN_ADDING_ONE = 1e-15


@inlined
def rate_bound(snr: float) -> float:
    """At least ``log2(1 + snr)``, and at most 0.6% more. It takes no division.

    With ``1 + snr = 2^e (1 + u)``, the rate is ``e + log2(1 + u)``, and the cubic lies above that.
    """
    bits = np.float64(1.0 + snr).view(np.int64)
    biased = np.int64(np.uint64(bits) >> np.uint64(52))
    exponent = np.int64(biased | _TWO_TO_52).view(np.float64) - (2.0**52 + 1023.0)
    u = np.int64(bits & (2**52 - 1) | _ONE).view(np.float64) - 1.0
    return float(exponent + _LOST_IN_ADDING_ONE + u * (1.4427 + u * (-0.642 + u * 0.2051)))


@inlined
def share_time(slot: Slot, stack: Stack, bound: Floats) -> int:
    """Serve the user with the largest ``weight * log2(1 + snr)``, and set its ideal rate.

    The logarithm is taken only for users whose upper bound could win.
    """
    stack.user[0] = highest_bound(slot, bound)
    stack.rate[0] = shannon_rate(slot.snr[stack.user[0]])
    return try_rivals(slot, stack, bound)


@inlined
def try_rivals(slot: Slot, stack: Stack, bound: Floats) -> int:
    """Serve the stack's first user, whose rate is set, or the best of those who beat it."""
    snr, weight, winner = slot.snr, slot.weight, stack.user[0]
    best = weight[winner] * stack.rate[0]
    for first in range(0, snr.size, MASK_BITS):
        bounds, rivals = bound[first : first + MASK_BITS], 0
        for i in range(bounds.size):
            rivals |= BIT[i] * (bounds[i] >= best)
        if 0 <= winner - first < MASK_BITS:
            rivals &= ~BIT[winner - first]
        while rivals:
            user = first + lowest_bit(rivals)
            rate = shannon_rate(snr[user])
            if weight[user] * rate > best:
                winner, best, stack.rate[0] = user, weight[user] * rate, rate
            rivals &= rivals - 1
    return serve_alone(stack, winner)


@inlined
def any_reaches(bound: Floats, size: int, value: float) -> bool:
    """Whether any of the first ``size`` bounds reaches ``value``. It reads whole SIMD vectors."""
    most = spread(0.0)
    for first in range(0, size, WIDTH):
        most = at_least(load(bound, (first,)), most)
    return highest(most) >= value


@inlined
def highest_bound(slot: Slot, bound: Floats) -> int:
    """Fill in upper bounds on the weighted rates, and return the user with about the highest."""
    snr, weight = slot.snr, slot.weight
    most, mask = 0.0, index_bits(snr.size)
    for user in range(snr.size):
        bound[user] = weight[user] * rate_bound(snr[user])
        most = higher(most, marked(bound[user], user, mask))
    return mark_of(most, mask)
