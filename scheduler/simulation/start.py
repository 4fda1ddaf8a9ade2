"""The state in which a repeat begins."""

import math

import numpy as np

from scheduler.allocation.pair_search import new_pairing
from scheduler.allocation.stack import Stack, new_workspace
from scheduler.allocation.time_sharing import tangents_at
from scheduler.arrays import Floats, Record, from_db
from scheduler.radio.channel import new_channel
from scheduler.radio.drop import Drop
from scheduler.radio.link import link_model
from scheduler.radio.reach import out_of_reach
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import USUAL_DECAY, Scheduler, Superposition, Weighted
from scheduler.scenario.users import TwoGroups
from scheduler.simulation import fairness, loop
from scheduler.simulation.fairness import Fairness
from scheduler.simulation.loop import State
from scheduler.simulation.tally import new_tally

# Early in the warm-up the window is short and grows, so a poor first guess is soon forgotten.
_FIRST_WINDOW_PER_USER = 2
_GROWING_PART_OF_WARMUP = 0.6
_LOPSIDED = 1e-3  # max-min's guess of the common rate is at least this part of an even share
_RULES = {
    "rr": loop.ROUND_ROBIN,
    "ts": loop.TIME_SHARING,
    "exact": loop.EXACT,
    "greedy": loop.GREEDY,
    "search": loop.SEARCH,
    "must": loop.MUST,
    "ftpa": loop.FTPA,
}


def initial_state(scenario: Scenario, repeat: int, drop: Drop) -> State:
    """Repeat number ``repeat`` before its first slot."""
    shape = schedulers, users = len(scenario.schedulers), scenario.users.count
    policies = np.zeros(schedulers, loop.POLICY)
    memories = np.zeros(schedulers, fairness.MEMORY)
    level, cost = np.zeros(shape), np.ones(shape)
    for index, scheduler in enumerate(scenario.schedulers):
        policies[index]["rule"], policies[index]["k_max"] = _rule(scheduler, users)
        decay = getattr(scheduler, "decay", None)
        policies[index]["decay"] = USUAL_DECAY if decay is None else decay
        if isinstance(scheduler, Weighted) and scheduler.alpha > 0:
            memory = memories[index]
            level[index], cost[index] = _start_memory(memory, scenario, scheduler.alpha, drop)
    # Turns go on from repeat to repeat, so none is favoured when the slots do not divide evenly.
    policies["turn"] = (repeat * scenario.slots - scenario.warmup_slots) % users
    if isinstance(scenario.users, TwoGroups):
        policies["group_a"] = scenario.users.count_a
    limits = [int(k) for k in policies["k_max"][policies["rule"] == loop.EXACT] if k < users]
    return State(
        clock=np.zeros(1, np.int64),
        channel=new_channel(scenario, repeat, drop),
        policies=policies,
        memories=memories,
        fairness=Fairness(
            level,
            1 / cost,
            cost,
            np.full(shape, -1, np.int64),
            np.zeros(shape, np.int64),
            np.zeros((schedulers, 1), fairness.SERVICE),
        ),
        stacks=Stack(np.zeros(shape, np.int64), np.zeros((schedulers, users + 1)), np.zeros(shape)),
        space=new_workspace(users, max(limits, default=1)),
        # The best of L Rayleigh draws is about ln L + 0.6 times the mean.
        tangents=tangents_at(from_db(drop.mean_snr_db) * (math.log(users) + 0.6)),
        link=link_model(scenario.link),
        pairing=new_pairing(users),
        tally=new_tally(schedulers, users, isinstance(scenario.users, TwoGroups)),
        cost_in_reach=np.zeros(users),
        won_in_ties=np.zeros((schedulers, 0 if scenario.has_random_fading else users)),
    )


def _rule(scheduler: Scheduler, users: int) -> tuple[int, int]:
    """The loop's code for a scheduler, and the most layers that it uses."""
    if not isinstance(scheduler, Superposition):
        return _RULES[scheduler.kind], 1
    search = scheduler.method if scheduler.power == "optimal" else scheduler.power
    return _RULES[search], scheduler.most_layers or users


def _start_memory(
    memory: Record, scenario: Scenario, alpha: float, drop: Drop
) -> tuple[Floats, Floats]:
    """Fill in ``memory``, and return the first levels and their costs.

    They are what time sharing would reach without fading, where the costs go as the rates.
    """
    # The Shannon rate at Rayleigh fading's mean SNR in dB: a fair guess of a user's mean rate.
    rate = np.log1p(from_db(drop.mean_snr_db - 2.5)) / math.log(2)
    window, users = scenario.window, rate.size
    growing_slots = _GROWING_PART_OF_WARMUP * scenario.warmup_slots
    first_window = min(window, _FIRST_WINDOW_PER_USER * users) if growing_slots >= 1 else window
    memory["alpha"], memory["window"], memory["step"] = alpha, window, 1 / first_window
    memory["step_decay"] = (first_window / window) ** (1 / max(growing_slots, 1))
    memory["scale"] = memory["reference"] = 1.0

    if math.isinf(alpha):
        # Users out of reach would make the steps large for everyone else.
        reached = rate[~out_of_reach(scenario, drop.mean_snr_db) | (rate == rate.max())]
        common_rate = max(1 / np.sum(1 / reached), _LOPSIDED * rate.mean() / users)
        memory["kind"], memory["scale"], memory["reference"] = (
            fairness.EQUAL_RATE,
            1 / common_rate,
            0.0,
        )
        return np.log(rate), rate
    if scenario.averaging.kind == "sliding" or window == 1:  # the two are the same at 1
        memory["kind"], memory["starved"] = fairness.SLIDING, users
        return np.zeros(users), np.ones(users)
    level = rate ** (1 / max(alpha, 1.0))
    level /= np.sum(level / rate)
    memory["kind"], memory["reference"] = fairness.EXPONENTIAL, level.max()
    return level, (level / level.max()) ** alpha
