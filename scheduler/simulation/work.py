"""How much work a scenario is: the one estimate that sizes runs and admits them to a server.

A unit is 10 ns of one core. The estimate depends on the scenario alone, since plans and their
numbers depend on it. Its constants are fitted to measured slots, and ``python -m benchmarks cost``
shows how well they hold. A server corrects it by the time that a run takes: see `jobs.pace`.
"""

import math
from functools import lru_cache
from statistics import fmean

from scheduler.channel.fading.statistics import PROFILES, ages
from scheduler.rules.registry import find_rule
from scheduler.scenario import Scenario
from scheduler.scenario.baselines import with_references
from scheduler.scenario.schedulers import Role, Scheduler
from scheduler.simulation.occupancy import Occupancy, occupancies
from scheduler.simulation.resource_layout import makes_beams, searches_beams, splits_rates

WORK_A_SECOND = 1e8

_SETUP, _SETUP_A_SCHEDULER = 60_000, 30_000
# The channel, for each user and subband: with single antennas, and then for each pair of antennas.
_GAIN, _AGEING, _WIDEBAND_MEAN = 0.08, 0.76, 0.8
_TAP, _TAP_IN_A_SUBBAND, _COMBINING, _COARSE_REPORT = 0.8, 0.03, 2.0, 2.2
_AGED_TAP_FACTOR = 3.1
# A rule in one resource. Those that follow the first two are for each user.
_RESOURCE, _LOSSES = 8, 13
_REAL_RATE, _LAYERS, _LAYERS_WITHOUT_FADING, _OPTIMAL_POWER = 0.3, 0.6, 1.5, 3.5
_RULE_OVERHEAD_IN_USERS, _QAM_TABLES_FACTOR = 12, 0.65
# Beams, for each beam and candidate user.
_BEAM_SEARCH, _LAYERED_SEARCH, _CEILING, _SPLITTING_A_USER = 4.6, 16, 2.5, 2
_BEAM, _SPLITTING, _SEARCH_OVERHEAD_IN_USERS = 45, 30, 5
_RULE_CALLS_A_BEAM, _REAL_LINK_FACTOR = 4.4, 1.2
# Queues.
_TURN, _TURN_WITH_LOSSES, _TURN_IN_COMMON, _WAITING_USER, _ITEM = 20, 57, 12, 1.3, 15


@lru_cache(maxsize=1024)
def repeat_work(scenario: Scenario) -> int:
    """The cost of one repeat."""
    scenario = with_references(scenario)
    setup = _SETUP + _SETUP_A_SCHEDULER * len(scenario.schedulers)
    if scenario.antennas.angle_spread_deg is not None:  # a root of each user's covariance
        setup += scenario.users.count * scenario.antennas.count**3
    work = (scenario.warmup_slots + scenario.slots) * slot_work(scenario)
    # Each scheduler runs on until its last files have ended.
    for scheduler in scenario.schedulers if scenario.demand.queues_can_grow else ():
        work += _extra_slots(scenario, scheduler) * _slot_with_queues(scenario, scheduler)
    return setup + int(work)


def slot_work(scenario: Scenario) -> float:
    """The mean cost of one slot, under all schedulers."""
    users = scenario.users.count
    if scenario.traffic.has_queues:
        return sum(_slot_with_queues(scenario, scheduler) for scheduler in scenario.schedulers)
    decisions = sum(_decision(scenario, scheduler, users) for scheduler in scenario.schedulers)
    return _channel(scenario, users) + decisions


def _occupancies(scenario: Scenario, scheduler: Scheduler) -> tuple[Occupancy, ...]:
    return occupancies(scenario, scenario.most_beams(scheduler), scheduler.role is Role.ROUND_ROBIN)


def _extra_slots(scenario: Scenario, scheduler: Scheduler) -> float:
    """In overload the backlog must clear, and the last file shares the cell with every user."""
    slots = scenario.warmup_slots + scenario.slots
    a_round = scenario.users.count * scenario.demand.slots_between_items()
    needed = (
        drop.backlog * slots + (1 + drop.backlog) * a_round if drop.backlog else 0.0
        for drop in _occupancies(scenario, scheduler)
    )
    return fmean(min(extra, scenario.most_extra_slots) for extra in needed)


def _slot_with_queues(scenario: Scenario, scheduler: Scheduler) -> float:
    """Idle slots are free. In a busy one, the scheduler draws a channel for the users who wait."""
    arrivals, by_drop = 1 / scenario.demand.slots_between_items(), []
    overhead = _TURN_WITH_LOSSES if scenario.can_lose else _TURN
    if scenario.traffic.has_common_fading:  # which draws less, and whose steps are often fused
        overhead = _TURN_IN_COMMON
    for busy, waiting, _ in _occupancies(scenario, scheduler):
        seen = scenario.users.count if scheduler.role is Role.OWN else waiting
        turns = min(waiting, 1 + arrivals / busy)
        decisions = turns * (
            overhead + _WAITING_USER * waiting + _decision(scenario, scheduler, seen)
        )
        by_drop.append(busy * (_channel(scenario, waiting) + decisions))
    return fmean(by_drop) + _ITEM * arrivals


def _channel(scenario: Scenario, users: float) -> float:
    """Drawing one slot's channel, and the phones' reports of it."""
    band, antennas = scenario.band, scenario.antennas
    if antennas.count * antennas.receive == 1 and not band.is_correlated:
        gains = users * (_GAIN + _AGEING * ages(scenario))
        return band.subbands * (gains + (users + 1) * _WIDEBAND_MEAN * band.is_wideband)
    taps = len(PROFILES[band.profile][0]) if band.is_correlated else band.subbands
    products = band.subbands * taps * band.is_correlated
    products += taps * antennas.count * (antennas.angle_spread_deg is not None)
    drawing = _TAP * taps + _TAP_IN_A_SUBBAND * products
    drawing *= _AGED_TAP_FACTOR if ages(scenario) else 1
    report = _COMBINING * antennas.receive * (antennas.receive > 1)
    report += _COARSE_REPORT * antennas.has_coarse_reports
    return (users + 1) * antennas.count * antennas.receive * (drawing + band.subbands * report)


def _decision(scenario: Scenario, scheduler: Scheduler, users: float) -> float:
    """One scheduler's choice of beams and layers in all subbands."""
    band, antennas = scenario.band, scenario.antennas.count
    candidates = users * scenario.antennas.modes
    beams = min(scenario.most_beams(scheduler), candidates)
    scanned = beams * (candidates + _SEARCH_OVERHEAD_IN_USERS)
    if makes_beams(scenario, scheduler):
        return band.subbands * _CEILING * scanned * (antennas + beams)
    rule = _rule(scenario, scheduler, users)
    if not searches_beams(scenario, scheduler):
        return band.decisions * rule
    splits = splits_rates(scenario, scheduler)
    has_layers = scheduler.most_layers != 1 and not splits
    effort = _BEAM_SEARCH + _LAYERED_SEARCH * has_layers * (1 - 1 / users)
    work = band.subbands * effort * scanned * math.sqrt(antennas)
    work += band.decisions * beams * (_BEAM + _RULE_CALLS_A_BEAM * rule)
    if not scenario.link.is_ideal or scheduler.role is Role.OWN:  # several proposals are tried
        work *= _REAL_LINK_FACTOR
    if splits:
        splitting = _SPLITTING * (beams + 2) ** 2.5 + _SPLITTING_A_USER * users * beams * antennas
        work += band.subbands * splitting * (1 - 1 / candidates)
    return float(work)


def _rule(scenario: Scenario, scheduler: Scheduler, users: float) -> float:
    """The rule and the stages around it, in one resource."""
    rule, link = find_rule(scheduler), scenario.link
    work = _RESOURCE + _LOSSES * scenario.can_lose
    one_layer = work + _REAL_RATE * users * (not link.has_shannon_rates)
    if scheduler.most_layers == 1 and scheduler.role is not Role.OWN:
        return one_layer + _OPTIMAL_POWER * users * scenario.band.moves_power
    effort = float(rule.effort if rule else 1)
    if link.curve == "qam" and rule and rule.chooses_modulations:
        effort *= _QAM_TABLES_FACTOR
    layers = _LAYERS * effort * (users + _RULE_OVERHEAD_IN_USERS) * (1 - 1 / users)
    if scenario.fading.kind == "none":  # the weights settle where every user is worth a layer
        rounds = min(scheduler.most_layers or 2, users)
        layers += _LAYERS_WITHOUT_FADING * rounds * users * math.log2(users)
    return one_layer + layers
