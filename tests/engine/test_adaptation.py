"""Link adaptation, the 256-QAM table, and the share of the air that carries data."""

import numpy as np
import pytest
from scipy import stats

from scheduler import long_run, register_rule, simulate
from tests.engine.test_own_rules import fair
from tests.reference import EIGHT_USERS

TS = {"kind": "ts"}
RULES = [
    {"kind": "rr"},
    TS,
    {},
    {"k_max": 2},
    {"power": "must"},
    {"kind": "custom", "rule": "fair"},
]


def by_snr(*snr_db):
    return {"kind": "mean_snr", "snr_db": snr_db}


@pytest.mark.usefixtures("_own_registry")
def test_the_loss_meets_its_target_at_any_speed_under_every_rule():
    register_rule("fair")(fair)
    for curve in ("shannon", "cqi256"):
        for speed_kmh, target in [(0, 0.1), (3, 0.02), (3, 0.1), (30, 0.1), (120, 0.3)]:
            link = {"curve": curve, "speed_kmh": speed_kmh, "feedback_delay_ms": 5}
            link["sic_residual"] = 0.01 * (speed_kmh == 3)
            fields = {"users": EIGHT_USERS, "repeats": 2, "link": link | {"target_loss": target}}
            summary = simulate(fields | {"schedulers": [RULES[0], *RULES[2:]]}).summary
            assert list(summary.lost) == pytest.approx([target] * 5, rel=0.15), link
            assert summary.edge.min() > 0


def test_a_lone_user_settles_at_the_margin_of_the_closed_form():
    # With no correlation, the report over the true SNR exceeds m with the chance 1 / (1 + m).
    link = {"speed_kmh": 41.3, "feedback_delay_ms": 5, "target_loss": 0.1}  # where J0 is 0
    result = simulate({"users": by_snr(20), "link": link, "schedulers": [TS], "repeats": 10})
    margin = 9
    expected = stats.expon.expect(lambda g: np.log2(1 + 100 * g / margin) * np.exp(-g / margin))
    assert 0.95 < result.summary.throughput[0] / expected < 1  # the margin's jitter costs a little


def test_adaptation_serves_nobody_out_of_reach_and_works_on_traces():
    users = {"kind": "trace", "snr_db": [[-8, -9], [3, 12, 7.5], [22, 15]]}
    link = {"curve": "cqi", "target_loss": 0.1}
    result = simulate({"users": users, "link": link, "schedulers": [TS, {}], "repeats": 1})
    assert list(result.users.query("user == 0").power_share) == [0, 0]
    assert list(result.summary.lost) == pytest.approx([0.1, 0.1], abs=0.01)


@pytest.mark.parametrize(
    ("snr_db", "rate"),
    # TS 38.214, Table 5.2.2.1-3: the bits of a symbol times the code rate.
    [
        (-7, 0),
        (-4, 2 * 78),
        (5, 2 * 449),
        (24.9, 8 * 711),
        (25.1, 8 * 797),
        (28, 8 * 885),
        (50, 8 * 948),
    ],
)
def test_the_256_qam_table(snr_db, rate):
    fields = {"users": by_snr(snr_db), "fading": {"kind": "none"}, "link": {"curve": "cqi256"}}
    summary = simulate(fields | {"schedulers": [TS], "repeats": 1, "slots": 1}).summary
    assert summary.throughput[0] == pytest.approx(rate / 1024, abs=1e-4)


def test_the_share_for_data_scales_every_throughput_and_no_gain():
    whole = {"users": by_snr(0, 20), "schedulers": [TS, {}], "repeats": 2}
    part = whole | {"link": {"data_share": 0.7}}
    full, scaled = simulate(whole), simulate(part)
    assert list(scaled.users.throughput) == pytest.approx(list(0.7 * full.users.throughput))
    assert scaled.finding == full.finding
    assert list(long_run(part).throughput) == pytest.approx(list(0.7 * long_run(whole).throughput))


def test_the_long_run_optimum_does_not_cover_adaptation():
    with pytest.raises(ValueError, match="only the ideal link"):
        long_run({"users": by_snr(0, 20), "link": {"target_loss": 0.1}})
