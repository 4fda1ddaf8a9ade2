"""The ways in which a real link falls short of the paper's, as `reality` and `verdict` add them."""

from collections.abc import Container
from typing import Any

from scheduler.scenario import Scenario
from scheduler.scenario.link import Link

WORTHWHILE = 0.05  # the least gain that is taken to pay for receivers that cancel

CURVE, CANCELLATION, STALE_FEEDBACK = "link curve", "cancellation", "stale feedback"
IMPAIRMENTS = {
    CURVE: ("curve", "table"),
    CANCELLATION: ("sic_residual",),
    STALE_FEEDBACK: ("speed_kmh", "feedback_delay_ms", "margin_db", "target_loss"),
}


def with_only(link: dict[str, Any], kept: Container[str]) -> dict[str, Any]:
    """A link's fields, with all but these impairments made ideal."""
    dropped = (key for name, keys in IMPAIRMENTS.items() if name not in kept for key in keys)
    return link | {key: Link.model_fields[key].default for key in dropped}


def impairments_of(scene: Scenario) -> list[str]:
    """Those that can be modelled for its users."""
    return [name for name in IMPAIRMENTS if name != STALE_FEEDBACK or scene.users.kind != "trace"]
