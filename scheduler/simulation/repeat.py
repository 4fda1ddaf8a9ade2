"""One repeat: a pure function of the scenario and the repeat's index.

On a link curve with steps (an MCS table), a second layer can gain just by using the SINR left over
between two steps. So every eighth repeat also runs as a *smooth twin*, on Shannon's curve with
perfect SIC. If the gain vanishes there, `scheduler.results.soundness` puts it down to the table.
"""

import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, Ints
from scheduler.channel.geometry.drop import Drop, drop_users
from scheduler.results.samples import SHOWN_COLUMNS, Samples, join
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.baselines import like_for_like, with_references
from scheduler.scenario.schedulers import InBeams, Scheduler, Superposition
from scheduler.simulation.assembly import Assembly, State
from scheduler.simulation.loop import run_until
from scheduler.simulation.showing import Shown, shown_slots
from scheduler.simulation.stages.chain import Chain
from scheduler.simulation.stages.ties import pool_identical_users
from scheduler.simulation.work import slot_work
from scheduler.traffic.kinds import SLOT_MS
from scheduler.traffic.queues import OF_ITEMS

# Called now and then in a long repeat. It ends the work by raising.
Checkpoint = Callable[[], None]
# If a thread sets it, it is told the estimated work and the processor seconds of the slots run.
METER: ContextVar[Callable[[float, float], None] | None] = ContextVar("meter", default=None)

_SECONDS_BETWEEN_CHECKPOINTS, _WORK_BETWEEN_CHECKPOINTS = 0.02, 2_000_000
_MOST_HISTORY_BYTES = 2**29  # twice the limit of `check_before_run`, which only estimates

_TWIN_EVERY = 8  # one repeat in this many also runs its smooth twin


class Repeat:
    """A repeat that can be run in pieces. Its sums start when the warm-up is over."""

    def __init__(
        self,
        scenario: Scenario,
        index: int,
        checkpoint: Checkpoint | None = None,
        drop: Drop | None = None,  # in place of the one that the index draws
    ) -> None:
        self.scenario = scenario
        self.drop = drop or drop_users(scenario, index)
        self._assembly, self._now = Assembly(scenario, index, self.drop), 0
        self._checkpoint = checkpoint
        self._meter, self._slot_work = METER.get(), slot_work(scenario)
        self._longest_stride = max(1, int(_WORK_BETWEEN_CHECKPOINTS / self._slot_work))
        self._stride = -(-self._longest_stride // 8)
        self.advance(scenario.warmup_slots)
        for sums in self.state.sums.values():
            sums.fill(0)
        self._bits_at_the_start = self._queued_bits()

    @property
    def state(self) -> State:
        """The repeat's arrays."""
        return self._assembly.state

    def advance(self, slots: int) -> None:
        """Run ``slots`` more slots."""
        end = self._now + slots
        while self._now < end:
            if self._checkpoint:
                self._checkpoint()
            first, started, spent = self._now, time.perf_counter(), time.thread_time()
            self._run_until(min(end, self._now + self._stride))
            self._pace(time.perf_counter() - started)
            if self._meter and first:  # a repeat's first call may have compiled something
                self._meter((self._now - first) * self._slot_work, time.thread_time() - spent)

    def show(self, slots: int) -> dict[str, Floats]:
        """Run on, and return what each scheduler sent in ``slots`` slots, `shown_stride` apart."""
        shown = Shown(self.scenario, self._assembly.chains)
        self.watch(slots, self.scenario.shown_stride, shown.note_layers, shown.note_queues)
        return shown.arrays()

    def watch(
        self,
        slots: int,
        stride: int,
        on_decision: Callable[[int, int, Chain], None],
        on_slot_end: Callable[[int], None] = lambda slot: None,
    ) -> None:
        """Run on, and report so many slots, ``stride`` apart, by their count and their number."""
        for slot in range(slots):
            self.advance(stride - 1)
            note = partial(on_decision, slot, self._now)
            with self._assembly.observer.calling(note):
                self._run_until(self._now + 1)
            on_slot_end(slot)
            for chain in self._assembly.chains:
                if not chain.queues:
                    note(chain)

    def finish(self, show: bool = False) -> Samples:
        """Run the slots that are left, and return the means over all counted slots."""
        scenario, sums = self.scenario, self.state.sums
        shown = self.show(shown_slots(scenario) if show else 0)
        self.advance(scenario.warmup_slots + scenario.slots - self._now)
        means = {name: rows[None] / scenario.slots for name, rows in sums.items()}
        pool_identical_users(scenario, self.drop.mean_snr_db, means)
        means["throughput"] *= scenario.throughput_of_a_bit
        if "largest_gap" in sums:
            means["largest_gap"] = sums["largest_gap"][None].copy()
        if scenario.traffic.has_queues:
            means["queued"] = (self._queued_bits() - self._bits_at_the_start)[None] / scenario.slots
            for name in ("offered", "dropped", "queued"):
                means[name] /= 1000 * SLOT_MS * scenario.mbps_of_a_unit
            self._run_until_items_end()
            means |= {name: sums[name][None].copy() for name in OF_ITEMS}
        distance = self.drop.distance[None] * scenario.units.radius
        return Samples(distance=distance, mean_snr_db=self.drop.mean_snr_db[None], **shown, **means)

    def _queued_bits(self) -> Floats:
        return np.array([c.queues.of_user["bits"] for c in self._assembly.chains if c.queues])

    def _run_until_items_end(self) -> None:
        """Run on until the counted items end. Leaving out the slow ones would bias the delays."""
        sums, last, slots = self.state.sums, self._now + self.scenario.most_extra_slots, 1
        self.advance(1)  # which takes in the last items
        while self._now < last:
            is_open = np.any(sums["items"] > sums["finished"] + sums["late"], axis=1)
            if not is_open.any():
                return
            self._assembly.run_only(is_open)
            slots = min(2 * slots, last - self._now)
            self.advance(slots)

    def run_until_agent_is_asked(self, end: int, asked: Ints) -> None:
        """Run until ``end``, or until the rule stops the run and leaves its slot in ``asked``."""
        before = asked[0]
        while True:
            self._now = run_until(*self._assembly.program, self._now, end)
            if asked[0] != before:
                self._now = int(asked[0])
            if asked[0] != before or self._now >= end:
                return
            self._grow_history()

    def _run_until(self, slot: int) -> None:
        while True:
            self._now = run_until(*self._assembly.program, self._now, slot)
            if self._assembly.faults:
                raise self._assembly.faults[0]
            if self._now >= slot:
                return
            self._grow_history()

    def _pace(self, seconds: float) -> None:
        """Adjust the slots between checkpoints to the time taken, which depends on the layers."""
        if seconds > 2 * _SECONDS_BETWEEN_CHECKPOINTS:
            self._stride = max(1, int(self._stride * _SECONDS_BETWEEN_CHECKPOINTS / seconds))
        else:
            self._stride = min(2 * self._stride, self._longest_stride)

    def _grow_history(self) -> None:
        # Tiling the ring keeps each entry at the index that the longer ring's bit mask gives.
        fairness = self.state.fairness
        size = fairness.history.shape[1]
        copies = max(2, 2 ** self._assembly.services_a_block.bit_length() // size)
        if copies * fairness.history.nbytes > _MOST_HISTORY_BYTES:
            limit = f"more than the limit of {_MOST_HISTORY_BYTES >> 20} MB"
            raise ScenarioError(
                {"averaging.window": f"would take {limit}; shorten it, or use exponential"}
            )
        history = np.tile(fairness.history, copies)
        self._assembly.use_history(history)


class Decision(NamedTuple):
    """One slot of one scheduler: what it knew, and what it did."""

    snr: Floats
    weight: Floats
    served: list[int]


def replay(scenario: Scenario, scheduler: int, slot: int, checkpoint: Checkpoint) -> Decision:
    """Rerun the first repeat up to a counted slot. The slot must have a single resource."""
    alone = scenario.model_copy(update={"schedulers": (scenario.schedulers[scheduler],)})
    repeat = Repeat(alone, 0, checkpoint)
    repeat.advance(slot)
    weight = repeat.state.fairness.weight[0].copy()
    served = repeat.show(1)["shown"][:, SHOWN_COLUMNS.index("user")].astype(int).tolist()
    block = repeat.state.resources[0].signals.snr.reshape(-1, weight.size)
    return Decision(block[(scenario.warmup_slots + slot) % len(block)], weight, served)


def run_repeats(
    scenario: Scenario, repeats: range, checkpoint: Checkpoint | None = None, show: bool = False
) -> Samples:
    """Run the repeats with these indices. With ``show``, repeat 0 also lists its first slots."""
    scenario = with_references(scenario)
    return join([_run_repeat(scenario, i, checkpoint, show and i == 0) for i in repeats])


def _run_repeat(
    scenario: Scenario, index: int, checkpoint: Checkpoint | None, show: bool
) -> Samples:
    samples = Repeat(scenario, index, checkpoint).finish(show)
    if scenario.link.has_steps:
        twin = smooth_twin(scenario, index)
        found = Repeat(twin, index, checkpoint).finish() if twin else None
        samples.arrays["smooth_totals"] = smooth_totals(scenario, twin, found)
    return samples


def smooth_twin(scenario: Scenario, repeat: int) -> Scenario | None:
    """The scenario's twin on Shannon's curve, or None if this repeat needs no such check."""
    pairs = dict.fromkeys(filter(None, map(_pair_for, scenario.schedulers)))
    if repeat % _TWIN_EVERY or not (pairs and scenario.link.has_steps):
        return None
    link = scenario.link.model_copy(update={"curve": "shannon", "table": None, "sic_residual": 0})
    schedulers = tuple(scheduler for pair in pairs for scheduler in pair)
    slots = min(scenario.slots, scenario.usual_slots)  # enough to tell whether a gain vanishes
    return scenario.model_copy(update={"link": link, "schedulers": schedulers, "slots": slots})


def smooth_totals(scenario: Scenario, twin: Scenario | None, found: Samples | None) -> Floats:
    """The sample ``smooth_totals``: the twin's totals without and with layers, by scheduler."""
    totals = np.zeros((1, len(scenario.schedulers), 2))
    for index, scheduler in enumerate(scenario.schedulers):
        if twin and found and (pair := _pair_for(scheduler)):
            totals[0, index] = found.totals(twin)[0, list(map(twin.schedulers.index, pair))]
    return totals


def _pair_for(scheduler: Scheduler) -> tuple[Scheduler, Scheduler] | None:
    if not (isinstance(scheduler, InBeams) and scheduler.is_contender):
        return None
    layered = Superposition(k_max=2, utility=scheduler.utility, beams=scheduler.beams)
    return like_for_like(scheduler), layered
