"""What the receiver sees: two layers of QPSK on their way, and how often they fail."""

from itertools import chain

import numpy as np
from dash import Dash, html
from dash.development.base_component import Component

from layouts.controls.components import attributes, card, graph
from layouts.figures.receiver import constellations, error_figure
from layouts.figures.style import Figure
from layouts.pages.explain.scripts import receiver_script, script_holder
from layouts.pages.explain.sliders import Slider, connect_sliders, heading, sliders
from scheduler import fixed_split
from scheduler.arrays import Floats, to_db
from scheduler.theory.fixed_split import two_users
from scheduler.wording import to_digits

_SNR_DB = np.arange(41.0)
_ROUNDS = 50  # of all 16 symbols, in a picture
_RAREST = 1e-6

_SLIDERS = {
    "far-power": Slider("The far phone's share of the power", (50, 99), 1, 80, "%"),
    "far-snr": Slider("The far phone's signal", (0, 40), 1, 13, " dB"),
    "near-snr": Slider("The near phone's signal", (0, 40), 1, 25, " dB"),
}
_INTRODUCTION = (
    "The mast adds a loud layer for the far phone to a quiet layer for the near one. Give the far "
    "phone too little power, and the layers run into each other. Give it too much, and the quiet "
    "layer drowns in noise. These phones correct no errors, so they need stronger signals than the "
    "pair above."
)
# Each picture's id: its title and its words.
_PICTURES = {
    "sent-picture": (
        "1. What is sent",
        "A symbol is a point: a long blue step for the far phone, plus a short yellow one for the "
        "near phone. Each direction stands for two bits.",
    ),
    "far-picture": (
        "2. The far phone hears",
        "Noise scatters the symbols, but only their quarter counts. The blue ones were sent as "
        "11. Red crosses strayed, and are misread.",
    ),
    "near-picture": (
        "3. The near phone hears",
        "Its own 01, in yellow, is in four places. So it too reads the quarter first, which tells "
        "it the far phone's long step.",
    ),
    "cancelled-picture": (
        "4. It cancels, and reads",
        "It subtracts that long step, and the four places become one. Now the quarter gives its "
        "own two bits.",
    ),
}
_QUARTERS = ("01", "11", "00", "10")  # row by row
_OUTAGE = (
    "Real signals fade, and at times cannot carry a phone's 1 bit/s/Hz: an outage. Turns get the "
    "same total power, and the shares of time and power that are best for both phones."
)
_BIT_ERRORS = (
    "In the same fading, with no error correction. In turns each phone has half the time, so it "
    "sends four bits a symbol (16-QAM) in place of two (QPSK), with the same energy per bit."
)


def section() -> Component:
    """The sliders, the four pictures and the two charts."""
    pictures = [_picture(id, title, words) for id, (title, words) in _PICTURES.items()]
    charts = [
        _chart("Outage", "outage-chart", _OUTAGE),
        _chart("Bit errors", "bit-errors-chart", _BIT_ERRORS),
    ]
    fading = html.Summary("When signals fade: outage and bit errors, in layers and in turns")
    return html.Section(
        [
            heading("How can one signal carry two messages?", _INTRODUCTION),
            script_holder("receiver-script", "What the receiver sees"),
            html.Div(sliders(_SLIDERS), className="card receiver-controls"),
            html.Div(pictures, className="receiver-views"),
            html.P(id="receiver-finding", className="verdict"),
            html.Details([fading, html.Div(charts, className="receiver-charts")]),
        ],
        **attributes(data_section="receiver"),
    )


def _picture(id: str, title: str, words: str) -> Component:
    bits = html.Div([html.Span(text) for text in _QUARTERS], **attributes(aria_hidden="true"))
    plane = html.Div([html.Img(id=id, alt=""), bits], className="plane")
    return card(title, [plane, html.P(words)], name="picture")


def _chart(title: str, id: str, caption: str) -> Component:
    body = [graph(id), html.P(id=f"{id}-words"), html.P(caption, className="caption")]
    return card(title, body, name="against-snr")


def connect(app: Dash) -> None:
    """Add the section's route."""
    words = ("receiver-finding", "outage-chart-words", "bit-errors-chart-words")
    outputs = [
        *((id, "children") for id in words),
        *((id, part) for id in _PICTURES for part in ("src", "alt")),
        *((id, "figure") for id in ("outage-chart", "bit-errors-chart")),
        ("receiver-script", "children"),
    ]
    connect_sliders(app, "receiver", _SLIDERS, _show, outputs)


def _show(far_percent: float, far_db: float, near_db: float) -> list[str | Figure]:
    power, snr_db = np.array([far_percent, 100 - far_percent]) / 100, np.array([far_db, near_db])
    along = np.column_stack([_SNR_DB, _SNR_DB])
    outage = two_users.outage_curves(power, along)
    bit_errors = two_users.bit_error_curves(power, along)
    return [
        _finding(power, snr_db),
        _on_outage(power),
        _on_bit_errors(two_users.bit_error_curves(power, snr_db[None])),
        *chain(*constellations(two_users.receive(power, snr_db, _ROUNDS))),
        error_figure("Time in outage", _SNR_DB, outage, snr_db),
        error_figure("Bits that are wrong", _SNR_DB, bit_errors, snr_db),
        receiver_script(far_percent, far_db, near_db),
    ]


def _finding(power: Floats, snr_db: Floats) -> str:
    table = fixed_split(snr_db, power, modulation="qpsk", fading="none")
    if any(table.note):
        return (
            "This split can never be decoded: the two steps are equally long, so different "
            "messages land on the same point, and no SNR tells them apart."
        )
    far, near = map(_one_in, table.bit_error_rate)
    return f"Here the far phone misreads {far}, and the near phone {near}."


def _one_in(odds: float) -> str:
    """A bit error rate, to two digits.

    >>> _one_in(0.01913), _one_in(0.4), _one_in(3.7e-5), _one_in(0)
    ('1 bit in 52', '1 bit in 2.5', '1 bit in 27,000', 'less than 1 bit in a million')
    """
    if odds < _RAREST:
        return "less than 1 bit in a million"
    return f"1 bit in {to_digits(1 / odds, 2):,.7g}"


def _on_outage(power: Floats) -> str:
    need = two_users.layered_need(power)
    if not np.isfinite(need).all():
        return "In layers, both phones are always in outage."
    ratio = two_users.power_for_turns(need)
    if abs(ratio - 1) < 0.005:
        return "To match both phones' outage, taking turns needs as much power as layers."
    amount = f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} power"
    return (
        f"To match both phones' outage, taking turns needs {amount} ({abs(to_db(ratio)):.2f} dB)."
    )


def _on_bit_errors(now: two_users.Curves) -> str:
    far, near = (
        f"{100 * layered:.2g}% in layers, {100 * in_turn:.2g}% in turns"
        for layered, in_turn in zip(now.layered[0], now.in_turn[0], strict=True)
    )
    return f"At the dots, far: {far}. Near: {near}."
