"""Change a sweep by typed text, as the page and the command do."""

import re
from collections.abc import Mapping

from scheduler.parse_lists import read_list
from scheduler.scenario import Scenario, ScenarioError, as_scenario
from scheduler.scenario.assignments import assigned, read_utility
from scheduler.studies.parameters import (
    ANGLE,
    IMPAIRMENT,
    OF_A_RULE,
    UTILITY,
    Parameter,
    Value,
    changed,
    is_shared,
    parameters_of,
)
from scheduler.studies.sweep import MOST_VALUES, Sweep

_OF_THE_SWEEP = ("parameter", "values")
_UTILITY_NAMES = ("sum-rate", "pf", "max-min", "delay")


def edited(sweep: Sweep, texts: Mapping[str, str]) -> Sweep:
    """The sweep with what was typed: for any path, and for ``parameter`` and ``values``.

    Raises `ScenarioError`, whose problems are keyed by path too.
    """
    if sweep.parameter is None and any(key in texts for key in _OF_THE_SWEEP):
        raise ScenarioError({"values": "cannot be given, since this study sweeps nothing"})
    settings = {path.strip(): text for path, text in texts.items() if path not in _OF_THE_SWEEP}
    parameter = texts.get("parameter", sweep.parameter)
    if parameter and sum(s.kind == "custom" for s in sweep.scenario.schedulers) == 1:
        parameter = re.sub(r"^schedulers\.\d+\.parameters\.", OF_A_RULE, parameter)
    scenario = with_settings(sweep.scenario, settings)
    if parameter and parameter.startswith(OF_A_RULE):  # so that it opens without the rule too
        swept = parameters_of(scenario).get(parameter)
        scenario = (
            changed(scenario, {parameter: 0 if swept.value is None else swept.value})
            if swept
            else scenario
        )
    length = 1.0 if settings.keys() & {"slots", "warmup"} else sweep.length  # typed ones stand
    result = Sweep(scenario=scenario, parameter=parameter, values=sweep.values, length=length)
    if "values" in texts:
        try:
            values = read_values(texts["values"], result.swept())
        except ScenarioError:
            raise
        except ValueError as error:
            raise ScenarioError({"values": str(error)}) from None
        result = result.model_copy(update={"values": values})
    result.scenarios()
    return result


def with_settings(scenario: Scenario, texts: Mapping[str, str]) -> Scenario:
    """The scenario with these values, in any order. Raises `ScenarioError`."""
    shared = {
        path: text for path, text in texts.items() if is_shared(path) or path in (IMPAIRMENT, ANGLE)
    }
    single = {path: text for path, text in texts.items() if path not in shared}
    scenario = as_scenario(assigned(scenario, single)) if single else scenario
    known, changes = parameters_of(scenario), {}
    for path, text in shared.items():
        try:
            if path not in known:
                raise ValueError(_why_absent(path))
            changes[path] = _read(known[path], text)
        except ValueError as error:
            raise ScenarioError({path: str(error)}) from None
    return changed(scenario, changes, leave=single) if changes else scenario


def read_values(text: str, parameter: Parameter) -> tuple[int | float | str, ...]:
    """The values to sweep a parameter over, each one once."""
    if parameter.choices:
        return tuple(dict.fromkeys(_read_choices(text, parameter.choices)))
    if _takes_any_text(parameter):
        return tuple(dict.fromkeys(re.findall(r"[^\s,;]+", text)))
    words = _UTILITY_NAMES if parameter.path == UTILITY else ()
    return tuple(dict.fromkeys(read_list(text, parameter.quantity, MOST_VALUES, words)))


def _takes_any_text(parameter: Parameter) -> bool:
    return parameter.path.startswith(OF_A_RULE) and isinstance(parameter.value, str)


def _read_choices(text: str, choices: tuple[str, ...]) -> list[str]:
    with_spaces = "".join(f"{re.escape(choice)}|" for choice in choices if " " in choice)
    words: list[str] = re.findall(rf"{with_spaces}[^\s,;]+", text)
    for word in words:
        if word not in choices:
            raise ValueError(f"include {word[:30]}, but each must be one of {', '.join(choices)}")
    return words


def _why_absent(path: str) -> str:
    if path == IMPAIRMENT:
        return "needs a link that is not ideal"
    if path == ANGLE:
        return "needs two placed users, and antennas.count above 1"
    if path.startswith(OF_A_RULE):
        return "is not a parameter of any rule that is loaded and in the scenario"
    field = path.partition(".")[2]
    return f"applies to none of these schedulers; for one of them, write schedulers.INDEX.{field}"


def _read(parameter: Parameter, text: str) -> Value:
    if parameter.choices or _takes_any_text(parameter):
        return text.strip()
    if not text.strip():
        if parameter.optional:
            return None
        raise ValueError("needs a number")
    return read_utility(text) if parameter.path == UTILITY else parameter.quantity.read(text)
