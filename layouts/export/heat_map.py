"""A map of the gain, drawn by Matplotlib from the page's figure."""

import html

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from layouts.figures.style import Figure

_MARKERS = {"circle": "o", "x-thin-open": "x"}


def percent_tick(fraction: float, place: float) -> str:
    """An axis's label for a fraction, with no more decimals than it needs."""
    return f"{round(100 * fraction, 6):z,g}%".replace("-", "−")


def is_map(figure: Figure) -> bool:
    """Whether `draw_map` is the one to draw it."""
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
        else:
            marker = trace["marker"]
            look = {"color": marker["color"], "label": trace["name"], "clip_on": False}
            axes.plot(x, y, _MARKERS[marker["symbol"]], **look)
    for name, ours in (("xaxis", axes.xaxis), ("yaxis", axes.yaxis)):
        options = figure["layout"][name]
        ours.set_label_text(html.unescape(options["title"]["text"]))
        ours.set_ticks(options["tickvals"], [html.unescape(text) for text in options["ticktext"]])
    axes.set(xlim=figure["layout"]["xaxis"]["range"], ylim=figure["layout"]["yaxis"]["range"])


def _on_white(rgba: str) -> list[float]:
    *channels, opacity = map(float, rgba[5:-1].split(","))
    return [1 - opacity * (1 - channel / 255) for channel in channels]
