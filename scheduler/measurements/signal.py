"""From the signal's columns to SNRs in dB."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scheduler.arrays import Floats, to_db
from scheduler.measurements.choices import MeasurementError
from scheduler.measurements.parse_values import Column, Numbers
from scheduler.measurements.roles import Dialect
from scheduler.radio.link import CQI_TABLE
from scheduler.scenario.base import HIGHEST_SNR_DB, LOWEST_SNR_DB

UNITS = {"db": "dB", "linear": "Linear", "cqi": "CQI"}

_FEWEST_STUCK = 10


class Signal(NamedTuple):
    """SNRs in dB with NaN for the missing ones, (columns, rows), and the unit that they came in."""

    snr_db: Floats
    unit: str


def read_signal(
    read: list[tuple[Column, Numbers]], unit: str | None, dialect: Dialect | None, notes: list[str]
) -> Signal:
    """Settle each column's unit, and convert."""
    negative = any((numbers.values < 0).any() for _, numbers in read)
    units = [unit or _unit(column, numbers, dialect, negative, notes) for column, numbers in read]
    if "cqi" in units:
        notes.append(
            "The SNRs are an estimate: the least that gives each CQI. A CQI under 1 is missing."
        )
    converted = [
        _in_db(column, numbers.values, u) for (column, numbers), u in zip(read, units, strict=True)
    ]
    return Signal(np.array(converted), units[0])


def _unit(
    column: Column, numbers: Numbers, dialect: Dialect | None, negative: bool, notes: list[str]
) -> str:
    name = column.head.text
    if numbers.unit in ("db", "linear"):
        return numbers.unit
    if numbers.unit:
        raise MeasurementError(
            f"{name!r} is in {numbers.unit.replace('dbm', 'dBm')}, which is no unit of an SNR."
        )
    if column.head.is_cqi:
        return "cqi"
    if negative:
        notes.append("The signal names no unit. It has negative values, so it is in dB.")
        return "db"
    if dialect:
        meant = "in dB" if dialect.unit == "db" else "linear"
        notes.append(f"The signal names no unit. In {dialect.name} it is {meant}.")
        return dialect.unit
    if np.isnan(numbers.values).all():
        return "db"
    low, high = np.nanmin(numbers.values), np.nanmax(numbers.values)
    cause = (
        f"{name!r} names no unit, and its values, {low:g} to {high:g}, could be in dB or linear."
    )
    raise MeasurementError(cause, "unit", {unit: UNITS[unit] for unit in ("db", "linear")})


def _in_db(column: Column, values: Floats, unit: str) -> Floats:
    if unit == "cqi":
        if (values > len(CQI_TABLE)).any():
            raise column.fault(
                values > len(CQI_TABLE), f"is above the highest CQI, {len(CQI_TABLE)}"
            )
        steps, thresholds_db = np.arange(len(CQI_TABLE)) + 1.0, np.array(CQI_TABLE)[:, 0]
        return np.asarray(np.interp(np.where(values >= 1, values, np.nan), steps, thresholds_db))
    if unit == "linear":
        if (values < 0).any():
            raise column.fault(values < 0, "is negative, which no linear SNR is", "unit", db="dB")
        values = to_db(np.where(values > 0, values, np.nan))
    beyond = (values < LOWEST_SNR_DB) | (values > HIGHEST_SNR_DB)
    if beyond.any():
        raise column.fault(beyond, f"is outside {LOWEST_SNR_DB} to {HIGHEST_SNR_DB} dB")
    return values


def stuck_value(values: Floats, is_log: bool) -> str | None:
    """Why a column is of no use, if it is empty or never changes where it should."""
    known = values[~np.isnan(values)]
    if known.size == 0:
        return "has no values"
    if known.size >= _FEWEST_STUCK and np.ptp(known) == 0 and (is_log or known[0] == 0):
        return f"is stuck: all its {known.size:,} values are {known[0]:g}, so it was not measured"
    return None


def stuck_users(table: pd.DataFrame) -> list[str]:
    """A warning for each of the first users whose value never changes, where others' do."""
    each = table.groupby("user", sort=False)["snr_db"].agg(["size", "min", "max"])
    level = each["min"] == each["max"]
    stuck = each[level & (each["size"] >= _FEWEST_STUCK)] if not level.all() else each[:0]
    return [
        f"User {name!r} looks stuck: all its {size:,} values are {value:g} dB."
        for name, size, value, _ in stuck.head().itertuples()
    ]
