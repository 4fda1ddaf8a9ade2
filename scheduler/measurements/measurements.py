"""The public face of the reader."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from scheduler.measurements.choices import choices_of
from scheduler.measurements.reader import MOST_BYTES, check_size, read_content
from scheduler.measurements.reading import Account, Reading, findings
from scheduler.measurements.users import users_of
from scheduler.scenario import Scenario, ScenarioLike, as_scenario
from scheduler.scenario.cell import Site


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
        """``base``, or the default scenario, with these users in place of its own."""
        base = as_scenario(base or {})
        return as_scenario(base.model_dump() | {"users": self._users_in(base)[0]})

    def describe(self, base: ScenarioLike | None = None) -> str:
        """What was read, what was skipped and why, and how it is used in ``base``."""
        account = self._reading.account
        taken = ", ".join(f"{name} = {value}" for name, value in account.taken.items())
        use = self._users_in(as_scenario(base or {}))[1]
        lines = [f"Taken: {taken}.", *findings(self._reading), use, *account.notes]
        return "\n".join(dict.fromkeys(lines))

    def _users_in(self, base: Scenario) -> tuple[dict[str, Any], str]:
        return users_of(self._reading, base.cell.radius_m if isinstance(base.cell, Site) else None)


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
        return Measurements(read_content(file.read(MOST_BYTES + 1), checked, Account()))
