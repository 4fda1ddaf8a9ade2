"""A study's settings as controls, and back."""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Any

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel, Field, Json

from layouts.controls.fields import dom_id, dropdown, labelled, text_box
from layouts.controls.page_words import FormError
from layouts.controls.scenario_settings import choice_titles
from scheduler.limits import LimitError, Limits
from scheduler.narrative.titles import plain_problems
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.schedulers import within_two_layers
from scheduler.scenario.typed_numbers import show_typed
from scheduler.studies.catalogue import heading, plan_of, takes_scene
from scheduler.studies.core.editing import edited
from scheduler.studies.core.parameters import (
    IMPAIRMENT,
    UTILITY,
    WORDS_FOR_BLANK,
    Parameter,
    parameters_of,
)
from scheduler.studies.core.sweep import Plan, Sweep
from scheduler.studies.verdict.deployments import DEPLOYMENTS_STUDY

NO_SECOND, SECOND_VALUES = "none", "second-values"  # a choice, and the id of what it hides

_VALUES_HELP = "Separated by commas. 0:30:5 is 0 to 30 in steps of 5."
_OUT_OF_DATE = "This page is out of date. Reload it."
_LONGEST_TEXT = 5000
_Ids = Annotated[list[dict[str, str]], Field(max_length=1000)]
_Texts = Annotated[
    list[Annotated[str, Field(max_length=_LONGEST_TEXT)] | None], Field(max_length=1000)
]


def control_id(sweep: str, key: str) -> dict[str, str]:
    """The id of the control for one of `edited`'s keys."""
    return {"key": key.replace(".", "/"), "sweep": sweep}


def controls(plan: Plan) -> tuple[list[Component], dict[str, str]]:
    """Every setting, and each control's usual text by its id. Several sweeps are folded away."""
    if plan.study == DEPLOYMENTS_STUDY:
        return [], {}
    usual: dict[str, str] = {}
    groups = {key: html.Div(_of_sweep(plan, key, usual), className="group") for key in plan.sweeps}
    if len(groups) == 1:
        return list(groups.values()), usual
    folds = [html.Details([html.Summary(heading(key)[0]), group]) for key, group in groups.items()]
    return [*folds], usual


def _of_sweep(plan: Plan, name: str, usual: dict[str, str]) -> list[Component]:
    """Controls for the swept values and the repeats, then the others. It adds to ``usual``."""
    sweep, known = plan.sweeps[name], parameters_of(plan.sweeps[name].scenario)
    free_choice = plan.study == "sweep"

    def field(
        key: str, title: str, text: str, help: str | None, choices: dict[str, str]
    ) -> Component:
        id = control_id(name, key)
        usual[dom_id(id)] = text
        blank = WORDS_FOR_BLANK.get(key, "auto") if key in known and known[key].optional else None
        entry = dropdown(id, choices) if choices else text_box(id, blank, maxLength=_LONGEST_TEXT)
        return labelled(title, id, entry, help, wide=key.endswith("values"))

    def setting(parameter: Parameter) -> Component:
        path, title, help, value, choices, *_ = parameter
        titles = {choice: choice_titles(path).get(choice, choice) for choice in choices}
        return field(path, title, show_typed(value), help, titles)

    first = []
    if sweep.parameter and free_choice:
        titles = {path: parameter.title for path, parameter in known.items()}
        first.append(field("parameter", "Setting to sweep", sweep.parameter, None, titles))
    if sweep.parameter:
        title = "Values" if free_choice else f"{sweep.title()}: values"
        words = "" if free_choice else ", ".join(known[sweep.parameter].choices)
        help = f"Any of: {words}." if words else _VALUES_HELP
        first.append(field("values", title, ", ".join(map(show_typed, sweep.values)), help, {}))
    if sweep.parameter and free_choice:
        second = sweep.second_parameter or NO_SECOND
        choices = {NO_SECOND: "None"} | titles
        first.append(field("second", "Second setting, for a map", second, None, choices))
        text = ", ".join(map(show_typed, sweep.second_values))
        box = field("second_values", "Its steps", text, None, {})
        first.append(html.Div(box, id=SECOND_VALUES))
    left_out = ("repeats", IMPAIRMENT, None if free_choice else sweep.parameter)
    rest = [setting(parameter) for path, parameter in known.items() if path not in left_out]
    folded = html.Details([html.Summary("More settings"), html.Div(rest, className="group")])
    return [*first, setting(known["repeats"]), folded]


def suggested_values(plan: Plan) -> dict[str, str]:
    """For each setting that can be swept, the values to start from when the visitor picks it."""
    if plan.study != "sweep":
        return {}
    scenario = plan.sweeps["sweep"].scenario
    return {path: _suggested(scenario, one) for path, one in parameters_of(scenario).items()}


def _suggested(scenario: Scenario, parameter: Parameter) -> str:
    path = parameter.path
    choices = [choice for choice in parameter.choices if choice != "table" or scenario.link.table]
    if path == "link.curve" and within_two_layers(scenario.schedulers) != [*scenario.schedulers]:
        choices.remove("qam")
    if path == "traffic.offered_mbps":
        with suppress(ValueError):  # the study of loads cannot apply to every scene
            return ", ".join(map(show_typed, plan_of("load", scenario).sweeps["load"].values))
    if path == UTILITY and scenario.traffic.has_queues:
        choices = [*map(show_typed, parameter.examples), "delay"]
    now = parameter.value if isinstance(parameter.value, int | float) else 1000
    around = (
        [now + step for step in (-10, -5, 0, 5, 10)]
        if parameter.path.endswith("_db")
        else [now, 2 * now, 4 * now]
    )
    return ", ".join(map(show_typed, choices or parameter.examples or around))


class _Sent(BaseModel):
    """The plan that the page opened with, and each control's id and text."""

    plan: Json[dict[str, Any]]
    ids: _Ids
    texts: _Texts


def plan_of_form(form: dict[str, Any], limits: Limits) -> Plan:
    """The page's plan, changed by what its controls hold. Raises `FormError` or `LimitError`."""
    try:
        sent = _Sent.model_validate(form)
        usual = plan_of(sent.plan["study"])
        parts, can_leave_out = set(sent.plan["sweeps"]), takes_scene(usual.study)
        if not (
            parts and parts <= set(usual.sweeps) if can_leave_out else parts == set(usual.sweeps)
        ):
            raise KeyError
        for sweep in sent.plan["sweeps"].values():
            limits.check_users(sweep["scenario"]["users"])
            limits.check("max_schedulers", len(sweep["scenario"]["schedulers"]))
        plan = Plan.model_validate(sent.plan)
        texts = _by_sweep(plan, zip(sent.ids, sent.texts, strict=True))
    except LimitError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError):
        raise FormError(_OUT_OF_DATE) from None
    return _with_texts(plan, texts)


def with_typed(plan: Plan, typed: dict[str, Any]) -> Plan:
    """The plan that Run would give, with what the tab's store holds for its controls."""
    _, usual = controls(plan)
    held = {id: str(typed.get(id, text))[:_LONGEST_TEXT] for id, text in usual.items()}
    if held == usual:
        return plan
    return _with_texts(
        plan, _by_sweep(plan, zip(map(json.loads, held), held.values(), strict=True))
    )


def _by_sweep(
    plan: Plan, held: Iterable[tuple[dict[str, str], str | None]]
) -> dict[str, dict[str, str]]:
    texts: dict[str, dict[str, str]] = {name: {} for name in plan.sweeps}
    for id, text in held:
        texts[id["sweep"]][id["key"].replace("/", ".")] = text or ""
    return texts


def _with_texts(plan: Plan, texts: dict[str, dict[str, str]]) -> Plan:
    usual, sweeps = plan_of(plan.study), {}
    for name, sweep in plan.sweeps.items():
        parameter = texts[name].get("parameter", sweep.parameter)
        if plan.study == "sweep" and not parameter:
            raise FormError("Choose a setting to sweep.")
        if plan.study != "sweep" and parameter != usual.sweeps[name].parameter:
            raise FormError("Only the study “Any setting” lets you choose the parameter to sweep.")
        if second := texts[name].pop("second", None):
            is_off = second == NO_SECOND
            texts[name] |= {"second_parameter": "" if is_off else second}
            texts[name] |= {"second_values": ""} if is_off else {}
        sweeps[name] = _edited(name, sweep.model_copy(update={"parameter": parameter}), texts[name])
        if plan.study != "sweep" and sweeps[name].paths() != usual.sweeps[name].paths():
            raise FormError("Only the study “Any setting” takes a second setting.")
    return Plan(study=plan.study, sweeps=sweeps, remarks=plan.remarks)


def _edited(name: str, sweep: Sweep, texts: dict[str, str]) -> Sweep:
    known = parameters_of(sweep.scenario)
    titles = {path: parameter.title for path, parameter in known.items()}
    titles |= {"values": "The values", "parameter": "The setting to sweep"}
    titles |= {
        "second_values": "The second setting's steps",
        "second_parameter": "The second setting",
    }
    if not texts.keys() <= titles.keys():
        raise FormError(_OUT_OF_DATE)
    # A box left as it was changes nothing, so schedulers that differ in its setting stay apart.
    typed = {
        key: text
        for key, text in texts.items()
        if key not in known or text != show_typed(known[key].value)
    }
    try:
        return edited(sweep, typed)
    except ScenarioError as error:
        boxes = {key: key.replace("second_parameter", "second") for key in error.problems}
        ids = {key: dom_id(control_id(name, box)) for key, box in boxes.items()}
        raise FormError.at(
            {ids[key]: text for key, text in plain_problems(error).items()},
            {id: titles.get(key, f"The setting {key}") for key, id in ids.items()},
        ) from None
