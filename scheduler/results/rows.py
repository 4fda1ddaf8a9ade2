"""Results as rows of text."""

from typing import NamedTuple


class Rows(NamedTuple):
    """A table that is ready to show."""

    heads: list[str]
    rows: list[list[str]]
