"""Whose the rows are: which cell is taken, and each row's user."""

from typing import Any

import numpy as np
import pandas as pd

from scheduler.measurements.choices import ALL, NONE, MeasurementError
from scheduler.measurements.parse_values import read_labels
from scheduler.measurements.rows import Rows

_FEWEST_TO_DOUBT = 6


def choose_cell(rows: Rows) -> None:
    """Keep the rows of one cell. Asks which, unless it is one device passing through them."""
    others, chosen = rows.roles.others, rows.choices.cell
    cells = read_labels(rows.column(others["cell"])) if "cell" in others else pd.Categorical([])
    rows.account.cells = names = [str(name) for name in cells.dropna().unique()]
    options = {name: f"Cell {name}" for name in names[:50]} | {ALL: "All, as if one"}
    if chosen not in (None, ALL, *names):
        raise MeasurementError(f"The file has no cell {chosen!r:.40}.", "cell", options)
    if chosen in names:
        rows.skip(cells != chosen, "another cell")
    elif len(names) > 1 and chosen is None:
        if not _is_one_device(rows):
            raise MeasurementError(
                f"The users are in {len(names)} cells ({others['cell'].text!r}).",
                "cell",
                options,
            )
        rows.account.notes.append(f"The device passes through {len(names)} cells. All were taken.")
    rows.account.taken |= {"cell": chosen or ALL} if len(names) > 1 else {}


def _is_one_device(rows: Rows) -> bool:
    user = rows.roles.others.get("user")
    if "time" not in rows.roles.others or rows.roles.is_wide:
        return False
    return user is None or (user.key != "rnti" and rows.text[user.place].nunique() == 1)


def read_users(rows: Rows) -> Any:
    """Each row's user. With no such column, a log is one user's, and a list has one a row."""
    others = rows.roles.others
    if "user" not in others:
        numbers = (
            np.ones(len(rows.text), int) if "time" in others else np.arange(len(rows.text)) + 1
        )
        return pd.Categorical(numbers).rename_categories(str)
    if others["user"].key == "rnti":
        rows.skip(read_labels(rows.column(others["user"])) == "0", "RNTI 0, which is no user")
    users = read_labels(rows.column(others["user"]))
    # An RNTI is unique only in its cell.
    if others["user"].key == "rnti" and rows.account.taken.get("cell") == ALL:
        cells = read_labels(rows.column(others["cell"]))
        return pd.Categorical(pd.Series(cells).astype(str) + "/" + pd.Series(users).astype(str))
    return users


def doubt_the_users(rows: Rows, users: Any, times: Any) -> None:
    """Ask if the times do not fit the users that were found."""
    head, count = rows.roles.others.get("user"), len(times)
    if rows.choices.user or rows.roles.dialect or count < _FEWEST_TO_DOUBT:
        return
    one_device = {NONE: "It is all one device"}
    if head is None and len(pd.unique(times)) <= count / 2:
        taken = {h.text for h in (*rows.roles.signals, *rows.roles.others.values())}
        spare = {name: name for name in rows.account.columns if name not in taken}
        if spare:
            raise MeasurementError(
                "The times repeat, but no column is named as the user.",
                "user",
                one_device | spare,
            )
    if head and head.key == "id" and len(users.categories) == len(pd.unique(times)) == count:
        cause = f"{head.text!r} and the time differ in every row, so it may only count the rows."
        raise MeasurementError(cause, "user", one_device | {head.text: "Each row is a user"})
