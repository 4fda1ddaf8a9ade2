"""The gain over two settings, as a heat map with its break-even line.

Values stand at equal steps, whatever their spacing, so that numbers and names are drawn alike.
A point without a result has no colour, since its neighbours' may have the opposite sign.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from contourpy import contour_generator

from layouts.figures.style import GREY, Figure, Trace, as_text, axis, blank, figure, translucent
from scheduler.arrays import Floats, Ints
from scheduler.studies.core.outcome import OVERLOAD, Chart
from scheduler.studies.core.parameters import SweptValue
from scheduler.wording import percent, shown

_INK = "#172033"  # the style sheet gives what has this colour the theme's own
_LOSS, _GAIN = "#e8710a", "#1f7fe0"
# Zero is nearly clear, so that it has the page's colour in either theme.
_SCALE = [
    [0, translucent(_LOSS, 0.95)],
    [0.499, translucent(_LOSS, 0.06)],
    [0.5, translucent("#8892a4", 0.06)],
    [0.501, translucent(_GAIN, 0.06)],
    [1, translucent(_GAIN, 0.95)],
]
_LEAST_RANGE = 0.05  # or noise would get the strongest colours
_ROUNDING = 1e-9  # a gain of exactly nothing lies outside the line
_NEARLY_HALF = 0.49999
_MOST_TICKS = 12
_SCENE, _WAITING = "This scene", "No result"


class _Cell(NamedTuple):
    """A point of the map."""

    gain: float | None = None
    ci95: float | None = None
    remark: str = ""

    @property
    def is_waiting(self) -> bool:
        return self.gain is None and not self.remark


def map_figure(chart: Chart, waiting: str = "") -> Figure:
    """The figure of a map, or the words ``waiting`` while it has no result."""
    columns = list(dict.fromkeys(x for series in chart.series for x in series.x))
    rows = [s.name if s.second_value is None else s.second_value for s in chart.series]
    cells = _cells(chart, columns)
    if all(cell.is_waiting for row in cells for cell in row):
        return blank(waiting if chart.series else "There is no gain to show.")
    gains = np.array([[cell.gain for cell in row] for row in cells], float)
    most = float(np.nanmax(np.abs(gains), initial=_LEAST_RANGE))
    heat = {
        "type": "heatmap",
        "z": np.where(np.isnan(gains), np.array(None), gains).tolist(),
        "zmin": -most,
        "zmax": most,
        "colorscale": _SCALE,
        "colorbar": {
            "title": {"text": as_text(chart.y_title.removesuffix(" (%)")), "side": "right"},
            "tickformat": "+,.1~%",
            "thickness": 10,
            "outlinewidth": 0,
            "xpad": 4,
            "ypad": 0,
        },
        "hovertext": [
            [_hover(chart, x, y, cell) for x, cell in zip(columns, row, strict=True)]
            for y, row in zip(rows, cells, strict=True)
        ],
        "hoverinfo": "text",
    }
    line = _break_even(gains, chart.mark or 0, columns, rows)
    marks = [line, _overloads(cells), _gaps(cells), _dot(chart, columns, rows)]
    traces = [heat, *(trace for trace in marks if trace["x"])]
    x, y = _axis(chart.x_title, columns), _axis(chart.second_title, rows)
    return figure(traces, x, y, chart.key, showlegend=True)


def with_gains_written(drawn: Figure) -> Figure:
    """A small map with each finished point's gain on it, and a ring for the scene's dot."""
    heat = next((trace for trace in drawn["data"] if trace["type"] == "heatmap"), None)
    if heat is None:
        return drawn
    written = {
        (x, y): percent(gain, decimals=0)
        for y, row in enumerate(heat["z"])
        for x, gain in enumerate(row)
        if gain is not None
    }
    heat["showscale"] = False
    heat["z"] = [[gain and round(gain, 2) for gain in row] for row in heat["z"]]  # as it is written
    title = {"text": heat["colorbar"]["title"]["text"], "side": "top", "font": {"size": 12}}
    drawn["layout"]["legend"]["title"] = title
    for trace in drawn["data"]:
        if trace.get("name") == _SCENE:
            trace["marker"] |= {"symbol": "circle-open", "size": 38, "line": {"width": 2}}
    texts = {"mode": "text", "text": list(written.values()), "showlegend": False}
    drawn["data"].append(_marks("Gains", list(written), textfont={"weight": 600}, **texts))
    return drawn


def _cells(chart: Chart, columns: list[SweptValue]) -> list[list[_Cell]]:
    rows = [
        dict(zip(series.x, map(_Cell, series.y, series.ci95, series.remarks()), strict=True))
        for series in chart.series
    ]
    return [[row.get(x, _Cell()) for x in columns] for row in rows]


def _hover(chart: Chart, x: SweptValue, y: SweptValue, cell: _Cell) -> str:
    gain = [percent(cell.gain, cell.ci95)] * (cell.gain is not None)
    remark = _WAITING if cell.is_waiting else cell.remark
    lines = [f"{chart.x_title}: {shown(x)}", f"{chart.second_title}: {shown(y)}", *gain, remark]
    return "<br>".join(as_text(line) for line in lines if line)


def _break_even(
    gains: Floats, level: float, columns: list[SweptValue], rows: list[SweptValue]
) -> Trace:
    (x, from_column), (y, from_row) = _nodes(columns), _nodes(rows)
    heights = np.ma.masked_invalid(gains[np.ix_(from_row, from_column)])
    pieces = contour_generator(x, y, heights, line_type="Separate").lines(level + _ROUNDING)
    points = [
        p
        for piece in pieces
        for p in (*np.round(np.asarray(piece, float), 4).tolist(), (None, None))
    ]
    name = f"A gain of {100 * level:g}%" if level else "Break-even"
    return _marks(name, points, mode="lines", line={"color": _INK, "dash": "solid", "width": 2})


def _nodes(values: list[SweptValue]) -> tuple[Floats, Ints]:
    """Places along an axis for the line to be interpolated between, and the cell of each.

    They reach the border. Nothing lies between two names, so there the line follows the edges.
    """
    cells = np.arange(len(values))
    if any(isinstance(value, str) for value in values):
        return np.add.outer(cells, [-_NEARLY_HALF, _NEARLY_HALF]).ravel(), cells.repeat(2)
    return np.r_[-0.5, cells, cells[-1] + 0.5], np.r_[0, cells, cells[-1]]


def _overloads(cells: list[list[_Cell]]) -> Trace:
    points = _points_where(cells, lambda cell: cell.remark == OVERLOAD)
    return _marks("Overload", points, marker={"color": _INK, "symbol": "x-thin-open", "size": 9})


def _gaps(cells: list[list[_Cell]]) -> Trace:
    """Marks where there is no result, which would otherwise look like a gain of nothing."""
    points = _points_where(cells, lambda cell: cell.is_waiting)
    return _marks(_WAITING, points, marker={"color": GREY, "symbol": "square-open", "size": 6})


def _points_where(
    cells: list[list[_Cell]], holds: Callable[[_Cell], bool]
) -> list[tuple[int, int]]:
    return [(x, y) for y, row in enumerate(cells) for x, cell in enumerate(row) if holds(cell)]


def _dot(chart: Chart, columns: list[SweptValue], rows: list[SweptValue]) -> Trace:
    x, y = map(_place, chart.dot, (columns, rows)) if chart.dot else (None, None)
    points = [] if x is None or y is None else [(x, y)]
    marker = {"color": _INK, "symbol": "circle", "size": 11}
    return _marks(_SCENE, points, marker=marker, cliponaxis=False)


def _marks(name: str, points: Sequence[Sequence[float | None]], **look: Any) -> Trace:
    x, y = ([point[i] for point in points] for i in (0, 1))
    usual = {"type": "scatter", "mode": "markers", "hoverinfo": "skip", "showlegend": True}
    return usual | {"name": name, "x": x, "y": y, **look}


def _place(value: SweptValue, values: list[SweptValue]) -> float | None:
    """Along an axis, or None beyond it. Values at nearly equal ratios count as logarithmic.

    >>> _place(15, [0, 10, 20]), _place(10, [1, 100, 10_000]), _place(30, [0, 10, 20])
    (1.5, 0.5, None)
    """
    if value in values:
        return values.index(value)
    numbers = sorted((v, place) for place, v in enumerate(values) if not isinstance(v, str))
    if isinstance(value, str) or not numbers or not numbers[0][0] < value < numbers[-1][0]:
        return None
    known, places = np.array(numbers, float).T
    if known[0] > 0 and _unevenness(np.log(known)) < _unevenness(known):
        known, value = np.log(known), np.log(value)
    return round(float(np.interp(value, known, places)), 4)


def _unevenness(rising: Floats) -> float:
    steps = np.diff(rising)
    return float(steps.max() / steps.min())


def _axis(title: str, values: list[SweptValue]) -> dict[str, Any]:
    places = list(range(0, len(values), -(-len(values) // _MOST_TICKS)))
    return axis(
        as_text(title),
        tickvals=places,
        ticktext=[as_text(shown(values[place])) for place in places],
        range=[-0.5, len(values) - 0.5],
        automargin=True,
        showgrid=False,
        zeroline=False,
        fixedrange=True,
    )
