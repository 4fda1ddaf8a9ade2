"""Schedulers that a run needs to judge those listed, and that its tables do not show."""

from scheduler.scenario.model import Scenario
from scheduler.scenario.schedulers import Scheduler, Superposition, TimeSharing


def with_references(scenario: Scenario) -> Scenario:
    """The scenario as it is simulated: with the references after its own schedulers.

    Superposition that is listed beside time sharing of another fairness gets time sharing of its
    own. No scheduler's numbers depend on which others are run.
    """
    added: dict[float, Scheduler] = {}
    for index, scheduler in enumerate(scenario.schedulers):
        if isinstance(scheduler, Superposition) and scenario.has_unlike_baseline(index):
            added.setdefault(scheduler.alpha, TimeSharing(utility=scheduler.utility))
    if not added:
        return scenario
    return scenario.model_copy(update={"schedulers": (*scenario.schedulers, *added.values())})
