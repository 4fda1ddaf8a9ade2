"""The slot loop: every scheduler of a run over the same blocks of fading."""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.limited import superpose
from scheduler.allocation.stack import Slot, Stack, Workspace, fill_ideal_rates, serve_alone
from scheduler.allocation.time_sharing import Tangents, best_shannon_user
from scheduler.arrays import Ints, Record
from scheduler.compiled import kernel, routine, step
from scheduler.radio.channel import Channel, next_block
from scheduler.simulation.fairness import SLIDING, Fairness, longest_starved, remember
from scheduler.simulation.tally import Tally, count_slot

ROUND_ROBIN, TIME_SHARING, EXACT, GREEDY = range(4)

POLICY = np.dtype(
    [
        ("rule", np.int64),
        ("k_max", np.int64),
        ("first_turn", np.int64),
        ("group_a", np.int64),  # how many users it has, or 0 if there are no groups
        ("layers", np.int64),  # in the latest slot
    ]
)


class State(NamedTuple):
    """One repeat in progress. All but the channel and workspace has a row for each scheduler."""

    clock: Ints  # (1,): slots done
    channel: Channel
    policies: Record
    memories: Record
    fairness: Fairness
    stacks: Stack  # of the latest slot
    space: Workspace
    tangents: Tangents
    tally: Tally


@kernel
def run_until(state: State, end: int) -> None:
    """Run up to slot ``end``, or stop early if a sliding window's history needs more room.

    The numbers do not depend on how a repeat is cut into calls.
    """
    users = state.tally.rate.shape[1]
    block = state.channel.snr.size // users
    while state.clock[0] < end and _history_has_room(state, block * users):
        first = state.clock[0]
        row = first % block
        if row == 0:
            next_block(state.channel)
        count = min(block - row, end - first)
        for index in range(state.policies.size):
            _run_scheduler(state, index, row, count)
        state.clock[0] += count


@step
def _history_has_room(state: State, services: int) -> bool:
    for index in range(state.memories.size):
        memory = state.memories[index]
        needed = memory["newest"] - memory["oldest"] + services
        if memory["kind"] == SLIDING and needed > state.fairness.history.shape[1]:
            return False
    return True


@routine
def _run_scheduler(state: State, index: int, row: int, count: int) -> None:
    """Run one scheduler over ``count`` slots of the block, from ``row`` on."""
    policy, memory, channel, tally = (
        state.policies[index],
        state.memories[index],
        state.channel,
        state.tally,
    )
    fairness = _fairness_of(state.fairness, index)
    stack = Stack(state.stacks.user[index], state.stacks.level[index], state.stacks.rate[index])
    users = fairness.weight.size
    for n in range(count):
        now, start = state.clock[0] + n, (row + n) * users
        end = start + users
        slot = Slot(
            channel.snr[start:end], channel.noise[start:end], fairness.weight, fairness.cost
        )

        starved = longest_starved(fairness, slot.snr, 0.0) if memory["starved"] > 0 else -1
        if starved >= 0:
            layers = serve_alone(stack, starved)
        elif policy["rule"] == ROUND_ROBIN:
            layers = serve_alone(stack, (policy["first_turn"] + now) % users)
        elif policy["rule"] == TIME_SHARING:
            user = best_shannon_user(
                slot.snr, slot.weight, state.tangents, state.space.value[:users]
            )
            layers = serve_alone(stack, user)
        else:
            layers = superpose(slot, policy["k_max"], policy["rule"] == GREEDY, stack, state.space)

        fill_ideal_rates(slot.snr, stack, layers)
        remember(memory, fairness, now, stack, layers)
        count_slot(tally, index, stack, layers, policy["group_a"])
        policy["layers"] = layers


@step
def _fairness_of(stacked: Fairness, index: int) -> Fairness:
    return Fairness(
        stacked.level[index],
        stacked.weight[index],
        stacked.cost[index],
        stacked.last_served[index],
        stacked.services[index],
        stacked.history[index],
    )
