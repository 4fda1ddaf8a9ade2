"""A sweep's settings as text, the way the page and the command take them."""

import math
import re
from collections.abc import Mapping

from scheduler.parse_numbers import read_number, show_typed
from scheduler.scenario import ScenarioError
from scheduler.studies.parameters import UTILITY, Parameter, Value, changed, parameters_of
from scheduler.studies.sweep import MOST_VALUES, Sweep


def edited(sweep: Sweep, texts: Mapping[str, str]) -> Sweep:
    """The sweep with what was typed: by path, and under ``parameter`` and ``values``.

    Raises `ScenarioError` under the same keys.
    """
    known = parameters_of(sweep.scenario)
    changes: dict[str, Value] = {}
    problems: dict[str, str] = {}
    values = sweep.values
    for key, text in texts.items():
        try:
            if key == "values":
                values = read_values(text)
            elif key not in known and key != "parameter":
                raise ValueError(f"is not one of the settings {', '.join(known)}")
            # What was left as it is changes nothing, which keeps schedulers that differ apart.
            elif key in known and text != show_typed(known[key].value):
                changes[key] = _read(known[key], text)
        except ValueError as error:
            problems[key[:60]] = str(error)
    if problems:
        raise ScenarioError(problems)
    if sweep.parameter is None and ("parameter" in texts or "values" in texts):
        raise ScenarioError({"values": "cannot be given, since this study sweeps nothing"})
    parameter = texts.get("parameter", sweep.parameter)
    result = Sweep(scenario=changed(sweep.scenario, changes), parameter=parameter, values=values)
    result.scenarios()
    return result


def read_values(text: str) -> tuple[int | float | str, ...]:
    """A list, in which ``start:end:step`` stands for a range with both its ends.

    >>> read_values("0:1:0.5, 4, max-min")
    (0.0, 0.5, 1.0, 4, 'max-min')
    """
    values: list[int | float | str] = []
    for word in re.findall(r"[a-z][a-z ]*[a-z](?![^\s,;])|[^\s,;]+", text):  # names may have spaces
        values += _range(word) if ":" in word else [_number_or_word(word)]
        if len(values) > MOST_VALUES:
            break
    return tuple(dict.fromkeys(values))


def _range(word: str) -> list[int | float]:
    try:
        start, end, step = map(read_number, word.split(":"))
        count = math.floor((end - start) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        raise ValueError(f"include {word[:20]}, but a range is start:end:step") from None
    return [round(start + i * step, 12) for i in range(min(count, MOST_VALUES + 1))]


def _number_or_word(text: str) -> int | float | str:
    try:
        number = read_number(text)
    except ValueError:
        return text.strip()[:40]
    return number if isinstance(number, int) or math.isfinite(number) else text


def _read(parameter: Parameter, text: str) -> Value:
    if parameter.choices:
        return text
    if not text.strip():
        if parameter.optional:
            return None
        raise ValueError("needs a number")
    return (
        _number_or_word(text) if parameter.path == UTILITY else read_number(text, parameter.whole)
    )
