"""How large studies, quick looks and a verdict's runs are, by the estimate of their work."""

import math

import numpy as np

from scheduler.scenario import Scenario
from scheduler.simulation.work import repeat_work
from scheduler.studies.core.cell_capacity import capacity_mbps
from scheduler.studies.core.sweep import Plan, shortened
from scheduler.wording import counted

_MOST_WORK = 3e9  # about 15 s of two cores
_FEWEST_REPEATS = 4
_SHORTER = (1.0, 0.5, 0.25)

_QUICK_WORK = 3e8  # about three seconds of one core
_RELAXED_QUICK_WORK = 8e8  # if the smallest size is still over the first limit
_QUICK_WORK_OF_COSTLY_SLOTS = 4e9  # for three values at a sixteenth of the length
_QUICK_REPEATS, _FOR_NARROW_BANDS = 2, 4  # two give an interval, but a very wide one
# Tried in turn: the fewest repeats, a share of a repeat's length, and the most slots.
_SIZES = tuple((_QUICK_REPEATS, 1.0, slots) for slots in (5000, 2000, 1000, 500))
_SHORTEST = 0.0625
_COSTLY_SIZES = (
    *((_FOR_NARROW_BANDS, length, 4000) for length in (1.0, 0.5, 0.25, 0.125)),
    (_QUICK_REPEATS, 0.125, 4000),
    (_QUICK_REPEATS, _SHORTEST, 4000),
)

_MOST_REPEATS, _FEWEST_DROPS, _MOST_DROPS = 24, 8, 200
_LEAST_WARMUP = 0.125  # of the usual one: queues need that long to fill
_NEAR_CAPACITY, _SLOWER_FILLING = 0.75, 4
_SLOTS_A_DROP = 1000  # where drops differ, more of them help more than more slots
_PRECISE_ENOUGH = 0.005


def sized(scenario: Scenario, work: float, fewest_repeats: int = _FEWEST_REPEATS) -> Scenario:
    """The scenario with repeats and slots that take about that much work, and no more than its own.

    A run that may need many repeats also stops as soon as its gains are precise enough.
    """
    length = length_for(scenario, work)
    run = shortened(scenario, length)
    if length < 1:
        warmup = shortened(scenario, _share_of_the_warmup(scenario, length)).warmup
        run = run.model_copy(update={"warmup": warmup})
    run = with_repeats(with_short_drops(run, work), work, fewest_repeats)
    if run.repeats > _MOST_REPEATS and run.precision is None:
        return run.model_copy(update={"precision": _PRECISE_ENOUGH})
    return run


def _share_of_the_warmup(scenario: Scenario, length: float) -> float:
    """Near the capacity, queues fill slowly. With too short a warm-up they understate the gain."""
    demand = scenario.demand
    if demand.queues_can_grow and demand.total_mbps > _NEAR_CAPACITY * capacity_mbps(scenario):
        return min(1.0, _SLOWER_FILLING * length)
    return max(length, _LEAST_WARMUP)


def length_for(scenario: Scenario, work: float) -> float:
    """The share of a repeat's length to run. Only runs with queues and the usual length are cut."""
    if not scenario.traffic.has_queues or scenario.slots != scenario.usual_slots:
        return 1.0
    fewest = with_repeats(scenario, 0).repeats * repeat_work(scenario)
    shares = scenario.demand.shorter_runs
    return next((share for share in shares if share * fewest <= work), shares[-1])


def with_repeats(scenario: Scenario, work: float, fewest: int = _FEWEST_REPEATS) -> Scenario:
    """With as many repeats as that much work allows, and no more than it has."""
    most = _MOST_DROPS if scenario.snr_varies or scenario.traffic.has_queues else _MOST_REPEATS
    # Drops differ widely, and it takes as many repeats to tell who keeps a floor.
    if scenario.snr_varies or scenario.guarantees.has_floors:
        fewest = max(fewest, _FEWEST_DROPS)
    repeats = max(fewest, min(int(work / repeat_work(scenario)), most))
    return scenario.model_copy(update={"repeats": min(repeats, scenario.repeats)})


def with_short_drops(scenario: Scenario, work: float) -> Scenario:
    """Fewer slots for each drop, if the work does not allow enough drops otherwise."""
    is_costly = _MOST_REPEATS * repeat_work(scenario) > work
    if not (is_costly and scenario.snr_varies) or scenario.traffic.has_queues:
        return scenario
    return scenario.model_copy(update={"slots": min(scenario.slots, _SLOTS_A_DROP)})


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
    """A note on the repeats and length run, since `affordable` may have cut the scene's own."""
    if plan.quick or not has_costly_slots(plan):
        return []
    sweep = next(iter(plan.sweeps.values()))
    shorter = f", cut to {sweep.length:.0%} of their length" * (sweep.length < 1)
    return [f"Each point has {counted(sweep.scenario.repeats, 'repeat')}{shorter}."]


def affordable(plan: Plan) -> Plan:
    """The plan cut to well under a minute: first with fewer repeats, then with shorter ones."""
    if not has_costly_slots(plan):
        return plan
    for length in _SHORTER:
        share = min(1.0, _MOST_WORK / work_of(cut_down(plan, 1.0, 1, length)))
        if work_of(smaller := cut_down(plan, share, _FEWEST_REPEATS, length)) <= _MOST_WORK:
            break
    return smaller


def quick_look(plan: Plan) -> Plan | None:
    """The plan with fewer repeats, and then fewer slots. None if even that is too much work.

    Where slots are costly it also drops values. A plan that is small enough comes back as it is.
    """
    if work_of(plan) <= _QUICK_WORK:
        return plan
    whole_sizes = plan.whole_sizes or {key: sweep.size() for key, sweep in plan.sweeps.items()}
    plan = plan.model_copy(update={"quick": True, "whole_sizes": whole_sizes})
    is_costly = has_costly_slots(plan)
    for size in _COSTLY_SIZES if is_costly else _SIZES:
        if work_of(smallest := cut_down(plan, 0.0, *size)) > _QUICK_WORK:
            continue
        share = min(1.0, _QUICK_WORK / work_of(cut_down(plan, 1.0, *size)))
        for tried in (share, share / 2, share / 4):  # the floor on repeats adds work
            if work_of(smaller := cut_down(plan, tried, *size)) <= _QUICK_WORK:
                return smaller
        return smallest
    if work_of(smallest) <= _RELAXED_QUICK_WORK:
        return smallest
    return _with_fewer_values(smallest) if is_costly else None


def _with_fewer_values(plan: Plan) -> Plan | None:
    """The plan without some values. The last ones cost most: more antennas, subbands or load."""
    for most, reach in ((6, 1.0), (5, 0.75), (3, 0.5)):
        if work_of(smaller := _thinned(plan, most, reach)) <= _RELAXED_QUICK_WORK:
            return smaller
    return smaller if work_of(smaller) <= _QUICK_WORK_OF_COSTLY_SLOTS else None


def _thinned(plan: Plan, most: int, reach: float) -> Plan:
    """The plan with at most ``most`` values a sweep, from the first ``reach`` of its range."""
    sweeps = {}
    for key, sweep in plan.sweeps.items():
        last = math.ceil(reach * (len(sweep.values) - 1))
        places = np.linspace(0, last, min(most, last + 1, len(sweep.values))).round()
        values = tuple(sweep.values[int(place)] for place in places)
        sweeps[key] = sweep.model_copy(update={"values": values})
    return plan.model_copy(update={"sweeps": sweeps})
