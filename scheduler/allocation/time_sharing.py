"""Time sharing: the whole slot goes to the user with the largest weighted rate."""

from scheduler.arrays import Floats
from scheduler.compiled import step
from scheduler.compiled.maths import rank


@step
def best_user(rate: Floats, weight: Floats) -> int:
    """The first user with the largest ``weight * rate``."""
    users = rate.size
    best = 0
    for user in range(users):
        best = max(best, rank(weight[user] * rate[user]))
    winner = users
    for user in range(users):
        winner = min(winner, user if rank(weight[user] * rate[user]) == best else users)
    return winner
