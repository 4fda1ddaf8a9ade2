"""Faults in a scenario, in plain words and by the name of their field."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from scheduler.scenario.messages import Remedy, capitalised, in_code, paths_in

_MOST_SHOWN, _MOST_READ = 5, 100
# Each wording follows the name of a field.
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
    "int_parsing_size": "is far too large",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "tuple_type": "must be a list",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "string_type": "must be text",
    "string_unicode": "must be valid text",
    "invalid_key": "is not a known field",
    "missing": "is missing",
}


class ScenarioError(ValueError):
    """A scenario that cannot run. ``problems`` maps each field's path to what is wrong with it.

    ``messages`` has the same with the marks of `scheduler.scenario.messages`, for the page to word.
    """

    def __init__(self, problems: Mapping[str, str]) -> None:
        self.messages = dict(problems)
        self.problems = {path: in_code(message) for path, message in problems.items()}
        lines = [f"{path}: {text}" if path else text for path, text in self.problems.items()]
        if len(lines) > _MOST_SHOWN:
            lines[_MOST_SHOWN:] = [f"and {len(lines) - _MOST_SHOWN} more"]
        super().__init__("; ".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.messages,)  # so that it survives the way back from a worker

    def sentence(self) -> str:
        """The first problem as a sentence, for a file or a link, whose fields go by their paths."""
        path, text = next(iter(self.problems.items()))
        return as_sentence(f"The setting {path} {text}" if path else text)


class ClashError(ScenarioError):
    """Settings that are valid alone, and do not go together.

    Attributes:
        path: The setting that is refused.
        message: Why, with the marks of `scheduler.scenario.messages`.
        fields: All settings that the message names.
        remedies: Changes that would each let the scenario run.
    """

    def __init__(self, path: str, message: str, *remedies: Remedy) -> None:
        super().__init__({path: message})
        self.path, self.message, self.remedies = path, message, remedies
        self.fields = paths_in(message)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.message, *self.remedies)


def as_sentence(text: str) -> str:
    """Text with a capital at its start and one stop at its end."""
    return capitalised(text) + ("" if text.endswith((".", "?")) else ".")


def suggestion(name: str, known: Iterable[str]) -> str:
    """What follows "is not one of the ...": the likeliest known name, or else all of them."""
    known = list(known)
    close = [other for other in known if other.endswith(f".{name}")]
    close = close or difflib.get_close_matches(name, known, 1, 0.7)
    return f"; did you mean {' or '.join(close)}?" if close else f" {', '.join(known)}"


def explain(error: ValidationError) -> ScenarioError:
    """Pydantic's errors in plain words."""
    problems: dict[str, str] = {}
    for fault in error.errors(include_url=False, include_input=False)[:_MOST_READ]:
        # Parts in angle brackets are the tags of unions, which no file or caller spells out.
        path = [str(part)[:40] for part in fault["loc"] if not str(part).startswith("<")]
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, ClashError) and not path:
            return cause
        if isinstance(cause, ScenarioError):
            for field, text in cause.messages.items():
                problems.setdefault(".".join(filter(None, [*path, field])), text)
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
        text = str(fault["msg"]).replace("Input should", "must", 1)
        # Our own messages follow a name. Pydantic's others are sentences of their own.
        return f"is not valid ({text})" if text[:1].isupper() else text
    return _WORDING[fault["type"]].format(**context).replace(" 1 entries", " one entry")
