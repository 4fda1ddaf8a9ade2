"""When the scheduler chooses layers for the two phones of the rate region."""

import numpy as np
from dash import Dash, html
from dash.development.base_component import Component

from layouts.controls.components import attributes, graph
from layouts.figures.style import Figure
from layouts.figures.two_users import decisions_figure
from layouts.pages.explain.region import SIGNALS
from layouts.pages.explain.scripts import pair_script, script_holder
from layouts.pages.explain.sliders import Slider, connect_sliders, heading, sliders
from scheduler import Allocation, allocate
from scheduler.arrays import from_db

_PHONES = ("far", "near")
_SLIDERS = {
    "far-weight": Slider(
        "The far phone's weight", (1, 10), 0.1, 4, " times", ("As the near one's", "Much more")
    ),
}
_INTRODUCTION = (
    "A scheduler decides anew in each slot of about a millisecond. To be fair, it gives more "
    "weight to a phone that has had less, and then seeks the largest sum of weight × speed."
)
_MAP = (
    "The dot is the pair from the first picture. Real signals fade from slot to slot, so the dot "
    "wanders over this map. Layers pay only where the phone with less weight hears much better. "
    "This is the paper's Figure 2."
)


def section() -> Component:
    """The slider and the map."""
    words = [
        *sliders(_SLIDERS),
        html.P(id="pair-finding", className="verdict"),
        html.P(_MAP, className="caption"),
    ]
    return html.Section(
        [
            heading("When does the mast choose layers?", _INTRODUCTION),
            script_holder("pair-script", "The choice for two phones"),
            html.Div(
                [html.Div([html.H2("Who is served"), *words]), graph("decisions-chart")],
                className="card pair",
            ),
        ],
        **attributes(data_section="pair"),
    )


def connect(app: Dash) -> None:
    """Add the section's route."""
    outputs = [
        ("pair-finding", "children"),
        ("decisions-chart", "figure"),
        ("pair-script", "children"),
    ]
    connect_sliders(app, "pair", SIGNALS | _SLIDERS, _show, outputs)


def _show(lead_db: float, far_db: float, far_weight: float) -> tuple[str, Figure, str]:
    snr_db, weights = [far_db, far_db + lead_db], [far_weight, 1.0]
    snr = from_db(snr_db)
    return (
        _in_words(allocate(snr, np.array(weights)), allocate(snr, np.array(weights), k_max=1)),
        decisions_figure(snr, far_weight),
        pair_script(snr_db, weights),
    )


def _in_words(layered: Allocation, in_turn: Allocation) -> str:
    alone = _PHONES[in_turn.power.argmax()]
    if layered.power.min() == 0:
        return f"The {alone} phone gets this slot to itself: layers gain nothing here."
    far, near = (f"{100 * share:.3g}%" for share in layered.power)
    return (
        f"Layers serve both, with {far} of the power for the far phone and {near} for the near "
        f"one. Taking turns would serve only the {alone} phone."
    )
