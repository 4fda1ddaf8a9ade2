"""The view that the main page opens with."""

from typing import NamedTuple

from pydantic import TypeAdapter

from layouts.controls.drafts import draft_of
from layouts.server.shell import Visit

THROUGHPUT_VIEWS = {"throughput": "Per user", "gain": "Gain", "cdf": "CDF", "delay": "Delay"}
POWER_VIEWS = {"slots": "Slots", "slot": "One slot", "shares": "Mean"}

_VIEWS = TypeAdapter(tuple[str, str, list[str]])
_SCHEDULER = TypeAdapter(str)


class View(NamedTuple):
    """How the charts show the results. None is the default."""

    throughput: str | None
    power: str | None
    theory: bool
    scheduler: str | None  # that of the power chart


def opening_view(visit: Visit) -> View:
    """The view that the address asks for, or else the one that this tab left."""
    query = visit.query
    throughput, power, theory = draft_of(visit, "views", _VIEWS) or (None, None, [])
    throughput, power = query.get("view", throughput), query.get("power", power)
    return View(
        throughput if throughput in THROUGHPUT_VIEWS else None,
        power if power in POWER_VIEWS else None,
        query["theory"] == "on" if "theory" in query else bool(theory),
        query.get("scheduler") or draft_of(visit, "scheduler", _SCHEDULER),
    )
