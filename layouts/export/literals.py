"""Scenarios and other data as Python source, in which text stays text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from scheduler.scenario import Scenario

_WIDTH = 100
_INDENT = "    "
_ALWAYS_NAMED = ("kind", "seed", "repeats")


class Merged(NamedTuple):
    """A dict that is written as a variable with some changes."""

    variable: str
    changes: dict[str, Any]


def literal(value: Any, lead: str = "", depth: int = 0) -> str:
    """Source for plain data, after ``lead``, on one line if it fits.

    >>> print(literal({"label": 'a"b', "snr_db": (0.0, 2.5)}, "users = "))
    users = {"label": 'a"b', "snr_db": [0.0, 2.5]}
    """
    margin = _INDENT * depth
    if isinstance(value, Merged):
        if not value.changes:
            return margin + lead + value.variable
        return literal(value.changes, f"{lead}{value.variable} | ", depth)
    line = margin + lead + _one_line(value)
    if len(line) < _WIDTH or not isinstance(value, dict | list | tuple):
        return line
    if isinstance(value, dict):
        lines = [literal(v, f"{_one_line(key)}: ", depth + 1) + "," for key, v in value.items()]
    elif all(not isinstance(entry, dict) for entry in value) and (
        packed := _packed(value, depth + 1)
    ):
        lines = packed
    else:
        lines = [literal(entry, "", depth + 1) + "," for entry in value]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return "\n".join([margin + lead + opening, *lines, margin + closing])


def _packed(entries: Sequence[Any], depth: int) -> list[str]:
    """As many on a line as fit. Nothing if one of them needs several lines."""
    margin, lines = _INDENT * depth, list[str]()
    for text in (f"{_one_line(entry)}," for entry in entries):
        if len(margin + text) > _WIDTH:
            return []
        if lines and len(lines[-1]) + len(text) < _WIDTH:
            lines[-1] += f" {text}"
        else:
            lines.append(margin + text)
    return lines


def _one_line(value: Any) -> str:
    if isinstance(value, Merged):
        return value.variable + f" | {_one_line(value.changes)}" * bool(value.changes)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_one_line(k)}: {_one_line(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_one_line, value))}]"
    source = repr(value)  # which escapes all that is not printable
    return f'"{source[1:-1]}"' if isinstance(value, str) and '"' not in value else source


def own_fields(scenario: Scenario) -> dict[str, Any]:
    """The fields without which it would be another scenario, and its seed and repeats."""
    fields = {}
    for name, field in Scenario.model_fields.items():
        value = getattr(scenario, name)
        usual = scenario.usual_slots if name == "slots" else field.default
        if value != usual or name in _ALWAYS_NAMED:
            is_list = isinstance(value, tuple)
            fields[name] = [_needed(part) for part in value] if is_list else _needed(value)
    return fields


def _needed(part: Any) -> Any:
    """One field's default can depend on another, so each is left out on trial."""
    if not isinstance(part, BaseModel):
        return part
    fields = part.model_dump(mode="json")
    for name in reversed(list(fields)):
        rest = {key: value for key, value in fields.items() if key != name}
        try:
            if name not in _ALWAYS_NAMED and type(part).model_validate(rest) == part:
                fields = rest
        except ValueError:
            continue
    return fields
