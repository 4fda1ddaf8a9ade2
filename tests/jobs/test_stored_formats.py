"""A store as each schema version left it: with a named run, a stopped one and a study."""

import gzip

import pytest

from layouts.export.downloads import downloads_of
from layouts.pages.cell.painting import paint
from layouts.server.live import Request
from scheduler.jobs.database import FILE_NAME
from scheduler.scenario.files import parse_scenario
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
    store.resume(runs["Stopped"].id, "owner")
    assert reaches(store, runs["Stopped"].id, "done").done == 3
    for run in runs.values():
        files = downloads_of(store, run.id)[1]
        assert files["tables.xlsx"].make().startswith(b"PK")
    assert (
        b"Gain in cell throughput" in downloads_of(store, runs["Study"].id)[1]["report.html"].make()
    )
