"""The plain words for the verdict's steps that the Verdict page and Present share."""

from typing import NamedTuple

from scheduler.scenario import Scenario
from scheduler.studies.core.cell_capacity import BUSY
from scheduler.studies.core.sweep import Plan
from scheduler.studies.verdict import steps


class StepNames(NamedTuple):
    """What a page calls a step."""

    title: str
    label: str  # under its bar


PLAIN_NAMES = {
    steps.PAPER: StepNames("In theory", "Theory"),
    steps.MODULATION: StepNames("Real signals", "Signals"),
    steps.RADIOS: StepNames("Imperfect radios", "Radios"),
    steps.MOVEMENT: StepNames("People on the move", "Movement"),
    steps.TRAFFIC: StepNames("Real traffic", "Traffic"),
    steps.ANTENNAS: StepNames("Several antennas", "With beams"),
    steps.REPORTS: StepNames("Roughly aimed beams", "Rough aim"),
}


def names_of(key: str, scenario: Scenario) -> StepNames:
    """The plain names, unless the step's own say more: the number of layers, or a residual."""
    step = steps.step_of(key, scenario)
    if key == steps.LAYERS:
        return StepNames(step.title, step.title)
    return StepNames(step.title, step.label) if step.path == steps.RESIDUAL else PLAIN_NAMES[key]


def assumed_fullness(plan: Plan) -> str:
    """Such as "60% full", if neither the scene nor the visitor has set the load. Else empty."""
    is_assumed = plan.scene and not plan.scene.traffic.has_queues and steps.LOAD not in plan.typed
    return f"{BUSY:.0%} full" if is_assumed and steps.TRAFFIC in plan.sweeps else ""
