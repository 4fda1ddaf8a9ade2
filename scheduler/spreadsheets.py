"""Tables as CSV and xlsx, in which text stays text."""

import io
from collections.abc import Mapping

import pandas as pd
import xlsxwriter

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_MOST_SHEET_ROWS = 1_048_575


class TooLargeError(ValueError):
    """A table does not fit a sheet."""


def as_csv(table: pd.DataFrame) -> bytes:
    """All digits are kept. An apostrophe goes before text that a spreadsheet would run."""

    def defused(value: object) -> object:
        is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_STARTS_A_FORMULA)
        return f"'{value}" if is_formula else value

    texts = table.select_dtypes(exclude="number")
    table = table.assign(**{str(name): texts[name].map(defused) for name in texts})
    text = table.to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def check_fits_a_sheet(name: str, rows: int) -> None:
    """Raise `TooLargeError` if a table of this many rows does not."""
    if rows > _MOST_SHEET_ROWS:
        raise TooLargeError(
            f"the table {name!r} has {rows:,} rows, and a sheet holds {_MOST_SHEET_ROWS:,}; use CSV"
        )


def as_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table."""
    for name, table in tables.items():
        check_fits_a_sheet(name, len(table))
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name[:31])
            sheet.freeze_panes(1, 0)
            for column, (head, values) in enumerate(table.items()):
                sheet.write_string(0, column, str(head), bold)
                sheet.set_column(column, column, max(len(str(head)) + 2, 20 if column == 0 else 12))
                for row, value in enumerate(values.tolist(), 1):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value)
                    elif not pd.isna(value):
                        sheet.write_number(row, column, value)
    return out.getvalue()
