"""What every scheduler must do."""

import numpy as np
import pandas as pd
import pytest

from scheduler import Scenario, simulate
from scheduler.simulation.repeat import Repeat
from tests.reference import EIGHT_USERS

RULES = [
    {"kind": "ts"},
    {"kind": "sc"},
    {"kind": "sc", "k_max": 2},
    {"kind": "sc", "k_max": 3, "method": "greedy"},
]
LINK_AWARE = [{"kind": "sc", "k_max": 2, "power": rule} for rule in ("search", "must", "ftpa")]
SCHEDULERS = (
    [{"kind": "rr"}]
    + [
        rule | {"utility": utility}
        for rule in RULES
        for utility in ("pf", "sum-rate", "max-min", 0.5, 30)
    ]
    + LINK_AWARE
)


@pytest.fixture(params=SCHEDULERS, ids=lambda scheduler: " ".join(map(str, scheduler.values())))
def scheduler(request):
    return request.param


def fields(scheduler, **changes):
    return {"users": EIGHT_USERS, "repeats": 4, "slots": 2000, "schedulers": [scheduler], **changes}


def test_spends_the_power_within_its_limit(scheduler):
    result = simulate(fields(scheduler))
    most = scheduler.get("k_max", 8 if scheduler["kind"] == "sc" else 1)
    assert result.users.power_share.sum() == pytest.approx(1)
    assert result.users.throughput.sum() == pytest.approx(result.summary.throughput[0])
    assert 1 - 1e-9 <= result.summary.layers[0] <= most + 1e-9


def test_a_lone_user_gets_the_ergodic_capacity(scheduler):
    lone = fields(scheduler, users={"kind": "mean_snr", "snr_db": [10]}, slots=50_000)
    assert simulate(lone).summary.throughput[0] == pytest.approx(2.9065, rel=0.004)  # e^.1 E1(.1)


def test_equal_users_get_equal_throughput(scheduler):
    equal = fields(
        scheduler,
        users={"kind": "mean_snr", "snr_db": [5] * 4},
        slots=10_000 if "power" in scheduler else 50_000,
    )
    throughput = simulate(equal).users.throughput
    assert throughput.to_numpy() == pytest.approx(throughput.mean(), rel=0.015)


def test_numbers_depend_neither_on_threads_nor_on_company(scheduler):
    alone = fields(scheduler | {"label": "it"}, users={"count": 9}, repeats=7)
    company = alone | {"schedulers": [{"kind": "sc", "k_max": 4}, *alone["schedulers"]]}
    one, many = simulate(alone, threads=1), simulate(alone, threads=5)
    for name, table in one.tables().items():
        pd.testing.assert_frame_equal(table, many.tables()[name], check_exact=True)
    among = simulate(company).users.query("scheduler == 'it'")
    assert np.array_equal(one.users.throughput, among.throughput)
    assert not np.array_equal(one.users.throughput, simulate(alone | {"seed": 2}).users.throughput)


@pytest.mark.parametrize("kind", ["exponential", "sliding"])
def test_numbers_do_not_depend_on_how_a_repeat_is_cut(scheduler, kind):
    scenario = Scenario(**fields(scheduler, averaging={"kind": kind, "window": 300}))
    whole, cut = Repeat(scenario, 0).finish(), Repeat(scenario, 0).finish(show=True)
    assert np.array_equal(whole.throughput, cut.throughput)


@pytest.mark.parametrize("kind", ["exponential", "sliding"])
@pytest.mark.parametrize("window", [1, 2, 5, 1000])
def test_extreme_snrs_and_windows_give_numbers(scheduler, window, kind):
    users = {"kind": "mean_snr", "snr_db": np.linspace(-60, 90, 16)}
    result = simulate(fields(scheduler, users=users, averaging={"kind": kind, "window": window}))
    assert np.isfinite(result.users[["throughput", "ci95", "power_share"]]).all(axis=None)
    assert np.isfinite(result.summary[["edge", "jain", "layers"]]).all(axis=None)
    assert result.users.throughput.min() >= 0
    assert result.users.power_share.sum() == pytest.approx(1)
