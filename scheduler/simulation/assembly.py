"""A repeat's arrays, and the stages put together into a program over them."""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.resources import Resources, new_resources
from scheduler.arrays import Floats, Record, from_db
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.steps import GO_ON, STOP, Linker, bind
from scheduler.radio.channel import Channel, new_channel
from scheduler.radio.drop import Drop
from scheduler.radio.link import link_model
from scheduler.radio.roster import everyone
from scheduler.results.metrics import COUNTERS
from scheduler.rules.registry import Setup, rule_of
from scheduler.scenario import Scenario
from scheduler.simulation.fairness import SLIDING, Fairness
from scheduler.simulation.first_weights import first_weights, guessed_rate
from scheduler.simulation.layout import has_own_signals, signals_of, subbands_of_resources
from scheduler.simulation.loop import STAGES, Program, run_of_slots
from scheduler.simulation.stages.chain import Chain
from scheduler.simulation.stages.weights import memory_stage, weights_stage


class State(NamedTuple):
    """One repeat in progress. What each scheduler has of its own is in rows."""

    channel: Channel
    memories: Record
    fairness: Fairness
    resources: tuple[Resources, ...]
    sums: dict[str, Floats]


def sum_shapes(scenario: Scenario) -> dict[str, tuple[int, ...]]:
    """The shape of each sum that a scheduler keeps."""
    shapes = {name: shape for c in COUNTERS for name, shape in c.shapes(scenario).items()}
    return shapes | {"lost_share": (scenario.users.count,)}


class Assembly:
    """Owns all that the program's steps point to."""

    def __init__(self, scenario: Scenario, repeat: int, drop: Drop) -> None:
        self.faults: list[Exception] = []
        self._linker = Linker()
        rules, users = [rule_of(s) for s in scenario.schedulers], scenario.users.count
        with_noise = any(
            rule.reads_noise and not has_own_signals(scenario, scheduler)
            for scheduler, rule in zip(scenario.schedulers, rules, strict=True)
        )
        roster = everyone(users)
        channel = new_channel(scenario, repeat, drop, roster, with_noise)
        self.services_a_block = channel.slots * users  # at most, of one scheduler
        memories, fairness = first_weights(scenario, drop)
        sums = {
            name: np.zeros((len(rules), *shape)) for name, shape in sum_shapes(scenario).items()
        }
        link, mean_snr = link_model(scenario.link), from_db(drop.mean_snr_db)
        self.chains = []
        for i, (scheduler, rule) in enumerate(zip(scenario.schedulers, rules, strict=True)):
            own_fairness = Fairness._make(rows[i] for rows in fairness)
            reported, actual = signals_of(scenario, scheduler, channel, rule.reads_noise)
            subbands = subbands_of_resources(scenario, scheduler)
            resources = new_resources(
                reported, roster, own_fairness.weight, own_fairness.cost, subbands
            )
            average = guessed_rate(drop) / users if rule.has_full_control else np.zeros(0)
            setup = Setup(
                scenario,
                scheduler,
                repeat,
                mean_snr,
                average,
                link,
                resources,
                self._linker,
                self.faults,
            )
            own_sums = {name: rows[i] for name, rows in sums.items()}
            memory = memories[i : i + 1]
            self.chains.append(
                Chain(setup, rule, channel, actual, memory, own_fairness, own_sums, {})
            )
        each = tuple(chain.setup.resources for chain in self.chains)
        self.state = State(channel, memories, fairness, each, sums)
        self._steps = [[stage(chain) for stage in STAGES] for chain in self.chains]
        self.program = self._program()

    def use_history(self, history: Record) -> None:
        """Go on with a longer ring for the sliding windows."""
        self.state = self.state._replace(fairness=self.state.fairness._replace(history=history))
        for chain, steps, ring in zip(self.chains, self._steps, history, strict=True):
            chain = chain._replace(fairness=chain.fairness._replace(history=ring))
            for stage in (weights_stage, memory_stage):  # which keep nothing else of their own
                steps[STAGES.index(stage)] = stage(chain)
        self.program = self._program()

    def _program(self) -> Program:
        channel, memories, fairness, *_ = self.state
        for_a_block = list(channel.steps)
        if (memories["kind"] == SLIDING).any():
            room = fairness.history.shape[1] - self.services_a_block
            for_a_block.insert(0, bind(_check_history, memories, room))
        slots = np.zeros(1, np.int64)
        runs = [
            run_of_slots(chain, [step for stage in stages for step in stage], slots)
            for chain, stages in zip(self.chains, self._steps, strict=True)
        ]
        table = self._linker.table
        return Program(table(for_a_block), table(runs), slots, channel.slots)


@inlined_by_numba
def _check_history(row: int, now: int, memories: Record, room: int) -> int:
    """Stop unless each sliding window's history could take a block in which all are served."""
    for memory in memories:
        if memory["kind"] == SLIDING and memory["newest"] - memory["oldest"] > room:
            return STOP
    return GO_ON
