import numpy as np
import pytest

from scheduler import Scenario, long_run, simulate
from scheduler.radio.drop import drop_users
from scheduler.radio.sites import paths

PLAIN = {"load": 0, "shadowing_db": 0, "line_of_sight": "never", "serving": "centre"}


def sinr_db(positions, **cell):
    scenario = Scenario(users={"kind": "placed", "positions": positions}, cell=cell)
    return drop_users(scenario, 0).mean_snr_db


@pytest.mark.parametrize(
    ("kind", "ground_m", "los", "nlos", "chance"),
    [
        # Worked by hand from TR 38.901 at 3.5 GHz. The breakpoints are at 560 m and 210 m.
        ("uma", 200, 89.57, 114.46, 0.1280),
        ("uma", 1000, 109.41, 141.67, 0.0180),
        ("umi", 100, 85.31, 104.64, 0.2310),
        ("umi", 400, 103.24, 125.84, 0.0450),
        ("umi", 10, 66.76, 73.46, 1),
    ],
)
def test_path_loss(kind, ground_m, los, nlos, chance):
    found = paths(kind, np.array([float(ground_m)]), 3.5)
    assert [found.los_db[0], found.nlos_db[0]] == pytest.approx([los, nlos], abs=0.01)
    assert found.los_chance[0] == pytest.approx(chance, abs=1e-4)


def test_a_macro_site_alone_sees_33_db_at_its_edge():
    assert sinr_db([[1, 0]], kind="macro", **PLAIN) == pytest.approx(33.1, abs=0.1)


@pytest.mark.parametrize("load", [0.3, 1])
def test_interference_from_two_rings(load):
    turns = np.exp(1j * np.pi / 3 * np.arange(6))
    sites = 500 * np.concatenate([[0], turns, 2 * turns, np.sqrt(3) * 1j * turns])
    distance = np.hypot(abs(sites - (0.5 + 0.6j) * 500 / np.sqrt(3)), 23.5)
    power = 10 ** ((46 - 128.1 - 37.6 * np.log10(distance / 1000)) / 10)
    expected = 10 * np.log10(power[0] / (10**-9.5 + load * power[1:].sum()))
    assert sinr_db([[0.5, 0.6]], kind="macro", **PLAIN | {"load": load}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "sight", "sigma"),
    [("uma", "always", 4), ("uma", "never", 6), ("umi", "never", 7.82), ("macro", "never", 8)],
)
def test_shadowing(kind, sight, sigma):
    cell = PLAIN | {"shadowing_db": None, "line_of_sight": sight}
    assert sinr_db([[0.5, 0]] * 8000, kind=kind, **cell).std() == pytest.approx(sigma, rel=0.025)


def test_the_line_of_sight_follows_its_odds():
    values = sinr_db(
        [[200 * np.sqrt(3) / 500, 0]] * 8000, kind="uma", **PLAIN | {"line_of_sight": "random"}
    )
    assert np.mean(values > values.mean()) == pytest.approx(0.128, abs=0.01)


def test_results_are_in_metres_and_megabits():
    users = {"kind": "placed", "positions": [[1, 0], [0, 0.3]]}
    scenario = {"users": users, "cell": {"kind": "macro", "bandwidth_mhz": 20, **PLAIN}}
    scenario |= {"schedulers": [{"kind": "rr"}], "bins": 2}
    result = simulate(scenario)
    assert result.summary.unit[0] == "Mbit/s"
    assert list(result.users.distance) == pytest.approx([288.68, 86.60], abs=0.01)
    assert list(result.by_distance.distance) == pytest.approx([72.17, 216.51], abs=0.01)
    # At 30 dB, Rayleigh fading carries 9.14 bit/s/Hz, and this user has half of the slots.
    assert result.users.throughput[0] == pytest.approx(20 * 9.14 / 2, rel=0.01)
    assert list(long_run(scenario).throughput) == pytest.approx(
        list(result.users.throughput), rel=0.003
    )
