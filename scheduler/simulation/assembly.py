"""A repeat's arrays, and the stages put together into a program over them."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.allocation.pairs.qam import Phones
from scheduler.allocation.resources import Resources, new_resources
from scheduler.arrays import Floats, Record, from_db
from scheduler.channel.block import Channel, new_channel
from scheduler.channel.geometry.drop import Drop, capable_phones
from scheduler.channel.roster import Roster, everyone
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.steps import GO_ON, STOP, Linker, Step, bind
from scheduler.link.rates import link_model
from scheduler.results.metrics import COUNTERS
from scheduler.rules.registry import Setup, rule_of
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import Role, Scheduler
from scheduler.simulation.fairness import SLIDING, Fairness, first_weights, guessed_rate
from scheduler.simulation.loop import STAGES, Program, run_of_slots
from scheduler.simulation.resource_layout import has_own_signals, signals_of, subbands_of_resources
from scheduler.simulation.stages.chain import Chain
from scheduler.simulation.stages.guarantees import has_guarantees
from scheduler.simulation.stages.queues import RoundObserver, run_of_busy_slots
from scheduler.simulation.stages.weights import memory_stage
from scheduler.traffic.queues import Tally, new_queues, tally_shapes

_ENDLESS = 2**62  # slots in a block, where each scheduler draws its own channel


class State(NamedTuple):
    """One repeat in progress. Per-scheduler arrays have one row for each scheduler."""

    channel: Channel
    memories: Record
    fairness: Fairness
    resources: tuple[Resources, ...]
    sums: dict[str, Floats]


def sum_shapes(scenario: Scenario) -> dict[str, tuple[int, ...]]:
    """The shape of each sum that a scheduler keeps."""
    shapes = {name: shape for c in COUNTERS for name, shape in c.shapes(scenario).items()}
    shapes |= {"lost_share": (scenario.users.count,), **tally_shapes(scenario)}
    return shapes | {"largest_gap": (1,)} if scenario.places_of(Role.CEILING) else shapes


class Assembly:
    """Builds a repeat's program, and keeps alive every array that its steps point to."""

    def __init__(self, scenario: Scenario, repeat: int, drop: Drop) -> None:
        self.faults: list[Exception] = []
        self._scenario, self._repeat, self._drop, self._linker = scenario, repeat, drop, Linker()
        self._link, self._mean_snr = link_model(scenario.link), from_db(drop.mean_snr_db)
        self._is_capable = capable_phones(scenario, repeat)
        self.observer = RoundObserver()
        schedulers = scenario.schedulers
        memories, fairness = first_weights(scenario, drop)
        sums = {n: np.zeros((len(schedulers), *shape)) for n, shape in sum_shapes(scenario).items()}
        common = None if scenario.traffic.has_queues else self._new_channel(schedulers)
        self.chains = [
            self._new_chain(
                scheduler,
                common or self._new_channel([scheduler]),
                (memories[i : i + 1], Fairness._make(rows[i] for rows in fairness)),
                {name: rows[i] for name, rows in sums.items()},
            )
            for i, scheduler in enumerate(schedulers)
        ]
        resources = tuple(chain.setup.resources for chain in self.chains)
        self.state = State(self.chains[0].channel, memories, fairness, resources, sums)
        self.services_a_block = self.state.channel.slots * scenario.users.count  # at most
        self._steps = [
            ([step for stage in STAGES for step in stage(chain)], memory_stage(chain))
            for chain in self.chains
        ]
        self.program = self._program()

    def _new_channel(self, readers: Sequence[Scheduler]) -> tuple[Channel, Roster]:
        scenario, roster = self._scenario, everyone(self._scenario.users.count)
        with_noise = any(
            rule_of(s).reads_noise and not has_own_signals(scenario, s) for s in readers
        )
        return new_channel(scenario, self._repeat, self._drop, roster, with_noise), roster

    def _new_chain(
        self,
        scheduler: Scheduler,
        source: tuple[Channel, Roster],
        memory: tuple[Record, Fairness],
        sums: dict[str, Floats],
    ) -> Chain:
        scenario, rule, (channel, roster) = self._scenario, rule_of(scheduler), source
        users, has_queues = scenario.users.count, scenario.traffic.has_queues
        weight, cost = memory[1].weight, memory[1].cost
        if has_queues or has_guarantees(scenario, scheduler):  # a stage derives new weights
            weight, cost = weight.copy(), cost.copy()
        reported, actual = signals_of(scenario, scheduler, channel, rule.reads_noise)
        subbands = subbands_of_resources(scenario, scheduler)
        average = np.zeros(0)
        if has_queues or rule.has_full_control:
            average = guessed_rate(self._drop) / (min(users, 2) if has_queues else users)
        setup = Setup(
            scenario=scenario,
            scheduler=scheduler,
            repeat=self._repeat,
            mean_snr=self._mean_snr,
            average=average,
            backlog_bits=np.full(users, np.inf),
            link=self._link,
            phones=Phones(self._is_capable, roster.user, bool(self._is_capable.all())),
            channel=channel,
            resources=new_resources(reported, roster, weight, cost, subbands, actual.snr.size > 0),
            sums=sums,
            linker=self._linker,
            faults=self.faults,
        )
        queues = None
        if has_queues:
            queues = new_queues(scenario, self._repeat, Tally._make(map(sums.get, Tally._fields)))
        return Chain(setup, rule, actual, *memory, queues, np.zeros(users))

    def use_history(self, history: Record) -> None:
        """Switch the sliding windows to a longer ring buffer, and rebuild the program."""
        self.state = self.state._replace(fairness=self.state.fairness._replace(history=history))
        for index, ring in enumerate(history):
            old = self.chains[index].fairness
            new = old._replace(history=ring)
            self.chains[index].fairness = new
            for steps in self._steps[index]:
                steps[:] = [_with_argument(step, old, new) for step in steps]
        self.program = self._program()

    def run_only(self, is_wanted: NDArray[np.bool_]) -> None:
        """Leave the other schedulers behind. With queues, none depends on another's progress."""
        runs = list(compress(self._runs, is_wanted))
        if len(runs) < len(self.program.schedulers):
            self.program = self.program._replace(schedulers=self._linker.table(runs))

    def _program(self) -> Program:
        (channel, memories, fairness, *_), table = self.state, self._linker.table
        slots, each = np.array([0, -1], np.int64), zip(self.chains, self._steps, strict=True)
        if self._scenario.traffic.has_queues:
            self._runs = [run_of_busy_slots(*one, slots, self.observer) for one in each]
            return Program(table([]), table(self._runs), slots, _ENDLESS)
        for_a_block = list(channel.steps)
        if (memories["kind"] == SLIDING).any():
            room = fairness.history.shape[1] - self.services_a_block
            for_a_block.insert(0, bind(_check_history, memories, room))
        self._runs = [
            run_of_slots(chain, [*steps, *after], slots) for chain, (steps, after) in each
        ]
        return Program(table(for_a_block), table(self._runs), slots, channel.slots)


def _with_argument(step: Step, old: object, new: object) -> Step:
    return bind(step.code, *(new if argument is old else argument for argument in step.arguments))


@inlined_by_numba
def _check_history(row: int, now: int, memories: Record, room: int) -> int:
    """Stop the run if a sliding window's history has no room for one more full block."""
    for memory in memories:
        if memory["kind"] == SLIDING and memory["newest"] - memory["oldest"] > room:
            return STOP
    return GO_ON
