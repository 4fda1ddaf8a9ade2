"""Present's figures, against closed forms, another solver and the released results."""

import math
import re

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import norm

from layouts.pages.present import simulated, two_phones
from layouts.pages.present.closing import closing
from layouts.pages.present.seconds import against_a_minute
from layouts.pages.present.slides import SLIDES
from scheduler import Scenario
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.verdict.contest import Gain
from scheduler.studies.verdict.plan import verdict_plan
from scheduler.theory.race import in_layers, in_turns


def plain(text):
    return text.replace("\N{NO-BREAK SPACE}", " ")


def saved(view):
    turns, layers = view["lanes"]
    return turns["seconds"] - layers["seconds"]


def least_total_wait(snr, size, near_shares):
    """A linear program over any mix of these splits, before and after the first download ends."""
    far = np.log2((1 + snr[0]) / (1 + near_shares * snr[0]))
    rates = np.array([far, np.log2(1 + near_shares * snr[1])])
    costs = np.repeat([2, 1], near_shares.size)  # two wait at first, and then one

    def ending_first(user):
        early = np.concatenate([rates[user], 0 * near_shares])
        return linprog(
            costs, -np.array([early, np.tile(rates[1 - user], 2)]), -size[[user, 1 - user]]
        )

    return min(ending_first(user).fun for user in (0, 1))


@pytest.mark.parametrize("seed", range(12))
def test_no_schedule_beats_either_side_of_the_race(seed):
    random = np.random.default_rng(seed)
    snr, size = np.sort(10 ** random.uniform(-0.5, 3, 2)), random.uniform(5, 100, 2)
    turns, layers = in_turns(snr, size), in_layers(snr, size)
    assert turns.finish_s.max() == pytest.approx(np.sum(size / np.log2(1 + snr)))
    assert turns.finish_s.sum() == pytest.approx(least_total_wait(snr, size, np.array([0.0, 1])))
    best = least_total_wait(snr, size, np.linspace(0, 1, 600) ** 2)
    assert layers.finish_s.sum() == pytest.approx(best, rel=1e-3)
    assert layers.finish_s.max() <= turns.finish_s.max() * (1 + 1e-12)


def test_the_race_is_in_the_papers_cell_and_saves_nothing_side_by_side():
    view = two_phones.race(0.9)
    alone = [120 / (10 * math.log2(1 + 0.9**-3)), 800 / (10 * math.log2(1 + 0.15**-3))]
    assert view["lanes"][0]["finish"] == pytest.approx([alone[0], sum(alone)])
    shown = [float(number) for number in re.findall(r"\d+\.\d", view["figure"] + view["sentence"])]
    assert shown[0] > 0
    assert shown[0] + shown[1] == pytest.approx(shown[2])
    beside = two_phones.race(two_phones.NEAR_DISTANCE)
    assert (beside["figure"], beside["isGain"], saved(beside)) == ("Nothing saved", False, 0)


@pytest.mark.parametrize(
    ("share", "figure"), [(0.001, "Too quiet"), (0.05, "Both get through"), (0.4, "Too loud")]
)
def test_misread_bits_follow_the_normal_distribution(share, figure):
    view, loud, quiet = two_phones.lesson(share), math.sqrt(1 - share), math.sqrt(share)
    far = norm.sf(np.array([loud + quiet, loud - quiet]) * 10 ** (13 / 20)).mean()
    near = norm.sf(quiet * 10 ** (25 / 20))
    assert view["figure"] == figure
    assert [view["far"]["misread"], view["near"]["misread"]] == pytest.approx([far, near], abs=0.01)


@pytest.mark.parametrize(
    ("gain", "figure", "sentence"),
    [
        (Gain(0.25, 0.001), "12.0 s saved", "now takes 48.0 s."),
        (Gain(0.25, 0.05), "12.0 s saved", "now takes 48.0 s, give or take 2.0 s."),
        (Gain(0.005, 0.006), "No clear saving", "now takes 59.7 s."),
        (Gain(-0.0001, 0.001), "Nothing saved", "still takes a minute."),
        (Gain(-0.04, 0.001), "2.5 s lost", "now takes 62.5 s."),
    ],
)
def test_a_gain_in_seconds(gain, figure, sentence):
    view = against_a_minute(gain)
    assert plain(view["figure"]) == figure
    assert plain(view["sentence"]).endswith(sentence)
    assert view["isGain"] == (figure == "12.0 s saved")


def test_the_crowd_and_the_radios_save_what_the_study_of_the_link_found():
    """docs/link.md has 23%, 17% and 12%, each to a point, and the paper's model gives 28%."""
    crowd = simulated.crowd("scattered")
    views = [crowd, simulated.radio(0.035), simulated.radio(0.08)]
    assert [60 / (60 - saved(v)) - 1 for v in views] == pytest.approx([0.23, 0.17, 0.12], abs=0.01)
    assert crowd["note"].endswith("28% more data.")
    assert saved(simulated.radio(None)) == saved(crowd)
    assert [max(map(len, lane["slots"])) for lane in crowd["lanes"]] == [1, 2]
    assert not simulated.crowd("edge-ring")["isGain"]


def test_layers_save_next_to_nothing_at_night():
    night = simulated.load(0.1)
    assert abs(saved(night)) < 0.6
    assert np.mean(night["hasPair"]) < 0.05
    assert 0 < np.mean([bool(users) for users in night["waiting"]]) < 0.5


def test_beams_part_two_phones_unless_they_are_in_line():
    def aims(view):
        return [max(beam["shape"], key=lambda point: point[1])[0] for beam in view["beams"]]

    in_line, apart = simulated.antennas(0), simulated.antennas(30)
    assert (in_line["caption"], apart["caption"]) == ("Both in the same beam", "A beam for each")
    assert apart["figure"] == "Beams suffice"
    assert saved(in_line) > 5
    assert aims(in_line) == [0, 0]
    assert abs(saved(apart)) < 0.3
    assert aims(apart) == [30, 0]


def test_the_slides_words_hold_no_figures_and_no_jargon():
    for slide in SLIDES:
        assert not re.search(r"\d|[A-Z]{2}|dB|bit/s", slide.title + slide.text + slide.prompt)


def last_slide(finding, gain, judge="mean", loads=()):
    scene = Scenario(users={"kind": "mean_snr", "snr_db": [0, 20]}, traffic={"kind": "files"})
    off = "layers modulation distortion movement antennas"
    plan = verdict_plan(scene, {"off": off, "judge": judge, "no_map": "1"})
    figures = {"gain": gain, "gain_ci95": 0.001, "delay_gain": gain, "delay_gain_ci95": 0.001}
    rows = [{"step": "Ideal", "gain": 0.5}, {"step": "Downloads", "decides": True, **figures}]
    answer = finding.rpartition(": ")[0]
    outcome = Outcome(
        finding=finding, answer=answer, charts=[], tables={"ladder": rows, "loads": loads}
    )
    return closing(plan, outcome, True)


def test_the_last_slide_gives_the_verdict_in_seconds():
    view = last_slide("Worth a trial: expect 25% more.", 0.25)
    assert (view["figure"], view["isGain"]) == ("Worth a trial", True)
    assert [bar["seconds"] for bar in view["bars"]] == pytest.approx([20, 12])
    assert re.findall(r"[\d.]+ s", plain(view["sentence"])) == ["12.0 s", "2.9 s"]
    by_delay = last_slide("Worth a trial: expect 25% less delay.", 0.25, "delay")
    assert [bar["seconds"] for bar in by_delay["bars"]] == pytest.approx([20, 15])


@pytest.mark.parametrize(
    ("peak", "ci95", "said"), [(0.2, 0.05, 1), (0.2, 0.18, 0), (None, None, 0)]
)
def test_a_no_on_the_last_slide_says_if_layers_clearly_pay_at_the_peak(peak, ci95, said):
    loads = [{"load": "peak", "gain": peak, "gain_ci95": ci95}]
    sentence = plain(last_slide("Not worth it: expect 2% more.", 0.02, loads=loads)["sentence"])
    assert sentence.count("A fuller cell can pay: nearly full, it saves about 10 s.") == said
    assert sentence.count("nearly full") == said


def test_the_last_slide_claims_nothing_that_the_verdict_does_not():
    assert not last_slide("Waiting for results…", 0.25)["isFinal"]
    overload = last_slide("No verdict: the cell is in overload.", None)
    assert (overload["figure"], overload["sentence"]) == ("No verdict", "The cell is in overload.")
    assert overload["bars"][1]["seconds"] is None
