"""Where a fairness rule comes to rest: ``w = R(w) ** -alpha``, by Newton's method."""

import numpy as np
from scipy.special import exp1

from scheduler.arrays import Floats
from scheduler.theory.quadrature import Accuracy, Contest, NoConvergenceError, Rates, mean_rates

_ROUGH = Accuracy(tolerance=1e-3, level_panel=4.0)
_FINE = Accuracy(tolerance=1e-6, level_panel=2.0)
_CHECK = Accuracy(tolerance=1e-7, level_panel=1.3)
_ROUGH_RESIDUAL, _FINE_RESIDUAL, _CHECK_RESIDUAL = 1e-2, 2e-5, 2e-4
_MOST_STEPS, _MOST_BACKTRACKS = 60, 30
_NEGLIGIBLE = 1e-12  # of the largest rate: less than this is not resolved


def ergodic_rate(mean_snr: Floats) -> Floats:
    """``E[ln(1 + s)] = exp(1/m) E1(1/m)`` in nats, for Rayleigh fading of mean ``m``."""
    low = np.minimum(mean_snr, 0.002)
    series = low * (1 - low * (1 - 2 * low * (1 - 3 * low)))  # where exp(1/m) would overflow
    inverse = 1 / np.maximum(mean_snr, 0.002)
    return np.where(mean_snr < 0.002, series, np.exp(inverse) * exp1(inverse))


def fair_rates(contest: Contest, alpha: float) -> Floats:
    """Each class's long-run rate in nats. Raises `NoConvergenceError`."""
    if alpha == 0 or contest.mean_snr.size == 1:  # equal weights: the strongest takes all
        equal = np.ones(contest.mean_snr.size)
        return mean_rates(contest._replace(superposed=False), equal, _CHECK).mean
    # At the start all bid alike when their fading is as good as a winner's usually is.
    log_weight = -np.log(np.log1p(contest.mean_snr * (np.log(contest.members.sum()) + 0.6)))
    log_weight, _ = _newton(contest, alpha, log_weight, _ROUGH, _ROUGH_RESIDUAL)
    log_weight, rates = _newton(contest, alpha, log_weight, _FINE, _FINE_RESIDUAL)
    checked = mean_rates(contest, np.exp(log_weight), _CHECK).mean
    if not np.abs(np.log(_resolved(checked) / _resolved(rates))).max() < _CHECK_RESIDUAL:
        raise NoConvergenceError
    return checked


def _resolved(rates: Floats) -> Floats:
    return np.asarray(rates + _NEGLIGIBLE * rates.max())


def _newton(
    contest: Contest, alpha: float, log_weight: Floats, accuracy: Accuracy, goal: float
) -> tuple[Floats, Floats]:
    """Make ``ln R + ln w / alpha`` the same for all. For max-min the second term is 0."""

    def evaluate(log_weight: Floats) -> tuple[Rates, Floats]:
        rates = mean_rates(contest, np.exp(log_weight - log_weight.max()), accuracy)
        residual = np.log(_resolved(rates.mean)) + log_weight / alpha
        return rates, residual - residual.mean()

    rates, residual = evaluate(log_weight)
    size = 1.0
    for _ in range(_MOST_STEPS):
        if np.abs(residual).max() < goal:
            return log_weight - log_weight.max(), rates.mean
        step = _newton_step(rates, residual, alpha)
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


def _newton_step(rates: Rates, residual: Floats, alpha: float) -> Floats:
    # The border adds the common value as an unknown, and keeps the weights' scale where it is.
    size = residual.size
    system = np.ones((size + 1, size + 1))
    system[:size, :size] = rates.jacobian / _resolved(rates.mean)[:, None] + np.eye(size) / alpha
    system[size, size] = 0.0
    try:
        return np.asarray(np.linalg.solve(system, np.append(-residual, 0.0))[:size], float)
    except np.linalg.LinAlgError:
        raise NoConvergenceError from None
