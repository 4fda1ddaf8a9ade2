"""Studies by name: their headings, their plans, and what their results show."""

from collections.abc import Sequence
from itertools import chain

from scheduler.results.statistics import Statistics
from scheduler.rules.own_rules import notes_on_rules
from scheduler.scenario import Scenario
from scheduler.studies import claims, conclusions
from scheduler.studies.named_studies import OTHER_WINDOWS, PAPERS_CELL, STUDIES
from scheduler.studies.outcome import Chart, Outcome
from scheduler.studies.sweep import Plan, measured
from scheduler.studies.warnings import study_cautions

PAPER, REALITY = "paper", "reality"

# Studies made of others: each one's title, question and parts.
_JOINT = {
    PAPER: (
        "The whole paper",
        "Do the paper's claims hold? Figures 3 to 7, in about a minute.",
        ("few-weak", "few-strong", "distance", "users"),
    ),
    REALITY: ("Reality check", "Does the gain survive a real radio?", ("assumptions", "residual")),
    "calibration": (
        "Calibration",
        "Do our urban cells match those that calibrated 3GPP's model?",
        ("calibration-uma", "calibration-umi"),
    ),
}
NAMES = (*_JOINT, *(name for name, study in STUDIES.items() if study.question))


def heading(name: str) -> tuple[str, str]:
    """A study's title, and the question that it answers."""
    if name in _JOINT:
        return _JOINT[name][:2]
    if name in STUDIES:
        return STUDIES[name].title, STUDIES[name].question
    averaging = OTHER_WINDOWS[name].scenario.averaging
    return f"{STUDIES[name.rsplit('-', 2)[0]].title}, {averaging.kind} W = {averaging.window}", ""


def takes_scene(name: str) -> bool:
    """Whether a study can run on any scenario."""
    return all(STUDIES[key].takes_scene for key in _parts(name))


def plan_of(name: str, scene: Scenario | None = None) -> Plan:
    """A study with its usual settings, on ``scene`` or else the paper's cell."""
    if name not in NAMES:
        raise ValueError(f"there is no study {name[:40]!r}; choose from {', '.join(NAMES)}")
    if scene and not takes_scene(name):
        raise ValueError(f"the study {name!r} has its own users, and takes no scenario")
    sweeps = {key: STUDIES[key].sweep(scene or PAPERS_CELL) for key in _parts(name)}
    return Plan(study=name, sweeps=sweeps | (OTHER_WINDOWS if name == PAPER else {}))


def outcome_of(plan: Plan, statistics: Sequence[Statistics | None]) -> Outcome:
    """What the results so far show. With no statistics at all, the charts are there but empty."""
    sweeps = measured(plan, statistics or [None] * len(plan.scenarios()))
    drawn = [
        chart for key in sweeps if key in STUDIES for chart in STUDIES[key].charts(sweeps[key])
    ]
    so_far = "" if all(sweep.is_finished for sweep in sweeps.values()) else "So far: "
    warnings = study_cautions(
        s for key, s in sweeps.items() if key in STUDIES and STUDIES[key].warns
    )
    if plan.study == PAPER:
        judged = [claims.judge(test, sweeps) for test in claims.TESTS]
        finding = so_far + claims.tally_of(judged)
        return Outcome(finding=finding, charts=_paired(drawn), claims=judged, warnings=warnings)
    found = " ".join(
        conclusions.no_effect(sweep) or STUDIES[key].finding(sweep)
        for key, sweep in sweeps.items()
        if sweep.points
    )
    found += conclusions.first_caveat(sweeps.values())
    finding = so_far + found if found else "Waiting for results…"
    runs = [run.scenario for sweep in sweeps.values() for _, run in sweep.points[:1]]
    notes = list(dict.fromkeys(note for run in runs for note in notes_on_rules(run)))
    return Outcome(finding=finding, charts=drawn, warnings=warnings, notes=notes)


def _paired(charts: list[Chart]) -> list[Chart]:
    """As in the paper: each figure of the first two groups beside that of the other two."""
    first, second = ([c for c in charts if c.sweep == key] for key in _parts(PAPER)[:2])
    return [*chain.from_iterable(zip(first, second, strict=True)), *charts[2 * len(first) :]]


def _parts(name: str) -> tuple[str, ...]:
    return _JOINT[name][2] if name in _JOINT else (name,)
