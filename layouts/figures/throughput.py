"""Per-user charts: throughput or, with queues, download speed, frames on time and delay."""

from itertools import compress
from typing import Any

from layouts.figures.curves import GAIN, SHARE, Curve, line, range_of_lines, with_bands
from layouts.figures.style import Figure, Trace, axis, blank, figure, log_scale, looks
from scheduler.narrative.snapshot import Snapshot
from scheduler.narrative.summary import overloaded_schedulers
from scheduler.scenario import Scenario
from scheduler.scenario.baselines import baseline_named
from scheduler.scenario.messages import Wording, plainly, technically
from scheduler.scenario.plain_names import named
from scheduler.traffic.kinds import UserMeasure
from scheduler.wording import distance_title, listed, number

_MOST_NAMED = 3


_DELAY = UserMeasure("delay_ms", "Mean delay", "ms", "How long each user waits")


def throughput_figure(scenario: Scenario, snapshot: Snapshot) -> Figure:
    """Each scheduler's throughput per user, with its 95% band."""
    curves = curves_of(scenario, snapshot, "throughput", "ci95")
    unit = snapshot["units"]["throughput"]
    y = axis(f"Throughput per user ({unit})", **range_of_lines(curves))
    return against_position(scenario, snapshot, curves, unit, y)


def gain_figure(scenario: Scenario, snapshot: Snapshot, wording: Wording = technically) -> Figure:
    """Each scheduler's gain over time sharing, with its paired 95% band."""
    if scenario.baseline(0) is None:
        return blank(
            f"Add {wording(baseline_named(scenario, as_a_name=True))} to see the gain over it."
        )
    curves = curves_of(scenario, snapshot, "gain", "gain_ci95")
    title = f"{scenario.demand.gain_axis} over {wording(baseline_named(scenario))} (%)"
    y = axis(title, tickformat="+,.1~%", **range_of_lines(curves))
    return against_position(scenario, snapshot, curves, GAIN, y)


def cdf_figure(scenario: Scenario, snapshot: Snapshot) -> Figure:
    """The share of users who get at most a given throughput."""
    cdf, unit, traces = snapshot["cdf"], snapshot["units"]["throughput"], []
    series = zip(scenario.names, looks(scenario.schedulers), cdf["throughput"], strict=True)
    for name, look, values in series:
        trace = line(
            Curve(name, look, values, cdf["fraction"]),
            mode="lines",
            hovertemplate="%{y:.0%} of users get up to %{x:.3g} " + unit,
        )
        trace["line"]["shape"] = "hv"
        traces.append(trace)
    starved = any(values[0] <= 0 for values in cdf["throughput"])  # which a log axis would hide
    scale = {} if starved else log_scale([x for values in cdf["throughput"] for x in values])
    return figure(
        traces,
        axis(f"Throughput per user ({unit})", **scale),
        axis("Users with at most this (%)", tickformat=".0%", range=[0, 1.02]),
        f"cdf {starved}",
        showlegend=True,
    )


def position_axis(snapshot: Snapshot) -> dict[str, Any]:
    """Distance from the mast or, for users who have none, their mean SNR."""
    if snapshot["axis"] == "distance":
        return axis(
            distance_title(snapshot["units"]["x"]),
            range=[0, 1.02 * snapshot["span"][1]],
        )
    return axis("Mean SNR (dB)", zeroline=False)


def places(scenario: Scenario, snapshot: Snapshot, columns: dict[str, Any]) -> list[str]:
    """What to call each point of ``columns`` in a tooltip."""
    unit = snapshot["units"]["x"]
    if "user" not in columns:
        return [f"Users around {number(x)} {unit}" for x in columns["x"]]
    pairs = zip(columns["user"], columns["x"], strict=True)
    return [f"{scenario.user_label(user)}, at {number(x)} {unit}" for user, x in pairs]


def curves_of(scenario: Scenario, snapshot: Snapshot, value: str, interval: str) -> list[Curve]:
    """Each scheduler's line of one of the snapshot's curves."""
    curve = snapshot["curve"]
    return [
        Curve(name, look, curve["x"], curve[value][i], curve[interval][i])
        for i, (name, look) in enumerate(
            zip(scenario.names, looks(scenario.schedulers), strict=True)
        )
    ]


def against_position(
    scenario: Scenario, snapshot: Snapshot, curves: list[Curve], unit: str, y: dict[str, Any]
) -> Figure:
    """A chart of `curves_of` with confidence bands, against the users' distance or SNR."""
    curve = snapshot["curve"]
    owners = {"customdata": curve["user"]} if "user" in curve else {}
    traces = with_bands(curves, unit, places(scenario, snapshot, curve), **owners)
    return figure(
        traces, position_axis(snapshot), y, f"{snapshot['units']} {unit}", showlegend=True
    )


def measure_axis(measure: UserMeasure, curves: list[Curve]) -> dict[str, Any]:
    """The vertical axis for the per-user queue metric: download speed or frames on time."""
    if measure.unit == SHARE:
        return axis(f"{measure.name} (%)", tickformat=".0%", range=[0, 1.04])
    return axis(f"{measure.name} ({measure.unit})", **range_of_lines(curves))


def service_figure(scenario: Scenario, snapshot: Snapshot) -> Figure:
    """Each user's download speed, or its frames on time. Users in overload are ringed."""
    figure, curve = _figure(scenario, snapshot, scenario.demand.measure), snapshot["curve"]
    lines = [trace for trace in figure["data"] if "name" in trace]
    for trace, delays in zip(lines, curve["delay_ms"], strict=True):
        is_over = [y is not None and d is None for y, d in zip(trace["y"], delays, strict=True)]
        if any(is_over):
            pairs = zip(trace["hovertext"], is_over, strict=True)
            trace["hovertext"] = [text + ", in overload" * over for text, over in pairs]
            figure["data"].append(_rings(trace, is_over))
    return figure


def delay_figure(scenario: Scenario, snapshot: Snapshot) -> Figure:
    """Each user's mean delay. A user in overload has none."""
    if all(delay is None for row in snapshot["curve"]["delay_ms"] for delay in row):
        is_over = overloaded_schedulers(scenario, snapshot)
        return blank("In overload there is no mean delay." if is_over else "Nothing has arrived.")
    return _figure(scenario, snapshot, _DELAY)


def overload_note(scenario: Scenario, snapshot: Snapshot, has_rings: bool = True) -> str:
    """What goes under a page's figure if there is overload."""
    places = overloaded_schedulers(scenario, snapshot)
    names = [plainly(named(scenario.names[place], scenario)) for place in places]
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


def _figure(scenario: Scenario, snapshot: Snapshot, measure: UserMeasure) -> Figure:
    curves = curves_of(scenario, snapshot, measure.column, f"{measure.column}_ci95")
    return against_position(scenario, snapshot, curves, measure.unit, measure_axis(measure, curves))
