"""A study's result in a sentence. Each function gets a sweep that has at least one point."""

import numpy as np

from scheduler.studies import groups
from scheduler.studies.charts import cell_gain
from scheduler.studies.sweep import Measured
from scheduler.wording import percent

_ENOUGH = 0.95


def shown(value: object) -> str:
    """A swept value as text."""
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,g}" if isinstance(value, float) else str(value)


def gain_from_end_to_end(sweep: Measured) -> str:
    """How the gain changes from the first value to the last."""
    series = cell_gain(sweep).series
    if not series or series[0].y[0] is None:
        return "There is no gain to show: it takes both time sharing and superposition."
    one = max(series, key=lambda one: np.ptp([y or 0 for y in one.y]))
    first, last = (percent(y, decimals=0) for y in (one.y[0], one.y[-1]))
    span = f"{sweep.sweep.title()} from {shown(one.x[0])} to {shown(one.x[-1])}"
    peak = int(np.argmax([y or 0 for y in one.y]))
    top = percent(one.y[peak], decimals=0)
    between = "" if top in (first, last) else f", with a peak of {top} at {shown(one.x[peak])}"
    return f"{span}: the gain of {one.name} goes from {first} to {last}{between}."


def smaller_group(sweep: Measured) -> str:
    """The most that the smaller group gains."""
    gain = max(
        float(groups.smaller_groups_gain(statistics).value) for _, statistics in sweep.points
    )
    return f"The smaller group gains up to {gain:.0%} over time sharing."


def near_and_far(sweep: Measured) -> str:
    """The gain of the unlimited superposition across the cell."""
    statistics = sweep.points[0][1]
    index = [s.kind for s in statistics.scenario.schedulers].index("sc")
    gain, distance = statistics.by_distance["gain"][index], statistics.by_distance["distance"][0]
    near, least, far = (percent(value, decimals=0) for value in (gain[0], gain.min(), gain[-1]))
    return (
        f"The gain is {near} nearest the mast, {least} at {distance[gain.argmin()]:.2f} radii, "
        f"and {far} at the edge."
    )


def layers_needed(sweep: Measured) -> str:
    """The fewest layers that keep nearly all of the gain."""
    unlimited, exact = cell_gain(sweep).series[:2]
    if sweep.sweep.parameter != "schedulers.k_max":
        return gain_from_end_to_end(sweep)
    best = max(range(len(exact.y)), key=lambda i: exact.y[i] or 0)
    if (exact.y[best] or 0) < 0.005:
        return "One layer is enough: superposition gains nothing here."
    if (exact.y[best] or 0) > (unlimited.y[0] or 0) + 0.005:  # which takes a real link
        return f"{exact.x[best]} layers gain most here, {exact.y[best]:.0%}. More layers gain less."
    kept = {x: (y or 0) / (unlimited.y[0] or 1) for x, y in zip(exact.x, exact.y, strict=True)}
    layers = next((x for x, part in kept.items() if part >= _ENOUGH), exact.x[-1])
    whole = f"{unlimited.y[0]:.0%}"
    return f"{layers} layers keep {kept[layers]:.0%} of the {whole} that unlimited layers gain."
