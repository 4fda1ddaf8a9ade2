"""Slow, plain solutions that share no code with the engine."""

import math
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import brentq


def rates_of(snr, power):
    """The paper's rates: a user hears all stronger users' layers as noise."""
    rates, below = np.zeros(len(snr)), 0.0
    for user in np.argsort(-np.asarray(snr), kind="stable"):
        rates[user] = math.log1p(power[user] * snr[user] / (1 + below * snr[user])) / math.log(2)
        below += power[user]
    return rates


def stationary_value(snr, weights, users):
    """The objective where exactly ``users`` have power and the gradient is level, if anywhere."""
    order = sorted(users, key=lambda user: -snr[user])
    levels = [0.0]
    for j, k in pairwise(order):
        divisor = snr[j] * snr[k] * (weights[k] - weights[j])
        if divisor <= 0:
            return -math.inf
        levels.append((weights[j] * snr[j] - weights[k] * snr[k]) / divisor)
    shares = np.diff([*levels, 1.0])
    if shares.min() < 0:
        return -math.inf
    power = np.zeros(len(snr))
    power[order] = shares
    return float(np.dot(weights, rates_of(snr, power)))


def enumerated(snr, weights, k_max, among=None):
    """The best value over all sets of up to ``k_max`` users."""
    among = range(len(snr)) if among is None else among
    sets = (users for size in range(1, k_max + 1) for users in combinations(among, size))
    return max(stationary_value(snr, weights, users) for users in sets)


def greedy(snr, weights, k_max):
    """The paper's Algorithm 4 over all users, stopped at ``k_max``."""
    chosen, value = [], 0.0
    for _ in range(min(k_max, len(snr))):
        value, user = max(
            (enumerated(snr, weights, k_max, [*chosen, user]), user)
            for user in range(len(snr))
            if user not in chosen
        )
        chosen.append(user)
    return value


def gradient(snr, weights, power):
    """The objective's derivative by each user's power."""
    order = np.argsort(snr, kind="stable")  # weakest first
    s, w, p = snr[order], weights[order], power[order]
    below = np.append(np.cumsum(p[::-1])[::-1][1:], 0.0)
    own = w * s / (1 + (below + p) * s)
    harm = w * s / (1 + below * s) - own
    result = np.empty(len(snr))
    result[order] = own - np.append(0.0, np.cumsum(harm)[:-1])
    return result


def two_groups_under_pf(counts, b_snr_db, points=1200):
    """Superposition's long-run throughput for groups A (0 dB) and B, on a plain grid.

    Users of a group have one weight, so only each group's strongest counts: two users, for whom the
    paper gives the split in closed form.
    """
    gain = np.geomspace(1e-3, 40, points)
    a, b = gain[:, None], 10 ** (b_snr_db / 10) * gain[None, :]
    of_a, of_b = (n * (-np.expm1(-gain)) ** (n - 1) * np.exp(-gain) * gain for n in counts)
    chance = np.outer(of_a / of_a.sum(), of_b / of_b.sum())

    def rates(ratio):  # of A's weight to B's
        split = np.clip((b - ratio * a) / (a * b * (ratio - 1)), 0, 1)
        totals = np.log2((1 + a) / (1 + split * a)), np.log2(1 + split * b)
        return [(chance * total).sum() / n for total, n in zip(totals, counts, strict=True)]

    return rates(brentq(lambda ratio: np.dot(rates(ratio), [ratio, -1]), 1.01, 50, xtol=1e-7))
