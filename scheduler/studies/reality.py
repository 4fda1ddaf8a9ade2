"""The reality check: what is left of the gain without the paper's assumptions."""

import math

from scheduler.scenario import Scenario
from scheduler.scenario.link import TYPICAL_LINK
from scheduler.studies import charts
from scheduler.studies.outcome import Chart, Series
from scheduler.studies.parameters import IMPAIRMENTS
from scheduler.studies.sweep import Measured
from scheduler.wording import percent

WORTHWHILE = 0.05


def realistic_link(scene: Scenario) -> dict[str, object]:
    """The scene's link, with typical values wherever it is still ideal."""
    link, typical = scene.link.model_dump(), TYPICAL_LINK.model_dump()
    ideal = {
        "link curve": scene.link.curve == "shannon",
        "cancellation": not scene.link.sic_residual,
        "stale feedback": not scene.link.is_stale and scene.users.kind != "trace",
    }
    return link | {key: typical[key] for name in ideal if ideal[name] for key in IMPAIRMENTS[name]}


def steps_chart(sweep: Measured) -> list[Chart]:
    """The gain with each impairment alone, and with all."""
    chart = charts.cell_gain(sweep, "Gain as each assumption is dropped")
    return [chart.model_copy(update={"kind": "bars"})]


def residual_chart(sweep: Measured) -> list[Chart]:
    """The gain against the residual, with the line that it should stay above."""
    chart = charts.cell_gain(sweep, "Gain against the cancellation residual")
    ends = [f"{one.name} {_where_it_ends(one)}" for one in chart.series if one.x]
    remark = f"The gain falls under {WORTHWHILE:.0%} for {'; '.join(ends)}." if ends else ""
    return [chart.model_copy(update={"mark": WORTHWHILE, "remark": remark})]


def what_is_left(sweep: Measured) -> str:
    """The best scheduler's gain at the first and the last step."""
    series = charts.cell_gain(sweep).series
    first, last = (max(one.y[end] or 0 for one in series) for end in (0, -1))
    if (series[0].x[0], series[0].x[-1]) != ("none", "all"):
        return f"With {series[0].x[-1]}, the best gain is {percent(last, decimals=0)}."
    return (
        f"An ideal gain of {first:.0%} becomes {percent(last, decimals=0)} at best on a real link."
    )


def where_the_gain_ends(sweep: Measured) -> str:
    """The residual at which the paper's scheduler falls below a worthwhile gain."""
    where = _where_it_ends(charts.cell_gain(sweep).series[0])
    return f"The paper's rule falls under {WORTHWHILE:.0%} {where}."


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
