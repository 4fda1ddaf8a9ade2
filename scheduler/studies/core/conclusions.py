"""A study's result in words: sentences for its finding, and its warnings.

Each function gets a sweep that has at least one point. Sentences may have the marks of
`scheduler.scenario.messages`.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from scheduler.narrative.finding import caveat
from scheduler.narrative.titles import value_title
from scheduler.narrative.warnings import IDLE, RunWarning, run_warnings
from scheduler.results.comparison import NEGLIGIBLE_GAIN, compare
from scheduler.scenario.applies import switched_off
from scheduler.scenario.baselines import baseline_named
from scheduler.scenario.plain_names import TIME_SHARING, named
from scheduler.scenario.schedulers import Role
from scheduler.studies.core.charts import cell_gain, cell_series, is_superposition
from scheduler.studies.core.outcome import Series
from scheduler.studies.core.parameters import OF_A_RULE, parameters_of
from scheduler.studies.core.sweep import Measured
from scheduler.wording import listed, percent

_ENOUGH = 0.95

_MOST_VALUES_LISTED = 6


def places(sweep: Measured) -> list[str]:
    """Each point's value within a sentence, or both of its values."""
    firsts = [value_title(sweep.sweep.parameter, value) for value, _ in sweep.points]
    seconds = [value_title(sweep.sweep.second_parameter, value) for value in sweep.seconds]
    return [
        f"({first}; {second})" for first, second in zip(firsts, seconds, strict=False)
    ] or firsts


def switched_off_settings(sweep: Measured) -> list[str]:
    """A sentence for each swept setting that is switched off at every point."""
    known, sentences = parameters_of(sweep.sweep.scenario), []
    for path in sweep.sweep.paths():
        reasons = [switched_off(statistics.scenario, path) for _, statistics in sweep.points]
        if all(reasons):
            sentences.append(f"{known[path].title} is switched off here: {reasons[0]}.")
    return sentences


def no_effect(sweep: Measured) -> str:
    """Why the one swept setting changes nothing, or nothing if it does."""
    if len(sweep.sweep.paths()) != 1:
        return ""
    if reasons := switched_off_settings(sweep):
        return reasons[0]
    runs = [statistics for _, statistics in sweep.points]
    has_queues = runs[0].scenario.traffic.has_queues  # which deliver the same, sooner or later
    first, *others = (r.samples.delay_ms if has_queues else r.samples.throughput for r in runs)
    if others and all(np.array_equal(first, other) for other in others):
        figure = "delay" if has_queues else "throughput"
        return f"{sweep.sweep.title()} changes no {figure} in this scene."
    return ""


def gain_from_end_to_end(sweep: Measured) -> str:
    """How the best rule's gain changes from the first value to the last.

    Rules that the setting does not touch come last.
    """
    series = cell_gain(sweep).series
    if not any(y is not None for one in series for y in one.y):
        if any(one.overloaded for one in series):
            return "There is overload at every value tried, so no gain is claimed."
        term = baseline_named(sweep.sweep.widest())
        return f"There is no gain to show: it takes both {term} and superposition."
    of_a_rule = (sweep.sweep.parameter or "").startswith(OF_A_RULE)

    def standing(one: Series) -> tuple[bool, bool, bool, float]:
        return (
            any(y is not None for y in one.y),
            len(set(one.y)) > 1,
            is_superposition(sweep, one) != of_a_rule,
            sum(y or 0 for y in one.y),
        )

    best = max(series, key=standing)
    one, title = _known_points(best), sweep.sweep.title()
    values = [value_title(sweep.sweep.parameter, x) for x in one.x]
    first, last = (percent(one.y[end], decimals=0) for end in (0, -1))
    typical = cell_series(sweep, "typical", as_gain=True)[best.scheduler or 0].y
    typical_first, typical_last = (percent(typical[end], decimals=0) for end in (0, -1))
    has_typical = None not in typical and not sweep.sweep.scenario.traffic.has_queues
    widest = sweep.sweep.widest()
    gain = f"the {gain_term(sweep)} of {named(one.name, sweep.sweep.scenario)}"
    gain += f" over {baseline_named(widest)}" * (widest.access != "TS")
    if len(one.x) == 1:
        sentence = f"{title} at {values[0]}: {gain} is {first}"
        sentence += f", and {typical_first} for the typical user" * has_typical + "."
    else:
        span = f"{title} from {values[0]} to {values[-1]}"
        sentence = f"{span}: {gain} goes from {first} to {last}{_peak(one, values)}."
        of_typical = f" The typical user's goes from {typical_first} to {typical_last}."
        sentence += of_typical * has_typical
    if best.overloaded:
        overloaded = [value_title(sweep.sweep.parameter, best.x[i]) for i in best.overloaded]
        sentence += f" There is overload at {listed(overloaded)}."
    return sentence


def gain_term(sweep: Measured) -> str:
    """What a gain is in, unless that is throughput."""
    return f"gain{sweep.sweep.scenario.demand.gain_in}"


def has_gaps(sweep: Measured) -> bool:
    """Whether any gain is missing, as it is in overload."""
    series = cell_gain(sweep).series
    return not series or any(None in one.y for one in series if is_superposition(sweep, one))


def _known_points(series: Series) -> Series:
    known = [i for i, y in enumerate(series.y) if y is not None]
    columns = {name: [getattr(series, name)[i] for i in known] for name in ("x", "y", "ci95")}
    return Series(name=series.name, **columns)


def _peak(series: Series, values: list[str]) -> str:
    """A clause on the peak gain, if it exceeds the gains at both ends by more than noise."""
    gains = [y or 0 for y in series.y]
    peak = int(np.argmax(gains))
    if gains[peak] - max(gains[0], gains[-1]) <= max(series.ci95[peak] or 0, 0.01):
        return ""
    return f", with a peak of {percent(gains[peak], decimals=0)} at {values[peak]}"


def first_caveat(sweeps: Iterable[Measured]) -> str:
    """The caveat to quote with a study's gains, from the last point of the first sweep with one."""
    for sweep in sweeps:
        for place, (value, statistics) in zip(places(sweep)[::-1], sweep.points[::-1], strict=True):
            if doubt := caveat(compare(statistics), article=""):
                where = "" if value in (None, "all") else f"at {place}, "
                return f" But {where}{doubt}."
    return ""


def near_and_far(sweep: Measured) -> str:
    """The gain of the unlimited superposition across the cell."""
    statistics = sweep.points[0][1]
    index = statistics.scenario.places_of(Role.SUPERPOSITION)[0]
    gain, distance = statistics.by_distance["gain"][index], statistics.by_distance["distance"][0]
    has_gain = np.isfinite(gain)  # not where time sharing delivered nothing
    if not has_gain.any():
        return f"There is no gain to show: {TIME_SHARING} delivers nothing here."
    first = "nearest the mast" if has_gain[0] else f"at {distance[has_gain][0]:.2f} radii"
    last = "at the edge" if has_gain[-1] else f"at {distance[has_gain][-1]:.2f} radii"
    gain, distance = gain[has_gain], distance[has_gain]
    near, least, far = (percent(value, decimals=0) for value in (gain[0], gain.min(), gain[-1]))
    return (
        f"The gain is {near} {first}, {least} at {distance[gain.argmin()]:.2f} radii, "
        f"and {far} {last}."
    )


def layers_needed(sweep: Measured) -> str:
    """The fewest layers that keep nearly all of the gain."""
    if sweep.sweep.parameter != "schedulers.k_max" or has_gaps(sweep) or _has_streams(sweep):
        return gain_from_end_to_end(sweep)
    unlimited, exact = cell_gain(sweep).series[:2]
    best = max(range(len(exact.y)), key=lambda i: exact.y[i] or 0)
    if (exact.y[best] or 0) < NEGLIGIBLE_GAIN:
        rule = "superposition" if sweep.sweep.scenario.link.is_ideal else "the paper's rule"
        return f"One layer is enough: {rule} gains nothing here."
    if (exact.y[best] or 0) > (unlimited.y[0] or 0) + NEGLIGIBLE_GAIN:  # which takes a real link
        most = f"{exact.x[best]} layers gain most here, {exact.y[best]:.0%}"
        return f"Under the paper's rule {most}. More layers gain less."
    kept = {x: (y or 0) / (unlimited.y[0] or 1) for x, y in zip(exact.x, exact.y, strict=True)}
    layers = next((x for x, part in kept.items() if part >= _ENOUGH), exact.x[-1])
    whole = f"{unlimited.y[0]:.0%}"
    gain = f"the {whole} that unlimited layers gain{_in_what(sweep)}"
    return f"{layers} layers keep {kept[layers]:.0%} of {gain}."


def _has_streams(sweep: Measured) -> bool:
    return sweep.sweep.scenario.demand.has_deadlines


def _in_what(sweep: Measured) -> str:
    """Words for the gain's metric and baseline. Empty for the paper's model."""
    scenario = sweep.sweep.scenario
    over = f" over {baseline_named(scenario)}" * (scenario.access != "TS")
    return scenario.demand.gain_in + over


def study_warnings(sweeps: Iterable[tuple[Measured, tuple[str, ...]]]) -> list[RunWarning]:
    """A study's warnings. Each names the values where it applies, and quotes figures for one.

    Each sweep comes with the kinds of warning it expects, kept only if they hold at every value.
    """
    found: dict[str, RunWarning] = {}
    for sweep, expected in sweeps:
        for kind, points in _by_kind(sweep).items():
            if kind not in expected or len(points) == len(sweep.points):
                found.setdefault(kind, RunWarning(kind=kind, message=_text(sweep, points)))
    return list(found.values())


def _by_kind(sweep: Measured) -> dict[str, list[tuple[str, str]]]:
    kinds = defaultdict(list)
    # A setting that is swept, or that a swept one switches on, is not set in vain.
    swept = sweep.sweep.paths()
    for place, (_, statistics) in zip(places(sweep), sweep.points, strict=True):
        for warning in run_warnings(statistics.scenario, compare(statistics)):
            is_the_subject = warning.kind == IDLE and any(path in swept for path in warning.fields)
            if warning.kind != "fairness" and not is_the_subject:  # studies match the fairness
                kinds[warning.kind].append((place, warning.message))
    return kinds


def _text(sweep: Measured, points: list[tuple[str, str]]) -> str:
    value, text = points[-1]
    if len(points) == len(sweep.points) and all(other == text for _, other in points):
        return text
    others = listed([value for value, _ in points], _MOST_VALUES_LISTED)
    likewise = f" This applies at each of: {others}." if len(points) > 1 else ""
    return f"{sweep.sweep.title()} at {value}: {text}{likewise}"
