"""The button of a refusal: a smaller run that is within the server's limits."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from layouts.controls.form import Form, form_of, run_of
from layouts.controls.page_words import FormError
from layouts.controls.ready_choices import values_of
from layouts.controls.scenes import scene_users
from scheduler.limits import LimitError, Limits
from scheduler.scenario import Scenario
from scheduler.simulation.work import repeat_work, slot_work
from scheduler.wording import counted, to_digits

RunsOf = Callable[[Form], Sequence[Scenario]]

SMALLER_FITS = "A smaller run fits on this server."

_MOST_CUTS = 40
_FEWEST_REPEATS, _FEWEST_SLOTS = 4, 100
_ROOM = 0.9  # of a limit, which leaves room for rounding
# What the button says of each control that it sets, in this order.
_NOUNS = {
    "set-band-subbands": "subband",
    "set-antennas-count": "antenna",
    "set-repeats": "repeat",
    "set-slots": "slot",
}
_PHRASES = {
    "set-warmup": "a shorter warm-up",
    "set-averaging-window": "the usual averaging",
    "pinned": "no pinned schedulers",
}


def way_to_fit(form: Form, limits: Limits, runs_of: RunsOf | None = None) -> list[dict[str, Any]]:
    """A remedy in the form of a warning, or none if no smaller run would be admitted.

    ``runs_of`` gives what a page runs for a scene, if that is not the scene itself.
    """
    changes: Form = {}
    for _ in range(_MOST_CUTS):
        try:
            cut = _next_cut(form | changes, limits, runs_of)
        except FormError:
            return []
        if cut is None:
            remedy = {"text": SMALLER_FITS, "action": _in_words(changes), "controls": changes}
            return [remedy] if changes else []
        if not cut:
            break
        changes |= cut
    return []


def way_to_fit_run(scenario: Scenario, limits: Limits, slowdown: float) -> list[dict[str, Any]]:
    """The same for a run that was stopped, since its slots proved dearer by ``slowdown``."""
    stricter = limits.model_copy(update={"max_work": limits.max_work / slowdown})
    return way_to_fit(form_of(scenario), stricter)


def _next_cut(form: Form, limits: Limits, runs_of: RunsOf | None) -> Form | None:
    """The controls to change for the first limit that is passed. None if the form is admitted."""
    scenario = None
    try:
        limits.check("max_schedulers", len(form["pinned"]))
        limits.check_users(form["users"])
        scenario = run_of(form)
        limits.check_scenarios(runs_of(form) if runs_of else [scenario])
    except LimitError as error:
        if error.limit == "max_schedulers":
            return {"pinned": []} if form["pinned"] else {}
        if scenario is None or error.limit in ("max_users", "max_values"):
            return _fewer_users(form["users"], limits.max_users)
        return next(filter(None, _cuts(scenario, form, error)), {})
    return None


def _cuts(scenario: Scenario, form: Form, error: LimitError) -> Iterator[Form]:
    """The changes that would help against this limit, the mildest first. Some may be empty."""
    share, limit = _ROOM / error.excess, error.limit
    if limit in ("max_window", "averaging.window"):
        yield values_of({"averaging.kind": "exponential", "averaging.window": None})
    if limit in ("max_work", "max_results", "repeats") and scenario.repeats > _FEWEST_REPEATS:
        yield values_of({"repeats": max(_round_down(share * scenario.repeats), _FEWEST_REPEATS)})
    if limit == "max_work" and repeat_work(scenario) > 2 * _FEWEST_SLOTS * slot_work(scenario):
        lengths = {"slots": scenario.slots, "warmup": scenario.warmup_slots}
        fair = share * sum(lengths.values()) / 2  # so that only the longer of the two need be cut
        shorter = {path: max(_round_down(fair), _FEWEST_SLOTS) for path in lengths}
        cut = {path: slots for path, slots in shorter.items() if slots < lengths[path]}
        yield values_of(cut | {"repeats": scenario.repeats}) if cut else {}
    for path, count in (
        ("band.subbands", scenario.band.subbands),
        ("antennas.count", scenario.antennas.count),
    ):
        if count > 2:  # with one, other settings would clash
            yield values_of({path: max(2, int(min(share, 0.5) * count))})
    if scenario.users.count > 1:
        yield _fewer_users(form["users"], scenario.users.count // 2)


def _fewer_users(users: dict[str, Any], count: int) -> Form:
    """Fewer users of the same kind where they are drawn, or else a ready scene in their place."""
    if users["kind"] == "uniform":
        return {"users": {"kind": "uniform", "count": count}}
    return {"users": scene_users("scattered", min(count, 100))}


def _round_down(number: float) -> int:
    return int(min(number, to_digits(0.95 * number, 2))) if number >= 1 else 0


def _in_words(changes: Form) -> str:
    parts = [counted(int(changes[id]), noun) for id, noun in _NOUNS.items() if id in changes]
    parts += [phrase for id, phrase in _PHRASES.items() if id in changes]
    if users := changes.get("users"):
        count = users.get("count") or len(users["positions"])
        parts.append(counted(count, "user" if "count" in users else "scattered user"))
    return f"Run with {', '.join(parts)}"
