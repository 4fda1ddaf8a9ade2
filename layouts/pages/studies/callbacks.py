"""What the Studies page does."""

from typing import Any

from dash import Dash

from layouts.controls.page_words import FormError, warning_in_page_words
from layouts.figures.study import study_figure, with_choice_titles
from layouts.pages.studies.layout import about, claims_table
from layouts.pages.studies.settings import plan_of_form
from layouts.server.live import Frame, LivePage, Request, connect_live
from scheduler.jobs.job import StudyJob
from scheduler.jobs.runner import Runner
from scheduler.limits import Limits
from scheduler.narrative.snapshot import Snapshot
from scheduler.narrative.titles import plain_sentence
from scheduler.scenario import ScenarioError
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.core.result import chart_rows
from scheduler.studies.core.sizing import quick_look


def connect(app: Dash, runner: Runner) -> None:
    """Add the page's route."""
    connect_live(app, runner, LivePage("study", _job_of, _paint))


def _job_of(form: dict[str, Any], limits: Limits) -> StudyJob:
    try:
        plan = plan_of_form(form, limits)
        to_run = quick_look(plan) if form.get("quick") else plan
        if to_run is None:
            raise FormError("This study is too large for a quick look. Press Run.")
        return StudyJob(to_run)
    except ScenarioError as error:
        raise FormError(plain_sentence(error)) from None


def _paint(job: StudyJob, snapshot: Snapshot, request: Request) -> Frame:
    outcome = Outcome.model_validate(snapshot)
    return {
        "quick": job.plan.quick,
        "texts": {"headline": outcome.finding, "study-about": about(job.plan)},
        "warnings": [{"text": warning_in_page_words(c.model_dump())} for c in outcome.warnings],
        "charts": [
            {
                "key": chart.key,
                "figure": study_figure(job.plan, chart, "Waiting for results…"),
                "remark": chart.remark,
                "table": chart_rows(with_choice_titles(job.plan, chart)),
            }
            for chart in outcome.charts
        ],
        "props": {"claims": {"children": claims_table(outcome)}} if outcome.claims else {},
    }
