"""What a page or report needs of a run, small enough to send whole at every update."""

from typing import Any

import numpy as np

from scheduler.arrays import Floats
from scheduler.narrative.finding import finding_in_both_wordings
from scheduler.narrative.warnings import run_warnings
from scheduler.results.comparison import Comparison, compare
from scheduler.results.samples import (
    MODULATION_COLUMNS,
    QUEUE_COLUMNS,
    RESOURCE_COLUMNS,
    SHOWN_COLUMNS,
    Samples,
)
from scheduler.results.statistics import Columns, Statistics
from scheduler.rules.custom.registering import notes_on_rules
from scheduler.scenario.messages import plainly, technically

Snapshot = dict[str, Any]

_MOST_POINTS = 60  # more users than this are averaged in bins
_MOST_BARS = 200
_CDF_POINTS = 201
_DIGITS = 6
_CURVES = ("throughput", "ci95", "gain", "gain_ci95")


def take_snapshot(statistics: Statistics) -> Snapshot:
    """Plain lists, with a row for each scheduler and None for what is not known.

    ``curve`` and ``shares`` run along ``axis``; they have a ``user`` column unless they are binned.
    """
    samples, units = statistics.samples, statistics.scenario.units
    located = bool(np.isfinite(samples.distance[0]).all())
    axis = "distance" if located else "mean_snr_db"
    throughput = statistics.population(samples.throughput)
    fractions = np.linspace(0, 1, min(_CDF_POINTS, throughput.shape[1] + 1))
    first_repeat = samples.distance[0] if located else samples.mean_snr_db[0]
    comparison, demand = compare(statistics), statistics.scenario.demand
    of_queues = (demand.measure.column, "delay_ms") if demand.has_queues else ()
    curves = _CURVES + tuple(name + end for name in of_queues for end in ("", "_ci95"))
    finding = finding_in_both_wordings(statistics.scenario, comparison)
    return {
        "finding": technically(finding),
        "plain_finding": plainly(finding),
        "warnings": [
            c.model_dump(mode="json") for c in run_warnings(statistics.scenario, comparison)
        ],
        "notes": notes_on_rules(statistics.scenario),
        "leader": _leader(comparison),
        "repeats": samples.repeats,
        "axis": axis,
        "units": {"throughput": units.throughput, "x": units.distance if located else "dB"},
        "span": [0.0, units.radius] if located else [first_repeat.max(), first_repeat.min()],
        "cell": plain_columns(statistics.cell),
        "curve": _along(statistics, axis, _MOST_POINTS, curves),
        "shares": _along(statistics, axis, _MOST_BARS, ("power_share",)),
        "cdf": {
            "fraction": plain(fractions),
            "throughput": plain(
                np.quantile(throughput, np.maximum(fractions - 1e-9, 0), 1, method="inverted_cdf").T
            ),
        },
        "shown": _shown(samples, first_repeat),
        **_shown_beams(samples),
        **_shown_queues(samples),
    }


def _shown_beams(samples: Samples) -> dict[str, Any]:
    if "shown_beams" not in samples.arrays:
        return {}
    where, vectors = np.split(samples.shown_beams, [3], axis=1)
    beams = dict(zip(("scheduler", "slot", "beam"), where.T.astype(int).tolist(), strict=True))
    real, imaginary = np.split(vectors.round(3), 2, axis=1)
    return {"beams": beams | {"re": real.tolist(), "im": imaginary.tolist()}}


def _shown_queues(samples: Samples) -> dict[str, Any]:
    if "shown_queues" not in samples.arrays:
        return {}
    columns = np.ceil(samples.shown_queues.T).astype(np.int64).tolist()
    return {"queues": dict(zip(QUEUE_COLUMNS, columns, strict=True))}


def _shown(samples: Samples, position: Floats) -> dict[str, Any]:
    names = SHOWN_COLUMNS + RESOURCE_COLUMNS + MODULATION_COLUMNS
    columns = dict(zip(names, samples.shown.T, strict=False))
    fractions = ("power", "rate", "width", "sent")
    return {
        name: plain(values) if name in fractions else values.astype(int).tolist()
        for name, values in columns.items()
    } | {"position": plain(position[columns["user"].astype(int)])}


def _leader(comparison: Comparison) -> dict[str, Any]:
    """The leading scheduler's metrics, with gains over the baseline of the same fairness."""
    cell = comparison.statistics.cell
    leader, *baseline = (
        dict(zip(cell, plain(np.array([values[place] for values in cell.values()])), strict=True))
        for place in comparison.places
    )
    who = {"index": comparison.leader, "baseline": comparison.name(comparison.baseline)}
    return who | leader | {"of_baseline": baseline[0] if baseline else None}


def _along(statistics: Statistics, axis: str, most: int, names: tuple[str, ...]) -> dict[str, Any]:
    users = statistics.scenario.users
    if users.redrawn or users.count > most:
        columns = statistics.by_distance if axis == "distance" else statistics.by_snr
        return {"x": plain(columns[axis][0]), **{name: plain(columns[name]) for name in names}}
    columns = statistics.users
    order = np.argsort(columns[axis][0], kind="stable")
    return {
        "x": plain(columns[axis][0, order]),
        "user": order.tolist(),
        **{name: plain(columns[name][:, order]) for name in names},
    }


def plain_columns(columns: Columns) -> dict[str, Any]:
    """`plain` for each column."""
    return {name: plain(values) for name, values in columns.items()}


def plain(values: Floats) -> Any:
    """Nested lists of six significant digits, with None for NaN."""
    values = np.asarray(values, float)
    known = np.isfinite(values)
    size = np.maximum(np.abs(np.where(known, values, 0.0)), 1e-200)
    scale = 10.0 ** np.maximum(_DIGITS - 1 - np.floor(np.log10(size)), 0)
    rounded = (np.round(np.where(known, values, 0.0) * scale) / scale).astype(object)
    rounded[~known] = None
    return rounded.tolist()
