"""The page's plain names for schedulers."""

import re
from itertools import product
from typing import get_args

import pytest

from layouts.figures.style import with_plain_legend
from layouts.pages.cell.headline import headline, scope
from scheduler import Scenario
from scheduler.narrative.plain_names import plain_name, plain_names, with_plain_names
from scheduler.scenario.link import ADAPTIVE_LINK
from scheduler.scenario.schedulers import (
    Access,
    Capacity,
    RateSplitting,
    RoundRobin,
    Superposition,
    TimeSharing,
)

JARGON = re.compile(r"PF|\b(SC|TS|RR)\b|K=|greedy|search|MUST|FTPA|MIMO|OFDMA|RSMA|DPC|LWDF")
LAYERED = [
    {},
    {"method": "greedy"},
    *({"k_max": k, "method": method} for k in (1, 2, 12) for method in ("exact", "greedy")),
    *({"power": power} for power in ("search", "must", "ftpa")),
    {"power": "ftpa", "decay": 0.2},
]


def test_every_built_in_scheduler_has_a_plain_name_of_its_own():
    schedulers = [RoundRobin()]
    for utility, beams in product(["pf", "sum-rate", "max-min", "delay", 2, 1e-5], [None, 1, 2]):
        shared = {"utility": utility, "beams": beams}
        schedulers += [TimeSharing(**shared), RateSplitting(**shared), Capacity(utility=utility)]
        schedulers += [Superposition(**shared, **fields) for fields in LAYERED]
    terms = {s.name_for(access) for s in schedulers for access in get_args(Access)}
    assert len({plain_name(term) for term in terms}) == len(terms)
    for term in terms:
        assert not JARGON.search(plain_name(term))
        assert with_plain_names(f"Under {term}, no.") == f"Under “{plain_name(term)}”, no."


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (
            "Superposition with PF-SC carries 28% more than time sharing here.",
            "Sending in layers carries 28% more than taking turns here.",
        ),
        (
            "Round robin (RR) is best here, and superposition with PF-SC (MUST) only 2.",
            "Fixed rotation is best here, and sending in two layers (LTE's splits) only 2.",
        ),
        ("But that MU-MIMO loses 30% of it.", "But “Beams alone” loses 30% of it."),
        (
            "But PF-Beamforming beats that OFDMA.",
            "But “One beam at a time” beats “Turns by subband”.",
        ),
        ("Add time sharing to see the gain.", "Add “Taking turns” to see the gain."),
        ("It shows that time sharing is slow.", "It shows that taking turns is slow."),
        ("As in 3GPP TS 38.214 and SC-FDMA.", "As in 3GPP TS 38.214 and SC-FDMA."),
    ],
)
def test_sentences_read_well_with_plain_names(text, plain):
    assert with_plain_names(text) == plain


def test_what_users_named_themselves_is_left_alone():
    scenario = Scenario(
        users={"kind": "placed", "positions": [[0.2, 0], [0.9, 0]], "names": ["RR", "Ann"]},
        schedulers=[{"kind": "ts", "label": "PF-SC, old"}, {"k_max": 3, "label": "Layers"}, {}],
    )
    assert plain_names(scenario) == ["PF-SC, old", "Layers", "PF-SC"]
    text = "RR is out of reach under PF-SC, old and "
    assert with_plain_names(f"{text}PF-TS.", scenario) == f"{text}“Taking turns”."


def test_a_legend_keeps_the_fields_term_for_hover():
    traces = [{"name": "PF-SC (K=2, greedy)"}, {"name": "SC (up to K_max), 4 users"}, {}]
    layout = {"yaxis": {"title": {"text": "Gain over time sharing (%)"}}}
    shown = with_plain_legend({"data": traces, "layout": layout})
    assert shown["data"] == [
        {"name": "Up to 2 layers (quick pick)", "meta": {"term": "PF-SC (K=2, greedy)"}},
        {"name": "Up to K_max layers, 4 users", "meta": {"term": "SC (up to K_max), 4 users"}},
        {},
    ]
    assert shown["layout"]["yaxis"]["title"]["text"] == "Gain over taking turns (%)"


@pytest.mark.parametrize(
    ("fields", "start", "words"),
    [
        (
            {},
            "In the ideal case, sending",
            "This ideal gain leaves out real modulation, distortion, movement and traffic that "
            "comes and goes.",
        ),
        (
            {"link": {"evm": 0.03}, "traffic": {"kind": "files"}},
            "Sending",
            "This gain includes distortion and traffic that comes and goes, but not yet real "
            "modulation and movement.",
        ),
        (
            {"link": ADAPTIVE_LINK, "traffic": {"kind": "files"}},
            "Sending",
            "This gain includes real modulation, distortion, movement and traffic that comes and "
            "goes.",
        ),
    ],
)
def test_the_headline_says_how_real_its_gain_is(fields, start, words):
    scenario = Scenario(**fields)
    assert headline(scenario, "Superposition with PF-SC gains.") == f"{start} in layers gains."
    assert scope(scenario)["scope-words"] == words
