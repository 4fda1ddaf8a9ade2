"""The paper's Figures 1 and 2, for a far and a near phone."""

import numpy as np

from layouts.figures.style import (
    DISTANCE_COLOURS,
    Figure,
    Trace,
    axis,
    figure,
    look_of,
    translucent,
)
from scheduler.allocation.ideal.two_users import decision_borders
from scheduler.arrays import Floats, from_db, to_db
from scheduler.narrative.snapshot import plain

USER_COLOURS = (DISTANCE_COLOURS[-1], DISTANCE_COLOURS[1])  # far and near

_FAR_DB, _NEAR_DB = (-12, 25), (-12, 55)
_INK = "#172033"  # the style sheet gives what has this colour the theme's own


def region_figure(edge: Floats, turns: Floats, layers: Floats) -> Figure:
    """The rate region as Export saves it. Speeds are in Mbit/s, with the near phone first."""
    traces = []
    for name, key, line, point in (
        ("Superposition", "sc", edge, layers),
        ("Time sharing", "ts", edge[:, [0, -1]], turns),
    ):
        look = {"color": look_of(key).colour}
        dot = {"mode": "markers", "marker": look | {"size": 12}, "showlegend": False}
        traces += [_path(name, *line) | {"line": look}, _path(name, *point[:, None]) | dot]
    x, y = (axis(f"{who} user's rate (Mbit/s)", rangemode="tozero") for who in ("Near", "Far"))
    return figure(traces, x, y)


def decisions_figure(snr: Floats, far_weight: float) -> Figure:
    """Who is served at each pair of SNRs. The near phone has the weight 1, and comes second."""
    low, high = _NEAR_DB
    far_db = np.linspace(*_FAR_DB, 371)
    borders = decision_borders(from_db(far_db), far_weight)
    joins, takes_turn, takes_all = (np.clip(to_db(border), low - 1, high + 1) for border in borders)

    def area(name: str, lower: Floats, upper: Floats, colour: str) -> Trace:
        outline = _path(name, np.append(far_db, far_db[::-1]), np.append(lower, upper[::-1]))
        look = {"fill": "toself", "fillcolor": translucent(colour, 0.45), "line": {"width": 0}}
        return outline | look

    dashed = {"line": {"color": _INK, "width": 1.5, "dash": "dash"}}
    dot = {
        "mode": "markers",
        "marker": {"color": _INK, "size": 14},
        "hoverinfo": "x+y",
    }
    traces = [
        area("Far phone alone", np.full_like(far_db, low), joins, USER_COLOURS[0]),
        area("Both, in layers", joins, takes_all, look_of("exact").colour),
        area("Near phone alone", takes_all, np.full_like(far_db, high + 1), USER_COLOURS[1]),
        _path("Where turns switch phones", far_db, takes_turn) | dashed,
        _path("This pair", *to_db(snr)[:, None]) | dot,
    ]
    x, y = (
        axis(f"The {phone} phone's signal (SNR, dB)", range=span, zeroline=False, fixedrange=True)
        for phone, span in (("far", _FAR_DB), ("near", _NEAR_DB))
    )
    return figure(traces, x, y)


def _path(name: str, x: Floats, y: Floats) -> Trace:
    usual = {"type": "scatter", "mode": "lines", "hoverinfo": "skip"}
    return usual | {"name": name, "x": plain(x), "y": plain(y)}
