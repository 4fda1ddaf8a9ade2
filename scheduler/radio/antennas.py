"""A line of antennas that faces along +x: its response to a bearing, and to echoes around one."""

import numpy as np
from scipy.special import jv

from scheduler.arrays import Complexes, Floats
from scheduler.radio.drop import Drop
from scheduler.radio.streams import Source, seed_of
from scheduler.scenario import Scenario

_SECTOR = 2 * np.pi / 3
_SPARE_ORDERS = 40  # of Bessel functions, which die out fast once the order passes the argument


def bearings(scenario: Scenario, repeat: int, drop: Drop) -> Floats:
    """Each user's, in radians. Users with no position draw one in each repeat."""
    if scenario.uses_cell:
        angle = np.arctan2(drop.positions[:, 1], drop.positions[:, 0])
    else:
        generator = np.random.default_rng(seed_of(scenario.seed, repeat, Source.BEARINGS))
        angle = generator.uniform(-np.pi, np.pi, scenario.users.count)
    if getattr(scenario.cell, "sectors", 1) == 3:  # as at the same spot within the sector
        angle = (angle + _SECTOR / 2) % _SECTOR - _SECTOR / 2
    return np.asarray(angle)


def steering(bearing: Floats, antennas: int) -> Complexes:
    """``exp(j pi m sin t)``, (users, antennas)."""
    return np.asarray(np.exp(1j * np.pi * np.outer(np.sin(bearing), np.arange(antennas))))


def echo_covariance(bearing: Floats, antennas: int, spread_deg: float) -> Complexes:
    """The mean of ``a(t + d) a(t + d)^H`` over a normal ``d``, (users, antennas, antennas).

    It is exact: ``exp(j x sin t)`` is the sum of ``J_k(x) exp(j k t)``, and the mean of
    ``exp(j k d)`` is ``exp(-k^2 spread^2 / 2)``.
    """
    most = int(np.pi * antennas) + _SPARE_ORDERS
    order, lag = np.arange(-most, most + 1), np.arange(antennas)
    terms = np.exp(1j * np.outer(bearing, order) - (order * np.radians(spread_deg)) ** 2 / 2)
    by_lag = np.einsum("uk,km->um", terms, jv(order[:, None], np.pi * lag))
    lags = lag[:, None] - lag
    lower = by_lag[:, np.abs(lags)]
    return np.asarray(np.where(lags >= 0, lower, lower.conj()))


def square_root(covariance: Complexes) -> Complexes:
    """The Hermitian one, which is unique, also for a singular covariance."""
    values, vectors = np.linalg.eigh(covariance)
    scaled = vectors * np.sqrt(np.maximum(values, 0.0))[:, None]
    return np.asarray(scaled @ vectors.conj().swapaxes(1, 2))
