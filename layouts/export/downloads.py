"""What the Export and Share buttons ask the server for."""

import io
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import flask
from flask import Flask, Response

from layouts.export.files import result_csvs, result_xlsx, study_tables
from layouts.export.report import Origin, run_report, study_report
from layouts.form import FormError, form_within, scenario_of
from layouts.web import visitor
from scheduler import Result
from scheduler.jobs.job import SimulationJob, StudyJob
from scheduler.jobs.leases import saved_samples
from scheduler.jobs.store import Run, Store
from scheduler.scenario.files import format_scenario
from scheduler.scenario.links import encode_link
from scheduler.simulation.repeat import join
from scheduler.simulation.results import tabulate
from scheduler.simulation.statistics import Statistics
from scheduler.spreadsheets import TooLargeError, as_csv, as_xlsx
from scheduler.studies.outcome import Outcome

_LONGEST_LINK = 8000  # which mail and chat programs still pass on whole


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

    @server.post("/_share")
    def share() -> dict[str, str]:
        asked = flask.request.get_json()
        return _share(store, asked if isinstance(asked, dict) else {})


def downloads_of(store: Store, run_id: str) -> tuple[Run, dict[str, Download]]:
    """A run, and its files by name."""
    run, job, snapshot = store.find(run_id), store.job(run_id), store.snapshot(run_id)
    if run is None:
        flask.abort(404, "This run is no longer on the server.")
    origin, files = Origin(run.version, _unfinished(run)), {}
    if isinstance(job, SimulationJob):
        scenario = job.scenario

        def result() -> Result:
            return tabulate(Statistics(scenario, join(saved_samples(store.database, run_id, 1)[0])))

        def csv(name: str) -> bytes:
            return result_csvs(result())[name]

        if snapshot:
            files["report.html"] = Download(
                "Report for a stakeholder",
                lambda: run_report(scenario, snapshot, run.name, origin).encode(),
            )
            files["tables.xlsx"] = Download(
                "All tables", lambda: result_xlsx(result(), run.version)
            )
            titles = {
                "summary.csv": "Summary",
                "users.csv": "Each user",
                "by_distance.csv": "By distance",
            }
            files |= {name: Download(title, partial(csv, name)) for name, title in titles.items()}
        files["scenario.json"] = Download(
            "Scenario, to run again", lambda: format_scenario(scenario).encode()
        )
    elif isinstance(job, StudyJob) and snapshot:
        plan, outcome = job.plan, Outcome.model_validate(snapshot)
        tables, titles = study_tables(outcome), {chart.key: chart.title for chart in outcome.charts}
        files["report.html"] = Download(
            "Report for a stakeholder", lambda: study_report(plan, outcome, origin).encode()
        )
        files["tables.xlsx"] = Download("All tables", partial(as_xlsx, tables))
        files |= {
            f"{key}.csv": Download(titles.get(key, "Claims"), partial(as_csv, table))
            for key, table in tables.items()
        }
    return run, files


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


def _share(store: Store, asked: dict[str, Any]) -> dict[str, str]:
    """A link that holds the scenario if it fits, and else one to the run."""
    run = store.find(str(asked.get("run")))
    if run is None or run.kind == SimulationJob.kind:
        try:
            token = encode_link(scenario_of(form_within(store.limits, asked.get("form"))))
        except FormError as error:
            flask.abort(400, f"There is nothing to share yet. {error}")
        if len(token) <= _LONGEST_LINK:
            note = "It holds the scene, the settings and the seed, and works on any Superpose."
            return {"path": f"#s={token}", "note": note}
    if run is None:
        flask.abort(400, "This scenario is too large for a link. Export it as JSON instead.")
    store.keep(run.id, visitor(), True)
    kept = (
        "is kept" if run.kept or run.owner == visitor() else "will expire unless its owner keeps it"
    )
    why = (
        "This scenario is too large for an address, so the"
        if run.kind == SimulationJob.kind
        else "The"
    )
    return {
        "path": f"{'' if run.kind == SimulationJob.kind else 'studies'}?run={run.id}",
        "note": f"{why} link points to the run, which {kept}. It works on this server only.",
    }
