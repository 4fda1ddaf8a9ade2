"""What the Studies page does."""

from typing import Any

from dash import Dash

from layouts.controls.page_words import FormError, plain_finding, warning_in_page_words
from layouts.figures.study import study_figure, with_choice_titles
from layouts.figures.style import with_plain_legend
from layouts.pages.studies.fitting import way_to_fit
from layouts.pages.studies.layout import WAITING, about, claims_table, scenario_behind
from layouts.pages.studies.settings import plan_of_form
from layouts.server.live import Frame, LivePage, Request, connect_live
from scheduler.jobs.job import StudyJob
from scheduler.jobs.runner import Runner
from scheduler.limits import Limits
from scheduler.narrative.snapshot import Snapshot
from scheduler.narrative.titles import plain_sentence
from scheduler.scenario import ScenarioError
from scheduler.studies.core.outcome import Chart, Outcome
from scheduler.studies.core.result import chart_rows
from scheduler.studies.core.sizing import quick_look
from scheduler.studies.core.sweep import Plan


def connect(app: Dash, runner: Runner) -> None:
    """Add the page's route."""
    connect_live(app, runner, STUDY_PAGE)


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
    warnings = [{"text": warning_in_page_words(w.model_dump())} for w in outcome.warnings]
    return {
        "quick": job.plan.quick,
        "texts": {"headline": plain_finding(snapshot), "study-about": about(job.plan)},
        "warnings": warnings,
        "charts": [_painted(job.plan, chart) for chart in outcome.charts],
        "props": {"claims": {"children": claims_table(outcome)}} if outcome.claims else {},
    }


def _painted(plan: Plan, chart: Chart) -> Frame:
    """A chart in plain names. ``names`` has them by the field's terms, which head its table."""
    scenario = scenario_behind(plan, chart)
    chart = with_choice_titles(plan, chart.worded_plainly())
    figure = with_plain_legend(study_figure(plan, chart, WAITING), scenario)
    renamed = [trace for trace in figure["data"] if "meta" in trace]
    return {
        "key": chart.key,
        "figure": figure,
        "remark": chart.remark,
        "table": chart_rows(chart),
        "names": {trace["meta"]["term"]: trace["name"] for trace in renamed},
    }


STUDY_PAGE = LivePage("study", _job_of, _paint, fit_form=way_to_fit)
