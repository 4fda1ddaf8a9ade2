"""The slot loop: every scheduler of a run over the same blocks of fading."""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.delivery import deliver
from scheduler.allocation.in_reach import anyone_in_reach, price_out_of_reach
from scheduler.allocation.limited import superpose
from scheduler.allocation.pair_search import Pairing, best_alone, stack_up
from scheduler.allocation.power_rules import ftpa, must, search
from scheduler.allocation.stack import Slot, Stack, Workspace, fill_ideal_rates, serve_alone
from scheduler.allocation.time_sharing import Tangents, share_time
from scheduler.arrays import Floats, Ints, Record
from scheduler.compiled import inlined, inlined_by_numba, kernel, not_inlined
from scheduler.radio.channel import Channel, next_block
from scheduler.radio.link import SHANNON, LinkModel
from scheduler.simulation.fairness import SLIDING, Fairness, longest_starved, remember
from scheduler.simulation.tally import Tally, count_slot
from scheduler.simulation.ties import deal_out_ties

ROUND_ROBIN, TIME_SHARING, EXACT, GREEDY, SEARCH, MUST, FTPA = range(7)

POLICY = np.dtype(
    [
        ("rule", np.int64),
        ("k_max", np.int64),
        ("decay", np.float64),
        ("turn", np.int64),  # round robin's next user
        ("group_a", np.int64),  # how many users it has, or 0 if there are no groups
        ("layers", np.int64),  # in the latest slot
    ]
)


class State(NamedTuple):
    """One repeat in progress. What a scheduler has of its own is in rows, one for each."""

    clock: Ints  # (1,): slots done
    channel: Channel
    policies: Record
    memories: Record
    fairness: Fairness
    stacks: Stack  # of the latest slot
    space: Workspace
    tangents: Tangents
    link: LinkModel
    pairing: Pairing
    tally: Tally
    cost_in_reach: Floats  # (users,)
    won_in_ties: Floats  # (schedulers, users); no users if fading rules ties out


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


@inlined
def _history_has_room(state: State, services: int) -> bool:
    for index in range(state.memories.size):
        memory = state.memories[index]
        needed = memory["newest"] - memory["oldest"] + services
        if memory["kind"] == SLIDING and needed > state.fairness.history.shape[1]:
            return False
    return True


@inlined_by_numba
def _run_scheduler(state: State, index: int, row: int, count: int) -> None:
    """Run one scheduler over ``count`` slots of the block, from ``row`` on."""
    policy, memory = state.policies[index], state.memories[index]
    channel, tally = state.channel, state.tally
    fairness = _fairness_of(state.fairness, index)
    stack = Stack(state.stacks.user[index], state.stacks.level[index], state.stacks.rate[index])
    users, rule, link = fairness.weight.size, policy["rule"], state.link
    scratch = state.space.value[:users]
    for n in range(count):
        now, start = state.clock[0] + n, (row + n) * users
        end = start + users
        slot = Slot(
            channel.snr[start:end], channel.noise[start:end], fairness.weight, fairness.cost
        )

        starved, rated = -1, False  # rated: the stack already has its ideal rates
        if memory["starved"] > 0:
            starved = longest_starved(fairness, slot.snr, link.least_sinr)
        if link.least_sinr > 0.0 and not anyone_in_reach(slot.snr, link.least_sinr):
            layers = 0
        elif starved >= 0:
            layers = serve_alone(stack, starved)
        elif rule == ROUND_ROBIN:
            layers = serve_alone(stack, _take_turn(policy, slot.snr, link.least_sinr))
        elif rule == TIME_SHARING and link.curve == SHANNON:
            layers, rated = share_time(slot, state.tangents, stack, scratch), True
        elif rule in (EXACT, GREEDY):
            cost = slot.cost
            if link.least_sinr > 0.0:
                cost = state.cost_in_reach
                price_out_of_reach(slot, link.least_sinr, cost)
            priced = Slot(slot.snr, slot.noise, slot.weight, cost)
            layers = superpose(priced, policy["k_max"], rule == GREEDY, stack, state.space)
            rated = True
        else:
            layers = _decide_for_the_link(policy, slot, link, stack, state.pairing)

        if not link.is_ideal:
            deliver(
                link,
                slot.snr,
                channel.true_snr[start:end],
                stack,
                layers,
                (tally.served[index], tally.lost[index]),
            )
        elif not rated:
            fill_ideal_rates(slot.snr, stack, layers)
        if state.won_in_ties.size and rule != ROUND_ROBIN and starved < 0:
            deal_out_ties(slot, stack, layers, state.won_in_ties[index])
        remember(memory, fairness, now, stack, layers)
        count_slot(tally, index, stack, layers, policy["group_a"])
        policy["layers"] = layers


@inlined
def _take_turn(policy: Record, snr: Floats, least_snr: float) -> int:
    """The next user in the rota who is in reach. Someone must be."""
    user: int = policy["turn"]
    while snr[user] < least_snr:
        user = user + 1 if user + 1 < snr.size else 0
    policy["turn"] = user + 1 if user + 1 < snr.size else 0
    return user


@not_inlined
def _decide_for_the_link(
    policy: Record, slot: Slot, link: LinkModel, stack: Stack, pairing: Pairing
) -> int:
    choice = best_alone(slot, link, pairing)
    if policy["rule"] == SEARCH:
        choice = search(slot, link, pairing, choice)
    elif policy["rule"] == MUST:
        choice = must(slot, link, pairing, choice)
    elif policy["rule"] == FTPA:
        choice = ftpa(slot, link, pairing, choice, policy["decay"])
    return stack_up(choice, stack)


@inlined
def _fairness_of(stacked: Fairness, index: int) -> Fairness:
    return Fairness(
        stacked.level[index],
        stacked.weight[index],
        stacked.cost[index],
        stacked.last_served[index],
        stacked.services[index],
        stacked.history[index],
    )
