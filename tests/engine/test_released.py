"""A seed keeps its numbers: `reference/released.json` holds what release 6eca891 gave.

That file is never edited. `CORRECTED` lists the results in it that were wrong; their right values
are tested in `test_reach_and_ties.py`.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

from scheduler import simulate

RELEASED = json.loads((Path(__file__).parents[1] / "reference/released.json").read_text())

# By scenario and scheduler: the columns that differ, or None for all.
CORRECTED = {
    "urban macro on the CQI table": {
        "RR": None,  # it gave turns to users who could carry nothing
        "PF-SC": ["layers", "served_share"],  # they counted layers that carried nothing
    }
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_scenario_gives_the_same_numbers(name):
    recorded = dict(RELEASED[name])
    tables = simulate(recorded.pop("scenario")).tables()
    for table, columns in recorded.items():
        now, then = tables[table][list(columns)], pd.DataFrame(columns)
        then = then.astype(now.dtypes.to_dict())
        for scheduler, wrong in CORRECTED.get(name, {}).items():
            rows, wrong = (
                then.scheduler == scheduler,
                then.columns.intersection(wrong or then.columns),
            )
            then.loc[rows, wrong] = now.loc[rows, wrong]
        pd.testing.assert_frame_equal(now, then, rtol=1e-9, atol=1e-11, obj=table)
