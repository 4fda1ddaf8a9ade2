"""The store's queue, its file and its locks."""

import gzip
import os
import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from layouts.server.live import LivePage, Request, answer
from scheduler.jobs import database
from scheduler.jobs.database import FILE_NAME, Database, StoreError
from scheduler.jobs.job import SimulationJob, StudyJob
from scheduler.jobs.leases import Leases
from scheduler.jobs.runner import Runner
from scheduler.jobs.store import UNKEPT_RUNS_PER_OWNER, Store
from scheduler.limits import LimitError, Limits
from scheduler.studies.core.sweep import Plan, Sweep
from tests.engine.test_scenario import SAMPLES
from tests.jobs.test_runner import ENDLESS, QUICK, edit, reaches

OTHER = SimulationJob(QUICK.scenario.model_copy(update={"seed": 2}))


def finished(store, job, the_edit):
    run_id = store.start(job, the_edit)
    with store.database.transaction(write=True) as db:
        db.execute("UPDATE runs SET state = 'done' WHERE id = ?", (run_id,))
    return run_id


def sweep_of(value, quick=False):
    sweep = Sweep(scenario=QUICK.scenario, parameter="cell.edge_snr_db", values=[value])
    return StudyJob(Plan(study="sweep", sweeps={"sweep": sweep}, quick=quick))


def test_quick_looks_push_out_only_other_quick_looks(tmp_path):
    store = Store(tmp_path)
    real = finished(store, sweep_of(0), edit(0))
    for number in range(1, UNKEPT_RUNS_PER_OWNER + 5):
        finished(store, sweep_of(number, quick=True), edit(number))
    assert store.find(real)
    assert len(store.runs_of("ann")) == 1 + UNKEPT_RUNS_PER_OWNER + 1  # and the newest


def test_run_on_a_stopped_study_goes_on_from_its_finished_repeats(tmp_path):
    store, job = Store(tmp_path), sweep_of(0)
    run_id = store.start(job, edit(1))
    with store.database.transaction(write=True) as db:
        db.execute("UPDATE runs SET done = 4")
    store.stop(run_id, "ann")
    assert store.start(job, edit(1)) == run_id  # the same request, sent again
    assert store.find(run_id).state == "stopped"
    assert store.start(job, edit(1, tab="another")) == run_id
    assert (store.find(run_id).state, store.find(run_id).done) == ("running", 4)


def test_a_trial_whose_request_is_late_does_not_cost_the_run_before_it(tmp_path):
    store = Store(tmp_path)
    real = finished(store, QUICK, edit(1))
    store.start(ENDLESS, edit(3)._replace(drop_previous=True))
    assert store.start(OTHER, edit(2)) is None
    assert store.find(real)


def test_a_trial_that_met_an_older_run_does_not_cost_that_run(tmp_path):
    store = Store(tmp_path)
    real = finished(store, QUICK, edit(1))
    time.sleep(0.02)  # a tick of the coarsest clock
    assert store.start(QUICK, edit(2)) == real
    store.start(ENDLESS, edit(3)._replace(drop_previous=True))
    assert store.find(real)


@pytest.mark.parametrize(
    ("limit", "rival", "counted"),
    [("max_queue", "bob", "under way"), ("max_queue_per_visitor", "ann", "for one visitor")],
)
def test_a_paused_run_wakes_only_when_the_queue_has_room(tmp_path, limit, rival, counted):
    store = Store(tmp_path, Limits(**{limit: 1}))
    paused = store.start(ENDLESS, edit(1))
    Leases(store.database).pause_unwatched(-1)
    ahead = store.start(ENDLESS, edit(1, rival, "other"))
    page, request = LivePage("", None, None), Request(tab="tab", edit=1, run=paused)
    frame = answer(Runner(store), page, request, "ann")
    assert frame["state"] == "running"  # so the page goes on asking
    assert frame["message"].endswith(f"{counted}, and this server's limit is 1.")
    with pytest.raises(LimitError):
        store.keep(paused, "ann", True)
    store.keep(paused, "ann", False)
    assert store.find(paused).state == "paused"
    store.stop(ahead, rival)
    assert (store.watch(paused).state, store.watch(paused).error) == ("running", None)


@pytest.mark.parametrize("sample", [None, "store-v1.sqlite3.gz"])
def test_the_store_shrinks_when_a_run_is_deleted(tmp_path, sample):
    def size():
        return sum(file.stat().st_size for file in tmp_path.iterdir())

    if sample:
        (tmp_path / FILE_NAME).write_bytes(gzip.decompress((SAMPLES / sample).read_bytes()))
    store = Store(tmp_path)
    earlier, empty = store.runs_of("owner"), size()
    for number in (1, 2):  # the first rewrites an old store, and the second shrinks it in steps
        run_id = finished(store, QUICK, edit(number))
        with store.database.transaction(write=True) as db:
            db.execute("INSERT INTO samples VALUES (?, 0, 0, zeroblob(10000000))", (run_id,))
        assert size() > 10**7
        store.delete(run_id, "ann")
        assert size() < empty + 10**5
    assert store.runs_of("owner") == earlier


def test_after_a_clean_stop_the_one_file_holds_everything(tmp_path, worker):
    runner, other = worker(), worker()
    run_id = reaches(other.store, runner.submit(QUICK, edit(1)), "done").id
    runner.close()
    (tmp_path / "copy").mkdir()
    shutil.copy(tmp_path / FILE_NAME, tmp_path / "copy")
    assert Store(tmp_path / "copy").find(run_id).done == 9


@pytest.mark.skipif(os.name != "posix", reason="on Windows there is one worker")
def test_our_writers_never_meet_at_sqlites_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_BUSY_TIMEOUT_S", 0)
    workers = [Database(tmp_path), Database(tmp_path)]
    workers[0].check_writable()

    def write(number):
        with workers[number % 2].transaction(write=True) as db:
            db.execute("INSERT INTO tabs VALUES ('', ?, 0, NULL, 0)", (number,))
            time.sleep(0.001)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(100)))
    with workers[0].transaction() as db:
        assert db.execute("SELECT count(*) FROM tabs").fetchone()[0] == 100


def test_another_programs_lock_is_named_and_passes(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_BUSY_TIMEOUT_S", 0.01)
    store = Store(tmp_path)
    store.find("")
    with closing(sqlite3.connect(store.database.path)) as theirs:
        theirs.execute("BEGIN IMMEDIATE")
        with pytest.raises(StoreError, match="locked by another program"):
            store.start(QUICK, edit(1))
    assert store.start(QUICK, edit(1))


@pytest.mark.parametrize(
    ("name", "most", "amount", "words"),
    [
        ("max_request_mb", 4, 4 + 2**-20, "makes 4.000001 MB in a request, .* is 4.$"),
        ("max_work", 1e12, 1.0004e12, "is 1.0004 times the work"),
        ("max_store_mb", 0.125, 0.126, "makes 0.13 MB .* is 0.125.$"),
        ("max_users", 5000, 5001, "makes 5,001 users, .* is 5,000.$"),
    ],
)
def test_an_amount_just_over_a_limit_reads_as_more(name, most, amount, words):
    with pytest.raises(LimitError, match=words):
        Limits(**{name: most}).check(name, amount)


def test_what_follows_a_start_is_undone_with_it(tmp_path):
    store = Store(tmp_path)

    def claim_and_fail(run_id):
        assert Leases(store.database).claim(run_id)
        raise RuntimeError

    with pytest.raises(RuntimeError):
        store.start(QUICK, edit(1), then=claim_and_fail)
    assert store.runs_of(edit(1).owner) == []
    assert store.find(store.start(QUICK, edit(1))).state == "running"


@pytest.mark.parametrize(("unnoted_s", "is_deferred"), [(3, True), (9, False)])
def test_watching_is_stored_with_the_next_chores_unless_a_pause_is_near(
    tmp_path, unnoted_s, is_deferred
):
    store, began = Store(tmp_path, Limits(unwatched_s=16)), time.time()
    run_id = store.start(QUICK, edit(1))
    store.note_watched()
    with store.database.transaction(write=True) as db:
        db.execute("UPDATE runs SET watched_at = ?", (time.time() - unnoted_s,))
    store.watch(run_id)
    assert (store.find(run_id).watched_at < began) == is_deferred
    store.note_watched()
    assert store.find(run_id).watched_at >= began
