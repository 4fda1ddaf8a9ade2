"""95% confidence intervals over independent repeats.

Slots are correlated through the averages, so the repeat is the unit. Everything that cannot be
known (an interval from one repeat, a gain over nothing) is NaN.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from scheduler.arrays import Floats

_SECTIONS = 10


class Estimate(NamedTuple):
    """A value, and half the width of its 95% interval."""

    value: Floats
    ci95: Floats


def divide(numerator: Floats, denominator: Floats) -> Floats:
    """The quotient, with NaN where the denominator is not positive."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))


def ratio(numerator: Floats, denominator: Floats, present: Floats | None = None) -> Estimate:
    """The ratio of two sums over the first axis, with its interval by the delta method.

    Both come from the same repeat, so what they have in common cancels: a paired comparison.
    ``present`` is 1 where a repeat has anything to say, and 1 everywhere by default.
    """
    denominator = np.broadcast_to(denominator, numerator.shape)
    count = np.asarray(len(numerator), float) if present is None else present.sum(axis=0)
    total = denominator.sum(axis=0)
    value = divide(numerator.sum(axis=0), total)
    squares = ((numerator - value * denominator) ** 2).sum(axis=0)
    error = divide(np.sqrt(divide(squares * count, count - 1)), total)
    return Estimate(value, _student(count) * error)


def mean(samples: Floats) -> Estimate:
    """The mean over the first axis, with Student's interval."""
    return ratio(samples, np.ones(1))


def gain(samples: Floats, baseline: Floats, present: Floats | None = None) -> Estimate:
    """By what fraction the mean of ``samples`` exceeds that of ``baseline``."""
    return ratio(samples - baseline, baseline, present)


def sectioned(statistic: Callable[[Floats], Floats], samples: Floats) -> Estimate:
    """Any statistic, such as a percentile, with an interval from its spread over ten sections."""
    value = statistic(samples)
    parts = np.array_split(samples, min(_SECTIONS, len(samples)))
    count = np.asarray(len(parts), float)
    squares = np.sum([(statistic(part) - value) ** 2 for part in parts], axis=0)
    return Estimate(value, _student(count) * np.sqrt(divide(squares, count * (count - 1))))


def _student(count: Floats) -> Floats:
    return np.asarray(stdtrit(np.where(count > 1, count - 1, np.nan), 0.975))
