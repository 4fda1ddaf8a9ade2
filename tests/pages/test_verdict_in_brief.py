"""The Verdict page's plain words, against results that are made up."""

import pytest

from layouts.controls.verdict_steps import assumed_fullness
from layouts.pages.verdict import plain_words
from layouts.pages.verdict.headline import headline
from tests.engine.test_verdict_figures import (
    GAINS,
    MAP,
    OTHERS,
    RANGES,
    TO_MOVEMENT,
    _made_up_capacity,  # noqa: F401
    plan_of,
    verdict,
)

ASKED = "Layers need new phones, so we ask for a gain of at least 5%."


def brief(*arguments, **more):
    return headline(plan_of(**TO_MOVEMENT | MAP), verdict(*arguments, **more))


@pytest.mark.parametrize(
    ("gain", "ci95", "answer", "amount", "rest"),
    [
        (0.12, 0.008, "Worth a trial", "about 12% more", ""),
        (
            0.12,
            0.03,
            "Worth a trial",
            "about 12% more",
            "The simulation puts it between +9% and +15%.",
        ),
        (-0.03, 0.001, "Not worth it", "about 3% less", ""),
        (0.0, 0.001, "Not worth it", "no change in", ""),
        (
            0.046,
            0.001,
            "Not worth it",
            "about 4.6% more",
            "Judged by the typical user and the worst-served users, it is worth it.",
        ),
    ],
)
def test_the_headline_has_the_answer_the_gain_and_the_gain_that_it_takes(
    gain, ci95, answer, amount, rest
):
    start = f"{answer}: in your cell, expect {amount} throughput from sending in layers."
    assert brief(GAINS | {"movement": gain}, ci95=ci95) == f"{start} {ASKED} {rest}".strip()


@pytest.mark.parametrize(
    ("ci95", "words"), [(0.01, "is fragile: it would"), (0.04, "may be fragile: it might")]
)
def test_the_headline_gives_the_range_and_what_would_reverse_the_answer(ci95, words):
    said = brief(GAINS, RANGES, ends={"low-link.evm": [0.13], "high-link.evm": [0.03, ci95]})
    assert said.endswith(
        f"{ASKED} Other plausible assumptions give +3% to +13%. "
        f"So the answer {words} not be worth it with more distortion."
    )


def test_a_headline_without_an_ordinary_answer():
    assert brief({"paper": 0.31}, {}) == "In theory, layers gain 31% here. Now for the real cell…"
    tuned = brief(GAINS, OTHERS | {"looser-target": 0.08, "left": 0.04})
    assert tuned.startswith("Tune the link first: in your cell, expect about 12%")
    assert tuned.endswith("gives much of that without new phones.")


def test_ranges_and_alternatives_have_no_intervals_and_no_decibels():
    found = verdict(GAINS, RANGES, ends={"low-link.evm": [0.13], "high-link.evm": [0.03, 0.01]})
    bar = plain_words.range_bars(found)[0]
    assert [end["words"] for end in bar["ends"]] == [
        "+3% at 8% distortion",
        "+13% at 2% distortion",
    ]
    assert bar["note"] == "worth it below about 7%"
    assert plain_words.alternatives_table(found).rows == [
        ["Sending in layers", "+12%"],
        ["26% more power instead", "+5%"],
        ["10% more spectrum instead", "+6%"],
        ["One more antenna on the mast instead", "+30%"],
    ]


def test_the_headline_does_not_let_the_edge_hide_the_weakest_user():
    rates = {"PF-SC (MUST)": [1.02, 4.5]}  # the edge goes from 1.1 to 1.194
    said = brief(GAINS | {"movement": 0.0}, by_name=rates)
    assert said.endswith("The weakest user alone gains +2%.")


@pytest.mark.parametrize(
    ("scene", "typed", "said"),
    [
        ({}, {}, "60% full"),
        ({}, {"traffic.offered_mbps": "3"}, ""),
        ({}, TO_MOVEMENT, ""),
        ({"traffic": {"kind": "files", "offered_mbps": 3}}, {}, ""),
    ],
)
def test_the_cell_is_called_so_full_only_where_the_load_is_assumed(scene, typed, said):
    assert assumed_fullness(plan_of(scene, **typed)) == said
