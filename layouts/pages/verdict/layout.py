"""The Verdict page's components."""

from dash import html
from dash.development.base_component import Component

from layouts.controls.components import attributes, button, card, graph
from layouts.figures.style import blank
from layouts.server.live import status_line
from scheduler.studies.catalogue import heading
from scheduler.studies.verdict.plan import VERDICT

_WAITING = "Waiting for results…"
_ABOUT_THE_RANGES = (
    "Each bar spans one assumption's plausible range. The dot is your cell, and the dotted line "
    "the gain that pays. Tick two for their map."
)


def layout() -> Component:
    """The page, before its script adds the steps."""
    words = [
        html.H1(heading(VERDICT)[1], id="headline"),
        html.P(id="message", className="message", role="alert"),
    ]
    about = [
        html.Span(id="verdict-about"),
        html.Button("Change the scene", id="verdict-scene", className="link"),
        html.Button("Use a file", id="verdict-import", className="link"),
    ]
    top = [
        html.Div(words, className="words"),
        html.Ul(id="warnings", className="warnings result"),
        html.P(about, className="caption verdict-about"),
        html.Div([status_line(), button("Report", "report", primary=True)], className="run-bar"),
    ]
    ladder = [
        html.Div(graph("ladder-chart", blank(_WAITING)), className="result"),
        html.Div(id="steps", className="steps"),
    ]
    ranges = [
        html.Ul(id="ranges", className="result"),
        html.P(_ABOUT_THE_RANGES, className="caption"),
    ]
    grid = html.Div(graph("map-chart", blank(_WAITING)), className="result")
    axes = html.Div(id="map-axes", role="group", **attributes(aria_label="The map's axes"))
    others = [_table("alternatives", "What else would buy as much", "prose")]
    return html.Div(
        [
            html.Div(top, className="verdict-top"),
            card(
                "What is left of the gain",
                ladder,
                [html.Div(id="judge"), html.Div(id="mark")],
                "ladder-card",
            ),
            html.Div(
                [
                    card("What would change the answer", ranges, name="ranges-card"),
                    html.Div(
                        card("Where it pays", [grid], [axes], "map-card"), id="map", hidden=True
                    ),
                    card(
                        "At other loads",
                        [_table("loads", "At other loads")],
                        name="loads-card",
                    ),
                    card("What else would buy as much", others, name="alternatives-card"),
                ],
                className="verdict-side",
            ),
        ],
        id="verdict",
        className="verdict-page live",
    )


def _table(id: str, label: str, look: str = "") -> Component:
    """A place for a table. It takes the focus, so that keys can scroll it on a narrow screen."""
    named = attributes(aria_label=label)
    return html.Div(id=id, className=f"table result {look}", tabIndex=0, role="region", **named)
