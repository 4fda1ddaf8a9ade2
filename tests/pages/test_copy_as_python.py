"""Each script is run, and must give the numbers of the view that it came from."""

import sys

import flask
import numpy as np
import pandas as pd
import pytest

from layouts.export import downloads
from layouts.export.scripts import Provenance, literal, own_fields, study_script
from layouts.pages.explain import any_slot, pair, receiver, region
from scheduler import Scenario
from scheduler.jobs.job import SimulationJob, StudyJob
from scheduler.rules import registry
from scheduler.rules.custom import registering
from scheduler.scenario.formats import parse_scenario
from scheduler.studies import running
from scheduler.studies.catalogue import plan_of, planned
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.core.sizing import cut_down, quick_look
from scheduler.version import build
from tests.engine.test_scenario import SAMPLES
from tests.jobs.conftest import worker  # noqa: F401
from tests.jobs.test_runner import edit, reaches
from tests.server import ROOT

LABELS = ['"""); raise SystemExit #', "it's \\n {x} \u202e 中\\"]
BRIEF = {"repeats": 3, "slots": 150, "warmup": 50, "seed": 2**64 - 1}
MEASURED = BRIEF | {
    "users": {"kind": "mean_snr", "snr_db": [1 / 3, 17.125], "names": LABELS},
    "schedulers": [{"kind": "ts", "label": LABELS[0]}, {"kind": "sc", "label": LABELS[1]}],
}


def ran(script):
    exec(script, names := {})
    return names


@pytest.fixture
def page(worker):  # noqa: F811
    """Runs jobs, and gives the routes of the Export button."""
    runner, server, count = worker(), flask.Flask(__name__), iter(range(100))
    downloads.install(server, runner.store)
    client = server.test_client()

    def finished(job):
        reaches(runner.store, run := runner.submit(job, edit(next(count))), "done")
        return run

    client.finished, client.store = finished, runner.store
    return client


def test_a_run_and_a_comparison(page):
    first, second = Scenario(**MEASURED), Scenario(**MEASURED, link={"sic_residual": 0.02})
    one, other = (page.finished(SimulationJob(scenario)) for scenario in (first, second))
    alone = ran(page.get(f"/_export/{one}/script.py").text)
    both = ran(page.get(f"/_export/{one}/beside/{other}").text)
    for result, run in [(alone["result"], one), (both["a"], one), (both["b"], other)]:
        written = page.get(f"/_export/{run}/users.csv").data
        assert written == downloads.result_csv(result, "users")
        assert result.finding == page.store.snapshot(run)["finding"]
        assert list(result.summary.scheduler) == LABELS
    assert len(ran(page.get(f"/_export/{one}/script.py?theory").text)["theory"]) == 4
    assert page.get(f"/_export/{one}/beside/gone").status_code == 404


@pytest.mark.parametrize(
    ("name", "texts", "is_by_name"),
    [
        ("sweep", {"parameter": "link.sic_residual", "values": "0, 0.0125"}, True),
        ("window", {"values": "20, 40", "schedulers.utility": "max-min"}, True),
        ("reality", {"link.margin_db": "3"}, False),
    ],
)
def test_an_edited_study(page, name, texts, is_by_name):
    plan = planned(name, Scenario(**MEASURED), texts)
    if not is_by_name:
        plan = cut_down(plan, 0, 2, length=0.5).model_copy(update={"quick": True})
    run = page.finished(StudyJob(plan))
    names, shown = ran(page.get(f"/_export/{run}/script.py").text), page.store.snapshot(run)
    assert ("plan" not in names) == is_by_name
    assert names["found"].finding == shown["finding"]
    for chart in Outcome.model_validate(shown).charts:
        pd.testing.assert_frame_equal(
            names["found"].tables[chart.key], chart.table(), check_exact=True
        )


@pytest.fixture
def asked_for(monkeypatch):
    """The plan that a plan's script would run."""
    monkeypatch.setattr(running, "run_with_progress", lambda *_: [])
    monkeypatch.setattr(running, "study_result", lambda outcome: None)
    plans, outcome_of = [], running.outcome_of
    monkeypatch.setattr(running, "outcome_of", lambda p, _: plans.append(p) or outcome_of(p, []))

    def plan_of_script(plan):
        ran(study_script(plan, Provenance(build())))
        return plans[-1]

    return plan_of_script


@pytest.mark.parametrize("name", ["paper", "calibration", "antennas", "load", "fairness"])
def test_each_kind_of_study_as_it_opens_asks_for_the_same_runs(name, asked_for):
    plan = quick_look(whole := plan_of(name)) or whole
    assert asked_for(plan).sweeps == plan.sweeps


def test_an_edited_verdict_is_short(asked_for):
    plan = planned("verdict", Scenario(**MEASURED), {"off": "downloads", "worthwhile": "7%"})
    assert asked_for(plan) == plan
    assert study_script(plan, Provenance(build())).count("\n") < 30


@pytest.mark.parametrize(
    "scenario",
    [
        *(parse_scenario(path.read_bytes()) for path in sorted(SAMPLES.glob("scenario-*.json"))),
        Scenario(traffic={"kind": "files"}, slots=5000),
        Scenario(cell={"kind": "umi", "sectors": 3}, band={"subbands": 4}, antennas={"count": 2}),
        Scenario(users={"kind": "mean_snr", "snr_db": np.linspace(-9, 1e-7, 99).tolist()}),
    ],
)
def test_what_is_left_out_of_a_scenario_changes_nothing(scenario):
    assert Scenario(**ran(literal(own_fields(scenario), "fields = "))["fields"]) == scenario


@pytest.mark.usefixtures("_own_registry")
def test_own_rules_are_loaded_from_their_file(page, monkeypatch):
    file = ROOT / "docs/examples/rules.py"
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv("SUPERPOSE_RULES", "")
    registering.load_rules([file])
    mine = {"kind": "custom", "rule": "relative", "parameters": {"exponent": 0.5}}
    run = page.finished(SimulationJob(Scenario(**MEASURED | {"schedulers": [mine]})))
    script = page.get(f"/_export/{run}/script.py").text
    from_afar = page.get(f"/_export/{run}/script.py", headers={"X-Forwarded-For": "192.0.2.1"}).text
    assert '"rules.py"' in from_afar
    assert str(file.parent) not in from_afar

    del registry._RULES["relative"]
    assert "must be installed" in page.get(f"/_export/{run}/script.py").text
    registering._load_listed.cache_clear()
    assert ran(script)["result"].finding == page.store.snapshot(run)["finding"]


def test_explain():
    *_, outage, errors, script = shown = receiver._show(70, 9, 31)
    names = ran(script)
    for figure, stem in ((outage, "outage"), (errors, "bit_errors")):
        drawn = [trace["y"] for trace in figure["data"] if trace["mode"] == "lines"]
        again = [names[stem + way][:, user] for user in (0, 1) for way in ("", "_in_turns")]
        assert np.array(again) == pytest.approx(np.array(drawn), rel=1e-5)
    assert receiver._one_in(names["without_fading"].bit_error_rate[0]) in shown[0]
    assert (ran(receiver._show(50, 0, 0)[-1])["outage"] == 1).all()

    for sliders in ((28, -7, 20), (3, 15, 90), (30, 20, 5)):
        *_, view, script = region._show(*sliders)
        names = ran(script)
        for way in ("turns", "layers"):
            assert view[way] == pytest.approx(names[way], rel=1e-5)
        assert np.interp(view["layers"][0], *view["edge"]) == pytest.approx(view["layers"][1], 2e-3)

    words, _, script = pair._show(27, 1, 3.7)
    assert f"{100 * ran(script)['layers'].power[0]:.3g}% of the power for the far" in words

    rows = map(any_slot.Row, (1, 2, 7), ["3", "40", "1e3"], ["16", "6", "3,25"], [*LABELS, ""])
    names = ran(any_slot._show(list(rows), 4)["props"]["slot-script"]["children"])
    assert names["users"] == [*LABELS, "User 7"]
    assert (names["snr"], names["weights"]) == ([3, 40, 1000], [16, 6, 3.25])
