import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler import allocate
from tests import oracles
from tests.reference import ALLOCATIONS


@pytest.mark.parametrize("case", ALLOCATIONS, ids=lambda case: case["name"])
def test_reference_values(case):
    best = allocate(case["snr"], case["weights"])
    assert best.power == pytest.approx(case["power"], abs=1e-10)
    assert best.objective == pytest.approx(case["objective"], rel=1e-11)
    for method in ("exact", "greedy"):
        for k_max, value in case[method].items():
            limited = allocate(case["snr"], case["weights"], int(k_max), method)
            assert limited.objective == pytest.approx(value, rel=1e-11)
            assert np.count_nonzero(limited.power) <= int(k_max)


def fair_problems(seed, count, users, low_db=-10, high_db=40):
    """Weights that offset the SNRs, as fairness does, so that many users are served."""
    generator = np.random.default_rng(seed)
    snr = 10 ** (generator.uniform(low_db, high_db, (count, users)) / 10)
    return snr, generator.lognormal(0, 0.15, snr.shape) / np.log1p(snr)


@pytest.mark.parametrize("span", [(-10, 40), (-60, 90)])
@pytest.mark.parametrize("k_max", [1, 2, 3, 4, 7])
def test_exact_search_matches_enumeration(k_max, span):
    snr, weights = fair_problems(k_max, 60, 7, *span)
    expected = [oracles.enumerated(s, w, k_max) for s, w in zip(snr, weights, strict=True)]
    assert allocate(snr, weights, k_max).objective == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("k_max", [1, 2, 3, 4])
def test_greedy_search_matches_the_papers_over_all_users(k_max):
    snr, weights = fair_problems(10 + k_max, 60, 8)
    expected = [oracles.greedy(s, w, k_max) for s, w in zip(snr, weights, strict=True)]
    assert allocate(snr, weights, k_max, "greedy").objective == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("users", [2, 50, 1000])
def test_kkt_conditions_hold(users):
    snr, weights = fair_problems(users, 40, users, -60, 60)
    for s, w, power in zip(snr, weights, allocate(snr, weights).power, strict=True):
        gradient = oracles.gradient(s, w, power)
        slack = 1e-11 * (w * s).max()  # the gradient is a difference of terms of this size
        assert gradient[power > 0] == pytest.approx(gradient.max(), abs=slack)


AWKWARD = st.sampled_from([0.0, 1e-6, 0.5, 1.0, 2.0, 3.0, 1e9]) | st.floats(1e-6, 1e9)


@given(
    st.lists(st.tuples(AWKWARD, AWKWARD), min_size=1, max_size=6),
    st.sampled_from([None, 1, 2, 3]),
)
def test_ties_zeros_and_extremes(users, k_max):
    snr, weights = np.array(users).T
    best = allocate(snr, weights, k_max)
    assert best.power.min() >= 0
    assert best.power.sum() == pytest.approx(1, abs=1e-12)
    assert best.rates == pytest.approx(oracles.rates_of(snr, best.power), rel=1e-9)
    assert best.objective == pytest.approx(oracles.enumerated(snr, weights, k_max or 6), rel=1e-9)


def everyone_served(users):
    """Lines tangent to the concave sqrt(z + 0.1), so that each touches the envelope."""
    touch = (np.arange(users) + 0.5) / users
    return 1 / (touch + 0.2), 2 * np.sqrt(touch + 0.1)


def test_worst_case_serves_everyone_in_any_order():
    snr, weights = everyone_served(20_000)
    order = np.random.default_rng(0).permutation(snr.size)
    power = allocate(snr[order], weights[order]).power
    assert power == pytest.approx(1 / snr.size, rel=1e-3)


@pytest.mark.parametrize("k_max", [2, 3, 5, 8, 12])
def test_limit_when_everyone_is_on_the_envelope(k_max):
    snr, weights = everyone_served(13)
    expected = oracles.enumerated(snr, weights, k_max)
    assert allocate(snr, weights, k_max).objective == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_only_ratios_of_weights_matter(scale):
    assert allocate([2, 50], [5 * scale, 2 * scale]).power == pytest.approx([0.7, 0.3])


def test_a_batch_is_its_slots_and_leaves_its_input_alone():
    snr, weights = fair_problems(1, 5, 6)
    snr.flags.writeable = False
    before = weights.copy()
    batch = allocate(snr, weights[0], 2)
    for slot in range(5):
        assert np.array_equal(batch.power[slot], allocate(snr[slot], weights[0], 2).power)
    assert np.array_equal(weights, before)
    assert allocate(np.empty((0, 3)), [1, 1, 1]).objective.shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (([], []), "snr"),
        (([-3, 1], [1, 1]), "snr"),
        (([np.nan], [1]), "snr"),
        (([np.inf], [1]), "snr"),
        ((["a"], [1]), "snr"),
        (([[1, 2], [3]], [1, 1]), "snr"),
        ((1.0, 1.0), "snr"),
        (([1, 2], [1]), "weights"),
        (([1], [-1]), "weights"),
        (([1], [1], 0), "k_max"),
        (([1], [1], 1.5), "k_max"),
        (([1], [1], True), "k_max"),
        (([1], [1], 2, "best"), "method"),
    ],
)
def test_bad_input_names_its_argument(arguments, named):
    with pytest.raises(ValueError, match=f"^{named}"):
        allocate(*arguments)
