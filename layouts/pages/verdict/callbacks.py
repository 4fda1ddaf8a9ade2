"""What the Verdict page does."""

from functools import partial
from typing import Annotated, Any

from dash import Dash
from pydantic import BaseModel, Field, ValidationError

from layouts.controls.fitting import way_to_fit
from layouts.controls.form import form_of, form_within, opening_form, scenario_of
from layouts.controls.page_words import FormError, warning_in_page_words
from layouts.controls.verdict_steps import assumed_fullness, names_of
from layouts.figures.gain_map import with_gains_written
from layouts.figures.study import study_figure
from layouts.pages.verdict import plain_words
from layouts.pages.verdict.controls import control_id, titles
from layouts.pages.verdict.headline import headline
from layouts.pages.verdict.opening import stored_plan
from layouts.server.live import Frame, LivePage, Request, connect_live
from layouts.server.questions import answer_at
from scheduler.jobs.job import StudyJob
from scheduler.jobs.runner import Runner
from scheduler.jobs.store import Store
from scheduler.limits import Limits
from scheduler.narrative.display import Rows
from scheduler.narrative.snapshot import Snapshot
from scheduler.narrative.titles import plain_problems, plain_sentence
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.base import plain_line
from scheduler.simulation.repeat import run_repeats
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.core.sizing import work_of
from scheduler.studies.core.sweep import Plan
from scheduler.studies.verdict import tables
from scheduler.studies.verdict.contest import DELAY, MEAN
from scheduler.studies.verdict.ladder import ladder_of
from scheduler.studies.verdict.outcome import COLUMNS
from scheduler.studies.verdict.plan import (
    JUDGE,
    MARK,
    NO_MAP,
    OWN_KEYS,
    SOURCE,
    deciding_step,
    first_step_plan,
    judged_by,
    switched_off,
    verdict_plan,
    worthwhile,
)
from scheduler.studies.verdict.steps import PAPER, RESIDUAL, STEPS, TRAFFIC, step_of, why_not
from scheduler.studies.verdict.tables import scene_in_words
from scheduler.studies.verdict.where import AXES, MAP, axes_of
from scheduler.traffic.kinds import KINDS
from scheduler.wording import percent

_OUT_OF_DATE = "This page is out of date. Reload it."
_ABOUT_INTERVALS = "The figure after ± is how far chance may have moved the result (95% interval)."
_OF_THE_STEPS = {
    RESIDUAL,
    *(step.path for step in STEPS.values()),
    *(f"traffic.{name}" for kind in KINDS.values() for name in kind.settings[:1]),
}
_MOST_WORK_MEANWHILE = 2e8  # about two seconds
_OF_THE_MAP = [key for key, _ in AXES]


class _Sent(BaseModel):
    """Where the scene comes from, and what was typed."""

    form: dict[str, Any] | None = None
    run: str | None = None
    typed: dict[str, Annotated[str, Field(max_length=200)]] = Field({}, max_length=20)


def connect(app: Dash, runner: Runner) -> None:
    """Add the page's routes."""
    connect_live(app, runner, live_page(runner.store))
    answer_at(app, "/_verdict/scene", _Sent, partial(_form_of_stored, runner.store))


def live_page(store: Store) -> LivePage:
    """How the page's form becomes a verdict, and that a frame."""
    return LivePage(
        "verdict",
        partial(_job_of, store),
        _paint,
        _describe,
        paint_meanwhile=partial(_paint_the_first_step, store),
        fit_form=partial(_way_to_fit, store),
    )


def _form_of_stored(store: Store, sent: _Sent) -> dict[str, Any]:
    return {"form": form_of(_scene(store, sent, store.limits))}


def _job_of(store: Store, form: dict[str, Any], limits: Limits) -> StudyJob:
    try:
        sent = _Sent.model_validate(form)
    except ValidationError:
        raise FormError(_OUT_OF_DATE) from None
    if not sent.typed.keys() <= {*OWN_KEYS, *_OF_THE_STEPS} - {"values", "second_values"}:
        raise FormError(_OUT_OF_DATE)
    scene = _scene(store, sent, limits)
    try:
        return StudyJob(verdict_plan(scene, _texts(scene, sent)))
    except ScenarioError as error:
        if not error.problems.keys() <= sent.typed.keys() & {MARK, *_OF_THE_STEPS}:
            raise FormError(plain_sentence(error)) from None
        problems = {control_id(path): text for path, text in plain_problems(error).items()}
        named = {control_id(path): title for path, title in titles(scene).items()}
        raise FormError.at(problems, named) from None


def _way_to_fit(store: Store, form: dict[str, Any], limits: Limits) -> list[Frame]:
    """A smaller scene whose verdict the server takes on. A stored verdict's scene is fixed."""
    if form.get("run"):
        return []
    return way_to_fit(
        opening_form(form.get("form")),
        limits,
        lambda scene: _job_of(store, form | {"form": scene}, limits).scenarios,
    )


def _paint_the_first_step(store: Store, form: dict[str, Any], limits: Limits) -> Frame:
    """The ideal gain, which needs little or nothing to be compiled."""
    sent = _Sent.model_validate(form)
    plan = first_step_plan(_scene(store, sent, limits))
    job = StudyJob(plan)
    limits.check_scenarios(job.scenarios)
    if work_of(plan) > _MOST_WORK_MEANWHILE:
        return {}
    found = [Statistics(run, run_repeats(run, range(run.repeats))) for run in job.scenarios]
    snapshot = job.snapshot(found)
    snapshot["charts"][0]["dot"] = None  # since this is not the step that decides
    snapshot["tables"]["ladder"][0]["decides"] = False
    painted = _paint(job, snapshot, Request(tab="", edit=0))
    return {"firstLook": True} | {name: painted[name] for name in ("figures", "results")}


def _scene(store: Store, sent: _Sent, limits: Limits) -> Scenario:
    if sent.run:
        plan = stored_plan(store, sent.run)
        if plan is None or plan.scene is None:
            raise FormError("This verdict is no longer on the server. Open Verdict again.")
        return plan.scene
    try:
        scene = scenario_of(form_within(limits, sent.form))
    except FormError as error:
        raise FormError(f"Your scene cannot run. Mend it on the Cell page: {error}") from None
    limits.check_sizes([scene])
    return scene


def _texts(scene: Scenario, sent: _Sent) -> dict[str, str]:
    """What was typed, less what went with a step that is now switched off."""
    typed = {key: text for key, text in sent.typed.items() if key != NO_MAP}
    settings = {path: text for path, text in typed.items() if path in _OF_THE_STEPS}
    ladder = ladder_of(scene, settings, switched_off(typed))
    deciding = ladder.steps[ladder.decides]
    if typed.get(JUDGE) == DELAY and not deciding.traffic.has_queues:
        del typed[JUDGE]
    if not all(typed.get(key) in axes_of(deciding) for key in _OF_THE_MAP):
        typed = {key: text for key, text in typed.items() if key not in _OF_THE_MAP} | {NO_MAP: "1"}
    users = (sent.form or {}).get("users")
    if isinstance(users, dict) and isinstance(users.get("file"), str):
        parts = [users["file"], users.get("part")]
        typed[SOURCE] = plain_line(", ".join(p for p in parts if p and isinstance(p, str)))[:200]
    return typed


def _describe(job: StudyJob) -> Frame:
    plan = job.plan
    steps = {key: plan.sweeps[key].scenario for key in STEPS if key in plan.sweeps}
    deciding, off = steps[deciding_step(plan)], switched_off(plan.typed)

    def about(key: str) -> Frame:
        if key in steps:
            return _about_a_step(plan, key)
        if key in off or plan.refusal:
            return {"note": "Switched off" if key in off else "Not run"}
        why = why_not(key, plan.scene or deciding) or "it is set to the ideal"
        return {"note": f"Left out: {why}"}

    grid = plan.sweeps.get(MAP)
    return {
        "texts": {"verdict-about": scene_in_words(plan, power_law="a textbook cell")},
        "steps": {key: about(key) for key in STEPS},
        "measures": {"chosen": judged_by(plan.typed), "hasDelay": deciding.traffic.has_queues},
        "axes": {
            "titles": {path: setting.title for path, setting in axes_of(deciding).items()},
            "chosen": [grid.parameter, grid.second_parameter] if grid else [],
        },
    }


def _about_a_step(plan: Plan, key: str) -> Frame:
    """The words for a step that is taken. The traffic's also give the load that was chosen."""
    scenario = plan.sweeps[key].scenario
    step = step_of(key, scenario)
    about = {"note": step.in_words(scenario), "title": names_of(key, scenario).title}
    about["meaning"] = plain_words.meaning_of(key, scenario)
    if key == TRAFFIC:
        about["load"] = f"{scenario.demand.load:g}"
        if fullness := assumed_fullness(plan):
            about["meaning"] = f"We assume that the cell is {fullness}. {about['meaning']}"
    return about


def _paint(job: StudyJob, snapshot: Snapshot, request: Request) -> Frame:
    plan, outcome = job.plan, Outcome.model_validate(snapshot)
    ladder, *maps = (study_figure(plan, c, "Waiting for the steps…") for c in outcome.charts)
    keys, judge = [key for key in STEPS if key in plan.sweeps], judged_by(plan.typed)
    labels = [names_of(key, plan.sweeps[key].scenario).label for key in keys]
    for trace in ladder["data"]:
        trace["x"] = labels

    charts = ("ladder-chart", "map-chart")
    warnings = [{"text": warning_in_page_words(w.model_dump())} for w in outcome.warnings]
    is_detailed = bool(request.view.get("details"))
    rows = zip(keys, snapshot["tables"]["ladder"], strict=True)
    return (_in_detail if is_detailed else _in_brief)(plan, outcome) | {
        "warnings": warnings,
        "figures": dict(zip(charts, [ladder, *map(with_gains_written, maps)], strict=False)),
        "results": {key: _result(key, row, judge, is_detailed) for key, row in rows},
        "mark": worthwhile(plan.typed),
    }


def _in_brief(plan: Plan, outcome: Outcome) -> Frame:
    """The loads have no table here, since their gains are on the load's bar."""
    return {
        "texts": {"headline": headline(plan, outcome)},
        "ranges": plain_words.range_bars(outcome),
        "loads": Rows([], []),
        "alternatives": plain_words.alternatives_table(outcome),
    }


def _in_detail(plan: Plan, outcome: Outcome) -> Frame:
    return {
        "texts": {"headline": outcome.finding},
        "ranges": tables.range_bars(outcome),
        "loads": tables.loads_table(outcome),
        "alternatives": tables.alternatives_table(outcome),
    }


def _result(key: str, row: dict[str, Any], judge: str, is_detailed: bool) -> Frame:
    """A step's gain, what explains it on request, and where the step's value comes from."""
    measure = MEAN if judge == DELAY and row.get("delay_gain") is None else judge
    each = [
        f"{'Less waiting' if m == DELAY else words.capitalize()}: {tables.gain_of(row, m)}"
        for m, words in plain_words.MEASURE_WORDS.items()
        if row.get(COLUMNS[m]) is not None
    ]
    gain = tables.gain_of(row, measure) if is_detailed else percent(row.get(COLUMNS[measure]))
    return {
        "gain": gain,
        "details": "\n".join([*each, _ABOUT_INTERVALS, tables.contest_in_words(row)] * bool(each)),
        "whose": tables.whose_value(row) * (key != PAPER),
        "source": row.get("source", ""),
        "decides": row.get("decides", False),
    }
