"""From a file's bytes to text, and from text to a header and columns of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import compress, takewhile
from typing import Any, NamedTuple

import charset_normalizer
import pandas as pd

from scheduler.measurements.choices import MeasurementError, NoMeasurementsError
from scheduler.measurements.names import Head, head_of, unit_of, words
from scheduler.measurements.size_limits import MOST_COLUMNS, check_table, check_text
from scheduler.wording import counted

_SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", _SPACES)
_LINES_SEARCHED, _LINES_COMPARED, _CHARACTERS_SEARCHED = 100, 8, 1_000_000
_SAMPLE_BLOCKS, _BLOCK_CHARACTERS = 8, 20_000
_LONGEST_FOOTER = 20  # lines
_COUNTING = re.compile(r"(^|,)1,2,3,4,5,6,7,8,")  # a header that only numbers the columns
_TOTALS = words("total totals sum mean average avg median min max count")
_NUMBER = re.compile(r"[-+−–]?\s*[.,]?\d.*")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]
_SAMPLE = 65_536


class Grid(NamedTuple):
    """Where the table is in a text."""

    text: str
    delimiter: str
    heads: list[Head]
    first_row: int  # the line number of the first row under the header, from 1

    @property
    def body_start(self) -> int:
        """Where in the text the first row begins."""
        start = 0
        for _ in range(self.first_row - 1):
            start = self.text.find("\n", start) + 1 or len(self.text)
        return start

    def sample(self) -> list[list[str]]:
        """The rows of a short file, or blocks of rows from all over a long one, but no header."""
        start, text = self.body_start, self.text
        step = max((len(text) - start) // _SAMPLE_BLOCKS, _BLOCK_CHARACTERS)
        rows: list[list[str]] = []
        while start < len(text):
            end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
            rows += [_split_row(line, self.delimiter) for line in text[start:end].split("\n")]
            start = text.find("\n", start + step) + 1 or len(text)
        for head in [h for h in self.heads if h.text and not h.text.isdecimal()][-1:]:
            rows = [row for row in rows if row[head.place : head.place + 1] != [head.text]]
        return [row for row in rows if any(row) and not _is_comment(row[0])]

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
        text, start = self.text, self.body_start
        end = len(text) - len(text[-1000:]) + len(text[-1000:].rstrip("\n"))
        may_have_comments = any(  # one character is found far sooner than two
            text.find(mark[0], start) >= 0 and text.find(mark, start) >= 0
            for mark in ("#", "%", "//", "``")
        )
        read = sorted({*places, named, width, *([0] if may_have_comments else [])})
        try:
            table = pd.read_csv(
                _Pieces(f"{names}\n", text, start, end),
                sep=r"\s+" if self.delimiter == _SPACES else self.delimiter,
                usecols=read,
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
        if (joined := text.count("\n", start, end) + (start < end) - len(table)) > 0:
            lines = counted(joined, "line")
            notes.append(f"Inside quotation marks, and so not read as rows: {lines}.")
        if may_have_comments and (marks := list(filter(_is_comment, table[0].unique()))):
            comments = table[0].isin(marks)
            notes.append(f"Passed over: {counted(int(comments.sum()), 'comment line')}.")
            table = table[~comments]
        # If the header ends in a separator, only digits in the unnamed column count as a slip.
        for place, slipped in ((width, str.strip), (named, str.isdecimal)):
            if texts := list(filter(slipped, table[place].unique())):
                raise MeasurementError(
                    f"Row {(table[place] == texts[0]).idxmax()} has more fields than the header's "
                    f"{named}. Is there a decimal comma, or a separator inside a name?"
                )
        return table[sorted(set(places))]


class _Pieces(io.TextIOBase):
    """A header and then a part of a text, as a file. It saves a copy of the whole text."""

    def __init__(self, header: str, text: str, start: int, end: int) -> None:
        self._header, self._text, self._place, self._end = header, text, start, end

    def read(self, size: int | None = -1, /) -> str:
        end = self._end if size is None or size < 0 else min(self._end, self._place + size)
        piece = self._header + self._text[self._place : end]
        self._header, self._place = "", end
        return piece.encode(errors="replace").decode()  # JSON can hold halves of characters


def _is_comment(first: str) -> bool:
    return first[:2] in ("# ", "% ", "#", "%", "//", "``") or first[:4] == "#eof"


def grid_of(names: Sequence[str], rows: Iterable[Iterable[Any]]) -> Grid:
    """The grid for a table from another format. Its rows count from 1, with no header."""
    check_table(1, len(names))
    heads = _heads(names)
    if not any(head.text for head in heads):
        raise NoMeasurementsError("The file holds no table of values.")
    out = io.StringIO()
    writer, size = csv.writer(out, delimiter="\t", lineterminator="\n"), 0
    for row in rows:
        size += writer.writerow(row)
        check_text(size)
    return Grid(out.getvalue(), "\t", heads, 1)


class _Candidate(NamedTuple):
    """A line that may be the header. In a comparison, earlier fields count first."""

    rank: int  # 0 for no header, and 1 with spaces, since they also split names into known words
    is_text: bool
    known_names: int
    width: int
    earliness: int
    delimiter: str
    cells: list[str]


def find_grid(text: str, notes: list[str]) -> Grid:
    """Find the header among titles and blank lines, and with it the delimiter."""
    lines = text[:_CHARACTERS_SEARCHED].split("\n")[: _LINES_SEARCHED + _LINES_COMPARED]
    candidates = [c for delimiter in _DELIMITERS for c in _candidates(lines, delimiter)]
    if not candidates:
        what = "has no rows of numbers" if text.strip() else "is empty"
        raise NoMeasurementsError(f"The file {what}.")
    _, is_text, known_names, _, earliness, delimiter, cells = max(candidates, key=lambda c: c[:5])
    check_table(1, len(cells))
    text, below = _without_footer(text, delimiter, cells, notes), 1 - earliness
    if not is_text and not known_names:  # values from the first line on
        return Grid(text, delimiter, _heads([f"Column {n + 1}" for n in range(len(cells))]), below)
    units = _split("".join(lines[below : below + 1]), delimiter)
    units = units if any(map(unit_of, units)) and not _numbers_in(units) else []
    if not any(head.text for head in _heads(cells)):
        raise NoMeasurementsError("The file's header has no names.")
    return Grid(text, delimiter, _heads(cells, units), below + 1 + bool(units))


def _without_footer(text: str, delimiter: str, names: list[str], notes: list[str]) -> str:
    """A footer is lines of a single text, or unlike the rows above a gap, or totals."""
    lines = text[-_CHARACTERS_SEARCHED:].rstrip().split("\n")[1:][-_LINES_SEARCHED:]
    rows, start = [_split_row(line, delimiter) for line in lines], len(lines)
    while start and names[1:] and not any(rows[start - 1][1:]) and not _numbers_in(rows[start - 1]):
        start -= 1
    for gap in range(start - 1, 2, -1):
        is_under_rows = not any(rows[gap]) and all(map(_numbers_in, rows[gap - 3 : gap]))
        if is_under_rows and not any(_are_alike(row, rows[gap - 1]) for row in rows[gap:]):
            start = gap
    # Words such as "average" are values if earlier rows have them too. Max is also a name.
    labels = [h.is_known or not (n or h.is_measured) for n, h in enumerate(map(head_of, names))]
    named = [{c.strip(":").lower() for c in compress(row, labels)} & _TOTALS for row in rows]
    totals = list(takewhile(bool, reversed(named[:start])))
    if any(words - {"min", "max"} for words in totals) and not any(named[: start - len(totals)]):
        start -= len(totals)
    footer = [row for row in rows[start:] if any(row) and not _is_comment(row[0])]
    if not footer or not start or len(footer) > _LONGEST_FOOTER:
        return text
    notes.append(f"Passed over: a footer of {counted(len(footer), 'line')}.")
    return text.rstrip().removesuffix("\n".join(lines[start:]))


def _are_alike(row: list[str], usual: list[str]) -> bool:
    """Whether a row starts as the usual one does, and has a number where that has a value."""
    own, others = _numbers_in(row), _numbers_in(usual)
    has_a_value = len(row) > others[-1] and not {*own}.isdisjoint(others[-1:] + others[1:])
    return has_a_value and (0 in own or 0 not in others)


def _candidates(lines: list[str], delimiter: str) -> list[_Candidate]:
    """Each line that could be the header, up to the first rows of numbers."""
    rows = [(n, cells) for n, line in enumerate(lines) if any(cells := _split(line, delimiter))]
    found: list[_Candidate] = []
    numeric_rows = 0
    for index, (line, cells) in enumerate(rows):
        numbers = _numbers_in(cells)
        numbers = [] if _COUNTING.search(",".join(cells)) else numbers
        below = [others for _, others in rows[index + (not numbers) : index + _LINES_COMPARED]]
        if not any(map(_numbers_in, below)):
            continue
        usual_width = Counter(map(_filled, below)).most_common(1)[0][0]
        unsplit = any(mark in cell for cell in cells for mark in "\t;|")
        fits = not unsplit and usual_width <= _filled(cells) <= max(map(len, below))
        known = {place for place, cell in enumerate(cells[:MOST_COLUMNS]) if head_of(cell).is_known}
        are_names = any(n in known and "," not in cells[n] for n in numbers)  # as "5G SINR" is
        around = [_numbers_in(other) for _, other in rows[max(index - 1, 0) : index + 2]]
        if numbers and around.count(numbers) > 1 and not are_names:
            known = set()  # it is a row like the next, whose text is a value such as "attached"
        if not numbers or len(known) > 1 or not found:
            rank = (1 + (delimiter != _SPACES and len(cells) > 1)) if fits and known else 0
            width = fits * _filled(cells)
            found.append(_Candidate(rank, not numbers, len(known), width, -line, delimiter, cells))
        numeric_rows = numeric_rows + 1 if numbers and fits else 0
        if numeric_rows > 2 * _LINES_COMPARED:
            break
    return found


def _numbers_in(cells: list[str]) -> list[int]:
    return [place for place, cell in enumerate(cells) if _NUMBER.fullmatch(cell)]


def _filled(cells: list[str]) -> int:
    return max(place for place, cell in enumerate(cells, 1) if cell)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACES:  # where a unit in brackets belongs to the name before it
        line = re.sub(r" (?=[(\[])", "", " ".join(line.lstrip("%# ").split()))
    return _split_row(line, delimiter)


def _split_row(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACES:
        line = " ".join(line.split())
    if '"' not in line and 0 < len(line) < csv.field_size_limit():  # a reader is slow to set up
        return [cell.strip() for cell in line.split(delimiter)]
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:
        return []


def _heads(names: Sequence[str], units: Sequence[str] = ()) -> list[Head]:
    """A repeated name gets its position appended, so that it can be chosen."""
    found = dict(enumerate(map(unit_of, units)))
    heads = [Head(name, place, found.get(place)) for place, name in enumerate(names)]
    counts = Counter(head.text for head in heads)
    for head in heads:
        head.text += f" (column {head.place + 1})" if head.text and counts[head.text] > 1 else ""
    return heads


def decode(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, with plain line ends, and the code page if one had to be inferred."""
    marked = encoding or _marked_encoding(content)
    inferred = None
    try:
        text = content.decode(marked or "utf-8")
    except LookupError:
        raise MeasurementError(f"The encoding {marked!r:.40} is not known.") from None
    except ValueError as error:
        if marked:
            raise MeasurementError(f"The file is not {marked}: {error}.", "encoding") from None
        inferred = _code_page(content, getattr(error, "start", 0))
        text = content.decode(inferred, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise NoMeasurementsError("The file is neither text nor a known format. Export it as CSV.")
    if "\r" in text:  # one character is found far sooner than two
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text, inferred


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark has a zero in every other byte of Latin letters and digits.
    start = content[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 3 and not start[1 - offset :: 2].count(0):
            return encoding
    return None


def _code_page(content: bytes, first_fault: int) -> str:
    start = content.rfind(b"\n", 0, first_fault) + 1
    sample = content[start : start + _SAMPLE]
    as_utf8 = content.decode("utf-8", errors="replace")
    faults = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) > 4 * faults:
        return "utf-8"  # with a stray byte or two
    matches = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    # A few accented letters fit many code pages equally well. Then the commonest wins.
    for match in matches:
        if best and "cp1252" in match.could_be_from_charset and match.chaos <= best.chaos + 0.05:
            return "cp1252"
    return best.encoding if best else "cp1252"
