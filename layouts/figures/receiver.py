"""Two layers of QPSK at the receiver: their constellations, and how often they fail.

The pictures are plain SVG: Plotly is too slow with a thousand markers to follow a slider.
"""

import base64
from typing import NamedTuple

import numpy as np

from layouts.figures.style import GREY, Figure, Trace, axis, figure
from layouts.figures.two_users import USER_COLOURS
from scheduler.arrays import Floats
from scheduler.narrative.snapshot import plain
from scheduler.theory.fixed_split.two_users import PAIRS, Curves, Demapped, Points, ReceivedSymbols

FAR, NEAR = USER_COLOURS

_WRONG = "#e5342b"
_HALF = 140  # of a picture's side, in hundredths of the signal's amplitude
_FOLLOWED = 1  # the highlighted symbol: loud point at top right, quiet point at top left
_ARROW_HEAD = 13

_USERS = (("Far", FAR), ("Near", NEAR))
_TICKS = {
    "tickvals": [1, 0.1, 0.01, 1e-3, 1e-4],
    "ticktext": ["100%", "10%", "1%", "0.1%", "0.01%"],
}
# In the corner that no curve reaches.
_LEGEND = {"x": 0, "y": 0, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False}
_HOVER = "%{y:.3~p} at %{x} dB"


class Picture(NamedTuple):
    """An image, and what it shows in words."""

    source: str
    description: str


def constellations(reception: ReceivedSymbols) -> list[Picture]:
    """What is sent, what each user hears, and what the near user has after cancelling."""
    loud, quiet = reception.loud, reception.quiet
    long_step, short_step = loud[_FOLLOWED], quiet[_FOLLOWED]
    same_loud, same_quiet = loud == long_step, quiet == short_step
    sent, is_followed = (loud + quiet)[:PAIRS], same_quiet[:PAIRS]
    as_sent = (
        _dots(np.unique(loud), FAR, 13)
        + _dots(sent[~is_followed], GREY, 8)
        + _dots(sent[is_followed], NEAR, 8)
        + _arrow(0, long_step, FAR)
        + _arrow(long_step, short_step, NEAR)
    )
    long_arrow, short_arrow = _arrow(0, long_step, FAR), _arrow(0, short_step, NEAR)
    far_quarter = _quarter(long_step, FAR)
    return [
        _picture(as_sent, "Four quiet points around each of four loud points."),
        _heard(reception.far, far_quarter, same_loud, FAR, long_arrow),
        _heard(reception.near, far_quarter, same_quiet, NEAR, long_arrow),
        _heard(reception.cancelled, _quarter(short_step, NEAR), same_quiet, NEAR, short_arrow),
    ]


def _heard(reading: Demapped, tint: str, coloured: np.ndarray, colour: str, arrow: str) -> Picture:
    points, is_wrong = reading
    crosses = "".join(f"M{_at(point)}m-3-3l6 6m0-6l-6 6" for point in points[is_wrong])
    return _picture(
        tint
        + _dots(points[~is_wrong & ~coloured], GREY, 4, opacity=0.75)
        + _dots(points[~is_wrong & coloured], colour, 4.5)
        + f'<path d="{crosses}" stroke="{_WRONG}" stroke-width="2"/>'
        + arrow,
        f"Of {points.size} noisy symbols, {is_wrong.sum()} lie in the wrong quarter.",
    )


def _picture(shapes: str, description: str) -> Picture:
    side = 2 * _HALF
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{-_HALF} {-_HALF} {side} {side}" '
        f'stroke-linecap="round"><path d="M{-_HALF} 0h{side}M0 {-_HALF}v{side}" stroke="{GREY}"/>'
        f"{shapes}</svg>"
    )
    encoded = base64.b64encode(svg.encode()).decode()
    return Picture(f"data:image/svg+xml;base64,{encoded}", description)


def _at(point: complex) -> str:
    return f"{100 * point.real:.1f} {-100 * point.imag:.1f}"


def _dots(points: Points, colour: str, size: float, opacity: float = 1.0) -> str:
    path = "".join(f"M{_at(point)}h.01" for point in points.tolist())
    return f'<path d="{path}" stroke="{colour}" stroke-width="{size}" opacity="{opacity}"/>'


def _quarter(point: complex, colour: str) -> str:
    across, down = _HALF * np.sign([point.real, -point.imag])
    return f'<path d="M0 0H{across}V{down}H0z" fill="{colour}" opacity="0.15"/>'


def _arrow(start: complex, step: complex, colour: str) -> str:
    head = step * min(_ARROW_HEAD / 100 / abs(step), 0.6)
    tip, neck = start + step, start + step - head
    return (
        f'<path d="M{_at(start)}L{_at(neck)}" stroke="{colour}" stroke-width="3.5"/>'
        f'<path d="M{_at(tip)}L{_at(neck + 0.45j * head)}L{_at(neck - 0.45j * head)}z" '
        f'fill="{colour}"/>'
    )


def error_figure(title: str, snr_db: Floats, curves: Curves, marks_db: Floats) -> Figure:
    """Curves over ``snr_db``, each with a mark at its user's own SNR."""
    traces = []
    for user, (name, colour) in enumerate(_USERS):
        ways = [("layers", curves.layered, "solid"), ("turns", curves.in_turn, "dash")]
        marked = int(abs(snr_db - marks_db[user]).argmin())
        for way, odds, dash in ways:
            line = {"color": colour, "width": 2.5 if dash == "solid" else 2, "dash": dash}
            traces.append(_curve(f"{name}, {way}", snr_db, odds[:, user], line))
            traces.append(_mark(traces[-1], marked))
    x = axis(
        "That phone's mean SNR (dB)", range=plain(snr_db[[0, -1]]), fixedrange=True, zeroline=False
    )
    y = axis(title, type="log", range=[-4.3, 0.1], fixedrange=True, **_TICKS)
    return figure(traces, x, y, legend=_LEGEND)


def _curve(name: str, snr_db: Floats, odds: Floats, line: Trace) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": plain(snr_db),
        "y": plain(odds),
        "line": line,
        "hovertemplate": _HOVER,
    }


def _mark(curve: Trace, point: int) -> Trace:
    is_solid = curve["line"]["dash"] == "solid"
    look = {"symbol": "circle"} if is_solid else {"symbol": "circle-open", "line": {"width": 2}}
    return {
        "type": "scatter",
        "mode": "markers",
        "name": f"{curve['name']}, now",
        "showlegend": False,
        "x": [curve["x"][point]],
        "y": [curve["y"][point]],
        "cliponaxis": False,
        "marker": {"color": curve["line"]["color"], "size": 10, **look},
        "hoverinfo": "skip",
    }
