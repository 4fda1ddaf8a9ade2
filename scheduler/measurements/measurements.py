"""`read_measurements`, and what it returns."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from scheduler.measurements.by_cell import cell_scenarios, gain_table, split_by_cell
from scheduler.measurements.choices import choices_of
from scheduler.measurements.reader import read_paths
from scheduler.measurements.reading import Reading, describe
from scheduler.measurements.users import scenario_with, users_in
from scheduler.scenario import Scenario, ScenarioLike, as_scenario
from scheduler.simulation.simulate import run_all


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
        return scenario_with(self._reading, as_scenario(base or {}))

    def describe(self, base: ScenarioLike | None = None) -> str:
        """What was read, what was skipped and why, and how it is used in ``base``."""
        return describe(self._reading, users_in(self._reading, as_scenario(base or {})).words)

    def by_cell(self, base: ScenarioLike | None = None, threads: int | None = None) -> pd.DataFrame:
        """Simulate ``base`` with each cell's users. Read the file with ``cell="all"`` for this.

        A row for each cell: ``cell``; ``users``, ``values`` and ``mean_snr_db`` as read;
        ``simulated_users``; the best ``scheduler`` and its ``baseline`` with the same fairness;
        ``gain`` and ``typical_gain`` with their ``_ci95``; and ``finding`` and ``warnings``.
        """
        cells = split_by_cell(self._reading)
        return gain_table(cells, run_all(cell_scenarios(cells, as_scenario(base or {})), threads))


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
    return Measurements(read_paths([Path(entry) for entry in given], choices_of(choices)))
