"""The controls of the main page."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts.components import attributes, button
from layouts.fields import dropdown, labelled, text_box
from layouts.figures.style import LOOKS
from layouts.form import CELL_SETTINGS, SIMULATION_SETTINGS, Form
from layouts.picker import FAIRNESS, TICKS, read_pin
from layouts.scenes import OPENING_COUNT, SCENES


def sidebar(form: Form) -> Component:
    """All controls, set to ``form``."""
    return html.Aside(
        [_scene(form), _schedulers(form), _more(form), dcc.Store(id="users", data=form["users"])],
        className="card sidebar",
        **attributes(aria_label="Settings"),
    )


def scene_size(users: dict[str, Any]) -> str:
    """What the box beside the scenes says for these users."""
    return str(users.get("count") or len(users.get("positions", [])) or OPENING_COUNT)


def pinned_options(pins: list[str]) -> list[Any]:
    """A line for each pinned scheduler."""
    return [{"label": read_pin(text).name, "value": text} for text in pins]


def _group(title: str, *parts: Any) -> Component:
    return html.Fieldset([html.Legend(title), *parts], className="group")


def _scene(form: Form) -> Component:
    chips = [
        html.Button(scene.title, id=f"scene-{name}", title=scene.hint, className="chip")
        for name, scene in SCENES.items()
    ]
    size = dcc.Input(
        id="scene-size",
        value=scene_size(form["users"]),
        debounce=0.4,
        inputMode="numeric",
        autoComplete="off",
    )
    return _group(
        "Scene",
        html.Div(chips, className="chips"),
        labelled("Users in a scene", "scene-size", size),
        html.P(id="scene-size-problem", className="problem"),
    )


def _schedulers(form: Form) -> Component:
    options: Any = [
        {
            "value": key,
            "label": html.Span(
                tick.title,
                className=f"swatch {LOOKS[key].dash}",
                style={"--colour": LOOKS[key].colour},
            ),
        }
        for key, tick in TICKS.items()
    ]
    k_max = dcc.Input(id="k-max", type="number", value=form["k-max"], min=1, step=1)
    return _group(
        "Schedulers",
        dcc.Checklist(id="schedulers", options=options, value=form["schedulers"]),
        dcc.Checklist(id="pinned", options=pinned_options(form["pinned"]), value=form["pinned"]),
        html.P(className="problem", **attributes(data_problem="schedulers")),
        labelled("Most layers, K_max", "k-max", k_max),
        labelled("Fairness", "fairness", dropdown("fairness", FAIRNESS, form["fairness"])),
        html.Div(
            labelled(
                "Alpha",
                "alpha",
                text_box("alpha", form["alpha"]),
                "0 is the most throughput, 1 is proportional, and more is fairer.",
            ),
            **attributes(data_when="fairness=alpha"),
        ),
        button(
            "Pin for comparison",
            "pin",
            "Keep these schedulers in the charts while you try another K_max or fairness",
        ),
    )


def _more(form: Form) -> Component:
    return html.Details(
        [
            html.Summary("More"),
            _group("Cell", *(setting.control(form[setting.id]) for setting in CELL_SETTINGS)),
            _group("Simulation", *(s.control(form[s.id]) for s in SIMULATION_SETTINGS)),
        ],
        id="more",
    )
