"""Two users, with sliders."""

import numpy as np
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from pydantic import TypeAdapter

from layouts.controls.components import attributes, card, graph
from layouts.controls.drafts import draft_of, keep_draft
from layouts.figures.style import Figure
from layouts.figures.two_users import SNR_RANGE_DB, decisions_figure, regions_figure
from layouts.server.shell import Visit
from scheduler import Allocation, allocate
from scheduler.arrays import from_db

# Each slider's id: its label, range, step and first value.
_SLIDERS = {
    "snr-1": ("User 1: signal quality, SNR (dB)", SNR_RANGE_DB, 1, 3),
    "weight-1": ("User 1: priority, weight", (0.5, 10), 0.1, 4),
    "snr-2": ("User 2: signal quality, SNR (dB)", SNR_RANGE_DB, 1, 23),
    "weight-2": ("User 2: priority, weight", (0.5, 10), 0.1, 1),
}
_DRAFT = TypeAdapter(tuple[float, float, float, float])
_WEIGHTS = (
    "In each slot the scheduler wants the largest sum of weight × rate. To be fair, it gives more "
    "weight to whoever has had less lately."
)
_REGIONS = (
    "Taking turns reaches the straight line. Layers reach the curve, which bulges more as the "
    "signals differ. The marks are what each way picks. The paper's Figure 1."
)
_DECISIONS = (
    "Signals fade from slot to slot, so the mark wanders over this map. Layers pay only where the "
    "stronger user has the smaller weight. The paper's Figure 2."
)


def section(visit: Visit) -> Component:
    """The sliders and both figures."""
    values = draft_of(visit, "pair", _DRAFT) or [first for *_, first in _SLIDERS.values()]
    sliders = [
        html.Div(
            [
                html.Span([label, html.Output(id=f"{id}-value")]),
                dcc.Slider(
                    *span,
                    step,
                    value=value,
                    marks=None,
                    id=id,
                    updatemode="drag",
                    allow_direct_input=False,
                ),
            ],
            className="slider",
            role="group",
            **attributes(aria_label=label),
        )
        for (id, (label, span, step, _)), value in zip(_SLIDERS.items(), values, strict=True)
    ]
    return html.Section(
        [
            html.H2("Two users", className="section-title"),
            html.P(id="pair-finding", className="verdict"),
            html.Div(
                [
                    card("Try it", [*sliders, html.P(_WEIGHTS, className="caption")]),
                    card(
                        "Rates within reach",
                        [graph("regions-chart"), html.P(_REGIONS, className="caption")],
                    ),
                    card(
                        "Who is served",
                        [graph("decisions-chart"), html.P(_DECISIONS, className="caption")],
                    ),
                ],
                className="pair",
            ),
        ]
    )


def connect(app: Dash) -> None:
    """Register the section's callback."""
    keep_draft(app, "pair", *(Input(id, "value") for id in _SLIDERS))
    for id in _SLIDERS:
        app.clientside_callback(
            "(value) => String(value)", Output(f"{id}-value", "children"), Input(id, "value")
        )
    app.callback(
        Output("pair-finding", "children"),
        Output("regions-chart", "figure"),
        Output("decisions-chart", "figure"),
        *(Input(id, "value") for id in _SLIDERS),
    )(_show)


def _show(
    snr_1: float, weight_1: float, snr_2: float, weight_2: float
) -> tuple[str, Figure, Figure]:
    snr, weights = from_db([snr_1, snr_2]), np.array([weight_1, weight_2], float)
    layered, in_turn = allocate(snr, weights), allocate(snr, weights, k_max=1)
    return (
        _in_words(layered, in_turn),
        regions_figure(snr, layered, in_turn),
        decisions_figure(snr, weights),
    )


def _in_words(layered: Allocation, in_turn: Allocation) -> str:
    alone = int(in_turn.power.argmax()) + 1
    if layered.power.min() == 0:
        return f"Both ways give this slot to user {alone}: layers gain nothing here."
    shares = " and ".join(f"{100 * p:.3g}% to user {n}" for n, p in enumerate(layered.power, 1))
    return (
        f"Time sharing serves user {alone} alone. Superposition splits the power, {shares}, and "
        f"earns {layered.objective / in_turn.objective - 1:.1%} more weighted rate."
    )
