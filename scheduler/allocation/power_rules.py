"""Two-layer power rules that know the link. Each improves on ``choice``, the best user alone."""

import math

from scheduler.allocation.pair_search import (
    MOST_HALVINGS,
    Choice,
    Pairing,
    best_pair,
    list_everyone,
    shortlist,
)
from scheduler.allocation.stack import Slot, real_sinr
from scheduler.arrays import Ints
from scheduler.compiled import inlined, inlined_by_numba
from scheduler.radio.link import LinkModel, rate_of

# The far user's shares of the power in 3GPP TS 36.211, Table 6.3.3-1.
_MUST_FAR = (
    8 / 10,
    50 / 58,
    264.5 / 289,
    32 / 42,
    144.5 / 167,
    128 / 138,
    128 / 170,
    40.5 / 51,
    288 / 330,
)
_MUST_SPLITS = tuple(1 - share for share in _MUST_FAR)
_MUST_RANGE = min(_MUST_SPLITS), max(_MUST_SPLITS)

_SEARCH_TOLERANCE = 1.008
_FAINT = 1e-3  # a layer with this SINR, or this part of a lower SNR, adds under 0.15%
_FEW, _FTPA_HALVINGS = 6, 6


@inlined_by_numba
def must(slot: Slot, link: LinkModel, pairing: Pairing, choice: Choice) -> Choice:
    """The best pair at one of LTE MUST's nine splits."""
    list_everyone(slot, pairing)
    # One split among all users sets a bar that few of them can reach at any other.
    everyone = pairing.lists[0, : slot.snr.size]
    choice = best_pair(slot, link, pairing, everyone, _MUST_SPLITS[1], choice)
    count = shortlist(slot, link, pairing, 0, slot.snr.size, _MUST_RANGE, choice.value)
    for split in _MUST_SPLITS:
        choice = best_pair(slot, link, pairing, pairing.lists[1, :count], split, choice)
    return choice


@inlined_by_numba
def search(slot: Slot, link: LinkModel, pairing: Pairing, choice: Choice) -> Choice:
    """The best pair at any split, within 1%: halve each range of splits that might hold better."""
    list_everyone(slot, pairing)
    strongest = max(slot.snr[pairing.lists[0, 0]], 1.0)
    faintest = min(_FAINT, link.least_sinr) if link.least_sinr > 0.0 else _FAINT
    waiting = _push(pairing, 0, faintest / strongest, 1.0, 0, slot.snr.size)
    while waiting:
        waiting -= 1
        low, high, depth, count = _peek(pairing, waiting)
        bar = choice.value * _SEARCH_TOLERANCE
        count = shortlist(slot, link, pairing, depth, count, (low, high), bar)
        users = pairing.lists[depth + 1, :count]
        if users.size:
            choice = best_pair(slot, link, pairing, users, math.sqrt(low * high), choice)
            if depth < MOST_HALVINGS:
                waiting = _push_halves(pairing, waiting, low, high, depth + 1, users.size)
    return choice


@inlined_by_numba
def ftpa(slot: Slot, link: LinkModel, pairing: Pairing, choice: Choice, decay: float) -> Choice:
    """The best pair with power in proportion to ``snr ** -decay``.

    Each pair has its own split, so ranges of splits are halved until few pairs are left in each.
    """
    list_everyone(slot, pairing)
    users = pairing.lists[0, : slot.snr.size]
    least = _ftpa_split(slot, users[0], users[-1], decay)
    waiting = _push(pairing, 0, least, 0.5, 0, users.size)
    while waiting:
        waiting -= 1
        low, high, depth, count = _peek(pairing, waiting)
        count = shortlist(slot, link, pairing, depth, count, (low, high), choice.value)
        users = pairing.lists[depth + 1, :count]
        if users.size > _FEW and depth < _FTPA_HALVINGS and low < high:
            waiting = _push_halves(pairing, waiting, low, high, depth + 1, users.size)
        elif decay == 0.0:
            choice = best_pair(slot, link, pairing, users, 0.5, choice)
        else:
            choice = _best_ftpa_pair(slot, link, users, (low, high, decay), choice)
    return choice


@inlined
def _ftpa_split(slot: Slot, near: int, far: int, decay: float) -> float:
    return 1.0 / (1.0 + (slot.snr[near] / slot.snr[far]) ** decay)  # type: ignore[no-any-return]


@inlined
def _best_ftpa_pair(
    slot: Slot, link: LinkModel, users: Ints, rule: tuple[float, float, float], choice: Choice
) -> Choice:
    """Try the pairs whose splits lie in the range, and so whose SNRs have a ratio in a range."""
    low, high, decay = rule
    least = (1.0 / high - 1.0) ** (1.0 / decay) * (1 - 1e-9)
    most = (1.0 / low - 1.0) ** (1.0 / decay) * (1 + 1e-9)
    first = 0
    for i in range(users.size):
        near, snr = users[i], slot.snr[users[i]]
        while first < users.size and (first <= i or snr < least * slot.snr[users[first]]):
            first += 1
        for far in users[first:]:
            if snr > most * slot.snr[far]:
                break
            split = _ftpa_split(slot, near, far, decay)
            value = slot.weight[near] * rate_of(link, real_sinr(snr, 0.0, split, link.residual))
            value += slot.weight[far] * rate_of(link, real_sinr(slot.snr[far], split, 1.0, 0.0))
            if value > choice.value:
                choice = Choice(value, near, far, split)
    return choice


@inlined
def _push(pairing: Pairing, waiting: int, low: float, high: float, depth: int, count: int) -> int:
    entry = pairing.ranges[waiting]
    entry[0], entry[1], entry[2], entry[3] = low, high, depth, count
    return waiting + 1


@inlined
def _push_halves(
    pairing: Pairing, waiting: int, low: float, high: float, depth: int, count: int
) -> int:
    middle = math.sqrt(low * high)
    waiting = _push(pairing, waiting, low, middle, depth, count)
    return _push(pairing, waiting, middle, high, depth, count)


@inlined
def _peek(pairing: Pairing, place: int) -> tuple[float, float, int, int]:
    entry = pairing.ranges[place]
    return entry[0], entry[1], int(entry[2]), int(entry[3])
