"""The main page's controls as one value, to and from a scenario.

A form maps each control's id to what the control holds, valid or not. The browser keeps it, so a
mistake in one field never costs the scene.
"""

from typing import Any

from pydantic import ValidationError

from layouts.fields import Setting
from layouts.picker import FAIRNESS, TICKS, Picks, picks_of, schedulers_of
from layouts.scenes import OPENING_COUNT, scene_users
from scheduler.scenario import Scenario, ScenarioError, as_scenario
from scheduler.scenario.cell import PowerLaw
from scheduler.scenario.errors import explain
from scheduler.scenario.model import Averaging
from scheduler.scenario.paths import get_path, set_path
from scheduler.scenario.schedulers import LARGEST_ALPHA, Scheduler
from scheduler.typed import read_number, show_typed

Form = dict[str, Any]

_OPENING_REPEATS = 200

CELL_SETTINGS = (
    Setting(PowerLaw, "cell.edge_snr_db"),
    Setting(PowerLaw, "cell.path_loss_exponent"),
    Setting(PowerLaw, "cell.min_distance"),
)
SIMULATION_SETTINGS = (
    Setting(Scenario, "repeats"),
    Setting(Scenario, "slots"),
    Setting(Scenario, "warmup"),
    Setting(
        Averaging, "averaging.kind", {"exponential": "Exponential", "sliding": "Sliding window"}
    ),
    Setting(Averaging, "averaging.window"),
    Setting(Scenario, "bins"),
    Setting(Scenario, "seed"),
)
SETTINGS = (*CELL_SETTINGS, *SIMULATION_SETTINGS)

# Each control's id, and the property that holds its value.
CONTROLS = {
    "users": "data",
    **dict.fromkeys(("schedulers", "pinned", "k-max", "fairness", "alpha"), "value"),
    **dict.fromkeys((setting.id for setting in SETTINGS), "value"),
}
_TITLES = {"k-max": "K_max", "alpha": "Alpha", **{s.id: s.title for s in SETTINGS}}


class FormError(ValueError):
    """A form that gives no scenario. ``problems`` says what is wrong at each control."""

    def __init__(self, message: str, problems: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.problems = problems or {}

    @classmethod
    def at(cls, problems: dict[str, str], titles: dict[str, str]) -> "FormError":
        """An error that names the first of the fields in ``problems``."""
        control, text = next(iter(problems.items()))
        sentences = {id: f"{words[0].upper()}{words[1:]}." for id, words in problems.items()}
        return cls(f"{titles[control]} {text}.", sentences)


class EmptyCellError(FormError):
    """There is nobody to serve."""


def form_of(scenario: Scenario) -> Form:
    """The controls' values for a scenario."""
    picks = picks_of(scenario.schedulers)
    fields = scenario.model_dump(mode="json")
    by_name = isinstance(picks.utility, str)
    return {
        "users": fields["users"],
        "schedulers": picks.ticks,
        "pinned": picks.pinned,
        "k-max": picks.k_max,
        "fairness": picks.utility if by_name else "alpha",
        "alpha": "2" if by_name else show_typed(picks.utility),
        **{s.id: show_typed(get_path(fields, s.path, s.default)) for s in SETTINGS},
    }


def opening_form(saved: Form | None = None) -> Form:
    """The page's first form, overlaid with what this tab has saved."""
    form = form_of(Scenario(repeats=_OPENING_REPEATS))
    form["users"] = scene_users("scattered", OPENING_COUNT)
    return form | {id: value for id, value in (saved or {}).items() if id in form}


def scenario_of(form: Form) -> Scenario:
    """The scenario that a form describes. Raises `FormError`."""
    problems: dict[str, str] = {}
    fields: dict[str, Any] = {}
    for setting in SETTINGS:
        try:
            set_path(fields, setting.path, setting.read(form[setting.id]))
        except ValueError as error:
            problems[setting.id] = str(error)
    schedulers = _schedulers(form, problems)
    users = {key: value for key, value in form["users"].items() if key != "scene"}
    empty = users.get("positions") == []
    fields |= {} if empty else {"users": users}
    fields |= {"schedulers": schedulers} if schedulers else {}
    try:
        scenario = as_scenario(fields)
    except ScenarioError as error:
        ids = {setting.path: setting.id for setting in SETTINGS}
        problems |= {ids[path]: text for path, text in error.problems.items() if path in ids}
        if not problems:
            raise FormError(f"{error}.") from None
    if problems:
        raise FormError.at(problems, _TITLES)
    if empty:
        raise EmptyCellError("The cell is empty. Click in it to add a user, or pick a scene.")
    if not schedulers:
        raise FormError("Tick at least one scheduler.", {"schedulers": "Tick at least one."})
    return scenario


def _schedulers(form: Form, problems: dict[str, str]) -> list[Scheduler]:
    ticks, utility, k_max = form["schedulers"], form["fairness"], form["k-max"]
    if utility == "alpha" or utility not in FAIRNESS:
        try:
            utility = read_number(form["alpha"] or "")
        except ValueError:
            utility = None
    if k_max in (None, "") and any(tick.limited for key, tick in TICKS.items() if key in ticks):
        problems["k-max"] = "needs a whole number of 1 or more"
    try:
        return schedulers_of(Picks(ticks, utility, k_max, form["pinned"]))
    except ValidationError as error:
        for path, text in explain(error).problems.items():
            if path == "utility":
                problems["alpha"] = f"needs a number from 0 to {LARGEST_ALPHA}"
            else:
                problems["k-max"] = text
        return []
