"""Fewer repeats for a study whose slots are costly: those with subbands, antennas or queues."""

from scheduler.scenario import Scenario
from scheduler.simulation.work import repeat_work
from scheduler.studies.sweep import Plan
from scheduler.wording import counted

_MOST_WORK = 3e9  # about 15 s of two cores
_FEWEST_REPEATS = 4
_SHORTER = (1.0, 0.5, 0.25)


def work_of(plan: Plan) -> int:
    """In the units of `repeat_work`."""
    return sum(scenario.repeats * repeat_work(scenario) for scenario in plan.scenarios())


def has_costly_slots(plan: Plan) -> bool:
    """Whether any point goes beyond one antenna, one carrier and full buffers."""

    def is_costly(scenario: Scenario) -> bool:
        return scenario.band.subbands * scenario.antennas.count > 1 or scenario.traffic.has_queues

    return any(map(is_costly, plan.scenarios()))


def cut_down(
    plan: Plan, share_of_repeats: float, fewest: int, length: float = 1.0, most_slots: int = 0
) -> Plan:
    """With a share of the repeats, and of each one's length. Queues ignore ``most_slots``."""
    sweeps = {}
    for key, sweep in plan.sweeps.items():
        full = sweep.scenario
        size = {"repeats": max(int(share_of_repeats * full.repeats), min(full.repeats, fewest))}
        if most_slots and not full.traffic.has_queues:
            size["slots"] = min(full.slots, most_slots)
        changes = {"scenario": full.model_copy(update=size), "length": min(length, sweep.length)}
        sweeps[key] = sweep.model_copy(update=changes)
    return plan.model_copy(update={"sweeps": sweeps})


def notes_on_size(plan: Plan) -> list[str]:
    """What `affordable` may have cut, which a reader would take to be the scene's own."""
    if plan.quick or not has_costly_slots(plan):
        return []
    sweep = next(iter(plan.sweeps.values()))
    shorter = f", cut to {sweep.length:.0%} of their length" * (sweep.length < 1)
    return [f"Each point has {counted(sweep.scenario.repeats, 'repeat')}{shorter}."]


def affordable(plan: Plan) -> Plan:
    """The plan with as many of its repeats as take well under a minute, and then shorter ones."""
    if not has_costly_slots(plan):
        return plan
    for length in _SHORTER:
        share = min(1.0, _MOST_WORK / work_of(cut_down(plan, 1.0, 1, length)))
        if work_of(smaller := cut_down(plan, share, _FEWEST_REPEATS, length)) <= _MOST_WORK:
            break
    return smaller
