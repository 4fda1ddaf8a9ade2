"""From files' bytes to a reading, one step after the other."""

from collections.abc import Sequence
from pathlib import Path

from scheduler.measurements.cells_and_carriers import NoSuchCellError, which_cell
from scheduler.measurements.choices import Choices, MeasurementError, NoMeasurementsError
from scheduler.measurements.formats.archives import File, unpack
from scheduler.measurements.formats.registry import Source, read_grid
from scheduler.measurements.merge import merge
from scheduler.measurements.names import listed
from scheduler.measurements.reading import Account, Reading
from scheduler.measurements.signal import stuck_users
from scheduler.measurements.size_limits import MOST_BYTES, check_files
from scheduler.measurements.table import EXTRAS, FileTable, table_of
from scheduler.measurements.user_labels import merge_spellings
from scheduler.measurements.users import check_distances


def read_paths(paths: Sequence[Path], choices: Choices) -> Reading:
    """Read files from the disk. One that is given twice counts once."""
    paths = list(dict.fromkeys(paths))
    check_files(len(paths), sum(path.stat().st_size for path in paths))
    return read_files([_opened(path) for path in paths], choices, Account())


def _opened(path: Path) -> File:
    size = path.stat().st_size or MOST_BYTES  # a pipe has no size to check beforehand
    with path.open("rb") as file:
        return File(str(path), file.read(size + 1))


def read_files(files: Sequence[File], choices: Choices, account: Account) -> Reading:
    """Read files as one set of users. ``account`` fills as far as the reading gets."""
    check_files(len(files), sum(len(file.content) for file in files))
    files = unpack(files)
    if len(files) == 1:
        found = _read_one(files[0], choices, account)
    else:
        parts = _read_each(files, choices, account)
        found = merge(parts, choices, account) if len(parts) > 1 else parts[0][1]
    table = found.table
    if found.has_names:
        table["user"] = merge_spellings(table["user"], choices, account.notes)
    account.notes += stuck_users(table) if "snr_db" in table else []
    extras = [name for name in EXTRAS if name in table]
    public = table.drop(columns=extras).assign(user=table["user"].astype(str))
    reading = Reading(public, table[extras], found.has_names, choices, account)
    check_distances(reading)
    return reading


def _read_one(file: File, choices: Choices, account: Account) -> FileTable:
    source = Source(file.name, file.content, choices, account)
    try:
        found = table_of(read_grid(source), choices, account)
    except MeasurementError as error:
        if source.advice and error.choice in ("unit", "snr"):
            cause = f"{source.advice} {error.cause}"
            raise type(error)(cause, error.choice, error.options) from None
        raise
    account.files = [file.name]
    return found


def _read_each(
    files: Sequence[File], choices: Choices, account: Account
) -> list[tuple[str, FileTable]]:
    """Passes over files of other cells, and what an archive holds besides measurements."""
    parts, passed_over, elsewhere, errors = [], [], [], []
    for file in files:
        own = Account()
        try:
            parts.append((file.name, _read_one(file, choices, own)))
        except NoSuchCellError:
            elsewhere.append(file.name)
            own = Account(cells=own.cells)
        except MeasurementError as error:
            named = MeasurementError(f"{file.name}: {error.cause}", error.choice, error.options)
            if not (file.is_from_archive and isinstance(error, NoMeasurementsError)):
                account.include(own)
                raise named from None
            passed_over.append(file.name)
            errors.append((named, own))
            continue
        account.include(own)
    if elsewhere and not parts:
        raise which_cell(f"No file has the cell {choices.cell!r:.40}.", account.cells)
    if not parts:  # the most useful error is one that a choice can settle
        first, own = min(errors, key=lambda entry: entry[0].choice is None)
        account.include(own)
        raise first
    for names, why in ((passed_over, "with no downlink signal"), (elsewhere, "of other cells")):
        account.notes += [f"Passed over, {why}: {listed(names, 6)}."] if names else []
    return parts
