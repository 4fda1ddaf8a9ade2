"""Figures for papers: PDF and SVG at a column's width, with their fonts inside."""

import io
import textwrap
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure as Canvas

from layouts.export.fonts import with_fonts
from layouts.export.greyscale import mark_losses, tell_apart
from layouts.export.heat_map import is_map
from layouts.export.stamp import Stamp
from layouts.export.svg import Legend, draw, styled
from layouts.figures.style import DISTANCE_COLOURS, Figure

_SIZES_IN = {1: (3.5, 2.4), 2: (7.16, 3.0)}  # IEEE's widths. The legend adds to the height
_LETTERS_AN_INCH, _LINE_IN = 15, 0.11
_LONGEST_TICK = 24
_STYLE = {
    "pdf.fonttype": 42,  # TrueType: publishers refuse the usual Type 3
    "svg.fonttype": "path",  # outlines, which need no font where they are shown
    "font.size": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.edgecolor": "black",
    "axes.linewidth": 0.6,
    "grid.color": "#dddddd",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1,
    "hatch.color": "black",
    "hatch.linewidth": 0.5,
    "figure.constrained_layout.w_pad": 0.02,
    "figure.constrained_layout.h_pad": 0.02,
}


def paper_figure(figure: Figure, kind: str, columns: int, title: str, stamp: Stamp) -> bytes:
    """A "pdf" or an "svg". The title and the stamp are in its properties, and are not drawn."""
    figure, fonts = with_fonts(figure)
    with styled(_STYLE | {"font.family": fonts}):
        width, height = _SIZES_IN[columns]
        canvas = Canvas((width, height), layout="constrained")
        axes = canvas.subplots()
        legend = draw(axes, figure)
        if not is_map(figure):
            tell_apart([shape for shape, _ in legend])
        elif sample := mark_losses(axes, width - 1.2, height - 0.5):
            legend.append((sample, "Loss"))
        if shades := figure["layout"].get("meta", {}).get("shades"):
            _add_shades(axes, *shades)
        height += _fit_words(canvas, axes, legend)
        canvas.set_figheight(height)
        about = {"Title": title, "Creator": f"Superpose {stamp.version}"}
        if kind == "pdf":
            properties = about | {"Subject": str(stamp), "CreationDate": None}
        else:
            properties = about | {"Description": str(stamp), "Date": None}
        out = io.BytesIO()
        canvas.savefig(out, format=kind, metadata=properties)
    return out.getvalue()


def _add_shades(axes: Axes, title: str, near: float, far: float) -> None:
    """The scale of the colours that tell where a layer's user is."""
    if near != far:
        colours = DISTANCE_COLOURS if near < far else DISTANCE_COLOURS[::-1]
        scale = LinearSegmentedColormap.from_list("position", colours, N=48)  # more become an image
        shades = ScalarMappable(Normalize(min(near, far), max(near, far)), scale)
        axes.figure.colorbar(shades, ax=axes, label=title)


def _fit_words(canvas: Canvas, axes: Axes, legend: Legend) -> float:
    """Wrap titles, turn ticks and lay the legend out. Returns the inches of height that it adds."""
    width, height = canvas.get_size_inches()
    for each in canvas.axes:
        each.set_xlabel(_wrapped(each.get_xlabel(), width - 0.7))
        each.set_ylabel(_wrapped(each.get_ylabel(), height - 0.2))
    added = _fit_ticks(canvas, axes)
    if legend:
        shapes, names = zip(*legend, strict=True)
        names = tuple(_wrapped(name, width - 0.4) for name in names)
        for columns in range(min(len(names), 6), 0, -1):
            options: Any = {"handlelength": 3, "columnspacing": 1, "borderpad": 0.3}
            drawn = canvas.legend(
                shapes, names, loc="outside lower center", ncols=columns, **options
            )
            box = drawn.get_window_extent()
            if box.width <= canvas.bbox.width or columns == 1:
                return float(added + box.height / canvas.dpi)
            drawn.remove()
    return added


def _wrapped(text: str, inches: float) -> str:
    return textwrap.fill(text, int(inches * _LETTERS_AN_INCH))


def _fit_ticks(canvas: Canvas, axes: Axes) -> float:
    """Turn labels that would collide, and thin them out if need be. Returns the inches added."""
    axes.tick_params(axis="x", labelrotation=0)
    low, high = limits = axes.get_xlim()
    labels = [label for label in axes.get_xticklabels() if low <= label.get_position()[0] <= high]
    widths = [label.get_window_extent().width / canvas.dpi for label in labels]
    room = canvas.get_figwidth() - 0.7 * len(canvas.axes)
    if all((one + other) / 2 + 0.02 <= room / len(labels) for one, other in pairwise(widths)):
        return 0.0
    labels = labels[:: int(_LINE_IN * len(labels) / room) + 1]
    names = [label.get_text() for label in labels]
    names = [name if len(name) <= _LONGEST_TICK else f"{name[:_LONGEST_TICK]}…" for name in names]
    axes.set_xticks([label.get_position()[0] for label in labels], names, rotation=90)
    axes.set_xlim(limits)
    return min(max(widths), _LONGEST_TICK / _LETTERS_AN_INCH) - _LINE_IN
