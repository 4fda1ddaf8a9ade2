"""Which runs a verdict has, and who wins each, with a made-up capacity and made-up results."""

import json
from collections import ChainMap

import numpy as np
import pytest
from scipy import stats

from scheduler.narrative.warnings import RunWarning
from scheduler.results.statistics import Statistics
from scheduler.scenario import ScenarioError, as_scenario
from scheduler.scenario.deployments import DEPLOYMENTS
from scheduler.simulation.work import repeat_work
from scheduler.studies.catalogue import outcome_of
from scheduler.studies.core import cell_capacity
from scheduler.studies.verdict import alternatives, contest, ladder, outcome, plan, steps, where
from scheduler.studies.verdict.sensitivity import range_runs
from tests.engine.test_verdict_figures import (
    FILES,
    GAINS,
    ONLY_TRAFFIC,
    SCENE,
    STREAM,
    as_stored,
    capacity,
    made_up,
    plan_of,
    verdict,
)

BRIEF = {"off": "downloads antennas", "no_map": "1"}
STALE = {"speed_kmh": 3, "feedback_delay_ms": 5}
TWO = {"schedulers": [{"kind": "ts"}, {"k_max": 2}]}
OPTIMAL_POWER = {"band": {"subbands": 2, "power": "optimal"}, "schedulers": [{}]}
TRACES = {"users": {"kind": "trace", "snr_db": [[0, 3], [20, 14]]}}


@pytest.fixture(autouse=True)
def _made_up_capacity(monkeypatch):
    monkeypatch.setattr(cell_capacity, "_capacity_mbps", capacity)


def scene_of(*fields):
    return as_scenario(as_stored(SCENE | dict(ChainMap(*fields[::-1]))))


def ladder_of(fields, off="", **typed):
    """Typed paths have two underscores for their dot."""
    texts = {path.replace("__", "."): text for path, text in typed.items()}
    return ladder.ladder_of(scene_of(fields), texts, off.split())


@pytest.mark.parametrize(
    ("fields", "few", "names"),
    [
        ({}, True, "TS K=2 search"),
        ({"link": {"curve": "cqi"}}, False, "TS K=2 search MUST FTPA"),
        ({"link": {"curve": "truncated"}}, False, "TS K=2 search MUST FTPA"),
        ({"link": {"curve": "qam"} | STALE}, False, "TS RR K=2 search MUST FTPA"),
        ({"link": {"curve": "qam", "target_loss": 0.1} | STALE}, False, "TS RR search MUST"),
        ({"link": {"curve": "truncated"}}, True, "TS search"),
        ({"link": {"curve": "cqi"} | STALE} | FILES, False, "TS RR search"),
        ({"link": {"curve": "cqi", "target_loss": 0.1} | STALE} | FILES, False, "TS search"),
        (
            {
                "link": STALE,
                "schedulers": [{"kind": "ts", "utility": 2}, {"k_max": 2, "utility": 2}],
            },
            True,
            "TS K=2 search",
        ),
        (
            {
                "link": STALE,
                "schedulers": [{"kind": "ts", "utility": 0}, {"k_max": 2, "utility": 0}],
            },
            True,
            "TS K=2 search",
        ),
        ({"antennas": {"count": 2}}, False, "MIMO Beamforming K=2 RSMA"),
        ({"antennas": {"count": 2}, "link": {"curve": "cqi"}}, True, "MIMO search RSMA"),
    ],
)
def test_contenders_are_those_that_could_win(fields, few, names):
    found = contest.with_contenders(scene_of(TWO, fields), few).names
    assert all(name in own for name, own in zip(names.split(), found, strict=True))


def half_width(values):
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def test_the_gains_of_downloads_are_those_of_the_users_mean_speeds_and_the_files_mean_delay():
    run, random = scene_of(TWO, FILES, {"repeats": 5}), np.random.default_rng(0)
    samples = made_up(run).samples
    samples.items[:] = samples.finished[:] = random.integers(500, 1500, (5, 1, 2))
    samples.speed[:] = samples.items * random.uniform(1, 2, (5, 2, 2)) * [7, 3]
    samples.delay_ms[:] = samples.items * random.uniform(1, 2, (5, 2, 2))
    found = contest.winner(Statistics(run, samples))

    def gain(measure, kept=slice(None)):
        baseline, rule = measure(samples.speed[kept].sum(axis=0) / samples.items[kept].sum(axis=0))
        return rule / baseline - 1

    def edge(speeds):
        return np.quantile(speeds, 0.05, axis=1)

    pseudovalues = [5 * gain(edge) - 4 * gain(edge, np.arange(5) != left) for left in range(5)]
    assert found.gain("edge") == pytest.approx((gain(edge), half_width(pseudovalues)))
    assert found.gain("typical").value == pytest.approx(gain(lambda s: stats.gmean(s, axis=1)))
    assert found.gain("worst").value == pytest.approx(gain(lambda speeds: speeds[:, 1]))
    before, after = samples.delay_ms.sum(axis=2).T
    ratio = after.sum() / before.sum()
    shorter = 1 - ratio, half_width(after - ratio * before) / before.mean()
    assert found.gain("delay") == pytest.approx(shorter)
    assert contest.totals(Statistics(run, samples)) == pytest.approx(samples.speed.sum(axis=2))

    for sums in samples.speed, samples.items, samples.finished:
        sums[..., 1] = 0  # so the second user counts as in the middle of the baseline's speeds
    first = samples.speed[..., 0].mean(axis=0) / samples.items[..., 0].mean(axis=0)
    typical = contest.winner(Statistics(run, samples)).gain("typical").value
    assert typical == pytest.approx(np.sqrt(first[1] / first[0]) - 1)


@pytest.mark.parametrize(("air", "has_gains"), [(0.05, True), (0.051, False), (0.01, True)])
def test_users_out_of_reach_may_hold_a_twentieth_of_the_air(air, has_gains):
    run = scene_of(TWO, FILES, {"link": {"curve": "cqi"}})
    samples = made_up(run, 0.1).samples
    samples.mean_snr_db[:, 0], samples.power_share[:, 0, 0] = -40, air
    found = contest.winner(Statistics(run, samples))
    assert (found.unreached, found.gain().is_known) == (pytest.approx(air), has_gains)


@pytest.mark.parametrize(("place", "is_over"), [(0, False), (1, True)])
def test_a_stream_that_only_the_baseline_cannot_carry_still_has_a_gain(place, is_over):
    late = np.eye(2)[place][:, None] * 500
    found = contest.winner(made_up(scene_of(TWO, STREAM), 0.1, late=late, finished=1000 - late))
    assert (found.is_overloaded, found.late, found.unreached) == (is_over, 0.5 * (not is_over), 0)


def test_runs_of_other_bandwidths_and_lengths_are_compared_in_the_repeats_that_both_have():
    wide = made_up(scene_of(TWO, {"cell": {"bandwidth_mhz": 13}, "repeats": 6}), 0.3, base=1.25)
    wide.samples.throughput[4:] = 0
    assert contest.totals(wide)[0] == pytest.approx([5, 6.5])
    assert contest.gain_of_baselines(wide, made_up(scene_of(TWO))) == pytest.approx((0.25, 0))


def test_the_looser_target_is_tried_only_where_it_could_help_and_counts_only_beyond_the_noise():
    links = [{}, STALE, *(STALE | {"target_loss": target} for target in (0.29, 0.3, 0.4))]
    assert [len(alternatives.looser_run(scene_of({"link": link}))) for link in links] == [
        0,
        1,
        1,
        0,
        0,
    ]
    step, alone = (
        made_up(scene_of(TWO)),
        made_up(scene_of({"schedulers": [{"kind": "ts"}]}), base=1.15),
    )

    def left(ci95):
        found = contest.Winner(1, 0, {"mean": contest.Gain(0.25, ci95)})
        return alternatives.looser_target(step, found, alone, "mean")[0]

    assert (left(0.2).value, left(0.25), left(0.3)) == (pytest.approx(0.1), None, None)
    alone.samples.throughput[:] *= np.reshape([0.8, 1.2, 0.8, 1.2], (4, 1, 1))
    assert left(0) is None


def test_an_alternative_that_cannot_be_had_is_left_out_with_its_reason():
    last = made_up(scene_of(TWO, TRACES), 0.1)
    rows = alternatives.alternative_rows(last, contest.winner(last), {})
    assert [row["as_much_as_superposition"] for row in rows] == [
        *["Left out: it is at its limit"] * 2,
        "Left out: a measured trace has no bearing or phase",
    ]
    assert alternatives.alternative_rows(last, None, {}) == []
    more = alternatives.alternative_runs(last.scenario)
    assert np.array(more["power+3"].users.snr_db).tolist() == [[3, 6], [23, 17]]
    assert "antenna+1" not in more
    assert (
        alternatives.alternative_runs(scene_of({"antennas": {"count": 3}}))[
            "antenna+1"
        ].antennas.count
        == 4
    )


@pytest.mark.parametrize(
    ("antennas", "typed", "masts"),
    [
        ({}, {}, [(4, 2, 20)]),
        ({"receive": 4}, {}, [(4, 4, 20)]),
        ({}, {"antennas__receive": "1", "antennas__count": "8"}, [(8, 1, 48)]),
        ({}, {"antennas__feedback_bits": "7"}, [(4, 1, 7)]),
        ({}, {"antennas__count": "1"}, []),
        ({"count": 2}, {}, [(2, 1, None), (2, 1, 8)]),
        ({"count": 3, "receive": 2, "feedback_bits": 5}, {}, [(3, 2, None), (3, 2, 5)]),
    ],
)
def test_the_masts_of_the_last_steps(antennas, typed, masts):
    found = ladder_of({"antennas": antennas, "band": {"subbands": 3}}, "downloads", **typed)
    last = [found.steps[key] for key in ("antennas", "reports") if key in found.steps]
    assert [(s.antennas.count, s.antennas.receive, s.antennas.feedback_bits) for s in last] == masts
    is_own = "count" in antennas
    assert [s.band.subbands for s in last] == [3 if is_own else 1] * len(masts)
    assert found.decides == ("reports" if is_own else "movement")
    assert found.steps["movement"].antennas.receive == antennas.get("receive", 1)
    assert set(found.left_out) == {"downloads", *["antennas"] * (not masts)}


def test_each_step_that_is_left_out_has_its_reason():
    ideal = {"link__curve": "shannon", "link__evm": "0", "link__speed_kmh": "0"}
    found = ladder_of({"antennas": {"count": 2}}, "antennas", **ideal, traffic__kind="full")
    assert found.left_out == {
        **dict.fromkeys(
            ("modulation", "cancellation", "movement", "downloads"), "its setting is the paper's"
        ),
        **dict.fromkeys(("antennas", "reports"), "it is switched off"),
    }
    assert "reports" in ladder_of({"antennas": {"count": 2}}, "reports").left_out
    assert "antennas" in ladder_of({"antennas": {"count": 2}}, "reports").steps
    with pytest.raises(ScenarioError, match="must be 2 or more"):
        ladder_of({}, schedulers__k_max="1")
    unread = ladder_of({}, "cancellation movement", link__sic_residual="x", link__speed_kmh="x")
    assert unread.steps["modulation"].link.curve == "qam"
    for typed, curve in ({}, "cqi256"), ({"link__curve": "cqi"}, "cqi"):
        link = ladder_of({}, link__sic_residual="1%", **typed).steps["movement"].link
        assert (link.curve, link.capable_share) == (curve, 1)


def test_steps_before_the_traffic_have_full_buffers_and_their_usual_length():
    rules = [{"kind": "ts", "utility": "delay"}, {"k_max": 3, "utility": "delay"}]
    found = ladder_of(FILES | {"schedulers": rules}, "antennas").steps
    seen = [(step.schedulers[1].utility, step.slots) for step in found.values()]
    assert seen == [("pf", 5000)] * 5 + [("delay", 500)]
    fair = {"schedulers": [{"utility": "max-min"}], "averaging": {"kind": "sliding"}}
    found = ladder_of(fair, "antennas").steps.values()
    assert [step.averaging.kind == "sliding" for step in found] == [True] * 5 + [False]
    assert {step.schedulers[1].utility for step in found} == {"max-min"}


def test_a_cell_that_carries_little_has_smaller_files(monkeypatch):
    """At 0.6 Mbit/s, a file every 2,000 slots has 0.15 MB; at 2.1, one of 0.5 MB comes sooner."""
    for mbps, file_mb in (1.1, 0.2), (3.5, 0.5), (0.001, 0.001):
        monkeypatch.setattr(cell_capacity, "_capacity_mbps", lambda _, own=mbps: own)
        found = ladder_of({"slots": None})
        assert {found.steps[key].traffic.file_mb for key in ("downloads", "antennas")} == {file_mb}
        remark = f"This cell carries little, so its files have only {file_mb:g} MB."
        assert found.remarks == (remark,) * (file_mb < 0.5)


@pytest.mark.parametrize(
    ("carried", "loads"), [(9, [10, 8]), (99, [10]), (0, [10, 8, 6.4, 5.1, 4.1])]
)
@pytest.mark.parametrize(("users", "drops"), [(SCENE["users"], 1), ({"count": 2}, 4)])
def test_a_stream_is_cut_by_a_fifth_until_its_trial_carries_it(
    users, drops, carried, loads, monkeypatch
):
    """The real link has three quarters of 27.6 Mbit/s for the two users at its peak."""
    tried = []

    def run_repeats(trial, repeats):
        assert (len(trial.schedulers), len(repeats), trial.slots, trial.warmup) == (
            1,
            drops,
            2000,
            1000,
        )
        tried.append(trial.traffic.rate_mbps)
        late = 500 * (tried[-1] > carried)
        return made_up(trial, late=late, finished=1000 - late).samples

    monkeypatch.setattr(ladder, "run_repeats", run_repeats)
    found = ladder_of({"traffic": {"kind": "stream"}, "users": users}, "antennas").steps[
        "downloads"
    ]
    assert (tried, found.traffic.rate_mbps) == (loads, loads[-1] if carried else 3.3)


def test_the_ends_of_a_range_hold_the_scenes_own_value():
    link = {"curve": "cqi", "sic_residual": 0.01, "evm": 0.1, "speed_kmh": 1}
    found = ladder_of({"link": link, "antennas": {"count": 2, "feedback_bits": 4}})
    runs, deciding = range_runs(found), found.steps["reports"]
    values = {
        key: getattr(getattr(run, path[0]), path[1])
        for key, run in runs.items()
        if len(path := key.partition("-")[2].split(".")) == 2
    }
    assert values == {
        "low-link.evm": 0.02,
        "low-link.sic_residual": 0.001,
        "high-link.sic_residual": 0.03,
        "high-link.speed_kmh": 30,
        "low-antennas.feedback_bits": 2,
        "high-antennas.feedback_bits": 16,
        "low-antennas.count": 1,
    }
    for key in values:
        assert runs[key].traffic.offered_mbps == pytest.approx(0.6 * capacity(runs[key]), rel=0.04)
    assert runs["high-link.sic_residual"].traffic == deciding.traffic


def test_a_deployments_own_values_keep_their_sources_and_its_steps_their_reasons():
    fixed, faster = (as_scenario(DEPLOYMENTS[name].fields) for name in ("fixed", "uma"))
    assert steps.why_not("movement", fixed).startswith("terminals on roofs do not move")
    assert not ladder.realistic(fixed, {}).link.is_stale
    assert steps.origin_of("movement", faster, faster, {}) == (
        False,
        "Your scene. Assumed: all users move at a walking pace.",
        False,
    )
    faster = faster.model_copy(update={"link": faster.link.model_copy(update={"speed_kmh": 0.5})})
    assert steps.origin_of("movement", faster, faster, {}).source == "Your scene."


@pytest.mark.parametrize(
    ("fields", "typed", "own"),
    [
        ({"schedulers": [{"kind": "ts"}, {}, {"k_max": 1}]}, {}, "paper"),
        (
            {"schedulers": [{"k_max": 2}], "link": {"curve": "truncated"}},
            {},
            "paper layers modulation",
        ),
        (
            {"schedulers": [{}], "link": {"curve": "cqi", "sic_residual": 0.1}},
            {},
            "paper modulation cancellation",
        ),
        (FILES | {"schedulers": [{}], "antennas": {"count": 2}}, {}, "paper downloads antennas"),
        (
            {"schedulers": [{}]},
            {"link.sic_residual": "1%", "link.speed_kmh": "3"},
            "paper cancellation movement",
        ),
    ],
)
def test_a_steps_value_is_assumed_unless_the_scene_has_it_or_it_was_typed(fields, typed, own):
    scene = scene_of(fields)
    origins = {key: steps.origin_of(as_stored(key), scene, scene, typed) for key in steps.STEPS}
    assert [key for key, origin in origins.items() if not origin.is_assumed] == own.split()
    assert not any(origin.is_partly_assumed for origin in origins.values())


@pytest.mark.parametrize(
    ("texts", "fault"),
    [
        ({"judge": "x" * 31}, "must be one of mean, typical, edge, delay, not x{30}$"),
        ({"judge": " delay ", "off": "downloads"}, "cannot be delay without traffic"),
        (
            {"off": "layers; " + "x" * 31},
            "includes x{30}, but the steps are layers, mod.*, reports$",
        ),
        ({"worthwhile": "much"}, "worthwhile: "),
        ({"parameter": "x" * 61}, "must be a setting of the deciding step, not x{60}$"),
        ({"parameter": "schedulers.k_max"}, "must be a setting of the deciding step"),
        ({"values": "many"}, "values: "),
    ],
)
def test_what_is_typed_wrongly_is_named_and_quoted_in_brief(texts, fault):
    with pytest.raises(ScenarioError, match=fault):
        plan_of(**BRIEF | {"no_map": ""} | texts)


def test_a_cell_that_reaches_nobody_is_refused_with_its_best_snr():
    found = plan_of({"users": {"kind": "mean_snr", "snr_db": [-30, -20]}}, **BRIEF)
    said = outcome_of(found, [made_up(found.sweeps["paper"].scenario, 0.1)])
    assert (list(found.sweeps), said.answer, said.tables["alternatives"]) == (
        ["paper"],
        "No verdict",
        [],
    )
    assert "with a mean SNR of −20 dB at best" in said.finding
    assert not plan_of({"users": {"kind": "mean_snr", "snr_db": [-30, 0]}}, **BRIEF).refusal


@pytest.mark.parametrize(
    ("fields", "off", "starts"),
    [
        ({}, "", ["Masts are"]),
        ({"averaging": {"kind": "sliding"}}, "antennas", ["With queues"]),
        ({"averaging": {"kind": "sliding"}}, "downloads", []),
        ({"schedulers": [{"k_max": 3}]}, "antennas", ["The rules that"]),
        (
            OPTIMAL_POWER,
            ONLY_TRAFFIC["off"],
            ["Only the paper's", "The rules that"],
        ),
        (OPTIMAL_POWER, ONLY_TRAFFIC["off"] + " downloads", []),
    ],
)
def test_the_remarks_on_what_a_ladder_changes(fields, off, starts):
    remarks = plan._remarks(scene_of(fields), found := ladder_of(fields, off))
    about_the_link = plan.remarks_on_the_link(scene_of(fields), list(found.steps.values())[-1].link)
    remarks = [
        text for text in remarks if text not in about_the_link and "” is left out" not in text
    ]
    assert all(text.startswith(start) for text, start in zip(remarks, starts, strict=True))


def test_a_stored_verdict_keeps_its_link_and_its_last_step_decides():
    stored = plan_of(**BRIEF, **{"link.curve": "cqi", "link.evm": "5%"})
    assert plan.typed_for_its_link(stored) == stored.typed
    old = stored.model_copy(update={"typed": BRIEF, "decides": ""})
    assert plan.typed_for_its_link(old) == stored.typed
    assert plan.deciding_step(old) == "movement"


def test_a_map_shares_its_work_among_its_points_and_a_costly_one_is_thinned_or_left_out():
    def with_slots(slots):
        return plan_of({"repeats": 1000, "slots": slots}, off=BRIEF["off"], values="0, 1%")

    usual, costly, endless = map(with_slots, (20_000, 10**6, 10**9))
    points = usual.sweeps["map"].scenarios()
    work = sum(point.repeats * repeat_work(point) for point in points)
    assert work == pytest.approx(plan._MAP_WORK, rel=0.2)
    assert [len(one.sweeps["map"].second_values) for one in (usual, costly)] == [5, 3]
    assert "map" not in endless.sweeps
    assert [one.remarks[-1][:14] for one in (usual, endless)] == [
        "The map has a ",
        "The map is lef",
    ]


@pytest.mark.parametrize(
    ("fields", "texts", "axes"),
    [
        (FILES, {}, "link.evm traffic.offered_mbps"),
        (STREAM | {"link": {"sic_residual": 0.1}}, {}, "link.sic_residual traffic.rate_mbps"),
        ({"users": {"count": 2}}, {}, "link.evm cell.edge_snr_db"),
        (
            {},
            {"second_parameter": "link.sic_residual", "values": "cqi"},
            "link.curve link.sic_residual",
        ),
        ({}, {"values": "0", "second_values": "2"}, "link.sic_residual antennas.count"),
        ({}, {"values": "0", "second_parameter": "link.evm"}, "link.sic_residual link.evm"),
        ({}, {"parameter": "antennas.count", "second_values": "0"}, "antennas.count link.evm"),
        (FILES, {"second_values": "2", "off": "layers,antennas"}, "link.evm traffic.offered_mbps"),
        (
            FILES | {"antennas": {"count": 2}},
            {"second_values": "2"},
            "link.evm traffic.offered_mbps",
        ),
        (TRACES, {"second_values": "cqi"}, "link.evm link.curve"),
    ],
)
def test_a_maps_axes_are_those_typed_or_else_those_that_matter_most(fields, texts, axes):
    grid = where.map_sweep(scene_of(TWO, fields), as_stored(texts))
    assert [grid.parameter, grid.second_parameter] == axes.split()


@pytest.mark.parametrize(
    ("fields", "path", "most", "values"),
    [
        (FILES, "traffic.offered_mbps", 5, (2, 6, 18, 24, 30)),
        (
            {"traffic": {"kind": "stream", "rate_mbps": 9}},
            "traffic.rate_mbps",
            5,
            (3, 6, 9, 12, 15),
        ),
        ({"link": {"evm": 0.07}}, "link.evm", 3, (0, 0.07, 0.125)),
        ({"link": {"evm": 0.001}}, "link.evm", 5, (0, 0.001, 0.035, 0.08, 0.125)),
        ({"link": {"evm": 0.2}}, "link.evm", 5, (0, 0.02, 0.035, 0.125, 0.2)),
        ({"users": {"count": 2}}, "users.count", 5, (2, 5, 10, 20, 50)),
        ({}, "antennas.count", 5, (1, 2, 4)),
        ({}, "link.curve", 3, ("shannon", "truncated", "cqi256")),
        ({"users": {"kind": "two_groups", "snr_a_db": 3}}, "users.snr_a_db", 5, (-7, -2, 3, 8, 13)),
    ],
)
def test_the_values_along_an_axis(fields, path, most, values):
    assert where.map_sweep(scene_of(TWO, fields), {"parameter": path}, most).values == values


def test_a_map_is_offered_only_over_settings_of_the_cell_that_act():
    on_offer = where.axes_of(scene_of(TWO, {"link": {"curve": "qam"}, "band": {"subbands": 2}}))
    wanted = {"link.sic_residual", "link.evm", "schedulers.utility", "band.subbands", "link.gap_db"}
    assert wanted | {"antennas.count", "link.margin_db"} <= on_offer.keys()
    assert not on_offer.keys() & {
        "band.power",
        "schedulers.k_max",
        "slots",
        "traffic.file_mb",
        "guarantees.min_rate",
        "averaging.window",
    }


@pytest.mark.parametrize(
    ("judge", "whose"),
    [("mean", ""), ("typical", " for the typical user"), ("edge", " for the edge users")],
)
def test_the_charts_name_the_measure_and_a_map_gives_fractions_in_percent(judge, whose):
    axes = {"parameter": "link.speed_kmh", "values": "3, 30"}
    axes |= {"second_parameter": "link.evm", "second_values": "3.5%, 7%"}
    found = plan_of(off=BRIEF["off"], judge=judge, **axes)
    bars, grid = verdict(GAINS, on_the_map=lambda *_: 0.1, plan=found).charts
    assert bars.title == f"What is left of the gain{',' * bool(whose)}{whose}"
    assert (bars.sweep, bars.dot, bars.series[0].shade) == ("paper", ("Movement", 0), 0)
    assert grid.y_title == f"Gain in throughput{whose} (%)"
    assert ([row.second_value for row in grid.series], grid.series[0].x) == ([3.5, 7], [3, 30])
    assert (grid.dot, "%" in grid.x_title, "%" in grid.second_title) == ((3, 3.5), False, True)


@pytest.mark.parametrize(
    ("kind", "gain", "start"),
    [
        ("steps", 0.01, "Not shown to be worth it: the gain comes from the steps"),
        ("top", 0.12, "Not shown to be worth it: layers gain here by getting round"),
        ("top", 0.01, "Not worth it"),
        ("slots", 0.12, "Worth a trial"),
        ("unknown", 0.12, "Worth a trial"),
        ("fairness", 0.12, "Worth a trial"),
    ],
)
def test_a_warning_of_the_two_winners_may_overrule_the_answer(kind, gain, start, monkeypatch):
    warned_of = []

    def run_warnings(pair, comparison):
        warned_of.append(pair)
        return [RunWarning.model_construct(kind=as_stored(kind), message="Mind this.")]

    monkeypatch.setattr(outcome, "run_warnings", run_warnings)
    found = verdict(GAINS | {"movement": gain}, plan=plan_of(**BRIEF), ends={})
    assert (found.answer, found.finding[: len(start)]) == (start.partition(":")[0], start)
    assert [warning.kind for warning in found.warnings] == [kind] * (kind != "fairness")
    assert warned_of[0].names == ["PF-TS", "PF-SC (MUST)"]


def test_a_step_gets_its_scenario_when_all_is_finished_and_the_finding_what_cannot_apply():
    found = plan_of({"fading": {"kind": "none"}}, **BRIEF)
    gains = dict.fromkeys(list(GAINS)[:-1], 0.1)
    partial, whole = (verdict(gains, plan=found, ends=ends) for ends in (None, {"": 0}))
    assert "scenario" not in partial.tables["ladder"][0]
    row = whole.tables["ladder"][-1]
    assert as_scenario(json.loads(row["scenario"])).names == [row["baseline"], row["scheduler"]]
    assert whole.finding.endswith(" This leaves out movement, which cannot apply here.")


@pytest.mark.parametrize(
    ("fields", "typed", "is_ours"),
    [
        ({}, {}, True),
        (FILES | {"slots": None}, {}, True),
        (FILES, {}, False),
        ({}, {"slots": "9"}, False),
    ],
)
def test_too_few_slots_are_warned_of_only_if_the_visitor_chose_them(fields, typed, is_ours):
    found = plan_of(**BRIEF).model_copy(update={"scene": scene_of(fields), "typed": typed})
    assert outcome._chose_the_length(found, scene_of(FILES)) == is_ours


def test_a_range_that_does_not_hold_the_steps_own_load_ends_at_that_load():
    for load, ends in ("1", (1, 34)), ("90", (12, 90)):
        found = plan_of(**ONLY_TRAFFIC, no_map="1", **{"traffic.offered_mbps": load})
        gains = {"light": [0.01, 0.002], "peak": [0.3, 0.03]}
        (row,) = verdict({"paper": 0.3, "downloads": 0.1}, plan=found, ends=gains).tables[
            "assumptions"
        ]
        assert (row["low"], row["high"]) == ends
        expected = [0.1, 0, 0.3, 0.03] if load == "1" else [0.01, 0.002, 0.1, 0]
        names = "gain_low", "gain_low_ci95", "gain_high", "gain_high_ci95"
        assert [row[name] for name in names] == pytest.approx(expected)


def test_full_buffers_have_no_loads_and_no_load_of_theirs_is_said_to_be_cut():
    assert "loads" not in verdict(GAINS, plan=plan_of(**BRIEF)).tables
    lighter = scene_of({"traffic": FILES["traffic"] | {"offered_mbps": 1}})
    for scene, step, warnings in (FILES, lighter, 1), ({}, lighter, 0), (FILES, scene_of(), 0):
        found = plan_of(**BRIEF).model_copy(update={"scene": scene_of(scene)})
        assert len(outcome._cut_load(found, step)) == warnings


@pytest.mark.parametrize(
    ("mbps", "slots", "file_mb"), [(8, None, 0.5), (6, None, 0.3), (0.6, None, 0.03), (2, 900, 0.5)]
)
def test_files_shrink_with_a_far_lower_load_unless_the_length_was_chosen(mbps, slots, file_mb):
    step, other = (
        scene_of({"traffic": {"kind": "files", "offered_mbps": load}, "slots": slots})
        for load in (mbps, 10)
    )
    assert ladder.with_files_as_frequent(step, other).traffic.file_mb == file_mb


def test_short_runs_near_the_capacity_keep_the_warm_up_in_which_their_queues_fill():
    def shares_of_the_usual(key, **typed):
        run = plan_of(no_map="1", off="antennas", **typed).sweeps[key].scenario
        usual = run.model_copy(update={"slots": run.usual_slots, "warmup": None})
        return run.slots / usual.slots, run.warmup_slots / usual.warmup_slots

    assert shares_of_the_usual("downloads") == pytest.approx((0.25, 0.25), rel=0.01)
    for length, warmup in (
        shares_of_the_usual("peak"),
        shares_of_the_usual("downloads", **{"traffic.offered_mbps": "23"}),
    ):
        assert length <= 0.25
        assert warmup == pytest.approx(4 * length, rel=0.01)
