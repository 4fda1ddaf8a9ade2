"""What the Studies page opens with: a stored run, or a study on one of two scenes."""

from typing import NamedTuple

from layouts.controls.form import FormError, scenario_of
from layouts.server.shell import Visit
from layouts.server.visitors import visitor
from scheduler.jobs.job import StudyJob
from scheduler.studies.catalogue import NAMES, PAPER, plan_of, takes_scene
from scheduler.studies.sweep import Plan

MINE, THE_PAPERS = "mine", "paper"


class Opened(NamedTuple):
    """A plan, its run if it has one, the scene that it is on if that is known, and a warning."""

    plan: Plan
    run: str | None = None
    scene: str | None = None
    remark: str = ""


def opening(visit: Visit) -> Opened:
    """A study's latest run is shown again, unless it is over and its scene has changed since."""
    store, query = visit.runner.store, visit.query
    if "run" in query:
        job = store.job(query["run"])
        if isinstance(job, StudyJob):
            return _with_its_scene(visit, job.plan, query["run"])
        return Opened(plan_of(PAPER), remark="That run is no longer on the server.")
    name = query["study"] if query.get("study") in NAMES else PAPER
    fresh = _fresh(visit, name, query.get("scene", MINE))
    latest = next((run for run in store.runs_of(visitor()) if run.topic == name), None)
    job = store.job(latest.id) if latest else None
    if latest is None or not isinstance(job, StudyJob):
        return fresh
    if job.plan == fresh.plan:
        return fresh._replace(run=latest.id)
    outdated = _scene(job.plan) not in (_scene(fresh.plan), _scene(plan_of(name)))
    if "scene" in query or (outdated and takes_scene(name) and latest.state != "running"):
        return fresh
    return _with_its_scene(visit, job.plan, latest.id)


def _scene(plan: Plan) -> list[object]:
    scenario = next(iter(plan.sweeps.values())).scenario
    return [scenario.users, scenario.cell, scenario.fading, scenario.link, scenario.schedulers]


def _fresh(visit: Visit, name: str, scene: str) -> Opened:
    if scene != MINE or not takes_scene(name):
        return Opened(plan_of(name), scene=THE_PAPERS)
    try:
        return Opened(plan_of(name, scenario_of(visit.form)), scene=MINE)
    except FormError as error:
        remark = f"Your scene cannot run, so this is the paper's cell. {error}"
        return Opened(plan_of(name), scene=THE_PAPERS, remark=remark)


def _with_its_scene(visit: Visit, plan: Plan, run: str) -> Opened:
    for fresh in (_fresh(visit, plan.study, scene) for scene in (MINE, THE_PAPERS)):
        if fresh.plan == plan:
            return Opened(plan, run, fresh.scene)
    return Opened(plan, run)
