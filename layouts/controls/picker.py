"""The scheduler picker: ticks, one K_max and one fairness rule, to and from a list of schedulers.

Schedulers that the ticks cannot express, such as a second K_max, are *pinned*: listed as they are.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from scheduler.scenario.schedulers import Scheduler, Superposition, Weighted

_SCHEDULER: TypeAdapter[Scheduler] = TypeAdapter(Scheduler)

FAIRNESS = {
    "pf": "Proportional (PF)",
    "sum-rate": "None: most throughput",
    "max-min": "Equal rates (max-min)",
    "alpha": "Any alpha",
}


class Tick(NamedTuple):
    """A line of the picker."""

    title: str
    fields: dict[str, Any]
    hint: str = ""
    limited: bool = False  # takes K_max


TICKS = {
    "rr": Tick("Round robin (RR)", {"kind": "rr"}, "Each user in turn, whatever its signal"),
    "ts": Tick("Time sharing (TS)", {"kind": "ts"}, "One user a slot, chosen by signal and need"),
    "sc": Tick(
        "Superposition (SC)", {"kind": "sc"}, "Any number of users a slot, as layers of one signal"
    ),
    "exact": Tick(
        "SC up to K_max, exact", {"kind": "sc"}, "The best set of at most K_max users", True
    ),
    "greedy": Tick(
        "SC up to K_max, greedy",
        {"kind": "sc", "method": "greedy"},
        "The paper's shortcut to that set, which adds one user at a time",
        True,
    ),
    "search": Tick(
        "SC, best pair (search)",
        {"kind": "sc", "power": "search"},
        "Two layers, split as is best for the real link",
    ),
    "must": Tick(
        "SC, pair as in LTE (MUST)",
        {"kind": "sc", "power": "must"},
        "Multi-user superposition transmission: two layers, at one of the standard's nine splits",
    ),
    "ftpa": Tick(
        "SC, pair by formula (FTPA)",
        {"kind": "sc", "power": "ftpa"},
        "Fractional transmit power allocation: the weaker signal gets more, by a fixed rule",
    ),
}


class Picks(NamedTuple):
    """What the picker shows."""

    ticks: list[str]
    utility: Any
    k_max: Any
    decay: Any
    pinned: list[str]  # each a scheduler in JSON


def family(scheduler: Scheduler) -> str:
    """The tick that a scheduler belongs to."""
    if not isinstance(scheduler, Superposition):
        return scheduler.kind
    if scheduler.power != "optimal":
        return scheduler.power
    if scheduler.method == "greedy":
        return "greedy"
    return "exact" if scheduler.k_max else "sc"


def schedulers_of(picks: Picks) -> list[Scheduler]:
    """The ticked schedulers, then the pinned ones that differ from them."""
    chosen = [_ticked(key, picks) for key in TICKS if key in picks.ticks]
    for text in picks.pinned:
        scheduler = read_pin(text)
        if scheduler not in chosen:
            chosen.append(scheduler)
    return chosen


def picks_of(schedulers: Sequence[Scheduler]) -> Picks:
    """The picker's state for any list. `schedulers_of` gives the same list back, in order."""
    utility = next((s.utility for s in schedulers if isinstance(s, Weighted)), "pf")
    limited = (
        s.k_max for s in schedulers if isinstance(s, Superposition) and TICKS[family(s)].limited
    )
    k_max = next(limited, None) or 2
    decay = next(
        (s.decay for s in schedulers if isinstance(s, Superposition) and s.decay is not None), None
    )
    picks, left = Picks([], utility, k_max, decay, []), list(schedulers)
    for key in TICKS:
        if left and left[0] == _ticked(key, picks):
            picks.ticks.append(key)
            del left[0]
    return picks._replace(pinned=[pin(scheduler) for scheduler in left])


def pin(scheduler: Scheduler) -> str:
    """A scheduler as the value of a pinned line."""
    return scheduler.model_dump_json()


def read_pin(text: str) -> Scheduler:
    """The scheduler of a pinned line."""
    return _SCHEDULER.validate_json(text)


def is_pin(text: str) -> bool:
    """Whether `read_pin` can read it."""
    try:
        return bool(read_pin(text))
    except ValueError:
        return False


def _ticked(key: str, picks: Picks) -> Scheduler:
    tick = TICKS[key]
    fields = dict(tick.fields)
    if fields["kind"] in ("ts", "sc"):
        fields["utility"] = picks.utility
    if tick.limited:
        fields["k_max"] = picks.k_max
    if key == "ftpa":
        fields["decay"] = picks.decay
    return _SCHEDULER.validate_python(fields)
