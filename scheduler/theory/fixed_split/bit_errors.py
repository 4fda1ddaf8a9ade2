"""Exact bit error rates of superposed Gray-coded square QAM, under successive cancellation.

Each axis is a PAM of its own. The receiver decides a layer by the nearest point and subtracts that,
right or wrong, so its decision for any layer is a step function of what it receives. Each step, at
a distance ``d`` from a point that may be sent, adds or takes away errors with the odds
``Q(d sqrt(2 s))`` that the noise reaches it.

Positions and error counts are whole numbers, so equal distances merge and opposite terms cancel
exactly. That keeps the sums short, and a rate of 1e-200 as precise as one of 0.1.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from scheduler.arrays import Floats, Ints

BITS = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}  # in a symbol

_UNIT = 2**58  # an amplitude of 1. Twelve layers reach 2.5 at most, so differences fit 64 bits
_ON_THE_BORDER = _UNIT * 1e-14  # nearer than this is only the rounding of the powers
_ENDLESS = np.iinfo(np.int64).max
_MOST_CACHED_BITS = 18  # the terms of larger constellations take megabytes
_TERMS_AT_ONCE = 2**16


class ErrorTerms(NamedTuple):
    """A user's bit error rate, as ``floor + sum(weight * Q(distance * sqrt(2 snr)))``."""

    floor: float  # what is left with no noise
    distance: Floats
    weight: Floats


def error_terms(power: tuple[float, ...], bits: tuple[int, ...]) -> tuple[ErrorTerms, ...]:
    """Each user's terms, for layers in the order of decoding with so many bits in a symbol."""
    return (_cached_terms if sum(bits) <= _MOST_CACHED_BITS else _all_terms)(power, bits)


def bit_error_rate(terms: ErrorTerms, snr: Floats, fades: bool) -> Floats:
    """The rate at each of these SNRs, which in Rayleigh fading are means."""
    rate = np.empty(snr.size)
    at_once = 1 + _TERMS_AT_ONCE // (1 + terms.weight.size)
    for first in range(0, snr.size, at_once):
        z = snr[first : first + at_once, None] * terms.distance**2
        # In fading, 1 - sqrt(z / (1 + z)), in a form that does not cancel.
        twice_odds = 1.0 / (1.0 + z + np.sqrt(z * (1.0 + z))) if fades else erfc(np.sqrt(z))
        rate[first : first + at_once] = (twice_odds * terms.weight).sum(axis=1)
    return terms.floor + 0.5 * rate


def _all_terms(power: tuple[float, ...], bits: tuple[int, ...]) -> tuple[ErrorTerms, ...]:
    levels = [_levels(share, count) for share, count in zip(power, bits, strict=True)]
    return tuple(
        _terms(borders, decided, levels[layer], levels[:layer] + levels[layer + 1 :])
        for layer, (borders, decided) in enumerate(_decisions(levels))
    )


_cached_terms = lru_cache(maxsize=128)(_all_terms)


def _levels(power: float, bits: int) -> Ints:
    """One axis of a square QAM of this energy."""
    side = 2 ** (bits // 2)
    half_step = round(_UNIT * math.sqrt(1.5 * power / (side * side - 1)))
    return half_step * np.arange(1 - side, side, 2, dtype=np.int64)


def _decisions(levels: list[Ints]) -> Iterator[tuple[Ints, Ints]]:
    """For each layer: the borders on the axis, and the level decided in each interval."""
    edges, subtracted = np.array([-_ENDLESS, _ENDLESS]), np.zeros(1, np.int64)
    for own in levels:
        low, high = edges[:-1, None], edges[1:, None]
        middles = np.clip(subtracted[:, None] + (own[:-1] + own[1:]) // 2, low, high)
        cuts = np.hstack([low, middles, high])
        interval, decided = np.nonzero(cuts[:, :-1] < cuts[:, 1:])
        edges = np.append(cuts[interval, decided], _ENDLESS)
        subtracted = subtracted[interval] + own[decided]
        yield edges[1:-1], decided


def _terms(borders: Ints, decided: Ints, own: Ints, others: list[Ints]) -> ErrorTerms:
    gray = np.arange(own.size) ^ (np.arange(own.size) >> 1)
    wrong = np.bitwise_count(gray[:, None] ^ gray[decided]).astype(np.int64)  # (sent, interval)
    # Going right from a sent point, the errors change by `jump` at a border `ahead` of it.
    ahead, jump = _merged(borders - own[:, None], np.diff(wrong))
    for other in others:
        ahead, jump = _merged(ahead[:, None] - other, jump.repeat(other.size))
    ahead[np.abs(ahead) < _ON_THE_BORDER] = 0
    combinations = math.prod(other.size for other in others)
    without_noise = wrong[:, 0].sum() * combinations + jump @ (1 - np.sign(ahead)) / 2
    distance, weight = _merged(np.abs(ahead), jump * np.sign(ahead))
    bits_sent = combinations * own.size * math.log2(own.size)
    return ErrorTerms(float(without_noise) / bits_sent, distance / _UNIT, weight / bits_sent)


def _merged(places: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Each place once, with the sum of its counts, unless that is 0."""
    order = places.argsort(axis=None)
    places, is_first = places.ravel()[order], np.ones(places.size, bool)
    is_first[1:] = places[1:] != places[:-1]
    firsts = is_first.nonzero()[0]
    sums = np.add.reduceat(counts.ravel()[order], firsts)
    kept = sums != 0
    return places[firsts[kept]], sums[kept]
