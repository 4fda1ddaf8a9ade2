"""Single users' priorities and floors. A form keeps them with its users, so they follow those.

Each is a list with an entry for each user, in which None stands for what everyone else has.
"""

from typing import Any

from scheduler.scenario.field_types import quantity_of
from scheduler.scenario.traffic import Guarantees

OWN_GUARANTEES = ("priority", "min_rate")
GUARANTEE_RANGES = {
    name: (quantity_of(Guarantees, name).low, quantity_of(Guarantees, name).high)
    for name in OWN_GUARANTEES
}


def own_guarantees(guarantees: Guarantees) -> dict[str, Any]:
    """What a form's users hold of these. One floor for all is a setting instead."""
    own: dict[str, Any] = {} if guarantees.priority is None else {"priority": guarantees.priority}
    if isinstance(guarantees.priority, tuple):
        own["priority"] = [None if value == 1 else value for value in guarantees.priority]
    if isinstance(guarantees.min_rate, tuple):
        own["min_rate"] = [value or None for value in guarantees.min_rate]
    return own


def guarantees_of(users: dict[str, Any], common_floor: float | None) -> dict[str, Any]:
    """A scenario's ``guarantees``, unchecked, from a form's users and the floor of all others."""

    def filled(own: Any, usual: float) -> Any:
        return [usual if v is None else v for v in own] if isinstance(own, list) else own

    floors = filled(users.get("min_rate"), common_floor or 0.0)
    return {
        "priority": filled(users.get("priority"), 1.0),
        "min_rate": common_floor if floors is None else floors,
    }
