"""Join the tables of several files into one set of users."""

from collections import Counter
from pathlib import PurePosixPath

import pandas as pd

from scheduler.measurements.cells_and_carriers import which_cell
from scheduler.measurements.choices import ALL, Choices, MeasurementError
from scheduler.measurements.names import listed
from scheduler.measurements.reading import Account
from scheduler.measurements.table import FileTable


def merge(parts: list[tuple[str, FileTable]], choices: Choices, account: Account) -> FileTable:
    """One table. A file that does not name its device gives it the file's own name."""
    _check_alike(parts, account)
    labels, tables = _short_names([name for name, _ in parts]), [part for _, part in parts]
    start_s = min(part.start_s for part in tables)
    shared = _shared_names(tables)
    if shared and choices.files is None:
        options = {"together": "They are the same users", "apart": "Each file has its own"}
        raise MeasurementError(
            f"Several files have the user {listed(shared, 4)}.", "files", options
        )
    renamed = []
    for label, part in zip(labels, tables, strict=True):
        table, users = part.table, part.table["user"].astype(str)
        if not part.has_names and part.is_log:
            users = pd.Series(labels[0] if choices.files == "together" else label, table.index)
        elif not part.has_names or (shared and choices.files == "apart"):
            users = pd.Series(label, table.index) if users.nunique() == 1 else f"{label}/" + users
        times = {"time": table["time"] + (part.start_s - start_s)} if "time" in table else {}
        renamed.append(table.assign(user=users, **times))
    table = pd.concat(renamed, ignore_index=True)
    table = table.astype({name: "category" for name in ("user", "cell") if name in table})
    _check_cells(table, tables, choices, account)
    account.taken["files"] = choices.files or "apart"
    account.notes.insert(0, f"Read {len(parts)} files: {listed([name for name, _ in parts], 8)}.")
    first = [name for name in ("user", "snr_db", "time", "x", "y", "distance") if name in table]
    return FileTable(table[[*first, *table.columns.difference(first)]], True, False, start_s)


def _check_alike(parts: list[tuple[str, FileTable]], account: Account) -> None:
    without = [name for name, part in parts if "snr_db" not in part.table]
    if 0 < len(without) < len(parts):
        raise MeasurementError(
            f"Some files have a signal, but there are only positions in {listed(without, 4)}."
        )
    if " and " in account.taken.get("length_unit", ""):
        cause = "Some files' positions are in metres, and others' seem to be in cell radii."
        raise MeasurementError(cause, "length_unit", {"m": "All are in metres"})


def _short_names(paths: list[str]) -> list[str]:
    """The files' names without their endings, and with as many folders as tell them apart."""
    parts = [PurePosixPath(path.replace("\\", "/").removesuffix(".gz")).parts for path in paths]
    for depth in (1, 2, 3):
        names = ["/".join(part[-depth:]) or "file" for part in parts]
        stems = [name.rpartition(".")[0] or name for name in names]
        for candidates in (stems, names):
            if len(set(candidates)) == len(paths):
                return candidates
    return [f"{PurePosixPath(name).stem} ({number})" for number, name in enumerate(names, 1)]


def _shared_names(tables: list[FileTable]) -> list[str]:
    names = (name for part in tables if part.has_names for name in part.table["user"].unique())
    return [name for name, count in Counter(names).items() if count > 1]


def _check_cells(
    table: pd.DataFrame, tables: list[FileTable], choices: Choices, account: Account
) -> None:
    """Devices that move from cell to cell are all taken. Users who stay in different ones ask."""
    cells = [str(name) for name in table["cell"].dropna().unique()] if "cell" in table else []
    if len(cells) < 2:
        return
    is_moving = any("cell" in part.table and part.table["cell"].nunique() > 1 for part in tables)
    if choices.cell is None and not is_moving and table["user"].nunique() > 1:
        raise which_cell(f"The users are in {len(cells)} cells.", cells)
    account.taken["cell"] = choices.cell or ALL
