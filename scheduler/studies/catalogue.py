"""Studies by name: their headings, their plans, and what their results show."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain

from scheduler.narrative.status import Status, scene_in_brief
from scheduler.narrative.titles import in_plain_words
from scheduler.results.statistics import Statistics
from scheduler.rules.custom.registering import notes_on_rules
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.messages import in_code, plainly
from scheduler.studies.core import conclusions
from scheduler.studies.core.conclusions import study_warnings
from scheduler.studies.core.definition import CannotApplyError, Joint
from scheduler.studies.core.editing import OF_THE_SWEEP, edited, with_settings
from scheduler.studies.core.outcome import Chart, Outcome
from scheduler.studies.core.parameters import ANGLE, parameters_of
from scheduler.studies.core.sizing import affordable, notes_on_size
from scheduler.studies.core.sweep import Measured, Plan, SweepSize, measured
from scheduler.studies.named import antennas, claims, subbands
from scheduler.studies.named.listing import OTHER_WINDOWS, PAPERS_CELL, STUDIES
from scheduler.studies.verdict.deployments import (
    DEPLOYMENTS_STUDY,
    deployments_outcome,
    deployments_plan,
    run_titles,
)
from scheduler.studies.verdict.outcome import verdict_outcome
from scheduler.studies.verdict.plan import VERDICT, verdict_plan

PAPER, REALITY = "paper", "reality"
ANY_SETTING = "sweep"  # whose points are runs of the scene, at the scene's own size

_JOINT = {
    PAPER: Joint(
        "The whole paper",
        "Do the paper's claims hold?",
        ("few-weak", "few-strong", "distance", "users"),
    ),
    REALITY: Joint(
        "Reality check", "Does the gain survive a real radio?", ("assumptions", "residual")
    ),
    VERDICT: Joint("The verdict", "Is superposition worth it in my cell?", ()),
    DEPLOYMENTS_STUDY: Joint("Deployments", "In which kinds of cell do layers pay?", ()),
    "subbands": subbands.JOINT,
    "antennas": antennas.JOINT,
    "calibration": Joint(
        "Calibration",
        "Do our city cells match the industry's own?",
        ("calibration-uma", "calibration-umi"),
    ),
}
NAMES = (*_JOINT, *(name for name, study in STUDIES.items() if study.question))

_EQUAL_POWER = "Optimal power across subbands is left out: not all of these rules have it."
_OVERLOAD = "× marks overload: queues grow without end there, so nothing is claimed."

# Studies whose values and parts follow from the scene, so edits go to the scene before planning.
_FITTED = ("subbands", "antennas", "reports", "load", "viewers")
# Sections whose edits apply only to the scene, and sections whose edits also apply to the sweeps.
_OF_THE_SCENE = ("users", "cell", "link", "fading", "guarantees")
_OF_BOTH = ("band", "antennas", "traffic")


def heading(name: str) -> tuple[str, str]:
    """The title of a study or of one of its parts, and the question that it answers."""
    if name in _JOINT:
        return _JOINT[name][:2]
    if name in STUDIES:
        return STUDIES[name].title, STUDIES[name].question
    if name in (of_deployments := run_titles()):
        return of_deployments[name], ""
    averaging = OTHER_WINDOWS[name].scenario.averaging
    return f"{STUDIES[name.rsplit('-', 2)[0]].title}, {averaging.kind} W = {averaging.window}", ""


def is_edited_in_steps(plan: Plan) -> bool:
    """Whether each of its runs is a result by itself, so that an edit leaves most of them alone."""
    return plan.study == VERDICT and not plan.quick


def takes_scene(name: str) -> bool:
    """Whether a study can run on any scenario."""
    return name != DEPLOYMENTS_STUDY and all(STUDIES[key].takes_scene for key in _parts(name))


def plan_of(name: str, scene: Scenario | None = None) -> Plan:
    """A study with its usual settings, on ``scene`` or else the paper's cell.

    Parts that cannot apply are left out, and its remarks say why. If none is left, it raises.
    """
    if name not in NAMES:
        shown = name[:40] if isinstance(name, str) else type(name).__name__
        raise ValueError(f"there is no study {shown!r}; choose from {', '.join(NAMES)}")
    if scene and not takes_scene(name):
        raise ValueError(f"the study {name!r} has its own users, and takes no scenario")
    scene = scene or PAPERS_CELL
    if name == VERDICT:
        return verdict_plan(scene, {})
    if name == DEPLOYMENTS_STUDY:
        return deployments_plan()
    sweeps, remarks, left_out = {}, [], defaultdict(list)
    for key in _parts(name):
        try:
            sweeps[key] = STUDIES[key].sweep(scene)
            remarks += STUDIES[key].remarks(scene)
        except CannotApplyError as error:
            left_out[error.why].append(STUDIES[key].title)
    if not sweeps:
        raise CannotApplyError(next(iter(left_out)), name)
    remarks += [f"“{titles[0]}” is left out: {why}." for why, titles in left_out.items()]
    if scene.band.moves_power and all(s.scenario.band.power == "equal" for s in sweeps.values()):
        remarks.append(_EQUAL_POWER)
    sweeps |= OTHER_WINDOWS if name == PAPER else {}
    plan = Plan(study=name, sweeps=sweeps, remarks=tuple(dict.fromkeys(remarks)))
    return plan if name == ANY_SETTING else affordable(plan)


def whole_study(plan: Plan) -> Plan:
    """The study that a quick look was cut down from. Any other plan comes back as it is.

    A quick look from an earlier release did not note its whole size, and gets the usual one.
    """
    if not plan.quick:
        return plan
    sizes = plan.whole_sizes or _usual_sizes(plan)
    sweeps = {key: sweep.resized(sizes[key]) for key, sweep in plan.sweeps.items()}
    return plan.model_copy(update={"sweeps": sweeps, "quick": False, "whole_sizes": {}})


def _usual_sizes(plan: Plan) -> dict[str, SweepSize]:
    """Each sweep's own values, with the repeats and slots that the study has by default."""
    usual, sizes = plan_of(plan.study).sweeps, {}
    for key, sweep in plan.sweeps.items():
        size = usual.get(key, sweep).size()
        slots = sweep.scenario.slots if sweep.scenario.traffic.has_queues else size.slots
        sizes[key] = size.model_copy(update={"slots": slots, "values": sweep.values})
    return sizes


def status_of(plan: Plan, scenarios: Sequence[Scenario], done: int) -> Status:
    """The status of a study whose points are ``scenarios``, when so many repeats are done."""
    scene = plan.scene or next(iter(plan.sweeps.values())).scenario
    words = scene_in_brief(scene) if takes_scene(plan.study) else "the study's own users"
    return Status(words, done, sum(scenario.repeats for scenario in scenarios), plan.quick)


def outcome_of(plan: Plan, statistics: Sequence[Statistics | None]) -> Outcome:
    """What the results so far show. With no statistics at all, the charts are there but empty."""
    scenarios = [s.scenario for s in statistics if s]
    if not statistics or len(scenarios) < len(statistics):
        scenarios = plan.scenarios()
    sweeps = measured(plan, statistics or [None] * len(scenarios))
    if plan.study == VERDICT:  # whose sentence itself says what is still to come
        return verdict_outcome(plan, sweeps)
    status = status_of(plan, scenarios, sum(s.samples.repeats for s in statistics if s))
    if plan.study == DEPLOYMENTS_STUDY:
        outcome = deployments_outcome(plan, sweeps)
        finding = outcome.finding if status.is_partial else status.qualified(outcome.finding)
        return outcome.model_copy(update={"finding": finding})
    named = [sweep for key, sweep in sweeps.items() if key in STUDIES]
    drawn = [_explained(chart).with_wordings_apart() for chart in _charts(plan.study, named)]
    warnings = study_warnings((s, STUDIES[s.key].expected) for s in named if STUDIES[s.key].warns)
    if plan.study == PAPER:
        judged = [claims.judge(test, sweeps) for test in claims.TESTS]
        finding = status.qualified(claims.tally_of(judged))
        return Outcome(finding=finding, charts=_paired(drawn), claims=judged, warnings=warnings)
    started = [sweep for sweep in named if sweep.points]
    finding = status.qualified(_finding(plan.study, started)) if started else "Waiting for results…"
    runs = [sweep.points[0][1].scenario for sweep in started]
    notes = [*plan.remarks, *dict.fromkeys(note for run in runs for note in notes_on_rules(run))]
    notes += notes_on_size(plan) if plan.study != ANY_SETTING else []
    plain, for_python = in_plain_words(finding), in_code(finding)
    return Outcome(
        finding=plain,
        finding_in_code=for_python if for_python != plain else "",
        plain_finding=in_plain_words(plainly(finding)),
        charts=drawn,
        warnings=warnings,
        notes=notes,
    )


def _charts(name: str, sweeps: list[Measured]) -> list[Chart]:
    if name in _JOINT and (together := _JOINT[name].charts):
        return together(sweeps)
    return [chart for sweep in sweeps for chart in STUDIES[sweep.key].charts(sweep)]


def _explained(chart: Chart) -> Chart:
    if not any(series.overloaded for series in chart.series):
        return chart
    return chart.model_copy(update={"remark": f"{chart.remark} {_OVERLOAD}".strip()})


def _finding(name: str, sweeps: list[Measured]) -> str:
    if name in _JOINT and (together := _JOINT[name].finding):
        found = [together(sweeps)]
    else:
        found = [conclusions.no_effect(s) or STUDIES[s.key].finding(s) for s in sweeps]
    return " ".join(dict.fromkeys(found)) + conclusions.first_caveat(sweeps)


def _paired(charts: list[Chart]) -> list[Chart]:
    """The charts in the paper's order: each of the first sweep's beside its match in the second."""
    first, second = ([c for c in charts if c.sweep == key] for key in _parts(PAPER)[:2])
    return [*chain.from_iterable(zip(first, second, strict=True)), *charts[2 * len(first) :]]


def _parts(name: str) -> tuple[str, ...]:
    return _JOINT[name].parts if name in _JOINT else (name,)


def planned(name: str, scene: Scenario | None, texts: Mapping[str, str]) -> Plan:
    """The study on a scene, with what was typed for any path and for `OF_THE_SWEEP`."""
    if name == VERDICT:
        return verdict_plan(scene or PAPERS_CELL, texts)
    if name in _FITTED:
        scene, texts = _scene_first(name, scene or PAPERS_CELL, texts)
    plan = plan_of(name, scene)
    has_map = any(sweep.second_parameter for sweep in plan.sweeps.values())
    if name != "sweep" and not has_map:
        for key in texts.keys() & {"second_parameter", "second_values"}:
            raise ScenarioError({key: f"goes with the study `sweep`, and not with `{name}`"})
    known = {key: set(parameters_of(sweep.scenario)) for key, sweep in plan.sweeps.items()}
    anywhere = set[str]().union(*known.values())
    main = next(iter(plan.sweeps.values())).parameter
    sweeps = {}
    for key, sweep in plan.sweeps.items():
        # A sweep gets the edits that it has a setting for, and any edit that no sweep has one for.
        own = {k: text for k, text in texts.items() if k in known[key] or k not in anywhere}
        if sweep.parameter == ANGLE and main != ANGLE:  # it keeps its angles and full buffers
            own = {k: text for k, text in own.items() if k != "values" and "traffic" not in k}
        if has_map and not sweep.second_parameter:
            own = {k: text for k, text in own.items() if k not in OF_THE_SWEEP}
        sweeps[key] = edited(sweep, own)
    return plan.model_copy(update={"sweeps": sweeps})


def _scene_first(
    name: str, scene: Scenario, texts: Mapping[str, str]
) -> tuple[Scenario, dict[str, str]]:
    """The changed scene, and the texts that are still to be applied to the sweeps."""

    def under(parts: tuple[str, ...]) -> dict[str, str]:
        return {k: text for k, text in texts.items() if k.strip().partition(".")[0] in parts}

    early = under(_OF_THE_SCENE + _OF_BOTH)
    if name == "viewers" and "traffic.rate_mbps" in early:
        early.setdefault("traffic.kind", "stream")
    done = under(_OF_THE_SCENE)
    with suppress(ScenarioError):  # some fit only the study's own schedulers
        return with_settings(scene, early), {k: text for k, text in texts.items() if k not in done}
    return with_settings(scene, done), {k: text for k, text in texts.items() if k not in done}
