"""Time sharing: the whole resource goes to the user with the largest weighted rate."""

import math

import numpy as np

from scheduler.allocation.pair_search import Pairing, best_alone, new_pairing, stack_up
from scheduler.allocation.stack import Slot, Stack
from scheduler.allocation.time_sharing import Tangents, share_time, tangents_at
from scheduler.arrays import Floats
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.steps import Step
from scheduler.radio.link import SHANNON, LinkModel
from scheduler.rules.registry import Look, Rule, Setup, register


@inlined_by_numba
def _on_shannons_curve(slot: Slot, stack: Stack, tools: tuple[Tangents, Floats]) -> int:
    return share_time(slot, tools[0], stack, tools[1][: slot.snr.size])


@inlined_by_numba
def _on_any_curve(slot: Slot, stack: Stack, tools: tuple[LinkModel, Pairing]) -> int:
    return stack_up(best_alone(slot, tools[0], tools[1]), stack)


def _start(setup: Setup) -> Step:
    users = setup.mean_snr.size
    if setup.link.curve != SHANNON:
        return setup.in_each_resource(_on_any_curve, (setup.link, new_pairing(users)))
    # The best of L Rayleigh draws is about ln L + 0.6 times the mean.
    tangents = tangents_at(setup.mean_snr * (math.log(users) + 0.6))
    return setup.in_each_resource(_on_shannons_curve, (tangents, np.zeros(users)))


TIME_SHARING = Rule(
    "ts",
    "Time sharing (TS)",
    "One user a slot, chosen by signal and need",
    Look("#dd8a00", "solid", "square"),
    _start,
    place=2,
    fields={"kind": "ts"},
    sets_ideal_rates=True,
)
register(TIME_SHARING)
