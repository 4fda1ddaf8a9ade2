"""From a column of text to numbers, labels or times. Each distinct text is looked at once."""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from scheduler.arrays import Floats
from scheduler.measurements.choices import MeasurementError
from scheduler.measurements.names import Head, unit_of, words

Labels: TypeAlias = "pd.Categorical[Any]"

MISSING = {""} | words(
    r"- -- --- – — − . ? na n/a n.a. n.a nan -nan #n/a #na <na> null none nil missing unknown \n "
    "#div/0! #value! #nv"
)
LONGEST_CELL = 40  # of a cell's text, in a message

# What loggers write for "not available". Android's is 2³¹ − 1, also as a float and rounded.
_NO_INTEGER = [2**31, *(float(f"{2**31 - 1:.{digits}e}") for digits in range(5, 10))]
_SENTINELS = (*_NO_INTEGER, *(-number for number in _NO_INTEGER), -9999, -999)
_NUMBER = re.compile(r"([-+]?[.,]*+\d[\d.,]*+(?:e[-+]?\d+)?)([a-z°]*)")
_WHOLE_NUMBER = re.compile(r"^(-?\d+)[.,]0+$")
_PLAIN = str.maketrans("−–\u2010", "---", " '’\u200b")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}
_COMPASS = {"": 1, "°": 1, "°n": 1, "°e": 1, "n": 1, "e": 1, "°s": -1, "°w": -1, "w": -1, "s": -1}

_SECONDS = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_SERIAL_DAYS = 36_526, 55_153  # the years 2000 to 2050, as spreadsheets count
_EPOCH_UNITS = {"ns": 1e17, "us": 1e14, "ms": 1e11}  # a time since 1970 is above these
CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?", re.IGNORECASE)
_DATE = re.compile(r"\d[:_]\d")
_PHONE_FORMAT = "%Y.%m.%d_%H.%M.%S"
_MOST_PARSED_ONE_BY_ONE = 20_000
_DAY_S = 86_400
_LARGEST_TIME = 1e20
_LONGEST_LOG_DAYS = 31
_IGNORE = {"none": "Ignore the times"}


class Numbers(NamedTuple):
    """A column's values, with NaN for the missing ones, and the unit that it names."""

    values: Floats
    unit: str | None


class Times(NamedTuple):
    """Each row's time in seconds from ``start_s``, by which several files are lined up."""

    seconds: Floats
    start_s: float = 0.0


class Column(NamedTuple):
    """A column's name, its cells by line number, and what is known of the decimal mark."""

    head: Head
    cells: "pd.Series[str]"
    decimal: str | None
    is_european: bool  # the file has decimal commas

    def refuse(self, where: Any, problem: str, choice: str | None = None, **options: str) -> None:
        """Raise an error at the first row where ``where`` is true, if there is one."""
        for row in np.flatnonzero(where)[:1]:
            text = self.cells.iloc[row].strip()[:LONGEST_CELL]
            cause = f"Row {self.cells.index[row]}, column {self.head.text!r}: {text!r} {problem}."
            raise MeasurementError(cause, choice, options, cell=text)

    def labels(self) -> Labels:
        """Names as text, with the missing ones null."""
        codes, texts = pd.factorize(self.cells.to_numpy())
        merged, labels = pd.factorize(np.array([label_of(text) for text in texts], object))
        return pd.Categorical.from_codes(merged[codes], pd.Index(labels, dtype=object))

    def numbers(self, degrees: bool = False) -> Numbers:
        """Numbers, perhaps with a unit after each."""
        (codes, texts), decimal = pd.factorize(self.cells.to_numpy()), self.decimal
        if decimal is None and self.is_european and not degrees:
            dotted = (text.strip() for text in texts if "." in text)
            decimal = "," if all(map(_GROUPED["."].fullmatch, dotted)) else None
        values = _plain_numbers(texts) if decimal != "," else np.full(len(texts), np.nan)
        odd = np.flatnonzero(np.isnan(values))
        digits, units = {}, {self.head.unit}
        for index in odd:
            if (text := unicodedata.normalize("NFKC", texts[index]).strip().casefold()) in MISSING:
                continue
            found = _NUMBER.fullmatch(text.translate(_PLAIN))
            digits[index], unit = found.groups() if found else ("", "?")
            if not (unit in _COMPASS if degrees else not unit or unit_of(unit)):
                self.refuse(codes == index, "is not a number")
            values[index] = _COMPASS[unit] if degrees else 1
            units.add(None if degrees else unit_of(unit))
            if len(units - {None}) > 1:
                self.refuse(codes == index, "is in another unit than the rest")
        if decimal is None and any("," in text for text in digits.values()):
            decimal = _decimal_mark(self, [*digits.values(), *np.delete(texts, odd)])
            return self._replace(decimal=decimal).numbers(degrees)
        for index, text in digits.items():
            values[index] *= _as_float(text, decimal := decimal or ".")
            if np.isnan(values[index]):
                self.refuse(codes == index, f"is not a number with the decimal mark {decimal!r}")
        values[np.isin(values, _SENTINELS) | np.isinf(values)] = np.nan
        return Numbers(values[codes], next(iter(units - {None}), None))

    def times(self, usual_unit: str | None) -> Times:
        """Numbers stay as they are, in seconds if they name a unit. Dates count from the first."""
        try:
            # A date fails in the first row, which spares trying all rows as numbers.
            if _DATE.search(self.cells.iloc[0]):
                self._replace(cells=self.cells.head(1)).numbers()
            values, unit = self.numbers()
        except MeasurementError as error:
            if error.choice:
                raise
            if pd.to_numeric(self.cells.head(9), errors="coerce").notna().mean() <= 0.5:
                with suppress(OverflowError, pd.errors.OutOfBoundsDatetime, re.error):
                    return _dates(self)
            raise MeasurementError(error.cause, "time", _IGNORE, error.cell) from None
        self.refuse(np.abs(values) > _LARGEST_TIME, "is too large for a time", "time", **_IGNORE)
        known = values[~np.isnan(values)]
        by_size = (name for name, least in _EPOCH_UNITS.items() if known.max(initial=0) > least)
        unit = unit or next(by_size, usual_unit)
        in_days = known.size and _SERIAL_DAYS[0] < known.min() <= known.max() < _SERIAL_DAYS[1]
        if unit is None and in_days and np.ptp(known) < _LONGEST_LOG_DAYS and (known % 1).any():
            return Times((values - known.min()) * _DAY_S, known.min() * _DAY_S)
        return Times(values * _SECONDS.get(unit or "", 1.0))


def _plain_numbers(texts: Any) -> Floats:
    """The cells that are plain numbers, as a program writes them, and NaN for the others."""
    if "_" not in "".join(texts):  # which Python would allow between digits
        with suppress(ValueError):
            return np.asarray(texts.astype(float))
    values = np.full(len(texts), np.nan)
    is_plain = ~np.isnan(pd.to_numeric(texts, errors="coerce").astype(float))
    values[is_plain] = texts[is_plain].astype(float)  # pandas' own result can be a bit off
    return values


def _decimal_mark(column: Column, texts: list[str]) -> str:
    with_commas = [text for text in texts if "," in text]
    if not all(map(_GROUPED[","].fullmatch, with_commas)):
        return ","
    if any("." in text or text.count(",") > 1 for text in texts):
        return "."
    if not column.is_european:
        problem = "could have a decimal comma or one between thousands"
        options = {",": "A decimal comma", ".": "A comma between thousands"}
        column.refuse(column.cells.str.contains(",", regex=False), problem, "decimal", **options)
    return ","


def _as_float(text: str, decimal: str) -> float:
    grouping = "." if decimal == "," else ","
    if _GROUPED[grouping].fullmatch(text):
        text = text.replace(grouping, "")
    try:
        return np.nan if grouping in text else float(text.replace(",", "."))
    except ValueError:
        return np.nan


def label_of(text: str) -> str | None:
    """A name, or None if it is missing. 7.0 is the same as 7, but 007 stays as it is."""
    if not (text.isascii() and text.isalnum()):
        text = unicodedata.normalize("NFKC" if text.isdecimal() else "NFC", text)  # full-width 7
        text = " ".join(text.split())
        if text.endswith("0"):
            text = _WHOLE_NUMBER.sub(r"\1", text)
    return None if text.casefold() in MISSING or text in ("2147483647", "2.14748365E9") else text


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
        column.refuse(unread[codes], "is not a time like the others", "time", **_IGNORE)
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
