"""What the two-layer rules share: finding the best pair on a real link without trying all pairs.

At a given *split*, the near user's part of the power, a pair is worth a near term plus a far term.
With the users in order of SNR, a running maximum finds the best pair in one pass. The near term
grows with the split and the far one shrinks, which also bounds every pair over a range of splits.
"""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.sorting import sort_descending
from scheduler.allocation.stack import Slot, Stack, real_sinr, serve_alone
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, not_inlined
from scheduler.radio.link import LinkModel, to_rates

MOST_HALVINGS = 18

_MOST_COUNTED = 64


class Choice(NamedTuple):
    """One user, or a pair. ``far`` is -1 for one."""

    value: float
    near: int
    far: int
    split: float


class Pairing(NamedTuple):
    """Scratch arrays."""

    lists: Ints  # (halvings, users): who is still in the running at each depth, strongest first
    terms: Floats  # (2 users,): the near terms of a list, then its far terms
    best_near: Floats  # (users,)
    ranges: Floats  # (halvings, 4): low, high, depth and length of list, of ranges yet to look at


def new_pairing(users: int) -> Pairing:
    """Room for ``users``."""
    depths = MOST_HALVINGS + 2
    return Pairing(
        np.empty((depths, users), np.int64),
        np.zeros(2 * users),
        np.zeros(users),
        np.zeros((depths, 4)),
    )


@not_inlined
def best_alone(slot: Slot, link: LinkModel, pairing: Pairing) -> Choice:
    """Time sharing on this link. Where a curve is level, the higher SNR breaks the tie."""
    rates = pairing.terms[: slot.snr.size]
    for user in range(rates.size):
        rates[user] = slot.snr[user]
    to_rates(link, rates)
    best, winner = -1.0, 0
    for user in range(rates.size):
        value = slot.weight[user] * rates[user]
        if value > best or (value == best and slot.snr[user] > slot.snr[winner]):
            best, winner = value, user
    return Choice(best, winner, -1, 1.0)


@not_inlined
def list_everyone(slot: Slot, pairing: Pairing) -> None:
    """Fill the first list with all users. At equal SNRs the weight decides, not the index."""
    users = pairing.lists[0, : slot.snr.size]
    if users.size > _MOST_COUNTED:
        for user in range(users.size):
            users[user] = user
        sort_descending(users, slot.snr)
    else:
        for user in range(users.size):  # counting who comes first has no branch to guess wrong
            own, place = slot.snr[user], 0
            for other in range(users.size):
                place += (slot.snr[other] > own) | ((slot.snr[other] == own) & (other < user))
            users[place] = user
    first = 0
    for end in range(1, users.size + 1):
        if end == users.size or slot.snr[users[end]] != slot.snr[users[first]]:
            if end - first > 1:
                sort_descending(users[first:end], slot.weight)
            first = end


@inlined
def _fill_terms(
    slot: Slot, link: LinkModel, users: Ints, splits: tuple[float, float], terms: Floats
) -> None:
    """Fill in the near terms at the second split, then the far terms at the first."""
    count = users.size
    near, far = terms[:count], terms[count : 2 * count]
    for i in range(count):
        near[i] = real_sinr(slot.snr[users[i]], 0.0, splits[1], link.residual)
        far[i] = real_sinr(slot.snr[users[i]], splits[0], 1.0, link.residual)
    to_rates(link, terms[: 2 * count])
    for i in range(count):
        near[i] *= slot.weight[users[i]]
        far[i] *= slot.weight[users[i]]


@not_inlined
def best_pair(
    slot: Slot, link: LinkModel, pairing: Pairing, users: Ints, split: float, choice: Choice
) -> Choice:
    """The best pair of ``users`` at this split, if it beats ``choice``."""
    _fill_terms(slot, link, users, (split, split), pairing.terms)
    near, far = pairing.terms[: users.size], pairing.terms[users.size :]
    leader = 0
    for i in range(1, users.size):
        if near[leader] + far[i] > choice.value:
            choice = Choice(near[leader] + far[i], users[leader], users[i], split)
        if slot.snr[users[i]] == slot.snr[users[i - 1]] and near[i] + far[i - 1] > choice.value:
            choice = Choice(near[i] + far[i - 1], users[i], users[i - 1], split)  # either way round
        leader = i if near[i] > near[leader] else leader
    return choice


@not_inlined
def shortlist(
    slot: Slot,
    link: LinkModel,
    pairing: Pairing,
    depth: int,
    count: int,
    splits: tuple[float, float],
    bar: float,
) -> int:
    """Put in the next list who might be in a pair worth over ``bar``, and return how many."""
    users, kept = pairing.lists[depth, :count], pairing.lists[depth + 1]
    _fill_terms(slot, link, users, splits, pairing.terms)
    near, far = pairing.terms[:count], pairing.terms[count:]
    best = -np.inf
    for i in range(count):
        pairing.best_near[i] = best
        best = max(best, near[i])
        if i > 0 and slot.snr[users[i]] == slot.snr[users[i - 1]]:  # they pair either way round
            pairing.best_near[i - 1] = max(pairing.best_near[i - 1], near[i])
            far[i] = max(far[i], far[i - 1])
            pairing.best_near[i] = best
    best = -np.inf
    for i in range(count - 1, -1, -1):
        near[i] = max(near[i] + best, pairing.best_near[i] + far[i])  # now its best pair's bound
        best = max(best, far[i])
    size = 0
    for i in range(count):
        kept[size] = users[i]
        size += near[i] > bar
    return size


@inlined
def stack_up(choice: Choice, stack: Stack) -> int:
    """Fill ``stack``, and return its number of layers."""
    serve_alone(stack, choice.near)
    if choice.far < 0:
        return 1
    stack.user[1], stack.level[1], stack.level[2] = choice.far, choice.split, 1.0
    return 2
