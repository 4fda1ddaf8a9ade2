"""From an xlsx workbook to tab-separated text, so that both take one path from there."""

import csv
import io
import math
import re
import zipfile
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from scheduler.measurements.choices import MeasurementError
from scheduler.measurements.formats.archives import ZIP_ERRORS, zip_kind
from scheduler.measurements.formats.registry import Source, binary_format, grid_of_text
from scheduler.measurements.grid import Grid, find_grid
from scheduler.measurements.size_limits import MOST_CELLS, MOST_TABLE_BYTES

_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]+)(\d{1,10})""")
_CHUNK = 1 << 22


@binary_format(lambda source: zip_kind(source.content) == "workbook")
def read_workbook(source: Source) -> Grid:
    """The chosen sheet, or the only one that holds measurements."""
    text, name, source.account.sheets = _sheet_as_text(source.content, source.choices.sheet)
    source.account.taken |= {"sheet": name} if len(source.account.sheets) > 1 else {}
    return grid_of_text(source, text)


def _is_table(text: str) -> bool:
    try:
        return find_grid(text).is_recognised
    except MeasurementError:
        return False


def _sheet_as_text(content: bytes, sheet: str | None) -> tuple[str, str, list[str]]:
    """The sheet's text and name, and all sheets' names."""
    try:
        _check_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is not None and sheet not in names:
            raise MeasurementError(
                f"There is no sheet {sheet!r:.40}.", "sheet", {n: n for n in names}
            )
        texts = {
            name: _as_text(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in ([sheet] if sheet else names)
        }
    except MeasurementError:
        raise
    except (*ZIP_ERRORS, CalamineError) as error:
        raise MeasurementError(f"The file is damaged, or not an xlsx workbook ({error}).") from None
    tables = [name for name, text in texts.items() if _is_table(text)]
    if len(tables) > 1:
        raise MeasurementError("Several sheets hold measurements.", "sheet", {n: n for n in tables})
    name = next(iter(tables or [name for name, text in texts.items() if text.strip()]), "")
    return texts.get(name, ""), name, names


def _check_size(content: bytes) -> None:
    """A small file can unpack to gigabytes, and one far-off cell can make a sheet as large."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MOST_TABLE_BYTES:
            raise MeasurementError(
                f"The workbook unpacks to {math.ceil(unpacked / 1e6):,} MB, and the limit is "
                f"{MOST_TABLE_BYTES / 1e6:.0f} MB. Save the sheet as CSV."
            )
        if sum(_area(archive, member) for member in archive.infolist()) > MOST_CELLS:
            raise MeasurementError(
                f"The workbook's sheets span more than the limit of {MOST_CELLS:,} cells."
            )


def _area(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    rows = columns = 0
    with archive.open(member) as stream:  # which also checks the size that it claims
        tail = b""
        while chunk := stream.read(_CHUNK):
            if found := _ADDRESS.findall(tail + chunk):
                letters, numbers = zip(*found, strict=True)
                rows = max(rows, *map(int, set(numbers)))
                columns = max(columns, *map(_column_number, set(letters)))
            tail = chunk[-40:]
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[:8].upper()[::-1]))


def _as_text(rows: list[list[Any]]) -> str:
    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return out.getvalue()


def _cell(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
