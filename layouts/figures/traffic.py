"""What users with queues notice: speeds, frames on time, and delays."""

from itertools import compress
from typing import Any, NamedTuple

from layouts.figures.curves import SHARE, Curve, range_of_lines
from layouts.figures.style import Figure, Trace, axis, blank
from layouts.figures.throughput import against_position, curves_of
from scheduler.results.snapshot import Snapshot
from scheduler.results.summary import overloaded_schedulers
from scheduler.scenario import Scenario
from scheduler.wording import listed

_MOST_NAMED = 3


class Measure(NamedTuple):
    """One of a snapshot's curves."""

    column: str
    name: str
    unit: str

    def axis(self, curves: list[Curve]) -> dict[str, Any]:
        """The vertical axis for its lines."""
        if self.unit == SHARE:
            return axis(f"{self.name} (%)", tickformat=".0%", range=[0, 1.04])
        return axis(f"{self.name} ({self.unit})", **range_of_lines(curves))


SERVICE = {
    "files": Measure("speed", "Download speed", "Mbit/s"),
    "stream": Measure("on_time", "Frames on time", SHARE),
}
_DELAY = Measure("delay_ms", "Mean delay", "ms")


def service_figure(scenario: Scenario, snapshot: Snapshot) -> Figure:
    """Each user's download speed, or its frames on time. Users in overload are ringed."""
    figure, curve = _figure(scenario, snapshot, SERVICE[scenario.traffic.kind]), snapshot["curve"]
    lines = [trace for trace in figure["data"] if "name" in trace]
    for line, delays in zip(lines, curve["delay_ms"], strict=True):
        is_over = [y is not None and d is None for y, d in zip(line["y"], delays, strict=True)]
        if any(is_over):
            pairs = zip(line["hovertext"], is_over, strict=True)
            line["hovertext"] = [text + ", in overload" * over for text, over in pairs]
            figure["data"].append(_rings(line, is_over))
    return figure


def delay_figure(scenario: Scenario, snapshot: Snapshot) -> Figure:
    """Each user's mean delay. A user in overload has none."""
    if all(delay is None for row in snapshot["curve"]["delay_ms"] for delay in row):
        is_over = overloaded_schedulers(scenario, snapshot)
        return blank("In overload there is no mean delay." if is_over else "Nothing has arrived.")
    return _figure(scenario, snapshot, _DELAY)


def overload_note(scenario: Scenario, snapshot: Snapshot, has_rings: bool = True) -> str:
    """What goes under a figure if there is overload."""
    names = [scenario.names[index] for index in overloaded_schedulers(scenario, snapshot)]
    if not names:
        return ""
    under = f" ({listed(names, _MOST_NAMED)})" * (len(names) < len(scenario.names))
    return f"Users in overload{under} {'are ringed, and ' * has_rings}have no mean delay."


def _rings(line: Trace, is_ringed: list[bool]) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "legendgroup": line["legendgroup"],
        "showlegend": False,
        "hoverinfo": "skip",
        "x": list(compress(line["x"], is_ringed)),
        "y": list(compress(line["y"], is_ringed)),
        "line": line["line"],
        "marker": {"symbol": "circle-open", "size": 11, "color": line["line"]["color"]},
    }


def _figure(scenario: Scenario, snapshot: Snapshot, measure: Measure) -> Figure:
    curves = curves_of(scenario, snapshot, measure.column, f"{measure.column}_ci95")
    return against_position(scenario, snapshot, curves, measure.unit, measure.axis(curves))
