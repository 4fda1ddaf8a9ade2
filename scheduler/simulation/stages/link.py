"""What a stack of layers delivers: the rates that are sent, and which of them arrive."""

from scheduler.allocation.resources import Resources, slot_of, stack_of
from scheduler.allocation.stack import Stack, real_sinr
from scheduler.arrays import Floats
from scheduler.compiled import inlined, inlined_by_numba
from scheduler.compiled.steps import GO_ON, Step, bind
from scheduler.radio.link import LinkModel, rate_of
from scheduler.simulation.stages.chain import Chain


def link_stage(chain: Chain) -> list[Step]:
    """On the ideal link, a rule that has worked out its rates needs no step."""
    setup, true_snr = chain.setup, chain.channel.true_snr
    resources = setup.resources
    steps = []
    if not (setup.link.is_ideal and chain.rule.sets_ideal_rates):
        steps.append(bind(set_rates, resources, setup.link))
    if true_snr.size:
        counts = chain.sums["served_share"], chain.sums["lost_share"]
        steps.append(bind(lose_layers, resources, setup.link, true_snr, *counts))
    return steps


@inlined_by_numba
def set_rates(row: int, now: int, resources: Resources, link: LinkModel) -> int:
    """Each layer is sent at the rate that its user's report supports."""
    for resource in range(resources.layers.size):
        snr, stack = slot_of(resources, row, resource).snr, stack_of(resources, resource)
        layers = resources.layers[resource]
        for i in range(layers):
            stack.rate[i] = supported_rate(link, snr[stack.user[i]], stack, i, layers)
    return GO_ON


@inlined_by_numba
def lose_layers(
    row: int,
    now: int,
    resources: Resources,
    link: LinkModel,
    true_snr: Floats,
    served: Floats,
    lost: Floats,
) -> int:
    """A layer that the true SNR cannot carry gets the rate 0. It still counts as sent."""
    for resource in range(resources.layers.size):
        snr, stack = slot_of(resources, row, resource).snr, stack_of(resources, resource)
        start, layers = (
            (row * resources.layers.size + resource) * snr.size,
            resources.layers[resource],
        )
        for i in range(layers):
            user = stack.user[i]
            if stack.rate[i] > 0.0 and not _arrives(
                link, snr, true_snr[start + user], stack, i, layers
            ):
                stack.rate[i] = 0.0
                served[user] += resources.width[resource]
                lost[user] += resources.width[resource]
    return GO_ON


@inlined
def _arrives(
    link: LinkModel, snr: Floats, actual: float, stack: Stack, own: int, layers: int
) -> bool:
    """A receiver must decode its own layer and all those above it."""
    for layer in range(own, layers):
        if actual >= snr[stack.user[layer]]:  # and the layers further up need even less
            return True
        if supported_rate(link, actual, stack, layer, layers) < stack.rate[layer]:
            return False
    return True


@inlined
def supported_rate(link: LinkModel, snr: float, stack: Stack, layer: int, layers: int) -> float:
    """The rate of one of the layers at this SNR."""
    low, high, top = stack.level[layer], stack.level[layer + 1], stack.level[layers]
    return rate_of(link, real_sinr(snr, low, high, link.residual, top))
