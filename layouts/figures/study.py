"""A study's charts."""

from itertools import pairwise
from typing import Any

from layouts.figures.curves import Curve, line, range_of_lines, with_bands
from layouts.figures.gain_map import map_figure
from layouts.figures.ladder import ladder_figure
from layouts.figures.style import (
    DISTANCE_COLOURS,
    GREY,
    Figure,
    Look,
    Trace,
    as_text,
    axis,
    blank,
    figure,
    log_scale,
    looks,
    translucent,
)
from scheduler.narrative.titles import CHOICES
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.sweep import Plan
from scheduler.wording import shown

_SPAN_FOR_LOG_AXIS = 50
_ROOM_FOR_A_NOTE, _PIXELS_FOR_A_NOTE = 0.04, 32
_PIXELS_FOR_A_SIGN = 10
_OURS, _THEIRS = Look("#2b8cdc", "solid", "circle"), Look(GREY, "dash", "diamond-open")
_SHADES = (
    _OURS,
    Look("#d9822b", "solid", "square"),
    Look("#2a9d78", "solid", "diamond"),
    Look("#9c47b8", "solid", "triangle-up"),
)


def study_figure(plan: Plan, chart: Chart, waiting: str = "") -> Figure:
    """The figure of one chart, or the words ``waiting`` while it has no points."""
    if chart.kind == "map":
        return map_figure(chart, waiting)
    if chart.kind == "ladder":
        return ladder_figure(chart)
    if not any(series.x for series in chart.series):
        return blank(waiting)
    x = axis(chart.x_title, zeroline=False, **_scale(chart))
    if chart.kind == "areas":
        y = axis(chart.y_title, tickformat=".0%", range=[0, 1])
        return figure(_areas(chart), x, y, chart.key, showlegend=True)
    if chart.kind == "region":
        x = axis(chart.x_title, rangemode="tozero")
        y = axis(chart.y_title, rangemode="tozero")
        return figure(list(map(_edge, chart.series)), x, y, chart.key, showlegend=True)
    if chart.kind == "reference":
        x |= {"tickvals": chart.series[0].x}
        y = axis(chart.y_title, zeroline=False)
        return figure(_over_a_reference(chart), x, y, chart.key, showlegend=True)
    styles = looks(plan.sweeps[chart.sweep].schedulers())
    curves = [_curve(series, styles, x.get("type") == "category") for series in chart.series]
    percentages = {"tickformat": "+" * chart.signed + ",.1~%"} if chart.unit == "%" else {}
    crosses = [_overloads(c, s) for c, s in zip(curves, chart.series, strict=True) if s.overloaded]
    mark = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": chart.mark, "y1": chart.mark}
    shapes = [mark | {"line": {"color": GREY, "dash": "dot", "width": 1.5}}] if chart.mark else []
    if chart.kind == "bars":
        y = axis(chart.y_title, **percentages)
        bars = [_bars(curve, chart.unit) for curve in curves]
        return figure(
            bars + crosses, x, y, chart.key, showlegend=True, barmode="group", shapes=shapes
        )
    traces: list[Trace] = []
    for curve, series in zip(curves, chart.series, strict=True):
        traces += with_bands([curve], chart.unit, series.notes or [shown(x) for x in series.x])
        if not chart.signed:
            traces[-1]["hovertext"] = [t.replace("<br>+", "<br>") for t in traces[-1]["hovertext"]]
        if series.notes and series is max(chart.series, key=lambda s: sum(y or 0 for y in s.y)):
            traces[-1] |= {
                "mode": "lines+markers+text",
                "text": _spaced(series),
                "cliponaxis": False,
            }
            traces[-1]["textposition"] = "top right"
    y = axis(chart.y_title, **percentages, **range_of_lines(curves))
    if chart.unit == "%" and not chart.signed:  # a share, whose band may pass 100%
        y["autorangeoptions"]["clipmax"] = min(y["autorangeoptions"]["clipmax"], 1.03)
    drawn = figure(traces + crosses, x, y, chart.key, showlegend=True, shapes=shapes)
    drawn["layout"]["margin"]["l"] += _PIXELS_FOR_A_SIGN * (chart.unit == "%")
    if any(series.notes for series in chart.series):
        drawn["layout"]["margin"]["r"] += _PIXELS_FOR_A_NOTE
    return drawn


def with_choice_titles(plan: Plan, chart: Chart) -> Chart:
    """The chart for the page, with choices under their titles. Exports keep keys like ``cqi``."""
    sweep = plan.sweeps.get(chart.sweep)
    if sweep is None:
        return chart

    def titled(value: Any, path: str | None) -> Any:
        return CHOICES.get(path or "", {}).get(value, value)

    paths, is_map = (sweep.parameter, sweep.second_parameter), chart.kind == "map"
    series = [
        one.model_copy(
            update={
                "x": [titled(x, sweep.parameter) for x in one.x],
                "second_value": titled(one.second_value, sweep.second_parameter),
                "name": titled(one.name, sweep.second_parameter) if is_map else one.name,
            }
        )
        for one in chart.series
    ]
    dot = chart.dot and tuple(map(titled, chart.dot, paths))
    return chart.model_copy(update={"series": series, "dot": dot})


def _edge(series: Series) -> Trace:
    """The boundary of a rate region, as a line without markers, since it has too many corners."""
    hover = "Near %{x:.2f}, far %{y:.2f} bit/s/Hz"
    return line(_curve(series, [], by_name=False), hovertemplate=hover) | {"mode": "lines"}


def _over_a_reference(chart: Chart) -> list[Trace]:
    """Our curve over the others' median, and the band from their least to their greatest."""
    ours, median, least, greatest = chart.series
    band = {
        "type": "scatter",
        "mode": "lines",
        "name": "Their range",
        "hoverinfo": "skip",
        "x": greatest.x + least.x[::-1],
        "y": greatest.y + least.y[::-1],
        "fill": "toself",
        "fillcolor": translucent(GREY, 0.25),
        "line": {"width": 0},
    }
    theirs = line(Curve(median.name, _THEIRS, median.x, median.y), hovertemplate="%{y:.1f} dB")
    curve = Curve(ours.name, _OURS, ours.x, ours.y, ours.ci95)
    return [band, theirs, *with_bands([curve], chart.unit, [f"{x}th percentile" for x in ours.x])]


def _spaced(series: Series) -> list[str]:
    """A series' notes, blanking any that would overlap the next one."""
    gaps = [abs(float(after) - float(x)) for x, after in pairwise(series.x)]
    return [
        note if gap > _ROOM_FOR_A_NOTE else ""
        for note, gap in zip(series.notes, [*gaps, 1], strict=True)
    ]


def _overloads(curve: Curve, series: Series) -> Trace:
    """A cross on the axis for each point that has no steady state."""
    return {
        "type": "scatter",
        "mode": "markers",
        "legendgroup": curve.name,
        "showlegend": False,
        "x": [curve.x[place] for place in series.overloaded],
        "y": [0] * len(series.overloaded),
        "line": {"color": curve.look.colour, "dash": "solid", "width": 0},
        "marker": {"color": curve.look.colour, "symbol": "x", "size": 9},
        "cliponaxis": False,
        "hovertext": f"{as_text(curve.name)}: overload",
        "hoverinfo": "text",
    }


def _bars(curve: Curve, unit: str) -> Trace:
    return {
        "type": "bar",
        "name": as_text(curve.name),
        "x": curve.x,
        "y": curve.y,
        "error_y": {"array": curve.ci95, "color": GREY, "thickness": 1, "width": 2},
        "marker": {"color": curve.look.colour},
        "hovertemplate": "%{y:+.1%}" if unit == "%" else f"%{{y:.1f}} {unit}",
    }


def _scale(chart: Chart) -> dict[str, Any]:
    values = [x for series in chart.series for x in series.x]
    numbers = [x for x in values if not isinstance(x, str)]
    if len(numbers) < len(values):
        return {"type": "category", "automargin": True, "autotickangles": [0, -45]}
    least = min((x for x in numbers if x > 0), default=1)
    if min(numbers) == 0 and max(numbers) > 2 * _SPAN_FOR_LOG_AXIS * least:  # no log axis has a 0
        return {"type": "category"}
    if min(numbers) > 0 and max(numbers) >= _SPAN_FOR_LOG_AXIS * min(numbers):
        return log_scale(numbers)
    whole = all(isinstance(x, int) for x in numbers) and max(numbers) - min(numbers) <= 10
    if whole:
        return {"dtick": 1}
    doubles = all(isinstance(x, int) and x > 0 and x.bit_count() == 1 for x in numbers)
    return {"tickvals": sorted(set(numbers))} if doubles and max(numbers) <= 16 else {}


def _curve(series: Series, styles: list[Look], by_name: bool) -> Curve:
    look = styles[series.scheduler or 0] if series.shade is None else _SHADES[series.shade]
    look = look._replace(dash="dash", symbol=f"{look.symbol}-open") if series.second else look
    x = [as_text(shown(x)) for x in series.x] if by_name else series.x
    return Curve(series.name, look, x, series.y, series.ci95)


def _areas(chart: Chart) -> list[Trace]:
    colours = [*DISTANCE_COLOURS[:0:-1], GREY]
    return [
        {
            "type": "scatter",
            "mode": "lines",
            "stackgroup": "all",
            "name": series.name,
            "x": series.x,
            "y": series.y,
            "line": {"width": 1, "color": colour},
            "fillcolor": translucent(colour, 0.8),
            "hovertemplate": "%{y:.1%}",
        }
        for series, colour in zip(chart.series, colours, strict=False)
    ]
