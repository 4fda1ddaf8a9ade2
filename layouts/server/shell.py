"""The frame around the pages: the header, and the router that fills in the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from layouts.controls.components import attributes, button
from layouts.controls.form import Form, form_within, opening_form
from scheduler.jobs.database import StoreError
from scheduler.jobs.runner import Runner
from scheduler.limits import LimitError

_TOOLS = (
    ("Tour", "tour", "Five steps, from why layers gain to whether they are worth it"),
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
    drafts: dict[str, Any]  # see `layouts.controls.drafts`


@dataclass(frozen=True)
class Page:
    """A page. To add one, make an instance and list it in ``application.PAGES``."""

    path: str
    title: str
    render: Callable[[Visit], Component]
    connect: Callable[[Dash, Runner], None]  # registers its callbacks


def script(name: str) -> ClientsideFunction:
    """A function of the page's scripts, such as ``cell.edit``."""
    namespace, function = name.split(".")
    return ClientsideFunction(namespace, function)


def install(app: Dash, runner: Runner, pages: Sequence[Page]) -> None:
    """Give the app its layout and all callbacks."""
    app.layout = html.Div(
        [_header(app, pages), html.Main(id="page", tabIndex=-1), dcc.Store(id="route")],
        className="shell",
    )
    app.clientside_callback(
        script("shell.firstRoute"), Output("route", "data"), Input("page", "id")
    )

    @app.callback(Output("page", "children"), Input("route", "data"), prevent_initial_call=True)
    def open_page(route: dict[str, Any]) -> Component:
        path = "/" + (app.strip_relative_path(route["path"]) or "")
        page = next((page for page in pages if page.path == path), None)
        if page is None:
            return _dead_end(app, "There is no page at this address.")
        try:
            form = _saved_form(route, runner)
            content = page.render(Visit(route["query"], form, runner, route["drafts"]))
        except StoreError as fault:
            return _dead_end(app, str(fault))
        # A new key makes React start afresh, also when the same page is opened again.
        return html.Div(content, key=str(route["visit"]), className="visit")

    for page in pages:
        page.connect(app, runner)


def _saved_form(route: dict[str, Any], runner: Runner) -> Form:
    try:
        return form_within(runner.store.limits, route["form"])
    except LimitError:  # the limits were lowered since it was saved: drop only what is too large
        return opening_form(route["form"] | {"users": None, "pinned": []})


def _header(app: Dash, pages: Sequence[Page]) -> Component:
    logo = html.Img(src=app.get_asset_url("icon.svg"), alt="", width=26, height=26)
    links = [
        html.A(page.title, href=app.get_relative_path(page.path), className="internal")
        for page in pages
    ]
    return html.Header(
        [
            html.A(
                [logo, "Superpose"], href=app.get_relative_path("/"), className="brand internal"
            ),
            html.Nav(links, **attributes(aria_label="Pages")),
            html.Div([button(*tool) for tool in _TOOLS], className="tools"),
        ],
        className="top",
    )


def _dead_end(app: Dash, message: str) -> Component:
    home = html.A("Back to the cell", href=app.get_relative_path("/"), className="internal")
    return html.Div([html.H1(message), home], className="dead-end")
