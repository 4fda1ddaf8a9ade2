"""The reality check: what is left of the gain without the paper's assumptions."""

import math

from scheduler.scenario import Scenario
from scheduler.scenario.applies import why_impossible
from scheduler.scenario.link import Link
from scheduler.scenario.plain_names import named
from scheduler.studies.core import charts, conclusions
from scheduler.studies.core.definition import EXACT, MUST, SC, SEARCH, TS, Study, brief_sweep
from scheduler.studies.core.impairments import (
    WORTHWHILE,
    impairments_of,
    realistic_link,
    remarks_on_the_link,
)
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.parameters import IMPAIRMENT
from scheduler.studies.core.sweep import Measured, Sweep
from scheduler.wording import percent

_RESIDUALS = (0, 0.0003, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
_WHAT_A_RESIDUAL_IS = (
    "A residual is the literature's model of imperfect cancellation. Only layers pay it, and no "
    "standard gives a value."
)


def _by_assumption(scene: Scenario) -> Sweep:
    link, values = realistic_link(scene), ["none", *impairments_of(scene), "all"]
    unlimited = [] if Link(**link).most_layers else [SC]
    return brief_sweep(scene, IMPAIRMENT, values, link, [TS, *unlimited, EXACT, SEARCH, MUST])


def _by_residual(scene: Scenario) -> Sweep:
    link = {"carrier_ghz": scene.link.carrier_ghz}
    return brief_sweep(scene, "link.sic_residual", _RESIDUALS, link, [TS, SC, EXACT, SEARCH, MUST])


def steps_chart(sweep: Measured) -> list[Chart]:
    """The gain with each impairment alone, and with all."""
    chart = charts.cell_gain(sweep, "Gain as each assumption is dropped")
    why = why_impossible(sweep.sweep.scenario, "link.speed_kmh")
    remark = f"Stale feedback is left out: {why}." if why else ""
    return [chart.model_copy(update={"kind": "bars", "remark": remark})]


def residual_chart(sweep: Measured) -> list[Chart]:
    """The gain against the residual, with the line that it should stay above."""
    chart = charts.cell_gain(sweep, f"Gain against the residual{_otherwise(sweep)}")
    ends = [
        f"{named(one.name, sweep.sweep.scenario)} {_where_it_ends(one)}"
        for one in chart.series
        if one.x and None not in one.y
    ]
    remark = f"The gain falls under {WORTHWHILE:.0%} for {'; '.join(ends)}." if ends else ""
    changes = {"mark": WORTHWHILE, "remark": f"{_WHAT_A_RESIDUAL_IS} {remark}".strip()}
    return [charts.with_x_in_percent(chart).model_copy(update=changes)]


def what_is_left(sweep: Measured) -> str:
    """The best scheduler's gain at the first and the last step."""
    if conclusions.has_gaps(sweep):
        return conclusions.gain_from_end_to_end(sweep)
    series = [s for s in charts.cell_gain(sweep).series if charts.is_superposition(sweep, s)]
    first, last = (max(series, key=lambda one: one.y[end] or 0) for end in (0, -1))
    left = percent(last.y[-1] or 0, last.ci95[-1], decimals=0)
    name = named(last.name, sweep.sweep.scenario)
    if (last.x[0], last.x[-1]) != ("none", "all"):
        return f"With {last.x[-1]}, the best gain is {left}, by {name}."
    ideal = percent(first.y[0] or 0, first.ci95[0], decimals=0)
    gain = conclusions.gain_term(sweep)
    return f"An ideal {gain} of {ideal} becomes {left} at best on a real link, by {name}."


def where_the_gain_ends(sweep: Measured) -> str:
    """The residual at which the paper's scheduler falls below a worthwhile gain."""
    if conclusions.has_gaps(sweep):
        return conclusions.gain_from_end_to_end(sweep)
    where = _where_it_ends(charts.cell_gain(sweep).series[0])
    rule = "In the literature's model, the paper's rule"
    return f"{rule} falls under {WORTHWHILE:.0%} {where}{_otherwise(sweep)}."


def _otherwise(sweep: Measured) -> str:
    link = sweep.sweep.scenario.link
    return ", on an otherwise ideal link" if link.is_ideal_for_one_layer else ""


def residual_at_the_mark(series: Series) -> float | None:
    """Where the gain first falls below the mark, by interpolation in the residual's logarithm."""
    before = None
    for x, gain in sorted(zip(map(float, series.x), (y or 0 for y in series.y), strict=True)):
        if gain < WORTHWHILE:
            if before is None:
                return x
            part = (before[1] - WORTHWHILE) / (before[1] - gain)
            return before[0] * math.pow(x / before[0], part) if before[0] else part * x
        before = x, gain
    return None


def _where_it_ends(series: Series) -> str:
    residual = residual_at_the_mark(series)
    if residual is None:
        return "at no residual tried"
    return f"at a residual of {100 * residual:.2g}%" if residual else "even with no residual"


STUDIES = {
    "assumptions": Study(
        "Each assumption",
        "",
        _by_assumption,
        steps_chart,
        what_is_left,
        takes_scene=True,
        remarks=lambda scene: remarks_on_the_link(scene, Link(**realistic_link(scene))),
    ),
    "residual": Study(
        "The residual alone",
        "",
        _by_residual,
        residual_chart,
        where_the_gain_ends,
        takes_scene=True,
    ),
}
