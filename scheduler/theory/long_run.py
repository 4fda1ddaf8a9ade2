"""The long-run optimum of a fairness rule in Rayleigh fading, found without simulation.

Quadrature gives the mean rates ``R(w)`` under fixed weights. Newton's method then finds the rule's
fixed point: ``w = priority * R(w) ** -alpha``. A user who would get less than its floor is *held*
at the floor instead, by a larger weight. That lowers every other user's rate, so more users may
have to be held, but none is ever released.

For the quadrature, both schedulers are a contest that the lowest *bid* ``t`` wins, and that pays
the winner ``1 / (w t)`` nats. Time sharing has one contest, with ``t = 1 / (w ln(1 + s))``.
Superposition has one at each power level ``z``, with ``t = (z + 1/s) / w``. If ``S`` is the chance
that all bids exceed ``t``, and ``h_u`` is user ``u``'s hazard rate in ``ln t``, then

    R_u = integral of S h_u / (w_u t) over ln t   (and over z)

All users share the points ``t``, so the cost is linear in their number. A strong user's bids crowd
into a narrow peak, so panels are halved until they match what is known exactly: the integral of
``h_u`` is the fall in ``ln S_u``, and that of ``S h`` is the fall in ``S``.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import exp1

from scheduler.arrays import Floats, from_db
from scheduler.channel.geometry.drop import drop_users
from scheduler.narrative.naming import named_users
from scheduler.scenario import Scenario, ScenarioError, ScenarioLike, as_scenario
from scheduler.scenario.cell import Site
from scheduler.scenario.errors import as_sentence
from scheduler.scenario.messages import in_code, only_in_code
from scheduler.scenario.plain_names import ROUND_ROBIN
from scheduler.scenario.schedulers import (
    Capacity,
    RoundRobin,
    Scheduler,
    Superposition,
    TimeSharing,
)

_MOST_USERS = 2000
_MET = 0.9999  # of a floor: the rest is within the quadrature's error


class Accuracy(NamedTuple):
    """How finely to integrate."""

    tolerance: float  # of one panel, relative to a user's rate
    level_panel: float  # the width in ln z of a panel of levels


_ROUGH = Accuracy(tolerance=1e-3, level_panel=4.0)
_FINE = Accuracy(tolerance=1e-6, level_panel=2.0)
_CHECK = Accuracy(tolerance=1e-7, level_panel=1.3)
_ROUGH_RESIDUAL, _FINE_RESIDUAL, _CHECK_RESIDUAL = 1e-2, 2e-5, 2e-4
_MOST_STEPS, _MOST_BACKTRACKS = 60, 30
_NEAR_SUM_RATE = 0.2  # an alpha below this counts as near sum-rate
_NEGLIGIBLE = 1e-12  # of the largest rate: less than this is not resolved

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)
_NODES, _NODE_WEIGHTS = (_NODES + 1) / 2, _NODE_WEIGHTS / 2
_FIRST_CUTS = np.array([0.0, 0.08, 0.2, 0.45, 1.0])
_HIGHEST_GAIN, _LOWEST_GAIN = 60.0, 1e-9  # of the fading: what lies beyond does not count
_NEGLIGIBLE_TAIL = 1e-14  # of the largest rate
_MOST_HALVINGS = 60
_MOST_VALUES = 30_000_000


class Optimum(NamedTuple):
    """One scheduler's throughput for each user, if there is one, and what else to know."""

    throughput: Floats | None
    note: str = ""  # with the marks of `scheduler.scenario.messages`


class _Balance(NamedTuple):
    """For each class, ``of_rate * ln R + of_weight * ln w - target`` is to be 0 if the class is
    held, and else the same for all."""

    of_rate: Floats
    of_weight: Floats
    target: Floats
    is_held: NDArray[np.bool_]


class NoConvergenceError(ArithmeticError):
    """The numbers did not settle, so none can be trusted."""


class Contest(NamedTuple):
    """Users in classes of equal mean SNR, and how they are served."""

    mean_snr: Floats
    members: Floats  # how many users each class has
    superposed: bool


class Rates(NamedTuple):
    """Each class's mean rate per user in nats, and its derivative by each class's ``ln w``."""

    mean: Floats
    jacobian: Floats


def long_run(scenario: ScenarioLike) -> pd.DataFrame:
    """Each user's throughput with an averaging window without end, by quadrature.

    It covers round robin, time sharing and unlimited superposition under any fairness, for fixed
    users in Rayleigh fading on the ideal link, to about five digits. Subbands with equal powers and
    a decision in each have the rates of one carrier, whatever their delay profile. Priorities
    and floors count.

    Returns:
        A row for each scheduler and user: ``scheduler``, ``user``, ``distance``, ``mean_snr_db``,
        ``throughput`` as in `simulate`, and ``note``. Where a scheduler is not covered or did not
        converge, its throughput is NaN and the note says why. If the floors cannot be met, the
        note says so, and the throughputs are the highest floors that can.

    Raises:
        ValueError: The scenario is not valid, or none of its schedulers is covered.

    >>> users = {"kind": "mean_snr", "snr_db": [0, 20]}
    >>> long_run({"users": users, "schedulers": [{"kind": "rr"}]}).throughput.round(3).tolist()
    [0.43, 2.942]
    """
    scenario = as_scenario(scenario)
    gaps = [_gap(scenario, scheduler) for scheduler in scenario.schedulers]
    if all(gaps):
        raise ScenarioError(
            {field: f"the long-run optimum {why}" for field, why in filter(None, gaps)}
        )
    drop = drop_users(scenario, 0)
    tables = [
        pd.DataFrame(
            {
                "scheduler": name,
                "user": np.arange(scenario.users.count),
                "distance": drop.distance * scenario.units.radius,
                "mean_snr_db": drop.mean_snr_db,
                "throughput": np.nan if optimum.throughput is None else optimum.throughput,
                "note": in_code(optimum.note),
            }
        )
        for name, optimum in zip(scenario.names, optima(scenario), strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def optima(scenario: Scenario, most_users: int = _MOST_USERS) -> list[Optimum]:
    """The optimum of each scheduler."""
    return [_optimum(scenario, scheduler, most_users) for scheduler in scenario.schedulers]


def _gap(
    scenario: Scenario, scheduler: Scheduler, most_users: int = _MOST_USERS
) -> tuple[str, str] | None:
    """The field that keeps the theory from covering a scheduler, and why. None if it is covered."""
    if not isinstance(scheduler, RoundRobin | TimeSharing | Superposition | Capacity):
        return "schedulers", "does not cover this kind of scheduler"
    if scenario.users.redrawn:
        return "users", "needs users who stay where they are"
    if scenario.users.kind == "trace":
        return "users", "covers only Rayleigh fading, and no recorded traces"
    if scenario.uses_cell and isinstance(scenario.cell, Site) and scenario.cell.indoor_share:
        return "cell", "does not cover indoor users, who are drawn anew in each repeat"
    if scenario.snr_varies:
        return "cell", "does not cover shadowing or a random line of sight"
    if scenario.fading.kind != "rayleigh":
        return "fading", "covers only Rayleigh fading"
    if scenario.traffic.has_queues:
        return "traffic.kind", "covers only full buffers"
    if scenario.antennas.count > 1:
        return "antennas.count", "covers only one antenna"
    if scenario.antennas.receive > 1:
        return "antennas.receive", "covers only one antenna"
    if scenario.band.moves_power:
        return "band.power", "covers only equal powers across the subbands"
    if scenario.band.is_wideband and not isinstance(scheduler, RoundRobin):
        return "band.scheduling", "covers only a decision in each subband, not a wideband one"
    layered = isinstance(scheduler, Superposition)
    if not (scenario.link.is_ideal if layered else scenario.link.is_ideal_for_one_layer):
        return "link", "covers only the ideal link"
    if isinstance(scheduler, Superposition) and scheduler.power != "optimal":
        return "schedulers", "covers only the paper's power rule"
    if scenario.users.count > most_users and not isinstance(scheduler, RoundRobin):
        return "users", f"covers up to {most_users:,} users"
    if isinstance(scheduler, Superposition) and 1 < (scheduler.k_max or 1) < scenario.users.count:
        return "schedulers", f"does not cover a limit on the layers{only_in_code(' (k_max)')}"
    return None


def _optimum(scenario: Scenario, scheduler: Scheduler, most_users: int) -> Optimum:
    if gap := _gap(scenario, scheduler, most_users):
        return Optimum(None, f"The long-run optimum {gap[1]}.")
    users, guarantees = scenario.users.count, scenario.guarantees
    unit = scenario.throughput_of_a_bit / math.log(2)  # the throughput of a nat
    snr = from_db(drop_users(scenario, 0).mean_snr_db.round(9))
    if isinstance(scheduler, RoundRobin):
        is_asked = guarantees.has_floors or guarantees.has_priorities
        note = as_sentence(f"{ROUND_ROBIN} has no weights, and ignores priorities and floors")
        note *= is_asked
        return Optimum(ergodic_rate(snr) / users * unit, note)
    traits = np.column_stack([snr, guarantees.priorities(users), guarantees.floors(users) / unit])
    classes, of_user, count = np.unique(traits, axis=0, return_inverse=True, return_counts=True)
    snr, priority, floor = classes.T
    superposed = scheduler.most_layers != 1
    contest = Contest(snr, count.astype(float), superposed)
    try:
        throughput = fair_rates(contest, scheduler.alpha, priority, floor)[of_user.ravel()] * unit
    except NoConvergenceError:
        return Optimum(None, "The long-run optimum did not converge.")
    return Optimum(throughput, _unmet_floors(scenario, throughput))


def _unmet_floors(scenario: Scenario, throughput: Floats) -> str:
    """Who cannot have the floor, and the highest that can be met; or nothing."""
    floors = scenario.guarantees.floors(throughput.size)
    users = np.flatnonzero(floors)
    part = throughput[users].sum() / floors.sum() if users.size else 1.0
    if part >= _MET:
        return ""
    who = "every user" if users.size == floors.size else named_users(scenario, users.tolist())
    highest = f"{100 * part:.4g}% of each"
    if np.ptp(floors[users]) == 0:
        highest = f"{part * floors.max():.4g} {scenario.units.throughput}"
    return (
        f"The floors{only_in_code(' of guarantees.min_rate')} cannot be met, for {who}. "
        f"The highest that can is {highest}, which leaves nothing over."
    )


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
    """A fairness rule's equations. Max-min drops the weights and priorities, sum-rate the rates."""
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
        allowed = accuracy.tolerance * (
            estimate + _NEGLIGIBLE_TAIL * (estimate / weight).max() * weight
        )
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
