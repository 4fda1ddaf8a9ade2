"""What the verdict's runs show so far: its ladder, ranges, alternatives and sentence."""

from collections.abc import Iterator, Mapping
from operator import attrgetter

from scheduler.narrative.warnings import IDLE, RunWarning, run_warnings
from scheduler.results.comparison import Comparison
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario
from scheduler.studies.core.outcome import Chart, Outcome, Series
from scheduler.studies.core.sweep import Measured, Plan
from scheduler.studies.verdict.alternatives import LOOSER, Row, alternative_rows, looser_target
from scheduler.studies.verdict.contest import (
    DELAY,
    EDGE,
    MEAN,
    TYPICAL,
    WORST,
    Gain,
    Winner,
    is_clear_early,
    winner,
)
from scheduler.studies.verdict.plan import deciding_step, judged_by, up_to, worthwhile
from scheduler.studies.verdict.sensitivity import (
    ASSUMPTIONS,
    ENDS,
    LOADS,
    Range,
    assumption_of,
    load_path,
    range_key,
)
from scheduler.studies.verdict.sentence import (
    MEASURE_NAMES,
    NO_VERDICT,
    NOT_SHOWN,
    Case,
    Rung,
    answer_so_far,
    recommendation,
)
from scheduler.studies.verdict.steps import (
    ANTENNA_COUNT,
    ANTENNAS,
    FEEDBACK,
    STEPS,
    origin_of,
    step_of,
    why_not,
)
from scheduler.studies.verdict.where import MAP, across_the_line, map_chart, with_percentages
from scheduler.wording import known, listed, percent

COLUMNS = {MEAN: "gain", TYPICAL: "typical_gain", EDGE: "edge_gain", DELAY: "delay_gain"}
WEAKEST_COLUMN = "weakest_gain"
# These are about the choice of schedulers or a setting's effect, which the verdict sees to itself.
_NOT_WARNED_OF = ("fairness", "rule", IDLE)
_NARROW = 0.03
_NO_VERDICT_ON_STEPS = (
    f"{NOT_SHOWN}: the gain comes from the steps of this link's table, and vanishes "
    "on a smooth curve. Run the verdict with real constellations."
)
_NO_VERDICT_AT_THE_TOP = (
    f"{NOT_SHOWN}: layers gain here by getting round this link's top rate, which real "
    "constellations do not allow. Run the verdict with real constellations."
)


def verdict_outcome(plan: Plan, sweeps: Mapping[str, Measured]) -> Outcome:
    """The verdict's sentence, charts and tables. A step has its scenario once all is finished."""
    mark, measure, decides = worthwhile(plan.typed), judged_by(plan.typed), deciding_step(plan)
    runs = {key: s.points[0][1] if s.points else None for key, s in sweeps.items() if key != MAP}
    found = {key: winner(run) for key, run in runs.items() if run and len(run.baselines) > 1}
    rungs = [Rung(key, sweeps[key].sweep.scenario, found.get(key)) for key in STEPS if key in runs]
    own = [rung for rung in rungs if rung.key in up_to(STEPS, decides)]
    finished = {key for key, sweep in sweeps.items() if sweep.is_finished}
    ranges = list(_ranges(plan, {key: found[key] for key in finished & found.keys()}, measure))
    looser, looser_warnings = looser_target(
        runs[decides], found.get(decides), runs[LOOSER] if LOOSER in finished else None, measure
    )
    is_decided = decides in finished or (
        measure == MEAN and decides in found and is_clear_early(runs[decides], found[decides], mark)
    )
    case = Case(
        own,
        mark,
        measure,
        is_decided,
        next((rung for rung in rungs[len(own) :] if rung.key in finished), None),
        tuple(ranges) if finished >= runs.keys() else (),
        looser,
    )
    charts = [_ladder_chart(rungs, case)]
    answer, finding = answer_so_far(case), recommendation(case)
    if MAP in sweeps:
        chart = map_chart(sweeps[MAP], mark, measure)
        charts.append(with_percentages(chart, sweeps[MAP].sweep))
        was_asked_for = plan.typed.keys() & {"values", "parameter"}
        if was_asked_for and finished >= {MAP, decides}:
            pays = found[decides].gain(measure).value >= mark
            finding += across_the_line(chart, sweeps[MAP].sweep, pays)
    warnings = _warnings(plan, runs[decides], found.get(decides)) if is_decided else []
    if any(warning.kind == "steps" for warning in warnings):
        answer, finding = NOT_SHOWN, _NO_VERDICT_ON_STEPS
    elif any(w.kind == "top" for w in warnings) and found[decides].gain(measure).value >= mark:
        answer, finding = NOT_SHOWN, _NO_VERDICT_AT_THE_TOP
    elif is_decided:
        finding += _what_cannot_apply(plan.scene)
    tables = {
        "ladder": [_row(plan, rung, finished >= sweeps.keys()) for rung in rungs],
        "alternatives": []
        if plan.refusal
        else alternative_rows(runs[decides], found.get(decides), runs),
        "assumptions": [_range_row(one, mark) for one in sorted(ranges, key=_span, reverse=True)],
    }
    return Outcome(
        finding=plan.refusal or finding,
        answer=NO_VERDICT if plan.refusal else answer,
        charts=charts,
        warnings=warnings + looser_warnings,
        notes=list(plan.remarks),
        tables=tables | ({"loads": rows} if (rows := _load_rows(plan, found)) else {}),
    )


def _what_cannot_apply(scene: Scenario | None) -> str:
    missing = [STEPS[key].title.lower() for key in STEPS if scene and why_not(key, scene)]
    return f" This leaves out {listed(missing, 3)}, which cannot apply here." if missing else ""


def _ladder_chart(rungs: list[Rung], case: Case) -> Chart:
    """Its dot marks the deciding step. Steps without a delay show the mean in its place."""
    gains = Series(name="Superposition", shade=0)
    for key, scenario, found in rungs:
        measure = (
            MEAN if case.measure == DELAY and not scenario.traffic.has_queues else case.measure
        )
        is_over = bool(found and found.is_overloaded)
        gains.add(
            step_of(key, scenario).label,
            *(found.gain(measure) if found else Gain()),
            overloaded=is_over,
        )
    whose = f", for {MEASURE_NAMES[case.measure]}" * (case.measure != MEAN)
    return Chart(
        key="steps",
        sweep=rungs[0].key,
        title=f"What is left of the gain{whose}",
        kind="ladder",
        x_title="Step",
        y_title="Gain over the best without layers (%)",
        unit="%",
        series=[gains],
        mark=case.mark,
        dot=(gains.x[len(case.rungs) - 1], 0),
    )


def _figures(found: Winner | None, columns: Mapping[str, str] = COLUMNS) -> Row:
    """Each measure's gain and interval, or None."""
    row: Row = {}
    for measure, column in columns.items():
        gain = found.gain(measure) if found else Gain()
        row |= {column: _plain(gain.value), f"{column}_ci95": _plain(gain.ci95)}
    return row


def _plain(value: float | None) -> float | None:
    return value if known(value) else None


def _row(plan: Plan, rung: Rung, with_scenario: bool) -> Row:
    """Programs may read the first columns by position, so newer ones come after ``scenario``."""
    key, scenario, found = rung
    step, figures = step_of(key, scenario), _figures(found)
    row: Row = {"step": step.title, "setting": step.in_words(scenario)}
    row["of"] = scenario.demand.gain_of + ", in overload" * bool(found and found.is_overloaded)
    row["scheduler"] = scenario.names[found.rule] if found else None
    row["baseline"] = scenario.names[found.baseline] if found else None
    row |= {name: figures[name] for name in ("gain", "gain_ci95", "typical_gain")}
    if found and with_scenario:
        row["scenario"] = _the_pair(scenario, found).model_dump_json()
    origin = origin_of(key, plan.scene or scenario, scenario, plan.typed)
    row |= figures | {"assumed": origin.is_assumed, "decides": key == deciding_step(plan)}
    row |= {"source": origin.source, "partly_assumed": origin.is_partly_assumed}
    return row | _figures(found, {WORST: WEAKEST_COLUMN})


def _ranges(plan: Plan, found: Mapping[str, Winner], measure: str) -> Iterator[Range]:
    """Those whose runs are all finished. An end without a run of its own is the step itself."""
    decides, scenarios = deciding_step(plan), {k: s.scenario for k, s in plan.sweeps.items()}
    has_one_antenna = scenarios[decides].antennas.count == 1
    ends = {path: [range_key(path, end) for end in ENDS] for path in ASSUMPTIONS}
    ends[ANTENNA_COUNT][1] = ANTENNAS if has_one_antenna else decides
    if path := load_path(scenarios[decides]):
        ends[path] = [LOADS[0], LOADS[-1]]
    for path, keys in ends.items():
        is_what_if = path == ANTENNA_COUNT or (has_one_antenna and path == FEEDBACK)
        step = ANTENNAS if has_one_antenna and path == FEEDBACK else decides
        keys = [key if key in scenarios else step for key in keys]
        if keys != [step, step] and found.keys() >= {step, *keys}:
            value_of = attrgetter(path)
            # A scene's own load may lie outside the usual range.
            low = keys[0] if value_of(scenarios[keys[0]]) < value_of(scenarios[step]) else step
            high = keys[1] if value_of(scenarios[keys[1]]) > value_of(scenarios[step]) else step
            yield Range(
                path,
                value_of(scenarios[step]),
                (value_of(scenarios[low]), value_of(scenarios[high])),
                found[step].gain(measure),
                (found[low].gain(measure), found[high].gain(measure)),
                is_what_if,
            )


def _span(one: Range) -> tuple[bool, float]:
    gains = [gain.value for gain in (one.gain, *one.gains) if gain.is_known] or [0.0]
    return not one.is_what_if, max(gains) - min(gains)


def _range_row(one: Range, mark: float) -> Row:
    return {
        "setting": one.path,
        "value": one.value,
        "low": one.ends[0],
        "high": one.ends[1],
        "gain_low": _plain(one.gains[0].value),
        "gain_high": _plain(one.gains[1].value),
        "break_even": one.break_even(mark),
        "source": assumption_of(one.path).source,
        "gain_low_ci95": _plain(one.gains[0].ci95),
        "gain_high_ci95": _plain(one.gains[1].ci95),
        "gain": _plain(one.gain.value),
        "gain_ci95": _plain(one.gain.ci95),
        "what_if": one.is_what_if,
    }


def _load_rows(plan: Plan, found: Mapping[str, Winner]) -> list[Row]:
    """The deciding step at a light, a busy and a peak load."""
    if not plan.sweeps.keys() & set(LOADS):
        return []
    keys = {load: load if load in plan.sweeps else deciding_step(plan) for load in LOADS}
    return [
        {
            "load": load,
            "total_mbps": plan.sweeps[key].scenario.demand.total_mbps,
            **_figures(found.get(key)),
        }
        for load, key in keys.items()
    ]


def _the_pair(scenario: Scenario, found: Winner) -> Scenario:
    """The scenario with only the two winners, which changes none of their numbers."""
    pair = tuple(scenario.schedulers[place] for place in (found.baseline, found.rule))
    return scenario.model_copy(update={"schedulers": pair})


def _warnings(plan: Plan, run: Statistics | None, found: Winner | None) -> list[RunWarning]:
    """The warnings of the deciding step's two winners, on which the recommendation rests."""
    if run is None or found is None:
        return []
    pair = _the_pair(run.scenario, found)
    statistics = Statistics(pair, run.samples.of_places([found.baseline, found.rule]))
    ignored = (*_NOT_WARNED_OF, *["slots"] * _chose_the_length(plan, pair))
    warnings = _cut_load(plan, pair)
    warnings += [
        w for w in run_warnings(pair, Comparison(statistics, 1, 0, 2)) if w.kind not in ignored
    ]
    gain = found.gain(judged_by(plan.typed))
    if gain.ci95 > max(_NARROW, abs(gain.value - worthwhile(plan.typed))):
        low, high = (percent(gain.value + way * gain.ci95, decimals=0) for way in (-1, 1))
        message = (
            f"The gain could be anywhere from {low} to {high}, which is too uncertain to decide. "
            "Open the step that gives the answer, and run it with more repeats."
        )
        warnings.append(RunWarning(kind="interval", message=message))
    return warnings


def _cut_load(plan: Plan, step: Scenario) -> list[RunWarning]:
    scene = plan.scene
    if not (scene and scene.traffic.has_queues and step.traffic.has_queues):
        return []
    asked, run = (one.traffic.total_mbps(step.users.count) for one in (scene, step))
    if run >= asked or load_path(step) in plan.typed:
        return []
    message = (
        f"Your scene asks for {asked:,g} Mbit/s in all. The real link carries less than the "
        f"scene's, so it is given {run:,g}. To run another load, type it in its step."
    )
    return [RunWarning(kind="load", message=message)]


def _chose_the_length(plan: Plan, step: Scenario) -> bool:
    """The verdict cuts runs with queues short on purpose, and then the interval says enough."""
    scene = plan.scene
    is_set = scene and scene.traffic.has_queues and scene.slots != scene.usual_slots
    return step.traffic.has_queues and not is_set and "slots" not in plan.typed
