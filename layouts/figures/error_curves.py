"""Outage or bit errors of two users against SNR, in layers and in turns."""

from layouts.figures.constellation import FAR, NEAR
from layouts.figures.style import Figure, Trace, axis, figure
from scheduler.arrays import Floats
from scheduler.results.snapshot import plain
from scheduler.theory.fixed_split.two_users import Curves

_USERS = (("Far", FAR), ("Near", NEAR))
_TICKS = {
    "tickvals": [1, 0.1, 0.01, 1e-3, 1e-4],
    "ticktext": ["100%", "10%", "1%", "0.1%", "0.01%"],
}
# In the corner that no curve reaches.
_LEGEND = {"x": 0, "y": 0, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False}
_HOVER = "%{y:.3~p} at %{x} dB"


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
        "That user's mean SNR (dB)", range=plain(snr_db[[0, -1]]), fixedrange=True, zeroline=False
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
