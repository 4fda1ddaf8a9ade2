"""Sliders that show their value, and that Reload and Back keep."""

from collections.abc import Mapping
from typing import NamedTuple

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from pydantic import TypeAdapter

from layouts.controls.components import attributes
from layouts.controls.drafts import draft_of, keep_draft
from layouts.server.shell import Visit

_DRAFT = TypeAdapter(list[float])


class Slider(NamedTuple):
    """One slider, and the value that it starts at."""

    label: str
    span: tuple[float, float]
    step: float
    first: float


def sliders(visit: Visit, draft: str, by_id: Mapping[str, Slider]) -> list[Component]:
    """The sliders, at the values that were last kept under the name ``draft``."""
    values = draft_of(visit, draft, _DRAFT) or []
    if len(values) != len(by_id):
        values = [slider.first for slider in by_id.values()]
    return [_slider(*entry, value) for entry, value in zip(by_id.items(), values, strict=True)]


def connect_sliders(app: Dash, draft: str, by_id: Mapping[str, Slider]) -> list[Input]:
    """Show and keep their values. Returns them as inputs for a callback."""
    inputs = [Input(id, "value") for id in by_id]
    keep_draft(app, draft, *inputs)
    for id, value in zip(by_id, inputs, strict=True):
        app.clientside_callback(
            "(value) => String(value)", Output(f"{id}-value", "children"), value
        )
    return inputs


def _slider(id: str, slider: Slider, value: float) -> Component:
    control = dcc.Slider(
        *slider.span,
        slider.step,
        value=value,
        marks=None,
        id=id,
        updatemode="drag",
        allow_direct_input=False,
    )
    return html.Div(
        [html.Span([slider.label, html.Output(id=f"{id}-value")]), control],
        className="slider",
        role="group",
        **attributes(aria_label=slider.label),
    )
