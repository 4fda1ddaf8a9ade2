"""Assign each row to a user."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from scheduler.measurements.cells_and_carriers import cell_labels
from scheduler.measurements.choices import Choices, MeasurementError
from scheduler.measurements.rows import Rows, distinct, joined

MOST_FIXED_USERS = 2000  # more are only a pool of values, and their names do not matter

_NOT_PART_OF_A_NAME = re.compile(
    r"[\u0300-\u036f\u200b-\u200d\ufeff]|(?<!\d)[-_.,' ]|[-_.,' ](?!\d)"
)


def skip_rows_of_no_user(rows: Rows) -> None:
    """RNTI 0 stands for a device that has not attached."""
    head = rows.roles.others.get("user")
    if head and head.key.endswith("rnti"):
        rows.skip(rows.labels(head) == "0", "RNTI 0, which is no user")
    if not len(rows):
        raise MeasurementError("Every row has RNTI 0, which is no user.")


def read_users(rows: Rows) -> "pd.Categorical[Any]":
    """Each row's user. With no such column, a log is one user's, and a list has one a row."""
    head = rows.roles.others.get("user")
    if not head:
        numbers = np.ones(len(rows), int) if rows.roles.is_log else np.arange(len(rows)) + 1
        return pd.Categorical(numbers).rename_categories(str)
    users, cells = rows.labels(head), cell_labels(rows)
    if cells is not None and len(distinct(cells)) < 2:
        cells = None
    if head.key.endswith("rnti"):  # which is unique only in its cell
        return users if cells is None else joined(cells, users)
    if "rnti" in rows.roles.others and "0" in users.categories:
        return _fill_in_imsis(users, rows.labels(rows.roles.others["rnti"]), cells)
    return users


def _fill_in_imsis(
    imsis: "pd.Categorical[Any]", rntis: "pd.Categorical[Any]", cells: "pd.Categorical[Any] | None"
) -> "pd.Categorical[Any]":
    """IMSI 0 is not known yet. Take it from other rows of that RNTI, or else go by the RNTI."""
    keys = pd.Series(rntis if cells is None else joined(cells, rntis), dtype=object)
    known = pd.Series(imsis, dtype=object).where(imsis != "0")
    by_rnti = known.groupby(keys).transform("first").fillna("RNTI " + keys)
    return pd.Categorical(known.fillna(by_rnti.where(rntis != "0")))


def merge_spellings(
    users: "pd.Series[Any]", choices: Choices, notes: list[str]
) -> "pd.Series[Any]":
    """Ask about names that differ only in capitals, accents, width or punctuation."""
    names = list(users.cat.categories)
    if choices.spellings == "different" or len(names) > MOST_FIXED_USERS:
        return users
    first: dict[str, str] = {}
    usual = {name: first.setdefault(_plain(name), name) for name in distinct(users.array)}
    pairs = [f"{meant!r} and {name!r}" for name, meant in usual.items() if name != meant]
    if not pairs:
        return users
    shown = "; ".join(pairs[:4]) + ("; and more" if len(pairs) > 4 else "")
    if choices.spellings is None:
        options = {"same": "They are the same user", "different": "They are different users"}
        raise MeasurementError(
            f"Some names differ only in spelling: {shown}.", "spellings", options
        )
    notes.append(f"Taken as the same user: {shown}.")
    return users.map(usual).astype("category")


def _plain(name: str) -> str:
    folded = unicodedata.normalize("NFKD", name).casefold()
    return folded if re.fullmatch(r"-\d+", folded) else _NOT_PART_OF_A_NAME.sub("", folded) or name
