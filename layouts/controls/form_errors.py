"""Why a form gives no scenario, in the page's words."""

from typing import Any

from layouts.controls.page_words import fault_in_page_words
from layouts.controls.scenario_settings import SETTINGS
from scheduler.scenario.errors import as_sentence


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


class ClashError(FormError):
    """Settings that are valid alone, and do not go together. ``path`` is the one refused."""

    def __init__(self, path: str, fault: str) -> None:
        setting = next((s for s in SETTINGS if s.path == path), None)
        fault = fault_in_page_words(fault)
        if setting:
            super().__init__(
                as_sentence(f"{setting.title} {fault}"), {setting.id: as_sentence(fault)}
            )
        else:
            super().__init__(as_sentence(fault))
        self.path = path


class EmptyCellError(FormError):
    """There is nobody to serve."""
