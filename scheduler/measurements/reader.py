"""The public face of the reader."""

import os
from pathlib import Path
from typing import Any

from scheduler.measurements.choices import Choices, MeasurementError, choices_of
from scheduler.measurements.decoding import decode
from scheduler.measurements.grid import find_grid
from scheduler.measurements.measurements import Measurements
from scheduler.measurements.roles import ROLES, assign_roles
from scheduler.measurements.rows import Account, RowReader
from scheduler.measurements.workbook import sheets_as_text

MOST_BYTES = 50 * 2**20

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_measurements(path: str | os.PathLike[str], **choices: Any) -> Measurements:
    """Read users' positions, SNRs or traces from CSV, TSV, space-separated text or xlsx.

    Args:
        path: A file of up to 50 MB.
        **choices: Columns, units, the cell and more, where the file leaves a doubt: ``snr``,
            ``unit``, ``layout``, ``user``, ``time``, ``x``, ``y``, ``distance``, ``length_unit``,
            ``latitude``, ``longitude``, ``base_station``, ``cell``, ``sheet``, ``encoding``,
            ``decimal``, ``use``, ``count`` and ``radius_m``.

    Raises:
        ValueError: The file is too large or unclear. The message names the row and column at
            fault, or the choice that would settle it.
    """
    checked = choices_of(choices)
    check_size(Path(path).stat().st_size)
    with Path(path).open("rb") as file:
        return read_content(file.read(MOST_BYTES + 1), checked, Account())


def check_size(size: int) -> None:
    """Refuse a file that is too large, before it is read."""
    if size > MOST_BYTES:
        raise MeasurementError(
            f"The file has {size / 2**20:,.1f} MB, and the limit is {MOST_BYTES // 2**20} MB."
        )


def read_content(content: bytes, choices: Choices, account: Account) -> Measurements:
    """Read a file's bytes. ``account`` fills as far as the reading gets."""
    check_size(len(content))
    grid = find_grid(_text_of(content, choices, account))
    account.columns = [head.text for head in grid.heads if head.text]
    roles = assign_roles(grid.heads, choices, account.notes)
    if roles.is_wide:
        account.taken["layout"] = "wide"
        account.notes.append(f"Each of {len(roles.signals):,} columns was taken as one user.")
    elif roles.signals:
        account.taken["snr"] = roles.signals[0].text
    account.taken |= {role: head.text for role, head in roles.others.items() if role in ROLES}
    return Measurements(RowReader(grid, roles, choices, account).table(), choices, account)


def _text_of(content: bytes, choices: Choices, account: Account) -> str:
    if content.startswith(_OLD_EXCEL):
        raise MeasurementError("This is an old or encrypted Excel file. Save it as xlsx or CSV.")
    if content.startswith(_ZIP):
        text, name, account.sheets = sheets_as_text(content, choices.sheet, _is_table)
        account.taken |= {"sheet": name} if len(account.sheets) > 1 else {}
        return text
    text, inferred = decode(content, choices.encoding)
    if inferred:
        account.notes.append(
            f"The file is not clean UTF-8. It was read as {inferred}, which matters only to names."
        )
    return text


def _is_table(text: str) -> bool:
    try:
        return find_grid(text).is_recognised
    except MeasurementError:
        return False
