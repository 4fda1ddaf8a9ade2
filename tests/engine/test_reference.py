"""The simulation against closed forms, quadrature and other simulators."""

import numpy as np
import pytest

from scheduler import simulate
from tests.reference import EIGHT, EIGHT_USERS, LONG_RUN, THROUGHPUT


def throughput(scheduler, window, users=EIGHT_USERS, kind="exponential", **more):
    result = simulate(
        {
            "users": users,
            "schedulers": [scheduler],
            "averaging": {"kind": kind, "window": window},
            "repeats": 16,
            "slots": 200_000,
            **more,
        }
    )
    return result.users.throughput.to_numpy()


def test_round_robin():
    expected = EIGHT["round_robin"]["throughput"]
    assert throughput({"kind": "rr"}, 1) == pytest.approx(expected, rel=0.004)


@pytest.mark.parametrize("kind", ["exponential", "sliding"])
@pytest.mark.parametrize(("scheduler", "expected"), LONG_RUN)
def test_a_long_window_reaches_the_long_run_optimum(scheduler, expected, kind):
    assert throughput(scheduler, 10_000, kind=kind) == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize("window", [50, 1000])
def test_sionnas_time_sharing(window):
    expected = EIGHT["sionna_pf_ts"][f"window {window}"]
    assert throughput({"kind": "ts"}, window) == pytest.approx(expected, abs=0.001)


RULES = {
    "ts": {"kind": "ts"},
    "sc2": {"kind": "sc", "k_max": 2},
    "sc2-greedy": {"kind": "sc", "k_max": 2, "method": "greedy"},
    "must": {"power": "must"},
    "ftpa": {"power": "ftpa"},
}


@pytest.mark.parametrize("row", EIGHT["simulated_pf"]["rows"], ids=lambda row: row["rule"])
def test_simulated_pf(row):
    link = {"curve": row["curve"], "sic_residual": row["sic_residual"]}
    measured = throughput(RULES[row["rule"]], 1000, link=link, repeats=3)
    assert measured == pytest.approx(row["throughput"], rel=0.004)


@pytest.mark.parametrize("kind", ["ts", "sc"])
@pytest.mark.parametrize("row", THROUGHPUT["two_groups"]["rows"])
def test_two_groups(row, kind):
    snr_db = np.repeat([0, row["b_snr_db"]], row["users"])
    measured = throughput({"kind": kind}, 20_000, {"kind": "mean_snr", "snr_db": snr_db})
    assert measured == pytest.approx(np.repeat(row[kind], row["users"]), rel=0.004)


@pytest.mark.parametrize("row", THROUGHPUT["cell"]["rows"], ids=lambda row: row["users"])
def test_the_papers_cell(row):
    result = simulate(
        {
            "users": {"count": row["users"]},
            "schedulers": [{"kind": "ts"}, {"kind": "sc"}],
            "averaging": {"window": 1000},
            "warmup": 5000,
            "bins": 10,
            "repeats": row["drops"] // 6,
        }
    )
    # Both sides are samples of drops. 1.5 of the joint 95% interval is three standard errors.
    for name, cell in zip(("ts", "sc"), result.summary.itertuples(), strict=True):
        their_ci95 = cell.ci95 / np.sqrt(6)
        assert cell.throughput == pytest.approx(
            row[name], abs=1.5 * np.hypot(cell.ci95, their_ci95)
        )
        if f"{name}_by_tenth" in row:
            rings = result.by_distance[result.by_distance.scheduler == cell.scheduler]
            error = abs(rings.throughput - row[f"{name}_by_tenth"])
            assert (error <= 1.7 * rings.ci95 + 0.00005).all()


def test_the_default_window_and_warm_up_hardly_matter():
    users = {"kind": "mean_snr", "snr_db": np.linspace(0, 30, 50)}
    schedulers = [{"kind": k, "utility": u} for k in ("ts", "sc") for u in ("pf", 2, "max-min")]
    usual = {"users": users, "schedulers": schedulers, "repeats": 60}
    patient = usual | {
        "averaging": {"window": 20_000},
        "warmup": 100_000,
        "slots": 100_000,
        "repeats": 2,
    }
    expected = simulate(patient).summary.throughput.to_numpy()
    assert simulate(usual).summary.throughput.to_numpy() == pytest.approx(expected, rel=0.01)
