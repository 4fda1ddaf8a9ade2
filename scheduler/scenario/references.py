"""Schedulers that a run needs to judge those listed, and that its tables do not show."""

from collections.abc import Sequence

from scheduler.scenario.model import Scenario
from scheduler.scenario.schedulers import Custom, Scheduler, Superposition, TimeSharing, Weighted


def with_references(scenario: Scenario) -> Scenario:
    """The scenario as it is simulated: with the references after its own schedulers.

    If any time sharing is listed, each other weighted scheduler gets one of its own fairness, and
    each registered rule the `optima`. No scheduler's numbers depend on which others are run.
    """
    added: list[Scheduler] = []
    for index, scheduler in enumerate(scenario.schedulers):
        if not isinstance(scheduler, Weighted) or scenario.baseline(index) is None:
            continue
        needed: list[TimeSharing | Superposition] = [TimeSharing(utility=scheduler.utility)]
        needed += optima(scenario, scheduler) if isinstance(scheduler, Custom) else []
        added += [s for s in needed if place_of(s, (*scenario.schedulers, *added)) is None]
    if not added:
        return scenario
    return scenario.model_copy(update={"schedulers": (*scenario.schedulers, *added)})


def optima(scenario: Scenario, scheduler: Weighted) -> list[Superposition]:
    """The best that is known with the same fairness: on a real link, the better of two rules."""
    unlimited = Superposition(utility=scheduler.utility)
    search = Superposition(utility=scheduler.utility, power="search")
    return [unlimited] if scenario.link.is_ideal else [unlimited, search]


def place_of(wanted: Weighted, schedulers: Sequence[Scheduler]) -> int | None:
    """Where the same scheduler stands, under whatever label."""

    def behaviour(scheduler: object) -> tuple[object, ...]:
        fields = ("kind", "alpha", "power", "most_layers")
        return tuple(getattr(scheduler, field, None) for field in fields)

    return next((i for i, s in enumerate(schedulers) if behaviour(s) == behaviour(wanted)), None)
