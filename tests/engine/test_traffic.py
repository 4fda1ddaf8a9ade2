"""Downloads and streams, against queueing theory and a plain replay of the same arrivals."""

import numpy as np
import pytest
from scipy import stats

from scheduler import Scenario, long_run, register_rule, simulate, simulate_slots
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.steps import run_steps
from scheduler.limits import LimitError, Limits
from scheduler.narrative.summary import summary_rows, tiles
from scheduler.narrative.warnings import run_warnings
from scheduler.results.comparison import compare
from scheduler.results.statistics import Statistics
from scheduler.scenario import as_scenario
from scheduler.scenario.assignments import assigned
from scheduler.simulation.repeat import Repeat, run_repeats
from scheduler.simulation.stages import beams
from scheduler.traffic.arrivals import gap_before, new_arrivals, size_of
from tests.engine.test_subbands import EVERY_RULE, RR, SC, TS, by_user, snapshot_of
from tests.engine.uncompiled import uncompiled
from tests.reference import EIGHT_USERS, MODELS

PAIR = {"k_max": 2}
STEADY = {"fading": {"kind": "none"}}


def alike(count, bits=4):
    """Users with this many bit/s/Hz, and so ten times as many Mbit/s."""
    return {"kind": "mean_snr", "snr_db": [10 * np.log10(2**bits - 1)] * count}


def files(mbps, **more):
    return {"traffic": {"kind": "files", "offered_mbps": mbps, **more}}


def stream(mbps, **more):
    return {"traffic": {"kind": "stream", "rate_mbps": mbps, **more}}


@pytest.mark.parametrize("case", MODELS["files"]["cases"], ids=lambda case: case["offered_mbps"])
def test_downloads_match_the_reference(case):
    result = simulate(
        {"users": EIGHT_USERS, "schedulers": [TS, PAIR]} | files(case["offered_mbps"])
    )
    for row, name in enumerate(("ts", "sc_k2")):
        found = result.summary.loc[row, ["speed", "delay_ms", "busy"]].tolist()
        assert found == pytest.approx(list(case[name].values()), rel=0.02)
    gain = case["sc_k2"]["speed_mbps"] / case["ts"]["speed_mbps"] - 1
    assert result.summary.gain[1] == pytest.approx(gain, abs=0.01)
    assert result.finding.startswith("A download takes 0.")
    assert " s instead of 0." in result.finding
    assert result.warnings == []


def test_jitter_is_a_truncated_normal_around_each_frames_time_and_changes_no_size():
    """TR 38.838: a standard deviation of 2 ms, within 4 ms either way."""
    steady, jittery = (new_arrivals(Scenario(**stream(1, jitter_ms=ms)), 0) for ms in (0, 2))
    gap, size = uncompiled(gap_before), uncompiled(size_of)
    times = [np.cumsum([gap(a, 3, k) for k in range(2000)]) for a in (steady, jittery)]
    assert size(steady, 3, 7) == size(jittery, 3, 7)
    offsets = times[1] - times[0] - 4  # the stream starts 4 ms later, so that no frame is before 0
    assert stats.kstest(offsets, stats.truncnorm(-2, 2, scale=2).cdf).pvalue > 0.001
    assert abs(np.corrcoef(offsets[1:], offsets[:-1])[0, 1]) < 0.07


def test_a_jittered_frames_delay_counts_from_its_own_arrival():
    """A frame that fits one slot waits half a slot on average for that slot to start."""
    fields = {"users": alike(1), "schedulers": [TS], "repeats": 2} | STEADY
    summary = simulate(fields | stream(0.5, jitter_ms=4, deadline_ms=2)).summary
    assert (summary.delay_ms[0], summary.late[0]) == (pytest.approx(1.5, abs=0.03), 0)
    assert summary.throughput[0] == pytest.approx(0.05, rel=0.02)


@pytest.mark.parametrize("load", [0.1, 0.6])
def test_one_user_is_an_md1_queue(load):
    fields = {"users": alike(1), "schedulers": [TS, SC], "repeats": 20} | STEADY
    summary = simulate(fields | files(40 * load, file_mb=0.25)).summary
    delay = 50 * (1 + load / (2 * (1 - load)))
    assert summary.delay_ms[0] == pytest.approx(
        delay + 0.5 + 0.5 * load, abs=summary.delay_ms_ci95[0] + 0.5
    )
    assert summary.delay_ms[0] == pytest.approx(delay, rel=0.03)
    assert summary.busy[0] == pytest.approx(load, rel=0.02)
    assert summary.gain[1] == 0


def test_many_users_under_round_robin_share_a_processor():
    fields = {"users": alike(200), "schedulers": [RR], "repeats": 8} | STEADY
    assert simulate(fields | files(20)).summary.delay_ms[0] == pytest.approx(200, rel=0.025)


def items_of(scenario, user, count):
    arrivals = new_arrivals(scenario, 0)
    gaps = [uncompiled(gap_before)(arrivals, user, item) for item in range(count)]
    return np.cumsum(gaps), np.array([uncompiled(size_of)(arrivals, user, k) for k in range(count)])


def test_files_come_at_poisson_times_and_frames_have_their_spread():
    times, sizes = items_of(Scenario(users=alike(4), **files(16)), 2, 5000)
    assert stats.kstest(np.diff(times), "expon", (0, 1000)).pvalue > 0.01
    assert abs(np.corrcoef(np.diff(times)[1:], np.diff(times)[:-1])[0, 1]) < 0.04
    assert set(sizes) == {4e6}
    times, sizes = items_of(Scenario(users=alike(4), **stream(6)), 2, 5000)
    assert np.diff(times) == pytest.approx(1000 / 60)
    assert stats.kstest(sizes, "norm", (1e5, 10_500)).pvalue > 0.01


def replayed(times, sizes, bits_a_slot, deadline=np.inf):
    """Each item's delay in one queue, or NaN if it is dropped."""
    delays, free_from = [], 0.0
    for time, size in zip(times, sizes, strict=True):
        start, last_end = max(free_from, np.ceil(time)), np.floor(time + deadline)
        end = start + size / bits_a_slot
        delays.append(np.ceil(end - 1e-9) - time if end <= last_end else np.nan)
        free_from = min(end, max(last_end, start))
    return np.array(delays)


def test_every_file_of_the_counted_slots_counts_however_late_it_ends():
    fields = {"users": alike(1), "schedulers": [TS], "repeats": 1, "slots": 30_000, "warmup": 5000}
    scenario = as_scenario(fields | STEADY | files(33))
    times, sizes = items_of(scenario, 0, 400)
    delays = replayed(times, sizes, 40_000)
    counted = (times >= 5000) & (times < 35_000)
    assert (times + delays)[counted].max() > 35_000
    summary = simulate(scenario).summary.iloc[0]
    assert summary.delay_ms == pytest.approx(delays[counted].mean(), rel=1e-9)
    assert summary.speed == pytest.approx((4000 / delays[counted]).mean(), rel=1e-9)
    assert summary.slowest == pytest.approx(np.quantile(4000 / delays[counted], 0.05), rel=0.03)


def test_a_frame_is_dropped_exactly_when_it_would_be_late():
    fields = {"users": alike(1), "schedulers": [TS], "repeats": 1, "slots": 20_000, "warmup": 0}
    scenario = as_scenario(fields | STEADY | stream(20, deadline_ms=10.5))
    times, sizes = items_of(scenario, 0, 1200)
    delays = replayed(times, sizes, 40_000, 10.5)
    summary = simulate(scenario).summary.iloc[0]
    assert 0.02 < summary.late == pytest.approx(np.isnan(delays).mean())
    assert summary.delay_ms == pytest.approx(np.nanmean(delays))
    assert summary.satisfied == 0


@pytest.fixture
def own_rules(_own_registry):
    @register_rule("even")
    def even(slot):
        return np.full(slot.snr.size, 1 / slot.snr.size)

    @register_rule("first")
    def first(slot):
        power = np.zeros_like(slot.snr)
        power[0] = 1.0
        return power

    return [{"kind": "custom", "rule": name} for name in ("even", "first")]


def test_no_rule_spends_a_slot_on_a_frame_that_needs_a_part_of_it(own_rules):
    """Sixty users ask for 80% of the air, in frames that are a quarter of a slot."""
    fields = {"users": alike(60), "repeats": 1, "slots": 2000} | STEADY | stream(32 / 60)
    result = simulate(fields | {"schedulers": [*EVERY_RULE[:4], {"power": "must"}, *own_rules]})
    assert (result.summary.satisfied == 1).all()
    used = result.users.groupby("scheduler").power_share.sum()
    assert used.tolist() == pytest.approx([0.8] * len(used), rel=0.01)


@pytest.mark.usefixtures("_own_registry")
def test_an_own_rule_sees_the_queues():
    seen = []

    @register_rule("longest")
    def longest(slot):
        seen.append((slot.backlog_bits.copy(), slot.weights.copy()))
        return np.arange(3) == np.argmax(slot.backlog_bits)

    schedulers = [{"kind": "custom", "rule": "longest"}]
    fields = {"users": alike(3), "schedulers": schedulers, "repeats": 1, "slots": 2000, "warmup": 0}
    simulate(fields | STEADY | files(20, file_mb=0.1))
    backlog, weights = np.array(seen).swapaxes(0, 1)
    assert sorted(backlog[0]) == [0, 0, 800_000]
    assert backlog[1].max() == pytest.approx(760_000)
    assert ((backlog > 0) == (weights > 0)).all()


MODELS_TO_MIX = [
    {"band": {"subbands": 3}},
    {"band": {"subbands": 3, "profile": "eva", "scheduling": "wideband"}},
    {"antennas": {"count": 2}},
    {"fading": {"kind": "rician"}},
    {"link": {"curve": "cqi", "speed_kmh": 10, "feedback_delay_ms": 5, "sic_residual": 0.01}},
    {"link": {"curve": "cqi256", "target_loss": 0.1, "data_share": 0.7}},
    {"users": {"count": 5}, "cell": {"kind": "uma", "sectors": 3, "bandwidth_mhz": 20}},
    {"users": {"kind": "sampled", "count": 4}},
    {"guarantees": {"min_rate": 0.2}},
]


@pytest.mark.parametrize("seed", range(24))
def test_bits_are_conserved_in_any_mix_of_models(seed, own_rules):
    rng = np.random.default_rng(seed)
    utility = ["pf", "delay", "max-min", "sum-rate", 3, "pf"][seed % 6]
    schedulers = [s if s is RR else s | {"utility": utility} for s in (*EVERY_RULE, own_rules[0])]
    fields = {"users": EIGHT_USERS, "seed": seed, "repeats": 2, "slots": 300, "warmup": 100}
    fields |= files(rng.uniform(5, 60), file_mb=0.02) if seed % 4 < 2 else stream(rng.uniform(1, 6))
    for index in rng.choice(len(MODELS_TO_MIX), 3, replace=False):
        fields |= MODELS_TO_MIX[index]
    users = simulate(fields | {"schedulers": schedulers}).users
    balance = users.throughput + users.dropped + users.queued
    assert balance.to_numpy() == pytest.approx(users.offered.to_numpy(), rel=1e-7, abs=1e-9)
    offered = users.offered.to_numpy().reshape(len(schedulers), -1)
    assert (offered == offered[0]).all()
    assert users.groupby("scheduler").throughput.sum().min() > 0


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"band": {"subbands": 4, "power": "optimal"}},
        {"band": {"subbands": 4, "profile": "etu", "scheduling": "wideband"}},
        {"antennas": {"count": 2}, "schedulers": [TS, SC, {"kind": "capacity"}]},
        {"link": {"curve": "cqi", "speed_kmh": 10, "feedback_delay_ms": 5, "target_loss": 0.1}},
        {"users": {"kind": "trace", "snr_db": [[0, 5, -3], [20, 12]]}},
        {"schedulers": [RR, TS | {"utility": "max-min"}, SC | {"utility": 2}]},
    ],
)
def test_queues_that_never_empty_give_the_rates_of_full_buffers(more):
    users = {"kind": "mean_snr", "snr_db": [3, 10, 25]}
    fields = {"users": users, "schedulers": [TS, SC], "repeats": 4, "warmup": 4000} | more
    flooded = simulate(fields | files(1000) | {"slots": 5000})
    assert by_user(flooded) == pytest.approx(by_user(simulate(fields)), rel=0.025)


def test_overload_is_named_and_has_no_mean_delay():
    result = simulate({"users": EIGHT_USERS, "schedulers": [TS, PAIR], "repeats": 4} | files(36))
    assert "overload" in result.finding
    assert "overload" in result.warnings[0]
    assert "Users 1" in result.warnings[0]
    assert result.summary.delay_ms.isna().all()
    assert result.users.delay_ms.isna().tolist()[:8:7] == [True, False]


@pytest.mark.parametrize(("load", "is_over"), [(0.9, False), (1.03, True)])
def test_overload_starts_at_the_capacity(load, is_over):
    fields = {"users": alike(3), "schedulers": [RR], "repeats": 10} | STEADY
    result = simulate(fields | files(40 * load, file_mb=0.1))
    assert any("overload" in warning for warning in result.warnings) == is_over
    assert result.summary.delay_ms.isna()[0] == is_over


def test_one_user_out_of_reach_is_an_overload_in_an_idle_cell():
    users = {"kind": "mean_snr", "snr_db": [20, -40], "names": ["near", "cellar"]}
    fields = {"users": users, "link": {"curve": "cqi"}, "schedulers": [TS], "repeats": 2}
    result = simulate(fields | files(2, file_mb=0.01))
    assert result.warnings[0].startswith("There is overload. cellar cannot")
    assert np.isnan(result.summary.delay_ms[0])
    assert result.summary.slowest[0] == 0
    assert result.summary.speed[0] == pytest.approx(result.users.speed[0] / 2, rel=0.1)


def test_a_queue_of_a_million_files_takes_no_more_memory():
    repeat = Repeat(Scenario(users=alike(1), schedulers=[TS], **files(1000, file_mb=0.001)), 0)
    repeat.advance(10_000)
    queue = repeat._assembly.chains[0].queues.of_user
    assert queue["tail"][0] - queue["head"][0] > 1e6
    assert queue.nbytes == 48


def test_the_delay_utility_satisfies_more_viewers():
    schedulers = [TS, TS | {"utility": "delay"}, SC | {"utility": "delay"}]
    result = simulate({"users": EIGHT_USERS, "schedulers": schedulers, "repeats": 10} | stream(2.5))
    assert result.summary.late.is_monotonic_decreasing
    assert list(result.summary.baseline) == ["PF-TS", "M-LWDF TS", "M-LWDF TS"]
    satisfied = [f"{share:.0%}" for share in result.summary.satisfied]
    assert f"{satisfied[2]} of the users are satisfied" in result.finding
    assert f"instead of {satisfied[1]}" in result.finding


def test_the_length_suits_the_traffic_unless_it_is_given():
    eight = Scenario(users=EIGHT_USERS)
    assert (eight.slots, Scenario(slots=None).slots, Scenario(**stream(1)).slots) == (
        5000,
        5000,
        1e4,
    )
    assert Scenario(slots=700, **files(20)).slots == 700
    downloads = as_scenario(assigned(eight, {"traffic.kind": "files"}))
    assert downloads.slots == 400_000  # 1,000 files of 4 Mbit at 10 Mbit/s
    assert as_scenario(assigned(downloads, {"traffic.offered_mbps": "20"})).slots == 200_000
    short = as_scenario(assigned(downloads, {"slots": "5000", "repeats": "2"}))
    assert "only about 25 files" in simulate(short).warnings[-1]
    assert as_scenario(assigned(short, {"slots": "auto"})).slots == 400_000


@pytest.mark.parametrize(
    ("traffic", "heads"),
    [
        (files(20), ["Speed", "Gain", "Delay", "Slowest", "Busy"]),
        (stream(2), ["Satisfied", "Late", "Delay", "Busy", "Cell", "Gain"]),
    ],
)
def test_tables_and_tiles_speak_of_what_users_notice(traffic, heads):
    scenario = Scenario(users=EIGHT_USERS, schedulers=[TS, PAIR], repeats=2, slots=9000, **traffic)
    snapshot = snapshot_of(scenario)
    assert summary_rows(scenario, snapshot).heads == ["Scheduler", *heads]
    assert all("PF-TS" in tile.remark for tile in tiles(scenario, snapshot))
    assert len(snapshot["curve"]["delay_ms"][0]) == 8
    assert max(snapshot["queues"]["slot"]) > 80


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            files(1) | {"averaging": {"kind": "sliding"}},
            "averaging.kind: .* with traffic.kind files",
        ),
        ({"schedulers": [TS | {"utility": "delay"}]}, "utility: cannot be delay with traffic.kind"),
        (files(0), "traffic.offered_mbps: must be at least"),
        (stream(1, deadline_ms=1), "traffic.deadline_ms: must be at least 2"),
    ],
)
def test_what_has_no_meaning_is_refused(fields, words):
    with pytest.raises(ValueError, match=words):
        simulate(fields)


def test_the_long_run_has_no_queues():
    with pytest.raises(ValueError, match=r"traffic\.kind: the long-run optimum covers only full"):
        long_run({"users": EIGHT_USERS} | files(5))


def test_a_server_counts_busy_slots_and_files_but_not_idle_time():
    limits = Limits(max_work=1e10)
    limits.check_scenarios([Scenario(users=EIGHT_USERS, **files(0.01))])  # 400 million slots
    for traffic in (files(30), files(100_000, file_mb=0.001)):
        with pytest.raises(LimitError, match="times the work"):
            limits.check_scenarios([Scenario(users=EIGHT_USERS, slots=10**7, **traffic)])


def test_a_few_users_out_of_reach_are_named_and_leave_a_gain_in_speed():
    users = {"kind": "mean_snr", "snr_db": [10, 25, 25, -40]}
    fields = {"users": users, "link": {"curve": "cqi"}, "schedulers": [TS, PAIR], "repeats": 2}
    result = simulate(fields | files(2, file_mb=0.01) | {"slots": 3000})
    assert result.finding.startswith("Downloads run at")
    assert result.finding.endswith(". 25% of the users are in overload.")
    assert "User 4 cannot" in result.warnings[0]
    assert "not the load" in result.warnings[0]
    assert result.summary.delay_ms.isna().all()


def test_overload_among_drawn_users_is_given_as_their_share():
    users = {"kind": "uniform", "count": 10}
    fields = {"users": users, "schedulers": [TS], "repeats": 2, "slots": 500, "warmup": 500}
    scenario = Scenario(**fields | files(1, file_mb=0.002))
    samples = run_repeats(scenario, range(2))
    samples.items[0, 0, 3] += 1  # a file that never ended
    [warning, *_] = run_warnings(scenario, compare(Statistics(scenario, samples)))
    assert "5% of the users, in 1 of 2 drops, cannot" in warning.text


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"link": {"speed_kmh": 10, "feedback_delay_ms": 5}, "band": {"subbands": 2}},
        {"antennas": {"count": 2, "receive": 2, "feedback_bits": 4}},
        {
            "antennas": {"count": 2, "angle_spread_deg": 10},
            "band": {"subbands": 2, "profile": "epa"},
        },
    ],
)
def test_common_fading_gives_a_slot_one_channel_for_all_schedulers(fields):
    traffic = {"kind": "files", "offered_mbps": 12, "file_mb": 0.005}
    fields = fields | {"users": {"kind": "mean_snr", "snr_db": [3, 20]}, "slots": 400}
    fields |= {"schedulers": [{"kind": "ts", "beams": 1, "utility": u} for u in (0, "max-min")]}

    def share_of_equal_snrs(fading):
        slots = simulate_slots(fields | {"traffic": traffic | {"fading": fading}}, 400)
        slots = slots[(slots.turn == 0) & (slots.subband == 0)]
        snr = slots.pivot_table("snr", ["slot", "user"], "scheduler").dropna().to_numpy()
        assert len(snr) > 20
        return np.isclose(snr[:, 0], snr[:, 1]).mean()

    assert share_of_equal_snrs("common") == 1
    assert share_of_equal_snrs("separate") < 0.2


def test_common_fading_is_still_rayleigh():
    traffic = {"kind": "files", "offered_mbps": 100, "file_mb": 0.01, "fading": "common"}
    fields = {"users": {"kind": "mean_snr", "snr_db": [0]}, "schedulers": [{"kind": "ts"}]}
    snr = simulate_slots(fields | {"traffic": traffic, "slots": 2000}, 2000).snr
    assert stats.kstest(snr, "expon").pvalue > 0.001
    assert abs(snr.autocorr()) < 0.07


@pytest.mark.parametrize("k_factor_db", [None, 3])
def test_common_fading_loses_as_many_stale_reports_as_separate_fading(k_factor_db):
    fading = {} if k_factor_db is None else {"kind": "rician", "k_factor_db": k_factor_db}
    link = {"speed_kmh": 10, "feedback_delay_ms": 5, "margin_db": 2}
    fields = {"users": {"kind": "mean_snr", "snr_db": [10]}, "schedulers": [{"kind": "ts"}]}
    fields |= {"fading": fading, "link": link, "slots": 5000, "warmup": 0, "repeats": 8}

    def found(kind):
        traffic = {"kind": "files", "offered_mbps": 100, "file_mb": 0.01, "fading": kind}
        return simulate(fields | {"traffic": traffic}).summary.iloc[0]

    common, separate = found("common"), found("separate")
    assert common.lost == pytest.approx(separate.lost, abs=0.012)
    assert common.throughput == pytest.approx(separate.throughput, rel=0.025)


def test_an_overloaded_scheduler_runs_on_alone_and_changes_no_other():
    def finished(*schedulers):
        scene = {"users": EIGHT_USERS, "slots": 4000, "warmup": 500} | files(19, file_mb=0.05)
        repeat = Repeat(as_scenario(scene | {"schedulers": schedulers}), 0)
        samples = repeat.finish()
        return samples, [chain.rounds.slot[0] for chain in repeat._assembly.chains]

    (both, last_slots), (alone, [last_slot]) = finished(RR, PAIR), finished(PAIR)
    assert last_slots[0] > last_slots[1] == last_slot
    assert both.finished[0].sum(axis=1).tolist() == [alone.items.sum()] * 2
    assert both.speed[0, 1].tolist() == alone.speed[0, 0].tolist()


def test_a_user_who_waits_alone_gets_the_beam_that_every_search_would_give(monkeypatch):
    scene = {"users": alike(3, bits=2), "antennas": {"count": 2}, "link": {"curve": "cqi"}}
    scene |= {"schedulers": [PAIR], "repeats": 1, "slots": 1500} | files(14, file_mb=0.02)
    skipping = run_repeats(as_scenario(scene), range(1))
    assert 1.2 < skipping.waiting.sum() / skipping.busy.sum() < 2  # users, in a busy slot
    monkeypatch.setattr(beams, "_unless_alone", inlined_by_numba(_always))
    assert run_repeats(as_scenario(scene), range(1)).speed == pytest.approx(skipping.speed, 1e-9)


def _always(row, now, roster, steps):
    return run_steps(row, now, steps)
