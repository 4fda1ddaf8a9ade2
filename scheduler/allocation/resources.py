"""A slot's resources (subbands, or beams in them). Each is one single-antenna allocation."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from scheduler.allocation.stack import Slot, Stack
from scheduler.arrays import Floats, Ints
from scheduler.channel.roster import Roster
from scheduler.compiled import inlined, inlined_by_numba
from scheduler.compiled.maths import as_index
from scheduler.compiled.steps import GO_ON, STOP, StepFunction

OPEN = -1  # in place of a number of layers: the rule has yet to decide


class Signals(NamedTuple):
    """Flat arrays: for each slot of a block, for each resource, for each place."""

    snr: Floats  # what the scheduler goes by
    noise: Floats  # 1 / snr; empty unless a rule asks for it
    stride: int  # the offset from one slot to the next; 0 if a stage rewrites them in each slot


class Resources(NamedTuple):
    """What goes into each resource, and its stack of layers in the latest slot."""

    signals: Signals
    roster: Roster
    weight: Floats  # (users,): by place
    cost: Floats  # 1 / weight
    width: Floats  # (resources,): each one's share of the band
    power: Floats  # (resources,): each one's share of the power; 0 if it is not in use
    subband: Ints  # (resources,)
    layers: Ints  # (resources,)
    stacks: Stack  # with a row for each resource
    delivered: Floats  # the rates that arrive. If no layer can be lost, `stacks.rate` itself


def new_resources(
    signals: Signals, roster: Roster, weight: Floats, cost: Floats, subband: Ints, can_lose: bool
) -> Resources:
    """One resource for each entry of ``subband``. Resources in the same subband are its beams."""
    count = subband.size
    shape = count, weight.size
    level, pair = np.zeros((count, weight.size + 1)), np.zeros((count, 1), np.int64)
    stacks = Stack(np.zeros(shape, np.int64), level, np.zeros(shape), pair)
    delivered = np.zeros(shape) if can_lose else stacks.rate
    width, power = np.full((2, count), 1 / (subband.max() + 1))
    layers = np.zeros(count, np.int64)
    return Resources(
        signals, roster, weight, cost, width, power, subband, layers, stacks, delivered
    )


@inlined_by_numba
def slot_of(resources: Resources, row: int, resource: int) -> Slot:
    """One resource's problem, among those on the roster."""
    signals, count = resources.signals, resources.roster.size[0]
    start = row * signals.stride + resource * resources.weight.size
    snr, noise = signals.snr[start : start + count], signals.noise[start : start + count]
    return Slot(snr, noise, resources.weight[:count], resources.cost[:count])


@inlined_by_numba
def stack_of(resources: Resources, resource: int) -> Stack:
    """One resource's layers."""
    user, level, rate, pair = resources.stacks
    return Stack(user[resource], level[resource], rate[resource], pair[resource])


@inlined
def user_of(roster: Roster, stack: Stack, layer: int) -> int:
    """The user who has this layer, as an index among all users and not a place on the roster."""
    return as_index(roster.user[as_index(stack.user[layer])])


@inlined_by_numba
def add_rates(resources: Resources, rates: Floats, totals: Floats, factor: float) -> None:
    """Add the layers' ``rates`` over the whole band, times ``factor``, to their users' totals."""
    for resource in range(resources.layers.size):
        stack, width = stack_of(resources, resource), resources.width[resource]
        for i in range(resources.layers[resource]):
            totals[user_of(resources.roster, stack, i)] += factor * width * rates[resource, i]


@inlined_by_numba
def assume_one_resource(row: int, now: int, resources: Resources) -> int:
    """A step. In those fused after it, the compiler drops every loop over the resources."""
    return GO_ON if resources.layers.size == 1 else STOP


@cache
def in_each_resource(decide: Callable[[Slot, Stack, Any], int]) -> StepFunction:
    """A step that calls ``decide(slot, stack, tools) -> layers`` for each resource that is open."""

    def step(row: int, now: int, resources: Resources, tools: Any) -> int:
        for resource in range(resources.layers.size):
            if resources.layers[resource] == OPEN:
                slot, stack = slot_of(resources, row, resource), stack_of(resources, resource)
                resources.layers[resource] = decide(slot, stack, tools)
        return GO_ON

    for name in ("__module__", "__name__", "__qualname__"):  # the cache keys code by these names
        setattr(step, name, getattr(decide, name))
    return inlined_by_numba(step)
