"""A repeat's arrays, and the stages put together into a program over them."""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.resources import Resources, Signals, new_resources
from scheduler.arrays import Floats, Record, from_db
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.steps import GO_ON, STOP, Linker, bind
from scheduler.radio.channel import Channel, channel_steps, new_channel
from scheduler.radio.drop import Drop
from scheduler.radio.link import link_model
from scheduler.results.metrics import COUNTERS
from scheduler.rules.registry import Setup, rule_of
from scheduler.scenario import Scenario
from scheduler.simulation.fairness import SLIDING, Fairness
from scheduler.simulation.first_weights import first_weights, guessed_rate
from scheduler.simulation.loop import STAGES, Program, run_of_slots
from scheduler.simulation.stages.adaptation import own_signals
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
        adapts = scenario.link.target_loss is not None
        with_noise = not adapts and any(rule.reads_noise for rule in rules)
        channel = new_channel(scenario, repeat, drop, with_noise)
        memories, fairness = first_weights(scenario, drop)
        shared = Signals(channel.snr, channel.noise, users)
        resources = tuple(
            new_resources(
                own_signals(users, 1, rule.reads_noise) if adapts else shared, weight, cost, 1
            )
            for rule, weight, cost in zip(rules, fairness.weight, fairness.cost, strict=True)
        )
        sums = {
            name: np.zeros((len(rules), *shape)) for name, shape in sum_shapes(scenario).items()
        }
        self.state = State(channel, memories, fairness, resources, sums)

        link, mean_snr = link_model(scenario.link), from_db(drop.mean_snr_db)
        self._chains = []
        for i, (scheduler, rule) in enumerate(zip(scenario.schedulers, rules, strict=True)):
            average = guessed_rate(drop) / users if rule.has_full_control else np.zeros(0)
            setup = Setup(
                scenario,
                scheduler,
                repeat,
                mean_snr,
                average,
                link,
                resources[i],
                self._linker,
                self.faults,
            )
            own_sums = {name: rows[i] for name, rows in sums.items()}
            own_fairness = Fairness._make(rows[i] for rows in fairness)
            self._chains.append(
                Chain(setup, rule, channel, memories[i : i + 1], own_fairness, own_sums, {})
            )
        self._steps = [[stage(chain) for stage in STAGES] for chain in self._chains]
        self.program = self._program()

    def use_history(self, history: Record) -> None:
        """Go on with a longer ring for the sliding windows."""
        self.state = self.state._replace(fairness=self.state.fairness._replace(history=history))
        for chain, steps, ring in zip(self._chains, self._steps, history, strict=True):
            chain = chain._replace(fairness=chain.fairness._replace(history=ring))
            for stage in (weights_stage, memory_stage):  # which keep nothing else of their own
                steps[STAGES.index(stage)] = stage(chain)
        self.program = self._program()

    def _program(self) -> Program:
        channel, memories, fairness, *_ = self.state
        for_a_block = channel_steps(channel)
        if (memories["kind"] == SLIDING).any():
            room = fairness.history.shape[1] - channel.snr.size
            for_a_block.insert(0, bind(_check_history, memories, room))
        slots = np.zeros(1, np.int64)
        runs = [
            run_of_slots(chain, [step for stage in stages for step in stage], slots)
            for chain, stages in zip(self._chains, self._steps, strict=True)
        ]
        block = channel.snr.size // fairness.weight.shape[1]
        return Program(self._linker.table(for_a_block), self._linker.table(runs), slots, block)


@inlined_by_numba
def _check_history(row: int, now: int, memories: Record, room: int) -> int:
    """Stop unless each sliding window's history could take a block in which all are served."""
    for memory in memories:
        if memory["kind"] == SLIDING and memory["newest"] - memory["oldest"] > room:
            return STOP
    return GO_ON
