"""What a study's page opens with: the study on one of two scenes, or a stored run.

The results that it shows are always those of the settings that it shows.
"""

from typing import NamedTuple

from layouts.controls.form import scenario_of
from layouts.controls.page_words import FormError
from layouts.pages.studies.settings import with_typed
from layouts.server.shell import Visit
from layouts.server.visitors import visitor
from scheduler.jobs.job import StudyJob
from scheduler.narrative.titles import plain_sentence
from scheduler.scenario import ScenarioError
from scheduler.studies.catalogue import NAMES, plan_of, takes_scene, whole_study
from scheduler.studies.core.definition import CannotApplyError
from scheduler.studies.core.sizing import quick_look
from scheduler.studies.core.sweep import Plan
from scheduler.studies.verdict.plan import VERDICT

MINE, THE_PAPERS = "mine", "paper"
_PLACES = "studies"  # the part of the tab's store with each study's scene
_ELSEWHERE = "The verdict has a page of its own: see Verdict, above."


class Opened(NamedTuple):
    """What the page shows at first."""

    plan: Plan  # before anything is typed
    part: str  # of the tab's store, which holds what is typed over the plan
    scene: str | None = None  # `MINE` or `THE_PAPERS`, or None for a stored run's own
    remark: str = ""
    run: str | None = None  # one that has the results of the plan with what was typed
    edited: Plan | None = None  # the plan with what was typed, if that can run
    starts: bool = False  # whether the page starts a quick look by itself
    other_run: str | None = None  # the latest run of this study, if that had other settings
    asked_scene: str | None = None  # `MINE` also where the paper's cell has to stand in for it


class NoStudy(NamedTuple):
    """The address names no study that can be opened, so the gallery is shown."""

    remark: str  # why, or nothing if none was asked for


def opening(visit: Visit) -> Opened | NoStudy:
    """The study that the address names."""
    query, places, remark = visit.query, visit.parts.get(_PLACES, {}), ""
    if "run" in query:
        job = visit.runner.store.job(query["run"])
        if isinstance(job, StudyJob) and job.plan.study != VERDICT:
            stored = Opened(whole_study(job.plan), f"study {query['run']}", run=query["run"])
            return _with_its_results(visit, stored)
        remark = _ELSEWHERE if isinstance(job, StudyJob) else "That run is no longer on the server."
    name = query.get("study")
    if name is None:
        return NoStudy(remark)
    if name == VERDICT or name not in NAMES:
        return NoStudy(_ELSEWHERE if name == VERDICT else f"There is no study “{name[:40]}”.")
    scene = query.get("scene", places.get(name, MINE))
    scene = MINE if scene == MINE and takes_scene(name) else THE_PAPERS
    fresh = _with_its_results(visit, _fresh(visit, name, scene))
    return fresh._replace(remark=remark or fresh.remark, asked_scene=scene)


def _fresh(visit: Visit, name: str, scene: str) -> Opened:
    remark, part = "", f"study {name} {scene}"
    try:
        if scene == MINE:
            return Opened(plan_of(name, scenario_of(visit.form)), part, MINE)
    except FormError as error:
        remark = f"Your scene cannot run, so this is the paper's cell. {error}"
    except CannotApplyError as error:
        remark = f"This is the paper's cell. The study cannot apply to your scene: {error.why}."
    except ScenarioError as error:
        remark = f"This is the paper's cell, since yours does not suit. {plain_sentence(error)}"
    return Opened(plan_of(name), part, THE_PAPERS, remark)


def _with_its_results(visit: Visit, opened: Opened) -> Opened:
    """With the visitor's latest run of these very settings, or else with a quick look."""
    store, name = visit.runner.store, opened.plan.study
    try:
        edited = with_typed(opened.plan, visit.parts.get(opened.part, {}))
    except FormError:  # Run says why
        edited = None
    runs = [run for run in store.runs_of(visitor()) if run.topic == name]
    jobs = ((run.id, store.job(run.id)) for run in runs)
    same = [run for run, job in jobs if isinstance(job, StudyJob) and job.plan == edited]
    is_untouched = edited == opened.plan
    if same and opened.run not in same:
        return opened._replace(edited=edited, run=same[0])
    if opened.run and is_untouched:
        return opened._replace(edited=edited)
    quick = quick_look(opened.plan) if is_untouched else None
    # A study too small for a quick look starts in full, which would stop the one under way.
    starts = quick is not None and (quick.quick or all(run.state != "running" for run in runs))
    return opened._replace(
        edited=edited, run=None, starts=starts, other_run=runs[0].id if runs else None
    )
