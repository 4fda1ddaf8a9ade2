"""The averages and weights with which a repeat begins."""

import math

import numpy as np

from scheduler.arrays import Floats, Record, from_db
from scheduler.radio.drop import Drop
from scheduler.radio.reach import out_of_reach
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import Weighted
from scheduler.simulation import fairness
from scheduler.simulation.fairness import Fairness

# Early in the warm-up the window is short and grows, so a poor first guess is soon forgotten.
_FIRST_WINDOW_PER_USER = 2
_GROWING_PART_OF_WARMUP = 0.6
_LOPSIDED = 1e-3  # max-min's guess of the common rate is at least this part of an even share


def first_weights(scenario: Scenario, drop: Drop) -> tuple[Record, Fairness]:
    """Each scheduler's memory, and its row of the users' levels and weights."""
    shape = len(scenario.schedulers), scenario.users.count
    memories = np.zeros(shape[0], fairness.MEMORY)
    level, cost = np.zeros(shape), np.ones(shape)
    for index, scheduler in enumerate(scenario.schedulers):
        if (
            isinstance(scheduler, Weighted)
            and scheduler.alpha > 0
            and not scenario.traffic.has_queues
        ):
            memory = memories[index]
            level[index], cost[index] = _start_memory(memory, scenario, scheduler.alpha, drop)
    last_served, services = np.full(shape, -1, np.int64), np.zeros(shape, np.int64)
    history = np.zeros((shape[0], 1), fairness.SERVICE)
    return memories, Fairness(level, 1 / cost, cost, last_served, services, history)


def guessed_rate(drop: Drop) -> Floats:
    """A user's mean rate alone: about Shannon's at the mean of Rayleigh fading's SNR in dB."""
    return np.asarray(np.log1p(from_db(drop.mean_snr_db - 2.5)) / math.log(2))


def _start_memory(
    memory: Record, scenario: Scenario, alpha: float, drop: Drop
) -> tuple[Floats, Floats]:
    """Fill in ``memory``, and return the first levels and their costs.

    They are what time sharing would reach without fading, where the costs go as the rates.
    """
    rate = guessed_rate(drop)
    window, users = scenario.window, rate.size
    growing_slots = _GROWING_PART_OF_WARMUP * scenario.warmup_slots
    if scenario.guarantees.has_floors:  # whose boosts can settle only after the window has
        growing_slots = min(growing_slots, window)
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
        return np.zeros(users), np.full(users, 1 / fairness.COST_LIMIT)
    level = rate ** (1 / max(alpha, 1.0))
    level /= np.sum(level / rate)
    memory["kind"], memory["reference"] = fairness.EXPONENTIAL, level.max()
    return level, (level / level.max()) ** alpha
