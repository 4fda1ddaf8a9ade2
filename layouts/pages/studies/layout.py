"""The Studies page's components."""

from dash import dcc, html
from dash.development.base_component import Component

from layouts.controls.components import attributes, button, card, graph, table
from layouts.figures.study import study_figure
from layouts.pages.studies.opening import MINE, THE_PAPERS, Opened, opening
from layouts.pages.studies.settings import checksum, controls
from layouts.pages.studies.study_list import study_list
from layouts.server.live import status_line
from layouts.server.shell import Visit
from scheduler.studies import claims
from scheduler.studies.catalogue import (
    heading,
    outcome_of,
    takes_scene,
)
from scheduler.studies.outcome import Chart, Outcome
from scheduler.studies.sweep import Plan
from scheduler.studies.tables import claim_rows
from scheduler.wording import counted

_KEY = (
    "W is the window over which a scheduler averages, in slots. The paper does not give its own, "
    "so claims that depend on it are tried with several. d is the distance in cell radii. A claim "
    "holds if the paper's figure is reached or passed, and nearly holds within a tenth of it."
)
_TONES = {
    claims.HOLDS: "good",
    claims.NOT_REPRODUCED: "bad",
    claims.UNTESTED: "",
    claims.UNSETTLED: "",
}


def render(visit: Visit) -> Component:
    """The list of studies, and the chosen one."""
    opened = opening(visit)
    plan = opened.plan
    question = heading(plan.study)[1]
    words = [
        html.H1(question, id="headline"),
        html.P(id="message", className="message", role="alert"),
    ]
    empty = outcome_of(plan, [])
    results = [_chart(opened, chart) for chart in empty.charts]
    if empty.claims:
        results.insert(
            0,
            card(
                "The paper's claims",
                [html.Div(claims_table(empty), id="claims"), html.P(_KEY, className="caption")],
                name="claims-card",
            ),
        )
    top = [
        html.Div(_title_and_scenes(opened), className="chips study-scenes"),
        html.Div(words, className="words"),
        html.Div([button("Run", "run-study", primary=True), status_line()], className="run-bar"),
        html.Ul(id="warnings", className="warnings result"),
        html.Div(
            [
                html.P(about(plan), id="study-about", className="caption"),
                html.P(opened.remark, className="problem"),
            ],
            className="study-about",
        ),
    ]
    return html.Div(
        [
            html.Aside(study_list(plan.study), className="card study-list"),
            html.Div(top, className="study-top"),
            html.Aside(
                [html.H2("Settings"), *controls(visit, plan)],
                className="card sidebar study-settings",
                **attributes(aria_label="Settings"),
            ),
            html.Div(results, className="study-results result"),
            dcc.Store(
                id="study",
                data={"plan": plan.model_dump_json(), "run": opened.run, "starts": opened.starts},
            ),
            dcc.Store(id="study-checksum", data=checksum(plan)),
        ],
        id="studies",
        className="studies-page live",
    )


def claims_table(outcome: Outcome) -> Component:
    """The paper's claims, with a badge for each verdict."""
    heads, rows = claim_rows(outcome)
    badged = [
        [
            claim,
            [html.Div(figure) for figure in measured.split("; ")],
            html.Span(verdict, className=f"badge {_TONES.get(verdict, 'partly')}"),
        ]
        for claim, measured, verdict in rows
    ]
    return table(heads, badged, "The paper's claims", prose=True)


def about(plan: Plan) -> str:
    """The line under the headline."""
    words = "Bands are 95% intervals. A study goes on if you leave the page."
    if plan.study == "calibration":
        words = "Three sectors, 80% indoors, full load and 6 GHz, unless changed under Settings."
    if plan.quick:
        words = "Bands are 95% intervals. This is a small part of the study: Run gives all of it."
    if any(sweep.second_parameter for sweep in plan.sweeps.values()):
        words = words.replace("Bands are 95% intervals", "The tables have 95% intervals")
    if not takes_scene(plan.study):
        return words
    sweep = next(iter(plan.sweeps.values()))
    users, repeats = sweep.scenario.users, counted(sweep.scenario.repeats, "repeat")
    who = "users" if "users.count" in sweep.paths() else counted(users.count, "user")
    shorter = f", cut to {sweep.length:.0%} of their length" * (sweep.length < 1 and not plan.quick)
    # The viewers' pool only looks like measurements. A remark says what it is.
    lead = "With" if plan.study == "viewers" else f"On {who} {users.how}, with"
    return " ".join([f"{lead} {repeats} a point{shorter}.", *plan.remarks, words])


def _title_and_scenes(opened: Opened) -> list[Component]:
    chips = []
    if takes_scene(name := opened.plan.study):
        chips = [
            html.A(
                title,
                href=f"?study={name}&scene={scene}",
                className="chip internal",
                **attributes(aria_current=str(scene == opened.scene).lower()),
            )
            for scene, title in ((MINE, "Your scene"), (THE_PAPERS, "The paper's cell"))
        ]
    return [html.Strong(heading(name)[0]), *chips]


def _chart(opened: Opened, chart: Chart) -> Component:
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
    waits = opened.run or opened.starts
    figure = study_figure(opened.plan, chart, "Waiting for results…" if waits else "Press Run.")
    return card(
        chart.title,
        [
            graph(f"chart-{chart.key}", figure),
            html.P(id=f"remark-{chart.key}", className="caption"),
            numbers,
        ],
        name="study-card",
    )
