"""Block fading, drawn a block of slots at a time so that it stays in the cache."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats32, aligned
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.maths import log32, reduce32
from scheduler.radio.streams import LANES, Lanes, fill_random, new_lanes

_VALUES_PER_BLOCK = 1600
_BELOW_ONE = np.float32(1 - 2.0**-24)


class Draws(NamedTuple):
    """A random stream and the room to turn it into one block of power gains."""

    lanes: Lanes
    words: NDArray[np.uint64]  # (rounds, LANES)
    halves: NDArray[np.int32]  # the same memory, flat
    gain: Floats32  # as many as ``halves``


def block_slots(users: int) -> int:
    """How many slots a block holds."""
    return max(1, _VALUES_PER_BLOCK // users)


def new_draws(seed: np.random.SeedSequence, values: int) -> Draws:
    """A stream that gives at least ``values`` gains a block."""
    words = aligned(np.zeros((-(-values // (2 * LANES)), LANES), np.uint64))
    halves = words.reshape(-1).view(np.int32)
    return Draws(new_lanes(seed), words, halves, aligned(np.zeros(halves.size, np.float32)))


@inlined
def _uniform(bits: np.int32) -> np.float32:
    """A number between 0 and 1 from 31 random bits."""
    count = np.float32(np.int32(bits & (2**31 - 1)))
    return min((count + np.float32(0.5)) * np.float32(2.0**-31), _BELOW_ONE)


@inlined
def to_exponentials(bits: NDArray[np.int32], gain: Floats32) -> None:
    """Exponential variates of mean 1, from 6e-8 to 22.2. It overwrites the random ``bits``.

    The logarithm takes two passes, since the processor overlaps more rounds of a short loop.
    """
    for i in range(gain.size):
        bits[i], gain[i] = reduce32(_uniform(bits[i]))
    for i in range(gain.size):
        gain[i] = -log32(bits[i], gain[i])


@not_inlined
def draw_exponentials(draws: Draws) -> None:
    """Fill ``draws.gain`` with the power gains of Rayleigh fading."""
    fill_random(draws.lanes, draws.words)
    to_exponentials(draws.halves, draws.gain)


@inlined
def cosine(bits: np.int32) -> float:
    """The cosine of a uniform angle, which is distributed like the sine of one within ±pi/2."""
    x = (bits + 0.5) * (math.pi / 2**32)
    u = x * x
    tail = 1 / 5040 - u * (1 / 362880 - u * (1 / 39916800))
    return float(x * (1.0 - u * (1 / 6 - u * (1 / 120 - u * tail))))  # within 6e-8


@inlined
def power_of_sum(first: float, second: float, cos: float) -> float:
    """The power of two waves together, from their powers and the cosine of the angle between."""
    return max(first + second + 2.0 * math.sqrt(first * second) * cos, 1e-20)
