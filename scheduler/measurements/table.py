"""From one file's grid to a table with a row for each value."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scheduler.measurements.cells_and_carriers import cell_labels, choose_cell_and_carrier
from scheduler.measurements.choices import ROLES, Choices, MeasurementError
from scheduler.measurements.evidence import are_rounded
from scheduler.measurements.grid import Grid
from scheduler.measurements.names import Head
from scheduler.measurements.open_questions import check_unused_columns
from scheduler.measurements.placeholders import check_placeholders, offering_to_skip, without_marks
from scheduler.measurements.places import read_places
from scheduler.measurements.reading import Account
from scheduler.measurements.roles import Roles, assign_roles
from scheduler.measurements.row_filters import conditions_of, skip_other_rows
from scheduler.measurements.rows import Rows
from scheduler.measurements.sample import Sample
from scheduler.measurements.signal import UsualUnit, read_signal, stuck_value
from scheduler.measurements.times import CLOCK, Times, read_times
from scheduler.measurements.user_labels import read_users, skip_rows_of_no_user

EXTRAS = ("cell", "latitude", "longitude", "east", "north")  # not part of the public table


class FileTable(NamedTuple):
    """One file's values: user, snr_db, time, x, y, distance and `EXTRAS`, as far as it has them."""

    table: pd.DataFrame
    has_names: bool
    is_log: bool
    start_s: float  # what its times count from


def table_of(grid: Grid, choices: Choices, account: Account) -> FileTable:
    """Give the columns their roles, pick the rows, and read them."""
    heads = [head for head in grid.heads if head.text]
    rows = _pick_rows(grid, heads, choices, account)
    del grid  # whose text is as large as the file
    roles, signals = rows.roles, rows.roles.signals
    times = _times(rows) if "time" in roles.others else None
    found: dict[str, Any] = {"time": times.seconds} if times else {}
    places = read_places(rows)
    cells = cell_labels(rows)
    found |= places.from_mast | places.on_map | ({} if cells is None else {"cell": cells})
    snr = {"snr_db": _signal(rows, heads).ravel()} if signals.heads else {}
    if signals.is_wide:
        names = pd.Index([head.text for head in signals.heads])
        users = pd.Categorical.from_codes(np.repeat(np.arange(len(names)), len(rows)), names)
        each_row = np.tile(np.arange(len(rows)), len(names))
        found = {name: values[each_row] for name, values in found.items()}
    else:
        users = read_users(rows)
    table = _complete_rows(pd.DataFrame({"user": users, **snr, **found}, copy=False), account)
    has_names = signals.is_wide or "user" in roles.others
    return FileTable(table, has_names, roles.is_log, times.start_s if times else 0.0)


def _pick_rows(grid: Grid, heads: list[Head], choices: Choices, account: Account) -> Rows:
    account.columns = [head.text for head in heads]
    if choices.layout == "transposed" and not account.can_transpose:
        cause = "Only a NumPy or MATLAB matrix can have a row for each user."
        raise MeasurementError(
            cause, "layout", {"long": "A row for each value", "wide": "A column for each user"}
        )
    sample, conditions = Sample(grid), conditions_of(heads, choices.rows)
    roles = assign_roles(heads, sample, choices, account.notes)
    _record(roles, sample, account)
    check_unused_columns(heads, roles, sample, choices, account.notes)
    rows = Rows(grid, roles, list(conditions), choices, account)
    account.taken |= {"rows": choices.rows} if choices.rows else {}
    skip_other_rows(rows, conditions)
    skip_rows_of_no_user(rows)
    choose_cell_and_carrier(rows)
    return rows


def _record(roles: Roles, sample: Sample, account: Account) -> None:
    signals = roles.signals
    if signals.is_wide:
        account.taken.setdefault("layout", "wide")
        account.notes.append(f"Each of {len(signals.heads):,} columns was taken as one user.")
    elif signals.heads:
        account.taken["snr"] = signals.heads[0].text
    account.taken |= {role: roles.others[role].text for role in ROLES if role in roles.others}
    if not (signals.is_wide or roles.is_log or "user" in roles.others) and len(sample) > 1:
        account.notes.append("With no column for the user or the time, each row is a user.")
    for role in ("user", "time", "cell_column"):
        if role in roles.others and are_rounded(sample[roles.others[role]]):
            account.notes.append(
                f"A spreadsheet seems to have rounded {roles.others[role].text!r}, so values that "
                "differed may now be equal. If you can, bring the original file."
            )


def _times(rows: Rows) -> Times:
    others, dialect = rows.roles.others, rows.roles.dialect
    column = rows.column(others["time"])
    if "date" in others and CLOCK.fullmatch(column.cells.iloc[0].strip()):
        column = column._replace(cells=rows.column(others["date"]).cells + " " + column.cells)
    usual_unit = dialect.time_unit if dialect and not rows.choices.time else None
    return read_times(column, rows.choices.decimal, rows.european, usual_unit)


def _signal(rows: Rows, heads: list[Head]) -> Any:
    roles, missing = rows.roles, rows.choices.missing
    columns = [without_marks(rows.column(head), missing) for head in roles.signals.heads]
    with offering_to_skip(missing):
        read = [(column, rows.numbers(column)) for column in columns]
    values = np.concatenate([numbers.values for _, numbers in read])
    user = roles.others.get("user")
    is_one_device = roles.is_log and (not user or len(rows.labels(user).categories) == 1)
    fault = stuck_value(values, is_log=is_one_device and (not user or roles.dialect is not None))
    if fault and (rows.choices.snr is None or np.isnan(values).all()):
        raise _offer_cqi(rows, f"{columns[0].head.text!r} {fault}.")
    with offering_to_skip(missing):
        signal = read_signal(read, rows.choices, _usual_unit(roles, heads), rows.account.notes)
    for column, snr_db in zip(columns, signal.snr_db, strict=True):
        check_placeholders(column, snr_db, missing)
    rows.account.taken["unit"] = signal.unit
    if signal.unit == "cqi":
        rows.account.taken["cqi_table"] = rows.choices.cqi_table or "64qam"
    return signal.snr_db


def _usual_unit(roles: Roles, heads: list[Head]) -> UsualUnit | None:
    if roles.dialect:
        return UsualUnit(roles.dialect.unit, roles.dialect.name)
    # Phones report these, and simulators, whose SNRs may be linear, do not.
    if any(head.has(frozenset(["rsrq", "qual"])) for head in heads) or (
        roles.signals.heads[0].key.endswith(("sssinr", "rssinr", "rssnr", "csisinr"))
    ):
        return UsualUnit("db", "a phone's log")
    return None


def _offer_cqi(rows: Rows, cause: str) -> MeasurementError:
    cqi = rows.roles.signals.spare_cqi
    count = int((rows.numbers(rows.column(cqi)).values >= 1).sum()) if cqi else 0
    if not cqi or not count:
        name = rows.roles.signals.heads[0].text
        anyway = ("snr", {name: "Take it all the same"}) if "stuck" in cause else (None, None)
        return MeasurementError(cause, *anyway)
    offer = f" Its {count:,} values of {cqi.text!r} can give an estimate."
    return MeasurementError(cause + offer, "snr", {cqi.text: f"Use {cqi.text}"})


def _complete_rows(table: pd.DataFrame, account: Account) -> pd.DataFrame:
    needs = {"user": "no user"} | (
        {"snr_db": "no value for the signal"} if "snr_db" in table else {"distance": "no position"}
    )
    for name, reason in needs.items():
        if name not in table:
            raise MeasurementError("The file has neither a signal nor a position in any row.")
        if count := int(table[name].isna().sum()):
            account.skipped[reason] += count
            table = table[table[name].notna()]
    if table.empty:
        raise MeasurementError("No row is complete: each lacks its user, signal or position.")
    return table.reset_index(drop=True)
