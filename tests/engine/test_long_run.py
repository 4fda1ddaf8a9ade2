import numpy as np
import pytest

from scheduler import long_run, simulate
from scheduler.theory import weights
from tests.oracles import two_groups_under_pf
from tests.reference import EIGHT, EIGHT_USERS, LONG_RUN, THROUGHPUT


def throughput(users, scheduler):
    return long_run({"users": users, "schedulers": [scheduler]}).throughput.to_numpy()


@pytest.mark.parametrize(
    ("scheduler", "expected"), [*LONG_RUN, ({"kind": "rr"}, EIGHT["round_robin"]["throughput"])]
)
def test_eight_users(scheduler, expected):
    assert throughput(EIGHT_USERS, scheduler) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("kind", ["ts", "sc"])
@pytest.mark.parametrize("row", THROUGHPUT["two_groups"]["rows"])
def test_two_groups(row, kind):
    count_a, count_b = row["users"]
    users = {
        "kind": "two_groups",
        "count_a": count_a,
        "count_b": count_b,
        "snr_b_db": row["b_snr_db"],
    }
    expected = np.repeat(row[kind], row["users"])
    if kind == "sc" and row["b_snr_db"] >= 20:
        # Here the file is off, by up to 0.13%: a second, independent integral says so too.
        expected = np.repeat(two_groups_under_pf(row["users"], row["b_snr_db"], 400), row["users"])
    assert throughput(users, {"kind": kind}) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("kind", ["ts", "sc"])
@pytest.mark.parametrize(
    ("snr_db", "utility"),
    [([0, 3, 6], "sum-rate"), ([5, 0, 12], 0.4), ([-40, 0, 45, 80], "pf"), ([50, 55, 70], 3)],
)
def test_the_simulation_meets_it(snr_db, utility, kind):
    scenario = {
        "users": {"kind": "mean_snr", "snr_db": snr_db},
        "schedulers": [{"kind": kind, "utility": utility}],
        "averaging": {"window": 100_000},
        "warmup": 400_000,
        "slots": 500_000,
        "repeats": 2,
    }
    expected = list(simulate(scenario).users.throughput)
    assert list(long_run(scenario).throughput) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("kind", ["ts", "sc"])
@pytest.mark.parametrize("span", [(-60, 90, 16), (80, 90, 5), (-60, -40, 9), (0, 30, 120)])
def test_max_min_converges_at_the_extremes(span, kind):
    users = {"kind": "mean_snr", "snr_db": np.linspace(*span)}
    rates = throughput(users, {"kind": kind, "utility": "max-min"})
    assert rates == pytest.approx(rates.mean(), rel=3e-4)


def test_round_robin_at_a_very_low_snr():
    users = {"kind": "mean_snr", "snr_db": [-60]}
    assert throughput(users, {"kind": "rr"}) == pytest.approx(1e-6 / np.log(2), rel=2e-6)


def test_what_is_not_covered_gets_a_reason_and_no_number():
    table = long_run({"users": EIGHT_USERS})
    limited = table.scheduler.str.contains("K=2")
    assert table.throughput.isna().equals(limited)
    assert table.note[limited].str.contains("k_max").all()
    with pytest.raises(ValueError, match=r"^users: the long-run optimum needs users who stay"):
        long_run({})


def test_no_number_without_convergence(monkeypatch):
    monkeypatch.setattr(weights, "_MOST_STEPS", 1)
    table = long_run({"users": EIGHT_USERS, "schedulers": [{"kind": "sc"}]})
    assert table.throughput.isna().all()
    assert set(table.note) == {"The long-run optimum did not converge."}
