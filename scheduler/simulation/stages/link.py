"""What a stack of layers delivers: the rates that are sent, and which of them arrive."""

from scheduler.allocation.resources import Resources, Signals, slot_of, stack_of
from scheduler.allocation.stack import Stack, real_sinr
from scheduler.arrays import Floats
from scheduler.compiled import inlined, inlined_by_numba
from scheduler.compiled.steps import GO_ON, Step, bind
from scheduler.radio.link import LinkModel, rate_of
from scheduler.simulation.stages.chain import Chain


def rates_stage(chain: Chain) -> list[Step]:
    """On the ideal link, a rule that has worked out its rates needs no step."""
    setup = chain.setup
    if setup.link.is_ideal and chain.rule.sets_ideal_rates:
        return []
    return [bind(set_rates, setup.resources, setup.link)]


def losses_stage(chain: Chain) -> list[Step]:
    """No step unless a layer can be lost."""
    setup = chain.setup
    if not chain.actual.snr.size:
        return []
    counts = chain.sums["served_share"], chain.sums["lost_share"]
    may_overshoot = setup.scenario.link.target_loss is not None
    return [bind(lose_layers, setup.resources, setup.link, chain.actual, *counts, may_overshoot)]


@inlined_by_numba
def set_rates(row: int, now: int, resources: Resources, link: LinkModel) -> int:
    """Each layer is sent at the rate that its user's report supports."""
    for resource in range(resources.layers.size):
        snr, stack = slot_of(resources, row, resource).snr, stack_of(resources, resource)
        layers = resources.layers[resource]
        for i in range(layers):
            stack.rate[i] = _supported_rate(link, snr[stack.user[i]], stack, i, layers)
    return GO_ON


@inlined_by_numba
def lose_layers(
    row: int,
    now: int,
    resources: Resources,
    link: LinkModel,
    actual: Signals,
    served: Floats,
    lost: Floats,
    may_overshoot: bool,
) -> int:
    """A layer that the true SNR cannot carry gets the rate 0. It still counts as sent.

    A receiver must decode its own layer and all those above it.
    """
    for resource in range(resources.layers.size):
        snr, stack = slot_of(resources, row, resource).snr, stack_of(resources, resource)
        start = row * actual.stride + resource * resources.weight.size
        layers = resources.layers[resource]
        for own in range(layers):
            user = resources.roster.user[stack.user[own]]
            true_snr = actual.snr[start + stack.user[own]]
            for layer in range(own, layers if stack.rate[own] > 0.0 else 0):
                if true_snr >= snr[stack.user[layer]] and not may_overshoot:
                    break  # the layers further up need even less
                if _supported_rate(link, true_snr, stack, layer, layers) < stack.rate[layer]:
                    stack.rate[own] = 0.0
                    served[user] += resources.width[resource]
                    lost[user] += resources.width[resource]
                    break
    return GO_ON


@inlined
def _supported_rate(link: LinkModel, snr: float, stack: Stack, layer: int, layers: int) -> float:
    """The rate of one of the layers at this SNR."""
    low, high, top = stack.level[layer], stack.level[layer + 1], stack.level[layers]
    return rate_of(link, real_sinr(snr, low, high, link.residual, top))
