"""Rayleigh block fading, drawn a block of slots at a time so that it stays in the cache."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats, Floats32
from scheduler.compiled import routine, step
from scheduler.compiled.maths import log32
from scheduler.radio.streams import LANES, Lanes, fill_random, new_lanes

_VALUES_PER_BLOCK = 1600
_BELOW_ONE = np.float32(1 - 2.0**-24)


class Fading(NamedTuple):
    """A random stream and the room to turn it into one block of power gains."""

    lanes: Lanes
    words: NDArray[np.uint64]  # (rounds, LANES)
    halves: NDArray[np.int32]  # the same memory, flat
    gain: Floats32  # as many as ``halves``


def block_slots(users: int) -> int:
    """How many slots a block holds."""
    return max(1, _VALUES_PER_BLOCK // users)


def new_fading(seed: np.random.SeedSequence, values: int) -> Fading:
    """Fading that gives at least ``values`` gains a block."""
    words = np.zeros((-(-values // (2 * LANES)), LANES), np.uint64)
    halves = words.reshape(-1).view(np.int32)
    return Fading(new_lanes(seed), words, halves, np.zeros(halves.size, np.float32))


@step
def exponential(bits: np.int32) -> np.float32:
    """An exponential variate of mean 1 from 31 random bits: from 6e-8 to 22.2."""
    count = np.float32(np.int32(bits & (2**31 - 1)))
    uniform = (count + np.float32(0.5)) * np.float32(2.0**-31)
    return -log32(min(uniform, _BELOW_ONE))


@routine
def draw_rayleigh(fading: Fading, mean_snr: Floats, snr: Floats) -> None:
    """Fill the flat block ``snr`` with exponential SNRs of the means ``mean_snr``."""
    fill_random(fading.lanes, fading.words)
    for i in range(fading.gain.size):
        fading.gain[i] = exponential(fading.halves[i])
    for i in range(snr.size):
        snr[i] = mean_snr[i] * fading.gain[i]
