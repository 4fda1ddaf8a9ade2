"""What the main page does."""

from functools import partial
from typing import Any

from dash import Dash, Input
from pydantic import BaseModel, Field

from layouts.controls.fields import Setting
from layouts.controls.fitting import way_to_fit, way_to_fit_run
from layouts.controls.form import (
    OWN_GUARANTEES,
    Form,
    form_within,
    opening_form,
    run_of,
    scenario_of,
)
from layouts.controls.page_words import FormClashError
from layouts.controls.picker import pin
from layouts.controls.scenes import ANTENNA_SCENES, SCENES, scene_users
from layouts.pages.cell.first_look import paint_first_look
from layouts.pages.cell.painting import describe, paint
from layouts.pages.cell.remedies import ways_out
from layouts.pages.cell.sidebar import pin_names
from layouts.server.live import LivePage, connect_live
from layouts.server.questions import answer_at
from layouts.server.shell import script
from scheduler.jobs.job import SimulationJob
from scheduler.jobs.runner import Runner
from scheduler.limits import LimitError, Limits
from scheduler.scenario import ScenarioError, as_scenario
from scheduler.scenario.errors import as_sentence
from scheduler.scenario.schedulers import Weighted
from scheduler.scenario.users import Uniform

_SCENE_SIZE = Setting(Uniform, "users.count")


class _AskedUsers(BaseModel):
    """A ready scene's name, or else the present users, and how many are wanted."""

    name: str | None
    users: dict[str, Any]
    size: str = Field(max_length=1000)


def connect(app: Dash, runner: Runner) -> None:
    """Add the page's routes and callbacks."""
    connect_live(app, runner, CELL_PAGE)
    limits = runner.store.limits
    answer_at(app, "/_cell/users", _AskedUsers, partial(_place_users, limits))
    answer_at(app, "/_cell/pin", Form, partial(_pin, limits))
    answer_at(app, "/_cell/pin-names", Form, lambda f: pin_names(form_within(limits, f)["pinned"]))
    app.clientside_callback(
        script("cell.pointAt"),
        Input("throughput-chart", "hoverData"),
        Input("power-chart", "hoverData"),
        prevent_initial_call=True,
    )


def _job_of(sent: dict[str, Any], limits: Limits) -> SimulationJob:
    form = form_within(limits, sent)
    try:
        return SimulationJob(run_of(form))
    except FormClashError as error:
        error.ways_out = ways_out(error, form)
        raise


CELL_PAGE = LivePage(
    "cell",
    _job_of,
    paint,
    describe,
    paint_first_look,
    fit_form=lambda sent, limits: way_to_fit(opening_form(sent), limits),
    fit_job=lambda job, limits, slowdown: way_to_fit_run(job.scenario, limits, slowdown),
)


def _place_users(limits: Limits, asked: _AskedUsers) -> dict[str, Any]:
    """The new users, or else a ``problem`` for the box of their number."""
    try:
        count = as_scenario({"users": {"count": _SCENE_SIZE.read(asked.size)}}).users.count
        limits.check("max_users", count)
    except LimitError as error:
        return {"problem": str(error)}
    except ScenarioError as error:
        return {"problem": as_sentence(next(iter(error.problems.values())))}
    except ValueError as error:
        return {"problem": as_sentence(str(error))}
    users = asked.users
    if "count" in users:  # more or fewer draws, from the same cell or log
        kept = {key: value for key, value in users.items() if key not in OWN_GUARANTEES}
        return {"users": kept | {"count": count}}
    name = asked.name or str(users.get("scene"))
    if name not in SCENES | ANTENNA_SCENES or any(map(users.get, OWN_GUARANTEES)):
        return {"problem": "Your own users stay. Pick a scene to replace them with this many."}
    return {"users": scene_users(name, count)}


def _pin(limits: Limits, sent: Form) -> dict[str, Any]:
    schedulers = scenario_of(form_within(limits, sent)).schedulers
    return pin_names([pin(s) for s in schedulers if isinstance(s, Weighted) or s.label])
