"""The public face of the long-run optimum: what it covers, and its table."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from scheduler.arrays import Floats, from_db
from scheduler.radio.drop import drop_users
from scheduler.results.caution import named_users
from scheduler.scenario import Scenario, ScenarioError, ScenarioLike, as_scenario
from scheduler.scenario.cell import Site
from scheduler.scenario.schedulers import (
    Capacity,
    RoundRobin,
    Scheduler,
    Superposition,
    TimeSharing,
)
from scheduler.theory.quadrature import Contest, NoConvergenceError
from scheduler.theory.weights import ergodic_rate, fair_rates

_MOST_USERS = 2000
_MET = 0.9999  # of a floor: the rest is within the quadrature's error


class Optimum(NamedTuple):
    """One scheduler's throughput for each user, if there is one, and what else to know."""

    throughput: Floats | None
    note: str = ""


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
                "note": optimum.note,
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
    """The field that puts a scheduler out of reach, and how."""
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
        return "schedulers", "does not cover a limit on the layers (k_max)"
    return None


def _optimum(scenario: Scenario, scheduler: Scheduler, most_users: int) -> Optimum:
    if gap := _gap(scenario, scheduler, most_users):
        return Optimum(None, f"The long-run optimum {gap[1]}.")
    users, guarantees = scenario.users.count, scenario.guarantees
    unit = scenario.throughput_of_a_bit / math.log(2)  # the throughput of a nat
    snr = from_db(drop_users(scenario, 0).mean_snr_db.round(9))
    if isinstance(scheduler, RoundRobin):
        is_asked = guarantees.has_floors or guarantees.has_priorities
        note = "Round robin has no weights, and ignores priorities and floors." * is_asked
        return Optimum(ergodic_rate(snr) / users * unit, note)
    traits = np.column_stack([snr, guarantees.priorities(users), guarantees.floors(users) / unit])
    classes, of_user, count = np.unique(traits, axis=0, return_inverse=True, return_counts=True)
    snr, priority, floor = classes.T
    superposed = scheduler.kind != "ts" and getattr(scheduler, "k_max", None) != 1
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
        f"The floors of guarantees.min_rate cannot be met, for {who}. "
        f"The highest that can is {highest}, which leaves nothing over."
    )
