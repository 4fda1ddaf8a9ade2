"""Which users to point beams at: add them greedily, then swap them one at a time."""

from typing import NamedTuple

from scheduler.allocation.beams.candidates import best_addition
from scheduler.allocation.beams.plan import BOTTOM, NOBODY, TOP
from scheduler.allocation.beams.problem import BETTER, ZERO, Cell, Curve
from scheduler.allocation.beams.targets import Targets, project
from scheduler.arrays import Ints
from scheduler.compiled import inlined
from scheduler.compiled.lanes import short_loops

_MOST_TO_SWAP = 8  # with more targets, swaps cost much and gain little
_MOST_FOR_ATTEMPT = (0, _MOST_TO_SWAP, 2)  # each is made unless the best set so far is larger
_NEW_PICKS = 2  # the first picks of a further attempt, which must come from outside the best set
# A set with one target more or less is also given swaps, if it earns this share of the best.
_WORTH_SWAPS, _WORTH_SWAPS_BESIDE_ONE = 0.95, 0.5
_REPROJECT_AT = 1.2  # the ratio of the number of targets to the regulariser that is in use


class _Grown(NamedTuple):
    """The best size of a greedy set, and what some sizes earn."""

    size: int
    value: float
    with_one_less: float
    with_one_more: float
    of_the_first: float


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
    count, best, single, alone, first_pick = ZERO, -1.0, ZERO, 0.0, NOBODY
    for attempt in range(1 if riders or most == 1 else len(_MOST_FOR_ATTEMPT)):
        if count > _MOST_FOR_ATTEMPT[attempt] or count + attempt > users:
            break
        barred = chosen[:count], first_pick if attempt > 1 else NOBODY
        grown = _grow(cell, users, curve, targets, most, riders, barred)
        first_pick = order[0]
        if attempt == 0:
            single, alone = first_pick, grown.of_the_first / len(cell.strength)
        worthwhile = grown.value * (_WORTH_SWAPS if grown.size > 1 else _WORTH_SWAPS_BESIDE_ONE)
        for size, estimate in (
            (grown.size, grown.value),
            (grown.size + 1, grown.with_one_more),
            (grown.size - 1, grown.with_one_less),
        ):
            if estimate <= worthwhile and size != grown.size:
                continue
            value, unchanged = estimate if size == grown.size else -1.0, 1
            for swap in range(size + 1 if 1 < size <= min(_MOST_TO_SWAP, users - 1) else 1):
                if swap:  # the first round takes the set as it is
                    place = (swap - 1) % (size - 1)
                    removed, order[place] = order[place], order[size - 1]
                    project(cell, users, targets, ZERO, size - 1, float(size))
                    user, value = best_addition(cell, users, curve, targets, size - 1, riders)
                    order[size - 1], unchanged = user, unchanged + 1 if user == removed else 1
                if value > best * BETTER:
                    count, best = size, value
                    for b in range(size):
                        chosen[b, TOP], chosen[b, BOTTOM] = order[b], NOBODY
                if unchanged == size:
                    break
    return count, single, alone


@inlined
def _grow(
    cell: Cell,
    users: int,
    curve: Curve,
    targets: Targets,
    most: int,
    riders: int,
    barred: tuple[Ints, int],
) -> _Grown:
    """Add the best user to the targets while that gains.

    ``barred`` from the first picks are the best set so far, and from the very first one more user.
    """
    short_loops()
    best_set, not_first = barred
    best_size, value, one_less, one_more, of_the_first = 0, -1.0, 0.0, 0.0, 0.0
    projected, regulariser = ZERO, 0.0
    for size in range(most):
        if size + 1 > _REPROJECT_AT * regulariser:
            projected, regulariser = ZERO, size + 1.0
        project(cell, users, targets, projected, size, regulariser)
        projected = size
        if size < min(_NEW_PICKS, users - len(best_set)):
            for b in range(len(best_set)):
                targets.open[best_set[b, TOP]] = 0.0
        if size == 0 and not_first != NOBODY:
            targets.open[not_first] = 0.0
        targets.user[size], found = best_addition(cell, users, curve, targets, size, riders)
        if size == 0:
            of_the_first = found
        if found > value * BETTER:
            best_size, value, one_less, one_more = size + 1, found, value, 0.0
        elif size == best_size:  # with close users, a loss may be followed by a gain
            one_more = found
        else:
            break
    return _Grown(best_size, value, one_less, one_more, of_the_first)
