"""The engine's errors and warnings in the page's words, with settings by their titles."""

from collections.abc import Mapping
from typing import Any

from layouts.controls.scenario_settings import SETTINGS
from scheduler.narrative.display import Rows
from scheduler.narrative.plain_names import plain_names, with_plain_names
from scheduler.narrative.titles import in_plain_words
from scheduler.scenario import Scenario
from scheduler.scenario.errors import ClashError, as_sentence


class FormError(ValueError):
    """A form that gives no scenario. ``problems`` says what is wrong at each control."""

    def __init__(self, message: str, problems: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.problems = problems or {}
        self.ways_out: list[dict[str, Any]] = []  # buttons for the page, in the form of warnings

    @classmethod
    def at(cls, problems: dict[str, str], titles: dict[str, str]) -> "FormError":
        """An error that names the first of the fields in ``problems``."""
        control, text = next(iter(problems.items()))
        sentences = {id: as_sentence(words) for id, words in problems.items()}
        return cls(as_sentence(f"{titles[control]} {text}"), sentences)


class FormClashError(FormError):
    """Settings that are valid alone, and do not go together."""

    def __init__(self, clash: ClashError) -> None:
        fault = with_plain_names(in_plain_words(clash.message, article=""))
        if setting := next((s for s in SETTINGS if s.path == clash.path), None):
            super().__init__(
                as_sentence(f"{setting.title} {fault}"), {setting.id: as_sentence(fault)}
            )
        else:
            super().__init__(as_sentence(fault))
        self.remedies = clash.remedies


class EmptyCellError(FormError):
    """There is nobody to serve."""


def warning_in_page_words(warning: Mapping[str, Any]) -> str:
    """A stored warning in the page's words. Earlier releases stored only the text for Python."""
    message: str = warning.get("message", warning["text"])
    text = in_plain_words(message)
    return text if message[:1].isprintable() else text[0].upper() + text[1:]


def with_plain_remedies(
    warnings: list[dict[str, Any]], scenario: Scenario | None = None
) -> list[dict[str, Any]]:
    """Warnings for a page, with the schedulers' plain names in their texts and on their buttons."""
    worded = ("text", "action")
    return [
        {key: with_plain_names(v, scenario) if key in worded else v for key, v in warning.items()}
        for warning in warnings
    ]


def plain_table(table: Rows, scenario: Scenario) -> Rows:
    """A table of results with the schedulers' plain names, and a plain head for Jain's index."""
    heads = ["Evenness" if head == "Jain" else head for head in table.heads]
    names = plain_names(scenario)
    return Rows(heads, [[name, *row[1:]] for name, row in zip(names, table.rows, strict=True)])
