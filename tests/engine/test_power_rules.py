"""The two-layer rules and their parts, against trying all pairs."""

import itertools

import numpy as np
import pytest

from scheduler import Scenario
from scheduler.allocation import pair_search, power_rules
from scheduler.allocation.pair_search import Choice, new_pairing
from scheduler.allocation.stack import new_stack
from scheduler.radio.link import link_model
from scheduler.scenario.link import Link
from scheduler.simulation.repeat import Repeat
from tests import oracles
from tests.engine.uncompiled import slot_of, uncompiled

LINKS = [("shannon", 0), ("cqi", 0.002), ("truncated", 0.01)]


def fair_slot(seed, users, name="shannon", span_db=(-5, 35)):
    """Weights that offset the rates, so that many pairs are nearly the best."""
    generator = np.random.default_rng(seed)
    snr = 10 ** (generator.uniform(*span_db, users) / 10)
    return slot_of(snr, generator.lognormal(0, 0.1, users) / (0.02 + oracles.curve(name, snr)))


def decide(rule, slot, name, residual, *decay):
    """The rule's choice, which must be worth what it says."""
    link, pairing = link_model(Link(curve=name, sic_residual=residual)), new_pairing(slot.snr.size)
    alone = uncompiled(pair_search.best_alone)(slot, link, pairing)
    choice = uncompiled(getattr(power_rules, rule))(slot, link, pairing, alone, *decay)
    assert choice.near != choice.far
    worth = oracles.pair_value(slot.snr, slot.weight, *choice[1:], name, residual)
    assert choice.value == pytest.approx(worth, rel=1e-12)
    return choice


@pytest.mark.parametrize("users", [1, 2, 9, 64, 65, 300])
def test_users_are_listed_by_snr_and_then_by_weight(users):
    generator, pairing = np.random.default_rng(users), new_pairing(users)
    slot = slot_of(generator.integers(1, 2 + users // 2, users), generator.random(users))
    uncompiled(pair_search.list_everyone)(slot, pairing)
    assert list(pairing.lists[0]) == list(np.lexsort([-slot.weight, -slot.snr]))


@pytest.mark.parametrize(
    ("snr", "weights", "winner", "value"),
    [
        ([1, 15, 3], [3, 1, 1.5], 1, 4 * 0.6),
        ([1, 15, 3], [5, 1, 1.5], 0, 5 * 0.6),
        ([2000, 9000, 9000, 3000], [1] * 4, 1, 0.6 * np.log2(1001)),
        ([0.01, 0.05, 0.02], [3, 1, 2], 1, 0),
    ],
)
def test_the_best_user_alone_is_the_stronger_of_equals(snr, weights, winner, value):
    link, pairing = link_model(Link(curve="truncated")), new_pairing(len(snr))
    choice = uncompiled(pair_search.best_alone)(slot_of(snr, weights), link, pairing)
    assert choice == pytest.approx((value, winner, -1, 1))


@pytest.mark.parametrize(
    ("choice", "users", "levels"),
    [(Choice(1, 2, -1, 1), [2], [0, 1]), (Choice(1, 2, 0, 0.2), [2, 0], [0, 0.2, 1])],
)
def test_a_choice_becomes_layers(choice, users, levels):
    stack = new_stack(4)
    stack.user.fill(3)
    layers = uncompiled(pair_search.stack_up)(choice, stack)
    assert (list(stack.user[:layers]), list(stack.level[: layers + 1])) == (users, levels)


@pytest.mark.parametrize("seed", range(4))
def test_the_shortlist_holds_just_those_whose_bound_is_over_the_bar(seed):
    slot, pairing, (low, high) = fair_slot(seed, 12), new_pairing(12), (0.1, 0.15)
    users = pairing.lists[3, :10] = np.argsort(-slot.snr)[1:11]
    snr, weight = slot.snr[users], slot.weight[users]
    near, far = weight * np.log2(1 + high * snr), weight * np.log2((1 + snr) / (1 + low * snr))
    pairs = np.triu(near[:, None] + far, 1)
    bounds = np.maximum(pairs, pairs.T).max(axis=1)
    for bar in np.concatenate([bounds - 1e-9, bounds + 1e-9]):
        arguments = slot, link_model(Link()), pairing, 3, 10, (low, high), bar
        count = uncompiled(pair_search.shortlist)(*arguments)
        assert list(pairing.lists[4, :count]) == list(users[bounds > bar])


def test_must_uses_each_of_the_standards_splits_where_it_is_best():
    for far_share in oracles.MUST_FAR:
        split = 1 - far_share  # the two users' lines cross there
        slot = slot_of([100, 2], [split + 1 / 100, split + 1 / 2])
        assert decide("must", slot, "shannon", 0)[1:] == pytest.approx((0, 1, split), rel=1e-12)


@pytest.mark.parametrize(("name", "residual"), LINKS)
def test_must_finds_the_best_pair(name, residual):
    for seed, users in enumerate([1, 2, 3, 8, 8, 8, 20, 70]):
        slot = fair_slot(seed, users, name)
        best = oracles.best_of_all_pairs(slot.snr, slot.weight, "must", name, residual)
        assert decide("must", slot, name, residual).value == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("decay", [0, 0.15, 0.4, 1, 2.5])
@pytest.mark.parametrize(("name", "residual"), LINKS)
def test_ftpa_finds_the_best_pair(name, residual, decay):
    for seed, users in enumerate([1, 2, 3, 5, 6, 12, 12, 30]):
        slot = fair_slot(seed, users, name, (-5, 35) if seed % 2 else (5, 20))
        best = oracles.best_of_all_pairs(slot.snr, slot.weight, "ftpa", name, residual, decay)
        assert decide("ftpa", slot, name, residual, decay).value == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("decay", [0.3, 1.5])
def test_ftpa_tries_just_the_pairs_whose_split_is_in_the_range(decay):
    link, users, (near, far) = link_model(Link()), np.arange(7), np.triu_indices(7, 1)
    for seed in range(3):
        snr = np.sort(fair_slot(seed, 7).snr)[::-1]
        slot, splits = slot_of(snr, snr**-0.2), 1 / (1 + (snr[near] / snr[far]) ** decay)
        worth = oracles.pair_value(snr, slot.weight, near, far, splits, "shannon", 0)
        for pair, split in enumerate(splits):
            arguments = slot, link, users, (split, split, decay), Choice(0, 0, -1, 1)
            choice = uncompiled(power_rules._best_ftpa_pair)(*arguments)
            assert choice == pytest.approx((worth[pair], near[pair], far[pair], split))


@pytest.mark.parametrize("decay", [0, 0.4])
def test_ftpa_gives_users_of_one_snr_half_each_and_nobody_two_layers(decay):
    choice = decide("ftpa", slot_of([1e6] * 3, [1, 1.1, 0.9]), "cqi", 0, decay)
    assert choice == pytest.approx((1.1 * 5.5547 + 0.3770, 1, 0, 0.5))


@pytest.mark.parametrize("span_db", [(-5, 35), (0, 65), (-25, 5)])
@pytest.mark.parametrize(("name", "residual"), LINKS)
def test_the_search_comes_within_a_hundredth_of_the_best_pair(name, residual, span_db):
    for seed, users in enumerate([1, 2, 2, 3, 5, 8]):
        slot = fair_slot(seed, users, name, span_db)
        best = oracles.best_of_all_pairs(slot.snr, slot.weight, "search", name, residual)
        assert decide("search", slot, name, residual).value >= 0.99 * best


@pytest.mark.parametrize(("step_db", "least_split"), [(10, 0.01), (0, 0.3), (-40, 1e-6)])
def test_the_search_finds_a_split_that_only_just_carries_two_layers(step_db, least_split):
    step, most_split = 10 ** (step_db / 10), 1.001 * least_split
    slot = slot_of([step / least_split, step / (1 - most_split * (1 + step))], [1, 1])
    link, alone = link_model(Link(curve="table", table=[[step_db, 1]])), Choice(1, 0, -1, 1)
    choice = uncompiled(power_rules.search)(slot, link, new_pairing(2), alone)
    assert choice[:3] == (2, 0, 1)
    assert least_split <= choice.split <= most_split


def test_the_search_ends_where_two_layers_only_just_fail():
    """No bound rules them out, so it halves as often as it may."""
    slot = slot_of([100, 1 / (1 - 2 * 0.01 * (1 - 1e-10))], [1, 1])
    link, alone = link_model(Link(curve="table", table=[[0, 1]])), Choice(1, 0, -1, 1)
    assert uncompiled(power_rules.search)(slot, link, new_pairing(2), alone) == alone


@pytest.mark.parametrize(
    ("rule", "users"),
    [
        ({"power": "must"}, 70),
        ({"power": "ftpa"}, 70),
        *(({"power": "ftpa", "decay": decay}, 8) for decay in (0, 0.8, 2)),
    ],
    ids=str,
)
def test_a_run_follows_its_rule_with_any_decay_and_many_users(rule, users):
    snr_db = np.random.default_rng(0).uniform(0, 45, users)
    fields = {"users": {"kind": "mean_snr", "snr_db": snr_db}, "fading": {"kind": "none"}}
    repeat = Repeat(Scenario(**fields, schedulers=[rule], link={"curve": "cqi"}, warmup=0), 0)
    snr, decay, layers = 10 ** (snr_db / 10), rule.get("decay", 0.4), set()
    for _ in range(6):
        weight = repeat.state.fairness.weight[0].copy()
        _, _, _, served, _, rate = repeat.show(1)["shown"].T
        best = oracles.best_of_all_pairs(snr, weight, rule["power"], "cqi", 0, decay)
        assert weight[served.astype(int)] @ rate == pytest.approx(best)
        layers.add(served.size)
    assert 2 in layers


@pytest.mark.parametrize("weights", [[1.3, 1], [1, 1.3], [1.3, 0.2, 1]])
def test_users_of_one_snr_pair_either_way_round(weights):
    snr = np.full(len(weights), 10**0.8)
    best = max(
        oracles.pair_value(snr, weights, near, far, 1 - share, "cqi", 0)
        for near, far in itertools.permutations(range(snr.size), 2)
        for share in oracles.MUST_FAR
    )
    assert decide("must", slot_of(snr, weights), "cqi", 0).value == pytest.approx(best)
