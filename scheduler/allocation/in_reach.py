"""Keeps power from users who could carry nothing even with all of it."""

from scheduler.allocation.stack import Slot
from scheduler.arrays import Floats
from scheduler.compiled import inlined

_PROHIBITIVE = 1e200  # far above any cost that fairness gives


@inlined
def anyone_in_reach(snr: Floats, least_snr: float) -> bool:
    """Whether the slot can carry anything."""
    user = 0
    while user < snr.size and snr[user] < least_snr:
        user += 1
    return user < snr.size


@inlined
def price_out_of_reach(slot: Slot, least_snr: float, cost: Floats) -> None:
    """Fill ``cost`` with the slot's, but so that no line of a user out of reach is the lowest."""
    for user in range(cost.size):
        cost[user] = slot.cost[user] if slot.snr[user] >= least_snr else _PROHIBITIVE
