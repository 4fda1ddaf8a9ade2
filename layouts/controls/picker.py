"""The scheduler picker: ticks, one K_max and one fairness rule, to and from a list of schedulers.

Schedulers that the ticks cannot express, such as a second K_max, are *pinned*: listed as they are.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from scheduler.rules.registry import Rule, all_rules, find_rule
from scheduler.scenario import Scenario
from scheduler.scenario.plain_names import plain_name
from scheduler.scenario.schedulers import Access, Scheduler, Superposition, Weighted

_SCHEDULER: TypeAdapter[Scheduler] = TypeAdapter(Scheduler)

FAIRNESS = {
    "pf": "Proportional (PF)",
    "sum-rate": "None: most throughput",
    "max-min": "Equal rates (max-min)",
    "delay": "Longest wait (M-LWDF)",
    "alpha": "Any alpha",
}

# A rule's usual name and description when users are also separated by subband or beam.
_RENAMED = {
    ("ts", "OFDMA"): ("OFDMA", "One user in each subband, chosen by signal and need"),
    ("sc", "OFDMA"): ("Superposition (SC)", "Any number of users in each subband, in layers"),
    ("ts", "MU-MIMO"): ("MU-MIMO", "Several beams at once, with one user in each"),
    ("sc", "MU-MIMO"): ("MU-MIMO + SC", "Several beams, each with any number of users in layers"),
    ("exact", "MU-MIMO"): ("MU-MIMO + SC, K_max", "Several beams, each with the best few layers"),
    ("greedy", "MU-MIMO"): (
        "MU-MIMO + SC, K_max, greedy",
        "A beam's layers are added one at a time",
    ),
}


class Picks(NamedTuple):
    """What the picker shows."""

    ticks: list[str]
    utility: Any
    k_max: Any
    decay: Any
    pinned: list[str]  # each a scheduler in JSON


def plain_title(rule: Rule, access: Access) -> str:
    """What the picker calls a rule in a scene, while K_max is 2."""
    if not rule.fields:  # a user's own rule
        return rule.title
    return plain_name(_ticked(rule.key, Picks([], "pf", 2, None, [])).name_for(access))


def term_explained(rule: Rule, access: Access) -> str:
    """The field's term for a rule in a scene, and what the rule does."""
    term, hint = _RENAMED.get((rule.key, access), (rule.title, rule.hint))
    return f"{term}: {hint[:1].lower()}{hint[1:]}."


def names_explained(scenario: Scenario) -> str:
    """For a report: what the field's terms for its schedulers stand for."""
    found = filter(None, map(find_rule, scenario.schedulers))
    rules = dict.fromkeys(term_explained(rule, scenario.access) for rule in found)
    fair = "PF is proportional fairness, and K the most layers."
    if any(scheduler.fairness == "delay" for scheduler in scenario.schedulers):
        fair += " M-LWDF is PF that favours whoever has waited longest."
    return " ".join([*rules, fair])


def is_limited(tick: str) -> bool:
    """Whether a tick's rule takes K_max."""
    return "k_max" in all_rules()[tick].takes


def schedulers_of(picks: Picks) -> list[Scheduler]:
    """The ticked schedulers, then the pinned ones that differ from them."""
    chosen = [_ticked(key, picks) for key in all_rules() if key in picks.ticks]
    for text in picks.pinned:
        scheduler = read_pin(text)
        if scheduler not in chosen:
            chosen.append(scheduler)
    return chosen


def picks_of(schedulers: Sequence[Scheduler]) -> Picks:
    """The picker's state for any list. `schedulers_of` gives the same list back, in order."""
    utility = next((s.utility for s in schedulers if isinstance(s, Weighted)), "pf")
    limited = (
        s.k_max for s in schedulers if isinstance(s, Superposition) and is_limited(s.rule_key)
    )
    k_max = next(limited, None) or 2
    decay = next(
        (s.decay for s in schedulers if isinstance(s, Superposition) and s.decay is not None), None
    )
    picks, left = Picks([], utility, k_max, decay, []), list(schedulers)
    for key in all_rules():
        if left and left[0] == _ticked(key, picks):
            picks.ticks.append(key)
            del left[0]
    return picks._replace(pinned=[pin(scheduler) for scheduler in left])


def shared_pins(form: dict[str, Any], scenario: Scenario) -> str:
    """For a link: the places of the form's pinned schedulers among its scenario's, such as 1.2."""
    places = (scenario.schedulers.index(read_pin(text)) for text in form["pinned"])
    return ".".join(map(str, places))


def with_shared_pins(form: dict[str, Any], scenario: Scenario, places: str) -> dict[str, Any]:
    """A scenario's form with the pins of a link, which may equal ticked schedulers."""
    by_place = {str(place): pin(one) for place, one in enumerate(scenario.schedulers)}
    pins = [by_place[place] for place in places.split(".") if place in by_place]
    is_whole = [text for text in pins if text in form["pinned"]] == form["pinned"]
    return form | {"pinned": list(dict.fromkeys(pins))} if is_whole else form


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
    rule = all_rules()[key]
    fields = rule.scheduler_fields() | {name: getattr(picks, name) for name in rule.takes}
    return _SCHEDULER.validate_python(fields)
