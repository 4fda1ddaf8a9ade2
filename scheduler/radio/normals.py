"""A supply of normal variates, from which each slot takes as many as it needs."""

from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined_by_numba, not_inlined
from scheduler.radio.fading import Draws, cosine, draw_exponentials, new_draws
from scheduler.radio.streams import fill_random

_FEWEST_PAIRS = 1024


class Normals(NamedTuple):
    """Each has the variance 1/2, so that two make a complex normal variate of power 1."""

    draws: Draws
    values: Floats
    used: Ints  # (1,)


def new_normals(seed: np.random.SeedSequence, most: int) -> Normals:
    """A supply that can give ``most`` at once."""
    draws = new_draws(seed, max(most, _FEWEST_PAIRS))
    return Normals(draws, np.zeros(2 * draws.gain.size), np.array([2 * draws.gain.size], np.int64))


@inlined_by_numba
def take(normals: Normals, count: int) -> Floats:
    """The next ones. They are good until the next call."""
    if normals.used[0] + count > normals.values.size:
        _refill(normals)
    first = normals.used[0]
    normals.used[0] += count
    return normals.values[first : first + count]


@not_inlined
def _refill(normals: Normals) -> None:
    """Box and Muller's method: an exponential power at a uniform angle."""
    draws = normals.draws
    draw_exponentials(draws)
    fill_random(draws.lanes, draws.words)  # new bits, for the angles
    real, imaginary = normals.values[: draws.gain.size], normals.values[draws.gain.size :]
    for i in range(real.size):
        power, cos = np.float64(draws.gain[i]), cosine(draws.halves[i])
        sign = 1.0 - 2.0 * (draws.halves[i] & 1)
        real[i] = np.sqrt(power) * cos
        imaginary[i] = np.sqrt(power * max(1.0 - cos * cos, 0.0)) * sign
    normals.used[0] = 0
