"""What the Export button asks the server for."""

import io
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import flask
from flask import Flask, Response

from layouts.export.files import result_csv, result_xlsx, study_xlsx
from layouts.export.report import Origin, run_report, study_report
from scheduler import Result
from scheduler.jobs.job import SimulationJob, StudyJob
from scheduler.jobs.leases import saved_samples
from scheduler.jobs.store import Run, Store
from scheduler.results.samples import join
from scheduler.results.snapshot import Snapshot
from scheduler.results.statistics import Statistics
from scheduler.results.tables import tabulate
from scheduler.scenario import Scenario
from scheduler.scenario.files import format_scenario
from scheduler.spreadsheets import TooLargeError, as_csv
from scheduler.studies.outcome import Outcome
from scheduler.studies.result import study_tables
from scheduler.studies.sweep import Plan

_REPORT, _WORKBOOK = "Report for a stakeholder", "All tables"
_TABLES = {"summary": "Summary", "users": "Each user", "by_distance": "By distance"}


class Download(NamedTuple):
    """A file on offer."""

    title: str
    make: Callable[[], bytes]


def install(server: Flask, store: Store) -> None:
    """Add the routes. Knowing a run's id is enough to download it."""

    @server.get("/_export/<run_id>")
    def offer(run_id: str) -> dict[str, Any]:
        run, files = downloads_of(store, run_id)
        return {
            "files": [(name, file.title) for name, file in files.items()],
            "remark": _unfinished(run),
        }

    @server.get("/_export/<run_id>/<name>")
    def download(run_id: str, name: str) -> Response:
        return _send(store, run_id, name)


def downloads_of(store: Store, run_id: str) -> tuple[Run, dict[str, Download]]:
    """A run, and its files by name."""
    run, job, snapshot = store.find(run_id), store.job(run_id), store.snapshot(run_id)
    if run is None:
        flask.abort(404, "This run is no longer on the server.")
    files: dict[str, Download] = {}
    if isinstance(job, SimulationJob):
        files = _of_results(store, run, job.scenario, snapshot) if snapshot else {}
        files["scenario.json"] = Download(
            "Scenario, to run again", lambda: format_scenario(job.scenario).encode()
        )
    elif isinstance(job, StudyJob) and snapshot:
        files = _of_a_study(run, job.plan, Outcome.model_validate(snapshot))
    return run, files


def _of_results(
    store: Store, run: Run, scenario: Scenario, snapshot: Snapshot
) -> dict[str, Download]:
    def result() -> Result:
        found = tabulate(Statistics(scenario, join(saved_samples(store.database, run.id, 1)[0])))
        return replace(found, warnings=[caution["text"] for caution in snapshot["warnings"]])

    def report() -> bytes:
        return run_report(scenario, snapshot, run.name, _origin(run)).encode()

    def csv(name: str) -> bytes:
        return result_csv(result(), name)

    tables = {
        k: v for k, v in _TABLES.items() if k != "by_distance" or snapshot["axis"] == "distance"
    }
    return {
        "report.html": Download(_REPORT, report),
        "tables.xlsx": Download(_WORKBOOK, lambda: result_xlsx(result(), run.version)),
        **{f"{name}.csv": Download(title, partial(csv, name)) for name, title in tables.items()},
    }


def _of_a_study(run: Run, plan: Plan, outcome: Outcome) -> dict[str, Download]:
    def csv(key: str) -> bytes:
        return as_csv(study_tables(outcome)[key])

    titles = {"claims": "Claims"} if outcome.claims else {}
    titles |= {chart.key: chart.title for chart in outcome.charts}
    return {
        "report.html": Download(
            _REPORT, lambda: study_report(plan, outcome, _origin(run)).encode()
        ),
        "tables.xlsx": Download(_WORKBOOK, lambda: study_xlsx(outcome)),
        **{f"{key}.csv": Download(title, partial(csv, key)) for key, title in titles.items()},
    }


def _origin(run: Run) -> Origin:
    return Origin(run.version, _unfinished(run))


def _unfinished(run: Run) -> str:
    return "" if run.state == "done" else f"Unfinished: {run.done:,} of {run.total:,} repeats."


def _send(store: Store, run_id: str, name: str) -> Response:
    run, files = downloads_of(store, run_id)
    if name not in files:
        flask.abort(404, "This run has no such file.")
    try:
        content = files[name].make()
    except TooLargeError as error:
        flask.abort(400, f"There is no workbook of this run: {error}.")
    stem = "-".join(re.findall(r"\w+", run.name))[:60] or "superpose"
    return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=f"{stem}-{name}")
