"""The main page's controls as one value, the form, converted to and from a scenario.

A form maps each control's id to what the control holds, valid or not. The browser keeps it, so a
mistake in one field never costs the scene.

Per-user priorities and rate floors are stored with the form's users, so they move with the users.
Each is a list with an entry for each user, in which None stands for the common value.
Antenna gains have a control of their own, whose values the users take in turn.
"""

from itertools import cycle, islice
from operator import eq
from typing import Any

from pydantic import ValidationError

from layouts.controls.fields import applies
from layouts.controls.lengths import LENGTHS, USUAL_LENGTH, at_length, before_sizing
from layouts.controls.loads import LOADS, USUAL_LOAD, at_load
from layouts.controls.page_words import EmptyCellError, FormClashError, FormError
from layouts.controls.picker import FAIRNESS, Picks, is_limited, is_pin, picks_of, schedulers_of
from layouts.controls.scenario_settings import (
    COMMON_FLOOR,
    FADING,
    GAIN,
    IN_A_SITE,
    LINK,
    OF_A_CITY,
    SETTINGS,
    TRAFFIC,
)
from layouts.controls.scenes import LAYOUTS, OPENING_COUNT, RADIO_SCENES, scene_users
from scheduler.limits import Limits
from scheduler.narrative.titles import plain_problems, plain_sentence
from scheduler.rules.registry import all_rules
from scheduler.scenario import Scenario, ScenarioError, as_scenario
from scheduler.scenario.assignments import ALPHA, get_path, set_path
from scheduler.scenario.errors import ClashError, explain
from scheduler.scenario.field_types import quantity_of
from scheduler.scenario.link import Link
from scheduler.scenario.schedulers import LARGEST_ALPHA, Scheduler, Superposition
from scheduler.scenario.traffic import Guarantees
from scheduler.scenario.typed_numbers import show_typed
from scheduler.scenario.users import antenna_gains_db
from scheduler.traffic.kinds import KINDS

Form = dict[str, Any]

_BY_LENGTH = {"set-repeats": "", "set-precision": ""}
_OPENING_TICKS = ("ts", "sc", "exact")
OWN_GUARANTEES = ("priority", "min_rate")
# Keys of a form's users that a scenario's users do not have.
_NOTES_ON_USERS = ("scene", "file", "part", "site_distance", "route", *LAYOUTS, *OWN_GUARANTEES)
_LONGEST_TEXT = 20_000
_LONGEST_GAINS = 200_000  # characters, since the control may list a gain for each user

_OF_THE_RADIO = [setting for setting in SETTINGS if setting.when and setting not in TRAFFIC]
_RADIO_CONTROLS = ("radio", "schedulers", *(setting.id for setting in _OF_THE_RADIO))
_TITLES = {
    "k-max": "K_max",
    "alpha": "Alpha",
    "decay": "The formula's decay",
    **{s.id: s.title for s in SETTINGS},
}
GUARANTEE_RANGES = {
    name: (quantity_of(Guarantees, name).low, quantity_of(Guarantees, name).high)
    for name in OWN_GUARANTEES
}


def form_of(scenario: Scenario, realistic: bool = False) -> Form:
    """The controls' values for a scenario.

    Hidden controls get the urban macro cell's values: the radio's controls if the radio is ideal,
    and sectors and buildings with any radio. They are then realistic when they are first shown.
    ``realistic`` puts the switch on Realistic even if the scenario has the paper's cell and link.
    """
    scene, length = before_sizing(scenario) or (scenario, None)
    form, real = _values(scene), radio_form("uma")
    form |= length_values(length) if length else {}
    form |= {"radio": "real"} if realistic else {}
    settings = _OF_THE_RADIO if form["radio"] == "ideal" else OF_A_CITY
    return form | {s.id: real[s.id] for s in settings if not applies(s.when, form)}


def length_values(length: str) -> Form:
    """What the controls hold for a named length."""
    return {"length": length} | _BY_LENGTH


def radio_form(name: str) -> Form:
    """The values of the radio's controls for a ready scene, and the ticks that suit it."""
    form = _values(as_scenario(RADIO_SCENES[name].fields))
    return {id: form[id] for id in _RADIO_CONTROLS}


def ideal_values() -> Form:
    """The paper's cell and link, as values of the controls that the Ideal switch hides."""
    form = _values(Scenario())
    return {s.id: form[s.id] for s in (*LINK, GAIN)} | {"set-cell-kind": "power_law"}


def radio_preset(name: str) -> Form:
    """The controls that a ready cell sets: those in which ready cells differ, and a city's.

    It sets the fading's controls even if they are hidden, lest their values pass for typed ones.
    """
    forms = {other: radio_form(other) | {"users": {"kind": "placed"}} for other in RADIO_SCENES}
    differing = [
        s
        for s in _OF_THE_RADIO
        if len({form[s.id] for form in forms.values() if applies(s.when, form)}) > 1
    ]
    shown = [s for s in (*differing, *OF_A_CITY) if applies(s.when, forms[name])]
    return {s.id: forms[name][s.id] for s in (*shown, *FADING)}


def _has_papers_radio(scenario: Scenario) -> bool:
    has_gains = antenna_gains_db(scenario.users) is not None
    return (scenario.cell.kind, scenario.link) == ("power_law", Link()) and not has_gains


def _shortest_cycle(values: list[float]) -> list[float]:
    """The shortest start of a list that gives the whole list when it is repeated."""
    starts = (values[:length] for length in range(1, len(values) + 1))
    return next(start for start in starts if all(map(eq, cycle(start), values)))


def _values(scenario: Scenario) -> Form:
    picks = picks_of(scenario.schedulers)
    fields, own = scenario.to_edit(), own_guarantees(scenario.guarantees)
    if "min_rate" in own:
        fields["guarantees"]["min_rate"] = None
    other_loads = {load for kind in KINDS.values() for load in kind.settings[:1]}
    fields["traffic"] |= dict.fromkeys(other_loads - {*scenario.demand.settings})
    by_name = isinstance(picks.utility, str)
    users = {key: value for key, value in fields["users"].items() if key != GAIN.name}
    if users["kind"] == "placed" and isinstance(gains_db := fields["users"][GAIN.name], list):
        fields["users"][GAIN.name] = _shortest_cycle(gains_db)
    return {
        "users": users | own,
        "load": USUAL_LOAD,
        "length": USUAL_LENGTH,
        "schedulers": picks.ticks,
        "pinned": picks.pinned,
        "k-max": picks.k_max,
        "fairness": picks.utility if by_name else "alpha",
        "alpha": "2" if by_name else show_typed(picks.utility),
        "decay": show_typed(picks.decay),
        "radio": "ideal" if _has_papers_radio(scenario) else "real",
        **{s.id: s.show(get_path(fields, s.path, s.default)) for s in SETTINGS},
    }


def opening_form(saved: Form | None = None) -> Form:
    """The page's first form, overlaid with what this tab has saved."""
    form = form_of(Scenario()) | _BY_LENGTH
    form["users"] = scene_users("scattered", OPENING_COUNT)
    form["schedulers"] = list(_OPENING_TICKS)
    saved = saved if isinstance(saved, dict) else {}
    if saved.get("radio") == "real" and "set-link-curve" in saved:
        form["set-link-evm"] = "0"  # for a tab that was saved before there was such a control
    elif saved.get("radio") == "real":
        form["schedulers"] = radio_form("uma")["schedulers"]
    return form | {id: saved[id] for id in form if id in saved and _can_hold(id, saved[id])}


def form_within(limits: Limits, sent: Any) -> Form:
    """A form from a browser, whose sizes are checked before its content. Raises `LimitError`."""
    if isinstance(sent, dict) and isinstance(sent.get("pinned"), list):
        limits.check("max_schedulers", len(sent["pinned"]))
    form = opening_form(sent)
    limits.check_users(form["users"])
    return form


def _can_hold(id: str, value: Any) -> bool:
    """Whether this value, valid or not, has a type and size that the control can hold."""
    if id == "users":
        return (
            isinstance(value, dict)
            and isinstance(value.get("kind"), str)
            and isinstance(value.get("positions", []), list)
        )
    if id in ("load", "length"):
        return isinstance(value, str) and value in (LOADS if id == "load" else LENGTHS)
    if id in ("schedulers", "pinned"):
        valid = is_pin if id == "pinned" else all_rules().__contains__
        return isinstance(value, list) and all(isinstance(v, str) and valid(v) for v in value)
    longest = _LONGEST_GAINS if id == GAIN.id else _LONGEST_TEXT
    return isinstance(value, str | int | float | None) and len(str(value)) <= longest


def run_of(form: Form) -> Scenario:
    """The form's scenario as the Cell page runs it: sized by the page, unless repeats are typed."""
    scene = scenario_of(form)
    if not _is_blank(form["set-repeats"]):
        return scene
    may_shorten = _is_blank(form["set-slots"]) and scene.warmup is None
    return at_length(scene, LENGTHS[form["length"]], may_shorten)


def _is_blank(text: Any) -> bool:
    return text is None or not str(text).strip()


def scenario_of(form: Form) -> Scenario:
    """The scenario that a form describes, before the page sizes it. Raises `FormError`."""
    problems: dict[str, str] = {}
    fields: dict[str, Any] = {}
    for setting in SETTINGS:
        try:
            if applies(setting.when, form):
                set_path(fields, setting.path, setting.read(form[setting.id]))
        except ValueError as error:
            problems[setting.id] = str(error)
    if "site_distance" in form["users"] and applies(IN_A_SITE, form):
        set_path(fields, "cell.site_distance_m", form["users"]["site_distance"])
    if fields.get("repeats") is None:
        fields["repeats"] = LENGTHS[form["length"]].most_repeats
    schedulers = _schedulers(form, problems)
    fields["traffic"] = {name: v for name, v in fields["traffic"].items() if v is not None}
    fields["guarantees"] = guarantees_of(form["users"], get_path(fields, COMMON_FLOOR.path))
    users = {key: value for key, value in form["users"].items() if key not in _NOTES_ON_USERS}
    empty = users.get("positions") == []
    if (gains_db := fields.pop("users", {}).get(GAIN.name)) is not None:
        if isinstance(gains_db, list) and users.get("positions"):
            gains_db = list(islice(cycle(gains_db), len(users["positions"])))
        users[GAIN.name] = gains_db
    fields |= {} if empty else {"users": users}
    fields |= {"schedulers": schedulers} if schedulers else {}
    try:
        scenario = as_scenario(fields)
    except ScenarioError as error:
        ids = {setting.path: setting.id for setting in SETTINGS}
        if isinstance(error, ClashError) and not problems:
            raise FormClashError(error) from None
        for path, text in plain_problems(error).items():
            field = ".".join(path.split(".")[:2])  # without the row of a table
            if field in ids:
                problems.setdefault(ids[field], _with_row(path, text))
        if not problems:
            raise FormError(plain_sentence(error)) from None
    if problems:
        raise FormError.at(problems, _TITLES)
    if empty:
        raise EmptyCellError("The cell is empty. Click in it to add a user, or pick a scene.")
    if not schedulers:
        raise FormError("Tick at least one scheduler.", {"schedulers": "Tick at least one."})
    if scenario.demand.settings and scenario.demand.settings[0] not in fields["traffic"]:
        return at_load(scenario, form["load"], fields["slots"])
    return scenario


def _with_row(path: str, text: str) -> str:
    """Reword an error in one entry of the link's table so that it names the row and column."""
    match path.split("."):
        case ["link", "table", row, column]:
            what = ("an SINR", "a rate")[int(column)]
            return f"has {what} in row {int(row) + 1} that {text}"
    return text


def _schedulers(form: Form, problems: dict[str, str]) -> list[Scheduler]:
    ticks, utility, k_max = form["schedulers"], form["fairness"], form["k-max"]
    if utility == "alpha" or utility not in FAIRNESS:
        try:
            utility = ALPHA.read(str(form["alpha"]))
        except ValueError:
            utility = None
    decay, typed = None, show_typed(form["decay"]).strip()
    try:
        if typed and "ftpa" in ticks:
            decay = quantity_of(Superposition, "decay").read(typed)
    except ValueError as error:
        problems["decay"] = str(error)
    if k_max in (None, "") and any(map(is_limited, ticks)):
        problems["k-max"] = "needs a whole number of 1 or more"
    try:
        return schedulers_of(Picks(ticks, utility, k_max, decay, form["pinned"]))
    except ValidationError as error:
        for path, text in explain(error).problems.items():
            if path == "utility":
                problems["alpha"] = f"needs a number from 0 to {LARGEST_ALPHA}"
            else:
                problems.setdefault("decay" if path == "decay" else "k-max", text)
        return []


def own_guarantees(guarantees: Guarantees) -> dict[str, Any]:
    """The per-user guarantees to store with a form's users. A common floor has its own control."""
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
