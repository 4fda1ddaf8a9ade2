"""The plain words for the verdict's steps that the Verdict page and Present share."""

from scheduler.studies.core.cell_capacity import BUSY
from scheduler.studies.core.sweep import Plan
from scheduler.studies.verdict import steps

# The step of layers keeps its own title, which says how many there are.
TITLES = {
    steps.PAPER: "In theory",
    steps.MODULATION: "Real signals",
    steps.RADIOS: "Imperfect radios",
    steps.MOVEMENT: "People on the move",
    steps.TRAFFIC: "Real traffic",
    steps.ANTENNAS: "Several antennas",
    steps.REPORTS: "Roughly aimed beams",
}


def assumed_fullness(plan: Plan) -> str:
    """Such as "60% full", if neither the scene nor the visitor has set the load. Else empty."""
    is_assumed = plan.scene and not plan.scene.traffic.has_queues and steps.LOAD not in plan.typed
    return f"{BUSY:.0%} full" if is_assumed and steps.TRAFFIC in plan.sweeps else ""
