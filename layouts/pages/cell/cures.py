"""Warnings for the page: each with the controls that its button sets."""

import json
from functools import lru_cache
from typing import Any

from layouts.controls.form import Form, form_of
from scheduler.scenario import Scenario, ScenarioError, as_scenario
from scheduler.scenario.paths import set_path


def with_cures(scenario: Scenario, warnings: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A warning whose change cannot be made keeps its words, and has no button."""
    shown = []
    for warning in warnings:
        change = warning["change"]
        controls = _changed_controls(scenario, json.dumps(change)) if change else {}
        button = {} if controls is None else {"action": warning["action"], "controls": controls}
        shown.append({"text": warning["text"], **button})
    return shown


@lru_cache(maxsize=8)  # each frame of a run has the same cures
def _changed_controls(scenario: Scenario, change_json: str) -> Form | None:
    fields = scenario.model_dump(mode="json")
    for path, value in json.loads(change_json).items():
        set_path(fields, path, value)
    try:
        cured = as_scenario(fields)
    except ScenarioError:
        return None
    before = form_of(scenario)
    after = form_of(cured, realistic=before["radio"] == "real")  # so the change stays in sight
    return {id: value for id, value in after.items() if value != before[id]}
