"""The controls of the main page."""

import json
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, get_args

from dash import html
from dash.development.base_component import Component

from layouts.controls import terms
from layouts.controls.components import attributes, button, extra, switch, ticks
from layouts.controls.drawers import MODEL_DRAWERS, RUN_DRAWER, Drawer
from layouts.controls.fields import dropdown, labelled, only_when, text_box
from layouts.controls.picker import FAIRNESS, plain_title, read_pin, term_explained
from layouts.controls.ready_choices import ChoiceRow, ReadyChoice
from layouts.controls.scenario_settings import WITH_QUEUES
from layouts.controls.scenes import SCENES
from layouts.figures.style import look_of
from scheduler.rules.registry import Rule, all_rules
from scheduler.scenario.plain_names import plain_name
from scheduler.scenario.schedulers import USUAL_DECAY, Access, Scheduler


def sidebar() -> Component:
    """All controls. The page's script fills them in from the tab's store."""
    return html.Aside(
        [_introduction(), _scene(), _model(), _schedulers(), drawer(RUN_DRAWER)],
        className="card sidebar",
        **attributes(aria_label="Settings"),
    )


def _introduction() -> Component:
    words = "A mast can serve the users of its cell in turns, or at once in layers: superposition. "
    story = html.A("New to this? Watch how it works", href="present", className="internal")
    return html.P([words, story], className="introduction instead")


def pin_names(pins: list[str]) -> dict[str, list[tuple[str, str]]]:
    """The names of each pinned scheduler, for the script that lists them."""
    return {text: _with_access(partial(_name_of, read_pin(text))) for text in pins}


def _name_of(scheduler: Scheduler, access: Access) -> str:
    return scheduler.label or plain_name(scheduler.name_for(access))


def _with_access(words: Callable[[Access], str]) -> list[tuple[str, str]]:
    """Each text, with the multiple-access schemes that it is for."""
    ways = defaultdict(list)
    for access in get_args(Access):
        ways[words(access)].append(access)
    return [(text, " ".join(schemes)) for text, schemes in ways.items()]


def _rule_label(rule: Rule) -> Component:
    """A rule's plain name, with the field's term on hover. The style sheet shows the scene's."""
    names = []
    for meaning, schemes in _with_access(partial(term_explained, rule)):
        words: list[Any] = []
        for title, among in _with_access(partial(plain_title, rule)):
            words.append(html.Span(_with_limit(rule, title), **attributes(data_for=among)))
        words.append(terms.explanation(meaning if rule.fields else f"{rule.hint}."))
        names.append(html.Span(words, title=meaning, **attributes(data_for=schemes)))
    return html.Span(
        names,
        className=f"swatch {look_of(rule.key).dash}" + " needs-antennas" * rule.needs_antennas,
        style={"--colour": look_of(rule.key).colour},
    )


def _with_limit(rule: Rule, title: str) -> list[Any]:
    """The title, with a place for the script to write K_max if the rule takes it."""
    start, count, end = title.partition("2 layers")
    is_limited = count and "k_max" in rule.takes
    return [start, html.Span(count, className="most-layers"), end] if is_limited else [title]


def _group(title: str, *parts: Any) -> Component:
    return html.Fieldset([html.Legend(title), *parts], className="group")


def _explained_group(title: str, *parts: Any) -> Component:
    """A group with a button that shows its explanations."""
    legend = html.Legend([title, terms.toggle(title)])
    return html.Fieldset([legend, *parts], className="group", **attributes(aria_label=title))


def _scene() -> Component:
    chips = [
        html.Button(scene.title, id=f"scene-{name}", title=scene.hint, className="chip")
        for name, scene in SCENES.items()
    ]
    size = text_box("scene-size", inputMode="numeric")
    return _explained_group(
        "Scene",
        html.Div(chips, className="chips"),
        *(terms.explanation(f"{scene.title}. {scene.hint}.") for scene in SCENES.values()),
        labelled("Users in a scene", "scene-size", size),
        html.P(id="scene-size-problem", className="problem"),
    )


def _schedulers() -> Component:
    k_max = text_box("k-max", kind="number", min=1, step=1)
    decay = text_box("decay", str(USUAL_DECAY))
    return _explained_group(
        "Schedulers",
        html.P("Gain", id="gains-head", className="caption", **attributes(aria_hidden="true")),
        terms.explanation(terms.SCHEDULERS),
        ticks("schedulers", {key: _rule_label(rule) for key, rule in all_rules().items()}),
        ticks("pinned", {}),
        html.P(className="problem", **attributes(data_problem="schedulers")),
        labelled("Most layers, K_max", "k-max", k_max),
        terms.explanation(terms.K_MAX),
        extra(
            labelled("Fairness", "fairness", dropdown("fairness", FAIRNESS)),
            terms.explanation(terms.FAIRNESS),
            only_when("fairness=alpha", labelled("Alpha", "alpha", text_box("alpha"), terms.ALPHA)),
        ),
        html.Div(labelled("The formula's decay", "decay", decay, terms.DECAY), className="decay"),
        extra(button("Pin for comparison", "pin", terms.PIN), terms.explanation(terms.PIN)),
    )


def _model() -> Component:
    choice = switch("radio", "Model", {"ideal": "Ideal, as in the paper", "real": "Realistic"})
    link = html.P(id="radio-caption", className="caption")
    remarks = {
        "radio-drawer": [link, terms.explanation(terms.RADIO)],
        "traffic-drawer": [only_when(WITH_QUEUES, html.P(id="load-caption", className="caption"))],
    }
    drawers = [drawer(content, *remarks.get(content.id, [])) for content in MODEL_DRAWERS]
    show_all = html.Button("Show all settings", id="show-more", className="link")
    return _group(
        "Model",
        html.Div(choice, title=terms.RADIO),
        html.Div(drawers, className="drawers"),
        only_when("radio=real", html.P(show_all, className="caption")),
    )


def drawer(content: Drawer, *remarks: Component) -> Component:
    """A drawer: when closed, one summary line. ``remarks`` go under the ready choices."""
    line = html.Span(id=f"{content.id}-line", className="line")
    groups = [
        html.Fieldset(
            [
                html.Legend(title),
                *(setting.control() for setting in settings),
                html.P(content.notes.get(title), className="caption"),
            ],
            className="group",
        )
        for title, settings in content.groups.items()
    ]
    parts = [terms.toggle(content.title), *map(_row, content.rows), *remarks, *groups]
    return html.Details(
        [
            html.Summary([html.Span(content.title, className="name"), " ", line]),
            html.Div(parts, className="contents"),
        ],
        id=content.id,
        className="drawer extra",
        **attributes(data_holds=content.holds),
    )


def _row(row: ChoiceRow) -> Component:
    chips = html.Div(
        [_chip(row, choice) for choice in row.choices],
        className="chips",
        role="group",
        **attributes(aria_label=row.title),
    )
    title = html.P(row.title, className="caption", **attributes(aria_hidden="true"))
    hints = [terms.explanation(f"{choice.title}: {choice.hint}.") for choice in row.choices]
    follows = attributes(data_setting=row.follows) if row.follows else {}
    return only_when(row.when, html.Div([title, chips, *hints], className="ready", **follows))


def _chip(row: ChoiceRow, choice: ReadyChoice) -> Component:
    held = {
        "values": choice.values,
        "knownBy": choice.known_by or list(choice.values),
        "sparesTyped": choice.spares_typed,
        "unticks": choice.unticks,
    }
    title = choice.title if "users" in choice.values else f"{row.title}: {choice.title}"
    return html.Button(
        choice.title,
        id=choice.id,
        title=choice.hint,
        className="chip",
        **attributes(data_choice=json.dumps(held), data_title=title),
    )
