"""What the beam search tries, and in which order, against a plain replay on made-up values.

The values are small whole numbers, so that ties and exact ratios are common.
"""

import numpy as np
import pytest

from scheduler.allocation.beams import search, steering, targets
from scheduler.allocation.beams.problem import new_channels
from scheduler.link.rates import link_model
from scheduler.scenario.link import Link
from tests.engine.uncompiled import uncompiled


class Sets:
    """A made-up value for each set of users: what each earns, less what each pair loses."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.users = int(random.choice([1, 2, 3, 4, 5, 7, 9, 12]))
        self.most = int(random.choice([random.integers(self.users) + 1, self.users]))
        self.own = random.integers(10, 21, self.users)
        clash = np.triu(random.integers(0, random.choice([4, 8, 16, 36]), (self.users,) * 2), 1)
        self.clash, self.asked = clash + clash.T, []

    def best_addition(self, chosen, regulariser, barred=()):
        others = [user for user in range(self.users) if user not in (*chosen, *barred)]
        self.asked.append((sorted(chosen), regulariser, others))
        lost = self.clash[chosen].sum(axis=0)
        values = (self.own[chosen].sum() - lost[chosen].sum() / 2 + self.own - lost).clip(1)
        user = max(others, key=values.__getitem__, default=0)
        return user, values[user] if others else 0


def grown(sets, avoided, not_first):
    """Users are added until two in a row gain nothing. The first two avoid the best set so far."""
    order, values, gains, regulariser = [], [], [], 0
    while len(order) < min(sets.most, (gains[-1] if gains else 0) + 2):
        if len(order) + 1 > 1.2 * regulariser:
            regulariser = len(order) + 1
        barred = avoided if len(order) < min(2, sets.users - len(avoided)) else []
        user, value = sets.best_addition(order, regulariser, barred + ([] if order else not_first))
        order.append(user)
        if value > max(values, default=-1):
            gains.append(len(order))
        values.append(value)
    size = gains[-1]
    one_less = values[gains[-2] - 1] if len(gains) > 1 else 0
    return (
        order,
        values[0],
        {size: values[size - 1], size + 1: [*values, 0][size], size - 1: one_less},
    )


def swapped(sets, order, size):
    """Each target in turn gives way to the best other user, until a whole round changes nothing."""
    unchanged = 0
    for swap in range(size if 1 < size <= min(8, sets.users - 1) else 0):
        place = swap % (size - 1)
        removed, order[place] = order[place], order[size - 1]
        order[size - 1], value = sets.best_addition(order[: size - 1], size)
        yield value, order[:size]
        unchanged = unchanged + 1 if order[size - 1] == removed else 0
        if unchanged == size - 1:
            return


def chosen_plainly(sets, attempts):
    best, chosen, firsts = -1, [], []
    for attempt, largest in enumerate([0, 8, 2][:attempts]):
        if len(chosen) > min(largest, sets.users - attempt):
            break
        order, first_value, estimates = grown(sets, chosen, [first for first, _ in firsts[1:]])
        firsts.append((order[0], first_value))
        size, value = next(iter(estimates.items()))
        tried = [(value, order[:size])]
        for near, estimate in estimates.items():
            if estimate > value * (0.95 if size > 1 else 0.5) or near == size:
                tried += swapped(sets, order, near)
        for value, users in tried:
            best, chosen = (value, users) if value > best else (best, chosen)
    return chosen, *firsts[0]


def chosen_by_the_search(sets, riders):
    space, state = targets.new_targets(3, sets.users, sets.most), {}

    def project(cell, users, space, done, count, regulariser):
        if done == 0:
            space.open[:users] = 1
            state.update(chosen=[], regulariser=regulariser)
        assert (done, regulariser) == (len(state["chosen"]), state["regulariser"])
        state["chosen"] += space.user[done:count].tolist()

    def best_addition(cell, users, curve, space, count, with_riders):
        assert (count, with_riders) == (len(state["chosen"]), riders)
        return sets.best_addition(**state, barred=np.flatnonzero(space.open[:users] == 0))

    choose = uncompiled(targets.choose_targets, project=project, best_addition=best_addition)
    chosen = np.full((sets.most, 2), 99)
    count, single, alone = choose(
        new_channels(3, 1, 1), sets.users, None, space, sets.most, riders, chosen
    )
    assert (chosen[:count, 1] == -1).all()
    return chosen[:count, 0].tolist(), single, 3 * alone


def test_sets_of_targets_are_grown_and_swapped_in_up_to_three_attempts():
    sizes = set()
    for seed in range(200):
        ours, theirs, riders = Sets(seed), Sets(seed), 5 * (seed % 5 == 0)
        chosen, *single = chosen_plainly(ours, 1 if riders or ours.most == 1 else 3)
        assert chosen_by_the_search(theirs, riders) == (chosen, *map(pytest.approx, single))
        assert theirs.asked == ours.asked
        sizes.add(len(chosen))
    assert sizes >= set(range(1, 10))


class Steps:
    """Made-up answers from the steps of the search, and a log of the steps taken."""

    def __init__(self, seed):
        self.random, self.log, self.value = np.random.default_rng(seed), [], 0
        self.scale = self.random.choice([2**-12, 1])

    def choose(self, riders):
        self.log.append(("choose", riders))
        count, first, single = self.random.integers([1, 0, 0], [4, 3, 3]).tolist()
        return count, first, single, self.random.choice([850, 900, 950, 1000, 1050]) * self.scale

    def serve(self, count, layered):
        self.log.append(("serve", count, layered))
        if self.log[-2][-1] == steering.REFINE and self.log[-2][0] == "steer":
            self.value += self.random.choice([-10, 1, 3, 10, 20, 25, 50])
        else:
            self.value = self.random.choice([100, 880, 900, 950, 1000, 1000])
        return self.value * self.scale

    def drop_idle(self, count):
        return count - (count > 1 and self.random.random() < 0.2)

    def note(self, *step):
        self.log.append(step)
        return step[-1]


def searched_plainly(steps, layered, fits):
    best, kept = -1, 0

    def refine(count, kind, has_layers, worthwhile=-1):
        """Up to four rounds, for as long as they gain 0.2% and the best is within two more."""
        nonlocal best, kept
        previous = best if kind is None else 0
        for own in kind, *[steering.REFINE] * 3:
            if own is not None:
                steps.note("steer", count, own)
            value = steps.serve(count, has_layers)
            if value > best:
                best, kept = value, steps.note("write", count)
            before, count = count, steps.drop_idle(count)
            gains = value >= max(1.002 * previous, best - 2 * (value - previous), worthwhile)
            if count == before and not gains:
                break
            previous = value
        return count

    count, first, single, alone = steps.choose(0)
    count = refine(count, steering.NEW, False)
    if alone >= best and (count, first) != (1, single):
        count = refine(steps.note("single", single, 1), steering.NEW, False)
    if layered:
        refine(count, None, True)
        count, first, single, alone = steps.choose(5)
        count = refine(count, steering.NEW_AT_EQUAL_POWERS, True, 0.9 * best)
        if alone >= 0.9 * best and (count, first) != (1, single):
            refine(steps.note("single", single, 1), steering.NEW_AT_EQUAL_POWERS, True, 0.9 * best)
    if fits and kept > 1:
        steps.log += [("read", kept), ("gains", kept, 0)]
        steps.serve(kept, layered)
        steps.log += [("fit", kept), ("write", kept)]
    return kept


def searched(steps, layered, link, space):
    def choose_targets(cell, users, curve, own, most, riders, chosen):
        assert (users, most) == (5, 3)
        count, first, single, alone = steps.choose(riders)
        chosen[:] = 99
        chosen[0, 0] = first
        return count, single, alone

    def steer(cell, users, curve, plan, layers, count, kind):
        if kind != steering.REFINE and steps.log[-1][0] != "choose":
            assert plan.user[0, 1] == -1
            steps.note("single", plan.user[0, 0], count)
        steps.note("steer", count, kind)

    return uncompiled(
        search._search,
        choose_targets=choose_targets,
        steer=steer,
        serve=lambda *arguments: steps.serve(*arguments[-2:]),
        drop_idle=lambda plan, count, curve: steps.drop_idle(count),
        write_beams=lambda plan, count, beams: steps.note("write", count),
        read_beams=lambda beams, count, plan: steps.note("read", count),
        fill_gains=lambda *arguments: steps.note("gains", *arguments[-2:]),
        fit_to_steps=lambda *arguments: steps.note("fit", arguments[-2]),
        pick_riders=lambda *arguments: 5,
        fill_channels=lambda *arguments: None,
    )(np.zeros((1, 2, 4, 6)), np.ones(5), link, layered, np.zeros((1, 3, 2, 4)), space)


@pytest.mark.parametrize("layered", [False, True])
@pytest.mark.parametrize(
    ("curve", "parts", "may_fit"),
    [
        ("cqi", 1, True),
        ("cqi", 2, True),
        ("cqi", 1, False),
        ("truncated", 1, True),
        ("qam", 1, True),
    ],
)
def test_each_start_is_refined_while_it_could_still_win(curve, parts, may_fit, layered):
    link = link_model(Link(curve=curve))
    space = search.new_beam_space(parts, 4, 5, 3, *[True] * may_fit)
    for trial in range(40):
        ours, theirs = (Steps([trial, parts, may_fit, len(curve)]) for _ in range(2))
        kept = searched_plainly(ours, layered, (curve, parts, may_fit) == ("cqi", 1, True))
        assert (searched(theirs, layered, link, space), theirs.log) == (kept, ours.log)


@pytest.mark.parametrize(("k_max", "is_layered"), [(1, False), (2, True), (3, True)])
def test_beams_are_chosen_for_layers_from_two_layers_on(k_max, is_layered):
    run = uncompiled(search.layered_beams, _search=lambda _h, _w, _link, layered, *_: layered)
    assert run(None, None, None, k_max, None, None) is is_layered
