"""Time sharing: the whole resource goes to the user with the largest weighted rate."""

from dataclasses import replace

import numpy as np

from scheduler.allocation.ideal.time_sharing import (
    any_reaches,
    highest_bound,
    share_time,
    try_rivals,
)
from scheduler.allocation.pairs.terms import Pairing, best_alone, new_pairing, stack_up
from scheduler.allocation.resources import OPEN, Resources, slot_of, stack_of
from scheduler.allocation.stack import Slot, Stack, serve_alone
from scheduler.arrays import Floats, aligned
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.lanes import padded
from scheduler.compiled.maths import shannon_rate
from scheduler.compiled.steps import GO_ON, Step, bind
from scheduler.link.rates import SHANNON, LinkModel
from scheduler.rules.registry import Rule, Setup, register


def _start(setup: Setup) -> Step:
    users = setup.mean_snr.size
    if setup.link.curve != SHANNON:
        return setup.in_each_resource(_on_any_curve, (setup.link, new_pairing(users)))
    count = setup.resources.layers.size
    bounds = aligned(np.zeros((count, padded(users))))
    if count > 1:
        return bind(_in_all_at_once, setup.resources, bounds, np.zeros(count))
    return setup.in_each_resource(_on_shannons_curve, bounds[0])


TIME_SHARING = Rule(
    "ts",
    "Time sharing (TS)",
    "One user a slot, chosen by signal and need",
    _start,
    place=2,
    fields={"kind": "ts"},
    sets_ideal_rates=True,
)

register(
    replace(
        TIME_SHARING,
        key="beamforming",
        title="Beamforming",
        hint="One user a slot, with all antennas pointed at it",
        place=1,
        fields={"kind": "ts", "beams": 1},
        needs_antennas=True,
    )
)


@inlined_by_numba
def _on_shannons_curve(slot: Slot, stack: Stack, bounds: Floats) -> int:
    return share_time(slot, stack, bounds[: slot.snr.size])


@inlined_by_numba
def _in_all_at_once(row: int, now: int, resources: Resources, bounds: Floats, rates: Floats) -> int:
    """`share_time` in three passes over the resources, so that their logarithms are vectorised."""
    for resource in range(rates.size):
        if resources.layers[resource] == OPEN:
            slot = slot_of(resources, row, resource)
            user = highest_bound(slot, bounds[resource])
            resources.stacks.user[resource, 0], rates[resource] = user, slot.snr[user]
            bounds[resource, user] = 0.0  # so that only its rivals' bounds remain
    for resource in range(rates.size):
        rates[resource] = shannon_rate(rates[resource])
    for resource in range(rates.size):
        if resources.layers[resource] == OPEN:
            slot, stack = slot_of(resources, row, resource), stack_of(resources, resource)
            user, bound, stack.rate[0] = stack.user[0], bounds[resource], rates[resource]
            resources.layers[resource] = serve_alone(stack, user)
            if any_reaches(bound, slot.snr.size, slot.weight[user] * rates[resource]):
                try_rivals(slot, stack, bound[: slot.snr.size])
    return GO_ON


@inlined_by_numba
def _on_any_curve(slot: Slot, stack: Stack, tools: tuple[LinkModel, Pairing]) -> int:
    return stack_up(best_alone(slot, tools[0], tools[1]), stack)


register(TIME_SHARING)
