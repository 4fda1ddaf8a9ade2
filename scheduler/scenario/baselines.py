"""What gains are measured against: the reference schedulers of a run, and their names."""

from collections.abc import Sequence

from scheduler.scenario.messages import either
from scheduler.scenario.model import Scenario
from scheduler.scenario.plain_names import BEAMFORMING, TIME_SHARING, named
from scheduler.scenario.schedulers import (
    Custom,
    Role,
    Scheduler,
    Superposition,
    TimeSharing,
    Weighted,
)


def with_references(scenario: Scenario) -> Scenario:
    """The scenario as it is simulated: with the references after its own schedulers.

    If any time sharing is listed, each weighted scheduler gets one that is a fair baseline, and
    each registered rule the `optima`. No scheduler's numbers depend on which others are run.
    """
    added: list[Scheduler] = []
    for index, scheduler in enumerate(scenario.schedulers):
        if not isinstance(scheduler, Weighted) or scenario.baseline(index) is None:
            continue
        needed: list[TimeSharing | Superposition] = []
        needed += [like_for_like(scheduler)] if scenario.has_unlike_baseline(index) else []
        needed += optima(scenario, scheduler) if isinstance(scheduler, Custom) else []
        added += [s for s in needed if place_of(s, (*scenario.schedulers, *added)) is None]
    if not added:
        return scenario
    return scenario.model_copy(update={"schedulers": (*scenario.schedulers, *added)})


def like_for_like(scheduler: Weighted) -> TimeSharing:
    """Time sharing with the same fairness and beam limit as this scheduler."""
    return TimeSharing(utility=scheduler.utility, beams=scheduler.beam_limit)


def optima(scenario: Scenario, scheduler: Custom) -> list[Superposition]:
    """The best known schedulers with the same fairness. A real link may have two candidates."""
    unlimited = Superposition(utility=scheduler.utility, beams=scheduler.beams)
    search = unlimited.model_copy(update={"power": "search"})
    if scenario.link.most_layers:
        return [search]
    return [unlimited] if scenario.link.is_ideal else [unlimited, search]


def place_of(wanted: Weighted, schedulers: Sequence[Scheduler]) -> int | None:
    """The index of a scheduler that behaves like ``wanted``, whatever its label, or None."""

    def behaviour(scheduler: object) -> tuple[object, ...]:
        fields = ("kind", "fairness", "power", "most_layers", "beams")
        return tuple(getattr(scheduler, field, None) for field in fields)

    return next((i for i, s in enumerate(schedulers) if behaviour(s) == behaviour(wanted)), None)


def baseline_term(scenario: Scenario) -> str:
    """Time sharing, OFDMA, beamforming or MU-MIMO: what a scenario's gains are over."""
    if scenario.access != "MU-MIMO":
        return "OFDMA" if scenario.access == "OFDMA" else "time sharing"
    layered = [s for s in scenario.schedulers if s.role is not Role.ROUND_ROBIN] or [TimeSharing()]
    return "beamforming" if all(scenario.most_beams(s) == 1 for s in layered) else "MU-MIMO"


def baseline_named(scenario: Scenario, as_a_name: bool = False) -> str:
    """`baseline_term` for a message. ``as_a_name`` is for where "taking turns" would not read."""
    term = baseline_term(scenario)
    if scenario.access == "TS":
        return either(term, "“Taking turns”") if as_a_name else TIME_SHARING
    return BEAMFORMING if term == "beamforming" else named(term)
