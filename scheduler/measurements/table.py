"""From rows of text to a table with a row for each value."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scheduler.measurements.choices import NONE, MeasurementError
from scheduler.measurements.owners import choose_cell, doubt_the_users, read_users
from scheduler.measurements.parse_values import Column, Numbers
from scheduler.measurements.placeholders import doubt_placeholders, offering_to_skip, without_marks
from scheduler.measurements.places import read_places
from scheduler.measurements.rows import Rows
from scheduler.measurements.signal import read_signal, stuck_users, stuck_value
from scheduler.measurements.times import CLOCK, read_times


def table_of(rows: Rows) -> pd.DataFrame:
    """The columns user, snr_db, time, x, y and distance, as far as the file has them."""
    choose_cell(rows)
    users = read_users(rows)
    columns = {role: rows.column(head) for role, head in rows.roles.others.items()}
    found: dict[str, Any] = {"time": _times(rows, columns)} if "time" in columns else {}
    signals = rows.roles.signals
    if "time" in found and not rows.roles.is_wide:
        doubt_the_users(rows, users, found["time"])
    places, unit = read_places(
        columns, partial(_position, rows), rows.choices, not signals, rows.account.notes
    )
    rows.account.taken |= {"length_unit": unit} if unit else {}
    if rows.roles.is_wide:
        snr_db = _signal(rows)
        users = pd.Categorical.from_codes(
            np.repeat(np.arange(len(signals)), len(rows.text)),
            pd.Index([h.text for h in signals]),
        )
        found = {name: np.tile(values, len(signals)) for name, values in found.items()}
        table = pd.DataFrame({"user": users, "snr_db": snr_db.ravel(), **found})
    else:
        snr = {"snr_db": _signal(rows)[0]} if signals else {}
        table = pd.DataFrame({"user": users, **snr, **found, **places})
    table = _complete_rows(rows, table)
    rows.account.notes += stuck_users(table) if signals else []
    return table


def _position(rows: Rows, column: Column, degrees: bool) -> Numbers:
    try:
        return rows.numbers(column, degrees)
    except MeasurementError as error:
        if error.choice or not rows.roles.signals:
            raise
        role = next(role for role, head in rows.roles.others.items() if head == column.head)
        raise MeasurementError(error.cause, role, {NONE: "Do without it"}) from None


def _times(rows: Rows, columns: dict[str, Column]) -> Any:
    column = columns["time"]
    if "date" in columns and CLOCK.fullmatch(column.cells.iloc[0].strip()):
        column = column._replace(cells=columns["date"].cells + " " + column.cells)
    return read_times(column, rows.choices.decimal, rows.european)


def _signal(rows: Rows) -> Any:
    roles, missing = rows.roles, rows.choices.missing
    columns = [without_marks(rows.column(head), missing) for head in roles.signals]
    with offering_to_skip(missing):
        read = [(column, rows.numbers(column)) for column in columns]
    values = np.concatenate([numbers.values for _, numbers in read])
    fault = stuck_value(values, is_log="time" in roles.others and "user" not in roles.others)
    if fault and (rows.choices.snr is None or np.isnan(values).all()):
        raise _offer_cqi(rows, f"{roles.signals[0].text!r} {fault}.")
    with offering_to_skip(missing):
        signal = read_signal(read, rows.choices.unit, roles.dialect, rows.account.notes)
    for column, snr_db in zip(columns, signal.snr_db, strict=True):
        doubt_placeholders(column, snr_db, missing)
    rows.account.taken["unit"] = signal.unit
    return signal.snr_db


def _offer_cqi(rows: Rows, cause: str) -> MeasurementError:
    cqi = rows.roles.spare_cqi
    count = int((rows.numbers(rows.column(cqi)).values >= 1).sum()) if cqi else 0
    if not cqi or not count:
        name = rows.roles.signals[0].text
        anyway = ("snr", {name: "Take it all the same"}) if "stuck" in cause else (None, None)
        return MeasurementError(cause, *anyway)
    offer = f" Its {count:,} values of {cqi.text!r} can give an estimate."
    return MeasurementError(cause + offer, "snr", {cqi.text: f"Use {cqi.text}"})


def _complete_rows(rows: Rows, table: pd.DataFrame) -> pd.DataFrame:
    needs = {"user": "no user"} | (
        {"snr_db": "no value for the signal"} if "snr_db" in table else {"distance": "no position"}
    )
    for name, reason in needs.items():
        if name not in table:
            raise MeasurementError("The file has neither a signal nor a position in any row.")
        if count := int(table[name].isna().sum()):
            rows.account.skipped[reason] += count
            table = table[table[name].notna()]
    if table.empty:
        raise MeasurementError("No row is complete: each lacks its user, signal or position.")
    return table.assign(user=table["user"].astype(str)).reset_index(drop=True)
