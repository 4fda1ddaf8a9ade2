"""The chosen columns as text, less the rows that hold no data."""

from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from scheduler.measurements.choices import Choices, MeasurementError
from scheduler.measurements.grid import Grid
from scheduler.measurements.names import Head
from scheduler.measurements.parse_values import Column, Numbers, read_labels, read_numbers
from scheduler.measurements.reading import Account
from scheduler.measurements.roles import Roles
from scheduler.measurements.sample import TOTALS


class Rows:
    """The rows that have not been skipped yet, and what is needed to read them."""

    def __init__(
        self, grid: Grid, roles: Roles, also: list[Head], choices: Choices, account: Account
    ) -> None:
        self.roles, self.choices, self.account = roles, choices, account
        self.european = grid.has_decimal_commas
        places = {head.place for head in (*roles.heads(), *also)}
        self.text = grid.columns(places, account.notes)
        self._labels: dict[int, pd.Categorical[Any]] = {}
        self._drop_what_is_no_data()

    def __len__(self) -> int:
        return len(self.text)

    def column(self, head: Head) -> Column:
        """A column's cells."""
        return Column(head, self.text[head.place])

    def numbers(self, column: Column, degrees: bool = False) -> Numbers:
        """A column's values."""
        return read_numbers(column, self.choices.decimal, self.european, degrees)

    def labels(self, head: Head) -> "pd.Categorical[Any]":
        """A column's labels. Its categories may include those of skipped rows."""
        if head.place not in self._labels:
            self._labels[head.place] = read_labels(self.column(head))
        return self._labels[head.place]

    def skip(self, rows: Any, reason: str) -> None:
        """Drop the rows where ``rows`` is true, and count them under ``reason``."""
        if count := int(np.sum(rows)):
            kept = ~np.asarray(rows)
            self.account.skipped[reason] += count
            self.text = self.text[kept]
            self._labels = {place: labels[kept] for place, labels in self._labels.items()}

    def _drop_what_is_no_data(self) -> None:
        blank = np.ones(len(self.text), bool)
        for place in self.text:  # each column only where those before it were blank
            if not blank.any():
                break
            cells = self.text[place].to_numpy()
            blank[blank] = (cells[blank] < "!") | (cells[blank] > "~")  # or else it starts visibly
            blank[blank] = [not text.strip() for text in cells[blank]]
        self.text = self.text[~blank] if blank.any() else self.text
        if self.text.columns.empty:
            raise MeasurementError("The file has neither a signal nor a position in any row.")
        head = self.roles.heads()[0] if self.roles.heads() else None
        if head:
            self.skip(self.text[head.place].to_numpy() == head.text, "a repeated header")
        if self.text.empty:
            raise MeasurementError("The file has a header, but no values under it.")
        # Max is also a name, so it counts only among rows that include a sum or a mean.
        tail = [
            {text.strip(" :").casefold() for text in row}
            for row in self.text.iloc[1:].tail(8).to_numpy()
        ]
        totals = list(takewhile(lambda words: not words.isdisjoint(TOTALS), reversed(tail)))
        if any(words & TOTALS - {"min", "max"} for words in totals):
            self.skip(self.text.index >= self.text.index[-len(totals)], "totals")


def distinct(labels: "pd.Categorical[Any]") -> list[str]:
    """The labels that occur, in the order of the rows."""
    return [str(labels.categories[code]) for code in pd.unique(labels.codes) if code >= 0]


def joined(first: "pd.Categorical[Any]", second: "pd.Categorical[Any]") -> "pd.Categorical[Any]":
    """Labels such as 3/1. Where the first is missing, the second stands alone."""
    width = len(second.categories) + 1
    codes, pairs = pd.factorize((first.codes.astype(np.int64) + 1) * width + second.codes + 1)
    prefixes = ["", *(f"{name}/" for name in first.categories)]
    names = [
        prefixes[pair // width] + str(second.categories[pair % width - 1]) if pair % width else None
        for pair in pairs
    ]
    return pd.Categorical(names).take(codes)
