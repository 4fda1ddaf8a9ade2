"""The chosen columns as text, less the rows that hold no data."""

from itertools import takewhile
from typing import Any

import numpy as np

from scheduler.measurements.choices import Choices, MeasurementError
from scheduler.measurements.grid import Grid
from scheduler.measurements.names import Head
from scheduler.measurements.parse_values import Column, Numbers, read_numbers
from scheduler.measurements.reading import Account
from scheduler.measurements.roles import Roles

_TOTALS = ("total", "totals", "sum", "mean", "average", "avg", "median", "min", "max", "count")


class Rows:
    """The rows that are still in, and what is needed to read them."""

    def __init__(self, grid: Grid, roles: Roles, choices: Choices, account: Account) -> None:
        self.roles, self.choices, self.account = roles, choices, account
        self.european = grid.has_decimal_commas
        self.text = grid.columns(roles.places(), account.notes)
        self._drop_what_is_no_data()

    def column(self, head: Head) -> Column:
        """A column's cells."""
        return Column(head, self.text[head.place])

    def numbers(self, column: Column, degrees: bool = False) -> Numbers:
        """A column's values."""
        return read_numbers(column, self.choices.decimal, self.european, degrees)

    def skip(self, rows: Any, reason: str) -> None:
        """Drop the rows where ``rows`` is true, and count them under ``reason``."""
        if count := int(np.sum(rows)):
            self.account.skipped[reason] += count
            self.text = self.text[~np.asarray(rows)]

    def _drop_what_is_no_data(self) -> None:
        blank = np.ones(len(self.text), bool)
        for place in self.text:  # each column only where those before it were blank
            blank[blank] = [not text.strip() for text in self.text[place].to_numpy()[blank]]
        self.text = self.text[~blank]
        if self.text.empty:
            raise MeasurementError("The file has a header, but no values under it.")
        head = next(iter(self.roles.signals or self.roles.others.values()))
        self.skip(self.text[head.place] == head.text, "a repeated header")
        # Max is also a name, so it counts only among rows that include a sum or a mean.
        tail = [
            {text.strip(" :").casefold() for text in row}
            for row in self.text.iloc[1:].tail(8).to_numpy()
        ]
        totals = list(takewhile(lambda words: not words.isdisjoint(_TOTALS), reversed(tail)))
        if any(words & set(_TOTALS) - {"min", "max"} for words in totals):
            self.skip(self.text.index >= self.text.index[-len(totals)], "totals")
