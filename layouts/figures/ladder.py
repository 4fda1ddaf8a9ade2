"""The verdict's ladder: a bar for what is left of the gain after each step."""

from layouts.figures.style import GREY, Figure, axis, figure
from scheduler.studies.core.outcome import OVERLOAD, Chart
from scheduler.wording import percent

_PAYS, _FALLS_SHORT, _LOSES = "#1f7fe0", "#8fb4dc", "#e8710a"
_NO_LABEL = (
    "\N{NO-BREAK SPACE}"  # Plotly drops an empty label, and is late to draw it once it is set
)
_ROOM_FOR_LABELS = 0.16  # of the bars' span


def ladder_figure(chart: Chart) -> Figure:
    """The ladder's bar chart. Every step has its place from the start, so no bar moves later."""
    (gains,), mark = chart.series, chart.mark or 0.0
    points = [(gain or 0.0, ci95 or 0.0) for gain, ci95 in zip(gains.y, gains.ci95, strict=True)]
    # An early interval can be far wider than any bar.
    tops = [max(gain + min(ci95, mark), 0.0) for gain, ci95 in points]
    low, high = min(0.0, *(gain - min(ci95, mark) for gain, ci95 in points)), max(mark, *tops)
    # Bars after the deciding step are what-ifs. Verdicts of earlier releases have none.
    own = gains.x.index(chart.dot[0]) + 1 if chart.dot else len(points)
    bars = {
        "type": "bar",
        "name": gains.name,
        "x": gains.x,
        "y": gains.y,
        "error_y": {"array": gains.ci95, "color": GREY, "thickness": 1, "width": 3},
        "marker": {
            "color": [
                _colour(gain, mark) if i < own else GREY for i, (gain, _) in enumerate(points)
            ]
        },
        "hovertext": [percent(*pair) for pair in zip(gains.y, gains.ci95, strict=True)],
        "hoverinfo": "x+text",
    }
    words = [
        OVERLOAD
        if place in gains.overloaded
        else _NO_LABEL
        if y is None
        else percent(y, decimals=0)
        for place, y in enumerate(gains.y)
    ]
    labels = {
        "type": "scatter",
        "mode": "text",
        "x": gains.x,
        "y": tops,
        "text": words,
        "textposition": "top center",
        "cliponaxis": False,
        "textfont": {"size": 13, "weight": 600},
        "hoverinfo": "skip",
    }
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": mark, "y1": mark}
    line |= {"line": {"color": GREY, "dash": "dot", "width": 1.5}, "layer": "below"}
    divider = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": own - 0.5, "x1": own - 0.5}
    divider["line"] = {"color": GREY, "width": 1}
    span = [1.05 * low, high + _ROOM_FOR_LABELS * (high - low)]
    y = axis("Layers' gain", tickformat=",.0%", range=span, fixedrange=True, showgrid=False)
    x = axis("", type="category", automargin="height", fixedrange=True, showgrid=False)
    x["autotickangles"] = [0, -45]  # leaning the other way, the last name is cut on a phone
    drawn = figure(
        [bars, labels],
        x,
        y,
        chart.key,
        showlegend=False,
        shapes=[line, *[divider] * (own < len(points))],
    )
    drawn["layout"] |= {"barmode": "group", "bargap": 0.35}
    drawn["layout"]["margin"]["b"] = 26
    return drawn


def _colour(gain: float, mark: float) -> str:
    return _PAYS if gain >= mark else _FALLS_SHORT if gain >= 0 else _LOSES
