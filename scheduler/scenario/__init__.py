"""What a run is: one validated, versioned model for the page, the file and Python."""

from scheduler.scenario.errors import ScenarioError
from scheduler.scenario.model import Scenario, ScenarioLike, as_scenario

__all__ = ["Scenario", "ScenarioError", "ScenarioLike", "as_scenario"]
