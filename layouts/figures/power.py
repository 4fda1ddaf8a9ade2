"""Who gets the power: slot by slot, and on average."""

from collections import defaultdict
from typing import Any

from layouts.figures.style import Figure, as_text, axis, distance_colours, figure
from layouts.figures.throughput import places, position_axis
from scheduler.results.snapshot import Snapshot
from scheduler.scenario import Scenario
from scheduler.wording import number


def slots_figure(scenario: Scenario, snapshot: Snapshot, scheduler: int) -> Figure:
    """A bar for each of the run's first slots, stacked from the strongest user up."""
    shown = snapshot["shown"]
    layers: dict[int, list[int]] = defaultdict(list)
    for row, owner in enumerate(shown["scheduler"]):
        if owner == scheduler:
            layers[shown["layer"][row]].append(row)
    traces = [
        {
            "type": "bar",
            "name": f"Layer {layer + 1}",
            "x": [shown["slot"][row] + 1 for row in rows],
            "y": [shown["power"][row] for row in rows],
            "customdata": [shown["user"][row] for row in rows],
            "marker": _by_position(snapshot, [shown["position"][row] for row in rows]),
            "hoverinfo": "text",
            "hovertext": [
                f"Slot {shown['slot'][row] + 1}, "
                f"{as_text(scenario.user_label(shown['user'][row], 'user'))}<br>"
                f"{100 * shown['power'][row]:.3g}% of the power, "
                + (
                    f"{shown['rate'][row]:.3g} bit/s/Hz"
                    if shown["rate"][row]
                    else "nothing arrived"
                )
                for row in rows
            ],
        }
        for layer, rows in sorted(layers.items())
    ]
    return figure(
        traces,
        axis("Slot", fixedrange=True, showgrid=False, zeroline=False, tickformat="d"),
        axis("Power (%)", tickformat=".0%", range=[0, 1.03], fixedrange=True),
        "slots",
        barmode="stack",
        bargap=0.18,
        showlegend=False,
    )


def shares_figure(scenario: Scenario, snapshot: Snapshot, scheduler: int) -> Figure:
    """Each user's mean share of the power, from the nearest to the farthest."""
    shares = snapshot["shares"]
    values = shares["power_share"][scheduler]
    trace = {
        "type": "bar",
        "x": shares["x"],
        "y": values,
        "marker": _by_position(snapshot, shares["x"]),
        "hoverinfo": "text",
        "hovertext": [
            f"{as_text(place)}<br>{number(100 * value)}% of the power"
            for place, value in zip(places(scenario, snapshot, shares), values, strict=True)
        ],
    }
    x = position_axis(snapshot)
    if "user" in shares:
        labels = [scenario.user_label(user, "") for user in shares["user"]]
        if len(set(labels)) < len(labels):  # bars of one name would be stacked
            labels = [f"{name} ({u + 1})" for name, u in zip(labels, shares["user"], strict=True)]
        trace |= {"x": list(map(as_text, labels)), "customdata": shares["user"]}
        order = "nearest" if snapshot["axis"] == "distance" else "weakest"
        x = axis(f"User, the {order} first", type="category", automargin=bool(scenario.user_names))
    y = axis("Per user (%)", tickformat=".2~%", rangemode="tozero")
    return figure([trace], x, y, f"shares {'user' in shares}", bargap=0.18, showlegend=False)


def _by_position(snapshot: Snapshot, positions: list[float]) -> dict[str, Any]:
    near, far = snapshot["span"]
    shades = [(x - near) / (far - near) if far != near else 1.0 for x in positions]
    return {"color": distance_colours(shades), "line": {"color": "#ffffff", "width": 0.75}}
