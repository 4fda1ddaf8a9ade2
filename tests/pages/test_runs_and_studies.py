from types import SimpleNamespace

import pytest

from layouts.controls.form import opening_form, radio_form, scenario_of
from layouts.pages.runs.descriptions import descriptions, differences
from layouts.pages.studies.callbacks import _painted
from layouts.pages.studies.layout import about
from scheduler import Scenario
from scheduler.jobs.job import SimulationJob, StudyJob
from scheduler.simulation.execution.simulate import run_all
from scheduler.simulation.work import repeat_work
from scheduler.studies.catalogue import NAMES, outcome_of, plan_of, planned, whole_study
from scheduler.studies.core.sizing import quick_look
from scheduler.studies.core.sweep import Plan


def described(*jobs):
    runs = [SimpleNamespace(id=f"{i}abcdef", about=job.about) for i, job in enumerate(jobs)]
    texts = descriptions(runs[::-1], {run.id: job for run, job in zip(runs, jobs, strict=True)})
    return [texts[run.id].partition(".")[2].strip() for run in runs]


def placed(*xs, names=("Ann", "Bo", "Cy")):
    return {"kind": "placed", "positions": [[x, 0] for x in xs], "names": names[: len(xs)]}


def test_each_run_says_what_sets_it_apart():
    forms = [
        {"users": placed(0.1, 0.9)},
        {"users": placed(0.1, 0.5)},
        {"users": placed(0.1, 0.5, 0.7)},
        {"users": placed(0.1, 0.5), "set-seed": "7"},
        {"users": placed(0.1, 0.5), **radio_form("umi"), "set-cell-load": "1"},
    ]
    assert described(*(SimulationJob(scenario_of(opening_form(form))) for form in forms)) == [
        "",
        "Bo moved to (0.5, 0).",
        "Cy added at (0.7, 0).",
        "Seed: 7. Cy removed.",
        "Urban micro (UMi); Neighbours' load: 1; Sectors: Three; Share indoors: 0.8.",
    ]


def test_runs_that_read_the_same_get_their_ids():
    study = StudyJob(plan_of("layers"))
    about = "On 50 users dropped at random, ideal link. Values: 1, 2, 3, 4, 5, 6."
    assert described(study, study) == [f"{about} Run 0abc.", f"{about} Run 1abc."]


def test_a_comparison_names_the_user_who_differs():
    names = [f"Phone {i}" for i in range(20)]
    first, second = (Scenario(users=placed(x, *[0.5] * 19, names=names)) for x in (0.1, 0.2))
    assert differences(first, second) == [
        ["Positions", "Phone 0: [0.1, 0.0]", "Phone 0: [0.2, 0.0]"]
    ]


@pytest.mark.parametrize(
    "name", [name for name in NAMES if name != "verdict"]
)  # it has no such look
def test_a_quick_look_has_every_point_for_a_few_seconds_of_work(name):
    full = plan_of(name)
    quick = quick_look(full)
    assert len(quick.scenarios()) == len(full.scenarios())
    assert whole_study(Plan.model_validate_json(quick.model_dump_json())) == full
    assert sum(s.repeats * repeat_work(s) for s in quick.scenarios()) <= (
        8e8 if name == "reality" else 3e8
    )
    if name in ("calibration", "few-weak", "few-strong"):  # small enough to open in full
        assert quick == full
    else:
        assert StudyJob(quick).topic != StudyJob(full).topic


def test_a_quick_look_gives_back_the_values_that_it_dropped():
    scene = Scenario(band={"subbands": 12}, antennas={"count": 4}, users={"count": 40})
    full = planned("sweep", scene, {"parameter": "cell.edge_snr_db", "values": "0:20:1"})
    quick = quick_look(full)
    assert len(quick.scenarios()) < 21
    assert whole_study(quick) == full


def test_a_quick_look_from_a_release_stands_for_the_study_at_its_usual_size():
    released = quick_look(plan_of("layers")).model_dump(exclude={"whole_sizes"})
    assert whole_study(Plan.model_validate(released)) == plan_of("layers")


def test_a_scene_too_large_gets_no_quick_look():
    assert quick_look(plan_of("reality", Scenario(users={"count": 5000}))) is None


def test_swept_choices_are_drawn_under_their_titles():
    scene = Scenario(users={"count": 2}, repeats=2, slots=50, warmup=0)
    curves = {"parameter": "link.curve", "values": "shannon, cqi"}
    memories = {"second_parameter": "averaging.kind", "second_values": "exponential, sliding"}
    titles = ["Shannon rates", "The CQI table"]

    def drawn(texts):
        plan = planned("sweep", scene, texts)
        chart = outcome_of(plan, run_all(plan.scenarios())).charts[0]
        painted = _painted(plan, chart)
        return painted["figure"], painted["table"].rows

    lines, rows = drawn(curves)
    assert lines["data"][-1]["x"] == [row[0] for row in rows] == titles
    grid, rows = drawn(curves | memories)
    assert grid["layout"]["xaxis"]["ticktext"] == titles
    assert grid["layout"]["yaxis"]["ticktext"] == [row[0] for row in rows]
    assert [row[0] for row in rows] == ["Exponential", "Sliding window"]


@pytest.mark.parametrize(
    ("name", "link", "is_said"),
    [
        ("load", {}, True),
        ("load", {"evm": 0.035}, False),
        ("reality", {}, False),
        ("link", {}, False),
    ],
)
def test_a_study_says_if_all_its_radios_are_perfect(name, link, is_said):
    assert ("radios are perfect" in about(plan_of(name, Scenario(link=link)))) == is_said
