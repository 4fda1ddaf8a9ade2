import numpy as np
import pytest
from scipy import stats

from scheduler import Scenario, simulate
from scheduler.results import intervals
from scheduler.simulation.repeat import run_repeats
from tests.reference import EIGHT, EIGHT_USERS

PLACED = {"kind": "placed", "positions": [[0, 1], [0.05, 0], [0.3, 0], [0.3, 0.4], [0, -0.55]]}


def test_placed_users_keep_their_order_and_get_the_papers_snr():
    users = simulate({"users": PLACED, "repeats": 2}).users.query("scheduler == 'RR'")
    assert list(users.user) == [0, 1, 2, 3, 4]
    assert list(users.distance) == pytest.approx([1, 0.05, 0.3, 0.5, 0.55])
    assert list(users.mean_snr_db) == pytest.approx([0, 30, 15.686, 9.031, 7.789], abs=1e-3)


def test_rings_average_their_users():
    result = simulate({"users": PLACED, "repeats": 3, "bins": 10, "schedulers": [{"kind": "ts"}]})
    rings, each = result.by_distance, result.users.throughput
    assert list(rings.distance) == pytest.approx([0.05, 0.35, 0.55, 0.95])
    assert list(rings["count"]) == [1, 1, 2, 1]
    assert list(rings.throughput) == pytest.approx([each[1], each[2], each[3:].mean(), each[0]])


def test_redrawn_users_fill_the_disc_evenly_with_a_row_for_each_repeat():
    users = simulate(
        {"repeats": 100, "slots": 1, "warmup": 0, "schedulers": [{"kind": "rr"}]}
    ).users
    assert list(users.repeat[48:52]) == [0, 0, 1, 1]
    assert len(users) == 5000
    assert stats.kstest(users.distance**2, "uniform").pvalue > 0.01


def test_summary_against_scipy_and_the_definitions():
    scenario = Scenario(users=EIGHT_USERS, repeats=12, slots=500)
    throughput = run_repeats(scenario, range(12)).throughput
    row, each, total = (
        simulate(scenario).summary.iloc[2],
        throughput[:, 2].mean(0),
        throughput.sum(2),
    )
    low, high = stats.ttest_1samp(total[:, 2], 0).confidence_interval()
    assert row.ci95 == pytest.approx((high - low) / 2)
    assert row.edge == pytest.approx(np.percentile(each, 5))
    assert row.jain == pytest.approx(each.sum() ** 2 / (8 * (each**2).sum()))
    assert row.gain == pytest.approx(total[:, 2].sum() / total[:, 1].sum() - 1)
    assert row.baseline == "PF-TS"


def test_intervals_cover_the_truth_95_times_in_100():
    generator = np.random.default_rng(3)
    shared = generator.lognormal(0, 0.3, (20, 4000))
    base, better = shared * generator.normal([[[1.0]], [[1.3]]], 0.03, (2, 20, 4000))
    value, ci95 = intervals.gain(better, base)
    assert np.mean(abs(value - 0.3) < ci95) == pytest.approx(0.95, abs=0.015)
    assert np.median(ci95) < 0.03  # unpaired, it would be about 0.25


def test_simulated_intervals_cover_the_closed_form():
    scenario = {"users": EIGHT_USERS, "schedulers": [{"kind": "rr"}], "repeats": 6, "slots": 400}
    covered = []
    for seed in range(100):
        users = simulate(scenario | {"seed": seed}).users
        covered += list(abs(users.throughput - EIGHT["round_robin"]["throughput"]) < users.ci95)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.025)


def test_gains_are_over_time_sharing_of_the_same_fairness():
    schedulers = [{"kind": k, "utility": u} for k in ("ts", "sc") for u in ("pf", "max-min")]
    summary = simulate({"users": EIGHT_USERS, "schedulers": schedulers}).summary
    assert list(summary.baseline) == ["PF-TS", "Max-min TS"] * 2
    assert summary.gain[3] == pytest.approx(0.44852 / 0.3999 - 1, abs=0.006)


def test_what_cannot_be_known_is_nan():
    result = simulate({"users": EIGHT_USERS, "schedulers": [{"kind": "sc"}], "repeats": 1})
    assert result.summary[["ci95", "gain", "edge_ci95"]].isna().all(axis=None)
    assert result.users.distance.isna().all()
    assert result.by_distance.empty


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", True])
def test_bad_threads(threads):
    with pytest.raises(ValueError, match="threads"):
        simulate({}, threads)
