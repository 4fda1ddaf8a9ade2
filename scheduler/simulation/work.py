"""How much work a scenario is. A core does about 100 million units a second."""

from scheduler.radio.profiles import PROFILES
from scheduler.radio.statistics import ages
from scheduler.rules.registry import find_rule
from scheduler.scenario import Scenario
from scheduler.scenario.references import with_references
from scheduler.scenario.schedulers import Scheduler

_SLOT_OVERHEAD_IN_USERS = 20  # a slot costs about as much as scanning this many more users
_REPEAT_OVERHEAD = 50_000
_OPTIMAL_POWER_EFFORT = 3
_PRODUCTS_IN_A_UNIT = 8  # of complex numbers


def slot_work(scenario: Scenario) -> int:
    """The cost of one slot, in units of one user under one scheduler."""
    users = scenario.users.count + _SLOT_OVERHEAD_IN_USERS
    efforts = sum(_effort(scenario, scheduler) for scheduler in scenario.schedulers)
    return int(users * (efforts + _channel_effort(scenario)))


def _effort(scenario: Scenario, scheduler: Scheduler) -> float:
    rule = find_rule(scheduler)
    effort = (rule.effort if rule else 1) + _OPTIMAL_POWER_EFFORT * scenario.band.moves_power
    return effort * scenario.band.decisions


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
    return setup + (scenario.warmup_slots + scenario.slots) * slot_work(with_references(scenario))
