"""The server's half of a live page. The browser's half is ``assets/js/live.js``.

The page sends one request at a time and gets one *frame* back: the run's state and, when there
are new results, properties to paint. Requests can be repeated safely, and any worker can answer.
This is a plain route and not a Dash callback, which would add some 80 ms to each edit and hide a
lost connection from the page.

A frame that paints results also has ``result``: their run, scene and status. See `_result`.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, Literal, NamedTuple

import flask
from dash import Dash, html
from dash.development.base_component import Component
from flask import Response
from pydantic import BaseModel, Field, ValidationError
from pydantic_core import to_json

from layouts.controls.components import attributes, button
from layouts.controls.page_words import EmptyCellError, FormError
from layouts.export.stamp import Stamp, stamp_of, stamp_of_stored
from layouts.server.preparing import StillCompilingError, unless_compiling
from layouts.server.visitors import visitor
from scheduler.jobs.database import StoreError
from scheduler.jobs.first_look import FirstLook
from scheduler.jobs.job import Job
from scheduler.jobs.runner import Runner
from scheduler.jobs.store import Edit, Run, Store
from scheduler.limits import LimitError, Limits
from scheduler.narrative.snapshot import Snapshot
from scheduler.narrative.status import Status
from scheduler.scenario.errors import explain
from scheduler.wording import rough_duration

Frame = dict[str, Any]

_WAIT_FOR_FIRST_RESULTS_S = 0.4  # for each crowd that waits
_CROWDED_WAIT_MS, _LONGEST_WAIT_MS = 500, 1500  # before a page with results asks again
_AT_WORK, _LONGEST_QUEUING_S = threading.Semaphore(4), 2.0
_WORTH_TELLING_S = 3  # of the time left
_COMPILING = "Compiling these models for this server. It happens once, and can take a minute."


class Request(BaseModel):
    """What the page sends."""

    tab: str = Field(max_length=40)
    edit: int = Field(ge=0, lt=2**53)
    form: dict[str, Any] | None = None  # until the page knows its run
    run: str | None = Field(None, max_length=40)
    painted: int = 0  # repeats behind what the page shows of this run, in this view
    has_look: bool = False  # the page shows this run's first look, in this view
    view: dict[str, Any] = {}
    discard: bool = False  # the edit before this one was a trial
    action: Literal["stop", "resume"] | None = None
    asks_again: bool = False  # it takes an answer with no run, while the server compiles


class LivePage(NamedTuple):
    """How a page turns its form into a job, and a snapshot into a frame."""

    name: str
    job_of: Callable[[dict[str, Any], Limits], Job]  # raises FormError or LimitError
    paint: Callable[[Any, Snapshot, Request], Frame]  # given the job
    describe: Callable[[Any], Frame] = lambda job: {}  # what needs no results
    paint_first_look: Callable[[Any, FirstLook, Request], Frame] = lambda job, look, request: {}
    paint_meanwhile: Callable[[dict[str, Any], Limits], Frame] | None = None  # see `_job_of`
    # Remedies in the form of warnings: for a refused form, and for a job that proved too slow.
    fit_form: Callable[[dict[str, Any], Limits], list[Frame]] = lambda form, limits: []
    fit_job: Callable[[Any, Limits, float], list[Frame]] = lambda job, limits, slowdown: []


def status_line() -> Component:
    """The status line with its progress bar and button."""
    return html.Div(
        [
            html.Span("Starting…", className="status-text"),
            html.Progress(value="0", max="1", **attributes(aria_label="Progress of the run")),
            button("Stop", "stop"),
        ],
        id="status",
        className="status",
        **attributes(data_state="running"),
    )


def connect_live(app: Dash, runner: Runner, page: LivePage) -> None:
    """Add a live page's route."""

    def respond() -> Response:
        try:
            request = Request.model_validate(flask.request.get_json())
        except ValidationError as error:
            flask.abort(400, str(explain(error)))
        with nullcontext() if request.action else _in_its_turn(runner):
            frame = answer(runner, page, request, visitor())
        return Response(to_json(frame, fallback=_as_json), mimetype="application/json")

    app.server.add_url_rule(f"/_live/{page.name}", f"live-{page.name}", respond, methods=["POST"])


@contextmanager
def _in_its_turn(runner: Runner) -> Iterator[None]:
    """Let only a few requests work at once, but let no slow one hold up the others for long.

    All workers share one lock for writing to the store. Its holder needs the interpreter again
    after each statement, so every further thread at work slows down every writer.
    """
    if not (has_turn := _AT_WORK.acquire(blocking=False)):
        has_turn = _AT_WORK.acquire(timeout=_LONGEST_QUEUING_S)
        runner.make_way()
    try:
        yield
    finally:
        if has_turn:
            _AT_WORK.release()


def answer(runner: Runner, page: LivePage, request: Request, owner: str) -> Frame:
    """The frame for a request."""
    edit = Edit(owner, request.tab, request.edit, request.discard)
    try:
        try:
            return _answer(runner, page, request, edit)
        except StillCompilingError as waiting:
            if request.action == "stop":
                return {"state": "stopped", "done": 0, "retry": True}
            return {"state": "running", "compiling": _COMPILING, "done": 0, **waiting.painted}
        except FormError as error:
            runner.store.withdraw(edit)
            state = "stopped" if isinstance(error, EmptyCellError) else "failed"
            frame = {"state": state, "message": str(error), "problems": error.problems}
            return frame | ({"warnings": error.ways_out} if error.ways_out else {})
        except LimitError as error:
            runner.store.withdraw(edit)
            refusal = {"state": "failed", "message": str(error), "run": request.run}
            ways = page.fit_form(request.form, runner.store.limits) if request.form else []
            return refusal | ({"warnings": ways} if ways else {"retry": True})
    except StoreError as fault:
        return {"state": "failed", "message": str(fault), "retry": True, "run": request.run}


def _answer(runner: Runner, page: LivePage, request: Request, edit: Edit) -> Frame:
    store, job, run_id = runner.store, None, request.run
    if run_id is None:
        job = _job_of(page, request, edit, store.limits)
        wait_s = _WAIT_FOR_FIRST_RESULTS_S * (1 + runner.crowding)
        run_id = runner.submit(job, edit, wait_s=0.0 if request.action else wait_s)
    if run_id and request.action == "stop":
        store.stop(run_id, edit.owner)
    if run_id and request.action == "resume":
        store.resume(run_id, edit.owner)
        runner.take(run_id)
    run = store.watch(run_id) if run_id else None
    if run is None:
        return {"state": "failed", "message": "This run is no longer on the server.", "retry": True}

    frame = _state_of(run) | {"theirs": run.owner != edit.owner}
    if not request.painted:
        job = job or store.job(run.id)
        frame |= page.describe(job) if job else {}
    painted: Frame = {"texts": {}}
    if run.done > request.painted:
        if (found := store.results(run.id, job)) and found.snapshot:
            painted = page.paint(found.job, found.snapshot, request)
            painted |= _result(run, stamp_of_stored(found))
    elif job and not (run.done or request.has_look) and (look := store.first_look(run.id)):
        status = job.status(0)._replace(total=0, is_quick_look=True)
        painted = page.paint_first_look(job, look, request) | {"firstLook": True}
        painted |= _result(run, stamp_of(job.scenarios, run.version, status))
    painted |= _outlook(store, page, run)
    if run.done and (crowding := runner.crowding) >= 1:  # news is rare then, and asking has a cost
        frame["waitMs"] = round(min(_CROWDED_WAIT_MS * crowding, _LONGEST_WAIT_MS))
    return frame | painted | {"texts": frame.get("texts", {}) | painted["texts"]}


def _job_of(page: LivePage, request: Request, edit: Edit, limits: Limits) -> Job:
    """The form's job. While that waits for the compiler, a page may have something to show."""
    form = request.form or {}
    if not request.asks_again:
        return page.job_of(form, limits)
    try:
        return unless_compiling((page.name, edit), partial(page.job_of, form, limits))
    except StillCompilingError as waiting:
        if page.paint_meanwhile and not request.has_look:
            meanwhile = partial(page.paint_meanwhile, form, limits)
            waiting.painted = unless_compiling((page.name, edit, "meanwhile"), meanwhile)
        raise


def _outlook(store: Store, page: LivePage, run: Run) -> Frame:
    """What a run waits for, or its time left, or the remedy if it was stopped for its pace."""
    if run.state not in ("running", "failed"):
        return {}
    outlook = store.outlook(run.id)
    if run.state == "failed":
        job = store.job(run.id) if outlook.slowdown > 1 else None
        ways = page.fit_job(job, store.limits, outlook.slowdown) if job else []
        return {"warnings": ways} if ways else {}
    if outlook.is_compiling:
        return {"compiling": _COMPILING}
    seconds = outlook.seconds_left or 0.0
    return {"left": rough_duration(seconds)} if seconds >= _WORTH_TELLING_S else {}


def _result(run: Run, stamp: Stamp) -> Frame:
    """The status of what is painted, and its status once the page's settings have moved on.

    The page keeps both, since it may still show these results after their run has been deleted.
    """

    def worded(status: Status) -> dict[str, str]:
        about = {"run": run.id, "stamp": stamp.made_with, "scene": status.scene}
        return about | {"kind": status.kind, "remark": status.remark}

    outdated = stamp.status._replace(is_out_of_date=True)
    return {"result": {"current": worded(stamp.status), "outdated": worded(outdated)}}


def _state_of(run: Run) -> Frame:
    return {
        "run": run.id,
        "state": "running" if run.state == "paused" else run.state,
        "message": run.error,
        "done": run.done,
        "total": run.total,
    }


def _as_json(component: Component) -> Any:
    return component.to_plotly_json()
