"""How much work a scenario is. A core does about 100 million units a second."""

from scheduler.rules.registry import find_rule
from scheduler.scenario import Scenario
from scheduler.scenario.references import with_references

_SLOT_OVERHEAD_IN_USERS = 20  # a slot costs about as much as scanning this many more users
_REPEAT_OVERHEAD = 50_000


def slot_work(scenario: Scenario) -> int:
    """The cost of one slot, in units of one user under one scheduler."""
    users = scenario.users.count + _SLOT_OVERHEAD_IN_USERS
    return users * sum(rule.effort if rule else 1 for rule in map(find_rule, scenario.schedulers))


def repeat_work(scenario: Scenario) -> int:
    """The cost of one repeat, in the same units."""
    return _REPEAT_OVERHEAD + (scenario.warmup_slots + scenario.slots) * slot_work(
        with_references(scenario)
    )
