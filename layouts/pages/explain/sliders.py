"""What the sections share: a heading, sliders, and the route that draws a section from them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple

from dash import Dash, html
from dash.development.base_component import Component
from pydantic import BaseModel, Field, create_model

from layouts.controls.components import attributes, native_input
from layouts.server.questions import answer_at


class Slider(NamedTuple):
    """One slider, and the value that it starts at."""

    label: str
    span: tuple[float, float]
    step: float
    first: float
    unit: str  # after the value
    ends: tuple[str, str] | None = None  # in plain words


def heading(question: str, introduction: str) -> Component:
    """The top of a section."""
    return html.Header([html.H2(question), html.P(introduction)])


def sliders(by_id: Mapping[str, Slider]) -> list[Component]:
    """The sliders, at their first values."""
    return [_slider(*entry) for entry in by_id.items()]


def connect_sliders(
    app: Dash,
    section: str,
    by_id: Mapping[str, Slider],
    show: Callable[..., Sequence[Any]],
    outputs: Sequence[tuple[str, str]],
) -> None:
    """Add a section's route. ``show`` takes the sliders' values, and gives one for each output."""
    fields: dict[str, Any] = {
        id: Annotated[float, Field(ge=slider.span[0], le=slider.span[1])]
        for id, slider in by_id.items()
    }
    shape: type[BaseModel] = create_model(section, **fields)

    def answer(values: BaseModel) -> dict[str, Any]:
        return {"props": _as_props(outputs, show(*values.model_dump().values()))}

    answer_at(app, f"/_explain/{section}", shape, answer)


def _as_props(outputs: Sequence[tuple[str, str]], values: Sequence[Any]) -> dict[str, Any]:
    """Each component's new properties by its id, from a value for each id and property."""
    props: dict[str, Any] = {id: {} for id, _ in outputs}
    for (id, name), value in zip(outputs, values, strict=True):
        props[id][name] = value
    return props


def _slider(id: str, slider: Slider) -> Component:
    low, high = slider.span
    control = native_input(
        "range",
        id=id,
        min=low,
        max=high,
        step=slider.step,
        defaultValue=slider.first,
        **attributes(data_control=id, aria_label=slider.label),
    )
    value = html.Span([html.Span(id=f"{id}-value"), slider.unit], className="value")
    parts = [html.Div([html.Span(slider.label), value]), control]
    if slider.ends:
        parts.append(html.Div([html.Span(end) for end in slider.ends], className="caption"))
    return html.Div(parts, className="slider")
