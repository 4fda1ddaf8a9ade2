"""The engine's errors and warnings in the page's words, with settings by their titles."""

from collections.abc import Mapping
from typing import Any

from layouts.controls.scenario_settings import SETTINGS
from scheduler.narrative.titles import in_plain_words
from scheduler.scenario.errors import ClashError, as_sentence
from scheduler.scenario.messages import Wording, capitalised, plainly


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
        fault = in_plain_words(plainly(clash.message), article="")
        if setting := next((s for s in SETTINGS if s.path == clash.path), None):
            super().__init__(
                as_sentence(f"{setting.title} {fault}"), {setting.id: as_sentence(fault)}
            )
        else:
            super().__init__(as_sentence(fault))
        self.remedies = clash.remedies


class EmptyCellError(FormError):
    """There is nobody to serve."""


def warning_in_page_words(warning: Mapping[str, Any], wording: Wording = plainly) -> str:
    """A stored warning in the page's words. Earlier releases stored only the text for Python."""
    message = wording(warning.get("message", warning["text"]))
    text = in_plain_words(message)
    return text if message[:1].isprintable() else capitalised(text)


def plain_finding(snapshot: Mapping[str, Any]) -> str:
    """A run's or a study's finding for a page. Earlier releases stored only the field's terms."""
    return str(snapshot.get("plain_finding") or snapshot["finding"])
