"""The first slots of a run as the snapshot lists them, and what the slot player says of each."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from scheduler.results.snapshot import Snapshot
from scheduler.scenario import Scenario
from scheduler.simulation.showing import shown_slots
from scheduler.wording import counted

_MOST_NAMED = 4  # of the users of a slot with subbands


class Layer(NamedTuple):
    """What one user got in one resource. Power and rate are parts of the whole slot's."""

    user: int
    power: float
    rate: float
    position: float  # along the snapshot's axis


class Stack(NamedTuple):
    """The layers of one resource, from the strongest user up."""

    subband: int
    beam: int
    width: float  # its share of the band
    layers: list[Layer]


def has_resources(scenario: Scenario) -> bool:
    """Whether a slot may have more than one stack."""
    return scenario.band.subbands > 1 or scenario.antennas.count > 1


def stacks_by_slot(scenario: Scenario, snapshot: Snapshot, scheduler: int) -> list[list[Stack]]:
    """A scheduler's stacks in each shown slot. A slot in which nothing was sent has none."""
    shown = snapshot["shown"]
    slots: list[list[Stack]] = [[] for _ in range(shown_slots(scenario))]
    for row, owner in enumerate(shown["scheduler"]):
        if owner != scheduler:
            continue
        stacks = slots[shown["slot"][row]]
        if shown["layer"][row] == 0 or not stacks:
            where = (
                (shown[name][row] for name in Stack._fields[:3]) if "beam" in shown else (0, 0, 1)
            )
            subband, beam, width = where
            stacks.append(Stack(subband, beam, width, []))
        stacks[-1].layers.append(Layer(*(shown[name][row] for name in Layer._fields)))
    return slots


def by_user(stacks: Iterable[Stack]) -> list[Layer]:
    """Each user's layers as one."""
    sums: dict[int, Layer] = {}
    for layer in (layer for stack in stacks for layer in stack.layers):
        so_far = sums.get(layer.user, layer._replace(power=0.0, rate=0.0))
        sums[layer.user] = so_far._replace(
            power=so_far.power + layer.power, rate=so_far.rate + layer.rate
        )
    return list(sums.values())


def played_slots(
    scenario: Scenario, snapshot: Snapshot, scheduler: int, slots: list[list[Stack]]
) -> list[dict[str, Any]]:
    """For each slot: who is served, a caption, and the beams to draw. See assets/slot-player.js."""
    beams = _beams(snapshot, scheduler, slots) if scenario.uses_cell else {}
    remark = ". The lobes are those of subband 1" * bool(beams and scenario.band.subbands > 1)
    return [
        {
            "served": [{"user": layer.user, "power": layer.power} for layer in by_user(stacks)],
            "caption": f"Slot {slot + 1}{_caption(scenario, stacks)}{remark}",
            "beams": beams.get(slot, []),
        }
        for slot, stacks in enumerate(slots)
    ]


def _beams(
    snapshot: Snapshot, scheduler: int, slots: list[list[Stack]]
) -> dict[int, list[dict[str, Any]]]:
    """Those of the first subband, each with its users from the loudest down."""
    found = defaultdict(list)
    columns = snapshot.get("beams") or {}
    names = ("scheduler", "slot", "beam", "re", "im")
    for owner, slot, beam, re, im in zip(*(columns.get(name, ()) for name in names), strict=True):
        if owner != scheduler:
            continue
        layers = by_user(s for s in slots[slot] if (s.subband, s.beam) == (0, beam))
        users = [layer.user for layer in sorted(layers, key=lambda layer: -layer.power)]
        found[slot].append({"re": re, "im": im, "users": users})
    return found


def _caption(scenario: Scenario, stacks: list[Stack]) -> str:
    def said(layers: Iterable[Layer], joint: str = ", ") -> str:
        return joint.join(
            f"{_share(layer.power)} to {scenario.user_label(layer.user, 'user')}"
            for layer in layers
        )

    if not stacks:
        return ": nobody is in reach, so nothing is sent"
    if scenario.band.decisions > 1:
        layers = sorted(by_user(stacks), key=lambda layer: -layer.power)
        named = layers if len(layers) <= _MOST_NAMED else layers[: _MOST_NAMED - 1]
        others = len(layers) - len(named)
        return f": {said(named)}" + f", and the rest to {others} others" * bool(others)
    if scenario.antennas.count > 1:
        each = "; ".join(said(reversed(stack.layers), " and ") for stack in stacks)
        return f", {counted(len(stacks), 'beam')}: {each}"
    return f": {said(reversed(stacks[0].layers))}"


def _share(power: float) -> str:
    return "<1%" if power < 0.005 else f"{power:.0%}"
