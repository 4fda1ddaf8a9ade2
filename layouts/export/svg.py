"""The page's figures as SVG, drawn by Matplotlib, since Plotly needs a browser for that."""

import html
import io
import textwrap
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import rcParams, style, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from layouts.figures.style import Figure, Trace
from layouts.figures.theory import THEORY

Legend = list[tuple[Any, str]]  # what is drawn, and its name

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "superpose",
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b9c0cc",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ef",
    "legend.frameon": False,
}
_LETTERS_AN_INCH = 11  # of a figure, for the labels along its axis
_DASHES = {"solid": "-", "dot": ":", "dash": "--", "dashdot": "-."}
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle-up": "^", "x": "X", "star": "*"}
_SHORT_NAME = 28  # letters, of which three fit side by side in a legend
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's style is global

_MAP_MARKERS: Any = {
    "circle": {"marker": "o"},
    "circle-open": {"marker": "o", "markersize": 26, "markerfacecolor": "none"},
    "x-thin-open": {"marker": "x"},
    "square-open": {"marker": "s", "markersize": 3.5, "markerfacecolor": "none"},
}


@contextmanager
def styled(changes: Mapping[str, Any]) -> Iterator[None]:
    """Our style, whatever the program around has set, for one thread at a time."""
    with _ONE_AT_A_TIME, style.context(["default", _STYLE | dict(changes)]):
        yield


def svg_of(figure: Figure, title: str = "", description: str = "", height: float = 4.2) -> str:
    """Lines, bands, stacked areas, bars and maps, with their axes and legend."""
    with styled({}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # text stays text, for the viewer's own fonts
        canvas = Canvas((7.2, height), layout="constrained")
        axes = canvas.subplots()
        axes.set_title(title, loc="left", fontweight="bold")
        if legend := draw(axes, figure):
            columns = 3 if max(len(name) for _, name in legend) <= _SHORT_NAME else 2
            canvas.legend(*zip(*legend, strict=True), loc="outside lower center", ncols=columns)
        about = {"Description": description} if description else {}
        out = io.StringIO()
        canvas.savefig(
            out, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")) | about
        )
    return out.getvalue()[out.getvalue().index("<svg") :]


def draw(axes: Axes, figure: Figure) -> Legend:
    """Draw all but the legend, and return what belongs in it."""
    if is_map(figure):
        draw_map(axes, figure)
        return list(zip(*axes.get_legend_handles_labels(), strict=True))
    layout, placed = figure["layout"], _by_place(axes, figure)
    traces = [trace for trace in placed if trace.get("meta") != THEORY]
    floor: dict[Any, float] = defaultdict(float)
    bars = [t for t in traces if t["type"] == "bar"] if layout.get("barmode") == "group" else []
    drawn = [(_grouped_bars(axes, t, i, len(bars)), t) for i, t in enumerate(bars)]
    drawn += [(_draw(axes, trace, floor), trace) for trace in traces[len(bars) :]]
    for shape in layout.get("shapes", []):
        axes.axhline(shape["y0"], color=shape["line"]["color"], linestyle=":")
    _set_axes(axes, layout)
    rings = _rings(axes, [trace for trace in placed if trace.get("meta") == THEORY])
    listed = [
        (shape, t) for shape, t in drawn if layout.get("showlegend") and t.get("showlegend", True)
    ]
    legend = [(shape, html.unescape(trace["name"])) for shape, trace in listed]
    return legend + rings + _overloads(axes, traces)


def _by_place(axes: Axes, figure: Figure) -> list[Trace]:
    """The traces, with each name along the axis replaced by its place."""
    traces, layout = figure["data"], figure["layout"]
    names = list(dict.fromkeys(x for trace in traces for x in trace["x"]))
    if not any(isinstance(x, str) for x in names) and layout.get("barmode") != "group":
        return list(traces)
    places = {name: place for place, name in enumerate(names)}
    axes.set_xticks(range(len(names)), [html.unescape(str(name)) for name in names])
    axes.grid(visible=False, axis="x")
    return [trace | {"x": [places[x] for x in trace["x"]]} for trace in traces]


def _rings(axes: Axes, traces: list[Trace]) -> Legend:
    """Draw the long-run optimum as rings in each scheduler's colour, with one entry for all."""
    look: Any = {"linestyle": "none", "marker": "o", "markerfacecolor": "none", "clip_on": False}
    look |= {"markersize": 0.9 * rcParams["font.size"], "markeredgewidth": 0.8}
    for trace in traces:
        x, y = (np.array(trace[name], float) for name in "xy")
        axes.plot(x, y, color=trace["marker"]["color"], **look)
        heights = np.r_[axes.get_ylim(), y]  # the axis was fitted to the curves alone
        axes.set_ylim(np.nanmin(heights), np.nanmax(heights))
    return [(Line2D([], [], color="black", **look), "Theory")] if traces else []


def _overloads(axes: Axes, traces: list[Trace]) -> Legend:
    """Draw a cross at each overloaded point, which the page shows as a cross or an open marker."""
    points = []
    for trace in traces:
        symbol = trace.get("marker", {}).get("symbol")
        each = zip(trace["x"], trace["y"], strict=True)
        if isinstance(symbol, list):
            points += [p for p, own in zip(each, symbol, strict=True) if own.endswith("-open")]
        elif trace.get("mode") == "markers":
            points += each
    if not points:
        return []
    x, y = np.array(points, float).T
    return [(axes.plot(x, y, "x", color="black", markersize=5, clip_on=False)[0], "Overload")]


def _draw(axes: Axes, trace: Trace, floor: dict[Any, float]) -> Any:
    x, y = trace["x"], np.array(trace["y"], float)
    if "base" in trace:
        marker = trace["marker"]
        edge = {"edgecolor": marker["line"]["color"], "linewidth": marker["line"]["width"]}
        if "pattern" in marker:  # Matplotlib hatches in the colour of the edge
            edge |= {"hatch": "////", "edgecolor": marker["pattern"]["fgcolor"]}
        return axes.bar(x, y, trace["width"], trace["base"], color=marker["color"], **edge)
    if trace["type"] == "bar" or "stackgroup" in trace:
        base = np.array([floor[place] for place in x])
        floor.update(zip(x, base + y, strict=True))
        if trace["type"] == "bar":
            width = 0.8 * min(np.diff(x), default=1)
            return axes.bar(x, y, width, bottom=base, color=trace["marker"]["color"])
        return axes.fill_between(
            x, base, base + y, facecolor=_colour(trace["fillcolor"]), linewidth=0
        )
    if trace.get("fill") == "toself":
        return axes.fill(x, y, color=_colour(trace["fillcolor"]), linewidth=0)[0]
    if trace.get("mode") == "text":
        for place, height, text in zip(x, y, trace["text"], strict=True):
            axes.annotate(text, (place, height), (0, 2), textcoords="offset points", ha="center")
        return None
    for place, height, text in zip(x, y, trace.get("text", []), strict=False):
        axes.annotate(text, (place, height), (4, 4), textcoords="offset points", fontsize="small")
    if trace["mode"] == "markers":  # crosses, which `_overloads` draws
        return None
    line, symbol = trace["line"], trace["marker"]["symbol"]
    symbol = symbol[0].removesuffix("-open") if isinstance(symbol, list) else symbol
    return axes.plot(
        x,
        y,
        color=line["color"],
        linestyle=_DASHES[line["dash"]],
        drawstyle="steps-post" if line.get("shape") == "hv" else "default",
        marker=_MARKERS[symbol.removesuffix("-open")] if "markers" in trace["mode"] else None,
        markerfacecolor="white" if symbol.endswith("-open") else line["color"],
        markersize=7 if symbol.startswith("star") else 4,  # a star fills little of its size
    )[0]


def _grouped_bars(axes: Axes, trace: Trace, place: int, count: int) -> Any:
    middles, width = np.array(trace["x"]), 0.8 / count
    heights, errors = (
        np.array(values, float) for values in (trace["y"], trace["error_y"]["array"])
    )
    x = middles + (place + 0.5) * width - 0.4
    return axes.bar(
        x, heights, width, yerr=errors, color=trace["marker"]["color"], ecolor="#566076"
    )


def _colour(rgba: str) -> tuple[float, float, float, float]:
    red, green, blue, opacity = map(float, rgba[5:-1].split(","))
    return red / 255, green / 255, blue / 255, opacity


def _set_axes(axes: Axes, layout: dict[str, Any]) -> None:
    for note in layout.get("annotations", []):
        axes.text(0.5, 0.5, note["text"], ha="center", transform=axes.transAxes)
    if not layout["xaxis"].get("visible", True):
        axes.set_axis_off()
        return
    for name, ours in (("x", axes.xaxis), ("y", axes.yaxis)):
        options = layout[f"{name}axis"]
        axes.set(**{f"{name}label": html.unescape(options["title"]["text"])})
        if options.get("type") == "log":
            axes.set(**{f"{name}scale": "log"})
        if "range" in options:
            axes.set(**{f"{name}lim": options["range"]})
        elif options.get("rangemode") == "tozero":
            low, high = ours.get_view_interval()
            limits = options.get("autorangeoptions", {})
            span = (
                max(min(low, 0), limits.get("clipmin", 0)),
                min(high, limits.get("clipmax", high)),
            )
            axes.set(**{f"{name}lim": span})
        _set_ticks(ours, options)
        if options.get("automargin") is True and name == "x":
            _wrap_labels(axes)


def _wrap_labels(axes: Axes) -> None:
    """Break long names of categories into lines, or slant them if a single word is too long."""
    labels = [label.get_text() for label in axes.get_xticklabels()]
    letters = int(_LETTERS_AN_INCH * axes.figure.bbox.width / axes.figure.dpi / max(len(labels), 1))
    if any(len(word) > letters for label in labels for word in label.split()):
        axes.set_xticks(axes.get_xticks(), labels, rotation=35, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(axes.get_xticks(), [textwrap.fill(label, letters) for label in labels])


def _set_ticks(axis: Axis, options: dict[str, Any]) -> None:
    if options.get("type") == "category":
        return
    if options.get("tickformat", "").endswith("%"):
        axis.set_major_formatter(percent_tick)
    elif "tickvals" in options:
        axis.set_ticks(options["tickvals"], options.get("ticktext"))
    elif options.get("tickformat") == "d" or (options.get("dtick") and "type" not in options):
        axis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    elif options.get("type") == "log":
        steps = (1, 2, 5) if options.get("dtick") != 1 else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=steps))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
        axis.set_minor_formatter(ticker.NullFormatter())


def percent_tick(fraction: float, place: float) -> str:
    """An axis's label for a fraction, with no more decimals than it needs."""
    return f"{round(100 * fraction, 6):z,g}%".replace("-", "−")


def is_map(figure: Figure) -> bool:
    """Whether the figure is a heat map, which `draw_map` draws."""
    return any(trace["type"] == "heatmap" for trace in figure["data"])


def draw_map(axes: Axes, figure: Figure) -> None:
    """The cells, their scale, the marks over them, and both axes."""
    heat, *marks = figure["data"]
    gains = np.array(heat["z"], float)
    stops = [(place, _on_white(colour)) for place, colour in heat["colorscale"]]
    scale = LinearSegmentedColormap.from_list("gain", stops, N=255)
    edges = (np.arange(count + 1) - 0.5 for count in gains.shape[::-1])
    axes.grid(visible=False)
    cells = axes.pcolormesh(*edges, gains, cmap=scale, vmin=heat["zmin"], vmax=heat["zmax"])
    cells.set_edgecolor("face")  # or viewers show hairlines between the cells
    label = html.unescape(heat["colorbar"]["title"]["text"])
    axes.figure.colorbar(cells, ax=axes, label=label, format=ticker.FuncFormatter(percent_tick))
    for trace in marks:
        x, y = (np.array(trace[name], float) for name in "xy")
        if trace["mode"] == "lines":
            axes.plot(x, y, color=trace["line"]["color"], label=trace["name"])
        elif trace["mode"] == "text":
            for column, row, text in zip(x, y, trace["text"], strict=True):
                axes.text(column, row, text, ha="center", va="center", weight="bold")
        else:
            marker = trace["marker"]
            look = {"color": marker["color"], "label": trace["name"], "clip_on": False}
            axes.plot(x, y, linestyle="none", **_MAP_MARKERS[marker["symbol"]], **look)
    for name, ours in (("xaxis", axes.xaxis), ("yaxis", axes.yaxis)):
        options = figure["layout"][name]
        ours.set_label_text(html.unescape(options["title"]["text"]))
        ours.set_ticks(options["tickvals"], [html.unescape(text) for text in options["ticktext"]])
    axes.set(xlim=figure["layout"]["xaxis"]["range"], ylim=figure["layout"]["yaxis"]["range"])


def _on_white(rgba: str) -> list[float]:
    *channels, opacity = map(float, rgba[5:-1].split(","))
    return [1 - opacity * (1 - channel / 255) for channel in channels]
