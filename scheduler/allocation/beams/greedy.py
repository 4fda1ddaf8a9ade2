"""Which users to point beams at: add them greedily, then swap them one at a time."""

from scheduler.allocation.beams.candidates import best_addition
from scheduler.allocation.beams.plan import BOTTOM, NOBODY, TOP
from scheduler.allocation.beams.problem import BETTER, ZERO, Cell, Curve
from scheduler.allocation.beams.targets import Targets, project
from scheduler.arrays import Ints
from scheduler.compiled import inlined
from scheduler.compiled.lanes import short_loops

_FEW = 8  # with more targets than this, swaps cost much and gain little
_MOST_TARGETS = (0, _FEW, 2)  # an attempt is made unless the best set so far is larger
_FRESH = 2  # the first picks of a further attempt, which must come from outside the best set
# A set with one target more or less is still given swaps if it earns this share of the best.
_CLOSE, _CLOSE_TO_ONE = 0.95, 0.5
_STALE = 1.2  # the targets are projected anew when they outnumber the regulariser by this factor


@inlined
def choose_targets(
    cell: Cell,
    users: int,
    curve: Curve,
    targets: Targets,
    most: int,
    riders: int,
    chosen: Ints,
) -> tuple[int, int, float]:
    """Fill ``chosen``, a plan's users. Returns their number, and the best single one and its value.

    Without riders there are up to three attempts. The search with riders follows, and makes one.
    """
    short_loops()
    order = targets.user
    count, best, single, alone = ZERO, -1.0, ZERO, 0.0
    opener = 0  # the first pick of the attempt before
    for attempt in range(1 if riders or most == 1 else len(_MOST_TARGETS)):
        if count > _MOST_TARGETS[attempt] or count + attempt > users:
            break
        grown, value, smaller, larger, done, regulariser = 0, -1.0, 0.0, 0.0, ZERO, 0.0
        for size in range(most):
            if size + 1 > _STALE * regulariser:
                done, regulariser = ZERO, size + 1.0
            project(cell, users, targets, done, size, regulariser)
            for b in range(count if size < min(_FRESH, users - count) else 0):
                targets.open[chosen[b, TOP]] = 0.0
            if attempt > 1 and size == 0:
                targets.open[opener] = 0.0
            order[size], found = best_addition(cell, users, curve, targets, size, riders)
            done, opener = size, order[0]
            if size == attempt == 0:
                single, alone = order[0], found / len(cell.strength)
            if found > value * BETTER:
                grown, value, smaller, larger = size + 1, found, value, 0.0
            elif size == grown:  # with close users, a loss may be followed by a gain
                larger = found
            else:
                break
        close = value * (_CLOSE if grown > 1 else _CLOSE_TO_ONE)
        for size, promise in (grown, value), (grown + 1, larger), (grown - 1, smaller):
            if promise <= close and size != grown:
                continue
            value, settled = promise if size == grown else -1.0, 1
            for swap in range(size + 1 if 1 < size <= min(_FEW, users - 1) else 1):
                if swap:
                    place = (swap - 1) % (size - 1)
                    removed = order[place]
                    order[place] = order[size - 1]
                    project(cell, users, targets, ZERO, size - 1, float(size))
                    user, value = best_addition(cell, users, curve, targets, size - 1, riders)
                    order[size - 1], settled = user, settled + 1 if user == removed else 1
                if value > best * BETTER:
                    count, best = size, value
                    for b in range(size):
                        chosen[b, TOP], chosen[b, BOTTOM] = order[b], NOBODY
                if settled == size:
                    break
    return count, single, alone
