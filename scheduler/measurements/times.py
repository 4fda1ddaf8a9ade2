"""From a column of text to seconds since its earliest time."""

import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from scheduler.arrays import Floats
from scheduler.measurements.choices import MeasurementError
from scheduler.measurements.parse_values import MISSING, Column, read_numbers

_SECONDS = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "day": 86_400.0}
_SERIAL_DAYS = 36_526, 55_153  # the years 2000 to 2050, as spreadsheets count
_EPOCH_UNITS = {"ns": 1e17, "us": 1e14, "ms": 1e11}  # a time since 1970 is above these
CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?", re.IGNORECASE)
_DATE = re.compile(r"\d[:_]\d")
_PHONE_FORMAT = "%Y.%m.%d_%H.%M.%S"
_MOST_PARSED_ONE_BY_ONE = 20_000
_DAY_S = 86_400
_LARGEST_TIME = 1e20
_LONGEST_LOG_DAYS = 31


class Times(NamedTuple):
    """Each row's time in seconds from ``start_s``, by which several files are lined up."""

    seconds: Floats
    start_s: float = 0.0


def read_times(
    column: Column, decimal: str | None, european: bool, usual_unit: str | None = None
) -> Times:
    """Numbers stay as they are, in seconds if they name a unit. Dates count from the earliest."""
    try:
        # A date fails in the first row, which spares trying all rows as numbers.
        if _DATE.search(column.cells.iloc[0]):
            read_numbers(column._replace(cells=column.cells.head(1)), decimal, european)
        values, unit = read_numbers(column, decimal, european)
    except MeasurementError as error:
        if error.choice:
            raise
        if pd.to_numeric(column.cells.head(9), errors="coerce").notna().mean() > 0.5:
            raise MeasurementError(error.cause, "time", {"none": "Ignore the times"}) from None
        try:
            return _dates(column)
        except (OverflowError, pd.errors.OutOfBoundsDatetime, re.error):
            raise MeasurementError(error.cause, "time", {"none": "Ignore the times"}) from None
    known, start_s = values[~np.isnan(values)], 0.0
    if np.abs(known).max(initial=0) > _LARGEST_TIME:
        raise column.fault(
            np.abs(values) > _LARGEST_TIME,
            "is too large for a time",
            "time",
            none="Ignore the times",
        )
    by_size = (name for name, least in _EPOCH_UNITS.items() if known.max(initial=0) > least)
    unit = unit or next(by_size, usual_unit)
    in_days = known.size and _SERIAL_DAYS[0] < known.min() <= known.max() < _SERIAL_DAYS[1]
    if unit is None and in_days and np.ptp(known) < _LONGEST_LOG_DAYS and (known % 1).any():
        values, unit, start_s = values - known.min(), "day", known.min() * _DAY_S
    return Times(values * _SECONDS.get(unit or "", 1.0), start_s)


def _dates(column: Column) -> Times:
    codes, distinct = pd.factorize(column.cells.to_numpy())
    texts = pd.Series([" ".join(text.split()) for text in distinct], dtype=object)
    given = np.array([text.casefold() not in MISSING for text in texts])
    if CLOCK.match(texts[given].iloc[0]):  # 12:01.5 is minutes and seconds
        texts = texts.str.replace(r"^(?=\d\d?:\d\d[.,]\d)", "00:", regex=True)
    clock = bool(CLOCK.fullmatch(texts[given].iloc[0]))
    texts = "2000-01-01 " + texts if clock else texts
    readings, unread = [], given
    for parsed in _readings(texts.where(given)):
        seconds = (parsed - parsed.min()).dt.total_seconds().to_numpy()
        failed = given & np.isnan(seconds)
        unread = failed if failed.sum() < unread.sum() else unread
        readings += [] if failed.any() else [Times(seconds.astype(float), parsed.min().timestamp())]
        if len(readings) == 2 or (readings and not re.match(r"\d\d?\D", texts[given].iloc[0])):
            break
    if not readings:
        raise column.fault(
            unread[codes], "is not a time like the others", "time", none="Ignore the times"
        )
    # 01/02 may be either month. Only the order matters here, so take the reading with no leaps.
    best = min(readings, key=lambda reading: np.nanmax(reading.seconds))
    seconds = best.seconds[codes]
    if clock:  # which may pass midnight
        known = ~np.isnan(seconds)
        seconds[known] = np.unwrap(seconds[known], period=_DAY_S)
    return Times(seconds - np.nanmin(seconds), best.start_s + np.nanmin(seconds))


def _readings(texts: "pd.Series[str]") -> Iterator["pd.Series[pd.Timestamp]"]:
    given = texts.dropna()
    first = given.iloc[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        guessed = [guess_datetime_format(first, dayfirst=day_first) for day_first in (False, True)]
    for shape in dict.fromkeys(filter(None, ("ISO8601", _PHONE_FORMAT, *guessed))):
        if pd.to_datetime(given.head(9), format=shape, errors="coerce", utc=True).notna().any():
            yield pd.to_datetime(texts, format=shape, errors="coerce", utc=True)
    for day_first in (False, True) if len(texts) <= _MOST_PARSED_ONE_BY_ONE else ():
        yield pd.to_datetime(texts, format="mixed", dayfirst=day_first, errors="coerce", utc=True)
