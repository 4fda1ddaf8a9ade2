"""Warnings for the page: each with the controls that its button sets."""

from typing import Any

from layouts.controls.form import Form, form_of
from scheduler.scenario import Scenario, ScenarioError, as_scenario
from scheduler.scenario.paths import set_path


def with_cures(scenario: Scenario, warnings: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A warning whose change cannot be made keeps its words, and has no button."""
    shown = []
    for warning in warnings:
        try:
            controls = _changed_controls(scenario, warning["change"])
        except ScenarioError:
            shown.append({"text": warning["text"]})
            continue
        shown.append({"text": warning["text"], "action": warning["action"], "controls": controls})
    return shown


def _changed_controls(scenario: Scenario, change: dict[str, Any]) -> Form:
    if not change:
        return {}
    fields = scenario.model_dump(mode="json")
    for path, value in change.items():
        set_path(fields, path, value)
    before, after = form_of(scenario), form_of(as_scenario(fields))
    changed = {id: value for id, value in after.items() if value != before[id]}
    if changed.get("radio") == "ideal":  # which would hide what was changed
        return {"set-link-curve": "shannon"}
    return changed
