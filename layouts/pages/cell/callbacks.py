"""What the main page does."""

import json
from functools import partial
from typing import Any

from dash import Dash, Input, Output, State, ctx, no_update

from layouts.controls.drafts import keep_draft
from layouts.controls.fields import Setting, applies
from layouts.controls.form import CONTROLS, FormError, form_within, radio_form, scenario_of
from layouts.controls.picker import pin
from layouts.controls.scenario_settings import GROUPS
from layouts.controls.scenes import RADIO_SCENES, SCENES, scene_users
from layouts.pages.cell.painting import describe, paint
from layouts.pages.cell.sidebar import pinned_options
from layouts.server.live import LivePage, connect_live
from layouts.server.shell import script
from scheduler.jobs.job import SimulationJob
from scheduler.jobs.runner import Runner
from scheduler.limits import LimitError, Limits
from scheduler.scenario import ScenarioError, as_scenario
from scheduler.scenario.errors import as_sentence
from scheduler.scenario.schedulers import Weighted
from scheduler.scenario.users import Uniform

_SCENE_SIZE = Setting(Uniform, "users.count")


def connect(app: Dash, runner: Runner) -> None:
    """Register the page's callbacks."""
    connect_live(app, runner, LivePage("cell", _job_of, paint, describe))
    views = [Input(id, "value") for id in ("throughput-view", "power-view", "theory")]
    app.clientside_callback(
        f"(...values) => superpose.cellPage.update({json.dumps(CONTROLS)}, values)",
        Output("cell", "title"),  # never set: without an output, Dash makes no first call
        *(Input(id, prop) for id, prop in CONTROLS.items()),
        *views,
    )
    app.clientside_callback(
        script("cell.pointAt"),
        Input("throughput-chart", "hoverData"),
        Input("power-chart", "hoverData"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        script("cell.explainBar"), Input("power-chart", "clickData"), prevent_initial_call=True
    )
    app.clientside_callback(
        script("sidebar.typedSize"),
        Output("typed-size", "data"),
        Input("scene-size", "value"),
        prevent_initial_call=True,
    )
    keep_draft(app, "views", *views)
    app.callback(
        Output("users", "data"),
        Output("scene-size-problem", "children"),
        State("scene-size", "value"),
        State("users", "data"),
        Input("typed-size", "data"),
        *(Input(f"scene-{name}", "n_clicks") for name in SCENES),
        prevent_initial_call=True,
    )(partial(_set_scene, runner.store.limits))
    app.callback(
        [Output(setting.id, "value") for setting in GROUPS["Cell"]],
        *(Input(f"radio-{name}", "n_clicks") for name in RADIO_SCENES),
        prevent_initial_call=True,
    )(_set_cell)
    app.callback(
        Output("pinned", "options"),
        Output("pinned", "value"),
        Input("pin", "n_clicks"),
        *(State(id, prop) for id, prop in CONTROLS.items()),
        prevent_initial_call=True,
    )(partial(_pin, runner.store.limits))


def _job_of(sent: dict[str, Any], limits: Limits) -> SimulationJob:
    return SimulationJob(scenario_of(form_within(limits, sent)))


def _set_scene(
    limits: Limits, size: str | None, users: dict[str, Any], *triggers: Any
) -> tuple[Any, str]:
    try:
        count = as_scenario({"users": {"count": _SCENE_SIZE.read(size)}}).users.count
        limits.check("max_users", count)
    except LimitError as error:
        return no_update, str(error)
    except ScenarioError as error:
        return no_update, as_sentence(next(iter(error.problems.values())))
    except ValueError as error:
        return no_update, as_sentence(str(error))
    name = str(ctx.triggered_id).removeprefix("scene-")
    if name in SCENES:
        return scene_users(name, count), ""
    if "count" in users:  # more or fewer draws, from the same cell or log
        return users | {"count": count}, ""
    if users["kind"] != "placed" or "file" in users:
        return no_update, "Your own users stay. Pick a scene to replace them."
    return scene_users(users.get("scene", "scattered"), count), ""


def _set_cell(*clicks: int) -> list[Any]:
    """The link stays as it is, and so do the settings of other kinds of cell."""
    form = radio_form(str(ctx.triggered_id).removeprefix("radio-")) | {"users": {"kind": "placed"}}
    return [form[s.id] if applies(s.when, form) else no_update for s in GROUPS["Cell"]]


def _pin(limits: Limits, clicks: int, *values: Any) -> tuple[Any, Any]:
    try:
        scenario = scenario_of(form_within(limits, dict(zip(CONTROLS, values, strict=True))))
    except (FormError, LimitError):
        return no_update, no_update  # the page already says what is wrong
    pins = [pin(s) for s in scenario.schedulers if isinstance(s, Weighted) or s.label]
    return pinned_options(pins), pins
