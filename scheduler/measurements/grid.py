"""From text to a header and columns of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from scheduler.measurements.choices import MeasurementError
from scheduler.measurements.names import Head, head_of, unit_of
from scheduler.wording import counted

MOST_COLUMNS = 5000

_SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", _SPACES)
_LINES_SEARCHED, _LINES_COMPARED, _CHARACTERS_SEARCHED = 100, 8, 1_000_000
_NUMBER = re.compile(r"[-+−–]?\s*[.,]?\d.*")


class Grid(NamedTuple):
    """Where the table is in a text."""

    text: str
    delimiter: str
    heads: list[Head]
    first_row: int  # the line number of the first row under the header, from 1
    is_recognised: bool  # whether any column has a known name

    @property
    def has_decimal_commas(self) -> bool:
        """Whether semicolons part the cells, and commas stand inside numbers."""
        start = self.text[:_CHARACTERS_SEARCHED]
        return self.delimiter == ";" and bool(re.search(r"\d,\d+\s*(;|$)", start, re.MULTILINE))

    def columns(self, places: Collection[int], notes: list[str]) -> pd.DataFrame:
        """These columns as text, by their places, with the line numbers as the index."""
        width, named = len(self.heads), max(head.place for head in self.heads if head.text) + 1
        # One more column than the header has shows rows that have slipped, as at a decimal comma.
        names = self.delimiter.join(f"c{place}" for place in range(width + 1))
        body = self.text.split("\n", self.first_row - 1)[self.first_row - 1 :]
        try:
            table = pd.read_csv(
                io.BytesIO("\n".join([names, *body]).encode(errors="replace")),
                sep=r"\s+" if self.delimiter == _SPACES else self.delimiter,
                usecols=sorted({0, *places, named, width}),
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=self.delimiter != "\t",
            )
        except pd.errors.ParserError as error:
            row = re.search(r"row (\d+)", str(error))
            where = f" in row {int(row[1]) + self.first_row - 1}" if row else ""
            raise MeasurementError(f"A quotation mark{where} is never closed.") from None
        table.columns = pd.Index([int(name[1:]) for name in table.columns])
        table.index += self.first_row
        if (joined := sum(part.rstrip("\n").count("\n") for part in body) + 1 - len(table)) > 0:
            notes.append(
                f"Inside quotation marks, and so not read as rows: {counted(joined, 'line')}."
            )
        if (comments := _is_comment(table[0])).any():
            notes.append(f"Passed over: {counted(int(comments.sum()), 'comment line')}.")
            table = table[~comments]
        # Under a header that ends in a separator, only digits are taken for a slip.
        for place, slipped in ((width, str.strip), (named, str.isdecimal)):
            if texts := [text for text in table[place].unique() if slipped(text)]:
                raise MeasurementError(
                    f"Row {(table[place] == texts[0]).idxmax()} has more fields than the header's "
                    f"{named}. Is there a decimal comma, or a separator inside a name?"
                )
        return table[sorted(set(places))]


def _is_comment(first: "pd.Series[str]") -> "pd.Series[bool]":
    return first.isin(
        [text for text in first.unique() if text[:2] in ("# ", "% ", "#", "//", "``")]
    )


class _Candidate(NamedTuple):
    score: tuple[int, bool, int, int, int]
    line: int
    delimiter: str
    cells: list[str]


def find_grid(text: str) -> Grid:
    """Find the header among titles and blank lines, and with it the delimiter."""
    lines = text[:_CHARACTERS_SEARCHED].split("\n", _LINES_SEARCHED + _LINES_COMPARED)
    lines = lines[: _LINES_SEARCHED + _LINES_COMPARED]
    candidates = [c for delimiter in _DELIMITERS for c in _candidates(lines, delimiter)]
    if not candidates:
        raise MeasurementError(
            "The file has no rows of numbers." if text.strip() else "The file is empty."
        )
    best = max(candidates, key=lambda candidate: candidate.score)
    if len(best.cells) > MOST_COLUMNS:
        raise MeasurementError(f"The file has more than the limit of {MOST_COLUMNS:,} columns.")
    if not best.score[1] and not best.score[2]:  # numbers from the first line on
        heads = [head_of(place, f"Column {place + 1}") for place in range(len(best.cells))]
        return Grid(text, best.delimiter, heads, best.line + 1, False)
    heads = _distinct([head_of(place, cell) for place, cell in enumerate(best.cells)])
    units = _split(lines[best.line + 1], best.delimiter)
    if any(map(unit_of, units)) and not any(map(_NUMBER.fullmatch, units)):
        units += [""] * len(heads)
        heads = [head._replace(unit=head.unit or unit_of(units[head.place])) for head in heads]
        return Grid(text, best.delimiter, heads, best.line + 3, best.score[2] > 0)
    return Grid(text, best.delimiter, heads, best.line + 2, best.score[2] > 0)


def _candidates(lines: list[str], delimiter: str) -> list[_Candidate]:
    """Each line that could be the header, up to the first rows of numbers."""
    rows = [
        (line, cells) for line, text in enumerate(lines) if any(cells := _split(text, delimiter))
    ]
    found: list[_Candidate] = []
    numeric_rows = 0
    for index, (line, cells) in enumerate(rows):
        numeric = any(map(_NUMBER.fullmatch, cells))
        below = [others for _, others in rows[index + (not numeric) : index + _LINES_COMPARED]]
        if not any(_NUMBER.fullmatch(cell) for others in below for cell in others):
            continue
        width = Counter(map(_filled, below)).most_common(1)[0][0]
        unsplit = any(mark in cell for cell in cells for mark in "\t;|")
        fits = not unsplit and width <= _filled(cells) <= max(map(len, below))
        heads = [head_of(0, cell) for cell in cells[:MOST_COLUMNS]]
        known = sum(
            bool(h.is_snr or h.is_cqi or h.role or h.is_power or h.names_a_user)
            for h in heads
            if len(h.words) < 7
        )
        if not numeric or known > 1 or not found:
            score = (
                _standing(fits and known > 0, delimiter, cells),
                not numeric,
                known,
                fits * _filled(cells),
                -line,
            )
            found.append(_Candidate(score, line, delimiter, cells))
        numeric_rows = numeric_rows + 1 if numeric and fits else 0
        if numeric_rows > 2 * _LINES_COMPARED:
            break
    return found


def _standing(is_header: bool, delimiter: str, cells: list[str]) -> int:
    """Spaces also cut names into words, which may be known ones, so they come last."""
    return 0 if not is_header else 2 if delimiter != _SPACES and len(cells) > 1 else 1


def _filled(cells: list[str]) -> int:
    return max(place for place, cell in enumerate(cells, 1) if cell)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACES:  # where a unit in brackets belongs to the name before it
        line = re.sub(r" (?=[(\[])", "", " ".join(line.lstrip("%# ").split()))
    try:
        cells = next(
            csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != "\t"), []
        )
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _distinct(heads: list[Head]) -> list[Head]:
    """Columns of the same name get their place after it, so that one can be chosen."""
    counts = Counter(head.text for head in heads)
    return [
        head._replace(text=f"{head.text} (column {head.place + 1})")
        if head.text and counts[head.text] > 1
        else head
        for head in heads
    ]
