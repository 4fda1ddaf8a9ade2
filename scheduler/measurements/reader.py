"""From a file's bytes to a reading, one step after the other."""

from scheduler.measurements.choices import Choices, MeasurementError
from scheduler.measurements.decoding import decode
from scheduler.measurements.grid import find_grid
from scheduler.measurements.reading import Account, Reading
from scheduler.measurements.roles import ROLES, assign_roles
from scheduler.measurements.rows import Rows
from scheduler.measurements.table import table_of
from scheduler.measurements.workbook import sheets_as_text

MOST_BYTES = 50 * 2**20

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def check_size(size: int) -> None:
    """Refuse a file that is too large, before it is read."""
    if size > MOST_BYTES:
        raise MeasurementError(
            f"The file has {size / 2**20:,.1f} MB, and the limit is {MOST_BYTES // 2**20} MB."
        )


def read_content(content: bytes, choices: Choices, account: Account) -> Reading:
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
    return Reading(table_of(Rows(grid, roles, choices, account)), choices, account)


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
