"""The estimate of a run's work. How well it matches real time is a benchmark, not a test."""

import pytest

from scheduler.scenario import as_scenario
from scheduler.scenario.link import ADAPTIVE_LINK
from scheduler.simulation.occupancy import occupancies
from scheduler.simulation.repeat import run_repeats
from scheduler.simulation.work import slot_work

SIX = {"kind": "mean_snr", "snr_db": [0, 3, 6, 10, 15, 25]}


def downloads(mbps, **fields):
    traffic = {"kind": "files", "offered_mbps": mbps, "file_mb": 0.1}
    return as_scenario({"users": SIX, "schedulers": [{"kind": "ts"}], "traffic": traffic} | fields)


def test_without_fading_the_busy_share_is_that_of_a_processor_sharing_queue():
    # 0 dB carries 1 bit/s/Hz, so the load is 0.5, and a busy queue holds 1 / (1 - 0.5) files.
    users = {"kind": "mean_snr", "snr_db": [0] * 500}
    scenario = downloads(1, users=users, fading={"kind": "none"})
    ((busy, waiting, _),) = occupancies(
        downloads(scenario.bandwidth_mhz / 2, users=users, fading={"kind": "none"}), 1
    )
    assert busy == pytest.approx(0.5, abs=0.01)
    assert waiting == pytest.approx(2, abs=0.05)


def test_a_quarter_more_than_a_cell_carries_takes_a_quarter_of_the_time_again_to_clear():
    scenario = downloads(1, users={"kind": "mean_snr", "snr_db": [0] * 5}, fading={"kind": "none"})
    over = downloads(1.25 * scenario.bandwidth_mhz, users=scenario.users, fading=scenario.fading)
    assert occupancies(over, 1)[0].backlog == pytest.approx(0.25)
    assert occupancies(scenario, 1)[0].backlog == 0


def test_round_robin_is_reckoned_to_keep_more_users_waiting():
    scenario = downloads(22)
    assert occupancies(scenario, 1, True)[0].waiting > 1.2 * occupancies(scenario, 1)[0].waiting


@pytest.mark.parametrize(
    ("mbps", "fields"),
    [
        (10, {}),
        (3, {"link": ADAPTIVE_LINK.model_copy(update={"speed_kmh": 30})}),
        (40, {"antennas": {"count": 4, "receive": 2, "feedback_bits": 20}}),
    ],
)
def test_the_estimated_busy_share_is_near_the_simulated_one(mbps, fields):
    scenario = downloads(mbps, slots=20_000, **fields)
    busy = run_repeats(scenario, range(1)).arrays["busy"].sum()
    assert 1 / 1.6 < occupancies(scenario, scenario.antennas.count)[0].busy / busy < 1.6


@pytest.mark.parametrize(
    "link",
    [
        {"margin_db": 30},
        {"curve": "cqi256", "speed_kmh": 120, "feedback_delay_ms": 5, "target_loss": 0.01},
    ],
)
def test_a_link_that_cannot_carry_the_load_leaves_nearly_everyone_waiting(link):
    traffic = {"kind": "files", "offered_mbps": 8, "file_mb": 0.001}
    crowd = as_scenario({"users": {"count": 2000}, "traffic": traffic, "link": link})
    assert occupancies(crowd, 1)[0].waiting > 1500


def test_without_fading_superposition_is_reckoned_far_dearer():
    fields = {"users": {"count": 5000}, "schedulers": [{"k_max": 3}]}
    still = as_scenario(fields | {"fading": {"kind": "none"}})
    assert slot_work(still) > 50 * slot_work(as_scenario(fields))
