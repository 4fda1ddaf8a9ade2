"""How much work a scenario is. A core does about 100 million units a second."""

from functools import lru_cache

import numpy as np

from scheduler.radio.drop import drop_users
from scheduler.radio.profiles import PROFILES
from scheduler.radio.reach import share_in_reach
from scheduler.radio.statistics import ages
from scheduler.rules.registry import find_rule
from scheduler.scenario import Scenario
from scheduler.scenario.references import with_references
from scheduler.scenario.schedulers import Custom, Scheduler
from scheduler.simulation.first_weights import guessed_rate
from scheduler.simulation.layout import most_layers, searches_beams

_SLOT_OVERHEAD_IN_USERS = 20  # a slot costs about as much as scanning this many more users
_REPEAT_OVERHEAD = 50_000
_OPTIMAL_POWER_EFFORT, _QUEUE_EFFORT, _ITEM_WORK = 3, 2, 20
_LINEAR_EFFORT, _LAYERED_EFFORT, _CEILING_EFFORT = 0.4, 1.4, 1.2  # for a beam at an antenna
_PRODUCTS_IN_A_UNIT = 8  # of complex numbers


def slot_work(scenario: Scenario) -> float:
    """The cost of one slot, in units of one user under one scheduler."""
    schedulers, users, channel = (
        scenario.schedulers,
        scenario.users.count,
        _channel_effort(scenario),
    )
    if not scenario.traffic.has_queues:
        efforts = sum(_effort(scenario, scheduler, users) for scheduler in schedulers)
        return (users + _SLOT_OVERHEAD_IN_USERS) * (efforts + channel)
    busy, waiting, rounds = _rough_queues(scenario)
    efforts = sum(
        _effort(scenario, scheduler, waiting) * rounds + channel for scheduler in schedulers
    )
    has_own_rule = any(isinstance(scheduler, Custom) for scheduler in schedulers)  # which sees all
    size = (users if has_own_rule else _QUEUE_EFFORT * waiting) + _SLOT_OVERHEAD_IN_USERS
    items = len(schedulers) * _ITEM_WORK / scenario.traffic.slots_between_items(users)
    return busy * size * efforts + items


def _effort(scenario: Scenario, scheduler: Scheduler, users: float) -> float:
    rule, antennas = find_rule(scheduler), scenario.antennas.count
    effort = (rule.effort if rule else 1) + _OPTIMAL_POWER_EFFORT * scenario.band.moves_power
    beams = min(scenario.most_beams(scheduler), users)
    if scheduler.kind == "capacity" and antennas > 1:
        return scenario.band.subbands * _CEILING_EFFORT * beams * (antennas + beams)
    if not searches_beams(scenario, scheduler):
        return effort * scenario.band.decisions
    proposals = 1 if scenario.link.is_ideal and not isinstance(scheduler, Custom) else 3
    search = _LINEAR_EFFORT if most_layers(scheduler) == 1 else _LAYERED_EFFORT
    searching = scenario.band.subbands * search * beams * (antennas + beams)
    return proposals * (searching + effort * beams * scenario.band.decisions)


@lru_cache(maxsize=256)
def _rough_queues(scenario: Scenario) -> tuple[float, float, float]:
    """The share of busy slots, and the users with data and the rounds in one. It errs upwards.

    It takes the first drop's users as taking turns, each at its mean rate.
    """
    drop, users, traffic = drop_users(scenario, 0), scenario.users.count, scenario.traffic
    rates = guessed_rate(drop) * share_in_reach(scenario, drop.mean_snr_db)
    mbps = np.maximum(rates, 1e-12) * scenario.bandwidth_mhz * scenario.link.data_share
    load = traffic.total_mbps(users) * float(np.mean(1 / mbps))
    load *= (1 if scenario.link.is_ideal else 2) * (2 if scenario.snr_varies else 1)
    items = 1 / traffic.slots_between_items(users)
    busy = min(load + items, 1.0)
    waiting = min(users, items + 1 / (1 - load)) if load < 1 else users
    return busy, waiting, min(waiting, 1 + items)


def _channel_effort(scenario: Scenario) -> float:
    """Beyond that of one gain for each decision, which the rules' efforts include."""
    band, antennas = scenario.band, scenario.antennas
    if antennas.count == 1 and not band.is_correlated:
        return band.subbands - band.decisions
    taps = len(PROFILES[band.profile][0]) if band.is_correlated else band.subbands
    products = band.subbands * (taps if band.is_correlated else 1)
    products += taps * antennas.count * (antennas.angle_spread_deg is not None)
    return (1 + ages(scenario)) * antennas.count * (taps + products / _PRODUCTS_IN_A_UNIT)


def repeat_work(scenario: Scenario) -> int:
    """The cost of one repeat, in the same units."""
    setup = _REPEAT_OVERHEAD
    if scenario.antennas.angle_spread_deg is not None:  # a root of each user's covariance
        setup += scenario.users.count * scenario.antennas.count**3
    slots = scenario.warmup_slots + scenario.slots
    if scenario.traffic.has_queues and _rough_queues(scenario)[0] == 1:
        slots += scenario.most_extra_slots
    return setup + int(slots * slot_work(with_references(scenario)))
