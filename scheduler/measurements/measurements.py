"""The public face of the reader."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from scheduler.measurements.choices import choices_of
from scheduler.measurements.reader import MOST_BYTES, check_size, read_content
from scheduler.measurements.reading import Account, Reading, findings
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


def read_measurements(path: str | os.PathLike[str], **choices: Any) -> Measurements:
    """Read users' positions, SNRs or traces from CSV, TSV, space-separated text or xlsx.

    Args:
        path: A file of up to 50 MB.
        **choices: Columns, units, the cell and more, where the file leaves a doubt: ``snr``,
            ``unit``, ``missing``, ``layout``, ``user``, ``time``, ``x``, ``y``, ``distance``,
            ``length_unit``, ``latitude``, ``longitude``, ``base_station``, ``cell``, ``sheet``,
            ``encoding``, ``decimal``, ``use``, ``count`` and ``radius_m``.

    Raises:
        ValueError: The file is too large or unclear. The message names the row and column at
            fault, or the choice that would settle it.
        OSError: The file cannot be opened.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must name a file, and not be a {type(path).__name__}")
    checked = choices_of(choices)
    check_size(Path(path).stat().st_size)
    with Path(path).open("rb") as file:
        return Measurements(read_content(file.read(MOST_BYTES + 1), checked, Account()))
