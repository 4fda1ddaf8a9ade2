"""What the two-layer rules share: finding the best pair on a real link without trying all pairs.

At a given *split*, the near user's part of the power, a pair is worth a near term plus a far term.
With the users in order of SNR, a running maximum finds the best pair in one pass. The near term
grows with the split and the far one shrinks, which also bounds every pair over a range of splits.

The rules use that bound for branch and bound. Ranges yet to be searched wait on a stack, so an
upper half comes before its lower half. Halves reuse the terms at the ends of their parent range, so
halving costs only the terms at the middle.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.allocation.stack import Slot, Stack, serve_alone, sort_descending
from scheduler.arrays import Floats
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.lanes import WIDTH, disable_unrolling, load, padded, spread, store, where
from scheduler.compiled.maths import LN_2, as_index, higher
from scheduler.link.rates import (
    MOST_TRUNCATED,
    QAM,
    SHANNON,
    TRUNCATED,
    LinkModel,
    rate_of,
    real_sinr,
    to_rates,
)

MOST_HALVINGS = 18
ROUNDING = 1 + 1e-12  # keeps a bound above what it bounds
NEAR, FAR, SLOPE = range(3)  # a user's terms. The slope is the far term's on Shannon's curve

Users = NDArray[np.uint32]  # unsigned, so that indexing by them needs no test for a negative

_MOST_COUNTED = 64

LOWEST_ROW, HIGHEST_ROW = range(2)


class Choice(NamedTuple):
    """One user, or a pair. ``far`` is -1 for one."""

    value: float
    near: int
    far: int
    split: float


class Pairing(NamedTuple):
    """Scratch arrays."""

    lists: Users  # (halvings, users): who is still in the running at each depth, strongest first
    terms: Floats  # (halvings, users, 3): each user's, at the splits that are in use
    rates: Floats  # two for each user of a list
    spare: Floats  # one more value for each user
    ranges: Floats  # (halvings, 6): the ranges of splits yet to look at
    table: Floats  # (5, users and a few more): for FTPA's pass over all pairs


class Span(NamedTuple):
    """A range of splits, and the first ``size`` users in the list of its ``depth``."""

    low: float
    high: float
    low_row: int  # of `Pairing.terms`
    high_row: int
    depth: int
    size: int


def new_pairing(users: int) -> Pairing:
    """Room for ``users``."""
    depths = MOST_HALVINGS + 3
    return Pairing(
        np.empty((depths, users), np.uint32),
        np.empty((depths, users, 3)),
        np.zeros(2 * padded(users)),
        np.zeros(padded(users)),
        np.zeros((depths, 6)),
        np.ones((5, users + WIDTH)),
    )


@inlined
def best_alone(slot: Slot, link: LinkModel, pairing: Pairing) -> Choice:
    """Time sharing on this link. Where a curve is level, the higher SNR breaks the tie."""
    rates = pairing.rates[: slot.snr.size]
    if link.curve == QAM:  # a look-up, which vectors would not speed up
        for user in range(rates.size):
            rates[user] = rate_of(link, slot.snr[user])
    else:
        for user in range(rates.size):
            rates[user] = slot.snr[user]
        to_rates(link, rates)
    best, winner = -1.0, 0
    for user in range(rates.size):
        value = slot.weight[user] * rates[user]
        if value > best or (value == best and slot.snr[user] > slot.snr[winner]):
            best, winner = value, user
    return Choice(best, winner, -1, 1.0)


@inlined
def no_pair_gains(slot: Slot, link: LinkModel, best: int) -> bool:
    """Whether ``best`` is the only user, or has the top SNR and weight on a Shannon-like curve.

    There two layers carry no more than the stronger user would alone. With a user who ties with it
    in both, rounding alone could favour a pair, and sharing a slot would slow both downloads.
    """
    snr, weight = slot.snr[best], slot.weight[best]
    if not (link.curve == SHANNON or (link.curve == TRUNCATED and snr <= MOST_TRUNCATED)):
        return slot.snr.size == 1
    for user in range(slot.snr.size):
        if slot.snr[user] > snr or slot.weight[user] > weight:
            return False
    return True


@not_inlined
def list_everyone(slot: Slot, pairing: Pairing) -> None:
    """Fill the first list with all users. At equal SNRs the weight decides, not the index."""
    disable_unrolling()
    users = pairing.lists[0, : slot.snr.size]
    for user in range(users.size):
        users[user] = user
    if users.size > _MOST_COUNTED:
        sort_descending(users, slot.snr)
    else:
        _sort_by_counting(slot.snr, users, pairing.spare, pairing.lists[1])
    first = 0
    for end in range(1, users.size + 1):
        if end == users.size or slot.snr[users[end]] != slot.snr[users[first]]:
            if end - first > 1:
                sort_descending(users[first:end], slot.weight)
            first = end


@inlined
def _sort_by_counting(snr: Floats, users: Users, places: Floats, taken: Users) -> None:
    """Sort by counting each user's stronger users, which has no branches to mispredict."""
    disable_unrolling()
    for user in range(snr.size):
        places[user], taken[user] = snr[user], 0
    for first in range(0, snr.size, WIDTH):
        own, stronger = load(places, (first,)), spread(0.0)
        for other in range(snr.size):
            stronger = where(own < snr[other], stronger + 1.0, stronger)
        store(places, (first,), stronger)
    for user in range(snr.size):
        place = np.uint32(places[user])
        users[place + taken[place]] = user
        taken[place] += 1


@inlined
def drop_dominated(slot: Slot, pairing: Pairing) -> int:
    """Keep in the first list only users who could be in a best pair, and return how many.

    Both terms grow with SNR and weight. So the near user outweighs all who are stronger, and the
    far one all who lie between the two.
    """
    disable_unrolling()
    users = pairing.lists[0, : slot.snr.size]
    count, heaviest, since = 0, -1.0, -1.0  # the most weight so far, and since that user
    for user in users:
        weight = slot.weight[user]
        users[as_index(count)] = user
        count += weight > since
        since = -1.0 if weight > heaviest else higher(since, weight)
        heaviest = higher(heaviest, weight)
    return count


@inlined
def fill_terms(
    slot: Slot, link: LinkModel, pairing: Pairing, users: Users, split: float, terms: Floats
) -> None:
    """Fill in the ``terms`` of these users at this split."""
    rates, slopes, size = pairing.rates, pairing.spare, -(-users.size // WIDTH) * WIDTH
    for i in range(users.size):
        slopes[i] = slot.snr[users[i]]
    for i in range(0, size, WIDTH):
        snr = load(slopes, (i,))
        store(rates, (i,), real_sinr(snr, 0.0, split, link.residual))
        store(rates, (size + i,), real_sinr(snr, split, 1.0, link.residual))
        store(slopes, (i,), -split / LN_2 * snr / (1.0 + split * snr))  # against ln(split)
    to_rates(link, rates[: 2 * size])
    far_rates = rates[size:]
    for i in range(users.size):
        own, weight = terms[users[i]], slot.weight[users[i]]
        own[NEAR], own[FAR], own[SLOPE] = (
            weight * rates[i],
            weight * far_rates[i],
            weight * slopes[i],
        )


@inlined
def best_pair(slot: Slot, users: Users, terms: Floats, split: float, choice: Choice) -> Choice:
    """The best pair of ``users`` by their terms at this split, if it beats ``choice``."""
    disable_unrolling()
    leader, lead, previous = -1, -np.inf, users[0]
    for user in users:
        near, far = terms[user, NEAR], terms[user, FAR]
        if lead + far > choice.value:
            choice = Choice(lead + far, leader, as_index(user), split)
        if slot.snr[user] == slot.snr[previous] and user != previous:  # either way round
            value = near + terms[previous, FAR]
            if value > choice.value:
                choice = Choice(value, as_index(user), as_index(previous), split)
        leader = as_index(user) if near > lead else leader
        lead, previous = higher(lead, near), user
    return choice


@inlined
def shortlist(
    slot: Slot, pairing: Pairing, users: Users, ends: tuple[Floats, Floats], bar: float, kept: Users
) -> int:
    """List in ``kept`` who might be in a pair worth over ``bar``, and return how many.

    ``ends`` are the terms at the lowest and the highest split.
    """
    disable_unrolling()
    low, high = ends
    best_near, far = pairing.spare, pairing.rates
    best, last_snr = -np.inf, -1.0
    for i in range(users.size):
        near, snr = high[users[i], NEAR], slot.snr[users[i]]
        best_near[i], far[i] = best, low[users[i], FAR]
        best = higher(best, near)
        if snr == last_snr:  # they pair either way round
            best_near[i - 1], best_near[i] = max(best_near[i - 1], near), best
            far[i] = max(far[i], far[i - 1])
        last_snr = snr
    best, bound = -np.inf, best_near
    for back in range(users.size):
        i = as_index(users.size - 1 - back)
        bound[i] = higher(high[users[i], NEAR] + best, best_near[i] + far[i])
        best = higher(best, far[i])
    size = 0
    for i in range(users.size):
        kept[as_index(size)] = users[i]
        size += bound[i] > bar
    return size


@inlined
def bound_of_two(slot: Slot, users: Users, ends: tuple[Floats, Floats]) -> float:
    """No pair is worth more in a range of splits than this.

    `shortlist` lets a tied user pair with itself, so its bound can stay above every real pair.
    """
    disable_unrolling()
    low, high = ends
    best_near = tied_far = bound = last_snr = -np.inf
    for user in users:
        near, far = high[user, NEAR], low[user, FAR]
        tied_far = tied_far if slot.snr[user] == last_snr else -np.inf
        bound = max(bound, best_near + far, near + tied_far)
        best_near, tied_far, last_snr = max(best_near, near), max(tied_far, far), slot.snr[user]
    return bound


@inlined
def bound_between(users: Users, ends: tuple[Floats, Floats], half_width: float) -> float:
    """On Shannon's curve, no pair is worth more between two splits than this, or than at the two.

    Against ``ln(split)``, the near term is convex and so below its chord. The far term is concave,
    and below its tangent at either end. These lines are highest at an end or in the middle.
    """
    disable_unrolling()
    low, high = ends
    best_near = bound = -np.inf
    for user in users:
        from_low = low[user, FAR] + half_width * low[user, SLOPE]
        from_high = high[user, FAR] - half_width * high[user, SLOPE]
        bound = higher(bound, best_near + higher(from_low, from_high))
        best_near = higher(best_near, 0.5 * (low[user, NEAR] + high[user, NEAR]))
    return bound


@inlined
def stack_up(choice: Choice, stack: Stack) -> int:
    """Fill ``stack``, and return its number of layers."""
    serve_alone(stack, choice.near)
    if choice.far < 0:
        return 1
    stack.user[1], stack.level[1], stack.level[2] = choice.far, choice.split, 1.0
    return 2


@inlined
def push_whole(
    slot: Slot, link: LinkModel, pairing: Pairing, size: int, splits: tuple[float, float]
) -> int:
    """Push the whole range of splits, for the first list. Returns how many ranges wait."""
    disable_unrolling()
    for row in range(2):
        fill_terms(slot, link, pairing, pairing.lists[0, :size], splits[row], pairing.terms[row])
    return _push(pairing, 0, Span(splits[0], splits[1], LOWEST_ROW, HIGHEST_ROW, 0, size))


@inlined
def middle_of(span: Span) -> tuple[float, int]:
    """The split that halves the range, and the row for its terms."""
    return math.sqrt(span.low * span.high), span.depth + 2


@inlined
def push_halves(pairing: Pairing, waiting: int, span: Span, size: int) -> int:
    """Push both halves of a range. The caller must have filled in the terms at its middle."""
    (middle, row), depth = middle_of(span), span.depth + 1
    waiting = _push(pairing, waiting, Span(span.low, middle, span.low_row, row, depth, size))
    return _push(pairing, waiting, Span(middle, span.high, row, span.high_row, depth, size))


@inlined
def peek(pairing: Pairing, place: int) -> Span:
    """The waiting range at this place on the stack."""
    entry = pairing.ranges[place]
    return Span(entry[0], entry[1], int(entry[2]), int(entry[3]), int(entry[4]), int(entry[5]))


@inlined
def _push(pairing: Pairing, waiting: int, span: Span) -> int:
    entry = pairing.ranges[waiting]
    entry[0], entry[1], entry[2], entry[3], entry[4], entry[5] = span
    return waiting + 1
