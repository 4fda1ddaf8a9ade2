"""A file that has been read: its values, and an account of how they were found."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from scheduler.measurements.choices import Choices
from scheduler.wording import counted

_MOST_NAMED = 8


@dataclass
class Account:
    """What was found out on the way, also if the reading then stops at a question."""

    columns: list[str] = field(default_factory=list)  # all that the file has
    sheets: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    taken: dict[str, str] = field(default_factory=dict)  # by the names of the choices
    skipped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Reading:
    """The table of `Measurements`, with what only this package and the page need."""

    table: pd.DataFrame
    choices: Choices
    account: Account

    @cached_property
    def by_user(self) -> Any:
        """The table's rows, grouped, with the users in the file's order."""
        return self.table.groupby("user", sort=False)


def findings(found: Reading) -> list[str]:
    """How many users and values there are, and how many rows were skipped."""
    table, account, users = found.table, found.account, found.by_user.ngroups
    lines = [f"{counted(users, 'user')}, {counted(len(table), 'value')}."]
    if "snr_db" in table:
        snr_db, unit = table["snr_db"], account.taken["unit"]
        source = {"db": "", "linear": ", converted from linear values", "cqi": ", from CQI"}[unit]
        span = f"{snr_db.min():.1f} to {snr_db.max():.1f} dB"
        lines[0] += f" SNR {span}, mean {snr_db.mean():.3f} dB{source}."
    if "snr_db" in table and 1 < users <= _MOST_NAMED:
        each = found.by_user["snr_db"].agg(["size", "mean"]).itertuples()
        lines += [
            f"User {n} is {name!r}: {counted(size, 'value')}, mean {mean:.3f} dB."
            for n, (name, size, mean) in enumerate(each, 1)
        ]
    skipped = ", ".join(f"{count:,} with {reason}" for reason, count in account.skipped.items())
    return [*lines, f"Skipped: {skipped}." if skipped else "No row was skipped."]
