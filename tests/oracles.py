"""Slow, plain solutions that share no code with the engine."""

import math
from itertools import combinations, pairwise

import numpy as np
from scipy import stats
from scipy.optimize import brentq

# TS 38.214, Table 5.2.2.1-2: bits in a symbol, times the code rate in 1024ths, to four places.
CQI_RATES = [0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141]
CQI_RATES += [2.4063, 2.7305, 3.3223, 3.9023, 4.5234, 5.1152, 5.5547]
CQI_DB = [-6.7, -4.7, -2.3, 0.2, 2.4, 4.3, 5.9, 8.1, 10.3, 11.7, 14.1, 16.3, 18.7, 21.0, 22.7]

# TS 36.211, Table 6.3.3-1: the far user's share of the power.
MUST_FAR = [8 / 10, 50 / 58, 264.5 / 289, 32 / 42, 144.5 / 167]
MUST_FAR += [128 / 138, 128 / 170, 40.5 / 51, 288 / 330]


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


def envelope_power(snr, weights):
    """Each user's length of the levels z where ``w / (z + 1/s)`` beats everyone else's."""
    power = np.zeros(len(snr))
    for user, (s, w) in enumerate(zip(snr, weights, strict=True)):
        slope, needed = w - weights, weights / s - w / snr  # it wins where slope * z >= needed
        low = np.max(needed[slope > 0] / slope[slope > 0], initial=0)
        high = np.min(needed[slope < 0] / slope[slope < 0], initial=1)
        power[user] = max(high - low, 0)
    return power


def best_chains(snr, weights):
    """The best value with 1, 2, ... users, who must all be on the envelope, strongest first."""
    s, w = snr[:, None], weights[:, None]
    with np.errstate(invalid="ignore"):
        level = (w * s - weights * snr) / (s * snr * (weights - w))
    step = w * np.log2(1 + level * s) - weights * np.log2(1 + level * snr)
    step[np.tril_indices(len(snr))] = -np.inf
    values = [weights * np.log2(1 + snr)]
    for _ in snr[1:]:
        values.append((step + values[-1]).max(axis=1))
    return np.max(values, axis=1)


def curve(name, sinr):
    """The rate on a link."""
    if name == "cqi":
        met = np.searchsorted(10 ** (np.array(CQI_DB) / 10), sinr, "right")
        return np.append(0, CQI_RATES)[met]
    if name == "truncated":
        return np.where(sinr < 0.1, 0, 0.6 * np.log2(1 + np.minimum(sinr, 1000)))
    return np.log2(1 + sinr)


def layer_sinrs(snr, power, residual):
    """Of layers listed from the bottom."""
    below, above = np.cumsum(power) - power, 1 - np.cumsum(power)
    return power * snr / (1 + below * snr + residual * np.maximum(above, 0) * snr)


def pair_value(snr, weights, near, far, split, name, residual):
    """What two users earn when the near one has the part ``split`` of the power."""
    near_sinr = split * snr[near] / (1 + residual * (1 - split) * snr[near])
    far_sinr = (1 - split) * snr[far] / (1 + split * snr[far])
    return weights[near] * curve(name, near_sinr) + weights[far] * curve(name, far_sinr)


def best_of_all_pairs(snr, weights, rule, name, residual=0, decay=0.4):
    """The most that one user, or two with different SNRs, earn under a power rule."""
    near, far = np.nonzero(snr[:, None] > snr)
    splits = {
        "must": 1 - np.array(MUST_FAR)[:, None],
        "ftpa": snr[near] ** -decay / (snr[near] ** -decay + snr[far] ** -decay),
        "search": np.geomspace(1e-8, 1, 1500)[:, None],
    }[rule]
    pairs = pair_value(snr, weights, near, far, splits, name, residual)
    return pairs.max(initial=(weights * curve(name, snr)).max())


def delta_method(statistic, repeats):
    """A value and half its 95% interval, from numerical derivatives by each repeat's weight."""
    even, step = np.ones(repeats), 1e-5
    slopes = [statistic(even + nudge) - statistic(even - nudge) for nudge in step * np.eye(repeats)]
    influence = repeats * np.array(slopes) / (2 * step)
    return statistic(even), stats.t.ppf(0.975, repeats - 1) * stats.sem(influence)
