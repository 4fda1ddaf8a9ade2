"""The tables of the curve ``qam`` are read, and searched, exactly.

`test_qam_rates.py` checks what the tables hold. Here SciPy interpolates them.
"""

from functools import cache
from itertools import permutations

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from scheduler.allocation.pairs import qam
from scheduler.allocation.stack import new_stack
from scheduler.link import constellations, qam_tables, rates
from scheduler.link.constellations import PAIRS
from scheduler.link.modes import MUST_MODES, SEARCH_MODES, Mode, rates_in_modes
from scheduler.link.qam_tables import RATIOS, SNRS
from scheduler.scenario.link import Link
from tests import oracles
from tests.engine import qam_oracles as oracle
from tests.engine.uncompiled import slot_of, uncompiled


@cache
def link():
    return rates.link_model(Link(curve="qam"))


@cache
def interpolator():
    table = link().layer_rates.astype(float).transpose(2, 3, 0, 1)
    return RegularGridInterpolator((RATIOS, SNRS), table)


def in_modes(modes, snr):
    """(users, modes, sides), within the limits of the codes."""
    far_bits, near_bits, far_share = np.array(modes).T
    points = np.broadcast_arrays(1 / far_share - 1, np.clip(snr, 2**-5, 2**20)[:, None])
    pairs = [PAIRS.index(mode[:2]) for mode in modes]
    found = interpolator()(np.stack(points, axis=-1))[:, range(len(modes)), pairs]
    return np.minimum(found, np.c_[near_bits, far_bits] * 948 / 1024) * (found >= 0.1523)


def alone(snr):
    return np.array([rates.single_rate(1.5, own) for own in snr])


def test_the_grids_have_sixteen_even_steps_to_an_octave_and_a_place_for_any_number():
    for grid, least, most in (SNRS, -5, 20), (RATIOS, -14, 5):
        octaves = np.outer(2.0 ** np.arange(least, most + 1), 1 + np.arange(16) / 16)
        assert grid.tolist() == octaves.ravel()[:-14].tolist()
        for value in [0, 1e9, *2 ** np.random.default_rng(0).uniform(least, most, 30)]:
            place = np.interp(value, grid[:-1], range(grid.size - 1))
            found = uncompiled(qam_tables.locate)(value, 2.0**least, 2.0**most)
            assert found == pytest.approx(divmod(place, 1))
    values, places = np.array([3.0, 5, 4, 9, 1]), [-2, 0.25, 1.5, 2.9, 3, 7]
    found = [uncompiled(qam_tables._at_place)(values, place) for place in places]
    assert found == pytest.approx(np.interp(places, range(4), values[:4]))


@pytest.mark.parametrize("mode", [(2, 2, 0.8), (2, 6, 0.6), (4, 4, 0.97), (6, 2, 0.999)])
def test_equivocations_are_those_of_gauss_hermite_sums(mode):
    snr = np.array([0.1, 2, 30, 900])
    unknown = np.split(oracle.unknown_bits(*oracle.axis(*mode), snr), [mode[0] // 2], axis=1)
    found = np.array(constellations.layer_equivocations(*mode, snr))
    assert found == pytest.approx(np.array([bits.sum(axis=1) for bits in unknown]), abs=2e-4)


def test_rates_in_all_modes_lie_between_the_tables_entries():
    random, rate = np.random.default_rng(1), uncompiled(rates.layer_rate)
    modes = [Mode(*pair, 1 / (1 + 2 ** random.uniform(-14, 5))) for pair in PAIRS * 3]
    snrs = np.array([0.01, 1e7, *10 ** random.uniform(-1, 5, 8)])
    for snr, expected in zip(snrs, in_modes(modes, snrs), strict=True):
        assert pytest.approx(expected, rel=1e-9) == rates_in_modes(modes, 1.5, snr).T
        for mode, own in zip(modes, expected, strict=True):
            levels, pair = (0, 0.4 * (1 - mode.far_share), 0.4), PAIRS.index(mode[:2])
            layers = (rates.Layer(*levels[side:][:2], 0.4, pair, side) for side in (0, 1))
            assert [rate(link(), snr / 1.2, one, 3) for one in layers] == pytest.approx(own)


def test_the_searched_modes_are_evenly_spaced_and_no_other_is_better_by_one_percent():
    for pair in PAIRS:
        shares = np.array([mode.far_share for mode in SEARCH_MODES if mode[:2] == pair])
        ratio_db = 10 * np.log10(1 / shares - 1)
        assert np.diff(ratio_db) == pytest.approx(-0.3 if pair[0] == 2 else -0.5)
        assert -42 < ratio_db[-1] < ratio_db[0] < 0
    others = [(*pair, 1 / (1 + ratio)) for pair in PAIRS for ratio in RATIOS[:-70:2]]
    snr = 10 ** (np.arange(-6, 48, 3.1) / 10)
    near, far = np.tril_indices(snr.size, -1)
    weight = np.array([0.5, 0.7, 1, 1.4, 2])[:, None] * alone(snr)[near] / (0.1 + alone(snr)[far])

    def best(modes):
        found = in_modes(modes, snr)
        pairs = (found[near, :, 0] + weight[..., None] * found[far, :, 1]).max(axis=2)
        return np.maximum(pairs, np.maximum(alone(snr)[near], weight * alone(snr)[far]))

    assert (best(others) < 1.01 * best(SEARCH_MODES)).all()


def test_a_layer_on_a_curve_hears_those_below_and_the_residual_of_those_above():
    model = rates.link_model(Link(sic_residual=0.03))
    found = uncompiled(rates.layer_rate)(model, 50, rates.Layer(0.1, 0.3, 0.7, 0, 1), 1.5)
    assert found == pytest.approx(np.log2(1 + 1.5 * 10 / (1 + 5 + 0.03 * 20)))
    assert uncompiled(rates.real_sinr)(50, 0.1, 0.3, 0.03) == pytest.approx(10 / (6 + 0.03 * 35))
    assert rates.link_model(Link(evm=0.1)).distortion == pytest.approx(0.01)
    assert rates.reported_distortion(Link(evm=0.1, margin_db=3)) == pytest.approx(0.01 * 10**0.3)


def test_each_curves_gap_to_shannon_and_its_range():
    table = Link(curve="table", table=[[1, 1], [11, 3], [21, 6], [30, 6]])
    gaps = np.array([1, 11, 21, 30]) - 10 * np.log10([1, 7, 63, 63])
    assert rates.gap_to_shannon_db(table) == pytest.approx(np.median(gaps))
    assert rates.sinr_range(table) == pytest.approx((10**0.1, 10**2.1))
    assert rates.sinr_range(Link(curve="cqi256")) == pytest.approx((10**-0.67, 10**2.9))
    assert rates.top_rate(Link(curve="cqi")) == oracles.CQI_RATES[-1]
    for beyond in Link(), Link(curve="truncated"), Link(curve="table", table=[[0, 2]]):
        assert rates.gap_to_shannon_db(beyond) == 0
    snr = 3 * 10 ** (rates.gap_to_shannon_db(Link(curve="qam")) / 10)
    assert oracle.single(snr) == pytest.approx(2, abs=0.003)
    assert rates.top_rate(Link.model_validate_json('{"curve": "qam"}')) == 8 * 948 / 1024


@pytest.mark.parametrize("gap_db", [0, 1.5])
def test_a_single_layer_takes_the_best_modulation_within_its_top_code_rate(gap_db):
    capped = np.minimum(qam_tables.single_rates(gap_db).T, np.array([2, 4, 6, 8]) * 948 / 1024)
    best = capped.max(axis=1) * (capped.max(axis=1) >= 0.1523)
    assert [rates.single_rate(gap_db, snr) for snr in SNRS[::3]] == pytest.approx(best[::3])


def drawn_slot(random, users, capable_share):
    snr = 10 ** (random.choice(np.arange(-9, 45, 2.3), users) / 10)
    weight = random.lognormal(0, 0.3, users) / (0.1 + alone(snr)) * random.choice([0.01, 1, 20])
    is_capable, who = random.random(users) < capable_share, random.permutation(users)
    return slot_of(snr, weight), qam.Phones(is_capable, who, is_capable.all())


@pytest.mark.parametrize("capable_share", [1, 0.5])
@pytest.mark.parametrize("modes", [MUST_MODES, SEARCH_MODES[::3]], ids=["must", "search"])
def test_the_best_on_the_menu_is_found_without_trying_modes_that_cannot_win(modes, capable_share):
    random, menu, front, tried = (
        np.random.default_rng(2),
        qam.menu_of(modes, 1.5),
        qam.new_front(19),
        [],
    )

    def best_pairs(*arguments):
        tried.append(arguments[-1])
        return uncompiled(qam._best_pairs)(*arguments)

    search = uncompiled(qam.best_on_the_menu, _best_pairs=best_pairs)
    for users in [19, 1, 2, 2, 3, 8, 9, 5] * 3:
        (slot, phones), stack = drawn_slot(random, users, capable_share), new_stack(users)
        tried.clear()
        layers = search(slot, stack, (link(), menu, phones, front))
        is_capable, values = phones.is_capable[phones.user], slot.weight * alone(slot.snr)
        terms = slot.weight[:, None, None] * in_modes(modes, slot.snr)
        may_be_far = is_capable[:, None] | [mode.far_bits == 2 for mode in modes]
        pairs = (terms[..., 0] * is_capable[:, None])[:, None] + terms[..., 1] * may_be_far
        best = pairs[~np.eye(users, dtype=bool)].max(initial=0)
        near, far = stack.user[[0, layers - 1]]
        if best <= values.max() * (1 + 1e-6):
            assert (layers, values[near], stack.level[1]) == (1, values.max(), 1)
            continue
        mode = modes.index(pytest.approx((*PAIRS[stack.pair[0]], 1 - stack.level[1])))
        assert (layers, pairs[near, far, mode], stack.level[2]) == (2, pytest.approx(best), 1)
        # Eight modes can give no more than one user's best near term plus another's best far term.
        most = np.maximum.reduceat(terms, range(0, len(modes), 8), axis=1)
        bounds = (most[:, None, :, 0] + most[..., 1])[~np.eye(users, dtype=bool)].max(axis=0)
        assert bounds[tried[0]] > 0.99 * bounds.max()
        assert len(set(tried)) == len(tried)
        assert (
            bounds[tried] > 0.99 * max(values.max(), pairs[..., 8 * tried[0] :][..., :8].max())
        ).all()


@pytest.mark.parametrize("users", [1, 3])
def test_where_nobody_is_in_reach_the_strongest_is_named(users):
    slot, stack = (
        slot_of(np.linspace(0.01, 0.02, users), -np.sort(-np.arange(1, users + 1))),
        new_stack(users),
    )
    phones = qam.Phones(np.ones(users, bool), np.arange(users), True)
    tools = link(), qam.menu_of(MUST_MODES, 1.5), phones, qam.new_front(users)
    assert (uncompiled(qam.best_on_the_menu)(slot, stack, tools), stack.user[0]) == (1, users - 1)


def test_the_front_holds_those_whom_nobody_beats_in_both_snr_and_weight():
    random, front = np.random.default_rng(3), qam.new_front(20)
    for users in [20, 1, 8, 9, 17, 3] * 3:
        (slot, phones), size = drawn_slot(random, users, 0.6), 0
        is_capable = phones.is_capable[phones.user]
        for kind in [True] if phones.are_all_capable else [True, False]:
            start, size = size, uncompiled(qam._add_front)(slot, phones, kind, front, size)
            own = np.flatnonzero(is_capable == kind)
            kept = [
                i
                for i in own
                if not any((slot.snr >= slot.snr[i])[own] & (slot.weight > slot.weight[i])[own])
            ]
            assert front.place[start:size].tolist() == sorted(kept, key=slot.snr.__getitem__)


def test_given_shares_of_part_of_the_power_get_the_best_modulations():
    random = np.random.default_rng(4)
    for trial in range(80):
        (slot, phones), stack = drawn_slot(random, 3, 0.7), new_stack(3)
        slot.snr[:] *= 1e-6 if trial % 8 == 0 else 1  # out of reach, so every choice earns 0
        places, top = random.permutation(3)[:2], random.choice([0.6, 1])
        share = random.choice([0.01, 0.1, 0.3, 0.5, 0.7, 0.99])
        stack.user[:2], stack.level[1:3] = places, (share * top, top)
        is_capable, values = phones.is_capable[phones.user], {}
        for (near, far), own in zip(permutations(places), (share, 1 - share), strict=True):
            if is_capable[near] and own < 32 / 33 and not (values and share <= 0.5):
                modes = [(*pair, 1 - own) for pair in PAIRS if pair[0] == 2 or is_capable[far]]
                terms = slot.weight[:, None, None] * in_modes(modes, top * slot.snr)
                for mode, value in zip(modes, terms[near, :, 0] + terms[far, :, 1], strict=True):
                    values[near, far, PAIRS.index(mode[:2]), round(own * top, 9)] = value
        layers = uncompiled(qam.modulate)(slot, stack, link(), phones)
        found = *stack.user[:layers], *stack.pair[: layers - 1], round(stack.level[1], 9)
        values = values or {(p, top): (slot.weight * alone(top * slot.snr))[p] for p in places}
        assert values[found] == pytest.approx(max(values.values()))
