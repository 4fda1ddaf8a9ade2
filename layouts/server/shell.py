"""The frame around the pages: the header, and the router that fills in the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from dash import ClientsideFunction, Dash, html
from dash.development.base_component import Component
from pydantic import BaseModel

from layouts.controls.components import attributes, button
from layouts.controls.form import Form, form_within, opening_form
from layouts.server.questions import answer_at
from scheduler.jobs.database import StoreError
from scheduler.jobs.runner import Runner
from scheduler.limits import LimitError

_TOOLS = (
    ("Import", "import", "Measurements or a scenario. You can also drop a file on the page."),
    ("Share", "share", "A link to what you see"),
    ("Export", "export", "A report, tables, charts or the scenario"),
    ("Theme", "theme", "Switch between light and dark"),
)


class Visit(NamedTuple):
    """What a page is opened with."""

    query: dict[str, str]  # from the address, after ? or #
    form: Form  # this tab's scene and settings
    runner: Runner
    parts: dict[str, dict[str, Any]]  # of the tab's store: see ``assets/js/01-store.js``


class Rendered(NamedTuple):
    """A page's components, and what its script starts from."""

    content: Any  # a component, or its JSON
    start: dict[str, Any]


class _Route(BaseModel):
    """What ``router.js`` sends."""

    path: str
    query: dict[str, str]
    parts: dict[str, dict[str, Any]]
    visit: int


@dataclass(frozen=True)
class Page:
    """A page. To add one, make an instance and list it in ``application.PAGES``."""

    path: str
    title: str  # in lower case, the name of its script in ``superpose.pages``
    render: Callable[[Visit], Rendered]
    connect: Callable[[Dash, Runner], None]  # adds its routes and callbacks


def script(name: str) -> ClientsideFunction:
    """A function of the page's scripts, such as ``cell.pointAt``."""
    namespace, function = name.split(".")
    return ClientsideFunction(namespace, function)


def install(app: Dash, runner: Runner, pages: Sequence[Page]) -> None:
    """Give the app its layout, and all pages their routes."""
    app.layout = html.Div(
        [_header(app, pages), html.Main(id="page", tabIndex=-1)], className="shell"
    )
    answer_at(app, "/_page", _Route, partial(_open_page, app, runner, pages))
    for page in pages:
        page.connect(app, runner)


def _open_page(app: Dash, runner: Runner, pages: Sequence[Page], route: _Route) -> dict[str, Any]:
    saved = route.parts.get("scene", {})
    try:
        form = form_within(runner.store.limits, saved)
        filled_in = {id: value for id, value in form.items() if saved.get(id) != value}
    except LimitError:  # the tab keeps such a scene, and Cell says which limit it passes
        form = opening_form(saved | {"users": {"kind": "placed", "positions": []}, "pinned": []})
        filled_in = {id: value for id, value in form.items() if id not in saved}
    name, (content, start) = _render(
        app, pages, route, Visit(route.query, form, runner, route.parts)
    )
    visit = str(route.visit)
    return {
        "name": name,
        # A new key makes React start afresh, also when the same page is opened again.
        "content": html.Div(content, key=visit, className="visit", **attributes(data_visit=visit)),
        "start": start,
        "filledIn": filled_in,
    }


def _render(
    app: Dash, pages: Sequence[Page], route: _Route, visit: Visit
) -> tuple[str | None, Rendered]:
    path = "/" + (app.strip_relative_path(route.path) or "")
    page = next((page for page in pages if page.path == path), None)
    try:
        if page:
            return page.title.lower(), page.render(visit)
        message = "There is no page at this address."
    except StoreError as fault:
        message = str(fault)
    return None, Rendered(_dead_end(app, message), {})


def _header(app: Dash, pages: Sequence[Page]) -> Component:
    logo = html.Img(src=app.get_asset_url("icon.svg"), alt="", width=26, height=26)
    links = [
        html.A(page.title, href=app.get_relative_path(page.path), className="internal")
        for page in pages
    ]
    paper = html.Button("The paper", id="paper", title="Which paper the pages speak of")
    return html.Header(
        [
            html.Button("Skip to the content", id="skip", className="button"),
            html.A(
                [logo, "Superpose"], href=app.get_relative_path("/"), className="brand internal"
            ),
            html.Nav([*links, paper], **attributes(aria_label="Pages")),
            html.Div([_arrow("Undo"), _arrow("Redo")], className="history"),
            html.Div([button(*tool) for tool in _TOOLS], className="tools"),
        ],
        className="top",
    )


def _arrow(title: str) -> Component:
    return html.Button(
        html.Span(title), id=title.lower(), className="button", **attributes(aria_label=title)
    )


def _dead_end(app: Dash, message: str) -> Component:
    home = html.A("Back to the cell", href=app.get_relative_path("/"), className="internal")
    return html.Div([html.H1(message), home], className="dead-end")
