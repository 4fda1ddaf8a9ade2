"""Figures from a short run, shown until the first repeat of a run with downloads is done."""

from collections.abc import Callable
from functools import partial

from layouts.pages.cell.painting import paint
from layouts.server.live import Frame, Request
from scheduler.jobs.job import SimulationJob
from scheduler.results.snapshot import take_snapshot
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario
from scheduler.simulation.repeat import run_repeats
from scheduler.simulation.work import repeat_work

_WORK = 5_000_000  # about 50 ms
_LARGEST_PART = 0.3  # of a repeat: with more, the repeat itself is hardly later
_FEWEST_FILES = 100


def first_look(job: SimulationJob) -> Callable[[Request], Frame] | None:
    """What paints it. None if a repeat is quick, or if even a short run is not."""
    scenario = job.scenario
    # Own rules run only where the runner can call them off.
    if scenario.traffic.kind != "files" or any(s.kind == "custom" for s in scenario.schedulers):
        return None
    part = _WORK / repeat_work(scenario)
    files = part * scenario.slots / scenario.traffic.slots_between_items(scenario.users.count)
    if part > _LARGEST_PART or files < _FEWEST_FILES:
        return None
    length = {"slots": int(part * scenario.slots), "warmup": int(part * scenario.warmup_slots)}
    return partial(_paint, scenario.model_copy(update=length)) if length["slots"] else None


def _paint(short: Scenario, request: Request) -> Frame:
    """Its warnings would be about its own length, so it has none."""
    snapshot = take_snapshot(Statistics(short, run_repeats(short, range(1), show=True)))
    frame = paint(SimulationJob(short), snapshot | {"warnings": []}, request)
    del frame["warnings"]
    frame["texts"]["results-note"] = f"A first look, from {short.slots:,} slots."
    return frame
