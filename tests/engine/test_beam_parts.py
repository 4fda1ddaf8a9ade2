"""Each part of the beam search against the matrices that it avoids forming."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import brentq

from scheduler.allocation.beams import fitting, problem, steering, targets
from scheduler.allocation.beams.search import layered_beams, new_beam_space
from scheduler.allocation.beams.splitting import new_splitting
from scheduler.link.rates import link_model
from scheduler.scenario.link import Link
from tests import oracles
from tests.engine import beam_oracles as oracle
from tests.engine.beam_oracles import shannon
from tests.engine.test_beam_search import normal, planes, search, slots
from tests.engine.uncompiled import uncompiled

TRUNCATED = {"curve": "truncated"}  # from an SINR of 0.1 to one of 1,000


def curve_of(**link):
    return uncompiled(problem.curve_of)(link_model(Link(**link)))


def filled(seed, users, antennas, parts=1, most=None, db=(0, 25)):
    """A space with one slot in it; its channels, (parts, users, antennas); and its weights."""
    random = np.random.default_rng([seed, users, antennas])
    snr = 10 ** (random.uniform(*db, users) / 10)
    h = np.sqrt(snr)[:, None] * normal(random, parts, users, antennas)
    weight = random.uniform(0.8, 1.25, users) / np.log2(1 + snr)
    space = new_beam_space(parts, antennas, users, most or antennas)
    uncompiled(problem.fill_channels)(planes(h), 7 * weight, space.cell)
    uncompiled(targets.forget_overlaps)(space.targets)
    return space, h, weight / weight.max()


def aim(space, h, count):
    """Give the plan uneven beams, roughly at the first users, and return their vectors."""
    random, plan = np.random.default_rng(count), space.plan
    for part, own in enumerate(h):
        v = oracle.regularised(own[:count]) + 0.03 * normal(random, own.shape[1], count)
        plan.direction[part, :count] = (v / np.linalg.norm(v, axis=0)).T
        plan.power[part, :count] = random.dirichlet(np.full(count, 5))
        uncompiled(problem.fill_gains)(space.cell, len(own), plan, count, part)
    return vectors_of(plan, count)


def vectors_of(plan, count):
    return (plan.direction[:, :count] * np.sqrt(plan.power[:, :count, None])).swapaxes(1, 2)


def smooth_rate(sinr, link):
    if link.get("curve") != "truncated":
        return shannon(sinr)
    return shannon(np.minimum(sinr, 1000)) * np.where(sinr < 0.1, 1e-6, 1)


def pair_value(snrs, weights, level, link):
    strong, weak = (snr / (1 + link.get("evm", 0) ** 2 * snr) for snr in snrs)
    lower = level * strong / (1 + link.get("sic_residual", 0) * (1 - level) * strong)
    upper = (1 - level) * weak / (1 + level * weak)
    return weights[0] * smooth_rate(lower, link) + weights[1] * smooth_rate(upper, link)


def best_pair_value(strong, of_strong, weak, of_weak):
    """On the ideal link."""
    return oracles.enumerated(np.array([strong, weak]), np.array([of_strong, of_weak]), 2)


@pytest.mark.parametrize("users", [1, 7, 8, 9, 11])
def test_a_slot_is_copied_in_and_leaves_nothing_of_the_one_before(users):
    space, h, weight = filled(0, 16, 3, parts=2)
    uncompiled(problem.fill_channels)(planes(h), weight[:users], space.cell)
    lanes = -(-users // 8) * 8
    h[:, users:], weight[users:] = 0, 0
    assert space.cell.channel[..., :lanes] == pytest.approx(h[:, :lanes].swapaxes(1, 2))
    assert space.cell.strength[:, :lanes] == pytest.approx((abs(h[:, :lanes]) ** 2).sum(axis=2))
    assert space.cell.weight[:lanes] == pytest.approx(weight[:lanes] / weight.max())


def test_a_user_without_a_channel_or_a_weight_keeps_a_trace_of_both():
    cell = problem.new_channels(1, 3, 2)
    uncompiled(problem.fill_channels)(np.zeros((1, 2, 3, 2)), np.array([0, 0.5]), cell)
    assert cell.channel[0, :, :2].T.tolist() == [[1e-40, 0, 0]] * 2
    assert cell.weight[:2].tolist() == [1e-120, 1]


@pytest.mark.parametrize(
    ("link", "reached"),
    [(TRUNCATED, 1000), (TRUNCATED | {"evm": 0.01}, 1000), ({"evm": 0.1}, 80)],
)
def test_power_is_capped_at_the_top_rate_or_near_the_limit_of_distortion(link, reached):
    cap = curve_of(**link).cap
    assert cap / (1 + link.get("evm", 0) ** 2 * cap) == pytest.approx(reached)


def test_only_shannons_curve_without_residual_or_distortion_is_ideal():
    links = {}, TRUNCATED, {"evm": 0.01}, {"sic_residual": 0.01}, {"curve": "cqi"}
    assert [curve_of(**link).is_ideal for link in links] == [True] + [False] * 4


@pytest.mark.parametrize(
    "link", [{}, {"evm": 0.05}, {"sic_residual": 0.002}, TRUNCATED, TRUNCATED | {"evm": 0.01}]
)
def test_two_layers_earn_what_their_split_gives_and_no_split_earns_much_more(link):
    random, curve = np.random.default_rng(0), curve_of(**link)
    snrs = np.sort(10 ** random.uniform(0.5, 6, (2, 200)), axis=0)[::-1]
    weights = random.uniform(0.7, 1.4, (2, 200)) / shannon(snrs)
    value, level = uncompiled(problem.two_layers)(curve, snrs[0], weights[0], snrs[1], weights[1])
    assert value == pytest.approx(pair_value(snrs, weights, level, link))
    best = pair_value(snrs, weights, np.geomspace(1e-8, 1, 1500)[:, None], link).max(axis=0)
    summary = np.median if "sic_residual" in link else np.min  # with which the split is a guess
    assert summary(value / best) > 0.9999


def test_with_a_residual_the_bottom_layer_stops_at_the_top_rate():
    link, snrs = TRUNCATED | {"sic_residual": 1e-5}, np.array([[1e6], [30.0]])
    _, level = uncompiled(problem.two_layers)(curve_of(**link), snrs[0], 0.9, snrs[1], 1.0)
    assert level * 1e6 / (1 + 10 * (1 - level)) == pytest.approx(1000)


def test_the_top_layer_takes_no_more_than_its_top_rate_needs():
    strong, weak = np.array([9000.0]), np.array([5000.0])
    _, level = uncompiled(problem.two_layers)(curve_of(**TRUNCATED), strong, 0.1, weak, 1.0)
    assert (1 - level) * weak / (1 + level * weak) == pytest.approx(1000)


@pytest.mark.parametrize("link", [{}, TRUNCATED | {"evm": 0.02}])
@pytest.mark.parametrize(("users", "count", "parts"), [(3, 1, 2), (11, 3, 1), (19, 2, 3)])
def test_each_beam_serves_its_best_user_and_that_users_best_partner(users, count, parts, link):
    for seed in range(4):
        space, h, weight = filled(seed, users, 3, parts, db=(-5, 35))
        plan, v = space.plan, aim(space, h, count)
        snr = 2 ** np.mean([shannon(oracle.beam_snrs(*x)) for x in zip(h, v, strict=True)], 0) - 1
        alone = weight[:, None] * smooth_rate(snr / (1 + link.get("evm", 0) ** 2 * snr), link)
        arguments = space.cell, users, curve_of(**link), plan, count
        assert uncompiled(problem.serve)(*arguments, False) == pytest.approx(alone.max(0).sum())
        assert plan.snr[:count, :users] == pytest.approx(snr.T)
        assert plan.user[:count].tolist() == [[user, -1] for user in alone.argmax(axis=0)]
        assert not plan.level.any()

        total, earned = uncompiled(problem.serve)(*arguments, True), 0
        for b, first in enumerate(alone.argmax(axis=0)):
            pair = plan.user[b, ::-1]
            value = pair_value(snr[pair, b], weight[pair], plan.level[b], link)
            earned += value
            assert first in pair
            assert (pair[0] >= 0) == (value > alone[first, b] * (1 + 1e-6)) == (plan.level[b] > 0)
            for other in range(0 if link else users):
                assert value > oracles.enumerated(snr[:, b], weight, 2, [first, other]) * 0.99999
        assert total == pytest.approx(earned)


@pytest.mark.parametrize("idle", [0, 1, 3, None])
def test_the_idlest_beam_is_dropped_and_the_others_share_its_power(idle):
    space, h, _ = filled(0, 5, 6, parts=2, most=4)
    plan, v = space.plan, aim(space, h, 4)
    plan.user[:], plan.level[:] = [[0, 4], [1, -1], [2, -1], [3, 2]], [0.1, 0, 0, 0.3]
    plan.snr[:] = 1 + np.arange(32).reshape(4, 8)
    if idle is not None:
        plan.snr[idle, idle], plan.snr[2, 2] = 0.05, 0.09
    before = {name: getattr(plan, name).copy() for name in ("user", "level", "snr", "gain")}
    kept = {0: [3, 1, 2], 1: [0, 3, 2], 3: [0, 1, 2], None: [0, 1, 2, 3]}[idle]
    count = uncompiled(problem.drop_idle)(plan, 4, curve_of(**TRUNCATED))
    assert count == len(kept)
    v = v[..., kept] / np.linalg.norm(v[..., kept], axis=(1, 2), keepdims=True)
    assert vectors_of(plan, count) == pytest.approx(v)
    assert np.array_equal(plan.gain[:, :count], before.pop("gain")[:, kept])
    for name, old in before.items():
        assert np.array_equal(getattr(plan, name)[:count], old[kept])


@pytest.mark.parametrize(
    ("snr", "powers"),
    [([0], [1]), ([0.1, 0.11], [1]), ([0, 5, 5], [0.5] * 2), ([0.11] * 2, [1, 0])],
)
def test_the_last_beam_is_never_dropped_and_beams_without_power_share_evenly(snr, powers):
    plan = problem.new_beam_set(1, 3, 1, 3)
    plan.snr[: len(snr), 0], plan.power[0, 0] = snr, 1
    count = uncompiled(problem.drop_idle)(plan, len(snr), curve_of(**TRUNCATED))
    assert plan.power[0, :count].tolist() == powers


def test_beams_with_power_are_written_out_and_read_back():
    space, h, _ = filled(0, 4, 3)
    v, beams = aim(space, h, 3)[0][:, [0, 2]], np.zeros((1, 3, 2, 3))
    space.plan.power[0, 1] = 0
    assert uncompiled(problem.write_beams)(space.plan, 3, beams) == 2
    assert beams[0, :2, 0] + 1j * beams[0, :2, 1] == pytest.approx(v.T)
    again = problem.new_beam_set(1, 3, 4, 3)
    uncompiled(problem.read_beams)(beams, 2, again)
    assert vectors_of(again, 2)[0] == pytest.approx(v)
    assert np.linalg.norm(again.direction[0, :2], axis=1) == pytest.approx(1)


def projected(space, users, chosen, regulariser):
    space.targets.user[: len(chosen)] = chosen
    for done, count in (0, len(chosen) // 2), (len(chosen) // 2, len(chosen)):
        uncompiled(targets.project)(space.cell, users, space.targets, done, count, regulariser)


def test_updates_of_rank_one_give_regularised_zero_forcing():
    (space, h, _), chosen = filled(0, 11, 4, parts=2), [9, 2, 5]
    projected(space, 11, chosen, 3.0)
    found = space.targets
    assert np.flatnonzero(found.open).tolist() == [0, 1, 3, 4, 6, 7, 8, 10]
    for part, own in enumerate(h):
        inverse = np.linalg.inv(own[chosen] @ own[chosen].conj().T + 3 * np.eye(3))
        heard = own @ own[chosen].conj().T @ inverse
        left = np.diag(own @ own.conj().T - heard @ own[chosen] @ own.conj().T).real
        assert found.heard[part, :3, :11] == pytest.approx(heard.T)
        assert found.left[part, :11] == pytest.approx(left)
        diagonals = [np.diag(inverse).real, np.diag(heard[chosen]).real, [3] * 3]
        assert pytest.approx(np.array(diagonals)) == found.diagonal[part, :3].T


def filled_to(weight, noise, floor, ceiling):
    """Water-filling by bisection: the powers, and the level."""

    def power(water):
        return np.clip(weight * water - noise, floor, ceiling)

    water = brentq(lambda w: power(w).sum() - 1, 0, 1e12) if power(1e12).sum() > 1 else 1e12
    return power(water), water


def uplink_gains(h):
    """Each one's gain behind its MMSE receiver, when all send at equal powers."""
    others = (np.delete(h, i, axis=0) for i in range(len(h)))
    covariances = (np.eye(h.shape[1]) + o.conj().T @ o / len(h) for o in others)
    return np.real([x @ np.linalg.solve(c, x.conj()) for x, c in zip(h, covariances, strict=True)])


def linear_estimate(h, weight, chosen, link):
    total = 0
    for own in h:
        gain = uplink_gains(own[chosen])
        power, _ = filled_to(weight[chosen], 1 / gain, -np.inf, 1000 / gain if link else np.inf)
        power = power.clip(0) / power.clip(0).sum()
        total += weight[chosen] @ smooth_rate(power * gain, link)
    return total


@pytest.mark.parametrize("link", [{}, TRUNCATED])
@pytest.mark.parametrize(("users", "parts"), [(4, 1), (11, 1), (6, 2)])
@pytest.mark.parametrize("chosen", [[], [3], [2, 0]])
def test_the_best_addition_earns_most_in_the_dual_uplink(chosen, users, parts, link):
    for seed in range(3):
        space, h, weight = filled(seed, users, 3, parts, db=(-5, 40))
        projected(space, users, chosen, len(chosen) + 1.0)
        found = uncompiled(targets.best_addition)(
            space.cell, users, curve_of(**link), space.targets, len(chosen), 0
        )
        others = [user for user in range(users) if user not in chosen]
        values = {user: linear_estimate(h, weight, [*chosen, user], link) for user in others}
        assert (values[found[0]], found[1]) == pytest.approx([max(values.values())] * 2)


@pytest.mark.parametrize("riders", [0, 2])
@pytest.mark.parametrize("users", [3, 9])
def test_with_no_candidate_left_the_answer_is_still_a_user(users, riders):
    space, *_ = filled(0, users, 3)
    uncompiled(targets.pick_riders)(space.cell, users, space.targets)
    projected(space, users, [1], 2.0)
    space.targets.open[:] = 0
    user, value = uncompiled(targets.best_addition)(
        space.cell, users, curve_of(), space.targets, 1, riders
    )
    assert (0 <= user < users, value) == (True, pytest.approx(0))


@pytest.mark.parametrize("link", [{}, TRUNCATED])
def test_a_candidates_powers_take_three_passes_to_find_the_beams_at_the_cap(link):
    random, cap = np.random.default_rng(0), 1000 if link else 1e100
    for beams in [2, 5, 8, 8, 8]:
        trial, water = np.zeros((targets.BONUS, beams, 8)), 0
        gain, weight = 10 ** random.uniform([[[0]], [[-2]]], [[[5]], [[0]]], (2, beams, 8))
        trial[[targets.GAIN, targets.NOISE, targets.WEIGHT]] = gain, 1 / gain, weight
        for _ in range(3):
            is_free = weight * water * gain - 1 <= cap
            volume = 1 + np.sum(np.where(is_free, 1, -cap) / gain, axis=0)
            water = np.maximum(water, volume / (np.sum(weight * is_free, axis=0) + 1e-180))
        power = np.clip(weight * water - 1 / gain, 0, cap / gain)
        uncompiled(targets._share_power)(curve_of(**link), trial, beams, False)
        assert trial[targets.SNR] == pytest.approx(gain * power / power.sum(axis=0))


def rider_estimates(h, weight, chosen, riders):
    """At equal powers: with the likely bonus of the first rider, and with the best of each beam."""
    size, alone, likely, bonus = len(chosen), 0, 0, np.zeros((len(riders), len(chosen)))
    for own in h:
        snr, mine = uplink_gains(own[chosen]) / size, weight[chosen]
        value = mine * shannon(snr)
        alone += value.sum()
        strength = np.linalg.norm(own[riders[0]]) ** 2 / size
        weak = min(snr[-1], strength / (1 + strength * (size - 1) / 4))
        likely += best_pair_value(snr[-1], mine[-1], weak, weight[riders[0]]) - value[-1]
        inverse = np.linalg.inv(own[chosen] @ own[chosen].conj().T + size * np.eye(size))
        entry = np.diag(inverse).real
        gains = abs(own[riders] @ own[chosen].conj().T @ inverse) ** 2 / (entry - size * entry**2)
        for row, gain in enumerate(gains):
            b = gain.argmax()
            weak = min(gain[b] / (size + gain.sum() - gain[b]), snr[b])
            bonus[row, b] += best_pair_value(snr[b], mine[b], weak, weight[riders[row]]) - value[b]
    return alone + likely, alone + bonus.max(axis=0).sum()


@pytest.mark.parametrize(("users", "parts"), [(4, 1), (8, 2), (21, 1), (16, 2), (9, 1)])
@pytest.mark.parametrize("chosen", [[], [3], [2, 0]])
def test_riders_add_what_they_would_on_the_beam_that_they_hear_best(chosen, users, parts):
    for seed in range(2):
        space, h, weight = filled(seed, users, 3, parts)
        count = uncompiled(targets.pick_riders)(space.cell, users, space.targets)
        strength = np.linalg.norm(h, axis=2) ** 2
        riders = np.argsort(-weight * shannon(strength / (3 + strength / 4)).sum(axis=0))[:5]
        assert space.targets.user[3 : 3 + count].tolist() == riders.tolist()

        projected(space, users, chosen, len(chosen) + 1.0)
        found = uncompiled(targets.best_addition)(
            space.cell, users, curve_of(), space.targets, len(chosen), count
        )
        others = [user for user in range(users) if user not in chosen]
        values = {user: rider_estimates(h, weight, [*chosen, user], riders) for user in others}
        lanes = ([user for user in others if user % 8 == lane] for lane in range(8))
        best = max(values[max(lane, key=values.get)][1] for lane in lanes if lane)
        assert (values[found[0]][1], found[1]) == pytest.approx((best, best))


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_a_likely_rider_is_taken_to_hear_its_beam_well_and_the_others_faintly(count):
    space, h, weight = filled(count, 5, 4, parts=2, db=(-5, 12))
    space.targets.user[4], trial, snr = 3, space.targets.trial, np.geomspace(0.3, 900, 8)
    mine = 0.6 * weight[3]
    trial[[targets.SNR, targets.VALUE], count], trial[targets.WEIGHT] = (
        (snr, mine * shannon(snr)),
        mine,
    )
    own = np.linalg.norm(h[1, 3]) ** 2 / (count + 1)
    pairs = [best_pair_value(s, mine, min(s, 1 / (1 / own + count / 4)), weight[3]) for s in snr]
    found = uncompiled(targets._likely_bonus)(space.cell, curve_of(), space.targets, count, 1)
    assert found == pytest.approx(pairs - mine * shannon(snr))


@pytest.mark.parametrize("kind", [steering.NEW, steering.NEW_AT_EQUAL_POWERS])
@pytest.mark.parametrize(("count", "low_db"), [(1, 0), (2, 0), (9, 0), (3, -40), (3, 50)])
def test_a_new_plan_starts_from_regularised_zero_forcing(count, low_db, kind):
    space, h, weight = filled(0, 10, 9, parts=2, db=(low_db, low_db + 25))
    space.layers.needed[:] = 0.5
    plan, chosen = space.plan, np.arange(count)[::-1]
    plan.user[:count, 0], plan.user[:, 1], plan.level[:] = chosen, -1, 0.5
    uncompiled(steering.steer)(space.cell, 10, curve_of(), plan, space.layers, count, kind)
    for own, v in zip(h, vectors_of(plan, count), strict=True):
        expected = oracle.regularised(own[chosen])
        if kind == steering.NEW:
            gain = count * abs(own[chosen] @ expected) ** 2
            cross = gain - np.diag(np.diag(gain))
            noise = (1 + cross.sum(axis=1) / count) / np.diag(gain)
            power, _ = filled_to(weight[chosen] / (count + cross.sum(axis=0)), noise, 0, np.inf)
            expected = expected * np.sqrt(count * power)
        assert v == pytest.approx(expected)
    assert space.layers.needed[:, :count] == pytest.approx(1)


def refined(h, weight, v, plan, link, needed):
    """The step of `steering`, in the space of the antennas and with numerical derivatives."""
    count, cap = v.shape[1], 1000 if link.get("curve") else np.inf
    gain, layers = abs(h @ v) ** 2, []
    for b, side in np.argwhere(plan.user[:count] >= 0):
        user, level = plan.user[b, side], plan.level[b]
        share, heard = [(1 - level, level), (level, link.get("sic_residual", 0) * (1 - level))][
            side
        ]

        def nats(own, noise, share=share, heard=heard):
            return np.log(1 + share * own / (noise + heard * own))

        own, noise, counts = gain[user, b], 1 + np.delete(gain[user], b).sum(), weight[user]
        if np.expm1(nats(own, noise)) > 0.8 * cap:
            top = plan.user[b, 0]
            lost = weight[top] / (level + 1 / plan.snr[b, top])  # to a higher split
            held = lost * (noise + (share + heard) * own) / own
            counts = min(counts, held) if side else counts * needed[b]
        use, price = nats(own + 1e-20j, noise).imag, -nats(own, noise + 1e-20j).imag
        layers.append((user, b, 1e20 * counts * use, 1e20 * counts * price))
    user, beam, use, price = map(np.array, zip(*layers, strict=True))
    turned = np.zeros_like(v)
    for b in range(count):
        matrix = (h[user].conj().T * np.where(beam == b, use, price)) @ h[user]
        pull = h[user].conj().T @ (use * (beam == b) * (h[user] @ v[:, b]))
        turned[:, b] = np.linalg.solve(matrix + price.sum() * np.eye(len(v)), pull)
    turned /= np.linalg.norm(turned, axis=0)
    gain, power, top = abs(h @ turned) ** 2, np.linalg.norm(v, axis=0) ** 2, plan.user[:count, 0]
    tax = price.sum() + price @ (gain[user] * (beam[:, None] != np.arange(count)))
    noise = (1 + (gain[top] * (1 - np.eye(count))) @ power) / np.diag(gain[top])
    below = plan.level[:count] * power
    power, _ = filled_to(weight[top] / tax, noise, below, below + 1.02 * cap * (below + noise))
    return turned * np.sqrt(power / power.sum())


@pytest.mark.parametrize(
    ("link", "db"), [({}, (0, 25)), ({"sic_residual": 0.01}, (0, 30)), (TRUNCATED, (20, 60))]
)
@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_refinement_solves_the_equation_of_the_optimum(count, link, db):
    for seed in range(4):
        space, h, weight = filled(seed, 6, 4, parts=2, db=db)
        plan, layers, v = space.plan, space.layers, aim(space, h, count)
        uncompiled(problem.serve)(space.cell, 6, curve_of(**link), plan, count, False)
        plan.user[:3], plan.level[:3] = [[0, 4], [1, -1], [2, 5]], [0.3, 0, 0.1]
        if seed % 2:
            plan.user[0, 1], plan.level[0] = -1, 0
        layers.needed[:] = 0.4
        expected = [refined(h[p], weight, v[p], plan, link, [0.4] * 3) for p in range(2)]
        arguments = space.cell, 6, curve_of(**link), plan, layers, count, steering.REFINE
        uncompiled(steering.steer)(*arguments)
        found = abs(h @ vectors_of(plan, count))
        assert found == pytest.approx(abs(h @ np.array(expected)), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("lost", [0, 1e-95, 1e200, np.nan])
def test_a_beam_whose_direction_is_lost_to_rounding_points_at_its_user(lost):
    space, (h,), _ = filled(0, 2, 3)
    space.layers.channel[:, :2], space.layers.vectors[:] = h.T, lost
    uncompiled(steering._turn)(space.plan, space.layers, (0, 2, 2), 1.0)
    matched = h.conj() / np.linalg.norm(h, axis=1, keepdims=True)
    assert space.plan.direction[0, :2] == pytest.approx(matched)


def test_water_filling_between_bounds_against_bisection():
    random = np.random.default_rng(0)
    for count in [1, 2, 3, 4, 6] * 20:
        weight, noise = random.uniform(0.3, 2, count), 10 ** random.uniform(-2, 0.3, count)
        floor = random.uniform(0, 0.8 / count, count) * random.integers(2, size=count)
        ceiling = floor + random.uniform(0.1, 3 / count, count)
        expected, water = filled_to(weight, noise, floor, ceiling)
        power, needed = np.zeros((2, count))
        vessels = np.array([weight, noise, floor, ceiling])
        uncompiled(steering.water_fill)(vessels, count, power, needed)
        assert power == pytest.approx(expected / expected.sum(), abs=1e-9)
        if ceiling.sum() > 1:
            assert needed == pytest.approx(np.minimum((ceiling + noise) / (weight * water), 1))


def climbed(gain, heard, weight, power):
    """The moves of `fitting`, with a linear system for each. ``heard`` is (layers, layers)."""
    needs = np.append(0, 10 ** (np.array(oracles.CQI_DB) / 10) * (1 + 1e-6))
    rates, unit = np.append(0, oracles.CQI_RATES), np.eye(len(gain), dtype=int)

    def powers(steps):
        sinr = needs[steps.clip(0, 15)] / gain
        found = np.linalg.solve(unit - sinr[:, None] * heard, sinr)
        is_possible = found.min() > -1e-12 and steps.min() >= 0 and steps.max() <= 15
        return found.clip(0) if is_possible else found + np.inf

    def gains(moves):
        for move in moves:
            if (used := powers(steps + move).sum()) < 1:
                won = weight @ (rates[steps + move] - rates[steps])
                yield from [(won, used - powers(steps).sum(), move)] * int(won > 0)

    steps = np.searchsorted(needs, gain * power / (1 + heard @ power)) - 1
    for _ in range(3 * len(gain)):
        if ups := list(gains(unit)):
            steps = steps + max(ups, key=lambda up: up[0] / up[1])[2]
        elif swaps := list(gains(up - down for up, down in permutations(unit, 2))):
            steps = steps + max(swaps, key=lambda swap: swap[0])[2]
        else:
            break
    return powers(steps)


@pytest.mark.parametrize("residual", [0, 0.02])
@pytest.mark.parametrize("count", [2, 3])
def test_fitting_makes_the_moves_that_linear_systems_would(count, residual):
    link = link_model(Link(curve="cqi", sic_residual=residual))
    for seed in range(12):
        space, h, weight = filled(seed, 6, 3, db=(-3, 32))
        plan, _ = space.plan, aim(space, h, count)
        plan.user[:3], plan.level[:3] = [[0, -1], [1, 4], [2, 5]], [0, 0.2, 0.1]
        user, beam = np.array([[0, 0], [1, 1], [2, 2]][:count] + [[4, 1], [5, 2]][: count - 1]).T
        is_top = np.arange(user.size) < count
        heard = abs(h[0] @ plan.direction[0].T)[np.ix_(user, beam)] ** 2
        gain, is_cancelled = np.diag(heard), (beam[:, None] == beam) & is_top & ~is_top[:, None]
        heard = heard * np.where(is_cancelled, residual, 1 - np.eye(user.size))
        power = plan.power[0, beam] * np.where(is_top, 1 - plan.level[beam], plan.level[beam])
        expected = np.bincount(beam, climbed(gain, heard, weight[user], power))
        # From here on the users are numbered backwards, so that none has its beam's number.
        plan.user[:] = np.where(plan.user < 0, -1, 5 - plan.user)
        plan.gain[..., :6] = plan.gain[..., 5::-1]
        uncompiled(fitting.fit_to_steps)(weight[::-1], link, plan, count, space.fit)
        assert plan.power[0, :count] == pytest.approx(expected / expected.sum(), abs=1e-8)


@pytest.mark.parametrize(
    ("users", "antennas", "parts", "db"),
    [(2, 2, 1, (0, 25)), (7, 2, 2, (0, 25)), (7, 4, 1, (0, 25)), (6, 3, 1, (-10, 10))],
)
def test_growing_and_swapping_find_the_best_set_of_targets(users, antennas, parts, db):
    shares = []
    for seed in range(12):
        space, h, weight = filled(seed, users, antennas, parts, db=db)
        count, single, alone = uncompiled(targets.choose_targets)(
            space.cell, users, curve_of(), space.targets, antennas, 0, space.plan.user
        )
        singles = weight * shannon(np.linalg.norm(h, axis=2) ** 2).mean(axis=0)
        assert (single, alone) == (singles.argmax(), pytest.approx(singles.max()))
        best = max(linear_estimate(h, weight, one, {}) for one in oracle.target_sets(h[0]))
        shares.append(linear_estimate(h, weight, space.plan.user[:count, 0], {}) / best)
    assert np.mean(shares) > 0.9995


@pytest.mark.parametrize("cell", [(3, 2), (6, 3), (5, 3, 0, 30, True)], ids=str)
def test_the_whole_search_against_every_set_of_targets(cell):
    linear, layered, run = [], [], uncompiled(layered_beams)
    for h, weight in slots(10, *cell):
        one, two = (oracle.beam_snrs(h, search(h, weight, k, run=run)) for k in (1, 2))
        one, two = oracle.linear_value(one, weight), oracle.two_layer_value(two, weight)
        assert two >= one * (1 - 1e-9)
        linear.append(one / oracle.best_set_for_one_layer(h, weight, finalists=2))
        layered.append(two / oracle.best_set_for_two_layers(h, weight))
    assert np.mean(linear) > 0.998
    assert np.mean(layered) > 1
    assert min(layered) > 0.99


def shapes_in(space):
    return [array.shape for array in space]


def test_scratch_arrays_have_the_sizes_that_their_comments_give():
    """Compiled code checks no index. 27 users take 32 lanes, and 9 beams have up to 18 layers."""
    parts, antennas, users, most, pool = 3, 13, 27, 9, 11
    cell, found, plan, layers, fit, _, linear, _ = new_beam_space(parts, antennas, users, most)
    assert linear.shape == (parts, most, 2, antennas)
    assert shapes_in(cell) == [(parts, antennas, 40), (parts, 40), (40,)]
    assert shapes_in(found) == [
        *[(most + 5,)] * 2,
        *[(parts, most + 5, 40), (parts, most, 40), (parts, 40), (parts, most, 3), (40,)],
        (7 + 5, most, 8),
    ]
    assert shapes_in(plan) == [
        *[(parts, most, antennas), (parts, most), (parts, most, 32)],
        *[(most, 2), (most,), (most, 32), (most + 1, 32)],
    ]
    assert shapes_in(layers) == [
        *[(24, 2), (3, 24), (antennas, 24), (24, 24), (antennas, 24), (4, most), (parts, most)]
    ]
    assert shapes_in(fit) == [(18, 2), (18,), (18,), (18,), (18, 18), (18,)]
    assert shapes_in(new_splitting(parts, antennas, users, most)[2:]) == [
        *[(pool,), (pool, 5), (pool, pool), (15, pool + 1, 8), (pool, pool, 16), (3, pool, 16)],
        *[(pool, pool + 1, 8), (parts, pool + 1, pool, 16), (pool, 8), (4, pool + 2), (pool,)],
    ]
