"""A fixed split, against the references, closed forms, and symbols really sent and decoded."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import exp1, ndtr

import superpose
from scheduler import fixed_split
from scheduler.theory.fixed_split import two_users

REFERENCE = json.loads((Path(__file__).parents[1] / "reference/fixed_split.json").read_text())
SIDES = {"qpsk": 2, "16qam": 4, "64qam": 8, "256qam": 16}


@pytest.mark.parametrize(
    ("column", "case"),
    [(key, case) for key in ("outage", "bit_error_rate") for case in REFERENCE[key]],
)
def test_matches_the_references(column, case):
    table = superpose.fixed_split(**{key: value for key, value in case.items() if key != column})
    assert list(table) == ["user", "rate", column, "note"]
    np.testing.assert_allclose(table[column], case[column], rtol=5e-7)


def sent_and_decoded(snr_db, power, modulation, fading, symbols):
    """Each user's share of wrong bits in each complex symbol."""
    rng, layers = np.random.default_rng(1), []
    for share, name in zip(power, modulation, strict=True):
        side = SIDES[name]
        row, column = np.divmod(np.arange(side * side), side)
        points = row + 1j * column - (side - 1) * (0.5 + 0.5j)
        points *= math.sqrt(share / np.mean(np.abs(points) ** 2))
        labels = (row ^ row >> 1) * side + (column ^ column >> 1)
        layers.append((points, labels, rng.integers(points.size, size=symbols)))
    signal = sum(points[sent] for points, _, sent in layers)
    for user, db in enumerate(snr_db):
        gain, noise = (rng.normal(size=(2, symbols, 2)) @ [1, 1j]) / math.sqrt(2)
        gain = 10 ** (db / 20) * (gain if fading == "rayleigh" else 1)
        left = (gain * signal + noise) / gain
        for points, _, _ in layers[: user + 1]:
            decided = np.abs(left[:, None] - points).argmin(axis=1)
            left = left - points[decided]
        points, labels, sent = layers[user]
        yield np.bitwise_count(labels[decided] ^ labels[sent]) / math.log2(points.size)


@pytest.mark.parametrize("fading", ["none", "rayleigh"])
@pytest.mark.parametrize(
    ("snr_db", "power", "modulation"),
    [
        ([8, 14], [0.8, 0.2], ["qpsk", "qpsk"]),
        ([10, 10], [0.5, 0.5], ["qpsk", "qpsk"]),
        ([15, 20], [0.3, 0.7], ["qpsk", "16qam"]),
        ([24, 36], [0.99, 0.01], ["64qam", "16qam"]),
        ([12, 30], [0.9, 0.1], ["qpsk", "256qam"]),
        ([30, 34], [0.99, 0.01], ["256qam", "qpsk"]),
        ([12, 22, 26], [0.8, 0.19, 0.01], ["qpsk", "16qam", "qpsk"]),
        ([5, 5, 12, 20], [0.7, 0, 0.25, 0.05], ["qpsk"] * 4),
    ],
)
def test_bit_errors_match_symbols_sent_and_decoded(snr_db, power, modulation, fading):
    exact = fixed_split(snr_db, power, modulation=modulation, fading=fading).bit_error_rate
    counted = sent_and_decoded(snr_db, power, modulation, fading, 40_000)
    for rate, wrong in zip(exact, counted, strict=True):
        assert rate == pytest.approx(wrong.mean(), abs=4 * wrong.std() / math.sqrt(wrong.size))


@pytest.mark.parametrize("residual", [0, 0.02])
def test_rate_and_outage_match_fading_that_is_drawn(residual):
    snr_db, power, rates = np.array([8, 15, 25]), [0.7, 0.22, 0.08], np.array([1, 0.8, 1.5])
    table = fixed_split(snr_db, power, rates, sic_residual=residual)
    gains = np.random.default_rng(1).standard_exponential((400_000, 1))
    for user in range(3):
        s = 10 ** (snr_db[user] / 10) * gains
        heard = np.array([0.3, 0.08 + 0.7 * residual, 0.92 * residual])
        carried = np.log2(1 + power * s / (1 + s * heard))
        assert table.rate[user] == pytest.approx(carried[:, user].mean(), rel=2e-3)
        short = (carried < rates)[:, : user + 1].any(axis=1)
        assert table.outage[user] == pytest.approx(short.mean(), rel=0.015)


@pytest.mark.parametrize("snr_db", [-20, 0, 30, 200])
def test_one_user_has_the_closed_forms(snr_db):
    s = 10 ** (snr_db / 10)
    faded, steady = (fixed_split(snr_db, 1, 1, "qpsk", fading) for fading in ("rayleigh", "none"))
    assert faded.rate[0] == pytest.approx(math.exp(1 / s) * exp1(1 / s) / math.log(2), rel=1e-13)
    assert steady.rate[0] == pytest.approx(math.log2(1 + s))
    assert steady.outage[0] == (snr_db < 0)
    assert steady.bit_error_rate[0] == pytest.approx(ndtr(-math.sqrt(s)), rel=1e-12, abs=0)


def test_tiny_values_keep_their_digits():
    steady = fixed_split(36, [0.8, 0.2], modulation="qpsk", fading="none").bit_error_rate
    q = ndtr(-math.sqrt(0.2 * 10**3.6))  # 2e-175, across the gap between neighbours
    np.testing.assert_allclose(steady, [q / 2, 3 * q / 2], rtol=1e-10)
    faded = fixed_split(200, [0.8, 0.2], 1, "qpsk")
    np.testing.assert_allclose(faded.outage, [1e-20 / 0.6, 5e-20], rtol=1e-12)
    assert faded.bit_error_rate[0] * 1e20 == pytest.approx((1 / 0.2 + 1 / 1.8) / 4, rel=1e-12)
    faint = fixed_split(200, [1e-15, 1], 1).rate[0]
    assert faint * 1e15 == pytest.approx(1 / math.log(2), rel=1e-12)


def test_the_largest_constellation_is_uniform_qam_when_the_layers_nest():
    power = 256.0 ** -np.arange(3)
    table = fixed_split(80, power / power.sum(), modulation="256qam", fading="none")
    q = ndtr(-math.sqrt(3e8 / (2**24 - 1)))
    # Of the 4,095 borders of an axis, so many change a layer's level, each by one bit.
    borders = np.array([15, 255, 4095])
    np.testing.assert_allclose(table.bit_error_rate, 2 * borders * q / (4096 * 4), rtol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "notes"),
    [
        ({"power": [0.8, 0.2], "rates": 1, "modulation": "qpsk"}, ["", ""]),
        ({"power": [0.6, 0.4], "rates": [1.5, 1]}, ["user 0 carries less than 1.322"] * 2),
        ({"power": [0.75, 0.25], "rates": 2}, ["never be decoded"] * 2),
        ({"power": [0.8, 0.2], "rates": 2, "sic_residual": 0.1}, ["", "user 1 carries less"]),
        ({"power": [1, 0], "rates": 1}, ["", "user 1 has no power"]),
        ({"power": [0, 1], "rates": [0, 1]}, ["", ""]),
        ({"power": [1, 0], "modulation": "qpsk"}, ["", "guesses"]),
        ({"power": [0.5, 0.5], "modulation": "qpsk"}, ["25% of its bits"] * 2),
        ({"power": [0.9, 0.1], "modulation": ["qpsk", "64qam"]}, ["", ""]),
        ({"power": [0.9, 0.1], "modulation": ["16qam", "64qam"]}, ["layers overlap"] * 2),
        ({"power": [0.2, 0.8]}, ["loudest first", ""]),
        ({"power": [0.8, 0.2], "modulation": "qpsk", "sic_residual": 0.1}, ["", "sic_residual"]),
    ],
)
def test_a_split_that_can_never_be_decoded_says_so(arguments, notes):
    table = fixed_split(200, **arguments)
    for row, words in zip(table.itertuples(), notes, strict=True):
        assert words in row.note
        assert bool(words) == bool(row.note)
        is_lost = max(getattr(row, "outage", 0), getattr(row, "bit_error_rate", 0)) > 1e-9
        assert is_lost == ("never be decoded" in row.note)


def test_a_curve_is_its_points():
    snr_db, far = np.linspace(0, 40, 150)[:, None] + [0, 10], np.linspace(0.4, 1, 150)
    powers, rest = np.column_stack([far, 1 - far]), ([1, 2], ["qpsk", "64qam"])
    for snr, power in [(snr_db, powers[99]), (snr_db[50], powers), (snr_db, powers)]:
        curve = fixed_split(snr, power, *rest)
        for point in (0, 77, 149):
            one = [np.broadcast_to(values, (150, 2))[point] for values in (snr, power)]
            rows = curve[curve.point == point].reset_index(drop=True)
            np.testing.assert_array_equal(rows[["mean_snr_db", "power"]].T, one)
            pd.testing.assert_frame_equal(
                rows.drop(columns=["point", "mean_snr_db", "power"]), fixed_split(*one, *rest)
            )


def test_takes_what_a_researcher_passes_and_gives_an_ordinary_table():
    plain = fixed_split([10, 10], [0.75, 0.25], [1, 1], ["16qam", "16qam"])
    pd.testing.assert_frame_equal(plain, pd.DataFrame(plain.to_dict("list")))
    power = np.array([0.75, 0.25], np.float32)
    for other in (
        fixed_split(10, power, 1, "16-QAM", "Rayleigh", np.float32(0)),
        fixed_split((10, 10), pd.Series(power), np.ones(2), np.array(["QAM16", "16qam"])),
    ):
        pd.testing.assert_frame_equal(other, plain)
        other.loc[0, "rate"], other.columns.name = -1.0, "changed"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"power": [0.8, 0.3]}, "power must add up to 1, but adds up to 1.1"),
        ({"power": [[0.8, 0.2], [0.5, 0.2]]}, "power .* 0.7 at point 1"),
        ({"power": [1.2, -0.2]}, "power must hold shares"),
        ({"power": [math.nan, 1]}, "power must hold shares"),
        ({"power": []}, "power .* not be empty"),
        ({"power": ["0.8", "0.2"]}, "power must hold real numbers"),
        ({"power": [[1], [0.5, 0.5]]}, "power must have the same number"),
        ({"power": np.full(1001, 1 / 1001)}, "power has 1,001 users"),
        ({"mean_snr_db": [10]}, "mean_snr_db has a length of 1, but power has 2 users"),
        ({"mean_snr_db": range(40)}, r"mean_snr_db .* \(points, users\)"),
        ({"mean_snr_db": [10, math.nan]}, "mean_snr_db must lie"),
        ({"mean_snr_db": [10, 1000]}, "mean_snr_db must lie"),
        ({"mean_snr_db": [[1, 2]] * 3, "power": [[1, 0]] * 2}, "3 points, but power has 2"),
        ({"mean_snr_db": np.zeros((500_001, 2))}, "1,000,002 rows"),
        ({"rates": [1, 1, 1]}, "rates has a length of 3"),
        ({"rates": [-1, 1]}, "rates must lie"),
        ({"rates": [[1, 1]]}, "rates must be one number"),
        ({"modulation": ["qpsk"]}, "modulation has a length of 1"),
        ({"modulation": "8psk"}, "modulation must be one of qpsk, 16qam, 64qam, 256qam"),
        ({"modulation": 16}, "modulation must be one of"),
        ({"power": [0.25] * 4, "modulation": "256qam"}, "modulation puts 32 bits"),
        ({"power": [[1, 0, 0]] * 257, "modulation": "256qam"}, "256 points, not 257"),
        ({"fading": "rician"}, "fading must be"),
        ({"sic_residual": math.nan}, "sic_residual must be"),
        ({"sic_residual": [0.1]}, "sic_residual must be"),
    ],
)
def test_refuses_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        fixed_split(**{"mean_snr_db": 10, "power": [0.8, 0.2]} | change)


@pytest.mark.parametrize("far", [0.51, 0.6, 0.8, 0.99])
def test_no_time_sharing_beats_the_one_that_layers_are_compared_with(far):
    """Over a grid of shares of time and of energy, the worse user's loss is never less."""
    need = np.array([1 / (2 * far - 1), max(1 / (2 * far - 1), 1 / (1 - far))])
    time, energy = np.linspace(0.05, 0.95, 400)[:, None], np.linspace(0.001, 0.999, 2000)
    far_need = (2 ** (1 / time) - 1) * time / energy
    near_need = (2 ** (1 / (1 - time)) - 1) * (1 - time) / (1 - energy)
    least_loss = np.maximum(far_need / need[0], near_need / need[1]).min()
    curves = two_users.outage_curves(np.array([far, 1 - far]), np.array([[20.0, 30.0]]))
    layered, in_turn = -np.log1p(-np.array(curves)[:, 0]) * [100, 1000]
    np.testing.assert_allclose(layered, need)
    np.testing.assert_allclose(in_turn, need * least_loss, rtol=1e-3)
    assert (in_turn <= need * least_loss).all()


def test_turns_send_the_same_bits_with_the_same_energy():
    curves = two_users.bit_error_curves(np.array([0.8, 0.2]), np.array([[15.0, 25.0]]))
    z = np.outer([1.6 * 10**1.5, 0.4 * 10**2.5], [1, 9, 25]) / 10
    np.testing.assert_allclose(curves.in_turn[0], (1 - np.sqrt(z / (1 + z))) @ [3, 2, -1] / 8)


def test_the_pictures_symbols_fail_as_often_as_the_exact_rates_say():
    power, snr_db = np.array([0.7, 0.3]), np.array([10.0, 14.0])
    reception = two_users.receive(power, snr_db, 60_000)
    axis_errors = fixed_split(snr_db, power, modulation="qpsk", fading="none").bit_error_rate
    wrong = [reading.is_wrong.mean() for reading in (reception.far, reception.cancelled)]
    np.testing.assert_allclose(wrong, 1 - (1 - axis_errors) ** 2, rtol=0.02)
