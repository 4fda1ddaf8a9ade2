"""Slots to explain: examples, and those of a run."""

import time
from typing import NamedTuple

import numpy as np

from layouts.server.shell import Visit
from scheduler import allocate
from scheduler.jobs.job import SimulationJob
from scheduler.parse_numbers import show_typed
from scheduler.scenario.schedulers import Superposition
from scheduler.simulation.repeat import SHOWN_SLOTS, Decision, replay

MOST_ROWS = 60
_LONGEST_REPLAY_S = 10.0


class Row(NamedTuple):
    """A line of the table, as typed."""

    number: int
    snr: str
    weight: str


class TypedSlot(NamedTuple):
    """A table, and where it comes from."""

    origin: str
    rows: list[Row]


def _example(origin: str, snr: list[float], weights: list[float]) -> TypedSlot:
    pairs = enumerate(zip(snr, weights, strict=True), 1)
    return TypedSlot(origin, [Row(n, show_typed(s), show_typed(w)) for n, (s, w) in pairs])


EXAMPLES = {
    "paper": _example(
        "The paper's seven users",
        [1.7, 3.3, 4.4, 6.7, 7.7, 8.3, 8.6],
        [6.0, 29.7, 26.5, 15.4, 4.6, 17.6, 12.2],
    ),
    "misprint": _example("Where the printed Algorithm 3 fails", [3, 4, 5, 40], [18, 15, 13, 11]),
    "greedy": _example("Where greedy falls short", [3, 5, 40, 1000], [16, 9, 6, 3]),
}


def origin_of(rows: list[Row]) -> str:
    """What to call a table that the visitor has changed."""
    own = "Your own slot" + (", with as many users as the table holds" * (len(rows) == MOST_ROWS))
    return next((example.origin for example in EXAMPLES.values() if example.rows == rows), own)


def opening_slot(visit: Visit) -> TypedSlot:
    """The slot that the address names, or else the paper's."""
    if "run" not in visit.query:
        return EXAMPLES["paper"]
    try:
        return _slot_of_a_run(visit)
    except LookupError as error:
        return TypedSlot(f"{error} These are the paper's seven users.", EXAMPLES["paper"].rows)


def _slot_of_a_run(visit: Visit) -> TypedSlot:
    job = visit.runner.store.job(visit.query["run"])
    if not isinstance(job, SimulationJob):
        raise LookupError("That run is no longer on the server.")
    scenario = job.scenario
    slots = [str(slot + 1) for slot in range(min(SHOWN_SLOTS, scenario.slots))]
    names = {str(index): name for index, name in enumerate(scenario.names)}
    index, slot = visit.query.get("scheduler", ""), visit.query.get("slot", "")
    if index not in names or slot not in slots:
        raise LookupError("That run has no such slot.")
    deadline = time.monotonic() + _LONGEST_REPLAY_S

    def checkpoint() -> None:
        if time.monotonic() > deadline:
            raise LookupError("That run's warm-up is too long to play again.")

    decision = replay(scenario, int(index), int(slot) - 1, checkpoint)
    served = ", ".join(str(user + 1) for user in sorted(decision.served))
    origin = f"Slot {slot} of your run, in which {names[index]} served user"
    origin += f"{'s' if len(decision.served) > 1 else ''} {served}."
    scheduler = scenario.schedulers[int(index)]
    if not isinstance(scheduler, Superposition) or scheduler.most_layers:
        origin += " Below is what superposition with no limit would do, and what a limit costs."
    if not scenario.link.is_ideal:
        origin += " These are the SNRs that it was told, and the rates below are an ideal link's."
    if (left_out := decision.snr.size - MOST_ROWS) > 0:
        origin += f" The {left_out:,} users furthest from being served are left out."
    weight = decision.weight / decision.weight[decision.served].min()
    rows = [Row(u + 1, f"{decision.snr[u]:.6g}", f"{weight[u]:.6g}") for u in _closest(decision)]
    return TypedSlot(origin, rows)


def _closest(decision: Decision) -> list[int]:
    """The users who are or could be served, and then those who would earn most alone."""
    merit = decision.weight * np.log1p(decision.snr)
    merit[allocate(decision.snr, decision.weight).power > 0] = merit[decision.served] = np.inf
    return sorted(np.argsort(-merit, kind="stable")[:MOST_ROWS].tolist())
