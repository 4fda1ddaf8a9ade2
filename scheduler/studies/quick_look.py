"""A study cut down to a few seconds' work, so that its page can open with results."""

from scheduler.simulation.work import repeat_work
from scheduler.studies.sweep import Plan

_MOST_WORK = 3e8  # about three seconds of one core
_MOST_WORK_AT_A_PINCH = 8e8  # where the warm-ups alone take more
_FEWEST_REPEATS = 2  # that give an interval
_MOST_SLOTS = (5000, 2000, 1000, 500)  # tried in turn


def quick_look(plan: Plan) -> Plan | None:
    """The plan with fewer repeats, and then fewer slots. None if even that is too much work.

    A plan that is small enough comes back as it is.
    """
    if _work(plan) <= _MOST_WORK:
        return plan
    for slots in _MOST_SLOTS:
        share = min(1.0, _MOST_WORK / _work(_cut_down(plan, 1.0, slots)))
        for tried in (share, share / 2, share / 4):  # the floor on repeats adds work
            if _work(smaller := _cut_down(plan, tried, slots)) <= _MOST_WORK:
                return smaller
    smallest = _cut_down(plan, 0.0, _MOST_SLOTS[-1])
    return smallest if _work(smallest) <= _MOST_WORK_AT_A_PINCH else None


def _work(plan: Plan) -> int:
    return sum(scenario.repeats * repeat_work(scenario) for scenario in plan.scenarios())


def _cut_down(plan: Plan, share_of_repeats: float, most_slots: int) -> Plan:
    sweeps = {}
    for key, sweep in plan.sweeps.items():
        full = sweep.scenario
        repeats = max(int(share_of_repeats * full.repeats), min(full.repeats, _FEWEST_REPEATS))
        size = {"repeats": repeats, "slots": min(full.slots, most_slots)}
        sweeps[key] = sweep.model_copy(update={"scenario": full.model_copy(update=size)})
    return Plan(study=plan.study, sweeps=sweeps, quick=True)
