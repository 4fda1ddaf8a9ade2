"""The paper's rule: the best layers for an ideal link, however many they are."""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.in_reach import price_out_of_reach
from scheduler.allocation.limited import superpose
from scheduler.allocation.stack import Slot, Stack, Workspace, new_workspace
from scheduler.arrays import Floats
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.steps import Step
from scheduler.rules.registry import Look, Rule, Setup, register


class _Tools(NamedTuple):
    k_max: int
    greedy: bool
    least_snr: float
    cost_in_reach: Floats
    space: Workspace


@inlined_by_numba
def _best_layers(slot: Slot, stack: Stack, tools: _Tools) -> int:
    cost = slot.cost
    if tools.least_snr > 0.0:
        cost = tools.cost_in_reach[: cost.size]
        price_out_of_reach(slot, tools.least_snr, cost)
    priced = Slot(slot.snr, slot.noise, slot.weight, cost)
    return superpose(priced, tools.k_max, tools.greedy, stack, tools.space)


def _start(setup: Setup) -> Step:
    users, greedy = setup.mean_snr.size, setup.scheduler.method == "greedy"
    k_max = setup.scheduler.k_max or users
    space = new_workspace(users, k_max if k_max < users and not greedy else 1)
    tools = _Tools(k_max, greedy, setup.link.least_sinr, np.zeros(users), space)
    return setup.in_each_resource(_best_layers, tools)


UNLIMITED = Rule(
    "sc",
    "Superposition (SC)",
    "Any number of users a slot, in layers",
    Look("#2b7de9", "solid", "circle"),
    _start,
    place=3,
    fields={"kind": "sc"},
    sets_ideal_rates=True,
    reads_noise=True,
)
register(UNLIMITED)
