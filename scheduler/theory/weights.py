"""Where a fairness rule comes to rest: ``w = priority * R(w) ** -alpha``, by Newton's method.

A user who would get less than its floor is *held* at it instead, by a larger weight. That takes
from all others and gives to none, so more may have to be held, but nobody is ever let go again.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import exp1

from scheduler.arrays import Floats
from scheduler.theory.quadrature import Accuracy, Contest, NoConvergenceError, Rates, mean_rates

_ROUGH = Accuracy(tolerance=1e-3, level_panel=4.0)
_FINE = Accuracy(tolerance=1e-6, level_panel=2.0)
_CHECK = Accuracy(tolerance=1e-7, level_panel=1.3)
_ROUGH_RESIDUAL, _FINE_RESIDUAL, _CHECK_RESIDUAL = 1e-2, 2e-5, 2e-4
_MOST_STEPS, _MOST_BACKTRACKS = 60, 30
_NEAR_SUM_RATE = 0.2  # an alpha
_NEGLIGIBLE = 1e-12  # of the largest rate: less than this is not resolved


class _Balance(NamedTuple):
    """For each class, ``of_rate * ln R + of_weight * ln w - target`` is to be 0 if the class is
    held, and else the same for all."""

    of_rate: Floats
    of_weight: Floats
    target: Floats
    is_held: NDArray[np.bool_]


def ergodic_rate(mean_snr: Floats) -> Floats:
    """``E[ln(1 + s)] = exp(1/m) E1(1/m)`` in nats, for Rayleigh fading of mean ``m``."""
    low = np.minimum(mean_snr, 0.002)
    series = low * (1 - low * (1 - 2 * low * (1 - 3 * low)))  # where exp(1/m) would overflow
    inverse = 1 / np.maximum(mean_snr, 0.002)
    return np.where(mean_snr < 0.002, series, np.exp(inverse) * exp1(inverse))


def fair_rates(contest: Contest, alpha: float, priority: Floats, floor: Floats) -> Floats:
    """Each class's long-run rate in nats. Raises `NoConvergenceError`.

    If the floors cannot all be met, each class gets the same part of its own, and no more.
    """
    is_held = np.zeros(floor.size, bool)
    rates = _rates_at(contest, _fairness(alpha, priority, floor, is_held))
    if (rates >= floor).all():
        return rates
    highest = _highest_floors(contest, floor)
    if highest.sum() <= floor.sum():
        return highest
    while (lags := (rates < floor) & ~is_held).any():
        is_held = is_held | lags
        if is_held.all():  # the floors take all that there is
            return highest
        rates = _rates_at(contest, _fairness(alpha, priority, floor, is_held))
    return rates


def _fairness(
    alpha: float, priority: Floats, floor: Floats, is_held: NDArray[np.bool_]
) -> _Balance:
    """For max-min the weights drop out, and with them the priorities; for sum-rate, the rates."""
    of_rate, of_weight = (1.0, 1 / alpha) if alpha else (0.0, 1.0)
    target = np.log(np.where(is_held, floor, priority)) * np.where(is_held, 1.0, of_weight)
    return _Balance(
        np.where(is_held, 1.0, of_rate), np.where(is_held, 0.0, of_weight), target, is_held
    )


def _highest_floors(contest: Contest, floor: Floats) -> Floats:
    """The largest multiple of the floors that can be met."""
    has_one, rates = floor > 0, np.zeros(floor.size)
    rivals = Contest(contest.mean_snr[has_one], contest.members[has_one], contest.superposed)
    own = floor[has_one]
    equal_rates = _fairness(math.inf, own, own, np.zeros(own.size, bool))
    rates[has_one] = _rates_at(rivals, equal_rates._replace(target=np.log(own)))
    return rates


def _rates_at(contest: Contest, balance: _Balance) -> Floats:
    if contest.mean_snr.size == 1 or not balance.of_rate.any():  # the weights are known
        weight = np.exp(balance.target - balance.target.max())
        has_layers = contest.superposed and weight.min() < 1  # else the strongest takes all
        return mean_rates(contest._replace(superposed=has_layers), weight, _CHECK).mean
    log_weight = _first_guess(contest, balance)
    log_weight, _ = _newton(contest, balance, log_weight, _ROUGH, _ROUGH_RESIDUAL)
    log_weight, rates = _newton(contest, balance, log_weight, _FINE, _FINE_RESIDUAL)
    checked = mean_rates(contest, np.exp(log_weight), _CHECK).mean
    if not np.abs(np.log(_resolved(checked) / _resolved(rates))).max() < _CHECK_RESIDUAL:
        raise NoConvergenceError
    return checked


def _first_guess(contest: Contest, balance: _Balance) -> Floats:
    """Weights at which all bid alike, when their fading is as good as a winner's usually is."""
    log_weight = -np.log(np.log1p(contest.mean_snr * (np.log(contest.members.sum()) + 0.6)))
    # Near sum-rate, a weight that is not held is about the priority.
    is_known = balance.of_rate < _NEAR_SUM_RATE * balance.of_weight
    if is_known.any():
        known = balance.target[is_known] / balance.of_weight[is_known]
        log_weight += (known - log_weight[is_known]).max()
        log_weight[is_known] = known
    return np.asarray(log_weight)


def _resolved(rates: Floats) -> Floats:
    return np.asarray(rates + _NEGLIGIBLE * rates.max())


def _newton(
    contest: Contest, balance: _Balance, log_weight: Floats, accuracy: Accuracy, goal: float
) -> tuple[Floats, Floats]:
    """The logarithms of the weights that reach the balance, and their rates."""

    def evaluate(log_weight: Floats) -> tuple[Rates, Floats]:
        rates = mean_rates(contest, np.exp(log_weight - log_weight.max()), accuracy)
        residual = balance.of_rate * np.log(_resolved(rates.mean)) - balance.target
        residual += balance.of_weight * log_weight
        return rates, residual - ~balance.is_held * residual[~balance.is_held].mean()

    rates, residual = evaluate(log_weight)
    size = 1.0
    for _ in range(_MOST_STEPS):
        if np.abs(residual).max() < goal:
            return log_weight - log_weight.max(), rates.mean
        step = _newton_step(rates, residual, balance)
        size = min(1.0, 4 * size, 3 / np.abs(step).max())
        for _ in range(_MOST_BACKTRACKS):
            tried = evaluate(log_weight + size * step)
            if np.linalg.norm(tried[1]) < (1 - 0.1 * size) * np.linalg.norm(residual):
                break
            size /= 2
        else:
            break
        log_weight, (rates, residual) = log_weight + size * step, tried
    raise NoConvergenceError


def _newton_step(rates: Rates, residual: Floats, balance: _Balance) -> Floats:
    # The border adds the common value as an unknown, and keeps the weights' scale where it is.
    size = residual.size
    system = np.ones((size + 1, size + 1))
    system[:size, :size] = rates.jacobian * (balance.of_rate / _resolved(rates.mean))[:, None]
    system[:size, :size] += np.diag(balance.of_weight)
    system[:, size] = np.append(~balance.is_held, 0.0)
    try:
        return np.asarray(np.linalg.solve(system, np.append(-residual, 0.0))[:size], float)
    except np.linalg.LinAlgError:
        raise NoConvergenceError from None
