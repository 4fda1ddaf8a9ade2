"""The look that all charts share.

Colours here suit a light page, and so an exported image. On the page, the style sheet recolours
text and grid lines for the theme, so that a change of theme redraws nothing.
"""

import html
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scheduler.rules.registry import all_rules
from scheduler.scenario import Scenario
from scheduler.scenario.plain_names import own_names, plain_name
from scheduler.scenario.schedulers import Scheduler

Figure = dict[str, Any]
Trace = dict[str, Any]

FONT = '-apple-system, "Segoe UI", Inter, Roboto, "Noto Sans", "Liberation Sans", Arial, sans-serif'
GREY = "#8892a4"
# From the mast to the edge. Lightness falls all the way, so the order survives colour blindness.
DISTANCE_COLOURS = ("#f5cf45", "#f7b13e", "#f38748", "#dc527b", "#9c47b8", "#4658cf")


class Look(NamedTuple):
    """How a scheduler's curves are drawn, in Plotly's words."""

    colour: str
    dash: str = "solid"
    symbol: str = "circle"


# By the rule's key. The colours follow Okabe and Ito's palette, at lightnesses for both themes.
_LOOKS = {
    "rr": Look(GREY, "dot", "x"),
    "beamforming": Look("#a8861f", "dash", "triangle-up"),
    "ts": Look("#dd8a00", "solid", "square"),
    "sc": Look("#2b7de9", "solid", "circle"),
    "exact": Look("#0aa37f", "dash", "diamond"),
    "greedy": Look("#cf6ba9", "dashdot", "triangle-up"),
    "search": Look("#d9542b", "dash", "circle"),
    "must": Look("#8a63e8", "dashdot", "square"),
    "ftpa": Look("#2aa9c9", "dot", "diamond"),
    "rsma": Look("#d1356b", "solid", "star"),
    "capacity": Look("#7a6f9b", "dot", "circle"),
}
_OF_OTHER_RULES = ("#a8714a", "#3f9c4a", "#b545c9", "#6a7bd6", "#e0487a", "#8c9a1e")
_SPARE_COLOURS = ("#8c9a1e", "#e0487a", "#a8714a", "#6a7bd6", "#3f9c4a", "#b545c9")
_SERIES = re.compile(r"^(.*?)(, [^()]*|)$", re.DOTALL)  # such as "PF-SC, theory"


def look_of(key: str) -> Look:
    """A rule's look. Rules that have none of their own take colours in the order of the list."""
    others = [other for other in all_rules() if other not in _LOOKS]
    place = others.index(key) if key in others else 0  # a stored run's rule may not be loaded
    return _LOOKS.get(key) or Look(_OF_OTHER_RULES[place % len(_OF_OTHER_RULES)], "dash", "diamond")


def looks(schedulers: Sequence[Scheduler]) -> list[Look]:
    """Each scheduler's look: its rule's, with a spare colour if a later scheduler has that look.

    Pinned schedulers come last, and so keep their colours.
    """
    chosen: list[Look] = []
    spares = 0
    for scheduler in reversed(schedulers):
        look = look_of(scheduler.rule_key)
        if look in chosen:
            look = look._replace(colour=_SPARE_COLOURS[spares % len(_SPARE_COLOURS)])
            spares += 1
        chosen.append(look)
    return chosen[::-1]


def distance_colours(shades: ArrayLike) -> list[str]:
    """Colours from 0, at the mast, to 1. Plotly's own colour scales cost 100 ms a redraw."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in DISTANCE_COLOURS])
    places = np.linspace(0, 1, len(stops))
    channels = [np.interp(np.asarray(shades, float), places, channel) for channel in stops.T]
    red, green, blue = np.rint(channels).astype(int)
    return [f"#{colour:06x}" for colour in (red << 16 | green << 8 | blue).tolist()]


def as_text(label: str) -> str:
    """A label that Plotly shows as it is, and reads neither as markup nor as a template."""
    return html.escape(label, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def translucent(colour: str, opacity: float) -> str:
    """A ``#rrggbb`` colour that lets the page show through."""
    return f"rgba({','.join(map(str, bytes.fromhex(colour[1:])))},{opacity})"


def axis(title: str, **options: Any) -> dict[str, Any]:
    """An axis with a title."""
    return {
        "title": {"text": title},
        "gridcolor": "#e6e9ef",
        "zerolinecolor": "#b9c0cc",
        "ticklabelstandoff": 4,
        "ticklabeloverflow": "allow",  # which spares measuring each label at each redraw
        **options,
    }


def log_scale(values: Sequence[float]) -> dict[str, Any]:
    """Options for a logarithmic axis over these values, with labels that do not collide."""
    decades = np.log10(max(values) / min(values))
    ticks = {"dtick": "D2"} if 0.7 < decades < 3 else {"dtick": 1} if 3 <= decades < 8 else {}
    return {"type": "log", "tickformat": "~g", "minorloglabels": "complete", **ticks}


def figure(
    traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], view: str = "", **layout: Any
) -> Figure:
    """A figure. The visitor's zoom is kept for as long as ``view`` stays the same."""
    return {
        "data": list(traces),
        "layout": {
            "xaxis": x,
            "yaxis": y,
            "uirevision": view or True,
            "font": {"family": FONT, "size": 12, "color": "#4a5468"},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "margin": {"l": 64, "r": 16, "t": 8, "b": 44},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.01,
                "yanchor": "bottom",
                "tracegroupgap": 0,
            },
            "hovermode": "closest",
            "hoverlabel": {
                "font": {"family": FONT, "color": "#ffffff"},
                "namelength": -1,
                "bgcolor": "#172033",
                "bordercolor": "#8892a4",
            },
            **layout,
        },
    }


def with_plain_legend(chart: Figure, scenario: Scenario | None = None, run: str = "") -> Figure:
    """A figure for a page, with plain names in its legend.

    A renamed trace keeps the field's term as ``meta.term``, which ``terms.js`` shows on hover.
    In a chart of two runs, ``run`` is what the names of this scenario's traces start with.
    """

    def renamed(trace: Trace) -> Trace:
        term = trace.get("name", "")
        if not term.startswith(run) or (scenario and term[len(run) :] in own_names(scenario)):
            return trace
        name, remark = _SERIES.findall(term.removeprefix(run))[0]
        plain = run + plain_name(name, scenario) + remark
        return trace if plain == term else {"meta": {"term": term}} | trace | {"name": plain}

    return chart | {"data": [renamed(trace) for trace in chart["data"]]}


def blank(message: str = "") -> Figure:
    """An empty chart, optionally with a message that says why."""
    note = {
        "text": message,
        "showarrow": False,
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0.5,
    }
    hidden = {"visible": False, "fixedrange": True}
    return figure([], hidden, dict(hidden), "blank", annotations=[note] if message else [])
