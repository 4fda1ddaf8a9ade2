"""How long the verdict's runs are: each gets a share of about a minute of one core."""

from scheduler.scenario import Scenario
from scheduler.simulation.work import repeat_work
from scheduler.studies.sweep import shortened

_FEWEST_REPEATS, _MOST_REPEATS, _MOST_DROPS = 4, 24, 200
_FEWEST_DROPS = 8
_SLOTS_A_DROP = 1000  # where drops differ, more of them help more than more slots
_SHARES_OF_THE_LENGTH = {"files": (0.25, 0.125), "stream": (1.0, 0.5, 0.25)}


def length_for(scenario: Scenario, work: float) -> float:
    """The share of a repeat's usual length to run. Only queues are cut, and none that is set."""
    if not scenario.traffic.has_queues or scenario.slots != scenario.usual_slots:
        return 1.0
    fewest = _fewest_repeats(scenario) * repeat_work(scenario)
    shares = _SHARES_OF_THE_LENGTH[scenario.traffic.kind]
    return next((share for share in shares if share * fewest <= work), shares[-1])


def with_repeats(scenario: Scenario, work: float) -> Scenario:
    """With as many repeats as that much work allows, and no more than it has."""
    most = _MOST_DROPS if scenario.snr_varies else _MOST_REPEATS
    repeats = max(_fewest_repeats(scenario), min(int(work / repeat_work(scenario)), most))
    return scenario.model_copy(update={"repeats": min(repeats, scenario.repeats)})


def sized(scenario: Scenario, work: float) -> Scenario:
    """The scenario with repeats and slots that take about that much work."""
    scenario = with_short_drops(shortened(scenario, length_for(scenario, work)), work)
    return with_repeats(scenario, work)


def with_short_drops(scenario: Scenario, work: float) -> Scenario:
    """Fewer slots for each drop, if the work does not allow enough drops otherwise."""
    is_costly = _MOST_REPEATS * repeat_work(scenario) > work
    if not (is_costly and scenario.snr_varies) or scenario.traffic.has_queues:
        return scenario
    return scenario.model_copy(update={"slots": min(scenario.slots, _SLOTS_A_DROP)})


def _fewest_repeats(scenario: Scenario) -> int:
    return min(scenario.repeats, _FEWEST_DROPS if scenario.snr_varies else _FEWEST_REPEATS)
