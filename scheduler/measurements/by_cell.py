"""A reading of several cells, split into one for each."""

from dataclasses import replace

from scheduler.measurements.choices import MeasurementError
from scheduler.measurements.reading import Reading


def split_by_cell(found: Reading) -> dict[str, Reading]:
    """Each cell's rows, in the file's order. Rows that name no cell are left out."""
    if "cell" not in found.extras or found.extras["cell"].isna().all():
        columns = {name: name for name in found.account.columns[:50]}
        raise MeasurementError("No column is named as the cell.", "cell_column", columns)
    return {
        str(cell): replace(found, table=found.table.loc[rows.index], extras=rows)
        for cell, rows in found.extras.groupby("cell", sort=False, observed=True)
    }
