"""A study's plan from typed text, as the command and `study` make it."""

from collections.abc import Mapping
from contextlib import suppress

from scheduler.scenario import Scenario, ScenarioError
from scheduler.studies.catalogue import plan_of
from scheduler.studies.editing import OF_THE_SWEEP, edited, with_settings
from scheduler.studies.named_studies import PAPERS_CELL
from scheduler.studies.parameters import ANGLE, parameters_of
from scheduler.studies.sweep import Plan
from scheduler.studies.verdict.plan import VERDICT, verdict_plan

# Their values and parts follow from the scene, so its settings are changed before they are chosen.
_FITTED = ("subbands", "antennas", "load", "viewers")
# Parts that are set only in the scene, and parts that are set in the sweeps again.
_OF_THE_SCENE = ("users", "cell", "link", "fading", "guarantees")
_OF_BOTH = ("band", "antennas", "traffic")


def planned(name: str, scene: Scenario | None, texts: Mapping[str, str]) -> Plan:
    """The study on a scene, with what was typed for any path and for `OF_THE_SWEEP`."""
    if name == VERDICT:
        return verdict_plan(scene or PAPERS_CELL, texts)
    if name in _FITTED:
        scene, texts = _scene_first(name, scene or PAPERS_CELL, texts)
    plan = plan_of(name, scene)
    has_map = any(sweep.second_parameter for sweep in plan.sweeps.values())
    if name != "sweep" and not has_map:
        for key in texts.keys() & {"second_parameter", "second_values"}:
            raise ScenarioError({key: f"goes with the study `sweep`, and not with `{name}`"})
    known = {key: set(parameters_of(sweep.scenario)) for key, sweep in plan.sweeps.items()}
    anywhere = set[str]().union(*known.values())
    main = next(iter(plan.sweeps.values())).parameter
    sweeps = {}
    for key, sweep in plan.sweeps.items():
        # Each gets the changes that it has a setting for, and those that none has.
        own = {k: text for k, text in texts.items() if k in known[key] or k not in anywhere}
        if sweep.parameter == ANGLE and main != ANGLE:  # it keeps its angles and full buffers
            own = {k: text for k, text in own.items() if k != "values" and "traffic" not in k}
        if has_map and not sweep.second_parameter:
            own = {k: text for k, text in own.items() if k not in OF_THE_SWEEP}
        sweeps[key] = edited(sweep, own)
    return plan.model_copy(update={"sweeps": sweeps})


def _scene_first(
    name: str, scene: Scenario, texts: Mapping[str, str]
) -> tuple[Scenario, dict[str, str]]:
    """The changed scene, and the texts that are still to be applied to the sweeps."""

    def under(parts: tuple[str, ...]) -> dict[str, str]:
        return {k: text for k, text in texts.items() if k.strip().partition(".")[0] in parts}

    early = under(_OF_THE_SCENE + _OF_BOTH)
    if name == "viewers" and "traffic.rate_mbps" in early:
        early.setdefault("traffic.kind", "stream")
    done = under(_OF_THE_SCENE)
    with suppress(ScenarioError):  # some fit only the study's own schedulers
        return with_settings(scene, early), {k: text for k, text in texts.items() if k not in done}
    return with_settings(scene, done), {k: text for k, text in texts.items() if k not in done}
