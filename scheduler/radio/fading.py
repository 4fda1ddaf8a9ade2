"""Block fading, drawn a block of slots at a time so that it stays in the cache."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats32
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.maths import log32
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
    words = np.zeros((-(-values // (2 * LANES)), LANES), np.uint64)
    halves = words.reshape(-1).view(np.int32)
    return Draws(new_lanes(seed), words, halves, np.zeros(halves.size, np.float32))


@inlined
def exponential(bits: np.int32) -> np.float32:
    """An exponential variate of mean 1 from 31 random bits: from 6e-8 to 22.2."""
    count = np.float32(np.int32(bits & (2**31 - 1)))
    uniform = (count + np.float32(0.5)) * np.float32(2.0**-31)
    return -log32(min(uniform, _BELOW_ONE))


@not_inlined
def draw_exponentials(draws: Draws) -> None:
    """Fill ``draws.gain`` with the power gains of Rayleigh fading."""
    fill_random(draws.lanes, draws.words)
    for i in range(draws.gain.size):
        draws.gain[i] = exponential(draws.halves[i])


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
