"""The studies of subbands, antennas and traffic, and the older ones on such scenes."""

import re

import numpy as np
import pytest

from layouts.export.svg import svg_of
from layouts.figures.study import study_figure
from layouts.pages.studies.gallery import gallery
from scheduler import Scenario, register_rule, simulate
from scheduler.scenario.link import ADAPTIVE_LINK
from scheduler.simulation.execution.simulate import run_all
from scheduler.studies.catalogue import NAMES, outcome_of, plan_of, planned
from scheduler.studies.core.result import chart_rows
from scheduler.studies.core.sizing import quick_look, work_of
from scheduler.wording import percent
from tests.reference import EIGHT_USERS, MODELS

EIGHT = Scenario(users=EIGHT_USERS)
ADAPTED_TABLE = ADAPTIVE_LINK.model_copy(update={"curve": "cqi256", "sic_residual": 0.01})
THREE = {"kind": "mean_snr", "snr_db": [0, 10, 20]}
ON_A_SCENE = ("layers", "fairness", "window", "sweep", "subbands", "antennas", "load", "viewers")


def run(name, scene, **texts):
    plan = planned(name, scene, texts)
    outcome = outcome_of(plan, run_all(plan.scenarios()))
    charts = {chart.key: {s.name: s for s in chart.series} for chart in outcome.charts}
    return plan, outcome, charts


def test_subbands_meet_the_references_and_own_up_to_a_weak_baseline():
    _, outcome, charts = run("subbands", EIGHT, values="8", repeats="2", slots="4000")
    cases = MODELS["band"]["cases"]
    for name, case in zip(("Per subband", "Optimal power", "Wideband"), cases, strict=False):
        (gain,), (baseline,) = (charts[f"subbands-{key}"][name].y for key in ("gain", "baseline"))
        assert gain == pytest.approx(sum(case["sc"]) / sum(case["ts"]) - 1, abs=0.01)
        assert baseline == pytest.approx(sum(case["ts"]), rel=0.01)
        assert percent(gain, decimals=0) in outcome.finding
    weaker = 1 - sum(cases[2]["ts"]) / sum(cases[0]["ts"])
    assert f"with one for the band (over a baseline {weaker:.0%} weaker)" in outcome.finding


def test_antennas_meet_the_references_and_layers_pay_on_one_bearing():
    _, outcome, charts = run("antennas", EIGHT, values="1, 2", repeats="2", slots="2000")
    reference = MODELS["antennas"]["cases"][0]["typical"]
    one_beam, beams, layers, ceiling = (s.y for s in charts["antennas-count-typical"].values())
    assert one_beam[0] == pytest.approx(beams[0])
    expected = [reference["one_beam_ts"], reference["capacity"]]
    assert [one_beam[1], ceiling[1]] == pytest.approx(expected, rel=0.02)
    assert beams[1] >= 0.98 * reference["best_linear"]
    assert ceiling[1] > layers[1] >= 0.98 * reference["best_sc"]
    by_angle, _ = charts["antennas-angle-gain"].values()
    assert by_angle.y[0] > 0.2
    assert by_angle.y[by_angle.x.index(30)] == pytest.approx(
        0, abs=0.005
    )  # a null of four elements
    assert f"{percent(by_angle.y[0], decimals=0)} on one bearing" in outcome.finding


def test_the_extra_traffic_gives_the_baselines_speed_and_overload_gives_none():
    plan, outcome, charts = run("load", EIGHT, values="10, 20, 24, 45", repeats="4")
    plain, layered = charts["load-speed"].values()
    for place, case in enumerate(MODELS["files"]["cases"]):
        slow, fast = case["ts"]["speed_mbps"], case["sc_k2"]["speed_mbps"]
        assert plain.y[place] == pytest.approx(slow, abs=plain.ci95[place])
        assert layered.y[place] / plain.y[place] == pytest.approx(fast / slow, abs=0.015)
    assert (plain.overloaded, plain.y[3]) == ([3], None)
    (more,) = charts["load-more-traffic"].values()
    load = 20 * (1 + more.y[1])
    assert f"more traffic than time sharing: {load:.1f} instead of 20.0 Mbit/s" in outcome.finding
    there = plan.scenarios()[1].model_dump()
    there["traffic"]["offered_mbps"] = load
    assert simulate(there).summary.speed[1] == pytest.approx(plain.y[1], rel=0.02)
    assert chart_rows(outcome.charts[0]).rows[3] == ["45", "overload", "overload"]
    assert "<svg" in svg_of(study_figure(plan, outcome.charts[0]))


def test_viewers_of_a_steady_channel_fill_its_rate():
    # 10 MHz at an SNR of 15 carry 40 Mbit/s, which is 13.3 such streams.
    users = {"kind": "mean_snr", "snr_db": [10 * np.log10(15)]}
    scene = Scenario(users=users, fading={"kind": "none"})
    stream = {"traffic.rate_mbps": "3", "traffic.deadline_ms": "100"}
    _, outcome, charts = run("viewers", scene, **stream, repeats="2", slots="3000")
    held = [series.y[0] for series in charts["viewers-held"].values()]
    assert held == pytest.approx([13.5] * 3, abs=0.5)
    assert f"90% satisfied: {int(held[0])} with M-LWDF TS" in outcome.finding


@pytest.mark.parametrize(
    "fields",
    [
        {"users": {"count": 3}, "cell": {"kind": "uma", "sectors": 3}, "link": ADAPTED_TABLE},
        {"band": {"subbands": 2, "power": "optimal"}, "schedulers": [{"kind": "ts"}, {}]},
        {"antennas": {"count": 2}, "guarantees": {"min_rate": [0.4, 0, 0]}},
        {"traffic": {"kind": "files", "file_mb": 0.01}},
        {"traffic": {"kind": "stream", "rate_mbps": 5}},
    ],
    ids=lambda fields: "-".join(fields),
)
def test_the_older_studies_keep_the_scene(fields):
    scene = Scenario(**{"users": THREE, "repeats": 2, "slots": 200, "warmup": 50} | fields)
    for name, values in (("layers", "2"), ("fairness", "1"), ("window", "100"), ("sweep", "10")):
        plan, outcome, charts = run(name, scene, values=values)
        (point,) = plan.scenarios()
        for part in ("users", "link", "antennas", "traffic", "guarantees"):
            assert getattr(point, part) == getattr(scene, part)
        assert point.band == scene.band or "Optimal power" in outcome.notes[0]
        assert all(None not in series.y for series in charts[f"{name}-gain"].values())
        assert re.search(r"\d|gains nothing", outcome.finding)


@pytest.mark.usefixtures("_own_registry")
def test_an_own_rule_stays_in_every_study():
    register_rule("first")(lambda slot: np.eye(slot.snr.size)[0])
    scene = Scenario(users=THREE, schedulers=[{"kind": "ts"}, {"kind": "custom", "rule": "first"}])
    for name in ON_A_SCENE:
        point = plan_of(name, scene).scenarios()[0]
        assert [s.rule for s in point.schedulers if s.kind == "custom"] == ["first"], name


def test_what_cannot_apply_is_named():
    traces = Scenario(users={"kind": "trace"})
    with pytest.raises(ValueError, match="'subbands' cannot apply: a measured trace has one SNR"):
        plan_of("subbands", traces)
    assert "a measured trace has no bearing" in plan_of("antennas", traces).remarks[0]
    assert "ceiling is left out" in plan_of("antennas", Scenario(link=ADAPTIVE_LINK)).remarks[0]


def test_a_costly_scene_opens_with_a_quick_look_and_any_setting_keeps_its_size():
    models = {"band": {"subbands": 4}, "antennas": {"count": 2}, "traffic": {"kind": "files"}}
    scene = Scenario(users={"count": 20}, link=ADAPTED_TABLE, **models)
    for name in ("layers", "load"):
        full = plan_of(name, scene)
        assert work_of(quick_look(full)) < work_of(full) / 4
        assert any(note.startswith("Each point has") for note in outcome_of(full, []).notes)
    assert {point.repeats for point in plan_of("sweep", scene).scenarios()} == {scene.repeats}


def test_the_gallery_offers_each_study_once():
    offered = re.findall(r"\?study=([\w-]+)", str(gallery()))
    assert sorted(offered) == sorted(set(NAMES) - {"verdict"})
