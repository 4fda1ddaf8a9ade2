"""A study cut down to a few seconds' work, so that its page can open with results."""

from scheduler.studies.sizing import cut_down, has_costly_slots, work_of
from scheduler.studies.sweep import Plan

_MOST_WORK = 3e8  # about three seconds of one core
_MOST_WORK_AT_A_PINCH = 8e8  # where the warm-ups alone take more
_FEWEST_REPEATS = 2  # that give an interval
# Tried in turn: a share of a repeat's length, and the most slots.
_SIZES = ((1.0, 5000), (1.0, 2000), (1.0, 1000), (1.0, 500))
_COSTLY_SIZES = ((1.0, 5000), (0.5, 4000), (0.25, 4000), (0.125, 4000))


def quick_look(plan: Plan) -> Plan | None:
    """The plan with fewer repeats, and then fewer slots. None if even that is too much work.

    A plan that is small enough comes back as it is.
    """
    if work_of(plan) <= _MOST_WORK:
        return plan
    plan = plan.model_copy(update={"quick": True})
    sizes = _COSTLY_SIZES if has_costly_slots(plan) else _SIZES
    for size in sizes:
        share = min(1.0, _MOST_WORK / work_of(cut_down(plan, 1.0, _FEWEST_REPEATS, *size)))
        for tried in (share, share / 2, share / 4):  # the floor on repeats adds work
            if work_of(smaller := cut_down(plan, tried, _FEWEST_REPEATS, *size)) <= _MOST_WORK:
                return smaller
    smallest = cut_down(plan, 0.0, _FEWEST_REPEATS, *sizes[-1])
    return smallest if work_of(smallest) <= _MOST_WORK_AT_A_PINCH else None
