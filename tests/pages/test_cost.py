"""What the pages do about slow runs: first looks, the time left, and refusals."""

import json
import random
import threading
from itertools import count

import pytest

from layouts.controls import ready_choices as ready
from layouts.controls.form import form_of, opening_form, radio_form, run_of
from layouts.pages.cell.callbacks import CELL_PAGE
from layouts.pages.studies.callbacks import STUDY_PAGE
from layouts.pages.studies.settings import control_id
from layouts.pages.verdict import callbacks as verdict
from layouts.server import preparing
from layouts.server.live import Request, answer
from scheduler import Scenario
from scheduler.jobs import pace
from scheduler.jobs.first_look import MOST_WORK, planned_look
from scheduler.jobs.runner import Runner
from scheduler.jobs.store import Store
from scheduler.limits import Limits
from scheduler.simulation import repeat
from scheduler.simulation.execution import preflight
from scheduler.simulation.work import WORK_A_SECOND, repeat_work
from scheduler.studies.catalogue import plan_of
from tests.waiting import until

ROWS = (
    *(ready.SITES, ready.LINKS, ready.BANDS, ready.ANTENNAS, ready.REPORTS, ready.PHONES),
    *(ready.DEMANDS, ready.LENGTHS),
)
HEAVY = radio_form("uma") | {
    "set-band-subbands": "12",
    "set-antennas-count": "4",
    "set-traffic-kind": "files",
}
BIG_SLOT = Scenario(
    users={"count": 1000},
    band={"subbands": 273},
    antennas={"count": 64},
    schedulers=[{"kind": "ts"}, {"k_max": 2}],
    repeats=2,
    slots=3,
    warmup=0,
)


@pytest.fixture
def page(tmp_path):
    """Makes a function that sends the Cell page's requests to a server with these limits."""
    runners, edits = [], count(1)

    def make(**limits):
        runners.append(runner := Runner(Store(tmp_path, Limits(**limits))))
        runner.start()

        def ask(**request):
            return answer(runner, CELL_PAGE, Request(tab="", edit=next(edits), **request), "ann")

        return ask

    yield make
    for runner in runners:
        runner.close()


def frame_with(ask, run, key, **request):
    return until(lambda: key in (frame := ask(run=run, **request)) and frame, 120)


def ready_form(seed):
    """A choice from each row: the last ones, which cost most, for seed 0."""
    form, chance = opening_form(radio_form("uma")), random.Random(seed)
    for row in ROWS:
        choices = [choice for choice in row.choices if choice.id != "band-optimal"]
        form |= (chance.choice(choices) if seed else choices[-1]).values
    return form | ({"set-antennas-feedback-bits": ""} if form["set-antennas-count"] == "1" else {})


@pytest.mark.parametrize("seed", range(16))
def test_ready_choices_are_admitted_and_give_curves_within_two_seconds_of_work(seed):
    run = run_of(ready_form(seed))
    Limits().check_scenarios([run])
    look = planned_look(run)
    assert repeat_work(look.scenario(run) if look else run) < 2 * WORK_A_SECOND


def test_a_slow_run_shows_a_first_look_once_and_then_its_time_left(page):
    ask = page()
    run = ask(form=HEAVY | {"set-slots": "1000000"})["run"]
    frame = frame_with(ask, run, "firstLook")
    assert frame["texts"]["results-note"].startswith("A first look, from")
    assert frame["texts"]["headline"].startswith("A download takes")
    assert frame["result"]["current"]["kind"] == "quick look"
    assert "warnings" not in frame
    frame = frame_with(ask, run, "left", has_look=True)
    assert "figures" not in frame


def test_quick_repeats_get_no_first_look_and_a_dearer_one_is_shorter():
    assert planned_look(Scenario()) is None
    run = run_of(opening_form(HEAVY))
    look = planned_look(run, slowdown=20)
    assert 20 * repeat_work(look.scenario(run)) < 2 * MOST_WORK


def test_the_time_left_follows_from_the_time_so_far(monkeypatch):
    monkeypatch.setattr(pace.time, "monotonic", lambda: now)
    now = 100.0
    run = pace.Pace(work=1e9)
    run.note_slots(1e8, seconds=3)
    now = 110.0
    run.note_slots(1e8, seconds=3)
    assert run.outlook() == pytest.approx((40, False, 3))


def test_a_run_that_stalls_while_numba_compiles_says_so(monkeypatch):
    from numba.core.event import trigger_event

    monkeypatch.setattr(pace, "_STALLED_S", -1)
    with trigger_event("numba:compile"):
        assert pace.Pace(1).outlook().is_compiling


def test_a_run_that_proves_far_dearer_is_stopped_told_why_and_offered_less(page, monkeypatch):
    slot_work = repeat.slot_work
    monkeypatch.setattr(repeat, "slot_work", lambda scenario: slot_work(scenario) / 100)
    monkeypatch.setattr("scheduler.limits._TIMED_S", 0.05)
    ask = page(max_work=1e10)
    frame = frame_with(ask, ask(form={"set-repeats": "5000"})["run"], "warnings", painted=10**6)
    assert frame["state"] == "failed"
    assert "times as long as expected" in frame["message"]
    assert int(frame["warnings"][0]["controls"]["set-repeats"]) < 500


@pytest.mark.parametrize(
    ("form", "words"),
    [
        (HEAVY | {"set-repeats": "20000"}, "repeats"),
        ({"set-slots": "1e12"}, "slots"),
        ({"set-warmup": "1e12"}, "warm-up"),
        ({"set-repeats": "1e6", "set-slots": "1", "set-warmup": "0"}, "repeats"),
        ({"set-averaging-window": "1e8"}, "averaging"),
        ({"users": {"kind": "uniform", "count": 100_000}}, "5,000 users"),
        ({"users": {"kind": "placed", "positions": [[0, 0]] * 6000}}, "scattered users"),
        ({"pinned": [json.dumps({"k_max": k}) for k in range(3, 30)]}, "pinned"),
        (form_of(BIG_SLOT), "subbands"),
    ],
)
def test_a_refusal_has_a_button_that_makes_the_run_fit(page, form, words):
    frame = page()(form=form)
    assert frame["state"] == "failed"
    (remedy,) = frame["warnings"]
    assert words in remedy["action"]
    Limits().check_scenarios([run_of(opening_form(form | remedy["controls"]))])


def test_a_refusal_for_memory_names_subbands_and_antennas_where_they_fill_it(page, monkeypatch):
    monkeypatch.setattr(preflight, "free_bytes", lambda: 2**29)
    frame = page(max_slot_work=1e12)(form=form_of(BIG_SLOT))
    assert "Use fewer subbands, antennas, users or schedulers" in frame["message"]
    assert "subbands" in frame["warnings"][0]["action"]


@pytest.mark.parametrize(
    ("users", "typed", "action"),
    [
        (5, {"repeats": "1000000", "slots": "5000"}, "Run with 1,000 repeats"),
        (5, {"repeats": "20", "slots": "100000000000"}, "Run with the usual settings"),
        (90, {"repeats": "20", "slots": "5000"}, "Open it on the paper's cell"),
    ],
)
def test_a_refused_study_offers_the_mildest_change_that_fits(tmp_path, users, typed, action):
    runner = Runner(Store(tmp_path, Limits(max_users=60)))
    plan = plan_of("layers", Scenario(users={"count": users}))
    ids = [control_id("layers", key) for key in typed]
    form = {"plan": plan.model_dump_json(), "ids": ids, "texts": list(typed.values())}
    frame = answer(runner, STUDY_PAGE, Request(tab="t", edit=1, form=form), "me")
    assert frame["state"] == "failed"
    assert [remedy["action"] for remedy in frame["warnings"]] == [action]


@pytest.mark.parametrize(("crowding", "wait_ms"), [(0.9, None), (2, 1000), (50, 1500)])
def test_in_a_crowd_a_page_with_results_is_told_to_ask_less_often(
    page, monkeypatch, crowding, wait_ms
):
    monkeypatch.setattr(Runner, "crowding", crowding)
    ask = page()
    frame = frame_with(ask, ask(form={"set-repeats": "2"})["run"], "figures")
    assert frame.get("waitMs") == wait_ms


def test_a_refused_verdict_offers_a_scene_whose_verdict_fits(tmp_path):
    limits = Limits(max_users=50)
    runner = Runner(Store(tmp_path, limits))
    form = {"form": {"users": {"kind": "uniform", "count": 60}}, "typed": {"off": "antennas"}}
    page = verdict.live_page(runner.store)
    frame = answer(runner, page, Request(tab="t", edit=1, form=form), "me")
    (remedy,) = frame["warnings"]
    assert (frame["state"], remedy["action"]) == ("failed", "Run with 50 users")
    limits.check_scenarios(page.job_of(form | {"form": remedy["controls"]}, limits).scenarios)


def test_while_a_verdict_waits_for_the_compiler_the_page_is_told_and_gets_the_ideal_gain(
    tmp_path, monkeypatch
):
    compiled, runner = threading.Event(), Runner(Store(tmp_path))
    usual, plans = verdict.live_page(runner.store), []

    def slow_job_of(form, limits):
        plans.append(form)
        compiled.wait(60)
        return usual.job_of(form, limits)

    def ask(**request):
        form = {"form": {"set-repeats": "2"}, "typed": {"off": "downloads antennas"}}
        request = Request(tab="t", edit=1, form=form, asks_again=True, **request)
        return answer(runner, usual._replace(job_of=slow_job_of), request, "me")

    monkeypatch.setattr(preparing, "_PATIENCE_S", 0.2)
    monkeypatch.setattr(preparing, "is_compiling", lambda: not compiled.is_set())
    frame = until(lambda: (frame := ask()).get("figures") and frame)
    assert "Compiling" in frame["compiling"]
    assert "run" not in frame
    assert "texts" not in frame  # so there is no headline to be taken for the answer
    assert list(frame["results"]) == ["paper"]
    assert not frame["results"]["paper"]["decides"]
    assert ask(has_look=True, action="stop")["state"] == "stopped"
    assert len(plans) == 1
    compiled.set()
    run = ask(has_look=True)["run"]
    final = until(lambda: (last := ask(run=run))["state"] == "done" and last)
    assert final["results"]["paper"]["gain"] == frame["results"]["paper"]["gain"]
    runner.close()
