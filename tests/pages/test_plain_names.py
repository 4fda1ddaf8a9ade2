"""The page's plain names for schedulers."""

import re
from itertools import product
from typing import get_args

import pytest

from layouts.figures.style import with_plain_legend
from layouts.pages.cell.headline import headline, scope
from layouts.pages.cell.painting import paint
from layouts.pages.studies.callbacks import STUDY_PAGE
from layouts.server.live import Request
from scheduler import Scenario
from scheduler.jobs.job import SimulationJob, StudyJob
from scheduler.results.statistics import Statistics
from scheduler.scenario.link import ADAPTIVE_LINK
from scheduler.scenario.plain_names import plain_name, plain_names
from scheduler.scenario.schedulers import (
    Access,
    Capacity,
    RateSplitting,
    RoundRobin,
    Superposition,
    TimeSharing,
)
from scheduler.simulation.repeat import run_repeats
from scheduler.studies.catalogue import planned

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


def painted(**fields):
    """A short run's snapshot, and what the Cell page makes of it."""
    scenario = Scenario(repeats=4, slots=2000, **fields)
    job = SimulationJob(scenario)
    snapshot = job.snapshot([Statistics(scenario, run_repeats(scenario, range(4)))])
    return snapshot, paint(job, snapshot, Request(tab="", edit=0, view={"throughput": "gain"}))


def test_a_user_with_a_schedulers_name_keeps_it_and_the_scheduler_is_still_named_plainly():
    users = {"kind": "mean_snr", "snr_db": [-40, 0, 20], "names": ["PF-TS", "Ann", "Bo"]}
    snapshot, frame = painted(users=users, schedulers=[{"kind": "ts"}, {}])
    assert frame["warnings"][0]["text"].startswith("PF-TS is out of reach")
    assert re.match(
        r"Superposition with PF-SC carries \d+% more than time sharing", snapshot["finding"]
    )
    assert re.search(
        r"sending in layers carries \d+% more data than taking turns", frame["texts"]["headline"]
    )
    assert frame["tiles"][0]["remark"].endswith(" vs “Taking turns”")
    assert [row[0] for row in frame["table"]["rows"]] == ["Taking turns", "Layers"]
    table = dict(zip(frame["table"]["heads"], frame["table"]["meanings"], strict=True))
    assert table["Evenness"].endswith("This is Jain's index.")
    axis = frame["figures"]["throughput-chart"]["layout"]["yaxis"]
    assert axis["title"]["text"] == "Gain over taking turns (%)"


def test_labels_are_left_alone_and_no_two_schedulers_share_a_name():
    schedulers = [{"kind": "ts", "label": "PF-SC, old"}, {"k_max": 3, "label": "Layers"}, {}]
    assert plain_names(Scenario(schedulers=schedulers)) == ["PF-SC, old", "Layers", "PF-SC"]


def test_a_study_has_plain_words_on_its_page_and_the_fields_terms_elsewhere():
    scene = Scenario(users={"kind": "mean_snr", "snr_db": [0, 20]}, repeats=2, slots=300)
    job = StudyJob(planned("sweep", scene, {"parameter": "link.evm", "values": "0, 5%"}))
    snapshot = job.snapshot([Statistics(s, run_repeats(s, range(2))) for s in job.scenarios])
    frame = STUDY_PAGE.paint(job, snapshot, Request(tab="", edit=0))
    assert "the gain of PF-SC" in snapshot["finding"]
    assert re.search("the gain of “[^”]*[Ll]ayers", frame["texts"]["headline"])
    assert "Gain over time sharing (%)" in [chart["y_title"] for chart in snapshot["charts"]]
    axes = [chart["figure"]["layout"]["yaxis"]["title"]["text"] for chart in frame["charts"]]
    assert "Gain over taking turns (%)" in axes


def test_a_legend_keeps_the_fields_term_for_hover():
    traces = [{"name": "PF-SC (K=2, greedy)"}, {"name": "SC (up to K_max), 4 users"}, {}]
    shown = with_plain_legend({"data": traces})
    assert shown["data"] == [
        {"name": "Up to 2 layers (quick pick)", "meta": {"term": "PF-SC (K=2, greedy)"}},
        {"name": "Up to K_max layers, 4 users", "meta": {"term": "SC (up to K_max), 4 users"}},
        {},
    ]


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
    assert headline(scenario, "Sending in layers gains.") == f"{start} in layers gains."
    assert scope(scenario)["scope-words"] == words


def test_the_page_gives_the_gain_of_two_layers_and_not_their_share_of_another():
    users = {"kind": "mean_snr", "snr_db": [0, 5, 10, 15, 20, 25]}
    snapshot, frame = painted(users=users, schedulers=[{"kind": "ts"}, {}, {"k_max": 2}])
    turns, _, two = snapshot["cell"]["throughput"]
    own_gain = f"With only two layers, the cell gains {two / turns - 1:.0%}."
    assert frame["texts"]["headline"].endswith(own_gain)
    assert re.search(r"Two layers keep \d+% of the cell's gain\.$", snapshot["finding"])
