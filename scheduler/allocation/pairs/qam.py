"""Two layers on real constellations: who, with which modulations, and at which split.

A *mode* is two modulations and a split of the power. In each mode, a pair of users is worth a near
term plus a far term, and each term is one user's weight times its rate. So a mode's best pair is
the best user of each term. If one user is best in both, it does better alone. Both terms grow with
the SNR and the weight, so only the users on that Pareto *front* need a look.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.allocation.stack import Slot, Stack, serve_alone
from scheduler.arrays import Floats, Ints, aligned
from scheduler.compiled import inlined, inlined_by_numba
from scheduler.compiled.lanes import (
    WIDTH,
    Lanes,
    at_least,
    at_most,
    disable_unrolling,
    highest,
    index_of,
    load,
    marked,
    padded,
    spread,
    store,
    where,
)
from scheduler.compiled.maths import as_index
from scheduler.link.constellations import PAIRS
from scheduler.link.modes import QPSK, SEARCH_MODES, Mode, mode_tables
from scheduler.link.qam_tables import (
    FAR,
    LEAST_RATE,
    LEAST_SNR,
    MOST_RATIO,
    MOST_SNR,
    NEAR,
    locate,
)
from scheduler.link.rates import LinkModel, paired_rate, rate_of

_MOST_VECTORS = padded(padded(len(SEARCH_MODES)) // WIDTH)  # of modes, in the largest menu
_BEYOND_ROUNDING = 1 + 1e-6  # `marked` puts an index in a value's last bits


class Ceilings(NamedTuple):
    """For each vector of eight modes, the highest of their entries in a `Menu`."""

    rates: Floats  # (SNRS, sides, vectors)
    top_rate: Floats


class Menu(NamedTuple):
    """Modes side by side, filled up to whole lanes with some that carry nothing."""

    rates: Floats  # (SNRS, sides, modes), without the limits of the codes
    top_rate: Floats  # (sides, modes)
    suits_any_phone: Floats  # 1 where the far layer is QPSK, and else 0
    pair: Ints  # the modulations' place in `PAIRS`
    split: Floats  # the near layer's share of the power
    ceilings: Ceilings


class Phones(NamedTuple):
    """Which phones can decode superposed layers. Others take one layer, or a far one in QPSK."""

    is_capable: NDArray[np.bool_]  # by user
    user: Ints  # the user at each place of the roster
    are_all_capable: bool


class Front(NamedTuple):
    """Scratch arrays. The capable phones' front comes first, and then that of the others."""

    snr: Floats  # by place, in whole lanes
    open_weight: Floats  # by place too; negative for users who are left out
    place: Ints
    weight: Floats
    step: Ints  # where each one's SNR lies in the tables
    along: Floats  # and how far towards the next step, from 0 to 1
    bound: Floats  # not by user: the most that a pair is worth in each vector of modes
    promising: Ints  # the vectors whose bounds could beat the first one tried


@lru_cache(maxsize=8)
def menu_of(modes: Sequence[Mode], gap_db: float) -> Menu:
    """The tables of these modes."""
    table, top_rate = mode_tables(modes, gap_db)
    spare = 0, padded(len(modes)) - len(modes)
    table, top_rate = np.pad(table, ((0, 0), (0, 0), spare)), np.pad(top_rate, ((0, 0), spare))
    return Menu(
        aligned(np.ascontiguousarray(table)),
        top_rate,
        np.pad([float(mode.far_bits == QPSK) for mode in modes], spare),
        np.array([PAIRS.index(mode[:2]) for mode in modes], np.int64),
        np.array([1 - mode.far_share for mode in modes]),
        Ceilings(_highest_of_each_vector(table), _highest_of_each_vector(top_rate)),
    )


def _highest_of_each_vector(values: Floats) -> Floats:
    most = values.reshape(*values.shape[:-1], -1, WIDTH).max(axis=-1)
    spare = [(0, 0)] * (most.ndim - 1) + [(0, padded(most.shape[-1]) - most.shape[-1])]
    return aligned(np.ascontiguousarray(np.pad(most, spare)))


def new_front(users: int) -> Front:
    """Room for ``users``."""
    snr, open_weight, weight, along = aligned(np.zeros((4, padded(users))))
    place, step = np.zeros((2, users), np.int64)
    bound, promising = aligned(np.zeros(_MOST_VECTORS)), np.zeros(_MOST_VECTORS, np.int64)
    return Front(snr, open_weight, place, weight, step, along, bound, promising)


@inlined_by_numba
def best_on_the_menu(slot: Slot, stack: Stack, tools: tuple[LinkModel, Menu, Phones, Front]) -> int:
    """Fill ``stack`` with the best user alone, or the best pair in any of the menu's modes."""
    disable_unrolling()
    link, menu, phones, front = tools
    capable = size = _add_front(slot, phones, True, front, 0)
    if not phones.are_all_capable:
        size = _add_front(slot, phones, False, front, capable)
    alone, alone_value = 0, -1.0
    for i in range(size):
        value = front.weight[i] * rate_of(link, slot.snr[front.place[i]])
        is_stronger = slot.snr[front.place[i]] > slot.snr[front.place[alone]]
        if value > alone_value or (value == alone_value and is_stronger):
            alone, alone_value = i, value
    serve_alone(stack, front.place[alone])
    if size == 1 or capable == 0:
        return 1
    # The most promising vector of modes goes first, and then only those that could do better.
    best = _best_pairs(menu, front, capable, size, _fill_bounds(menu, front, size))
    bar = max(highest(best), alone_value) / _BEYOND_ROUNDING
    count = 0
    for vector in range(menu.suits_any_phone.size // WIDTH):  # listed without a branch to misguess
        front.promising[as_index(count)] = vector
        count += front.bound[vector] >= bar
    for vector in front.promising[:count]:
        best = at_least(_best_pairs(menu, front, capable, size, as_index(vector)), best)
    if not highest(best) > alone_value * _BEYOND_ROUNDING:
        return 1
    mode = index_of(highest(best))
    near_place = _best_in_mode(menu, front, capable, NEAR, mode)
    may_be_far = size if menu.suits_any_phone[mode] else capable
    far_place = _best_in_mode(menu, front, may_be_far, FAR, mode)
    if near_place == far_place:
        return 1
    stack.user[0], stack.user[1], stack.pair[0] = near_place, far_place, menu.pair[mode]
    stack.level[1], stack.level[2] = menu.split[mode], 1.0
    return 2


@inlined
def _fill_bounds(menu: Menu, front: Front, size: int) -> int:
    """Fill in `Front.bound`. Returns the vector with the highest, and strikes its bound off."""
    disable_unrolling()
    most = spread(0.0)
    for first in range(0, menu.ceilings.top_rate.shape[1], WIDTH):
        near, far, bound = spread(0.0), spread(0.0), spread(0.0)
        for i in range(size):  # each user with the best partner before it, either way round
            as_near = _terms(menu.ceilings, front, i, NEAR, first)
            as_far = _terms(menu.ceilings, front, i, FAR, first)
            bound = at_least(at_least(as_near + far, near + as_far), bound)
            near, far = at_least(as_near, near), at_least(as_far, far)
        store(front.bound, (first,), bound)
        most = at_least(marked(bound, first), most)
    vector = min(index_of(highest(most)), menu.suits_any_phone.size // WIDTH - 1)
    front.bound[vector] = -1.0
    return vector


@inlined
def _best_pairs(menu: Menu, front: Front, capable: int, size: int, vector: int) -> Lanes:
    """The best pair's value in each of eight modes, `marked` with the mode."""
    disable_unrolling()
    first, near, far = vector * WIDTH, spread(0.0), spread(0.0)
    for i in range(capable):
        near = at_least(_terms(menu, front, i, NEAR, first), near)
        far = at_least(_terms(menu, front, i, FAR, first), far)
    for i in range(capable, size):
        allowed = load(menu.suits_any_phone, (first,))
        far = at_least(allowed * _terms(menu, front, i, FAR, first), far)
    return marked(near + far, first)


@inlined
def _add_front(slot: Slot, phones: Phones, is_capable: bool, front: Front, size: int) -> int:
    """List the front of one kind of phone after the first ``size``, and return the new size.

    Each next user is the heaviest of those who are stronger than the last.
    """
    users = slot.snr.size
    store(front.open_weight, ((users - 1) // WIDTH * WIDTH,), spread(-1.0))
    for place in range(users):
        front.snr[place], front.open_weight[place] = slot.snr[place], slot.weight[place]
    for place in range(0 if phones.are_all_capable else users):
        if phones.is_capable[phones.user[place]] != is_capable:
            front.open_weight[place] = -1.0
    last_snr = -1.0
    while True:
        heaviest = spread(-1.0)
        for first in range(0, users, WIDTH):
            weight = marked(load(front.open_weight, (first,)), first)
            is_stronger = load(front.snr, (first,)) > last_snr
            heaviest = at_least(where(is_stronger, weight, -1.0), heaviest)
        if highest(heaviest) < 0.0:
            return size
        place = index_of(highest(heaviest))
        last_snr = front.snr[place]
        front.place[size], front.weight[size] = place, front.open_weight[place]
        front.step[size], front.along[size] = locate(last_snr, LEAST_SNR, MOST_SNR)
        size += 1


@inlined
def _terms(menu: Menu | Ceilings, front: Front, i: int, side: int, first: int) -> Lanes:
    """One user's terms in eight modes."""
    below = load(menu.rates, (front.step[i], side, first))
    rate = below + front.along[i] * (load(menu.rates, (front.step[i] + 1, side, first)) - below)
    limited = at_most(rate, load(menu.top_rate, (side, first)))
    return front.weight[i] * where(rate < LEAST_RATE, 0.0, limited)


@inlined
def _best_in_mode(menu: Menu, front: Front, size: int, side: int, mode: int) -> int:
    """The place of the user with the highest term, among the first ``size`` of the front."""
    disable_unrolling()
    best, chosen = -1.0, 0
    for i in range(size):
        below, above = (
            menu.rates[front.step[i], side, mode],
            menu.rates[front.step[i] + 1, side, mode],
        )
        rate = below + front.along[i] * (above - below)
        term = front.weight[i] * min(rate, menu.top_rate[side, mode]) * (rate >= LEAST_RATE)
        best, chosen = max(term, best), i if term > best else chosen
    return front.place[chosen]  # type: ignore[no-any-return]


@inlined_by_numba
def modulate(slot: Slot, stack: Stack, link: LinkModel, phones: Phones) -> int:
    """Choose the best modulations for the two layers of a rule that gives only shares.

    The weaker user takes the far layer. The other way round is tried too if the stronger one has
    more of the power, or a phone that knows no layers. If neither phone does, one is served alone.
    """
    lower, upper = stack.user[0], stack.user[1]
    split, top = stack.level[1], stack.level[2]  # the lower layer's power, and that of both
    best, pair = _best_modulations(slot, link, phones, (lower, upper), split, top)
    if split > top - split or best < 0.0:
        value, other = _best_modulations(slot, link, phones, (upper, lower), top - split, top)
        if value > best:
            best, pair = value, other
            stack.user[0], stack.user[1], stack.level[1] = upper, lower, top - split
    if best >= 0.0:
        stack.pair[0] = pair
        return 2
    lower_value = slot.weight[lower] * rate_of(link, slot.snr[lower] * top)
    upper_value = slot.weight[upper] * rate_of(link, slot.snr[upper] * top)
    stack.user[0], stack.level[1] = lower if lower_value >= upper_value else upper, top
    return 1


@inlined
def _best_modulations(
    slot: Slot, link: LinkModel, phones: Phones, places: tuple[int, int], split: float, top: float
) -> tuple[float, int]:
    """The best modulations' weighted rate and index in `PAIRS`. The rate is -1 if none fits."""
    disable_unrolling()
    (near, far), ratio = places, split / (top - split)
    best, chosen = -1.0, 0
    is_possible = phones.is_capable[phones.user[near]] and ratio <= MOST_RATIO
    for pair in range(len(PAIRS) if is_possible else 0):
        if PAIRS[pair][0] == QPSK or phones.is_capable[phones.user[far]]:
            value = slot.weight[near] * paired_rate(link, slot.snr[near] * top, ratio, pair, NEAR)
            value += slot.weight[far] * paired_rate(link, slot.snr[far] * top, ratio, pair, FAR)
            best, chosen = max(value, best), pair if value > best else chosen
    return best, chosen
