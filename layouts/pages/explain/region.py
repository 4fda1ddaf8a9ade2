"""The rate region of a near and a far phone. ``rate-region.js`` draws its picture."""

from typing import Any

import numpy as np
from dash import Dash, html
from dash.development.base_component import Component

from layouts.controls.components import attributes
from layouts.figures.two_users import region_figure
from layouts.pages.explain.scripts import region_script, script_holder
from layouts.pages.explain.sliders import Slider, connect_sliders, sliders
from scheduler import Scenario
from scheduler.allocation.ideal.two_users import equal_gain, region_edge
from scheduler.arrays import from_db
from scheduler.narrative.snapshot import plain

_BANDWIDTH_MHZ = Scenario().bandwidth_mhz
_LEAST_GAIN = 0.005  # a smaller one would be written as 0%

SIGNALS = {
    "near-lead": Slider(
        "How much better does the near phone hear?",
        (0, 30),
        1,
        20,
        " dB",
        ("No better", "1,000 times"),
    ),
    "far-signal": Slider(
        "How well does the far phone hear?", (-10, 20), 1, 0, " dB", ("Barely", "Clearly")
    ),
}
_SLIDERS = SIGNALS | {
    "far-time": Slider(
        "What share of the turns does it get?", (5, 95), 1, 50, "%", ("Little", "Nearly all")
    ),
}
_INTRODUCTION = (
    "A near and a far phone share a mast. Every point of the picture is a pair of speeds, and "
    "further out is better for both."
)
_NOTE = (
    f"Engineers call this the rate region. It assumes perfect radios and steady signals in "
    f"{_BANDWIDTH_MHZ:g} MHz, and at 0 decibels (dB) a signal is as strong as the noise. "
    "Present's first slide has another pair, and uses layers only until one download ends."
)


def section() -> Component:
    """The picture, with its words and sliders beside it."""
    onwards: list[str | Component] = [
        "That is the ideal, for one pair. ",
        html.A("Cell", href="./", className="internal"),
        " gives the gain of a whole crowd, and ",
        html.A("Verdict", href="verdict", className="internal"),
        " what real radios and traffic leave of it.",
    ]
    title = html.H2("Speeds within reach", className="unseen")
    result = [html.B(id="region-gain"), html.P(id="region-finding")]
    return html.Section(
        [
            html.Header([html.H1("Where the gain comes from"), html.P(_INTRODUCTION)]),
            html.Div(title, id="region-picture", className="card own-chart"),
            html.Div(sliders(_SLIDERS), className="region-controls"),
            html.Div(result, className="region-result", role="status"),
            html.P(onwards, className="region-onwards"),
            html.P(_NOTE, className="caption"),
            script_holder("region-script", "The gain of two phones"),
        ],
        className="region",
        **attributes(data_section="region"),
    )


def connect(app: Dash) -> None:
    """Add the section's route."""
    outputs = [
        ("region-gain", "children"),
        ("region-gain", "className"),
        ("region-finding", "children"),
        ("region-picture", "view"),
        ("region-script", "children"),
    ]
    connect_sliders(app, "region", _SLIDERS, _show, outputs)


def _show(
    lead_db: float, far_db: float, far_percent: float
) -> tuple[str, str, str, dict[str, Any], str]:
    snr_db, time = [far_db + lead_db, far_db], np.array([100 - far_percent, far_percent]) / 100
    snr = from_db(snr_db)
    alone = _BANDWIDTH_MHZ * np.log2(1 + snr)
    gain = equal_gain(snr, time)
    turns, layers = time * alone, (1 + gain) * time * alone
    edge = _BANDWIDTH_MHZ * region_edge(snr)
    has_gain = gain >= _LEAST_GAIN
    figure, finding = (
        "No gain",
        "Layers need one phone to hear much better than the other.",
    )
    if has_gain:
        near, far = map(_speeds, layers, turns)
        figure = f"Both are {gain:.0%} faster"
        finding = f"The near phone gets {near}.\nThe far phone gets {far}."
    view = {
        "edge": plain(edge),
        "exported": region_figure(edge, turns, layers),
        "alone": plain(alone),
        "turns": plain(turns),
        "layers": plain(layers),
        "gain": f"+{gain:.0%}" * has_gain,
    }
    script = region_script(snr_db, time.tolist(), _BANDWIDTH_MHZ)
    return figure, "gains" * has_gain, finding, view, script


def _speeds(in_layers: float, in_turns: float) -> str:
    """A phone's two speeds, with three digits for the lower one.

    >>> _speeds(45.678, 33.29), _speeds(10.2, 5.0)
    ('45.7 Mbit/s, not 33.3', '10.20 Mbit/s, not 5.00')
    """
    decimals = max(2 - int(np.floor(np.log10(in_turns))), 0)
    return f"{in_layers:.{decimals}f} Mbit/s, not {in_turns:.{decimals}f}"
