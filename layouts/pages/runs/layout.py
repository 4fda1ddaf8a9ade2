"""The Runs page's components."""

import time
from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts.controls.components import attributes, native_input, tick
from layouts.controls.page_words import plain_finding
from layouts.export.sharing import page_of
from layouts.pages.runs.descriptions import descriptions
from layouts.server.shell import Rendered, Visit
from layouts.server.visitors import visitor
from scheduler.jobs.database import StoreError
from scheduler.jobs.job import Job, SimulationJob
from scheduler.jobs.store import LONGEST_NAME, UNKEPT_RUNS_PER_OWNER, Run, Store
from scheduler.studies.verdict.plan import VERDICT
from scheduler.wording import counted

_ABOUT = (
    f"These belong to this browser. A run that you name or keep stays until you delete it. Of the "
    f"others, the latest {UNKEPT_RUNS_PER_OWNER} stay for a while. Tick two runs of Cell, or two "
    "verdicts, to compare them."
)


def render(visit: Visit) -> Rendered:
    """A place for a comparison, the kept runs, and the others."""
    store = visit.runner.store
    runs, lists = store.runs_of(visitor()), []
    jobs = {run.id: _job(store, run) for run in runs}
    about = descriptions(runs, jobs)
    for title, kept in (("Kept", True), ("Recent", False)):
        listed = [run for run in runs if run.kept == kept]
        lines = [_line(run, _finding(store, run, jobs[run.id]), about[run.id]) for run in listed]
        if lines:
            lists += [html.H2(title), html.Ul(lines, className="card run-list")]
    content = html.Div(
        [
            html.H1("Runs"),
            html.P(_ABOUT, className="lead"),
            html.Div(id="comparison"),
            *(
                lists
                or [html.P("No runs yet. Each edit on the Cell page makes one.", className="card")]
            ),
        ],
        className="runs-page",
    )
    names = {f"name {run.id}": run.name for run in runs}
    return Rendered(content, {"saved": names | {f"keep {run.id}": bool(run.kept) for run in runs}})


def _job(store: Store, run: Run) -> Job | None:
    try:
        return store.job(run.id)
    except StoreError:  # `_finding` shows the fault
        return None


def _finding(store: Store, run: Run, job: Job | None) -> list[Any]:
    """What the run found, after a badge for any reservation."""
    try:
        found = store.results(run.id, job)
    except StoreError as fault:  # its line must still show, so that it can be deleted
        return [str(fault)]
    if not (found and found.snapshot):
        return ["No results yet."]
    status, warnings = found.status, len(found.snapshot.get("warnings", []))
    badge = html.Span(status.kind.capitalize(), title=status.remark, className="badge partly")
    remark = f" It has {counted(warnings, 'warning')}." if warnings else ""
    finding = plain_finding(found.snapshot).removeprefix(status.qualified(""))
    return [*[badge, " "] * bool(status.remark), f"{finding}{remark}"]


def _line(run: Run, finding: list[Any], about: str) -> Component:
    name = native_input(
        "text",
        className="box",
        placeholder="Name this run",
        maxLength=LONGEST_NAME,
        autoComplete="off",
        **attributes(data_control=f"name {run.id}", aria_label="Name"),
    )
    tools = [
        html.Div(_compare_tick(run), className="ticks compare"),
        html.Div(tick("Keep", **attributes(data_control=f"keep {run.id}")), className="ticks"),
        html.A("Open", href=f"{page_of(run)}?run={run.id}", className="button internal"),
        html.Button("Delete", className="button delete"),
    ]
    caption = f"{about} {_progress_and_age(run)}"  # on hover, it has the field's terms
    return html.Li(
        [
            html.Div([name, html.P(className="caption saving", role="status")]),
            html.Div([html.P(finding), html.P(caption, title=run.about, className="caption")]),
            html.Div(tools, className="tools"),
        ],
        className="run",
        **attributes(data_run=run.id),
    )


def _compare_tick(run: Run) -> Component:
    """The tick, or in its place the reason why the run has none."""
    if run.kind != SimulationJob.kind and run.topic != VERDICT:
        return html.Span("Studies cannot be compared", className="caption")
    if not run.done:
        return html.Span("No results to compare", className="caption")
    return tick("Compare", **attributes(data_control=f"compare {run.id}"))


def _progress_and_age(run: Run) -> str:
    minutes = int(time.time() - run.created_at) // 60
    age = next(
        (
            f"{counted(minutes // size, unit)} ago"
            for unit, size in (("day", 1440), ("hour", 60), ("minute", 1))
            if minutes >= size
        ),
        "just now",
    )
    progress = (
        counted(run.total, "repeat")
        if run.state == "done"
        else f"{run.done:,} of {run.total:,} repeats"
    )
    return f"{run.state.capitalize()}, {progress}. Started {age}."
