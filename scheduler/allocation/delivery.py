"""What a stack of layers delivers over a real link."""

from scheduler.allocation.stack import Stack
from scheduler.arrays import Floats
from scheduler.compiled import inlined, not_inlined
from scheduler.radio.link import LinkModel, rate_of


@inlined
def real_sinr(snr: float, low: float, high: float, residual: float) -> float:
    """The SINR of the layer from ``low`` to ``high``, with a residual of the layers above."""
    return (high - low) * snr / (1.0 + (low + residual * (1.0 - high)) * snr)


@not_inlined
def deliver(
    link: LinkModel,
    snr: Floats,
    true_snr: Floats,
    stack: Stack,
    layers: int,
    counts: tuple[Floats, Floats],
) -> None:
    """Set each layer's rate from the reported SNR, then to 0 if the true one cannot carry it.

    A receiver must decode its own layer and all those above it. ``true_snr`` is empty if it is no
    lower than reported. A layer that is lost is added to both ``counts``: served, and lost.
    """
    served, lost = counts
    for i in range(layers):
        stack.rate[i] = _supported(link, snr[stack.user[i]], stack, i)
    for i in range(layers if true_snr.size else 0):
        actual = true_snr[stack.user[i]]
        for j in range(i, layers if stack.rate[i] > 0.0 else 0):
            if actual >= snr[stack.user[j]]:  # and the layers further up need even less
                break
            if _supported(link, actual, stack, j) < stack.rate[j]:
                stack.rate[i] = 0.0
                lost[stack.user[i]] += 1.0
                served[stack.user[i]] += 1.0
                break


@inlined
def _supported(link: LinkModel, snr: float, stack: Stack, layer: int) -> float:
    return rate_of(link, real_sinr(snr, stack.level[layer], stack.level[layer + 1], link.residual))
