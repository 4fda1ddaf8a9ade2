"""The gallery of questions that Studies opens with. ``sketches.js`` draws its pictures."""

from collections.abc import Collection

from dash import html
from dash.development.base_component import Component

from layouts.controls.components import attributes
from scheduler.studies.catalogue import ANY_SETTING, NAMES, PAPER, REALITY, heading
from scheduler.studies.verdict.plan import VERDICT

# Each group's title, a line about it, and its studies. A study that none names joins the last.
_GROUPS = (
    (
        "The ideal gain",
        "What layers give at best, and to whom.",
        ("distance", "users", "layers", "fairness"),
    ),
    (
        "What a real radio leaves",
        "Radios are not perfect, and masts have other ways to serve two phones at once.",
        (REALITY, "link", "antennas", "reports"),
    ),
    (
        "What a real network leaves",
        "People download and watch, in many kinds of cell.",
        ("load", "viewers", "deployments", "subbands"),
    ),
    (
        "Published results",
        "The same engine, held against the figures of others.",
        (PAPER, "few-weak", "few-strong", "calibration"),
    ),
    ("Go further", "Turn the scheduler's own knob, or any other.", ("window", ANY_SETTING)),
)
_INTRODUCTION = (
    "Each study changes one thing, and simulates what happens. The pictures only sketch the "
    "questions: open one for its answer."
)


def gallery(running: Collection[str] = (), remark: str = "") -> Component:
    """A card for each study. Those named in ``running`` are marked."""
    placed = {VERDICT}.union(*(names for _, _, names in _GROUPS))
    cards = [[_card(name, name in running) for name in names] for _, _, names in _GROUPS]
    cards[-1] += [_card(name, name in running) for name in NAMES if name not in placed]
    groups = [
        html.Section([html.Header([html.H2(title), html.P(about)]), html.Ul(own)])
        for (title, about, _), own in zip(_GROUPS, cards, strict=True)
    ]
    head = [
        html.H1("What would you like to know?"),
        html.P(_INTRODUCTION, className="lead"),
        html.P(remark, className="problem", role="alert"),
    ]
    return html.Div([html.Header(head), *groups], id="gallery")


def _card(name: str, is_running: bool) -> Component:
    title, question = heading(name)
    badge = [html.Span("Running", className="badge good")] * is_running
    parts = [
        html.Div(className="sketch", **attributes(data_sketch=name, aria_hidden="true")),
        html.H3(question),
        html.P([title, *badge], className="caption"),
    ]
    link = html.A(parts, href=f"?study={name}", id=f"study-{name}", className="card internal")
    return html.Li(link)
