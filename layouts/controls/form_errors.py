"""Why a form gives no scenario, in the page's words."""

import re
from typing import Any

from layouts.controls.scenario_settings import SETTINGS
from scheduler.scenario.errors import as_sentence

_IN_PLAIN_WORDS = {
    "cannot be capacity": "the ceiling cannot run",
    "cannot be delay": "fairness cannot go by the longest wait",
    "traffic.kind full": "full buffers",
    "traffic.kind files": "downloads",
    "traffic.kind stream": "streams",
}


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
        fault = _in_the_pages_words(fault)
        if setting:
            super().__init__(
                as_sentence(f"{setting.title} {fault}"), {setting.id: as_sentence(fault)}
            )
        else:
            super().__init__(as_sentence(fault))
        self.path = path


def _in_the_pages_words(fault: str) -> str:
    """Schedulers by their names and settings by their titles, in place of paths."""
    fault = re.sub(r"schedulers\.\d+\.\w+ \S+ \((.*)\):", r"\1:", fault)
    for theirs, ours in _IN_PLAIN_WORDS.items():
        fault = fault.replace(theirs, ours)
    for setting in SETTINGS:
        if "." in setting.path:
            title = re.sub(r" \(.*", "", setting.title.lower())
            fault = re.sub(rf"{re.escape(setting.path)}\b", title, fault)
    return fault


class EmptyCellError(FormError):
    """There is nobody to serve."""
