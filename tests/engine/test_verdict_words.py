"""The verdict's words and tables at the edges of their cases, from gains that are given directly.

Gains that must meet a mark exactly are sixteenths, which floats hold exactly.
"""

from itertools import product
from math import nan

import numpy as np
import pytest

from scheduler import Scenario
from scheduler.studies.core.outcome import Chart, Outcome, Series
from scheduler.studies.core.sweep import Plan, Sweep
from scheduler.studies.verdict import alternatives, sentence, steps, tables, where
from scheduler.studies.verdict.contest import Gain, Winner
from scheduler.studies.verdict.sensitivity import Range, value_in_words
from scheduler.studies.verdict.sentence import Case, Rung, answer_so_far, recommendation
from tests.engine.test_verdict_figures import as_stored

MARK = 1 / 16
PAIR = Scenario(users={"count": 2}, schedulers=[{"kind": "ts"}, {"k_max": 2}])
DOWNLOADS = Scenario(**dict(PAIR) | {"traffic": {"kind": "files"}})


def won(mean=(nan, nan), **others):
    fields = {name: others.pop(name) for name in Winner._fields if name in others}
    gains = {name: Gain(*gain) for name, gain in ({"mean": mean} | others).items()}
    return Winner(1, 0, gains, **fields)


def case(last, first=None, scenario=PAIR, **fields):
    rungs = [Rung("paper", PAIR, first or last), Rung("movement", scenario, last)]
    return Case(rungs, MARK, **fields)


@pytest.mark.parametrize(
    ("gain", "answer"),
    [
        ((3 / 32, 1 / 32), "Worth a trial"),
        ((1 / 32, 1 / 32), "Too close to call"),
        ((1 / 32, 0.031), "Not worth it"),
        ((0.07, 0.05), "Too close to call"),
        ((0.07, 0.051), "Too early to say"),
        ((0.5, nan), "Too early to say"),
        ((nan, nan), "No verdict"),
    ],
)
def test_an_answer_needs_all_of_the_interval_on_one_side(gain, answer):
    assert answer_so_far(case(won(gain))) == answer


def test_nothing_is_answered_before_the_first_and_the_deciding_step_are_in():
    whole = case(won((0.2, 0)))
    first, last = whole.rungs
    waiting = [first._replace(found=None), last], [first, last._replace(found=None)]
    cases = [whole._replace(rungs=rungs) for rungs in waiting] + [whole._replace(is_finished=False)]
    assert [answer_so_far(one) for one in cases] == [""] * 3
    so_far = "In the paper's model, superposition gains {} here. Now for the real cell…"
    assert [recommendation(one) for one in cases] == [sentence.WAITING, *[so_far.format("20%")] * 2]
    assert recommendation(case(None, won())) == so_far.format("nothing")


@pytest.mark.parametrize(
    ("gain", "looser", "answer"),
    [(MARK, 0.06, "Tune"), (0.2, MARK, "Worth"), (0.2, 0.1, "Worth"), (0.06, 0.01, "Not")],
)
def test_the_link_is_to_be_tuned_first_only_if_that_takes_the_gain_under_the_mark(
    gain, looser, answer
):
    found = recommendation(case(won((gain, 0)), with_a_looser_target=Gain(looser, 0)))
    assert found.startswith(answer)
    assert f"{looser:+.0%}." in found


@pytest.mark.parametrize(
    ("last", "words"),
    [
        (
            won(is_overloaded=True, unreached=0.3),
            "No verdict: at this load the cell is in overload",
        ),
        (won(unreached=0.06), "No verdict: users who are mostly out of reach hold 6% of the air"),
        (won(unreached=0.05), "No verdict: without layers nothing is delivered"),
        (won(), "No verdict: without layers nothing is delivered"),
        (won(is_unfair=True), "Not worth it: no rule with layers keeps your floors"),
        (won((0.1, 0)), "No verdict: some users get nothing here"),
    ],
)
def test_why_a_measure_has_no_gain(last, words):
    assert recommendation(case(last, measure="edge")).startswith(words)


@pytest.mark.parametrize(
    ("gain", "measure", "words"),
    [
        ((0.0049, 0.01), "mean", "no gain (± 1 points) in throughput"),
        ((-0.0049, 0.0099), "edge", "no gain in throughput for the edge users"),
        ((0, 0), "typical", "no gain in throughput for the typical user"),
        ((0, 0.7), "delay", "no change (± 70 points) in delay"),
        ((0.005, 0), "mean", "about 0% more throughput"),
        ((-0.2, 0.03), "delay", "about 20% (± 3) more delay"),
        ((1.2, nan), "delay", "about 120% less delay"),
        ((-0.2, 0), "typical", "about 20% less throughput for the typical user"),
    ],
)
def test_a_gain_in_words(gain, measure, words):
    assert sentence.gain_in_words(Gain(*gain), as_stored(measure), PAIR) == words


@pytest.mark.parametrize(
    ("ideal", "gain", "scenario", "end"),
    [
        (0.704, 0.696, PAIR, ", as in the ideal model."),
        (0.706, 0.704, PAIR, ", against an ideal gain of 71%."),
        (0.694, 0.696, PAIR, ", against an ideal gain of 69%."),
        (0.2, 0.2, DOWNLOADS, ", against an ideal gain of 20% in throughput."),
        (0.004, 0.00499, DOWNLOADS, ", as in the ideal model."),
        (0.006, 0.00501, DOWNLOADS, ", against an ideal gain of 1% in throughput."),
        (-0.005, 0.2, PAIR, ", against an ideal loss of 0%."),
        (-0.004, 0.2, PAIR, ", against an ideal gain of 0%."),
        (nan, 0.2, PAIR, "."),
    ],
)
def test_the_gain_is_set_against_the_ideal_one_in_whole_points(ideal, gain, scenario, end):
    found = recommendation(case(won((gain, 0)), won((ideal, 0)), scenario))
    assert found.endswith(f"from superposition{end}")


@pytest.mark.parametrize(
    ("last", "rest"),
    [
        (won((0.06, 0.02), edge=(0.2, 0.01)), "Judged by the edge users (+20% ± 1), it would pay."),
        (won((0.06, 0.02), edge=(0, 0)), ""),
        (won((0, 0), edge=(0, 0), delay=(0.06, 0.02)), ""),
        (won((0.2, 0), edge=(0.2, 0), worst=(0.06, 0.02)), ""),
        (
            won((0.2, 0), delay=(0, 0.009), worst=(0, 0)),
            "Judged by the delay (0%), it would not pay.",
        ),
        (won((0.2, 0), busy=0.1), ""),
        (won((0, 0), busy=0.5), ""),
        (won((0, 0), busy=0.25), "At this load the cell is idle 75% of the time."),
        (won((0, 0), late=MARK), ""),
        (won((0, 0), late=1 - 0.99), "Only 1% of the frames are late"),
        (won((0, 0), late=0), "Over 99% of the frames are on time"),
    ],
)
def test_what_follows_the_first_sentence(last, rest):
    found = recommendation(case(last)).partition(". ")[2]
    assert (found[: len(rest)], bool(found)) == (rest, bool(rest))


def test_one_user_is_told_that_it_takes_two():
    alone = PAIR.model_copy(update={"users": Scenario(users={"count": 1}).users})
    assert recommendation(case(won((0, 0)), scenario=alone)).endswith("takes two users.")


@pytest.mark.parametrize(
    ("before", "after", "points"),
    [
        ((0.02, 0), (0, 0), None),
        ((0.021, 0), (0, 0), 2),
        ((0.5, 3 / 32), (0.375, 1 / 32), None),
        ((0.5, 3 / 32), (0.37, 1 / 32), 13),
        ((0.9, 0), (0.1, 0), 80),
    ],
)
def test_the_largest_loss_is_named_if_it_is_over_two_points_and_the_noise(before, after, points):
    found = recommendation(case(won(after), won(before))).partition("The largest loss")[2]
    assert found == (f", {points} points, comes with movement." if points else "")


@pytest.mark.parametrize("found", [None, won(), won((0.3, nan))])
def test_another_mast_is_not_mentioned_without_a_gain_and_its_interval(found):
    last = won((0.2, 0))
    with_it = case(last, what_if=Rung("antennas", PAIR, found))
    assert recommendation(with_it) == recommendation(case(last))


def test_a_ranges_flipping_end_doubtful_end_and_break_even_value_in_every_case():
    gains = {(0, 0): False, (0.05, 0.02): None, (MARK, 0.02): None, (MARK, 0): True}
    gains |= {(0.3, 0.1): True, (0.01, 0): False, (nan, nan): None}
    for (low, own, high), path in product(product(gains, repeat=3), ("link.evm", "traffic.x")):
        found = Range(path, 3, (2, 8), Gain(*own), (Gain(*low), Gain(*high)), False)
        flips = [{gains[own], gains[end]} == {True, False} for end in (low, high)]
        is_across = {True: MARK.__gt__, False: MARK.__le__}.get(gains[own], lambda _: False)
        doubts = [is_across(float(end[0])) for end in (low, high)]
        assert found.flipping_end(MARK) == (flips.index(True) if any(flips) else None)
        assert found.doubtful_end(MARK) == (doubts.index(True) if any(doubts) else None)
        crossings = []
        for pair in [(low[0], 2), (own[0], 3)], [(own[0], 3), (high[0], 8)]:
            y, x = np.array(sorted(pair)).T
            if y[0] < MARK <= y[1] and {True, False} <= {gains[low], gains[own], gains[high]}:
                scale = np.log if path == "traffic.x" and y[0] else np.array
                crossings.append(pytest.approx(np.interp(scale(MARK), scale(y), x)))
        assert found.break_even(MARK) == next(iter(crossings), None)


def test_values_are_given_to_three_digits_with_their_unit():
    assert value_in_words("link.evm", 0.87654) == "87.7%"
    assert value_in_words("link.speed_kmh", 1234.5) == "1230 km/h"
    assert value_in_words("antennas.feedback_bits", 20) == "20 bits"
    assert value_in_words(as_stored("antennas.count"), 1.6) == "2 antennas"


@pytest.mark.parametrize(
    ("name", "bought", "gain", "words"),
    [
        ("power", [0.1, 0.2, 0.55], (0.0049, 0), "No gain to match"),
        ("power", [0.1, 0.2, 0.55], (0.1, 0.1), "No gain to match"),
        ("power", [0.125, 0.2, 0.55], (0.005, 0), "Under 0.1 dB"),
        ("power", [0.1, 0.2, 0.55], (0.033, 0), "About 0.3 dB"),
        ("power", [0.1, 0.2, 0.55], (0.32, 0), "About 5.4 dB"),
        ("power", [0.1, 0.2, 0.55], (0.55, 0), "About 10 dB"),
        ("spectrum", [0.1, 0.2, 0.55], (0.3, 0), "About 50% more"),
        ("spectrum", [0.1, 0.2, -0.02], (0.3, 0), "Too little to measure"),
        ("antenna", [0.01], (0.3, 0), "Too little to measure"),
        ("antenna", [0.03], (0.3, 0), "It buys 0.1 times as much"),
        ("antenna", [98.4 / 16], (MARK, 0), "It buys 98 times as much"),
        ("antenna", [99 / 16], (MARK, 0), "It buys far more"),
        ("antenna", [0.6], (0.005, 0), "It buys far more"),
        ("antenna", [-0.03], (0.3, 0), "It buys nothing"),
    ],
)
def test_how_much_of_an_alternative_matches_a_gain(name, bought, gain, words):
    alternative = alternatives.ALTERNATIVES[name]
    gains = {a: Gain(b, 0.02) for a, b in zip(alternative.amounts, bought, strict=True)}
    assert alternatives._match(alternative, gains, Gain(*gain)) == words


def test_reports_have_five_or_twenty_bits_for_each_three_further_antennas():
    counts = 1, 2, 3, 4, 8, 16, 64
    assert [steps.coarse_bits(count) for count in counts] == [2, 2, 3, 5, 12, 25, 105]
    assert [steps.fine_bits(count) for count in counts[:-1]] == [8, 8, 12, 20, 48, 100]


@pytest.mark.parametrize(
    ("key", "fields", "title", "words"),
    [
        ("layers", {"schedulers": [{"k_max": 1}, {}]}, "Two layers", "At most 2 layers"),
        ("layers", {"schedulers": [{"k_max": 3}, {"k_max": 5}]}, "5 layers", "At most 5 layers"),
        ("antennas", {"schedulers": [{"k_max": 3}]}, "Antennas", "1 antenna on the mast"),
        (
            "antennas",
            {"antennas": {"count": 4, "receive": 2, "feedback_bits": 9}},
            "Antennas",
            "4 antennas on the mast, 2 in a phone, reports of 9 bits",
        ),
        ("antennas", {"link": {"sic_residual": 0.1}}, "Antennas", "1 antenna on the mast"),
        ("reports", {"schedulers": [{"k_max": 3}]}, "Real reports", "Exact reports"),
        (
            "cancellation",
            {"link": {"sic_residual": 0.015}},
            "Imperfect cancellation",
            "1.5% of a cancelled layer stays",
        ),
        (
            "movement",
            {"link": {"speed_kmh": 3, "feedback_delay_ms": 4}, "traffic": {"kind": "stream"}},
            "Movement",
            "3 km/h, reports 4 ms old",
        ),
        ("downloads", {"traffic": {"kind": "stream"}}, "Streams", "30 Mbit/s each, due in 15 ms"),
    ],
)
def test_a_step_is_named_for_what_its_scenario_has(key, fields, title, words):
    step = steps.step_of(as_stored(key), scenario := Scenario(**fields))
    assert (step.title, step.in_words(scenario)) == (title, words)


def outcome_with(**rows):
    return Outcome(finding="", charts=[], tables=rows)


def plain(rows):
    return [
        [cell.replace("\N{NO-BREAK SPACE}", " ") for cell in row]
        for row in [rows.heads, *rows.rows]
    ]


def ladder(*gains, decides=1):
    rows = [
        {"step": step, "setting": step.lower(), "gain": gain, "gain_ci95": ci95}
        for step, (gain, ci95) in zip("ABCD", gains, strict=False)
    ]
    return [row | {"decides": True} if place == decides else row for place, row in enumerate(rows)]


def test_the_tables_of_an_earlier_release_have_only_its_measures_and_the_last_step_decides():
    old = outcome_with(ladder=ladder((0.3, None), (0.1234, 0.02), (None, None), decides=None))
    assert plain(tables.ladder_table(old)) == [
        ["Step", "Its value is", "Mean"],
        ["A", "", "+30.0%"],
        ["B", "", "+12.3% ± 2.0"],
        ["C (decides)", "", tables.UNKNOWN],
    ]
    assert tables.loads_table(old).rows == tables.ranges_table(old).rows == []
    assert plain(tables.ladder_table(outcome_with(ladder=ladder((None, None)))))[0][2:] == ["Mean"]
    new = outcome_with(
        ladder=[row | {"setting": "x", "edge_gain": 0.0} for row in ladder((0.2, 0), (0.1, 0))]
    )
    assert plain(tables.ladder_table(new))[0][2:] == ["Mean", "Edge"]
    assert plain(tables.side_by_side(new, old))[1:] == [
        ["A", "x", "+20.0%", "a", "+30.0%"],
        ["B", "x", "+10.0% (decides)", "b", "+12.3% ± 2.0"],
        ["C", "Left out", tables.UNKNOWN, "c", tables.UNKNOWN],
    ]


def test_loads_and_ranges_are_in_whole_points_and_an_end_in_overload_has_no_figure():
    loads = [{"load": "peak", "total_mbps": 1200, "gain": 0.123, "gain_ci95": None}]
    row = {
        "setting": "link.speed_kmh",
        "low": 3,
        "high": 30,
        "what_if": False,
        "source": "A guess.",
    }
    row |= {"gain": 0.1, "gain_low": 0.123, "gain_high": None, "break_even": 12.34}
    row |= {"gain_low_ci95": 0.02, "gain_high_ci95": None}
    found = outcome_with(loads=loads, assumptions=[row, row | {"gain": None, "break_even": None}])
    assert plain(tables.loads_table(found))[1] == ["Peak, 1,200 Mbit/s", "+12%"]
    ends = ["3 km/h: +12% ± 2", "30 km/h: no figure"]
    assert plain(tables.ranges_table(found))[1:] == [
        ["Speed", *ends, even, "A guess."] for even in ("12 km/h", tables.UNKNOWN)
    ]
    (bar,) = tables.range_bars(found)
    assert [end["gain"] for end in bar["ends"]] == [0.1, 0.123]


@pytest.mark.parametrize(
    ("gain", "is_matched"),
    [((0.006, None), True), ((0.005, 0), False), ((0.1, 0.1), False), ((None, None), False)],
)
def test_alternatives_are_matched_to_a_clear_gain_alone(gain, is_matched):
    bought = [(0.021, 0.02), (-0.02, 0.02), (0.01, 0.02), (0.3, None), (0.0, None), (None, None)]
    row = {"alternative": "More", "tried": "one more", "as_much_as_superposition": None}
    rows = [row | {"gain": gain, "gain_ci95": ci95} for gain, ci95 in bought]
    words = [
        f"One more buys {text}"
        for text in ("+2% ± 2", *["too little to measure"] * 2, "+30%", "too little to measure")
    ]
    found = plain(tables.alternatives_table(outcome_with(ladder=ladder(gain), alternatives=rows)))
    assert found[1:] == [
        ["More", *[tables.UNKNOWN] * is_matched, w] for w in (*words, tables.UNKNOWN)
    ]
    assert len(found[0]) == 2 + is_matched
    waiting = tables.alternatives_table(outcome_with(ladder=ladder(gain), alternatives=[]))
    assert [len(row) for row in plain(waiting)] == [2] * 4


def test_the_report_names_the_scene_the_mark_and_the_guesses_up_to_the_deciding_step():
    scene = Scenario(users={"count": 3}, cell={"kind": "uma"})
    typed = {"source": "drive.csv", "worthwhile": "12%"}
    plan = Plan(study="verdict", sweeps={"paper": Sweep(scenario=scene)}, typed=typed)
    rows = [
        row | {"assumed": True, "partly_assumed": False} for row in ladder(*[(0, 0)] * 4, decides=1)
    ]
    _, whose, guesses = tables.for_a_manager(plan, outcome_with(ladder=rows))
    assert f"in “{tables.CELLS['uma']}”, from drive.csv. " in whose
    assert "a gain of 12% or more" in whose
    assert "not from the scene: a and b. It is" in guesses
    every_row = tables.assumptions(scene).rows
    assert tables.assumed(scene).rows == every_row[:-1]
    assert tables.left_out(plan, scene).rows[0] == ["In the radio", f"{every_row[-1][1]}."]


@pytest.mark.parametrize("pays", [False, True])
@pytest.mark.parametrize("dot", [(0.02, 30), (0.08, 3), None])
def test_the_nearest_point_across_the_line_against_all_points(dot, pays):
    """A scene that is not on the map counts as in its middle. Of equals, the clearest is named."""
    x, speeds, random = [0, 0.02, 0.05, 0.08], [3, 10, 30], np.random.default_rng(0)
    axes = {"parameter": "link.evm", "second_parameter": "link.speed_kmh"}
    grid = Sweep(scenario=Scenario(link={"evm": 0.03, "speed_kmh": 7}), **axes)
    at = (speeds.index(dot[1]), x.index(dot[0])) if dot else (1, 1.5)
    for _ in range(12):
        gain = MARK + random.choice([-3, -1, 0, 1, 2, 4], (3, 4)) / 32
        rows = [
            Series(name="", second_value=s, x=x, y=list(y), ci95=[1 / 32] * 4)
            for s, y in zip(speeds, gain, strict=True)
        ]
        rows[0].y[0] = rows[2].ci95[3] = None
        words = dict.fromkeys(("key", "sweep", "title", "x_title", "y_title", "unit"), "")
        chart = Chart(**words, series=rows, mark=MARK, dot=dot)
        is_across = gain < 1 / 32 if pays else gain >= 3 / 32
        points = [
            p for p in map(tuple, np.argwhere(is_across).tolist()) if p not in (at, (0, 0), (2, 3))
        ]
        points.sort(key=lambda p: (np.hypot(p[0] - at[0], p[1] - at[1]), -abs(gain[p] - MARK)))
        found = where.nearest_across_the_line(chart, grid, pays)
        assert (found is None) == (not points)
        for row, column in points[:1]:
            changes = [f"{x[column]:.0%} distortion".replace("0%", "no")] * (column != at[1])
            changes += [f"users at {speeds[row]} km/h"] * (row != at[0] or not dot)
            assert found == (" and ".join(changes), gain[row, column])


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("link.sic_residual", 0.003, "a cancellation residual of 0.3%"),
        ("link.sic_residual", 0, "perfect cancellation"),
        ("link.capable_share", 0.25, "layers known to 25% of phones"),
        ("band.subbands", 4, "“Subbands” at 4"),
    ],
)
def test_a_point_of_the_map_in_words(path, value, words):
    assert where._phrase(Sweep(scenario=PAIR, parameter=path).swept(), value) == words
