"""`precode`, and with it the solver of rate splitting, on channels that are known."""

import numpy as np
import pytest

from scheduler import allocate, precode
from scheduler.allocation.beams.precode import _best_free_user, _split_rates
from tests import oracles
from tests.engine import beam_oracles
from tests.engine.uncompiled import uncompiled
from tests.reference import BEAMS

SCHEMES = ("linear", "layers", "rsma", "capacity")
SLOTS = [
    (np.array(slot["real"]) + 1j * np.array(slot["imag"]), np.array(slot["weights"]), slot)
    for slot in BEAMS["slots"]
]


def drawn(seed, users, antennas, slots=60):
    rng = np.random.default_rng(seed)
    snr = 10 ** rng.uniform(-1, 3.5, (slots, users, 1))
    shared = beam_oracles.rayleigh(rng, slots, 1, antennas) * rng.choice([0, 3], (slots, 1, 1))
    channels = np.sqrt(snr) * (beam_oracles.rayleigh(rng, slots, users, antennas) + shared)
    return channels, rng.uniform(0.5, 2, (slots, users)) / np.log2(1 + snr[..., 0])


def test_rate_splitting_reaches_the_best_that_a_long_search_found():
    shares = [precode(h, weights).objective / slot["split"] for h, weights, slot in SLOTS]
    assert np.mean(shares) >= 0.99
    assert min(shares) >= 0.95


def test_mu_mimo_reaches_the_best_that_a_long_search_found():
    shares = [precode(h, w, "linear").objective / slot["linear"] for h, w, slot in SLOTS]
    assert np.mean(shares) >= 0.99
    assert min(shares) >= 0.95


@pytest.mark.parametrize("index", [0, 8])
def test_scipy_reproduces_the_reference(index):
    h, weights, slot = SLOTS[index]
    assert beam_oracles.best_split_of_two(h, weights, 4) == pytest.approx(slot["split"], rel=1e-3)


@pytest.mark.parametrize(("users", "antennas"), [(1, 3), (2, 2), (3, 4), (8, 4), (5, 2), (30, 8)])
def test_no_scheme_is_under_mu_mimo_or_over_the_ceiling(users, antennas):
    channels, weights = drawn(users, users, antennas)
    found = {scheme: precode(channels, weights, scheme) for scheme in SCHEMES}
    for scheme, one in found.items():
        power = (np.abs(one.beams) ** 2).sum(axis=(1, 2)) + (np.abs(one.common) ** 2).sum(axis=1)
        assert power == pytest.approx(1, abs=1e-6)
        assert one.objective == pytest.approx((weights * one.rates).sum(axis=1))
        assert (one.objective >= found["linear"].objective * (1 - 1e-5)).all()
        assert (one.objective <= found["capacity"].objective * (1 + 1e-6)).all()
        assert one.common.any() == (scheme == "rsma" and users > 1)


@pytest.mark.parametrize("scheme", ["linear", "rsma"])
def test_the_rates_follow_from_the_beams(scheme):
    channels, weights = drawn(3, 6, 3, slots=20)
    found = precode(channels, weights, scheme)
    for n, (h, weight) in enumerate(zip(channels, weights, strict=True)):
        beams = found.beams[n], found.common[n], found.decodes[n]
        assert found.rates[n] == pytest.approx(beam_oracles.split_rates(h, weight, *beams))
    assert (found.objective >= precode(channels, weights, "linear").objective * (1 - 1e-9)).all()


def test_with_one_antenna_rate_splitting_is_the_papers_two_layers():
    channels, weights = drawn(4, 5, 1)
    snr, found = np.abs(channels[..., 0]) ** 2, precode(channels, weights)
    best = [beam_oracles.two_layer_value(s[:, None], w) for s, w in zip(snr, weights, strict=True)]
    assert found.objective == pytest.approx(best)
    for n, (h, weight) in enumerate(zip(channels, weights, strict=True)):
        beams = found.beams[n], found.common[n], found.decodes[n]
        assert found.rates[n] == pytest.approx(beam_oracles.split_rates(h, weight, *beams))
    assert precode(channels, weights, "layers").rates == pytest.approx(allocate(snr, weights).rates)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_batch_is_its_slots_one_by_one_and_is_left_unchanged(scheme):
    channels, weights = drawn(5, 4, 3, slots=8)
    before = channels.copy(), weights.copy()
    batch = precode(channels, weights[0], scheme)
    for n, h in enumerate(channels):
        assert precode(h, 7 * weights[0], scheme).rates == pytest.approx(batch.rates[n], abs=1e-5)
    assert (channels == before[0]).all()
    assert (weights == before[1]).all()
    assert precode(channels[:0], weights[0], scheme).beams.shape == (0, 4, 3)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("channels", "weights", "objective"),
    [
        ([[0, 0], [0, 0]], [1, 1], 0),
        ([[3, 4], [0, 0]], [2, 9], 2 * np.log2(26)),
        ([[3, 4], [30, 1]], [1, 0], np.log2(26)),
        ([[3, 4], [3, 4], [3, 4]], [1, 1, 1], np.log2(26)),
        ([[3, 4], [1, 1]], [0, 0], 0),
        ([[1e7, 0], [0, 1e7]], [1, 1], 2 * np.log2(0.5e14)),
        ([[1e-9, 0], [0, 1e-9]], [1, 1], 0),
    ],
)
def test_degenerate_channels_have_their_closed_form(channels, weights, objective, scheme):
    found = precode(channels, weights, scheme)
    assert found.objective == pytest.approx(objective, rel=1e-4, abs=1e-9)
    assert np.isfinite(found.beams).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, 2], [1, 1]), r"channels must have the shape \(users, antennas\)"),
        ((np.ones((2, 0)), [1, 1]), "at least one user and one antenna"),
        (([[1, 2], [1]], [1, 1]), "channels must have rows of equal length"),
        (([[1, np.nan]], [1]), r"channels must be finite, but has NaN or infinity at \(0, 1\)"),
        (([["a", "b"]], [1]), "channels must hold real or complex numbers"),
        ((np.ones((1, 65)), [1]), "65 antennas, and the most is 64"),
        (([[1e9]], [1]), "amplitudes over the noise"),
        (([[1, 2]], [1, 1]), r"weights has the shape \(2,\), but channels has \(1, 2\)"),
        (([[1, 2]], [np.inf]), "weights must be finite"),
        (([[1, 2]], [1j]), "weights must hold real numbers"),
        (([[1, 2]], [-1]), "weights must not be negative"),
        (([[1, 2]], [1], "noma"), "scheme must be one of linear, layers, rsma, capacity"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, words):
    with pytest.raises(ValueError, match=words):
        precode(*arguments)


def test_the_limits_themselves_are_taken():
    found = precode(np.eye(1, 64) * 1e8, [0.5], "linear")
    assert (found.objective, *found.decodes) == (pytest.approx(0.5 * np.log2(1e16)), False)
    with pytest.raises(ValueError, match="amplitudes over the noise"):
        precode([[1e8 + 0.5]], [1])
    with pytest.raises(ValueError, match="65 antennas"):
        precode(np.ones((2, 3, 65)), [1, 1, 1])
    with pytest.raises(ValueError, match="at least one user"):
        precode(np.ones((3, 0, 2)), [])


def test_a_beam_goes_to_the_free_user_who_earns_most_in_it():
    rng = np.random.default_rng(0)
    for beam in [0, 1, 2] * 20:
        gain, weight, taken = rng.exponential(2, (3, 5)), rng.random(5), rng.permutation(5)
        value = weight * np.log(1 + gain[beam] / (1 + np.delete(gain, beam, axis=0).sum(axis=0)))
        value[taken[:beam]] = -1
        assert uncompiled(_best_free_user)(gain, weight, beam, taken) == value.argmax()


def test_the_rates_of_any_small_set_of_beams_with_a_common_one():
    (channels, weights), rng = drawn(6, 5, 3, slots=12), np.random.default_rng(6)
    beams, decodes = beam_oracles.rayleigh(rng, 12, 6, 3), rng.random((12, 5)) < 0.4
    slots = zip(channels, weights, beams[:, :-1], beams[:, -1], decodes, strict=True)
    expected = np.array([beam_oracles.split_rates(*slot) for slot in slots])
    assert _split_rates(channels, weights, beams, decodes) == pytest.approx(expected)


def test_a_small_batch_in_each_scheme():
    channels, weights = drawn(8, 5, 3, slots=4)
    linear, layers, split, ceiling = (precode(channels, weights, scheme) for scheme in SCHEMES)
    for found in linear, layers, split, ceiling:
        beams = np.concatenate([found.beams, found.common[:, None]], axis=1)
        assert np.linalg.norm(beams, axis=(1, 2)) == pytest.approx(1)
        assert found.objective == pytest.approx((weights * found.rates).sum(axis=1))
        assert (found.objective <= ceiling.objective).all()
    for found in layers, split:
        assert min(found.objective / linear.objective) > 1 - 1e-9
        assert max(found.objective / linear.objective) > 1.02
    for n, (h, weight) in enumerate(zip(channels, weights, strict=True)):
        for found in linear, split:
            beams = found.beams[n], found.common[n], found.decodes[n]
            assert found.rates[n] == pytest.approx(beam_oracles.split_rates(h, weight, *beams))
        v, power = layers.beams[n], np.sum(np.abs(layers.beams[n]) ** 2, axis=1)
        shares_a_beam = np.abs(v @ v.conj().T) ** 2 > (1 - 1e-9) * np.outer(power, power)
        for own in shares_a_beam[power > 0]:
            gain = np.abs(h @ v.T) ** 2
            snr = gain[:, own].sum(axis=1) / (1 + gain[:, ~own].sum(axis=1))
            rates = oracles.rates_of(snr[own], power[own] / power[own].sum())
            assert layers.rates[n, own] == pytest.approx(rates)
    one = precode(channels[2], weights[2])
    assert [one.beams.tolist(), one.decodes.tolist()] == [
        split.beams[2].tolist(),
        split.decodes[2].tolist(),
    ]
    assert precode(channels[:0], weights[0], "layers").beams.shape == (0, 5, 3)
