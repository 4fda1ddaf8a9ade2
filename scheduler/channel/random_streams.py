"""One random stream for each source of chance in each repeat, so that none shifts another."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import aligned
from scheduler.compiled import inlined

LANES = 64


class Randomness(IntEnum):
    """What a stream is for. The numbers are part of what a seed means."""

    POSITIONS = 0
    FADING = 1
    SHADOWING = 2
    PHASE = 3
    AGEING = 4
    BUILDINGS = 5
    BEARINGS = 6
    ARRIVALS = 7
    PHONES = 8
    REPORTS = 9
    DEPTHS = 10
    POOL_PLACES = 11  # where each user reads the fading that schedulers have in common


def seed_of(seed: int, repeat: int, source: Randomness, antenna: int = 0) -> np.random.SeedSequence:
    """The seed of one stream. Each further antenna of a phone has streams of its own."""
    return np.random.SeedSequence(seed, spawn_key=(repeat, int(source), *[antenna] * bool(antenna)))


class Generators(NamedTuple):
    """Independent SFC64 generators that advance side by side in vector registers."""

    a: NDArray[np.uint64]
    b: NDArray[np.uint64]
    c: NDArray[np.uint64]
    counter: NDArray[np.uint64]  # (1,), shared


def new_generators(seed: np.random.SeedSequence) -> Generators:
    """Generators whose whole state comes from the seed's hash, so they need no warm-up."""
    a, b, c = aligned(seed.generate_state(3 * LANES, np.uint64).reshape(3, LANES))
    return Generators(a, b, c, np.ones(1, np.uint64))


@inlined
def fill_random(lanes: Generators, words: NDArray[np.uint64]) -> None:
    """Fill ``words`` (rounds, lanes). Each column is what `numpy.random.SFC64` would give."""
    for row in range(words.shape[0]):
        out, counter = words[row], lanes.counter[0]
        lanes.counter[0] += np.uint64(1)
        for lane in range(out.size):
            b, c = lanes.b[lane], lanes.c[lane]
            word = lanes.a[lane] + b + counter
            lanes.a[lane] = b ^ (b >> np.uint64(11))
            lanes.b[lane] = c + (c << np.uint64(3))
            lanes.c[lane] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
            out[lane] = word


@inlined
def uniform_at(key: np.uint64, index: int) -> float:
    """Number ``index`` of the SplitMix64 sequence that starts at ``key``, above 0 and up to 1."""
    word = key + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((word ^ (word >> np.uint64(31))) >> np.uint64(11)) + 1.0) * 2.0**-53
