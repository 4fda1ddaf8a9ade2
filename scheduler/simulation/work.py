"""How much work a scenario is. A core does about 100 million units a second."""

from scheduler.scenario import Scenario
from scheduler.scenario.references import with_references

_SLOT_OVERHEAD_IN_USERS = 20  # a slot costs about as much as scanning this many more users
_EFFORT = {"optimal": 1, "must": 10, "search": 50, "ftpa": 40}
_REPEAT_OVERHEAD = 50_000


def slot_work(scenario: Scenario) -> int:
    """The cost of one slot, in units of one user under one scheduler."""
    users = scenario.users.count + _SLOT_OVERHEAD_IN_USERS
    rules = [getattr(scheduler, "power", "optimal") for scheduler in scenario.schedulers]
    effort = sum(_EFFORT[rule] for rule in rules)
    return users * effort


def repeat_work(scenario: Scenario) -> int:
    """The cost of one repeat, in the same units."""
    return _REPEAT_OVERHEAD + (scenario.warmup_slots + scenario.slots) * slot_work(
        with_references(scenario)
    )
