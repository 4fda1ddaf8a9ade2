"""The Studies page's components."""

from typing import NamedTuple

from dash import dcc, html
from dash.development.base_component import Component

from layouts.components import attributes, button, card, graph, table
from layouts.figures.study import study_figure
from layouts.form import FormError, scenario_of
from layouts.live import status_line
from layouts.pages.studies.settings import controls
from layouts.shell import Visit
from layouts.tables import claim_rows
from layouts.web import visitor
from scheduler.jobs.job import StudyJob
from scheduler.studies import claims
from scheduler.studies.catalogue import (
    NAMES,
    PAPER,
    REALITY,
    heading,
    outcome_of,
    plan_of,
    takes_scene,
)
from scheduler.studies.outcome import Chart, Outcome
from scheduler.studies.sweep import Plan
from scheduler.wording import counted

_ON_THE_VISITORS_SCENE = ("sweep", REALITY)
_TONES = {claims.HOLDS: "good", claims.NOT_REPRODUCED: "bad", claims.UNTESTED: ""}


class Opened(NamedTuple):
    """What the page shows: a plan, its run if it has one, and a remark about either."""

    plan: Plan
    run: str | None = None
    remark: str = ""


def render(visit: Visit) -> Component:
    """The list of studies, and the chosen one."""
    opened = _open(visit)
    plan = opened.plan
    question = heading(plan.study)[1]
    words = [
        html.H1(question, id="headline"),
        html.P(id="message", className="message", role="alert"),
    ]
    empty = outcome_of(plan, [])
    results = [_chart(plan, chart) for chart in empty.charts]
    if empty.claims:
        results.insert(
            0,
            card(
                "The paper's claims",
                [html.Div(claims_table(empty), id="claims")],
                name="claims-card",
            ),
        )
    top = [
        html.Div(words, className="words"),
        html.Div([button("Run", "run-study", primary=True), status_line()], className="run-bar"),
        html.P(_about(opened), className="caption"),
    ]
    return html.Div(
        [
            html.Aside(_list(plan.study), className="card study-list"),
            html.Div(top, className="study-top"),
            html.Aside(
                [html.H2("Settings"), *controls(plan)],
                className="card sidebar study-settings",
                **attributes(aria_label="Settings"),
            ),
            html.Div(results, className="study-results result"),
            dcc.Store(id="study", data={"plan": plan.model_dump_json(), "run": opened.run}),
        ],
        id="studies",
        className="studies-page live",
    )


def claims_table(outcome: Outcome) -> Component:
    """The paper's claims, with a badge for each verdict."""
    heads, rows = claim_rows(outcome)
    badged = [
        [*cells, html.Span(verdict, className=f"badge {_TONES.get(verdict, 'partly')}")]
        for *cells, verdict in rows
    ]
    return table(heads, badged, "The paper's claims", prose=True)


def _open(visit: Visit) -> Opened:
    store, query = visit.runner.store, visit.query
    if "run" in query:
        job = store.job(query["run"])
        if isinstance(job, StudyJob):
            return Opened(job.plan, query["run"])
        return Opened(plan_of(PAPER), remark="That run is no longer on the server.")
    name = query["study"] if query.get("study") in NAMES else PAPER
    scene = query.get("scene") or ("mine" if name in _ON_THE_VISITORS_SCENE else None)
    plan = plan_of(name)
    if scene == "mine" and takes_scene(name):
        try:
            plan = plan_of(name, scenario_of(visit.form))
        except FormError as error:
            return Opened(
                plan, remark=f"Your scene cannot run, so this is the paper's cell. {error}"
            )
    latest = next((run for run in store.runs_of(visitor()) if run.topic == name), None)
    job = store.job(latest.id) if latest else None
    if latest and isinstance(job, StudyJob) and (scene is None or job.plan == plan):
        return Opened(job.plan, latest.id)
    return Opened(plan)


def _about(opened: Opened) -> list[Component | str]:
    name = opened.plan.study
    parts: list[Component | str] = [f"{opened.remark} " if opened.remark else ""]
    if takes_scene(name):
        users = next(iter(opened.plan.sweeps.values())).scenario.users
        who = counted(users.count, "user") + (
            ", drawn anew in each repeat" if users.redrawn else ""
        )
        link = f"?study={name}&scene="
        parts += [
            f"On {who}. Start from ",
            html.A("your scene", href=f"{link}mine", className="internal"),
            " or ",
            html.A("the paper's cell", href=f"{link}paper", className="internal"),
            ". ",
        ]
    return [*parts, "Bands are 95% intervals. A study goes on if you leave the page."]


def _list(chosen: str) -> Component:
    links = [
        html.A(
            heading(name)[0],
            href=f"?study={name}",
            title=heading(name)[1],
            className="internal",
            **attributes(aria_current="true" if name == chosen else "false"),
        )
        for name in NAMES
    ]
    return html.Nav(links, **attributes(aria_label="Studies"))


def _chart(plan: Plan, chart: Chart) -> Component:
    numbers = html.Details(
        [
            html.Summary("Table"),
            html.Div(
                id=f"table-{chart.key}",
                className="table",
                tabIndex=0,
                role="region",
                **attributes(aria_label=f"Table of {chart.title}"),
            ),
        ]
    )
    figure = study_figure(plan, chart, "Press Run.")
    return card(
        chart.title,
        [
            graph(f"chart-{chart.key}", figure),
            html.P(id=f"remark-{chart.key}", className="caption"),
            numbers,
        ],
        name="study-card",
    )
