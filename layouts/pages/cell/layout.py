"""The main page's components, and the view that it opens with."""

import json
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

from dash import html
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from layouts.controls import terms
from layouts.controls.components import attributes, button, card, extra, graph, switch, ticks
from layouts.controls.form import GUARANTEE_RANGES, opening_form
from layouts.controls.opening_scene import opening
from layouts.controls.ready_choices import model_tables
from layouts.controls.scenario_settings import WITH_FULL_BUFFERS, with_traffic
from layouts.controls.terms import explained
from layouts.figures.style import DISTANCE_COLOURS
from layouts.pages.cell.sidebar import pin_names, sidebar
from layouts.server.live import status_line
from layouts.server.shell import Rendered, Visit
from scheduler.rules.registry import all_rules
from scheduler.traffic.kinds import KINDS

_KEYS = (
    "Arrow keys move the chosen user, N and P choose the next and the previous one, "
    "A adds one, Delete removes it, G sets its guarantees, and Ctrl+Z undoes."
)

THROUGHPUT_VIEWS = {"throughput": "Per user", "gain": "Gain", "cdf": "CDF", "delay": "Delay"}
POWER_VIEWS = {"slots": "Slots", "slot": "One slot", "shares": "Mean"}
_USUAL_VIEW = {"throughput-view": "throughput", "power-view": "slots"}


def render(visit: Visit) -> Rendered:
    """The page before its first results, and what ``cell-page.js`` starts from."""
    opened = opening(visit)
    view = _view_of(visit.query)
    if "s" in visit.query or any(view.values()):
        opened = opened._replace(others={"view": view})
    pins = pin_names((opened.form or visit.form)["pinned"])
    content, start = _for_every_visitor(tuple((r.key, r.hint) for r in all_rules().values()))
    return Rendered(content, start | {"opening": opened.for_script(), "pins": pins})


@lru_cache(maxsize=1)
def _for_every_visitor(rules: Hashable) -> Rendered:
    """Only the registered rules change this. Building it takes longer than a run's first curves."""
    warnings = html.Ul(id="warnings", className="warnings result")
    content = html.Div(
        [
            _finding(),
            html.Div([_cell(), _table()], className="column of-the-cell"),
            sidebar(),
            html.Div([warnings, _throughput(), _power()], className="column of-the-charts"),
        ],
        className="cell-page live",
        **attributes(data_access="TS", data_traffic="full"),
    )
    start = {"model": model_tables(), "usual": opening_form() | {"users": None} | _USUAL_VIEW}
    return Rendered(json.loads(to_json_plotly(content)), start)


def _finding() -> Component:
    words = html.Div(
        [
            html.H1("Simulating the cell…", id="headline", className="result"),
            html.P(id="message", className="message", role="alert"),
        ],
        className="words",
    )
    to_verdict = html.A(id="to-verdict", href="verdict", className="internal")
    return html.Div(
        [
            words,
            button("Show more", "more-toggle", "All settings, and all figures"),
            html.P([html.Span(id="scope-words"), " ", to_verdict], className="scope"),
            status_line(),
            html.Div(id="tiles", className="tiles result extra"),
        ],
        className="finding",
    )


def _cell() -> Component:
    tools = [
        extra(button("Add", "add-user", "Add a user (A)")),
        button("Remove", "remove-user", "Remove the chosen user (Delete, or double-click it)"),
        button("Clear", "clear-users", "Remove all users"),
    ]
    body = [
        html.Div(id="cell", **attributes(data_colours=" ".join(DISTANCE_COLOURS))),
        html.P(id="cell-caption", className="caption"),
        html.Div(id="user-guarantees", **attributes(data_ranges=json.dumps(GUARANTEE_RANGES))),
        html.P(_KEYS, id="cell-keys", className="unseen"),
    ]
    return card(html.Span("The cell", id="cell-title"), body, tools, "cell-card")


def _throughput() -> Component:
    theory = ticks("theory", {"on": "Theory"})
    tools = [
        html.P(id="throughput-about", className="caption instead"),
        html.Div(
            extra(theory),
            title="Lay the long-run optimum, found without simulation, over the curves",
            **attributes(data_when=WITH_FULL_BUFFERS),
        ),
        extra(switch("throughput-view", "Throughput chart", THROUGHPUT_VIEWS)),
    ]
    body = [graph("throughput-chart"), html.P(id="theory-note", className="caption")]
    titles = [
        html.Span(
            explained(kind.chart_title, kind.chart_help),
            hidden=kind.has_queues,
            **attributes(data_when=with_traffic(key)),
        )
        for key, kind in KINDS.items()
    ]
    return card(titles, body, tools, "throughput-card result")


def _power() -> Component:
    player = html.Div(
        [
            html.Button(id="slot-back", className="button icon back extra", title="Previous slot"),
            html.Button(id="slot-play", className="button icon play", title="Play"),
            html.Button(id="slot-next", className="button icon next extra", title="Next slot"),
            html.P(id="slot-caption", className="caption extra"),
            html.P(id="slot-summary", className="caption instead"),
            button("Signal", "slot-signal-open", "Show what this slot sent. Or click on a bar"),
            button("Why?", "slot-why", "Explain this slot step by step"),
        ],
        className="player",
    )
    close = html.Button(
        "×", id="slot-signal-close", className="button", **attributes(aria_label="Close the signal")
    )
    signal = html.Div(
        [html.Div(id="slot-signal-body", **attributes(aria_live="polite")), close],
        id="slot-signal",
        hidden=True,
    )
    tools = [
        html.Select(
            id="power-scheduler",
            **attributes(aria_label="Scheduler of the power chart", data_control="power-scheduler"),
        ),
        extra(switch("power-view", "Power chart", POWER_VIEWS)),
    ]
    body = [graph("power-chart"), player, signal]
    return card(explained("Power", terms.POWER), body, tools, "power-card result")


def _table() -> Component:
    body = [
        html.Div(
            id="results",
            className="table",
            tabIndex=0,
            role="region",
            **attributes(aria_label="Results"),
        ),
        html.P(id="results-note", className="caption"),
    ]
    return html.Section(body, className="card results-card result extra")


def _view_of(query: dict[str, str]) -> dict[str, Any]:
    """The view that a link asks for, by its controls. None is the default."""
    throughput, power = query.get("view"), query.get("power")
    return {
        "throughput-view": throughput if throughput in THROUGHPUT_VIEWS else None,
        "power-view": power if power in POWER_VIEWS else None,
        "theory": ["on"] if query.get("theory") == "on" else None,
        "power-scheduler": query.get("scheduler"),
    }
