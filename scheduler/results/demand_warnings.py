"""Warnings that users ask for more than the cell has: in traffic, or in guaranteed rates."""

import math

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats
from scheduler.results import intervals
from scheduler.results.caution import MOST_NAMED, Caution, named_users, share_of_users
from scheduler.results.comparison import Comparison
from scheduler.results.queue_pooling import overloaded, unreached
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import Weighted
from scheduler.wording import counted, listed, number, to_digits

UNSERVED = "unserved"  # the kind of an overload that no lighter load would end

_FEWEST_FILES, _FEWEST_FRAMES = 1000, 100  # in all repeats; and of one user in one
_MET, _MET_IN_ONE_DROP = 0.98, 0.9  # of a floor
_FEWEST_SLOTS_WITH_DATA = 1000
_LAGS_ALIKE = 1.05


def overload(scenario: Scenario, comparison: Comparison) -> Caution | None:
    """Past capacity, for the cell or for one user."""
    if not scenario.traffic.has_queues:
        return None
    is_over = overloaded(comparison.statistics)[:, : comparison.listed]
    if not is_over.any():
        return None
    places = np.flatnonzero(is_over.any(axis=(0, 2)))
    under = listed([scenario.names[place] for place in places], MOST_NAMED)
    under = "" if places.size == comparison.listed else f" under {under}"
    who = _who(scenario, is_over)
    if scenario.traffic.kind == "stream":
        text = f"{who} cannot be sent the stream{under}: over a tenth of the frames are late"
        cure = "Lower traffic.rate_mbps, or have fewer users"
    else:
        text = f"{who} cannot be sent all that is asked for{under}: such a queue grows without end"
        cure = "Speeds fall the longer the run lasts. Lower traffic.offered_mbps"
    text = f"There is overload. {text}, so no mean delay is given."
    if not (is_over & ~unreached(comparison.statistics)).any():
        return Caution(kind=UNSERVED, text=f"{text} The cause is a weak signal, and not the load.")
    return Caution(kind="overload", text=f"{text} {cure}.")


def _who(scenario: Scenario, marked: NDArray[np.bool_]) -> str:
    """The users who are marked, (drops, schedulers, users), as the subject of a sentence."""
    marked = np.asarray(marked.any(axis=1))
    if marked.all():
        return "The users" if marked.shape[1] > 1 else "The user"
    if scenario.snr_varies:
        drops = counted(len(marked), "drop")
        share = share_of_users(float(marked.mean()))
        return f"{share} of the users, in {marked.any(axis=1).sum():,} of {drops},"
    return named_users(scenario, np.flatnonzero(marked[0]).tolist())


def few_items(scenario: Scenario, comparison: Comparison) -> Caution | None:
    """Too short a run for its traffic."""
    traffic, users = scenario.traffic, scenario.users.count
    if not traffic.has_queues or scenario.slots >= scenario.usual_slots:
        return None
    items = scenario.slots / traffic.slots_between_items(users)
    if traffic.kind == "files" and items * scenario.repeats < _FEWEST_FILES:
        files = counted(round(items * scenario.repeats), "file")
        fault = f"only about {files}, so the speeds are mostly chance"
    elif traffic.kind == "stream" and items / users < _FEWEST_FRAMES:
        fault = f"only {items / users:.0f} frames a user, too few to tell whether 99% are on time"
    else:
        return None
    return Caution(
        kind="slots",
        text=f"These slots hold {fault}. Raise slots to {scenario.usual_slots:,}.",
        action=f"Use {scenario.usual_slots:,} slots",
        change={"slots": scenario.usual_slots},
    )


def unmet_floors(scenario: Scenario, comparison: Comparison) -> Caution | None:
    """Floors that cannot be met. All who lag get the same part of theirs: the highest there is."""
    if not scenario.guarantees.has_floors:
        return None
    part, lags = _parts_of_floors(scenario, comparison)
    places = [i for i, s in enumerate(scenario.schedulers) if isinstance(s, Weighted)]
    places = [place for place in places if lags[:, place].any()]
    if not places:
        return None
    floors = scenario.guarantees.floors(scenario.users.count)
    is_common, unit = np.ptp(floors[floors > 0]) == 0, scenario.units.throughput
    highest = {place: _highest_part(part[:, place], lags[:, place]) for place in places}
    each = [
        f"{f'{number(most * floors.max())} {unit}' if is_common else f'{most:.0%} of each'} "
        f"under {scenario.names[place]}"
        for place, most in highest.items()
    ]
    promised = f"the guaranteed rate of {floors.max():g} {unit}" if is_common else "those rates"
    lower = np.vectorize(_rounded_down)(floors * _MET * min(highest.values()))
    is_one = not isinstance(scenario.guarantees.min_rate, tuple)
    return Caution(
        kind="floor",
        text=f"The floors of guarantees.min_rate cannot be met. "
        f"{_who(scenario, lags[:, places])} cannot have {promised}: the highest that "
        f"can be met is about {listed(each, MOST_NAMED)}.",
        action="Lower the floors",
        change={"guarantees.min_rate": float(lower[0]) if is_one else lower.tolist()},
    )


def _parts_of_floors(
    scenario: Scenario, comparison: Comparison
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each rate over its floor, and whether that is too little: (drops, schedulers, users)."""
    pool, floors = comparison.statistics, scenario.guarantees.floors(scenario.users.count)
    rates = pool.samples.throughput
    waiting = pool.samples.waiting if scenario.traffic.has_queues else np.ones(rates.shape)
    part = best_case = intervals.divide(pool.cells(rates), pool.cells(waiting) * floors)
    if scenario.traffic.has_queues:  # a slot that empties a queue is no shortfall, however little
        emptied = pool.cells(pool.samples.finished) / scenario.slots  # at most
        emptied = emptied * ~overloaded(pool)
        best_case = part + intervals.divide(emptied, pool.cells(waiting))
    if scenario.snr_varies:
        lags, slots = best_case < _MET_IN_ONE_DROP, waiting * scenario.slots
    else:
        chance = np.nan_to_num(intervals.ratio(rates, waiting * floors).ci95)
        lags, slots = best_case + chance < _MET, waiting.sum(axis=0) * scenario.slots
    return part, lags & (slots >= _FEWEST_SLOTS_WITH_DATA)


def _highest_part(part: Floats, lags: NDArray[np.bool_]) -> float:
    """In the worst drop, the mean of those who are about as far behind as any."""
    part = np.where(lags, part, np.inf)
    worst = part[part.min(axis=1).argmin()]
    return float(worst[worst <= _LAGS_ALIKE * worst.min()].mean())


def _rounded_down(value: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1.0
    return to_digits(math.floor(value / step) * step, 2)
