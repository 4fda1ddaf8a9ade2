"""The Verdict page's components."""

from dash import html
from dash.development.base_component import Component

from layouts.controls.components import attributes, button, card, graph
from layouts.controls.terms import explained
from layouts.figures.style import blank
from layouts.server.live import status_line
from scheduler.studies.catalogue import heading
from scheduler.studies.verdict.plan import VERDICT
from scheduler.studies.verdict.tables import ABOUT_THE_OTHERS, ABOUT_THE_RANGES

_WAITING = "Waiting for results…"
_HOW_TO_READ_THE_RANGES = (
    "Each bar shows how far the gain moves if one assumption is wrong. The dot is your cell, and "
    "right of the dotted line layers are worth it. Tick two to see them change together."
)
_LAYERS = (
    "A mast usually serves phones in turn. With layers, it sends to two at once on the same "
    "frequency, one loudly and one softly, and the phones separate the two. Engineers call this "
    "superposition, or NOMA. Every gain here is over the best that the mast can do without it."
)
_LADDER = (
    "Each step adds one more piece of reality to those before it. Untick a step to leave it out, "
    "or type your own value."
)
_ABOUT_THE_DETAILS = "The whole finding, with every source and interval"


def layout() -> Component:
    """The page, before its script adds the steps."""
    words = [
        html.H1(heading(VERDICT)[1], id="headline"),
        html.P(id="message", className="message", role="alert"),
    ]
    about = [
        explained("What are layers?", _LAYERS),
        html.Span(id="verdict-about"),
        html.Button("Change the scene", id="verdict-scene", className="link"),
        html.Button("Use a file", id="verdict-import", className="link"),
    ]
    buttons = [
        button("Show details", "verdict-details", _ABOUT_THE_DETAILS),
        button("Report", "report", primary=True),
    ]
    top = [
        html.Div(words, className="words"),
        html.Ul(id="warnings", className="warnings result"),
        html.P(about, className="caption verdict-about"),
        html.Div([status_line(), *buttons], className="run-bar"),
    ]
    ladder = [
        html.Div(graph("ladder-chart", blank(_WAITING)), className="result"),
        html.Div(id="steps", className="steps"),
    ]
    ranges = [
        html.Ul(id="ranges", className="result"),
        html.P(_HOW_TO_READ_THE_RANGES, className="caption"),
        html.P(ABOUT_THE_RANGES, className="caption detail"),
    ]
    grid = html.Div(graph("map-chart", blank(_WAITING)), className="result")
    axes = html.Div(id="map-axes", role="group", **attributes(aria_label="The map's axes"))
    others = [
        _table("alternatives", "What else would help", "prose"),
        html.P(ABOUT_THE_OTHERS, className="caption detail"),
    ]
    return html.Div(
        [
            html.Div(top, className="verdict-top"),
            card(
                explained("From theory to your cell", _LADDER),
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
                    card("What else would help", others, name="alternatives-card"),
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
