"""Warnings and refusals for the page, each with the controls that its button sets."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from layouts.controls.fields import applies
from layouts.controls.form import Form, form_of
from layouts.controls.loads import lighter_load
from layouts.controls.page_words import FormClashError, warning_in_page_words
from layouts.controls.picker import picks_of, read_pin
from layouts.controls.ready_choices import load_values, values_of
from layouts.controls.scenario_settings import COMMON_FLOOR, SETTINGS
from scheduler.rules.registry import rule_of
from scheduler.scenario import Scenario, ScenarioError, as_scenario
from scheduler.scenario.assignments import set_path
from scheduler.scenario.messages import plainly
from scheduler.scenario.schedulers import Role


def with_remedies(
    scenario: Scenario, warnings: list[dict[str, Any]], overloaded: Sequence[int] = ()
) -> list[dict[str, Any]]:
    """The warnings for the page, each with a button if its remedy can be applied."""
    shown = []
    for warning in warnings:
        change = warning["change"]
        controls = _changed_controls(scenario, json.dumps(change)) if change else {}
        action = plainly(warning["action"])
        button = {} if controls is None else {"action": action, "controls": controls}
        if warning.get("kind") == "overload" and not change:
            button = _ease_overload(scenario, overloaded)
        shown.append({"text": warning_in_page_words(warning), **button})
    return shown


@lru_cache(maxsize=8)  # each frame of a run has the same remedies
def _changed_controls(scenario: Scenario, change_json: str) -> Form | None:
    fields = scenario.to_edit()
    for path, value in json.loads(change_json).items():
        set_path(fields, path, value)
    try:
        cured = as_scenario(fields)
    except ScenarioError:
        return None
    before = form_of(scenario)
    after = form_of(cured, realistic=before["radio"] == "real")  # so the change stays in sight
    controls = {id: value for id, value in after.items() if value != before[id]}
    if "min_rate" in controls.get("users", {}):  # the per-user list now includes the common floor
        controls[COMMON_FLOOR.id] = ""
    return controls


def _ease_overload(scenario: Scenario, overloaded: Sequence[int]) -> dict[str, Any]:
    """A button for overload: drop round robin if it alone is overloaded, else lighten the load."""
    kept = [s for index, s in enumerate(scenario.schedulers) if index not in overloaded]
    if kept and {scenario.schedulers[index].role for index in overloaded} == {Role.ROUND_ROBIN}:
        change = json.dumps({"schedulers": [scheduler.model_dump() for scheduler in kept]})
        return {
            "action": "Leave out fixed rotation",
            "controls": _changed_controls(scenario, change),
        }
    if load := lighter_load(scenario):
        return {
            "action": f"Use a {load} load",
            "controls": load_values(scenario.traffic.kind, load),
        }
    return {}


def ways_out(error: FormClashError, form: Form) -> list[dict[str, Any]]:
    """The remedies of a refusal, in the form of warnings: see ``warnings.js``."""
    return [
        {"text": remedy.reason, "action": remedy.action, "controls": _controls(remedy.change, form)}
        for remedy in error.remedies
    ]


def _controls(change: dict[str, Any], form: Form) -> Form:
    """A change, by path, as control values. Hidden controls keep their values for Realistic."""
    shown = {s.path for s in SETTINGS if s.path != "link.table" and applies(s.when, form)}
    controls = values_of({path: value for path, value in change.items() if path in shown})
    if "schedulers" in change:
        schedulers = [read_pin(json.dumps(fields)) for fields in change["schedulers"]]
        picks = picks_of(sorted(schedulers, key=lambda scheduler: rule_of(scheduler).place))
        controls |= {"schedulers": picks.ticks, "pinned": picks.pinned, "k-max": picks.k_max}
        controls |= {"fairness": picks.utility} if isinstance(picks.utility, str) else {}
    return controls
