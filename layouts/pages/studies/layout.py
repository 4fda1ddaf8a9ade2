"""The page of one study: its question, its answer, and its settings folded away."""

from dash import html
from dash.development.base_component import Component

from layouts.controls.components import attributes, button, card, graph, table
from layouts.figures.study import study_figure
from layouts.pages.studies.gallery import gallery
from layouts.pages.studies.opening import MINE, THE_PAPERS, NoStudy, Opened, opening
from layouts.pages.studies.settings import controls, suggested_values
from layouts.server.live import status_line
from layouts.server.shell import Rendered, Visit
from layouts.server.visitors import visitor
from scheduler.scenario import Scenario
from scheduler.studies.catalogue import (
    ANY_SETTING,
    PAPER,
    REALITY,
    heading,
    outcome_of,
    takes_scene,
)
from scheduler.studies.core.outcome import Chart, Outcome
from scheduler.studies.core.result import claim_rows
from scheduler.studies.core.sweep import Plan, Sweep
from scheduler.studies.named import claims
from scheduler.wording import counted

_KEY = (
    "W is the window over which a scheduler averages, in slots. The paper does not give its own, "
    "so claims that depend on it are tried with several. d is the distance in cell radii. A claim "
    "holds if the paper's figure is reached or passed, and nearly holds within a tenth of it."
)
WAITING = "Waiting for results…"
_TONES = {
    claims.HOLDS: "good",
    claims.NOT_REPRODUCED: "bad",
    claims.UNTESTED: "",
    claims.UNSETTLED: "",
}

# What the studies that have users of their own run on.
_OWN_USERS = {
    PAPER: "This redraws the paper's Figures 3 to 7, which takes about a minute.",
    "few-weak": "The paper's Figures 3 to 5, with its own users and not your scene's.",
    "few-strong": "The paper's Figures 3 to 5, with its own users and not your scene's.",
    "distance": "The paper's Figure 6, with its own users and not your scene's.",
    "users": "The paper's Figure 7, with its own users and not your scene's.",
    "deployments": "Each deployment has its own users, and one antenna on the mast. To vary one, "
    "pick its site on Cell, and then open Verdict.",
    "calibration": "The case that calibrated 3GPP's model: three sectors, 80% indoors, full load "
    "and 6 GHz, unless changed under Settings.",
}
# These studies stop at two layers, which explains why their ideal gain is not the Cell page's.
_OF_TWO_LAYERS = (REALITY, "antennas")
_TWO_LAYERS = "The ideal gain is that of two layers here, and more layers would gain more."
_PERFECT_RADIOS = "The radios are perfect here, so the figures differ from the verdict's."


def render(visit: Visit) -> Rendered:
    """The study that the address names, or else the gallery."""
    opened = opening(visit)
    if isinstance(opened, NoStudy):
        running = [r.topic for r in visit.runner.store.runs_of(visitor()) if r.state == "running"]
        return Rendered(gallery(running, opened.remark), {})
    plan = opened.edited or opened.plan
    settings, usual = controls(opened.plan)
    title, question = heading(plan.study)
    waits = bool(opened.run or opened.starts)
    empty = outcome_of(plan, [])
    results = [_chart(plan, chart, waits) for chart in empty.charts]
    if empty.claims:
        claimed = [html.Div(claims_table(empty), id="claims"), html.P(_KEY, className="caption")]
        results.insert(0, card("The paper's claims", claimed, name="claims-card"))
    back = html.A("All studies", href=f"studies#{plan.study}", className="internal")
    words = [
        html.P(WAITING if waits else "Press Run for the answer.", id="headline"),
        html.P(id="message", className="message", role="alert"),
    ]
    remarks = [
        html.P(about(plan), id="study-about", className="caption"),
        html.P(opened.remark, className="problem"),
        *_other_run(opened),
    ]
    top = [
        html.P([back, html.Span(title)], className="study-place"),
        html.H1(question, id="question", tabIndex=-1),
        html.Div([button("Run", "run-study", primary=True), status_line()], className="run-bar"),
        html.Div(words, className="words"),
        html.Ul(id="warnings", className="warnings result"),
        html.Div(remarks, className="study-about"),
        html.Div(_scenes(opened), className="chips study-scenes"),
    ]
    reset = button("Reset", "usual-settings", "Go back to the study's usual settings")
    summary = html.Summary(["Settings", html.Span(id="settings-changed", className="caption")])
    content = html.Div(
        [
            html.Div(top, className="study-top"),
            html.Details([summary, *settings, reset], id="study-settings", hidden=not usual),
            html.Div(results, className="study-results result"),
        ],
        id="studies",
        className="studies-page live",
    )
    start = {key: getattr(opened, key) for key in ("part", "run", "starts")}
    if scene := opened.asked_scene:
        start |= {"scene": scene, "address": f"?study={plan.study}&scene={scene}"}
    start |= {"needsSettings": plan.study == ANY_SETTING}
    start |= {"name": plan.study, "plan": opened.plan.model_dump_json(), "usual": usual}
    return Rendered(content, start | {"suggested": suggested_values(opened.plan)})


def _other_run(opened: Opened) -> list[Component]:
    if not opened.other_run:
        return []
    link = html.A("Open it", href=f"?run={opened.other_run}", className="internal")
    words = "Your last run of this study had another scene or other settings. "
    return [html.P([words, link], id="other-run", className="caption")]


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
    is_a_map = any(sweep.second_parameter for sweep in plan.sweeps.values())
    intervals = (
        "The tables have 95% intervals" if is_a_map else "Bands and whiskers are 95% intervals"
    )
    words = f"{intervals}. A study goes on if you leave the page."
    if plan.quick:
        words = f"{intervals}. Press Run for the whole study, which is more precise."
    if not takes_scene(plan.study):
        return f"{_OWN_USERS.get(plan.study, '')} {words}".strip()
    sweep = next(iter(plan.sweeps.values()))
    users, repeats = sweep.scenario.users, counted(sweep.scenario.repeats, "repeat")
    who = "users" if "users.count" in sweep.paths() else counted(users.count, "user")
    shorter = f", cut to {sweep.length:.0%} of their length" * (sweep.length < 1 and not plan.quick)
    # The viewers' pool only looks like measurements. A remark says what it is.
    lead = "With" if plan.study == "viewers" else f"On {who} {users.how}, with"
    remarks = [*plan.remarks, *[_TWO_LAYERS] * (plan.study in _OF_TWO_LAYERS)]
    remarks += [_PERFECT_RADIOS] * all(map(_has_perfect_radios, plan.sweeps.values()))
    return " ".join([f"{lead} {repeats} a point{shorter}.", *remarks, words])


def _has_perfect_radios(sweep: Sweep) -> bool:
    return sweep.scenario.link.is_ideal and not any(p.startswith("link.") for p in sweep.paths())


def _scenes(opened: Opened) -> list[Component]:
    if not takes_scene(name := opened.plan.study):
        return []
    return [
        html.A(
            title,
            href=f"?study={name}&scene={scene}",
            className="chip internal",
            **attributes(aria_current=str(scene == opened.scene).lower()),
        )
        for scene, title in ((MINE, "Your scene"), (THE_PAPERS, "The paper's cell"))
    ]


def scenario_behind(plan: Plan, chart: Chart) -> Scenario:
    """The scenario of a chart's sweep. A chart of several sweeps gets the first one's."""
    return plan.sweeps.get(chart.sweep, next(iter(plan.sweeps.values()))).scenario


def _chart(plan: Plan, chart: Chart, waits: bool) -> Component:
    chart = chart.worded_plainly()
    title = chart.title
    numbers = html.Details(
        [
            html.Summary("Table"),
            html.Div(
                id=f"table-{chart.key}",
                className="table",
                tabIndex=0,
                role="region",
                **attributes(aria_label=f"Table of {title}"),
            ),
        ]
    )
    figure = study_figure(plan, chart, WAITING if waits else "Press Run.")
    return card(
        title,
        [
            graph(f"chart-{chart.key}", figure),
            html.P(id=f"remark-{chart.key}", className="caption"),
            numbers,
        ],
        name="study-card",
    )
