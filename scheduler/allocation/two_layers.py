"""The usual limit, K_max = 2, with all of its logarithms taken in one vectorised pass."""

import numpy as np

from scheduler.allocation.stack import FEW_LAYERS, Slot, Stack, crossing, layer_sinr
from scheduler.arrays import Floats
from scheduler.compiled import inlined
from scheduler.compiled.maths import shannon_rate

# All pairs of layers, in an order where the first M (M - 1) / 2 are those among the first M.
_UPPER, _LOWER = (np.array(layers) for layers in np.tril_indices(FEW_LAYERS, -1))
_VECTOR = 4
_LEVELS = FEW_LAYERS**2  # in the table, after two rates for each pair and one for each layer


@inlined
def keep_best_pair(slot: Slot, stack: Stack, layers: int, greedy: bool, table: Floats) -> int:
    """Thin out the envelope in ``stack`` to its best two users, with their ideal rates.

    The greedy search must keep the user who is best alone.
    """
    pairs = layers * (layers - 1) // 2
    for pair in range(pairs):
        strong, weak = stack.user[_LOWER[pair]], stack.user[_UPPER[pair]]
        level = min(max(crossing(slot, strong, weak), 0.0), 1.0)
        table[_LEVELS + pair] = level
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
    stack.user[0], stack.user[1] = stack.user[_LOWER[chosen]], stack.user[_UPPER[chosen]]
    stack.level[1], stack.level[2] = table[_LEVELS + chosen], 1.0
    stack.rate[0], stack.rate[1] = table[2 * chosen], table[2 * chosen + 1]
    return 2
