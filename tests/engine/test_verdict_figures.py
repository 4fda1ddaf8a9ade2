"""The verdict's words and tables against results that are made up, so that each figure is known."""

import json
from functools import cache

import numpy as np
import pytest
from scipy import stats

from scheduler.results.samples import Samples
from scheduler.results.statistics import Statistics
from scheduler.scenario import ScenarioError, as_scenario
from scheduler.scenario.link import Link
from scheduler.simulation.assembly import sum_shapes
from scheduler.simulation.execution.executors import plan_batches
from scheduler.studies.catalogue import outcome_of, planned
from scheduler.studies.core import cell_capacity
from scheduler.studies.verdict import tables
from scheduler.studies.verdict.contest import winner
from scheduler.studies.verdict.ladder import ladder_of, with_files_as_frequent
from scheduler.studies.verdict.plan import typed_for_its_link
from scheduler.studies.verdict.steps import STEPS

SCENE = {"users": {"kind": "mean_snr", "snr_db": [5, 20]}, "repeats": 4, "slots": 500}
GAINS = {"paper": 0.31, "layers": 0.28, "modulation": 0.17, "cancellation": 0.16, "movement": 0.12}
OTHERS = {"power+1": 0.05, "power+3": 0.19, "power+10": 0.6, "antenna+1": 0.3}
OTHERS |= {"spectrum+10": 0.06, "spectrum+30": 0.18, "spectrum+100": 0.5}
FILES = {"traffic": {"kind": "files", "offered_mbps": 2, "file_mb": 0.02}}
STREAM = {"traffic": {"kind": "stream", "rate_mbps": 1}}
TO_MOVEMENT = {"off": "downloads antennas"}
ONLY_TRAFFIC = {"off": "layers modulation cancellation movement antennas"}
MAP = {"parameter": "link.evm", "values": "0, 3.5%, 8%"}
MAP |= {"second_parameter": "link.speed_kmh", "second_values": "1, 3, 30"}
CAPABLE = tuple(Link.model_fields["capable_share"].examples)
CURVES = ("shannon", "qam", "truncated", "cqi", "cqi256")


def capacity(scenario):
    """40 Mbit/s for each antenna, and less with speed, distortion or coarse reports."""
    link, antennas = scenario.link, scenario.antennas
    loss = link.speed_kmh / 30 + 10 * link.evm + 2 / (antennas.feedback_bits or np.inf)
    return 40 * antennas.count / (1 + loss)


@pytest.fixture(autouse=True)
def _made_up_capacity(monkeypatch):
    monkeypatch.setattr(cell_capacity, "_capacity_mbps", capacity)


def as_stored(value):
    """Text from a form or a store equals the code's constants, but is another object."""
    return json.loads(json.dumps(value))


def plan_of(fields=None, **texts):
    return _plan_of(as_scenario(SCENE | (fields or {})), **texts)


@cache
def _plan_of(scene, **texts):
    return planned("verdict", scene, as_stored(texts))


def made_up(run, gain=0.0, ci95=0.0, base=1.0, by_name=None, **sums):
    """Without layers the users get 1 and 3 times ``base``. With them, the first gets the gain.

    The last scheduler has all of the gain, and the others with layers a little less.
    """
    shape = run.repeats, len(run.schedulers)
    arrays = {name: np.zeros((*shape, *own)) for name, own in sum_shapes(run).items()}
    noise = np.arange(run.repeats) - (run.repeats - 1) / 2
    noise *= ci95 and ci95 / (stats.t.ppf(0.975, run.repeats - 1) * stats.sem(noise))
    rate = np.tile([1.0, 3.0], (*shape, 1))
    for place, (name, scheduler) in enumerate(zip(run.names, run.schedulers, strict=True)):
        if scheduler.is_contender:
            rate[:, place, 0] += 4 * (gain + noise - 0.001 * (shape[1] - 1 - place))
        rate[:, place] = (by_name or {}).get(name, rate[:, place])
    arrays |= dict.fromkeys(("power_share", "served_share"), np.full(rate.shape, 0.5))
    arrays["throughput"] = base * rate / run.bandwidth_mhz
    if run.traffic.has_queues:
        sums = {
            "items": 1000,
            "finished": 1000,
            "busy": 0.6,
            "offered": 0.01,
            "waiting": 0.3,
        } | sums
        arrays |= {"speed": base * rate * 1000, "queued": 0 * rate}
    arrays |= {name: arrays[name] + value for name, value in sums.items()}
    snr_db = np.tile([5.0, 20.0], (run.repeats, 1))
    return Statistics(run, Samples(distance=snr_db * np.nan, mean_snr_db=snr_db, **arrays))


def verdict(gains, others=OTHERS, on_the_map=None, plan=None, ends=None, **of_the_last):
    """A run that has no figure here has no result yet.

    ``ends`` has a gain and an interval for the runs of the ranges, and all others are then as the
    last step. No map is drawn unless ``on_the_map`` gives each point's gain.
    """
    plan, last, results = plan or plan_of(**TO_MOVEMENT | MAP), list(gains)[-1], []
    kept = {key: sweep for key, sweep in plan.sweeps.items() if key != "map" or on_the_map}
    for key, sweep in kept.items():
        for run, point in zip(sweep.scenarios(), sweep.grid(), strict=True):
            if key == "map":
                results.append(made_up(run, on_the_map(*point), 0.01))
            elif key in gains:
                results.append(made_up(run, gains[key], **of_the_last if key == last else {}))
            elif key in others:
                results.append(made_up(run, others.get("left", 0), base=1 + others[key]))
            else:
                results.append(ends and made_up(run, *ends.get(key, [gains[last]])))
    return outcome_of(plan.model_copy(update={"sweeps": kept}), results)


@pytest.mark.parametrize(
    ("changes", "ci95", "sentence"),
    [
        (
            {},
            0.008,
            "Worth a trial: in your cell, expect about 12% more throughput from superposition, "
            "against an ideal gain of 31%. The largest loss, 11 points, comes with real "
            "modulation.",
        ),
        (
            {"movement": 0.01},
            0.009,
            "Not worth it: in your cell, expect about 1% more throughput from superposition, "
            "against an ideal gain of 31%. The largest loss, 15 points, comes with movement.",
        ),
        (
            {"modulation": 0.045, "cancellation": 0.04, "movement": 0.002, "paper": 0.61},
            0,
            "Not worth it: in your cell, expect no gain in throughput from superposition, against "
            "an ideal gain of 61%. The largest loss, 33 points, comes with two layers.",
        ),
        (
            dict.fromkeys(GAINS, -0.03) | {"paper": -0.02},
            0,
            "Not worth it: in your cell, expect about 3% less throughput from superposition, "
            "against an ideal loss of 2%.",
        ),
        (
            dict.fromkeys(GAINS, 0.06),
            0.049,
            "Too close to call: in your cell, expect about 6% (± 5) more throughput from "
            "superposition, as in the ideal model.",
        ),
        (
            dict.fromkeys(GAINS, 0.04) | {"paper": 0.09},
            0.051,
            "Too early to say: in your cell, expect about 4% (± 5) more throughput from "
            "superposition, against an ideal gain of 9%. The largest loss, 5 points, comes with "
            "two layers.",
        ),
    ],
)
def test_each_figure_of_the_sentence_is_that_of_its_step(changes, ci95, sentence):
    found = verdict(GAINS | changes, ci95=ci95)
    assert (found.answer, found.finding) == (sentence.partition(":")[0], sentence)


def test_the_sentence_with_the_first_step_alone():
    assert verdict({"paper": 0.31}).finding.startswith(
        "In the paper's model, superposition gains 31%"
    )
    alone = verdict({"paper": 0.31}, plan=plan_of(off=" ".join(list(STEPS)[1:]))).finding
    assert alone.endswith(
        "in the paper's model alone, superposition gives about 31% more throughput."
    )


def test_the_answer_is_for_the_scenes_own_mast_and_another_is_a_what_if():
    found = verdict(GAINS | {"antennas": 0.02}, plan=plan_of(off="downloads"))
    assert found.finding.startswith("Worth a trial: in your cell, expect about 12% more")
    assert found.finding.endswith(
        "If the mast had 4 antennas, rate splitting would give about 2% more throughput."
    )
    rows = found.tables["ladder"]
    assert [row["decides"] for row in rows] == [False] * 4 + [True, False]
    assert [row["assumed"] for row in rows] == [False, False, True, True, True, True]
    assert [row[0] for row in tables.ladder_table(found).rows[-2:]] == [
        "Movement (decides)",
        "Antennas (what if)",
    ]
    assert found.charts[0].dot[0] == "Movement"
    assert (
        "These are assumed, and are not from the scene: real modulation, distortion and movement."
        in tables.for_a_manager(plan_of(off="downloads"), found)[2]
    )

    own = {"antennas": {"count": 2}, "link": {"evm": 0.05}}
    plan = plan_of(own, off="downloads", worthwhile="10%", **{"link.speed_kmh": "5"})
    found = verdict(GAINS | {"antennas": 0.09, "reports": 0.07}, plan=plan)
    assert found.finding.startswith("Not worth it: in your cell with 2 antennas, expect about 7%")
    assert [(row["assumed"], row["source"]) for row in found.tables["ladder"][3:6]] == [
        (False, "Your scene."),
        (False, "You typed it. Assumed: the reports' age and the target loss."),
        (False, "Your scene."),
    ]
    phones = plan.sweeps["reports"].scenario.antennas
    assert (phones.count, phones.receive, phones.feedback_bits) == (2, 1, 8)


def test_rate_splitting_wins_a_step_by_its_name():
    plan = plan_of({"antennas": {"count": 2, "feedback_bits": 3}}, off="downloads")
    found = verdict(GAINS | {"antennas": 0.1, "reports": 0.1}, plan=plan, by_name={"PF-RSMA": 3})
    assert "expect about 50% more throughput from rate splitting" in found.finding


@pytest.mark.parametrize(
    ("judge", "start", "other"),
    [
        ("mean", "Not worth it: in your cell, expect about 4% more throughput from", "would pay"),
        ("typical", "Worth a trial: in your cell, expect about 8% more throughput for the ty", ""),
        ("edge", "Worth a trial: in your cell, expect about 14% more throughput for the edge", ""),
    ],
)
def test_the_chosen_measure_decides_and_the_sentence_names_those_that_disagree(judge, start, other):
    """The first user's 1 becomes 1.16, and the 5th percentile of 1 and 3 is 1.1."""
    found = verdict(GAINS | {"movement": 0.04}, plan=plan_of(**TO_MOVEMENT, judge=judge))
    row = found.tables["ladder"][-1]
    gains = {"mean": 0.04, "typical": 1.16**0.5 - 1, "edge": 0.95 * 0.16 / 1.1}
    assert [row[name] for name in ("gain", "typical_gain", "edge_gain")] == pytest.approx(
        list(gains.values())
    )
    assert found.charts[0].series[0].y[-1] == pytest.approx(gains[judge])
    assert found.finding.startswith(start)
    assert (
        "Judged by the typical user (+8%) and the edge users (+14%), it would pay."
        if other
        else "Judged by the mean (+4%), it would not pay."
    ) in found.finding


RANGES = OTHERS | {"looser-target": 0.0}


@pytest.mark.parametrize(
    ("gain", "ends", "words"),
    [
        (0.12, {"low-link.evm": [0.14]}, "assumptions it is from +12% to +14%. The largest"),
        (0.12, {"low-link.evm": [0.12]}, "assumptions it is still +12%. The largest"),
        (
            0.12,
            {"high-link.evm": [0.02], "high-link.speed_kmh": [-0.01, 0.02]},
            "from −1% ± 2 to +12%. The verdict is fragile: it stops paying with 8% distortion or "
            "with users at 30 km/h.",
        ),
        (
            0.12,
            {"low-link.capable_share": [0.04, 0.02]},
            "may be fragile: it is too close to call with 50% of the phones knowing layers.",
        ),
        (0.12, {"low-link.capable_share": [0.06, 0.02]}, "to +12%. The largest"),
        (0.01, {"low-link.evm": [0.09]}, "fragile: it would pay with 2% distortion."),
    ],
)
def test_the_headline_gives_the_range_and_says_what_flips_it(gain, ends, words):
    assert words in verdict(GAINS | {"movement": gain}, RANGES, ends=ends).finding


def test_each_range_has_its_ends_its_source_and_its_break_even_value():
    ends = {"low-link.evm": [0.13], "high-link.evm": [0.03, 0.01], "high-link.speed_kmh": [0.06]}
    found = verdict(GAINS, RANGES, ends=ends)
    rows = found.tables["assumptions"]
    columns = ("value", "low", "high", "gain_low", "gain_high")
    assert [row["setting"] for row in rows] == ["link.evm", "link.speed_kmh", "link.capable_share"]
    assert [rows[0][name] for name in columns] == pytest.approx([0.035, 0.02, 0.08, 0.13, 0.03])
    assert [rows[1][name] for name in columns] == pytest.approx([3, 3, 30, 0.12, 0.06])
    assert [row["break_even"] for row in rows] == [pytest.approx(0.07), None, None]
    assert "TS 38.104" in rows[0]["source"]
    text = [cell.replace("\N{NO-BREAK SPACE}", " ") for cell in tables.ranges_table(found).rows[0]]
    assert (text[0], text[2], text[3]) == ("Distortion", "8%: +3% ± 1", "7%")
    bar = tables.range_bars(found)[0]
    assert [end["gain"] for end in bar["ends"]] == pytest.approx([0.03, 0.13])
    assert bar["note"] == "breaks even at about 7%"


def test_the_three_loads_and_a_break_even_load_on_a_rising_curve():
    plan = plan_of({"users": {"kind": "mean_snr", "snr_db": [20, 20]}}, **ONLY_TRAFFIC)
    found = verdict(
        {"paper": 0.31, "downloads": 0.025}, plan=plan, ends={"light": [0], "peak": [0.1]}
    )
    loads = found.tables["loads"]
    light, busy, peak = (row["total_mbps"] for row in loads)
    assert [light / busy, peak / busy] == pytest.approx([30 / 60, 85 / 60], rel=0.04)
    assert [row["gain"] for row in loads] == pytest.approx([0, 0.025, 0.1])
    assert found.tables["assumptions"][0]["break_even"] == pytest.approx((busy + peak) / 2)
    assert tables.loads_table(found).rows[2][0] == f"Peak, {peak:g} Mbit/s"


def test_the_delay_can_decide():
    plan = plan_of(FILES, **ONLY_TRAFFIC, judge="delay")
    delay_ms = np.array([[500.0], [400.0], [400.0]])[: len(plan.sweeps["downloads"].schedulers())]
    found = verdict({"paper": 0.31, "downloads": 0.02}, plan=plan, delay_ms=delay_ms)
    assert found.tables["ladder"][-1]["delay_gain"] == pytest.approx(0.2)
    assert found.finding.startswith("Worth a trial: in your cell, expect about 20% less delay")


def test_a_rule_that_breaks_a_floor_has_no_gain_to_offer():
    plan = plan_of({"guarantees": {"min_rate": [0.1, 0]}}, **TO_MOVEMENT)
    names = plan.sweeps["movement"].scenario.names
    breaking = {name: [0.99, 6] for name in names if "SC" in name}
    found = verdict(GAINS, plan=plan, by_name=breaking)
    assert found.finding.startswith("Not worth it: no rule with layers keeps your floors")
    assert found.tables["ladder"][-1]["gain"] is None
    one_keeps_it = verdict(GAINS, plan=plan, by_name=breaking | {"PF-SC (K=2)": [0.996, 3.044]})
    assert one_keeps_it.tables["ladder"][-1]["gain"] == pytest.approx(0.01)
    assert "PF-SC (K=2)" in plan.sweeps["high-link.evm"].scenario.names


def test_two_verdicts_stand_side_by_side():
    short = verdict({"paper": 0.2}, plan=plan_of(off=" ".join(list(STEPS)[1:])))
    rows = tables.side_by_side(verdict(GAINS), short).rows
    assert (rows[0][2][:6], rows[0][4][:6], rows[-1][3]) == ("+31.0%", "+20.0%", "Left out")
    assert [row[2].endswith("(decides)") for row in rows] == [False] * 4 + [True]


def test_the_ladder_has_each_steps_gain_in_its_rows_its_bars_and_its_text():
    found = verdict(GAINS, ci95=0.02)
    rows, bars, gains = found.tables["ladder"], found.charts[0], np.array([*GAINS.values()])
    assert [row["gain"] for row in rows] == pytest.approx(gains)
    assert [row["gain_ci95"] for row in rows] == pytest.approx([0, 0, 0, 0, 0.02])
    assert [row["typical_gain"] for row in rows] == pytest.approx(np.sqrt(1 + 4 * gains) - 1)
    assert (*bars.series[0].y, bars.series[0].ci95[-1]) == pytest.approx((*gains, 0.02))
    assert bars.mark == 0.05
    text = tables.sources_table(found).rows
    assert [row[1] for row in text[:2]] == ["Unlimited layers on an ideal link", "At most 2 layers"]
    assert text[3][:2] == ["Distortion", "3.5% distortion (EVM)"]
    assert text[4][1] == "3 km/h, reports 5 ms old, adapted to lose 10%"
    assert text[0][3] == "PF-SC over PF-TS, in throughput"
    assert tables.ladder_table(found).rows[4][2].split("\N{NO-BREAK SPACE}")[0] == "+12.0%"
    waiting = verdict({"paper": 0.31})
    assert waiting.charts[0].series[0].y[1:] == [None] * 4
    assert tables.sources_table(waiting).rows[1][3] == ""


def test_a_typical_gain_is_over_the_baseline_that_won():
    row = verdict(GAINS, by_name={"RR": [1.2, 3.0]}).tables["ladder"][-1]
    assert row["baseline"] == "RR"
    expected = 4.48 / 4.2 - 1, np.sqrt(1.48 / 1.2) - 1
    assert (row["gain"], row["typical_gain"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("by_name", "rule", "baseline"),
    [
        ({"RR": [1.009, 3]}, "PF-SC (MUST)", "PF-TS"),
        ({"RR": [1.011, 3]}, "PF-SC (MUST)", "RR"),
        ({"RR": [0.5, 5]}, "PF-SC (MUST)", "PF-TS"),
        ({"PF-SC (search)": [0.85, 5]}, "PF-SC (search)", "PF-TS"),
        ({"PF-SC (search)": [0.83, 5]}, "PF-SC (MUST)", "PF-TS"),
    ],
)
def test_schedulers_compete_on_the_geometric_mean_under_pf(by_name, rule, baseline):
    """Another baseline must be half a percent ahead. The last rule gives 1.4 and 3."""
    run = plan_of(**TO_MOVEMENT).sweeps["movement"].scenario
    found = winner(made_up(run, 0.1, by_name=by_name))
    assert (run.names[found.rule], run.names[found.baseline]) == (rule, baseline)


@pytest.mark.parametrize(
    ("gain", "others", "matches"),
    [
        (0.12, {}, ["About 2 dB", "About 20% more", "It buys 2.5 times as much"]),
        (0.03, {"antenna+1": -0.1}, ["About 0.6 dB", "About 5% more", "It buys nothing"]),
        (0.7, {}, ["Even 10 dB buys only +60%", "Even 100% more buys only +50%"]),
        (
            0.01,
            {"spectrum+10": 0.4, "antenna+1": 1},
            ["About 0.2 dB", "Under 1% more", "It buys far more"],
        ),
    ],
)
def test_the_alternatives_are_read_off_between_the_amounts_tried(gain, others, matches):
    found = verdict(GAINS | {"movement": gain}, others := OTHERS | others)
    rows = tables.alternatives_table(found).rows
    assert [row[1] for row in rows][: len(matches)] == matches
    bought = [others[key] for key in ("power+1", "spectrum+10", "antenna+1")]
    assert [row["gain"] for row in found.tables["alternatives"]] == pytest.approx(bought)
    assert tuple(rows[i][2].split("\N{NO-BREAK SPACE}")[0] for i in (0, 2)) == (
        "1 dB buys +5%",
        f"One more buys {bought[2]:+.0%}".replace("-", "−"),
    )


def test_without_a_gain_the_alternatives_say_only_what_a_little_buys():
    table = tables.alternatives_table(verdict(GAINS | {"movement": 0.004}))
    assert table.heads == ["Instead of layers", "What a little buys"]
    assert table.rows[0][1].startswith("1 dB buys +5%")


def test_nothing_is_matched_before_all_amounts_are_in_or_within_the_noise():
    found = verdict(GAINS, {"power+1": 0.05, "antenna+1": 0.3}, ci95=0.13).tables["alternatives"]
    assert [row["as_much_as_superposition"] for row in found] == [None, None, "No gain to match"]


@pytest.mark.parametrize(
    ("fields", "level"),
    [
        ({}, lambda run: run.users.snr_db[1]),
        (
            {"users": {"kind": "two_groups"}},
            lambda run: run.users.snr_a_db + run.users.snr_b_db / 2,
        ),
        ({"users": {"count": 2}}, lambda run: run.cell.edge_snr_db),
        ({"users": {"count": 2}, "cell": {"kind": "uma"}}, lambda run: run.cell.tx_power_dbm),
    ],
)
def test_each_alternative_changes_what_it_says(fields, level):
    plan = plan_of(fields | {"guarantees": {"min_rate": 0.13}}, **TO_MOVEMENT)
    runs = {key: sweep.scenario for key, sweep in plan.sweeps.items()}
    last, wider, is_site = runs["movement"], runs["spectrum+30"], "cell" in fields
    times = 1.5 if last.users.kind == "two_groups" else 1
    assert [level(runs[f"power+{db}"]) - level(last) for db in (1, 3, 10)] == [
        times * 1,
        times * 3,
        times * 10,
    ]
    thinner_db = 0 if is_site else 10 * np.log10(1.3)
    assert level(last) - level(wider) == pytest.approx(times * thinner_db, abs=1e-5)
    assert wider.bandwidth_mhz == pytest.approx(1.3 * last.bandwidth_mhz)
    assert wider.guarantees.min_rate == pytest.approx(0.13 if is_site else 0.1)
    assert (runs["antenna+1"].antennas.count, runs["looser-target"].link.target_loss) == (2, 0.3)
    assert wider.schedulers == last.schedulers[:1]
    assert runs["looser-target"].names == ["PF-TS", "PF-SC (K=2)", "PF-SC (search)"]


@pytest.mark.parametrize(
    ("looser", "left", "start", "is_named"),
    [(0.059, 0.03, "Worth", False), (0.061, 0.06, "Worth", True), (0.061, 0.04, "Tune", True)],
)
def test_a_looser_target_counts_from_half_of_the_gain(looser, left, start, is_named):
    found = verdict(GAINS, OTHERS | {"looser-target": looser, "left": left})
    assert found.finding.startswith(start)
    assert found.finding.endswith("and then the gain is +4%.") == (start == "Tune")
    assert ("helps by itself, and leaves +6%." in found.finding) == (left == 0.06)
    said = f"30% buys {looser:+.0%} here. Superposition then gains {left:+.0%}"
    assert any(said in w.text for w in found.warnings) == is_named


@pytest.mark.parametrize(
    ("gain", "ci95", "is_wide"),
    [(0.12, 0.069, False), (0.12, 0.08, True), (0.05, 0.029, False), (0.05, 0.04, True)],
)
def test_an_interval_too_wide_to_decide_is_given_by_its_ends(gain, ci95, is_wide):
    warnings = verdict(GAINS | {"movement": gain}, ci95=ci95).warnings
    ends = f"anywhere from {gain - ci95:+.0%} to {gain + ci95:+.0%}"
    assert any(ends in w.text for w in warnings) == is_wide


@pytest.mark.parametrize(
    ("gain", "points", "end"),
    [
        (0.12, {}, "comes with real modulation."),
        (
            0.12,
            {(0.08, 3): 0.039, (0, 30): 0, (0.035, 30): 0.045},
            "It stops paying with 8% distortion.",
        ),
        (0.12, {(0.08, 3): 0.03, (0.035, 30): 0.01}, "It stops paying with users at 30 km/h."),
        (
            0.02,
            {(0, 1): 0.2, (0, 3): 0.059},
            "gaining 20%, with no distortion and users at 1 km/h.",
        ),
        (0.02, {(0, 1): 0.2, (0, 3): 0.061}, "It would pay, gaining 6%, with no distortion."),
        (0.02, {(0.035, 3): 0.3}, "comes with movement."),
    ],
)
def test_the_map_and_its_nearest_point_across_the_line(gain, points, end):
    def at(evm, speed):
        return points.get((evm, speed), gain)

    found = verdict(GAINS | {"movement": gain}, on_the_map=at)
    assert found.finding.endswith(end)
    chart = found.charts[1]
    assert (chart.dot, chart.mark, "%" in chart.x_title) == ((3.5, 3), 0.05, True)
    for row, speed in zip(chart.series, (1, 3, 30), strict=True):
        assert (row.second_value, row.x) == (speed, [0, 3.5, 8])
        assert row.y == pytest.approx([at(evm, speed) for evm in (0, 0.035, 0.08)])
        assert row.ci95 == pytest.approx([0.01] * 3)


@pytest.mark.parametrize(
    ("traffic", "sums", "words"),
    [
        (FILES, {"busy": 0.3}, "At this load the cell is idle 70% of the time."),
        (FILES, {"busy": 0.51}, "comes with downloads."),
        (FILES, {"finished": 900}, "No verdict: at this load the cell is in overload"),
        (STREAM, {"late": 9, "finished": 991}, "Over 99% of the frames are on time"),
        (STREAM, {"late": 30, "finished": 970}, "Only 3% of the frames are late"),
        (STREAM, {"late": 60, "finished": 940}, "comes with streams."),
    ],
)
def test_with_queues_it_says_what_caps_the_gain(traffic, sums, words):
    plan = plan_of(
        traffic,
        **ONLY_TRAFFIC | MAP | {"traffic.offered_mbps": "2"}
        if traffic is FILES
        else ONLY_TRAFFIC | MAP,
    )
    found = verdict({"paper": 0.31, "downloads": 0.02}, plan=plan, **sums)
    row, is_over = found.tables["ladder"][-1], "overload" in words
    assert words in found.finding
    assert found.finding.endswith(words) == words.startswith(("comes", "At"))
    assert row["gain"] == (None if is_over else pytest.approx(0.02))
    assert row["of"].endswith("in overload") == is_over
    assert found.charts[0].series[0].overloaded == [1] * is_over


@pytest.mark.parametrize(
    ("fields", "key", "names"),
    [
        ({}, "paper", ["TS", "SC"]),
        ({}, "modulation", ["TS", "SC (search)"]),
        ({}, "movement", ["TS", "RR", "SC (search)", "SC (MUST)"]),
        (
            {},
            "antennas",
            ["MU-MIMO", "Beamforming", "MU-MIMO + SC (search)", "RSMA"],
        ),
        ({}, "map", ["TS", "SC (search)"]),
        ({"schedulers": [{"utility": 2, "k_max": 3}]}, "layers", ["TS", "SC (K=3)"]),
    ],
)
def test_who_contends_in_each_step(fields, key, names):
    run = plan_of(fields, off="downloads").sweeps[key].scenario
    assert len(run.names) == len(names)
    assert all(found.endswith(name) for found, name in zip(run.names, names, strict=True))


def test_each_step_drops_one_assumption_and_takes_what_was_typed():
    scene = as_scenario(SCENE | {"band": {"subbands": 2, "power": "optimal"}, "schedulers": [{}]})
    typed = {
        "link.sic_residual": "2%",
        "schedulers.k_max": "3",
        "antennas.count": "2",
        "slots": "70",
    }
    steps = ladder_of(scene, typed, ["downloads"]).steps.values()
    seen = [
        (s.band.power, s.schedulers[1].k_max, s.link.evm, s.link.residual, s.antennas.count)
        for s in steps
    ]
    assert seen == [
        ("optimal", None, 0, 0, 1),
        *[("equal", 3, 0, 0, 1)] * 2,
        *[("equal", 3, 0.035, 0.02, 1)] * 2,
        ("equal", 3, 0.035, 0.02, 2),
    ]
    assert [s.link.is_stale for s in steps] == [False] * 4 + [True] * 2
    assert {s.slots for s in steps} == {70}

    plan = planned("verdict", scene, typed | {"off": "downloads", "worthwhile": "7%"})
    assert "Only the paper's model has optimal power across subbands." in plan.remarks
    titles = [row[0] for row in tables.why_each_step(plan).rows]
    assert (titles[1], titles[3]) == ("3 layers", "Distortion and cancellation")
    setting = outcome_of(plan, []).tables["ladder"][3]["setting"]
    assert setting == "3.5% distortion (EVM), and 2% of a cancelled layer stays"
    assert tables.how_to_read(plan).startswith("For 2 users ")
    assert tables.how_to_read(plan).endswith("is taken to pay, 7%.")
    assert typed_for_its_link(plan) == plan.typed
    untyped = plan.model_copy(update={"typed": {"off": "downloads"}})
    assert typed_for_its_link(untyped)["link.sic_residual"] == "2%"


def test_a_plain_scene_has_no_remarks_but_on_what_is_off():
    plan = plan_of({"users": {"count": 3}}, off="downloads")
    assert [remark for remark in plan.remarks if "link" not in remark] == [
        "“Downloads” is left out: it is switched off."
    ]
    assert tables.scene_in_words(plan).endswith(" in the paper's cell.")
    assert "cell" not in tables.scene_in_words(plan_of(off="downloads"))
    last = plan.sweeps["antennas"].scenario
    left_out = [text for _, text in tables.left_out(plan, last).rows]
    assert left_out[: len(plan.remarks)] == list(plan.remarks)
    assert not {f"{row[1]}." for row in tables.assumed(last).rows} & set(left_out)


@pytest.mark.parametrize(("text", "is_taken"), [("1%", 1), ("100%", 1), ("0.9%", 0), ("101%", 0)])
def test_the_gain_that_pays_is_from_1_to_100_percent(text, is_taken):
    if is_taken:
        assert (
            outcome_of(plan_of(**TO_MOVEMENT, worthwhile=text), []).charts[0].mark
            == float(text[:-1]) / 100
        )
    else:
        with pytest.raises(ScenarioError, match="from 1% to 100%"):
            plan_of(**TO_MOVEMENT, worthwhile=text)


@pytest.mark.parametrize(("users", "fewest"), [({"count": 60}, 8), (SCENE["users"], 4)])
def test_each_run_has_enough_repeats_for_an_interval_and_no_more_than_the_scene(users, fewest):
    for repeats in (5, 1000):
        plan = plan_of({"users": users, "repeats": repeats, "slots": 5000}, off="downloads")
        counts = [run.repeats for run in plan.scenarios()]
        assert min(fewest, repeats) <= min(counts) <= max(counts) <= min(repeats, 200)


@pytest.mark.parametrize(
    ("fields", "texts", "across", "up"),
    [
        ({}, {}, (0, 0.02, 0.035, 0.08, 0.125), CAPABLE),
        ({"link": {"evm": 0.07}}, {}, (0, 0.02, 0.035, 0.07, 0.125), CAPABLE),
        ({"link": {"sic_residual": 0.01}}, {}, (0, 0.001, 0.003, 0.01, 0.03), CURVES),
        ({"users": {"count": 6}}, {"parameter": "users.count"}, (2, 6, 10, 20, 50), None),
        ({}, {"parameter": "band.subbands"}, (1, 2, 4, 8), None),
        ({}, {"parameter": "schedulers.utility"}, (0.5, 1, 2, 4), None),
    ],
)
def test_a_maps_usual_values_include_the_scenes_own(fields, texts, across, up):
    small = {"repeats": 1, "slots": 10, "warmup": 10}
    grid = plan_of(small | fields, off="downloads", **texts).sweeps["map"]
    assert grid.values == across
    assert grid.second_values == (up or (0, 0.02, 0.035, 0.08, 0.125))


def test_every_run_with_downloads_has_its_share_of_its_own_capacity():
    runs = {key: sweep.scenario for key, sweep in plan_of(no_map="1").sweeps.items()}
    assert {key: run.traffic.offered_mbps for key, run in runs.items() if "+" not in key} == {
        **dict.fromkeys(GAINS, 10),  # which full buffers do not read
        **dict.fromkeys(("downloads", "low-link.capable_share", "looser-target"), 17),
        "antennas": 64,
        "low-link.evm": 19,
        "high-link.evm": 13,
        "high-link.speed_kmh": 10,
        "low-antennas.feedback_bits": 54,
        "light": 8.3,
        "peak": 23,
    }
    other = runs["antennas"].antennas
    assert (other.count, other.receive, other.feedback_bits) == (4, 2, 20)
    assert runs["low-antennas.feedback_bits"].antennas.feedback_bits == 5
    own_mast = plan_of({"antennas": {"count": 4}}, no_map="1").sweeps
    ends = [own_mast[f"{end}-antennas.feedback_bits"].scenario for end in ("low", "high")]
    assert [end.antennas.feedback_bits for end in ends] == [5, 40]
    assert runs["low-link.capable_share"].link.capable_share == 0.5


@pytest.mark.parametrize(("asked", "given"), [(10, 10), (20, 17), (30, 21), (38, 23), (50, 23)])
def test_a_load_of_the_ideal_link_keeps_its_share_between_busy_and_peak(asked, given):
    plan = plan_of({"traffic": {"kind": "files", "offered_mbps": asked}}, off="antennas")
    assert plan.sweeps["downloads"].scenario.traffic.offered_mbps == given
    warnings = verdict(GAINS | {"downloads": 0.02}, plan=plan).warnings
    row = outcome_of(plan, []).tables["ladder"][-1]
    assert (row["assumed"], f"scene's {asked} Mbit/s" in row["source"]) == (given < asked,) * 2
    said = f"asks for {asked} Mbit/s in all. The real link carries less"
    assert any(said in w.text and f"given {given}." in w.text for w in warnings) == (given < asked)


def test_the_ranges_about_another_mast_come_last_and_flip_nothing():
    ends = {"low-antennas.feedback_bits": [0.3], "low-link.evm": [0.13]}
    found = verdict(GAINS | {"antennas": 0.01}, RANGES, plan=plan_of(off="downloads"), ends=ends)
    rows = found.tables["assumptions"][-2:]
    seen = [(r["setting"], r["low"], r["high"], r["gain_low"], r["gain_high"]) for r in rows]
    assert seen == [
        ("antennas.feedback_bits", 5, 20, pytest.approx(0.3), pytest.approx(0.01)),
        ("antennas.count", 1, 4, pytest.approx(0.12), pytest.approx(0.01)),
    ]
    assert [row["what_if"] for row in found.tables["assumptions"]] == [False] * 3 + [True] * 2
    assert tables.ranges_table(found).rows[-1][0] == "Antennas, on another mast"
    assert "+30%" not in found.finding


def test_the_deployments_are_judged_by_their_own_deciding_steps():
    plan = planned("deployments", None, {})
    gains = {"uma": 0.02, "umi": 0.05, "rma": 0.01, "fixed": 0.2, "satellite": 0.1}
    results = []
    for key, sweep in plan.sweeps.items():
        (name, stage), fields = key.split("-"), sweep.scenario.model_dump() | SCENE
        assert sweep.scenario.traffic.has_queues == (stage == "downloads")
        assert sweep.scenario.link.is_ideal == (stage == "ideal")
        gain = {"ideal": 0.4, "full": 0.3, "downloads": gains[name]}[stage]
        run = as_scenario(fields | {"cell": {}})
        results.append(made_up(run, gain, 0.02))
    found = outcome_of(plan, results)
    assert found.finding == (
        "With downloads at a busy load, superposition pays in Fixed wireless (+20%) and Satellite "
        "(+10%); it does not pay in Urban macro (+2%) and Rural macro (+1%); it is undecided in "
        "Urban micro (+5%). For the edge users, it pays in Urban micro, Fixed wireless and "
        "Satellite. While everyone wants data, it pays in all of them."
    )
    row = found.tables["deployments"][3]
    columns = "ideal_gain", "full_buffer_gain", "gain", "gain_ci95", "edge_gain"
    assert [row[name] for name in columns] == pytest.approx([0.4, 0.3, 0.2, 0.02, 0.76 / 1.1])
    assert [series.y[3] for series in found.charts[0].series] == pytest.approx(
        [0.4, 0.3, 0.2, 0.76 / 1.1]
    )
    assert outcome_of(plan, [None] * len(results)).finding == "Waiting for results…"


def test_the_edges_speed_has_an_interval_also_if_a_user_has_no_file_in_some_repeat():
    """The edge is the first user's speed and a twentieth of the gap to the second's."""
    run = plan_of(FILES, **ONLY_TRAFFIC).sweeps["downloads"].scenario
    found = made_up(run, 0.1, 0.02)
    slow = 0.95 * 4 / 1.1
    assert winner(found).gain("edge") == pytest.approx((0.1 * slow, 0.02 * slow), rel=1e-6)
    for sums in (found.samples.speed, found.samples.items, found.samples.finished):
        sums[0] = 0
    assert 0 < winner(Statistics(run, found.samples)).gain("edge").ci95 < 0.2


def test_a_step_that_is_only_partly_the_scenes_says_which_part_is_not():
    plan = plan_of({"link": {"speed_kmh": 30, "target_loss": 0.2}}, **TO_MOVEMENT)
    found = verdict(GAINS, plan=plan)
    assert found.tables["ladder"][-1]["source"] == "Your scene. Assumed: the reports' age."
    assert tables.ladder_table(found).rows[-1][1] == "partly yours"
    assert "distortion and part of movement." in tables.for_a_manager(plan, found)[2]


def test_an_edge_that_pays_through_the_second_user_names_the_weakest_ones_gain():
    rates = {"PF-SC (MUST)": [1.02, 4.5]}  # the edge goes from 1.1 to 1.194
    found = verdict(GAINS | {"movement": 0.0}, by_name=rates)
    assert "The weakest user alone gains +2%." in found.finding


def test_gains_in_two_quantities_are_both_named():
    found = verdict({"paper": 0.31, "downloads": 0.02}, plan=plan_of(FILES, **ONLY_TRAFFIC))
    assert "download speed from superposition, against an ideal gain of 31% in throughput." in (
        found.finding
    )


def test_slow_runs_beside_the_deciding_step_are_made_smaller_and_say_so():
    plan = plan_of({"band": {"subbands": 9, "scheduling": "wideband"}, "slots": None}, no_map="1")
    assert [plan.sweeps[key].scenario.band.subbands for key in ("downloads", "antennas")] == [9, 4]
    assert "To save time, the other mast has 4 subbands." in plan.remarks
    busy, quiet = (as_scenario({"traffic": {"kind": "files", "offered_mbps": n}}) for n in (10, 2))
    assert with_files_as_frequent(quiet, busy).traffic.file_mb == 0.1
    assert with_files_as_frequent(busy, quiet) == busy


@pytest.mark.parametrize(
    ("repeats", "gain", "judge", "answer"),
    [
        (8, 0.071, "mean", "Worth a trial"),
        (8, 0.029, "mean", "Not worth it"),
        (8, 0.069, "mean", ""),
        (8, 0.031, "mean", ""),
        (7, 0.3, "mean", ""),
        (8, 0.3, "edge", ""),
    ],
)
def test_the_answer_comes_early_only_if_twice_the_interval_is_clear_of_the_mark(
    repeats, gain, judge, answer
):
    plan = plan_of({"repeats": 12}, judge=judge, no_map="1", **TO_MOVEMENT)
    results = dict.fromkeys(plan.sweeps)
    results["paper"] = made_up(plan.sweeps["paper"].scenario, 0.3)
    whole = plan.sweeps["movement"].scenario
    so_far = made_up(whole.model_copy(update={"repeats": repeats}), gain, 0.01)
    results["movement"] = Statistics(whole, so_far.samples)
    assert outcome_of(plan, list(results.values())).answer == answer


def test_the_first_and_the_deciding_step_finish_before_the_steps_between_them():
    plan = plan_of({"repeats": 6}, no_map="1", **TO_MOVEMENT)
    keys = list(plan.sweeps)
    order = [keys[batch.scenario] for batch in plan_batches(plan.scenarios(), delays=plan.delays())]
    assert order[:21] == 3 * list(GAINS) + 3 * ["paper", "movement"]
    assert order[21:30] == 3 * ["layers", "modulation", "cancellation"]
