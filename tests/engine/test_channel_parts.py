"""Phones' rows and a block's SNRs, slot by slot, against matrices and closed forms."""

import numpy as np
import pytest
from scipy import special, stats

from scheduler import Scenario
from scheduler.channel import block
from scheduler.channel.fading import phones, statistics
from scheduler.channel.fading.source import block_slots
from scheduler.channel.geometry.drop import drop_users
from scheduler.channel.roster import Roster
from tests.engine.beam_oracles import rayleigh, shannon
from tests.engine.test_antennas import complex_rows
from tests.engine.uncompiled import run_step, uncompiled

SNR_DB, WAITING = np.array([3.0, 9, 14, 20, 6]), [4, 0, 3]
USERS = {"kind": "mean_snr", "snr_db": SNR_DB.tolist()}
STALE = {"speed_kmh": 6, "feedback_delay_ms": 5}
FILES, WIDEBAND = {"kind": "files"}, {"subbands": 3, "scheduling": "wideband"}


@pytest.fixture(autouse=True)
def _short_blocks(monkeypatch):
    monkeypatch.setattr(block, "block_slots", lambda size: 4)


def channel_of(with_noise=True, **fields):
    """With queues, only some users wait."""
    scenario = Scenario(**{"users": USERS} | fields)
    users = [*WAITING, 1, 2] if "traffic" in fields else range(5)
    roster = Roster(np.array(users), np.array([3 if "traffic" in fields else 5]))
    return block.new_channel(scenario, 0, drop_users(scenario, 0), roster, with_noise)


def drawn(**fields):
    channel = channel_of(**fields)
    for step in channel.steps:
        run_step(step)
    return channel


def test_a_block_is_sized_by_its_users_subbands_and_antennas(monkeypatch):
    monkeypatch.setattr(block, "block_slots", block_slots)
    fields = {"users": {"count": 21}, "band": {"subbands": 6}, "antennas": {"count": 3}}
    assert block.slots_in_a_block(Scenario(**fields)) == block_slots(378) > 1
    assert block.slots_in_a_block(Scenario(**fields, traffic=FILES)) == 1


@pytest.mark.parametrize("link", [{}, STALE, {"target_loss": 0.1}], ids=str)
@pytest.mark.parametrize(
    ("fields", "has_phases"),
    [
        ({}, False),
        ({"traffic": FILES}, None),  # only if reports age
        ({"traffic": FILES | {"fading": "common"}}, False),
        ({"traffic": FILES, "fading": {"kind": "rician"}}, True),
        ({"traffic": FILES, "antennas": {"count": 3}}, True),
        ({"fading": {"kind": "rician"}}, False),
        ({"antennas": {"count": 2}}, True),
        ({"antennas": {"receive": 2}}, True),
        ({"band": {"subbands": 3, "profile": "eva"}}, True),
    ],
    ids=str,
)
def test_margin_distortion_and_a_wide_band_act_on_the_same_fading(fields, has_phases, link):
    band, count = {"subbands": 3} | fields.get("band", {}), 3 if "traffic" in fields else 5
    plain = drawn(**fields | {"band": band, "link": link, "with_noise": False})
    slots, is_stale = 1 if "traffic" in fields else 4, link is STALE
    has_phases = is_stale if has_phases is None else has_phases
    assert (len(plain.vectors), len(plain.true_vectors)) == (
        slots * has_phases,
        slots * has_phases * is_stale,
    )
    assert (plain.noise.size, plain.true_snr.size) == (0, 15 * slots * bool(link))

    def by_place(values):
        return values.reshape(slots, -1, 5)[..., :count]

    for is_wide, evm in (False, 0.1), (True, 0):
        real = link | {"margin_db": 4, "evm": evm}
        found = drawn(**fields | {"band": band | (WIDEBAND if is_wide else {}), "link": real})
        snr = by_place(np.array([plain.snr, plain.true_snr if is_stale else plain.snr]).ravel())
        snr = snr.reshape(2, slots, 3, count)
        snr = snr / (1 + evm**2 * snr) / np.reshape([10**0.4, 1], (2, 1, 1, 1))
        snr = 2 ** shannon(snr).mean(axis=2, keepdims=True) - 1 if is_wide else snr
        assert by_place(found.snr) == pytest.approx(snr[0], rel=1e-6)
        assert by_place(found.snr * found.noise) == pytest.approx(1)
        if link:
            assert by_place(found.true_snr) == pytest.approx(snr[1], rel=1e-6)


def test_with_common_fading_a_slots_phases_do_not_depend_on_the_slots_drawn_before():
    channel = drawn(traffic=FILES | {"fading": "common"}, antennas={"count": 2})
    first = channel.vectors.copy()
    for now in 1, 0:
        for step in channel.steps:
            run_step(step, 0, now)
        assert np.array_equal(channel.vectors, first) == (now == 0)


def test_a_trace_is_reported_less_the_margin():
    trace = np.arange(20.0).reshape(5, 4)
    found = drawn(users={"kind": "trace", "snr_db": trace.tolist()}, link={"margin_db": 3})
    assert pytest.approx(10 ** ((trace - 3) / 10)) == np.sort(found.snr.reshape(4, 5), axis=0).T


def test_what_is_known_of_the_fading_beforehand():
    link = {"speed_kmh": 17, "feedback_delay_ms": 3, "carrier_ghz": 5.9, "margin_db": 2.5}
    rho = special.j0(2 * np.pi * (17_000 / 3600) * 0.003 / (299_792_458 / 5.9e9))
    for kind, echoes in ("rayleigh", 1), ("rician", 0.2):
        fading = {"kind": kind} | ({"k_factor_db": 10 * np.log10(4)} if echoes < 1 else {})
        scenario = Scenario(users=USERS, link=link, fading=fading)
        assert statistics.unforeseen_share(scenario) == pytest.approx(echoes * (1 - rho**2))
        assert statistics.ages(scenario)
    found = statistics.reported_mean_snr(scenario, drop_users(scenario, 0))
    assert 10 * np.log10(found) == pytest.approx(SNR_DB - 2.5)
    steady = scenario.model_copy(update={"fading": Scenario(fading={"kind": "none"}).fading})
    assert (statistics.direct_share(steady.fading), statistics.ages(steady)) == (1, False)
    assert statistics.margin_for_loss(steady, 0.1, 4) == pytest.approx(0, abs=0.01)
    assert statistics.margin_for_loss(Scenario(), 0.1, 4) == 0
    assert statistics.report_error(Scenario(antennas={"count": 4}).antennas) == 0


@pytest.mark.parametrize("link", [{}, STALE], ids=str)
@pytest.mark.parametrize(
    ("count", "receive", "bits"), [(5, 4, None), (3, 2, None), (1, 4, None), (3, 1, 5), (5, 2, 3)]
)
def test_a_phone_reports_its_strongest_modes_and_keeps_their_filters(count, receive, bits, link):
    antennas = {"count": count, "receive": receive, "feedback_bits": bits}
    channel = channel_of(antennas=antennas, link=link | {"margin_db": 4}, band={"subbands": 2})
    *draws, step = channel.steps[: receive + 1]
    reports, modes, seen = step.arguments[0], min(count, receive, 2), []
    for draw in draws:
        run_step(draw)
    aged = reports.aged if link else reports.at_antennas * 10**0.2
    h, true_h = (np.moveaxis(complex_rows(v), 0, -2) for v in (reports.at_antennas, aged))
    assert np.mean(np.abs(h) ** 2 / 10 ** (SNR_DB[:, None, None] / 10 - 0.4)) == pytest.approx(
        1, abs=0.3
    )

    def quantise(row, reports):
        seen.append(reports.directions)
        row *= 0.5

    run_step(step, _quantise=quantise)
    assert seen == ([2**bits] * 40 * modes if bits else [])
    rows = complex_rows(channel.vectors).reshape(4, 2, 5, modes, count) * (2 if bits else 1)
    strengths = np.linalg.svd(h, compute_uv=False)[..., :modes] ** 2
    gram = rows @ rows.conj().swapaxes(-1, -2)
    assert gram == pytest.approx(strengths[..., None] * np.eye(modes), abs=1e-3)
    snr = strengths[..., 0] / (4 if bits else 1)
    assert channel.snr == pytest.approx(snr.ravel())
    if link or bits:
        true_rows = rows @ np.linalg.pinv(h) @ true_h
        assert complex_rows(channel.true_vectors).ravel() == pytest.approx(
            true_rows.ravel(), rel=1e-5
        )
        along = np.abs(np.sum(true_rows * rows.conj(), axis=-1)) ** 2 / strengths
        assert channel.true_snr == pytest.approx(along[..., 0].ravel(), rel=1e-5)


@pytest.mark.parametrize("strengths", [[1, 3], [3, 1], [2, 2], [1, 2, 4, 3], [5, 0, 0, 0], [0, 0]])
def test_rows_that_are_orthogonal_already_are_only_sorted(strengths):
    rows = np.array([np.diag(strengths)] * 2, complex)
    uncompiled(phones._to_eigenmodes)(rows, 2)
    assert np.linalg.norm(rows[1], axis=1) == pytest.approx(sorted(strengths, reverse=True))


@pytest.mark.parametrize(("count", "bits"), [(2, 1), (3, 4), (5, 7)])
def test_a_coarse_report_is_the_projection_on_a_direction_that_strays_by_the_drawn_error(
    count, bits
):
    random = np.random.default_rng(count)
    reports = channel_of(antennas={"count": count, "feedback_bits": bits}).steps[1].arguments[0]
    for _ in range(5):
        row, normals = 0.4 * rayleigh(random, count), rayleigh(random, count + 1)
        chance = stats.expon.sf(abs(normals[-1]) ** 2)
        missed = stats.beta(1, 2**bits).isf(chance) ** (1 / (count - 1))
        along = row / np.linalg.norm(row)
        aside = normals[:-1] - np.vdot(along, normals[:-1]) * along
        direction = np.sqrt(1 - missed) * along + np.sqrt(missed) * aside / np.linalg.norm(aside)
        expected = np.vdot(direction, row) * direction
        supply = {2 * count + 2: normals.view(float)}
        uncompiled(phones._quantise, take=lambda _, size, own=supply: own[size])(row, reports)
        assert row == pytest.approx(expected)
