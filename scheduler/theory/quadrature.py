"""Mean rates under fixed weights in Rayleigh fading.

Both schedulers hold a contest that the lowest *bid* ``t`` wins, and pay the winner ``1 / (w t)``
nats. Time sharing has one contest, with ``t = 1 / (w ln(1 + s))``. Superposition has one at each
power level ``z``, with ``t = (z + 1/s) / w``. If ``S`` is the chance that all bids exceed
``t``, and ``h_u`` is user ``u``'s hazard rate in ``ln t``, then

    R_u = integral of S h_u / (w_u t) over ln t   (and over z)

All users share the points ``t``, so the cost is linear in their number. A strong user's bids crowd
into a narrow peak, so panels are halved until they match what is known exactly: the integral of
``h_u`` is the fall in ``ln S_u``, and that of ``S h`` is the fall in ``S``.
"""

from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)
_NODES, _NODE_WEIGHTS = (_NODES + 1) / 2, _NODE_WEIGHTS / 2
_FIRST_CUTS = np.array([0.0, 0.08, 0.2, 0.45, 1.0])
_HIGHEST_GAIN, _LOWEST_GAIN = 60.0, 1e-9  # of the fading: what lies beyond does not count
_NEGLIGIBLE = 1e-14  # of the largest rate
_MOST_HALVINGS = 60
_MOST_VALUES = 30_000_000


class NoConvergenceError(ArithmeticError):
    """The numbers did not settle, so none can be trusted."""


class Contest(NamedTuple):
    """Users in classes of equal mean SNR, and how they are served."""

    mean_snr: Floats
    members: Floats  # how many users each class has
    superposed: bool


class Accuracy(NamedTuple):
    """How finely to integrate."""

    tolerance: float  # of one panel, relative to a user's rate
    level_panel: float  # the width in ln z of a panel of levels


class Rates(NamedTuple):
    """Each class's mean rate per user in nats, and its derivative by each class's ``ln w``."""

    mean: Floats
    jacobian: Floats


def mean_rates(contest: Contest, weight: Floats, accuracy: Accuracy) -> Rates:
    """Integrate. Raises `NoConvergenceError`."""
    level, level_weight = _levels(contest, accuracy.level_panel)
    first, last = (
        _lowest_log_bid(contest, weight, level, g) for g in (_HIGHEST_GAIN, _LOWEST_GAIN)
    )
    cuts = first[:, None] + (last - first)[:, None] * _FIRST_CUTS
    per_level = _FIRST_CUTS.size - 1
    # A row for each panel: its level, the level's weight, its start and its width in ln t.
    panels = np.column_stack(
        [
            np.repeat(level, per_level),
            np.repeat(level_weight, per_level),
            cuts[:, :-1].ravel(),
            np.diff(cuts).ravel(),
        ]
    )
    total, rivalry = np.zeros(weight.size), np.zeros((weight.size, weight.size))
    for _ in range(_MOST_HALVINGS):
        if len(panels) * _NODES.size * weight.size > _MOST_VALUES:
            break
        earned, error, hazard, density = _integrate(contest, weight, panels)
        estimate = total + earned.sum(axis=0)
        allowed = accuracy.tolerance * (estimate + _NEGLIGIBLE * (estimate / weight).max() * weight)
        good = (error <= allowed).all(axis=1)
        total += earned[good].sum(axis=0)
        hazard = hazard[good].reshape(-1, weight.size)
        rivalry += (hazard * density[good].reshape(-1, 1)).T @ hazard
        if good.all():
            jacobian = -rivalry * contest.members / weight[:, None]
            np.fill_diagonal(jacobian, 0.0)
            np.fill_diagonal(jacobian, -jacobian.sum(axis=1))  # only ratios of weights matter
            return Rates(total / weight, jacobian)
        panels = np.repeat(panels[~good], 2, axis=0)
        panels[:, 3] /= 2
        panels[1::2, 2] += panels[1::2, 3]
    raise NoConvergenceError


def _levels(contest: Contest, panel_width: float) -> tuple[Floats, Floats]:
    """Nodes and weights over z, spaced evenly in ``ln(z + z0)``. Below z0 nothing changes."""
    if not contest.superposed:
        return np.zeros(1), np.ones(1)
    floor = 0.1 / contest.mean_snr.max()
    span = np.log1p(1 / floor)
    panels = int(np.ceil(span / panel_width))
    place = (np.arange(panels)[:, None] + _NODES).ravel() * span / panels
    level = floor * np.expm1(place)
    return level, (level + floor) * np.tile(_NODE_WEIGHTS, panels) * span / panels


def _lowest_log_bid(contest: Contest, weight: Floats, level: Floats, gain: float) -> Floats:
    """At each level, the lowest bid if everyone's fading had this gain."""
    snr = gain * contest.mean_snr
    price = level[:, None] + 1 / (snr if contest.superposed else np.log1p(snr))
    return np.asarray(np.log((price / weight).min(axis=1)))


def _bidding(
    contest: Contest, weight: Floats, level: Floats, log_bid: Floats
) -> tuple[Floats, Floats]:
    """``ln S_u`` and ``h_u`` at these bids, with the classes along a new last axis."""
    price = np.exp(log_bid)[..., None] * weight
    if contest.superposed:
        snr = 1 / np.maximum(price - level[:, None, None], 1e-100)  # that bids exactly this much
        slope = price * snr * snr
    else:
        snr = np.expm1(np.minimum(1 / price, 200.0))
        slope = (1 + snr) / price
    gain = np.minimum(snr / contest.mean_snr, 600.0)
    odds = np.expm1(gain)  # that the user's SNR is lower, and so its bid higher
    hazard = np.where(gain < 600.0, slope / (contest.mean_snr * odds), 0.0)
    return -np.log1p(1 / odds), hazard


def _integrate(
    contest: Contest, weight: Floats, panels: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """By panel: ``w R`` and its error for each class; and by node: hazards and ``S dt / t``."""
    level, level_weight, start, width = panels.T
    log_bid = start[:, None] + width[:, None] * np.concatenate([[0.0, 1.0], _NODES])
    log_survival, hazard = _bidding(contest, weight, level, log_bid)
    survival = np.exp(log_survival @ contest.members)
    hazard, step = hazard[:, 2:], width[:, None] * _NODE_WEIGHTS
    pay = level_weight[:, None] * np.exp(-log_bid)
    density = step * survival[:, 2:] * pay[:, 2:]
    earned = np.einsum("pn,pnu->pu", density, hazard)

    fall = log_survival[:, 0] - log_survival[:, 1]
    missed = np.abs(np.einsum("pn,pnu->pu", step, hazard) - fall)
    total_fall = fall @ contest.members
    mass = -survival[:, 0] * np.expm1(-total_fall)
    missed_mass = np.abs((step * survival[:, 2:] * (hazard @ contest.members)).sum(axis=1) - mass)
    share = fall / np.maximum(total_fall, 1e-300)[:, None]
    error = pay[:, :1] * (missed * survival[:, :1] + missed_mass[:, None] * share)
    return earned, error, hazard, density
