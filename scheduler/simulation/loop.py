"""The slot loop: every scheduler of a run over the same blocks of fading."""

from collections.abc import Callable
from typing import NamedTuple

from scheduler.allocation.resources import assume_one_resource
from scheduler.arrays import Ints
from scheduler.compiled import kernel
from scheduler.compiled.steps import GO_ON, Step, Table, bind, fused, run_steps
from scheduler.results.counters import LAYERS
from scheduler.results.metrics import COUNTERS
from scheduler.simulation.stages.adaptation import adaptation_stage, overshoot_stage, reports_stage
from scheduler.simulation.stages.band_power import band_power_stage
from scheduler.simulation.stages.beams import beams_stage
from scheduler.simulation.stages.chain import Chain
from scheduler.simulation.stages.guarantees import guarantees_stage
from scheduler.simulation.stages.link import lose_layers, losses_stage, rates_stage, set_rates
from scheduler.simulation.stages.queues import queues_stage, timing_stage
from scheduler.simulation.stages.splitting import splitting_stage
from scheduler.simulation.stages.ties import ties_stage
from scheduler.simulation.stages.weights import (
    open_resources,
    opening_stage,
    remember_rates,
    weights_stage,
)


def _rule_stage(chain: Chain) -> list[Step]:
    """The rule's step. The paper's rules on the paper's link are compiled into their chain.

    Other rules are called by address, so that the stages around them are compiled only once.
    """
    step, scenario = chain.rule.start(chain.setup), chain.setup.scenario
    is_plain = scenario.has_random_fading and scenario.users.kind != "two_groups"
    is_the_papers = scenario.link.has_shannon_rates and scenario.antennas.count == 1
    if is_plain and is_the_papers and chain.rule.sets_ideal_rates:
        chain.fused_rule = step.code
        return [step]
    return [bind(run_steps, chain.setup.linker.table([step]))]


def _metrics_stage(chain: Chain) -> list[Step]:
    scenario, resources = chain.setup.scenario, chain.setup.resources
    return [
        bind(counter.count, resources, *map(chain.sums.get, names), *counter.arguments(scenario))
        for counter in COUNTERS
        if (names := counter.shapes(scenario))
    ]


# The stages of one decision, in order. The channel is drawn before, and `memory_stage` runs after.
STAGES: tuple[Callable[[Chain], list[Step]], ...] = (
    weights_stage,
    guarantees_stage,
    reports_stage,
    band_power_stage,
    beams_stage,
    opening_stage,
    _rule_stage,
    rates_stage,
    ties_stage,
    splitting_stage,
    overshoot_stage,
    timing_stage,
    losses_stage,
    adaptation_stage,
    _metrics_stage,
    queues_stage,
)
_FUSED_STEPS = {open_resources, run_steps, set_rates, lose_layers, remember_rates, LAYERS.count}


def run_of_slots(chain: Chain, steps: list[Step], slots: Ints) -> Step:
    """One step for a scheduler's next ``slots[0]`` slots.

    The usual chains are fused, since their slots are so short that each call counts. The others
    call their steps one by one, so that a new mix of models has nothing more to compile.
    """
    resources = chain.setup.resources
    usual = _FUSED_STEPS | {chain.fused_rule}
    if all(step.code in usual for step in steps) and resources.layers.size == 1:
        return fused([bind(assume_one_resource, resources), *steps], slots)
    return fused([bind(run_steps, chain.setup.linker.table(steps))], slots)


class Program(NamedTuple):
    """A repeat, ready to run."""

    for_a_block: Table  # the channel's steps
    schedulers: Table  # each scheduler's `run_of_slots`
    slots: Ints  # (2,): the length of the next run, and the first slot of the drawn block
    block: int  # slots


@kernel
def run_until(
    for_a_block: Table, schedulers: Table, slots: Ints, block: int, now: int, end: int
) -> int:
    """Run a `Program` from slot ``now``. Returns ``end``, or less if a step has stopped it.

    The numbers do not depend on how a repeat is cut into calls.
    """
    while now < end:
        row = now % block
        slots[0] = min(block - row, end - now)
        if row == 0 and slots[1] != now:
            if run_steps(row, now, for_a_block) != GO_ON:
                break
            slots[1] = now
        if run_steps(row, now, schedulers) != GO_ON:
            break
        now += int(slots[0])
    return now
