"""A study cut down to a few seconds' work, so that its page can open with results."""

import math

import numpy as np

from scheduler.studies.sizing import cut_down, has_costly_slots, work_of
from scheduler.studies.sweep import Plan

_MOST_WORK = 3e8  # about three seconds of one core
_RELAXED_MOST_WORK = 8e8  # if the smallest size is still over the first limit
_MOST_WORK_OF_COSTLY_SLOTS = 4e9  # for three values at a sixteenth of the length
_FEWEST_REPEATS, _FOR_NARROW_BANDS = 2, 4  # two give an interval, but a very wide one
# Tried in turn: the fewest repeats, a share of a repeat's length, and the most slots.
_SIZES = tuple((_FEWEST_REPEATS, 1.0, slots) for slots in (5000, 2000, 1000, 500))
_COSTLY_SIZES = (
    *((_FOR_NARROW_BANDS, length, 4000) for length in (1.0, 0.5, 0.25, 0.125)),
    (_FEWEST_REPEATS, 0.125, 4000),
)
_SHORTEST = 0.0625


def quick_look(plan: Plan) -> Plan | None:
    """The plan with fewer repeats, and then fewer slots. None if even that is too much work.

    Where slots are costly it also drops values. A plan that is small enough comes back as it is.
    """
    if work_of(plan) <= _MOST_WORK:
        return plan
    plan, is_costly = plan.model_copy(update={"quick": True}), has_costly_slots(plan)
    for size in _COSTLY_SIZES if is_costly else _SIZES:
        if work_of(smallest := cut_down(plan, 0.0, *size)) > _MOST_WORK:
            continue
        share = min(1.0, _MOST_WORK / work_of(cut_down(plan, 1.0, *size)))
        for tried in (share, share / 2, share / 4):  # the floor on repeats adds work
            if work_of(smaller := cut_down(plan, tried, *size)) <= _MOST_WORK:
                return smaller
        return smallest
    if work_of(smallest) <= _RELAXED_MOST_WORK:
        return smallest
    return _with_fewer_values(smallest) if is_costly else None


def _with_fewer_values(plan: Plan) -> Plan | None:
    """The last values cost most: they have the most antennas, subbands, load or viewers."""
    shorter = cut_down(plan, 0.0, _FEWEST_REPEATS, _SHORTEST)
    for whole, most, reach in ((plan, 6, 1.0), (shorter, 5, 0.75), (shorter, 3, 0.5)):
        if work_of(smaller := _thinned(whole, most, reach)) <= _RELAXED_MOST_WORK:
            return smaller
    return smaller if work_of(smaller) <= _MOST_WORK_OF_COSTLY_SLOTS else None


def _thinned(plan: Plan, most: int, reach: float) -> Plan:
    """With at most so many values in each sweep, from its first to this share of the way."""
    sweeps = {}
    for key, sweep in plan.sweeps.items():
        last = math.ceil(reach * (len(sweep.values) - 1))
        places = np.linspace(0, last, min(most, last + 1, len(sweep.values))).round()
        values = tuple(sweep.values[int(place)] for place in places)
        sweeps[key] = sweep.model_copy(update={"values": values})
    return plan.model_copy(update={"sweeps": sweeps})
