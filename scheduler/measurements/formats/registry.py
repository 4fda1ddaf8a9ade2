"""How a format is registered, and how a file finds its format: by content, and not by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from scheduler.measurements.choices import Choices, MeasurementError
from scheduler.measurements.decoding import decode
from scheduler.measurements.formats.refused import refuse_binary, refuse_text
from scheduler.measurements.grid import Grid, find_grid
from scheduler.measurements.names import listed
from scheduler.measurements.reading import Account

_START = 20_000  # the characters by which a text's format is recognised


@dataclass
class Source:
    """A file that is being read."""

    name: str
    content: bytes
    choices: Choices
    account: Account
    advice: str = ""  # a reader may set this, to go before a question about the signal

    def choose_part(self, names: list[str], what: str, default: str | None = None) -> str:
        """One of several variables, lists or statistics, by the choice ``sheet``."""
        chosen, options = self.choices.sheet, {name: name for name in names[:50]}
        self.account.sheets = names
        if chosen is not None and chosen not in names:
            raise MeasurementError(f"There is no {what} {chosen!r:.40}.", "sheet", options)
        chosen = chosen or default or (names[0] if len(names) == 1 else None)
        if chosen is None:
            cause = f"More than one {what} could hold the measurements: {listed(names)}."
            raise MeasurementError(cause, "sheet", options)
        self.account.taken |= {"sheet": chosen} if len(names) > 1 else {}
        return chosen


BinaryReader = Callable[[Source], Grid]
TextReader = Callable[[Source, str], Grid]
_Reader = TypeVar("_Reader")
_Test = TypeVar("_Test")

_BINARY: list[tuple[Callable[[Source], object], BinaryReader]] = []
_TEXT: list[tuple[Callable[[str], object], TextReader]] = []


def binary_format(recognises: Callable[[Source], object]) -> Callable[[BinaryReader], BinaryReader]:
    """Register a reader of bytes."""
    return _registering(_BINARY, recognises)


def text_format(recognises: Callable[[str], object]) -> Callable[[TextReader], TextReader]:
    """Register a reader of text. ``recognises`` sees the start of the text."""
    return _registering(_TEXT, recognises)


def _registering(formats: list[tuple[_Test, _Reader]], test: _Test) -> Callable[[_Reader], _Reader]:
    def register(reader: _Reader) -> _Reader:
        formats.append((test, reader))
        return reader

    return register


def read_grid(source: Source) -> Grid:
    """The file as a header and rows of text."""
    for recognises, read in _BINARY:
        if recognises(source):
            return read(source)
    refuse_binary(source.name, source.content)
    text, inferred = decode(source.content, source.choices.encoding)
    if inferred:
        source.account.notes.append(
            f"The file is not clean UTF-8. It was read as {inferred}, which matters only to names."
        )
    return grid_of_text(source, text)


def grid_of_text(source: Source, text: str) -> Grid:
    """Text of no registered format is taken as a table with separators."""
    start = text[:_START].lstrip()
    for recognises, read in _TEXT:
        if recognises(start):
            return read(source, text)
    refuse_text(start)
    return find_grid(text)
