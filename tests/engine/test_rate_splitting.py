"""Rate splitting, coarse reports and phones with several antennas, through the whole engine."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from scheduler import Scenario, simulate, simulate_slots
from scheduler.channel.fading.statistics import report_error
from scheduler.channel.geometry.drop import drop_users
from scheduler.scenario.band import Antennas
from scheduler.simulation.assembly import Assembly
from scheduler.simulation.repeat import Repeat
from scheduler.simulation.stages import beams as beams_stage
from tests.engine import beam_oracles
from tests.engine.test_antennas import CEILING, ONE_BEAM, STALE, STREET, complex_rows
from tests.engine.test_subbands import RR, TS, by_user
from tests.engine.uncompiled import uncompiled
from tests.reference import BEAMS, EIGHT_USERS

RSMA, SEARCH = {"kind": "rsma"}, {"power": "search"}
REAL = {"curve": "qam", "evm": 0.035, "speed_kmh": 3, "feedback_delay_ms": 5, "target_loss": 0.1}
FOUR = {"kind": "mean_snr", "snr_db": [6, 10, 15, 25]}
PRIORITY = [30, 25, 12, 9, 5, 3, 2, 1]


def alone(case, **fields):
    antennas = {name: case[name] for name in case.keys() - {"snr_db", "throughput"}}
    users = {"kind": "mean_snr", "snr_db": [case["snr_db"]]}
    return {"users": users, "antennas": antennas, "repeats": 4, "warmup": 0} | fields


@pytest.mark.parametrize("case", BEAMS["receive"] + BEAMS["feedback"], ids=str)
def test_one_user_gets_the_references_rate(case):
    rates = by_user(simulate(alone(case, schedulers=[TS, RR, {"k_max": 2}])))
    assert rates == pytest.approx(case["throughput"], rel=0.01)


@pytest.mark.parametrize("case", [*BEAMS["receive"], BEAMS["feedback"][0]], ids=str)
def test_plain_draws_reproduce_the_reference(case):
    fields = {name: value for name, value in case.items() if name != "throughput"}
    has_codebook = "feedback_bits" in case
    oracle = beam_oracles.one_user_with_two_streams
    oracle = beam_oracles.one_user_with_a_codebook if has_codebook else oracle
    assert oracle(**fields) == pytest.approx(case["throughput"], rel=0.005)


def channel_of(antennas, **fields):
    """One user's rows as reported and as they are: (slots, rows, antennas)."""
    scenario = Scenario(**alone({"snr_db": 0} | antennas, schedulers=[TS], **fields))
    repeat, blocks = Repeat(scenario, 0), []
    channel = repeat.state.channel
    while len(blocks) * channel.slots < 1500:
        repeat.advance(channel.slots)
        blocks.append([complex_rows(v)[:, 0] for v in (channel.vectors, channel.true_vectors)])
    return [np.concatenate(each) for each in zip(*blocks, strict=True)]


@pytest.mark.parametrize(("count", "bits"), [(4, 5), (2, 3), (8, 30)])
def test_a_report_misses_as_much_as_the_best_of_random_directions(count, bits):
    reported, actual = (rows[:, 0] for rows in channel_of({"count": count, "feedback_bits": bits}))
    strength = np.sum(np.abs(reported) ** 2, axis=1)
    along = np.abs(np.sum(actual * reported.conj(), axis=1)) ** 2 / strength
    assert along == pytest.approx(strength, rel=1e-6)  # so one beam loses nothing that it sends
    missed = 1 - along / np.sum(np.abs(actual) ** 2, axis=1)
    fit = stats.kstest(missed, lambda x: -np.expm1(2**bits * np.log1p(-(x ** (count - 1)))))
    assert fit.pvalue > 0.001


def test_a_phones_rows_are_its_two_strongest_eigenmodes():
    rows, _ = channel_of({"count": 3, "receive": 4}, link={"margin_db": 1e-9})
    overlap = np.abs(np.sum(rows[:, 0] * rows[:, 1].conj(), axis=1))
    assert overlap == pytest.approx(0, abs=1e-5)
    drawn = beam_oracles.rayleigh(np.random.default_rng(2), 20_000, 4, 3)
    modes = np.linalg.svd(drawn, compute_uv=False)[:, :2] ** 2
    assert np.sum(np.abs(rows) ** 2, axis=2).mean(axis=0) == pytest.approx(modes.mean(0), rel=0.03)


def weighted_rates(schedulers, column, **fields):
    """(schedulers, slots), with the same weights for all in every slot."""
    schedulers = [s | {"utility": "sum-rate"} for s in schedulers]
    fields |= {"users": EIGHT_USERS, "guarantees": {"priority": PRIORITY}, "warmup": 0}
    slots = simulate_slots(fields | {"schedulers": schedulers}, 200)
    slots["value"] = slots[column] * np.take(PRIORITY, slots.user)
    return slots.groupby(["scheduler", "slot"], sort=False).value.sum().unstack().to_numpy()


@pytest.mark.parametrize("count", [2, 4, 9])
def test_in_each_slot_it_lies_between_mu_mimo_and_the_ceiling(count):
    linear, split, ceiling = weighted_rates([TS, RSMA, CEILING], "rate", antennas={"count": count})
    assert (split >= linear * (1 - 1e-9)).all()
    assert (split <= ceiling * (1 + 1e-6)).all()
    assert (split > 1.001 * linear).any()


@pytest.mark.parametrize(
    "fields",
    [
        {"link": {"curve": "qam", "evm": 0.035}},
        {"link": {"curve": "cqi256", "sic_residual": 0.01}},
        {"antennas": {"count": 4, "feedback_bits": 8, "receive": 2}},
        {"band": {"subbands": 3, "profile": "epa", "scheduling": "wideband"}},
    ],
)
def test_it_never_expects_less_of_a_slot_than_mu_mimo(fields):
    linear, split = weighted_rates([TS, RSMA], "sent", **{"antennas": {"count": 3}} | fields)
    assert (split >= linear * (1 - 1e-9)).all()
    assert split.sum() > linear.sum()


@pytest.mark.parametrize("link", [{}, {"evm": 0.05}, STALE, {"sic_residual": 0.01}], ids=str)
def test_what_arrives_follows_from_the_beams_and_the_true_channel(link):
    """Whoever is sent more than it could take with the common beam as noise must decode that."""
    users = {"kind": "placed", "positions": [[0.4, 0], [0.3, 0.06], [0.15, 0.01]]}
    fields = {"users": users, "antennas": {"count": 2, "angle_spread_deg": 10}, "link": link}
    fields |= {"guarantees": {"priority": [2, 1.6, 1]}, "warmup": 0}
    scenario = Scenario(schedulers=[RSMA | {"utility": "sum-rate"}], **fields)
    repeat, with_common, lost = Repeat(scenario, 0), 0, 0
    channel, residual = repeat.state.channel, link.get("sic_residual", 0)

    def rates(vectors, slot, beams, users):
        """Of each private stream with and without subtracting, and of the common one at each."""
        gain = np.abs(complex_rows(vectors[slot % channel.slots, 0])[users] @ beams.T) ** 2
        noise = 1 + gain[:, :-1].sum(axis=1) + link.get("evm", 0) ** 2 * gain.sum(axis=1)
        own, common = np.diag(gain)[:-1], gain[:, -1]
        left = noise[:-1] - own + common[:-1] * np.array([[residual], [1]])
        return *beam_oracles.shannon(own / left), beam_oracles.shannon(common / noise)

    for slot in range(14):
        shown = repeat.show(1)
        beams = shown["shown_beams"][:, 3:5] + 1j * shown["shown_beams"][:, 5:]
        assert np.sum(np.abs(beams) ** 2) == pytest.approx(1)
        if (shown["shown"][:, 7] != 2).all():
            continue
        users, arrived = shown["shown"][:, 3].astype(int), shown["shown"][:, 5]
        beams, with_common = beams[[*shown["shown"][:-1, 7].astype(int), -1]], with_common + 1
        clean, noisy, common = rates(channel.vectors, slot, beams, users)
        if link is STALE:
            true_clean, _, true_common = rates(channel.true_vectors, slot, beams, users)
            assert (arrived[:-1] <= true_clean + 1e-9).all()
            assert arrived[-1] <= true_common[-1] + 1e-9
            if arrived[-1] == 0:  # the owner's private stream goes with the common one
                assert not arrived[:-1][users[:-1] == users[-1]].any()
                lost += 1
            continue
        decodes = np.isclose(arrived[:-1], clean, rtol=1e-6)
        assert arrived[:-1][~decodes] == pytest.approx(noisy[~decodes], rel=1e-6)
        assert arrived[-1] == pytest.approx(common[[*decodes, True]].min(), rel=1e-6)
    assert with_common > 5
    assert (lost > 0) == (link is STALE)


def test_with_one_antenna_it_is_the_best_two_layers():
    ideal = by_user(simulate({"users": FOUR, "schedulers": [RSMA, {"k_max": 2}], "repeats": 1}))
    real = by_user(simulate({"users": FOUR, "schedulers": [RSMA, SEARCH], "link": REAL}))
    assert ideal[0] == pytest.approx(ideal[1])
    assert real[0] == pytest.approx(real[1])


@pytest.mark.parametrize("utility", ["pf", "sum-rate", "max-min", 2])
def test_it_gains_along_one_street_by_each_fairness_rules_own_measure(utility):
    schedulers = [s | {"utility": utility} for s in (TS, RSMA)]
    rates = by_user(simulate(STREET | {"schedulers": schedulers, "repeats": 1, "slots": 3000}))
    measure = {"pf": stats.gmean, "sum-rate": np.sum, "max-min": np.min, 2: stats.hmean}[utility]
    assert measure(rates[1]) > (1.0 if utility == "sum-rate" else 1.05) * measure(rates[0])


@pytest.mark.parametrize(
    "fields",
    [
        {"antennas": {"count": 4, "feedback_bits": 5}},
        {"antennas": {"count": 4, "feedback_bits": 20, "receive": 2}},
        {"antennas": {"count": 2}, "link": REAL | STALE},
        {"antennas": {"count": 2}, "band": {"subbands": 2, "scheduling": "wideband"}},
    ],
)
def test_on_the_real_link_all_meet_the_target_loss_and_more_freedom_does_no_harm(fields):
    users = {"kind": "mean_snr", "snr_db": [3, 6, 10, 15]}  # at the top rate, fewer would be lost
    run = {"users": users, "link": REAL, "schedulers": [ONE_BEAM, TS, RSMA], "repeats": 2}
    summary = simulate(run | fields | {"slots": 2500}).summary
    assert summary.lost.tolist() == pytest.approx([0.1] * 3, abs=0.015)
    assert summary.typical[1] > 0.98 * summary.typical[0]
    assert summary.typical[2] > 0.99 * summary.typical[1]


def test_it_keeps_a_floor_that_binds():
    fields = {"users": FOUR, "antennas": {"count": 2}, "schedulers": [RSMA], "repeats": 2}
    free = by_user(simulate(fields))[0]
    floor = round(1.5 * free[0], 2)
    held = by_user(simulate(fields | {"guarantees": {"min_rate": [floor, 0, 0, 0]}}))[0]
    assert held[0] == pytest.approx(floor, rel=0.02)


@pytest.mark.parametrize(
    "traffic",
    [{"kind": "files", "offered_mbps": 15, "file_mb": 0.005}, {"kind": "stream", "rate_mbps": 3}],
)
def test_with_queues_it_delivers_what_is_offered(traffic):
    antennas = {"count": 2, "receive": 2, "feedback_bits": 6}
    fields = {"users": FOUR, "antennas": antennas, "link": REAL, "traffic": traffic, "repeats": 2}
    result = simulate(fields | {"schedulers": [TS, RSMA], "slots": 4000})
    offered = traffic.get("offered_mbps") or 4 * traffic["rate_mbps"]
    carried = result.summary.throughput * result.scenario.mbps_of_a_unit
    assert carried.tolist() == pytest.approx([offered] * 2, rel=0.05)
    assert carried[1] == pytest.approx(carried[0], rel=0.005)


def test_a_phone_that_knows_no_layers_never_decodes_the_common_stream():
    link = {"curve": "qam", "capable_share": 0}
    rates = by_user(simulate(STREET | {"link": link, "schedulers": [TS, RSMA], "repeats": 1}))
    assert rates[1] == pytest.approx(rates[0])


@pytest.mark.parametrize("snr_db", [[150, 150, -100], [-100, -100], [150]])
@pytest.mark.parametrize("fading", ["rayleigh", "none"])
def test_extreme_channels_give_finite_results(snr_db, fading):
    fields = {"users": {"kind": "mean_snr", "snr_db": snr_db}, "fading": {"kind": fading}}
    fields |= {"repeats": 1, "slots": 100, "warmup": 100, "schedulers": [RR, TS, RSMA]}
    for phones in ({}, {"receive": 4}, {"receive": 2, "feedback_bits": 1}, {"feedback_bits": 200}):
        result = simulate(fields | {"antennas": {"count": 4} | phones})
        assert np.isfinite(result.users.throughput).all()


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"antennas": {"receive": 3}}, "antennas.receive: must be 1, 2 or 4"),
        ({"antennas": {"feedback_bits": 0}}, "antennas.feedback_bits: must be at least 1"),
        ({"antennas": {"receive": 2}, "users": {"kind": "trace"}}, "antennas.receive: .*trace"),
        ({"antennas": {"count": 2, "receive": 2}}, "capacity with antennas.receive"),
        ({"antennas": {"count": 2, "feedback_bits": 5}}, "capacity with antennas.feedback_bits"),
    ],
)
def test_what_has_no_meaning_is_refused(fields, words):
    with pytest.raises(ValueError, match=words):
        simulate({"schedulers": [CEILING]} | fields)


@pytest.mark.parametrize("scheduler", [TS, RR])
@pytest.mark.parametrize("bits", [None, 6])
def test_a_phone_hears_each_beam_through_the_better_of_its_two_rows(scheduler, bits):
    """With coarse reports, a leak counts twice, and an amplitude 1.5 deviations lower."""
    users = {"kind": "mean_snr", "snr_db": [15, 20, 25]}
    antennas = {"count": 2, "receive": 2, "feedback_bits": bits}
    repeat = Repeat(Scenario(users=users, antennas=antennas, schedulers=[scheduler], warmup=0), 0)
    channel, error, streams = repeat.state.channel, 1 / 2**bits if bits else 0, []
    for slot in range(12):
        shown = repeat.show(1)
        beams = shown["shown_beams"][:, 3:5] + 1j * shown["shown_beams"][:, 5:]
        rows = complex_rows(channel.vectors[slot, 0])
        true_rows = complex_rows(channel.true_vectors[slot, 0]) if bits else rows
        gain, true_gain = np.abs(rows @ beams.T) ** 2, np.abs(true_rows @ beams.T) ** 2
        powers = np.outer(np.sum(np.abs(rows) ** 2, axis=1), np.sum(np.abs(beams) ** 2, axis=1))
        variance, others = error * np.abs(powers - gain), 1 - np.eye(len(beams))
        signal = np.maximum(np.sqrt(gain) - 1.5 * np.sqrt(variance / 2), 0) ** 2
        planned = signal / (1 + (gain + 2 * variance) @ others)
        actual = true_gain / (1 + true_gain @ others)
        for user, rate, beam in shown["shown"][:, [3, 5, 7]]:
            row, beam = 2 * int(user), int(beam)
            row += planned[row + 1, beam] > planned[row, beam]
            arrives = actual[row, beam] >= planned[row, beam] * (1 - 1e-9)
            assert rate == pytest.approx(np.log2(1 + planned[row, beam]) * arrives, rel=1e-5)
        streams.append(shown["shown"][:, 3].tolist())
    assert any(len(users) > len(set(users)) for users in streams) or scheduler is TS
    assert scheduler is TS or [users[0] for users in streams[3:6]] == [s[0] for s in streams[:3]]


def test_the_mean_error_of_a_report_is_that_of_its_distribution():
    for count, bits in ((2, 3), (4, 5), (8, 12)):
        missed = integrate.quad(lambda x, m=count, b=bits: (1 - x ** (m - 1)) ** 2**b, 0, 1)[0]
        found = report_error(Antennas(count=count, feedback_bits=bits))
        assert found == pytest.approx(missed / (1 - missed) / (count - 1), rel=1e-6)


def test_the_search_sees_a_channel_less_the_margin_and_the_leak_that_it_expects():
    antennas = {"count": 3, "feedback_bits": 6}
    fields = {"users": FOUR, "antennas": antennas, "link": STALE | {"target_loss": 0.1}}
    scenario = Scenario(**fields, schedulers=[TS], warmup=0)
    assembly = Assembly(scenario, 0, drop_users(scenario, 0))
    chain = assembly.chains[0]
    backoff, vectors = chain.beams.backoff, chain.channel.vectors
    vectors[0] = np.random.default_rng(1).normal(0, 4, vectors.shape[1:])
    backoff.factor[:] = 0.3, 0.5, 1, 2
    search = beams_stage._Search(layers=1, beams=3)
    weaken, _ = beams_stage._search_steps(chain, {search: chain.beams.sent}, chain.beams)
    uncompiled(weaken.code)(0, 0, *weaken.arguments)
    h, error = complex_rows(vectors[0, 0]), 0.75 * report_error(scenario.antennas)
    rho = special.j0(2 * np.pi * 10 / 3.6 * 0.005 / (0.299792458 / 2))
    leak = 10 ** (np.array(FOUR["snr_db"]) / 10) * (1 - rho**2)
    leak += 2 * error * np.sum(np.abs(h) ** 2, axis=1)
    kept = np.array([0.3, 0.5, 1, 1]) / (1 + leak * 2 / 3)
    assert complex_rows(weaken.arguments[-1][0, 0]) == pytest.approx(np.sqrt(kept)[:, None] * h)


@pytest.mark.parametrize("band", [{}, {"subbands": 2}, {"subbands": 2, "scheduling": "wideband"}])
def test_the_common_stream_goes_to_the_heavier_user_in_each_part_of_the_band(band):
    """The steady channel is alike in all subbands."""
    users = {"kind": "placed", "positions": [[0.3, 0], [0.2, 0.04]]}
    fields = {"users": users, "fading": {"kind": "none"}, "band": band, "warmup": 0}
    fields |= {"antennas": {"count": 2}, "link": {"curve": "truncated"}}
    fields |= {"schedulers": [RSMA | {"utility": "sum-rate"}], "guarantees": {"priority": [1.5, 1]}}
    repeat, decisions = Repeat(Scenario(**fields), 0), 2 if band == {"subbands": 2} else 1
    shown = repeat.show(1)
    sent = (shown["shown_beams"][:, 3:5] + 1j * shown["shown_beams"][:, 5:]).round(12)
    layers = shown["shown"][shown["shown"][:, 6] == 0]
    h, private = complex_rows(repeat.state.channel.vectors[0, 0]), np.zeros((2, 2), complex)
    private[layers[:-1, 3].astype(int)] = sent[layers[:-1, 7].astype(int)]
    rates = beam_oracles.split_rates(h, np.array([1.5, 1]), private, sent[-1], [True, True])
    assert (layers[-1, 3], layers[-1, 7]) == (0, 2)
    assert shown["shown"][:, 4].sum() == pytest.approx(1)
    assert layers[-1, 4] * decisions == pytest.approx(np.sum(np.abs(sent[-1]) ** 2))
    arrived = np.bincount(layers[:, 3].astype(int), layers[:, 5], 2) * decisions
    assert arrived == pytest.approx(0.6 * rates, rel=1e-5)


def test_a_phones_two_rows_have_its_weight():
    scenario = Scenario(users=FOUR, antennas={"count": 2, "receive": 2}, schedulers=[TS])
    chain = Assembly(scenario, 0, drop_users(scenario, 0)).chains[0]
    weight, (step,) = beams_stage._weights_of_rows(chain)
    uncompiled(step.code)(0, 0, *step.arguments)
    assert weight[0].tolist() == np.repeat(chain.setup.resources.weight, 2).tolist()
