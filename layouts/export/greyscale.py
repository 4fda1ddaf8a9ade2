"""A drawn chart, changed so that it can be read without its colours."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection, QuadMesh
from matplotlib.colors import to_rgb
from matplotlib.container import BarContainer
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from scheduler.arrays import Floats

# Their counts have no common factor, so that no two of 63 lines look alike.
_MARKERS = "os^DvP<>*"
_DASHES: Any = (
    "-",
    (0, (5, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (2.5, 2.5)),
    (0, (8, 2)),
    (0, (4, 1, 1, 1, 1, 1)),
)
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----", "||||", "++++", "oo")
_LUMINANCE = np.array([0.299, 0.587, 0.114])
_LIGHTEST_LINE = 0.35
_FILLS = (0.62, 0.92, 0.78)  # luminances, so that neighbours differ
_MOST_MARKERS = 12  # on one line
_CELL_WIDTH_IN, _CELL_HEIGHT_IN = 0.22, 0.12  # the least that a printed number needs


def tell_apart(series: Sequence[Any]) -> None:
    """Give each line its own marker and dashes, and each area or set of bars its own hatching."""
    lines = [line for line in series if isinstance(line, Line2D) and line.get_linestyle() != "None"]
    for place, (line, marker, dashes) in enumerate(zip(lines, cycle(_MARKERS), cycle(_DASHES))):
        colour, points = _darkened(line.get_color()), len(np.asarray(line.get_xdata()))
        step = -(-points // _MOST_MARKERS) or 1
        line.set(color=colour, linestyle=dashes, linewidth=1, marker=marker, markersize=3.8)
        # Open markers of unlike shapes show through each other where curves coincide.
        line.set(markerfacecolor="none", markeredgecolor=colour, markeredgewidth=0.7)
        line.set_clip_on(False)  # or a marker on an axis is halved
        line.set_markevery(_marked(line, place % step, step))
    fills = [fill for fill in series if isinstance(fill, BarContainer | PolyCollection)]
    for fill, hatch, luminance in zip(fills, cycle(_HATCHES), cycle(_FILLS)):
        for patch in fill if isinstance(fill, BarContainer) else [fill]:
            colour = _lightened(np.ravel(patch.get_facecolor())[:3], luminance)
            patch.set(facecolor=colour, alpha=1, hatch=hatch, edgecolor="black", linewidth=0.4)


def _marked(line: Line2D, first: int, step: int) -> list[int]:
    """Every so many points, and those that stand alone, which no line would show."""
    known = np.isfinite(np.asarray(line.get_ydata(), float))
    around = np.pad(known, 1)
    is_marked = known & ~around[:-2] & ~around[2:]
    is_marked[first::step] = True
    return np.flatnonzero(is_marked).tolist()


def _darkened(colour: Any) -> tuple[float, ...]:
    rgb = np.array(to_rgb(colour))
    return tuple(rgb * min(1, _LIGHTEST_LINE / max(rgb @ _LUMINANCE, 1e-9)))


def _lightened(rgb: Any, luminance: float) -> tuple[float, ...]:
    darkness = max(1 - rgb @ _LUMINANCE, 1e-9)
    return tuple(1 - (1 - rgb) * min(1, (1 - luminance) / darkness))


def mark_losses(axes: Axes, width_in: float, height_in: float) -> Rectangle | None:
    """On a map, a loss is as grey as a gain. So hatch the losses, and print the gains if they fit.

    Returns a sample of the hatching for the legend, if there is any.
    """
    mesh = next(cells for cells in axes.collections if isinstance(cells, QuadMesh))
    gains: Floats = np.ma.filled(np.ma.asarray(mesh.get_array(), float), np.nan)
    rows, columns = gains.shape
    has_room = width_in / columns >= _CELL_WIDTH_IN and height_in / rows >= _CELL_HEIGHT_IN
    look: Any = {"fill": False, "hatch": "///", "linewidth": 0, "edgecolor": "#555555"}
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6}
    for (y, x), gain in np.ndenumerate(gains):
        if gain < -1e-9:
            axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, **look))
        if has_room and np.isfinite(gain):
            text = f"{100 * gain:z.0f}".replace("-", "−")
            axes.text(x, y, text, ha="center", va="center", size=6, bbox=backing, zorder=1.5)
    return Rectangle((0, 0), 1, 1, **look) if (gains < -1e-9).any() else None
