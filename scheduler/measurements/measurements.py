"""The public face of the reader."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from scheduler.measurements.choices import choices_of
from scheduler.measurements.formats.archives import File
from scheduler.measurements.reader import read_files
from scheduler.measurements.reading import Account, Reading, findings
from scheduler.measurements.size_limits import MOST_BYTES, check_files
from scheduler.measurements.users import Imported, users_of
from scheduler.scenario import Scenario, ScenarioLike, as_scenario
from scheduler.scenario.cell import Site, site_distance_for


class Measurements:
    """The outcome of `read_measurements`."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading

    @property
    def table(self) -> pd.DataFrame:
        """A row for each value, in the file's order: ``user`` as text, and ``snr_db``, ``time``,
        ``x``, ``y`` and ``distance`` as far as the file has them."""
        return self._reading.table

    def scenario(self, base: ScenarioLike | None = None) -> Scenario:
        """``base``, or the default scenario, with these users in place of its own.

        Positions in metres keep their distances: a 3GPP cell takes the size ``radius_m``.
        """
        base = as_scenario(base or {})
        found, fields = self._users_in(base), base.model_dump()
        if isinstance(base.cell, Site) and found.radius_m and found.radius_m != base.cell.radius_m:
            fields["cell"]["site_distance_m"] = site_distance_for(found.radius_m)
        return as_scenario(fields | {"users": found.users})

    def describe(self, base: ScenarioLike | None = None) -> str:
        """What was read, what was skipped and why, and how it is used in ``base``."""
        account = self._reading.account
        taken = ", ".join(f"{name} = {value}" for name, value in account.taken.items())
        use = self._users_in(as_scenario(base or {})).words
        lines = [f"Taken: {taken}.", *findings(self._reading), use, *account.notes]
        return "\n".join(dict.fromkeys(lines))

    def _users_in(self, base: Scenario) -> Imported:
        return users_of(self._reading, base.cell.radius_m if isinstance(base.cell, Site) else None)


def read_measurements(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *more_paths: str | os.PathLike[str],
    **choices: Any,
) -> Measurements:
    """Read users' positions, SNRs or traces from text, xlsx, JSON, KML, arrays or an archive.

    Args:
        path: A file, or a list of files that make one set of users. Up to 50 MB in all.
        *more_paths: Further files.
        **choices: Columns, units, the cell and more, where the files leave a doubt: ``snr``,
            ``unit``, ``cqi_table``, ``missing``, ``layout``, ``user``, ``time``, ``x``, ``y``,
            ``distance``, ``length_unit``, ``latitude``, ``longitude``, ``base_station``, ``cell``,
            ``cell_column``, ``carrier``, ``carrier_column``, ``direction``, ``serving``,
            ``attached``, ``rows``, ``spellings``, ``names``, ``files``, ``sheet``, ``encoding``,
            ``decimal``, ``use``, ``count`` and ``radius_m``.

    Raises:
        ValueError: A file is too large or unclear. The message names the row and column at
            fault, or the choice that would settle it.
        OSError: A file cannot be opened.
    """
    is_list = isinstance(path, Iterable) and not isinstance(path, str | bytes | io.IOBase)
    given: list[Any] = [*(path if is_list else [path]), *more_paths]  # type: ignore[misc]
    for entry in given or [path]:
        if not isinstance(entry, str | os.PathLike):
            raise ValueError(f"path must name a file, and not be a {type(entry).__name__}")
    checked, paths = choices_of(choices), list(dict.fromkeys(map(Path, given)))
    check_files(len(paths), sum(entry.stat().st_size for entry in paths))
    return Measurements(read_files([_opened(entry) for entry in paths], checked, Account()))


def _opened(path: Path) -> File:
    with path.open("rb") as file:  # a pipe has no size to check beforehand
        size = path.stat().st_size or MOST_BYTES
        return File(str(path), file.read(size + 1))
