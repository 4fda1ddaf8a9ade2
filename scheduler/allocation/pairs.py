"""The usual limit, K_max = 2, with all of its logarithms taken in one vectorised pass."""

import numpy as np

from scheduler.allocation.stack import FEW_LAYERS, Slot, Stack, Workspace, crossing, layer_sinr
from scheduler.compiled import step
from scheduler.compiled.maths import shannon_rate

# All pairs of layers, in an order where the first M (M - 1) / 2 are those among the first M.
_UPPER, _LOWER = (np.array(layers) for layers in np.tril_indices(FEW_LAYERS, -1))
_VECTOR = 4


@step
def pick_pair(slot: Slot, stack: Stack, layers: int, greedy: bool, space: Workspace) -> None:
    """Put the best two users of the envelope in ``space.picks``, the stronger first.

    The greedy search must keep the user who is best alone.
    """
    pairs, table = layers * (layers - 1) // 2, space.value
    for pair in range(pairs):
        strong, weak = stack.user[_LOWER[pair]], stack.user[_UPPER[pair]]
        level = min(max(crossing(slot, strong, weak), 0.0), 1.0)
        table[2 * pair] = level * slot.snr[strong]
        table[2 * pair + 1] = layer_sinr(slot.snr[weak], level, 1.0)
    singles = layers if greedy else 0
    for i in range(singles):
        table[2 * pairs + i] = slot.snr[stack.user[i]]
    for i in range(-(-(2 * pairs + singles) // _VECTOR) * _VECTOR):  # whole vectors are quicker
        table[i] = shannon_rate(table[i])

    best, kept = -1.0, 0
    for i in range(singles):
        value = slot.weight[stack.user[i]] * table[2 * pairs + i]
        kept = i if value > best else kept
        best = max(best, value)
    best, chosen = -1.0, 0
    for pair in range(pairs):
        lower, upper = _LOWER[pair], _UPPER[pair]
        value = slot.weight[stack.user[lower]] * table[2 * pair]
        value += slot.weight[stack.user[upper]] * table[2 * pair + 1]
        value = value if (not greedy) | (lower == kept) | (upper == kept) else -1.0
        chosen = pair if value > best else chosen
        best = max(best, value)
    space.picks[0], space.picks[1] = stack.user[_LOWER[chosen]], stack.user[_UPPER[chosen]]
