"""Faults in a scenario, in plain words and by the name of their field."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

_MOST_SHOWN, _MOST_READ = 5, 100
_WORDING = {
    "extra_forbidden": "is not a known field",
    "greater_than_equal": "must be at least {ge:,}",
    "greater_than": "must be above {gt:,}",
    "less_than_equal": "must be at most {le:,}",
    "less_than": "must be below {lt:,}",
    "too_short": "must have at least {min_length:,} entries",
    "too_long": "must have at most {max_length:,} entries",
    "string_too_long": "must have at most {max_length} characters",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "int_parsing": "must be a whole number",
    "float_parsing": "must be a number",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "tuple_type": "must be a list",
    "model_type": "must be an object",
    "missing": "is missing",
}


class ScenarioError(ValueError):
    """A scenario that cannot run. ``problems`` maps each field's path to what is wrong with it."""

    def __init__(self, problems: Mapping[str, str]) -> None:
        self.problems = dict(problems)
        lines = [f"{path}: {text}" if path else text for path, text in problems.items()]
        if len(lines) > _MOST_SHOWN:
            lines[_MOST_SHOWN:] = [f"and {len(lines) - _MOST_SHOWN} more"]
        super().__init__("; ".join(lines))


def explain(error: ValidationError) -> ScenarioError:
    """Reword pydantic's report."""
    problems: dict[str, str] = {}
    for fault in error.errors(include_url=False, include_input=False)[:_MOST_READ]:
        # Parts in angle brackets are the tags of unions, which no file or caller spells out.
        path = [str(part)[:40] for part in fault["loc"] if not str(part).startswith("<")]
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, ScenarioError):
            for field, text in cause.problems.items():
                problems.setdefault(".".join([*path, field]), text)
        elif fault["type"] != "too_short" or not any(
            p.startswith(".".join(path)) for p in problems
        ):
            problems.setdefault(".".join(path), _words(fault))
    return ScenarioError(problems)


def _words(fault: Mapping[str, Any]) -> str:
    context = {
        key: int(value) if isinstance(value, float) and value.is_integer() else value
        for key, value in fault.get("ctx", {}).items()
    }
    if fault["type"] not in _WORDING:
        return str(fault["msg"])
    return _WORDING[fault["type"]].format(**context).replace(" 1 entries", " one entry")
