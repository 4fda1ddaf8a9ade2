"""What is counted in each slot."""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.stack import Stack
from scheduler.arrays import Floats
from scheduler.compiled import inlined

MOST_IN_MIX = 7  # this many or more
TOP_TWO_BINS = 20


class Tally(NamedTuple):
    """Sums over slots. The last two are empty unless the users form two groups."""

    rate: Floats  # (schedulers, users)
    power: Floats  # likewise
    served: Floats  # likewise: layers sent with data in them
    lost: Floats  # likewise
    mix: Floats  # slots by (scheduler, users served of group A, of group B)
    top_two: Floats  # slots by (scheduler, bin of the power in the two largest layers)


def new_tally(schedulers: int, users: int, grouped: bool) -> Tally:
    """Nothing counted yet."""
    sizes, bins = (MOST_IN_MIX + 1, TOP_TWO_BINS) if grouped else (0, 0)
    rate, power, served, lost = np.zeros((4, schedulers, users))
    return Tally(
        rate,
        power,
        served,
        lost,
        np.zeros((schedulers, sizes, sizes)),
        np.zeros((schedulers, bins)),
    )


@inlined
def count_slot(tally: Tally, index: int, stack: Stack, layers: int, group_a: int) -> None:
    """Add a slot of scheduler ``index``. The first ``group_a`` users are group A."""
    for i in range(layers):
        user = stack.user[i]
        tally.rate[index, user] += stack.rate[i]
        tally.power[index, user] += stack.level[i + 1] - stack.level[i]
        tally.served[index, user] += stack.rate[i] > 0.0
    if group_a > 0:
        of_a, of_b, largest, second = 0, 0, 0.0, 0.0
        for i in range(layers):
            of_a += stack.rate[i] > 0.0 and stack.user[i] < group_a
            of_b += stack.rate[i] > 0.0 and stack.user[i] >= group_a
            power = stack.level[i + 1] - stack.level[i]
            largest, second = max(largest, power), max(second, min(largest, power))
        tally.mix[index, min(of_a, MOST_IN_MIX), min(of_b, MOST_IN_MIX)] += 1.0
        tally.top_two[index, min(int((largest + second) * TOP_TWO_BINS), TOP_TWO_BINS - 1)] += 1.0
