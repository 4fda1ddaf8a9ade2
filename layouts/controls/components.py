"""Small pieces that all pages are built from."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts.figures.style import blank

_GRAPH_CONFIG: Any = {
    "displayModeBar": False,
    "displaylogo": False,
    "showSendToCloud": False,
    "doubleClick": "reset",
    "showTips": False,
}


def attributes(**values: str) -> dict[str, Any]:
    """``aria-`` and ``data-`` attributes, from keywords with underscores."""
    return {name.replace("_", "-"): value for name, value in values.items()}


class _Input(Component):
    """An ``<input>``, which `dash.html` lacks. ``assets/js/controls.js`` draws it."""

    _type, _namespace = "Input", "superpose"

    def __init__(self, held: dict[str, Any]) -> None:
        self._prop_names, self._valid_wildcard_attributes = ["attributes"], []
        super().__init__(attributes=held)  # type: ignore[no-untyped-call]


def native_input(kind: str, **held: Any) -> Component:
    """The browser's own input of this type. Its attributes are named as in React."""
    return _Input({"type": kind, **held})


def tick(label: Any, **held: Any) -> Component:
    """A checkbox with its label."""
    return html.Label([native_input("checkbox", **held), html.Span(label)])


def ticks(id: str, labels: Mapping[str, Any]) -> Component:
    """Checkboxes whose control holds the values of those that are on."""
    boxes = [tick(label, value=value) for value, label in labels.items()]
    return html.Div(boxes, id=id, className="ticks", **attributes(data_control=id))


def button(text: str, id: str, hint: str | None = None, primary: bool = False) -> Component:
    """A button."""
    return html.Button(text, id=id, title=hint, className="button primary" if primary else "button")


def switch(id: str, label: str, options: Mapping[str, str]) -> Component:
    """A row of choices, of which the page's script turns one on."""
    choices = [
        html.Label([native_input("radio", name=id, value=value), title])
        for value, title in options.items()
    ]
    about = attributes(aria_label=label, data_control=id)
    return html.Div(choices, id=id, className="switch", role="radiogroup", **about)


def extra(*parts: Any, holds: str = "") -> Component:
    """Parts that wait behind "Show more", unless they are in use. See ``more.js``.

    ``holds`` has the keys of the form that bear on the parts without being their controls.
    """
    named = attributes(data_holds=holds) if holds else {}
    return html.Div(list(parts), className="extra", **named)


def graph(id: Any, figure: dict[str, Any] | None = None) -> Component:
    """A chart that fills its place, and sends nothing anywhere."""
    return html.Div(
        dcc.Graph(
            id=id,
            figure=figure or blank(),
            config=_GRAPH_CONFIG,
            responsive=True,
            clear_on_unhover=True,
        ),
        className="chart",
    )


def card(title: Any, body: Sequence[Any], tools: Sequence[Any] = (), name: str = "") -> Component:
    """A titled panel."""
    head = html.Div(
        [html.H2(title), html.Div(list(tools), className="tools")], className="card-head"
    )
    return html.Section([head, *body], className=f"card {name}".strip())


def table(
    heads: Sequence[Any], rows: Sequence[Sequence[Any]], label: str, prose: bool = False
) -> Component:
    """A table whose first column names the rows. It scrolls if it must."""
    body = [
        html.Tr([html.Th(first, scope="row"), *(html.Td(cell) for cell in rest)])
        for first, *rest in rows
    ]
    head = html.Thead(html.Tr([html.Th(text, scope="col") for text in heads]))
    return html.Div(
        html.Table([head, html.Tbody(body)]),
        className="table prose" if prose else "table",
        tabIndex=0,
        role="region",
        **attributes(aria_label=label),
    )
