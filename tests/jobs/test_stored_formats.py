"""A store as each schema version left it: with a named run, a stopped one and a study."""

import gzip
import json
import sqlite3
from contextlib import closing

import pytest

from layouts.export.downloads import downloads_of
from layouts.pages.cell.painting import paint
from layouts.pages.verdict.callbacks import live_page
from layouts.pages.verdict.controls import step_rows
from layouts.server.live import Request
from scheduler import simulate
from scheduler.jobs.database import FILE_NAME, SCHEMA_VERSION
from scheduler.jobs.store import Store
from scheduler.results.statistics import Statistics
from scheduler.scenario.formats import parse_scenario
from scheduler.simulation.repeat import run_repeats
from scheduler.studies.catalogue import outcome_of
from scheduler.studies.verdict.plan import typed_for_its_link, verdict_plan
from tests.engine.test_scenario import SAMPLE, SAMPLES
from tests.jobs.test_runner import reaches


@pytest.mark.parametrize(
    "sample", sorted(SAMPLES.glob("store-*.sqlite3.gz")), ids=lambda path: path.name
)
def test_a_stored_store_opens_whole(sample, tmp_path, worker):
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress(sample.read_bytes()))
    store = worker().store
    runs = {run.name: run for run in store.runs_of("owner")}
    assert set(runs) == {"Finished", "Stopped", "Study"}
    job, snapshot = store.job(runs["Finished"].id), store.snapshot(runs["Finished"].id)
    assert job.scenario == parse_scenario(SAMPLE)
    assert len(paint(job, snapshot, Request(tab="", edit=0))["table"]["rows"]) == 3
    assert "Zoë's [b] carries" in snapshot["finding"]
    assert snapshot["cell"]["typical"] == pytest.approx(
        list(simulate(job.scenario).summary.typical), rel=1e-5
    )
    with store.database.transaction() as db:
        assert db.execute("PRAGMA user_version").fetchone()[0] == SCHEMA_VERSION
    store.resume(runs["Stopped"].id, "owner")
    assert reaches(store, runs["Stopped"].id, "done").done == 3
    for run in runs.values():
        files = downloads_of(store, run.id)[1]
        assert files["tables.xlsx"].make().startswith(b"PK")
    assert (
        b"Gain in cell throughput" in downloads_of(store, runs["Study"].id)[1]["report.html"].make()
    )


def test_a_verdict_on_the_table_with_a_residual_opens_as_it_was(tmp_path, worker):
    sample = SAMPLES / "verdict-in-store-v2.sqlite3.gz"
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress(sample.read_bytes()))
    store = worker().store
    (run,) = store.runs_of("owner")
    plan, snapshot = store.job(run.id).plan, store.snapshot(run.id)
    again = outcome_of(
        plan, [Statistics(s, run_repeats(s, range(s.repeats))) for s in plan.scenarios()]
    )
    assert snapshot["finding"].endswith("It stops paying with a cancellation residual of 3%.")
    for today, then in zip(again.tables["ladder"], snapshot["tables"]["ladder"], strict=True):
        del then["scenario"]
        assert {name: today[name] for name in then} == pytest.approx(then)
    typed = typed_for_its_link(plan)
    rows = step_rows(plan.scene, typed)
    assert rows[3]["title"] == again.tables["ladder"][3]["step"] == "Imperfect cancellation"
    shown = live_page(store).paint(store.job(run.id), snapshot, Request(tab="", edit=0))
    assert shown["texts"]["headline"] == snapshot["finding"]
    assert [step["gain"][-1] for step in shown["results"].values()] == ["%"] * 5
    edited = verdict_plan(plan.scene, typed).sweeps["movement"].scenario
    assert edited == plan.sweeps["movement"].scenario
    assert b"Imperfect cancellation" in downloads_of(store, run.id)[1]["report.html"].make()


@pytest.mark.parametrize("read_only", [False, True])
def test_the_migration_keeps_every_stored_number(tmp_path, read_only):
    content = bytearray(gzip.decompress((SAMPLES / "store-v1.sqlite3.gz").read_bytes()))
    if read_only:
        content[18] = 3  # SQLite writes to no file of a later format
    (tmp_path / FILE_NAME).write_bytes(content)
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as db:
        samples = db.execute("SELECT * FROM samples").fetchall()
        before = dict(db.execute("SELECT run, json FROM documents WHERE name = 'snapshot'"))
    store = Store(tmp_path)
    for run, text in before.items():
        then, now = json.loads(text), store.snapshot(run)
        assert now["finding"].endswith(".")
        assert all(now["cell"][name] == values for name, values in then.get("cell", {}).items())
        assert all(now[part] == then[part] for part in then.keys() & {"curve", "cdf", "shown"})
        series = {chart["key"]: chart["series"] for chart in now.get("charts", [])}
        assert all(series[chart["key"]] == chart["series"] for chart in then.get("charts", []))
    with store.database.transaction() as db:
        assert [tuple(row) for row in db.execute("SELECT * FROM samples")] == samples
