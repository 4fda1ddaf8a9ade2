"""Who gets the power on average."""

from typing import Any

from layouts.figures.style import Figure, as_text, axis, distance_colours, figure
from layouts.figures.throughput import places, position_axis
from scheduler.results.snapshot import Snapshot
from scheduler.scenario import Scenario
from scheduler.wording import number


def shares_figure(scenario: Scenario, snapshot: Snapshot, scheduler: int) -> Figure:
    """Each user's mean share of the power, from the nearest to the farthest."""
    shares = snapshot["shares"]
    values = shares["power_share"][scheduler]
    trace = {
        "type": "bar",
        "x": shares["x"],
        "y": values,
        "marker": by_position(snapshot, shares["x"]),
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


def by_position(snapshot: Snapshot, positions: list[float]) -> dict[str, Any]:
    """A marker that colours each bar by where its user is."""
    near, far = snapshot["span"]
    shades = [(x - near) / (far - near) if far != near else 1.0 for x in positions]
    return {"color": distance_colours(shades), "line": {"color": "#ffffff", "width": 0.75}}
