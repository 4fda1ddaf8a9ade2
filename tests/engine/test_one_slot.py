"""Time sharing's choice, who is in reach, and what a slot's layers deliver."""

import numpy as np
import pytest

from scheduler.allocation.ideal.time_sharing import rate_bound, share_time
from scheduler.allocation.resources import OPEN, Signals, new_resources, stack_of
from scheduler.allocation.stack import anyone_in_reach, new_stack, price_out_of_reach
from scheduler.channel.roster import everyone
from scheduler.link.rates import link_model
from scheduler.rules.built_in.time_sharing import _in_all_at_once
from scheduler.scenario.link import Link
from scheduler.simulation.stages.link import lose_layers, set_rates
from tests import oracles
from tests.engine.uncompiled import slot_of, uncompiled


def test_the_bound_lies_above_the_rate_and_within_its_stated_margin():
    snr = np.concatenate([np.geomspace(1e-18, 1e16, 1001), np.linspace(0, 3, 3001)])
    bound, rate = np.vectorize(uncompiled(rate_bound))(snr), np.log1p(snr) / np.log(2)
    assert (bound > rate).all()
    assert (bound <= 1.006 * rate + 2e-15).all()


@pytest.mark.parametrize("users", [1, 2, 7, 60, 61, 130])
def test_time_sharing_serves_the_best_user_however_close_its_rivals_are(users):
    generator = np.random.default_rng(users)
    for winner in range(0, users, 1 + users // 100):
        snr = 10 ** generator.uniform(-1, 2, users)
        earned = generator.uniform(0.59, 0.6, users) * generator.choice([1, 10])
        earned[winner] = 1.0001 * earned.max()
        slot, stack = slot_of(snr, earned / np.log2(1 + snr)), new_stack(users)
        assert uncompiled(share_time)(slot, stack, np.zeros(users)) == 1
        assert (stack.user[0], *stack.level[:2]) == (winner, 0, 1)
        assert stack.rate[0] == pytest.approx(np.log2(1 + snr[winner]))


@pytest.mark.parametrize("users", [1, 8, 13, 70])
def test_time_sharing_serves_the_best_who_waits_in_each_open_resource(users):
    generator, count = np.random.default_rng(users), 9
    snr = 10 ** generator.uniform(0, 2, (2, count, users))
    weight, roster = generator.uniform(1, 2, users), everyone(users)
    signals = Signals(snr.ravel(), np.zeros(0), count * users)
    resources = new_resources(signals, roster, weight, 1 / weight, np.arange(count), False)
    scratch = np.zeros((count, users + 7)), np.zeros(count)
    for row, waiting in enumerate([users, users // 2 + 1]):
        roster.size[0], resources.layers[:] = waiting, [0] + [OPEN] * (count - 1)
        uncompiled(_in_all_at_once)(row, row, resources, *scratch)
        rate = np.log2(1 + snr[row, 1:, :waiting])
        best = (weight[:waiting] * rate).argmax(axis=1)
        assert list(resources.layers) == [0] + [1] * (count - 1)
        assert list(resources.stacks.user[1:, 0]) == list(best)
        assert resources.stacks.rate[1:, 0] == pytest.approx(rate[np.arange(count - 1), best])


def test_of_equal_users_time_sharing_takes_one_and_all_its_rate():
    slot, stack = slot_of([1, 3, 3, 1], [1] * 4), new_stack(4)
    uncompiled(share_time)(slot, stack, np.zeros(4))
    assert stack.user[0] in (1, 2)
    assert stack.rate[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("snr", "anyone"), [([1, 1], False), ([1, 2], True), ([3, 1], True), ([3, 3], True)]
)
def test_reach_begins_at_the_least_snr(snr, anyone):
    assert uncompiled(anyone_in_reach)(np.array(snr, float), 2.0) == anyone


def test_only_users_out_of_reach_are_priced_out():
    cost = np.zeros(3)
    uncompiled(price_out_of_reach)(slot_of([1, 2, 3], [1, 0.5, 0.25]), 2.0, cost)
    assert 1e160 < cost[0] < np.inf
    assert list(cost[1:]) == [2, 4]


@pytest.mark.parametrize("is_stale", [False, True])
@pytest.mark.parametrize("name", ["shannon", "cqi"])
def test_a_layer_arrives_if_its_user_decodes_it_and_all_above(name, is_stale):
    generator, link = np.random.default_rng(0), link_model(Link(curve=name, sic_residual=0.02))
    counts, losses = np.full((2, 5), 3.0), np.zeros(5)
    for layers in [1, 2, 3, 4] * 40:
        snr = 10 ** generator.uniform(0, 1.5, 5)
        resources = new_resources(
            Signals(snr, 1 / snr, 5), everyone(5), np.ones(5), np.ones(5), np.zeros(1, int), True
        )
        resources.layers[0], stack = layers, uncompiled(stack_of)(resources, 0)
        true_snr = snr * generator.choice([0.3, 0.8, 0.95, 1, 1.5], 5) if is_stale else snr
        users = stack.user[:layers] = np.argsort(-snr)[:layers]
        power = generator.dirichlet(np.ones(layers))
        stack.level[1 : layers + 1] = np.cumsum(power)
        uncompiled(set_rates)(0, 0, resources, link)
        uncompiled(lose_layers)(
            0, 0, resources, link, Signals(true_snr, snr[:0], 5), *counts, False
        )

        sent = oracles.curve(name, oracles.layer_sinrs(snr[users], power, 0.02))
        for layer, user in enumerate(users):
            supported = oracles.curve(name, oracles.layer_sinrs(true_snr[user], power, 0.02))
            arrives = (supported >= sent)[layer:].all()
            assert stack.rate[layer] == pytest.approx(sent[layer])
            assert resources.delivered[0, layer] == pytest.approx(sent[layer] * arrives)
            losses[user] += sent[layer] > 0 and not arrives
    assert losses.any() == is_stale
    assert (counts == 3 + losses).all()
