"""Loads in plain words. Each is a share of what the scene can carry, and follows the scene."""

from typing import NamedTuple

from scheduler.scenario import Scenario, as_scenario
from scheduler.studies.cell_capacity import BUSY, LOAD_FIELDS, capacity_mbps, load_at_share
from scheduler.wording import to_digits

USUAL_LOAD = "busy"


class Load(NamedTuple):
    """Shares of the capacity. A stream's is lower at the peak, since its frames cannot wait."""

    title: str
    files: float
    stream: float


LOADS = {
    "light": Load("Light", 0.3, 0.3),
    "busy": Load("Busy", BUSY, BUSY),
    "peak": Load("Peak", 0.85, 0.75),
}


def load_in_mbps(scenario: Scenario, load: str) -> float:
    """The value of the scenario's field in `LOAD_FIELDS` at this load, to two digits."""
    return load_at_share(scenario, getattr(LOADS[load], scenario.traffic.kind))


def at_load(scenario: Scenario, load: str, slots: int | None) -> Scenario:
    """The scenario at this load. With ``slots`` None, its length suits that."""
    asked = {LOAD_FIELDS[scenario.traffic.kind]: load_in_mbps(scenario, load)}
    return as_scenario(vars(scenario) | {"traffic": vars(scenario.traffic) | asked, "slots": slots})


def lighter_load(scenario: Scenario) -> str | None:
    """The heaviest load that is below the scenario's."""
    asked = getattr(scenario.traffic, LOAD_FIELDS[scenario.traffic.kind])
    return next((load for load in reversed(LOADS) if load_in_mbps(scenario, load) < asked), None)


def load_in_words(scenario: Scenario) -> str:
    """What is asked for, against what the scene can carry."""
    asked, capacity = scenario.traffic.total_mbps(scenario.users.count), capacity_mbps(scenario)
    where = "a poor drop of this scene" if scenario.snr_varies else "this scene"
    return (
        f"Users ask for {_rounded(asked)} Mbit/s in all: {asked / capacity:,.0%} of the "
        f"{_rounded(capacity)} that {where} can carry without layers."
    )


def _rounded(mbps: float) -> str:
    return f"{to_digits(mbps, 3):,g}"
