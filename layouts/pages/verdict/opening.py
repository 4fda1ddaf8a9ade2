"""What the Verdict page opens with: a stored verdict, or the tab's scene."""

from layouts.controls.form import scenario_of
from layouts.controls.opening_scene import opening
from layouts.controls.page_words import FormError
from layouts.pages.verdict.controls import in_the_controls, mark_control, step_rows
from layouts.pages.verdict.layout import layout
from layouts.pages.verdict.plain_words import MEASURE_WORDS
from layouts.server.shell import Rendered, Visit
from scheduler.jobs.job import StudyJob
from scheduler.jobs.store import Store
from scheduler.scenario import ScenarioError
from scheduler.studies.core.sweep import Plan
from scheduler.studies.verdict.plan import VERDICT, typed_for_its_link


def stored_plan(store: Store, run: str | None) -> Plan | None:
    """The plan of a run, if that is a verdict."""
    job = store.job(run) if run else None
    return job.plan if isinstance(job, StudyJob) and job.plan.study == VERDICT else None


def render(visit: Visit) -> Rendered:
    """The page, and what ``verdict-page.js`` starts from."""
    run = visit.query.get("run")
    if plan := stored_plan(visit.runner.store, run):
        steps = step_rows(plan.scene, typed := typed_for_its_link(plan))
        start = {"run": run, "stored": in_the_controls(typed, steps), "steps": steps}
    else:
        opened = opening(visit)
        try:
            steps = step_rows(scenario_of(opened.form or visit.form))
        except (FormError, ScenarioError):  # the first request says why
            steps = []
        start = {"opening": opened.for_script(), "stored": {}, "steps": steps}
    return Rendered(
        layout(), start | {"mark": mark_control(), "measures": list(MEASURE_WORDS.items())}
    )
