"""Fairness in the slot: who must be served before the rule is asked, and what it remembers."""

import numpy as np

from scheduler.allocation.in_reach import anyone_in_reach
from scheduler.allocation.resources import OPEN, Resources, add_rates, slot_of, stack_of
from scheduler.allocation.stack import fill_ideal_rates, serve_alone
from scheduler.arrays import Floats, Record
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.steps import GO_ON, Step, bind
from scheduler.simulation.fairness import (
    CONSTANT,
    EXPONENTIAL,
    SLIDING,
    Fairness,
    longest_starved,
    pass_slot,
    remember,
)
from scheduler.simulation.stages.chain import Chain


def weights_stage(chain: Chain) -> list[Step]:
    """Open the resources to the rule, and give it the averages if it wants them."""
    setup, fairness = chain.setup, (chain.memory, chain.fairness)
    serves_starved = not chain.rule.has_full_control
    least_snr = setup.link.least_sinr
    steps = [bind(open_resources, setup.resources, *fairness, least_snr, serves_starved)]
    if chain.rule.has_full_control and _keeps_averages(chain):
        steps.append(bind(_read_averages, *fairness, setup.average))
    return steps


def memory_stage(chain: Chain) -> list[Step]:
    """Take in the rates that arrived."""
    setup = chain.setup
    fairness = setup.resources, chain.memory, chain.fairness
    if setup.resources.layers.size == 1:
        steps = [bind(remember_rates, *fairness)]
    else:
        steps = [bind(_remember_totals, *fairness, np.zeros(setup.mean_snr.size))]
    if chain.rule.has_full_control and not _keeps_averages(chain):
        step = 1 / setup.scenario.window
        steps.append(bind(_move_averages, setup.resources, setup.average, step))
    return steps


def _keeps_averages(chain: Chain) -> bool:
    return chain.memory[0]["kind"] in (EXPONENTIAL, SLIDING)


@inlined_by_numba
def open_resources(
    row: int,
    now: int,
    resources: Resources,
    memory: Record,
    users: Fairness,
    least_snr: float,
    serves_starved: bool,
) -> int:
    """A resource with no power, or nobody in reach, stays empty. A starved user is served alone."""
    has_starved = serves_starved and memory[0]["starved"] > 0
    for resource in range(resources.layers.size):
        layers = OPEN if resources.power[resource] > 0.0 else 0
        if layers == OPEN and (has_starved or least_snr > 0.0):
            snr = slot_of(resources, row, resource).snr
            starved = longest_starved(users, snr, least_snr) if has_starved else -1
            if starved >= 0:
                stack = stack_of(resources, resource)
                layers, users.last_served[starved] = serve_alone(stack, starved), now
                fill_ideal_rates(snr, stack, layers)
            elif not anyone_in_reach(snr, least_snr):
                layers = 0
        resources.layers[resource] = layers
    return GO_ON


@inlined_by_numba
def remember_rates(
    row: int, now: int, resources: Resources, memory: Record, users: Fairness
) -> int:
    """Move the averages, and with them the weights."""
    if memory[0]["kind"] == CONSTANT:
        return GO_ON
    amount = pass_slot(memory[0], users, now)
    stack = stack_of(resources, 0)
    for i in range(resources.layers[0]):
        remember(memory[0], users, now, stack.user[i], stack.rate[i], amount)
    return GO_ON


@inlined_by_numba
def _remember_totals(
    row: int, now: int, resources: Resources, memory: Record, users: Fairness, total: Floats
) -> int:
    """The same for several resources: once for each user, however many layers it has."""
    if memory[0]["kind"] == CONSTANT:
        return GO_ON
    amount = pass_slot(memory[0], users, now)
    add_rates(resources, total, 1.0)
    for resource in range(resources.layers.size):
        for user in resources.stacks.user[resource, : resources.layers[resource]]:
            remember(memory[0], users, now, user, total[user], amount)
            total[user] = 0.0
    return GO_ON


@inlined_by_numba
def _read_averages(row: int, now: int, memory: Record, users: Fairness, average: Floats) -> int:
    is_sliding = memory[0]["kind"] == SLIDING
    scale = min(memory[0]["window"], max(now, 1)) if is_sliding else memory[0]["scale"]
    for user in range(average.size):
        average[user] = users.level[user] / scale
    return GO_ON


@inlined_by_numba
def _move_averages(row: int, now: int, resources: Resources, average: Floats, step: float) -> int:
    for user in range(average.size):
        average[user] *= 1.0 - step
    add_rates(resources, average, step)
    return GO_ON
