"""Some of a run's first slots, layer by layer, for the page's slot player."""

import numpy as np

from scheduler.arrays import Floats
from scheduler.link.constellations import PAIRS
from scheduler.link.rates import single_modulation
from scheduler.results.samples import (
    MODULATION_COLUMNS,
    QUEUE_COLUMNS,
    RESOURCE_COLUMNS,
    SHOWN_COLUMNS,
)
from scheduler.scenario import Scenario
from scheduler.simulation.resource_layout import makes_beams
from scheduler.simulation.stages.chain import Chain

SHOWN_SLOTS = 96
MOST_QUEUES = 60  # only the queues of this many first users are shown

_FEWEST_SLOTS, _MOST_RESOURCES = 4, 400  # the resources are counted over all shown slots


def shown_slots(scenario: Scenario) -> int:
    """How many slots to show: fewer if a slot has many resources, to keep snapshots small."""
    resources = scenario.band.decisions * scenario.antennas.count
    return min(scenario.slots, SHOWN_SLOTS, max(_MOST_RESOURCES // resources, _FEWEST_SLOTS))


class Shown:
    """Collects the rows of the samples whose names start with ``shown``."""

    def __init__(self, scenario: Scenario, chains: list[Chain]) -> None:
        self._scenario, self._chains = scenario, chains
        self._index = {id(chain.setup): index for index, chain in enumerate(chains)}
        self._has_a_beam_each = [makes_beams(scenario, own) for own in scenario.schedulers]
        self._layers: list[tuple[float, ...]] = []
        self._queues: list[tuple[float, ...]] = []
        self._beams: dict[tuple[int, int], Floats] = {}

    def note_layers(self, slot: int, now: int, chain: Chain) -> None:
        """Record the layers that a scheduler has just sent in slot number ``now``."""
        scheduler = self._index[id(chain.setup)]
        rows = _layers(chain, self._has_a_beam_each[scheduler])
        self._layers += [(scheduler, slot, *row) for row in rows]
        if self._scenario.antennas.count > 1:
            self._beams.setdefault((scheduler, slot), _beams(chain, now))

    def note_queues(self, slot: int) -> None:
        """Record the bits left in the queues at the end of a slot."""
        for scheduler, chain in enumerate(self._chains):
            bits = chain.queues.of_user["bits"][:MOST_QUEUES] if chain.queues else np.zeros(0)
            self._queues += [(scheduler, slot, *own) for own in enumerate(bits.tolist()) if own[1]]

    def arrays(self) -> dict[str, Floats]:
        """The recorded rows as arrays, keyed by sample name."""
        scenario, antennas = self._scenario, self._scenario.antennas.count
        is_qam = scenario.link.curve == "qam"
        columns = SHOWN_COLUMNS + RESOURCE_COLUMNS + MODULATION_COLUMNS * is_qam
        layers = _table(self._layers, len(columns))
        is_plain = scenario.band.subbands == antennas == 1
        is_plain = is_plain and not (scenario.traffic.has_queues or is_qam)
        arrays = {"shown": layers[:, : len(SHOWN_COLUMNS)].copy() if is_plain else layers}
        if antennas > 1:
            rows = [
                (*where, beam, *vector.ravel())
                for where, vectors in self._beams.items()
                for beam, vector in enumerate(vectors)
            ]
            arrays["shown_beams"] = _table(rows, 3 + 2 * antennas)
        if scenario.traffic.has_queues:
            arrays["shown_queues"] = _table(self._queues, len(QUEUE_COLUMNS))
        return arrays


def _table(rows: list[tuple[float, ...]], columns: int) -> Floats:
    return np.array(rows, float).reshape(-1, columns)


def _layers(chain: Chain, a_beam_each: bool) -> list[tuple[float, ...]]:
    resources, rows = chain.setup.resources, []
    who, beams = resources.roster.user, resources.layers.size // chain.setup.scenario.band.decisions
    for resource, layers in enumerate(resources.layers.tolist()):
        if not layers:
            continue
        arrays = resources.stacks.user, resources.stacks.level, resources.delivered
        place, level, rate = (array[resource, : layers + 1].tolist() for array in arrays)
        width, power = float(resources.width[resource]), float(resources.power[resource])
        modulations = _modulations(chain, resource)
        for i in range(layers):
            layer, beam = (0, i) if a_beam_each else (i, resource % beams)
            share, subband = power * (level[i + 1] - level[i]), resources.subband[resource]
            row = layer, who[place[i]], share, width * rate[i], subband, beam, width
            rows.append((*row, *modulations[i]))
    return rows


def _modulations(chain: Chain, resource: int) -> list[tuple[float, ...]]:
    """The `MODULATION_COLUMNS` of each layer. Without real constellations there are none."""
    resources, link = chain.setup.resources, chain.setup.scenario.link
    sent = resources.stacks.rate[resource, : resources.layers[resource]].tolist()
    if link.curve != "qam":
        return [()] * len(sent)
    if len(sent) == 1:
        return [(single_modulation(link.gap_db, sent[0]), sent[0])]
    far_bits, near_bits = PAIRS[resources.stacks.pair[resource, 0]]
    return [(near_bits, sent[0]), (far_bits, sent[1])]


def _beams(chain: Chain, now: int) -> Floats:
    """The beams sent in the first subband, (beams, 2, antennas)."""
    resources, vectors = chain.setup.resources, chain.channel.vectors
    if chain.setup.sent_beams:
        return np.array(chain.setup.sent_beams())
    served = resources.stacks.user[0, : min(resources.layers[0], 1)]
    channel = vectors[now % len(vectors), 0][
        ..., served * chain.setup.scenario.antennas.modes
    ].transpose(2, 0, 1)
    return np.asarray(channel * [[1], [-1]] / (np.linalg.norm(channel) or 1.0))
