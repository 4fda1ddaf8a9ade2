"""From the chosen columns to a table with a row for each value, and an account of the rest."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from scheduler.measurements.cells import Column, Numbers, read_labels, read_numbers
from scheduler.measurements.choices import ALL, NONE, Choices, MeasurementError
from scheduler.measurements.grid import Grid
from scheduler.measurements.names import Head
from scheduler.measurements.places import read_places
from scheduler.measurements.roles import Roles
from scheduler.measurements.signal import read_signal, stuck_users, stuck_value
from scheduler.measurements.times import CLOCK, read_times

_TOTALS = ("total", "totals", "sum", "mean", "average", "avg", "median", "min", "max", "count")
_FEWEST_TO_DOUBT = 6


@dataclass
class Account:
    """What was found out on the way, also if the reading then stops at a question."""

    columns: list[str] = field(default_factory=list)  # all that the file has
    sheets: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    taken: dict[str, str] = field(default_factory=dict)  # by the names of the choices
    skipped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)


class RowReader:
    """Reads one grid."""

    def __init__(self, grid: Grid, roles: Roles, choices: Choices, account: Account) -> None:
        self._roles, self._choices, self._account = roles, choices, account
        self._european = grid.has_decimal_commas
        self._text = grid.columns(roles.places(), account.notes)

    def table(self) -> pd.DataFrame:
        """The columns user, snr_db, time, x, y and distance, as far as the file has them."""
        self._drop_what_is_no_data()
        self._choose_cell()
        users = self._users()
        columns = {role: self._column(head) for role, head in self._roles.others.items()}
        found: dict[str, Any] = {"time": self._times(columns)} if "time" in columns else {}
        signals = self._roles.signals
        if "time" in found and not self._roles.is_wide:
            self._doubt_the_users(users, found["time"])
        places, unit = read_places(
            columns, self._position, self._choices, not signals, self._account.notes
        )
        self._account.taken |= {"length_unit": unit} if unit else {}
        if self._roles.is_wide:
            snr_db = self._signal()
            users = pd.Categorical.from_codes(
                np.repeat(np.arange(len(signals)), len(self._text)),
                pd.Index([h.text for h in signals]),
            )
            found = {name: np.tile(values, len(signals)) for name, values in found.items()}
            table = pd.DataFrame({"user": users, "snr_db": snr_db.ravel(), **found})
        else:
            snr = {"snr_db": self._signal()[0]} if signals else {}
            table = pd.DataFrame({"user": users, **snr, **found, **places})
        table = self._complete_rows(table)
        self._account.notes += stuck_users(table) if signals else []
        return table

    def _column(self, head: Head) -> Column:
        return Column(head, self._text[head.place])

    def _numbers(self, column: Column, degrees: bool = False) -> Numbers:
        return read_numbers(column, self._choices.decimal, self._european, degrees)

    def _position(self, column: Column, degrees: bool) -> Numbers:
        try:
            return self._numbers(column, degrees)
        except MeasurementError as error:
            if error.choice or not self._roles.signals:
                raise
            role = next(role for role, head in self._roles.others.items() if head == column.head)
            raise MeasurementError(error.cause, role, {NONE: "Do without it"}) from None

    def _doubt_the_users(self, users: Any, times: Any) -> None:
        """Ask if the times do not fit the users that were found."""
        head, rows = self._roles.others.get("user"), len(times)
        if self._choices.user or self._roles.dialect or rows < _FEWEST_TO_DOUBT:
            return
        one_device = {NONE: "It is all one device"}
        if head is None and len(pd.unique(times)) <= rows / 2:
            taken = {h.text for h in (*self._roles.signals, *self._roles.others.values())}
            spare = {name: name for name in self._account.columns if name not in taken}
            if spare:
                raise MeasurementError(
                    "The times repeat, but no column is named as the user.",
                    "user",
                    one_device | spare,
                )
        if head and head.key == "id" and len(users.categories) == len(pd.unique(times)) == rows:
            cause = (
                f"{head.text!r} and the time differ in every row, so it may only count the rows."
            )
            raise MeasurementError(cause, "user", one_device | {head.text: "Each row is a user"})

    def _skip(self, rows: Any, reason: str) -> None:
        if count := int(np.sum(rows)):
            self._account.skipped[reason] += count
            self._text = self._text[~np.asarray(rows)]

    def _drop_what_is_no_data(self) -> None:
        blank = np.ones(len(self._text), bool)
        for place in self._text:  # each column only where those before it were blank
            blank[blank] = [not text.strip() for text in self._text[place].to_numpy()[blank]]
        self._text = self._text[~blank]
        if self._text.empty:
            raise MeasurementError("The file has a header, but no values under it.")
        head = next(iter(self._roles.signals or self._roles.others.values()))
        self._skip(self._text[head.place] == head.text, "a repeated header")
        # Max is also a name, so it counts only among rows that include a sum or a mean.
        tail = [
            {text.strip(" :").casefold() for text in row}
            for row in self._text.iloc[1:].tail(8).to_numpy()
        ]
        totals = list(takewhile(lambda words: not words.isdisjoint(_TOTALS), reversed(tail)))
        if any(words & set(_TOTALS) - {"min", "max"} for words in totals):
            self._skip(self._text.index >= self._text.index[-len(totals)], "totals")

    def _choose_cell(self) -> None:
        others, chosen = self._roles.others, self._choices.cell
        cells = (
            read_labels(self._column(others["cell"])) if "cell" in others else pd.Categorical([])
        )
        self._account.cells = names = [str(name) for name in cells.dropna().unique()]
        options = {name: f"Cell {name}" for name in names[:50]} | {ALL: "All, as if one"}
        if chosen not in (None, ALL, *names):
            raise MeasurementError(f"The file has no cell {chosen!r:.40}.", "cell", options)
        if chosen in names:
            self._skip(cells != chosen, "another cell")
        elif len(names) > 1 and chosen is None:
            if not self._is_one_device():
                raise MeasurementError(
                    f"The users are in {len(names)} cells ({others['cell'].text!r}).",
                    "cell",
                    options,
                )
            self._account.notes.append(
                f"The device passes through {len(names)} cells. All were taken."
            )
        self._account.taken |= {"cell": chosen or ALL} if len(names) > 1 else {}

    def _is_one_device(self) -> bool:
        user = self._roles.others.get("user")
        if "time" not in self._roles.others or self._roles.is_wide:
            return False
        return user is None or (user.key != "rnti" and self._text[user.place].nunique() == 1)

    def _users(self) -> Any:
        others = self._roles.others
        if "user" not in others:
            numbers = (
                np.ones(len(self._text), int)
                if "time" in others
                else np.arange(len(self._text)) + 1
            )
            return pd.Categorical(numbers).rename_categories(str)
        if others["user"].key == "rnti":
            self._skip(read_labels(self._column(others["user"])) == "0", "RNTI 0, which is no user")
        users = read_labels(self._column(others["user"]))
        # An RNTI is unique only in its cell.
        if others["user"].key == "rnti" and self._account.taken.get("cell") == ALL:
            cells = read_labels(self._column(others["cell"]))
            return pd.Categorical(pd.Series(cells).astype(str) + "/" + pd.Series(users).astype(str))
        return users

    def _times(self, columns: dict[str, Column]) -> Any:
        column = columns["time"]
        if "date" in columns and CLOCK.fullmatch(column.cells.iloc[0].strip()):
            column = column._replace(cells=columns["date"].cells + " " + column.cells)
        return read_times(column, self._choices.decimal, self._european)

    def _signal(self) -> Any:
        roles = self._roles
        read = [(column, self._numbers(column)) for column in map(self._column, roles.signals)]
        values = np.concatenate([numbers.values for _, numbers in read])
        fault = stuck_value(values, is_log="time" in roles.others and "user" not in roles.others)
        if fault and (self._choices.snr is None or np.isnan(values).all()):
            raise self._offer_cqi(f"{roles.signals[0].text!r} {fault}.")
        signal = read_signal(read, self._choices.unit, roles.dialect, self._account.notes)
        self._account.taken["unit"] = signal.unit
        return signal.snr_db

    def _offer_cqi(self, cause: str) -> MeasurementError:
        cqi = self._roles.spare_cqi
        count = int((self._numbers(self._column(cqi)).values >= 1).sum()) if cqi else 0
        if not cqi or not count:
            name = self._roles.signals[0].text
            anyway = ("snr", {name: "Take it all the same"}) if "stuck" in cause else (None, None)
            return MeasurementError(cause, *anyway)
        offer = f" Its {count:,} values of {cqi.text!r} can give an estimate."
        return MeasurementError(cause + offer, "snr", {cqi.text: f"Use {cqi.text}"})

    def _complete_rows(self, table: pd.DataFrame) -> pd.DataFrame:
        needs = {"user": "no user"} | (
            {"snr_db": "no signal"} if "snr_db" in table else {"distance": "no position"}
        )
        for name, reason in needs.items():
            if name not in table:
                raise MeasurementError("The file has neither a signal nor a position in any row.")
            if count := int(table[name].isna().sum()):
                self._account.skipped[reason] += count
                table = table[table[name].notna()]
        if table.empty:
            raise MeasurementError("No row is complete: each lacks its user, signal or position.")
        return table.assign(user=table["user"].astype(str)).reset_index(drop=True)
