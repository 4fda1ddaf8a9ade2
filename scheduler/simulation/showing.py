"""The first slots of a run, layer by layer, for the page's slot player."""

import numpy as np

from scheduler.allocation.resources import Resources
from scheduler.arrays import Floats
from scheduler.results.samples import RESOURCE_COLUMNS, SHOWN_COLUMNS
from scheduler.scenario import Scenario
from scheduler.simulation.stages.chain import Chain

SHOWN_SLOTS = 96

_FEWEST_SLOTS, _MOST_RESOURCES = 4, 400  # the second over all shown slots


def shown_slots(scenario: Scenario) -> int:
    """Fewer where a slot has many resources, since each snapshot holds them all."""
    resources = scenario.band.decisions * scenario.antennas.count
    return min(scenario.slots, SHOWN_SLOTS, max(_MOST_RESOURCES // resources, _FEWEST_SLOTS))


class Shown:
    """Collects the rows of the samples whose names start with ``shown``."""

    def __init__(self, scenario: Scenario) -> None:
        has_resources = scenario.band.subbands > 1 or scenario.antennas.count > 1
        self._columns = len(SHOWN_COLUMNS) + len(RESOURCE_COLUMNS) * has_resources
        self._layers: list[tuple[float, ...]] = []

    def note(self, scheduler: int, slot: int, chain: Chain) -> None:
        """Take down what a scheduler has just sent."""
        rows = _layers(chain.setup.resources)
        self._layers += [(scheduler, slot, *row)[: self._columns] for row in rows]

    def arrays(self) -> dict[str, Floats]:
        """By the name of their sample."""
        return {"shown": np.array(self._layers, float).reshape(-1, self._columns)}


def _layers(resources: Resources) -> list[tuple[float, ...]]:
    rows: list[tuple[float, ...]] = []
    who, beams = resources.roster.user, resources.layers.size // (resources.subband.max() + 1)
    for resource in np.flatnonzero(resources.layers).tolist():
        layers = int(resources.layers[resource])
        place, level, rate = (array[resource, : layers + 1].tolist() for array in resources.stacks)
        width, power = float(resources.width[resource]), float(resources.power[resource])
        where = resources.subband[resource], resource % beams, width
        rows += [
            (i, who[place[i]], power * (level[i + 1] - level[i]), width * rate[i], *where)
            for i in range(layers)
        ]
    return rows
