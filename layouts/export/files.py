"""The files that a run can become."""

import pandas as pd

from scheduler import Result
from scheduler.results.assumptions import assumptions
from scheduler.spreadsheets import as_csv, as_xlsx
from scheduler.studies.outcome import Outcome

_THROUGHPUTS = ("throughput", "ci95", "edge", "edge_ci95")
_FRACTIONS = (
    "gain",
    "gain_ci95",
    "edge_gain",
    "edge_gain_ci95",
    "lost",
    "power_share",
    "served_share",
)


def result_csv(result: Result, name: str) -> bytes:
    """One of the tables under its usual heads, with the units in columns of their own."""
    units, table = result.scenario.units, result.tables()[name]
    more = {"distance_unit": units.distance} if "distance" in table else {}
    return as_csv(table.assign(unit=units.throughput, **more))


def result_xlsx(result: Result, version: str) -> bytes:
    """The tables with the units in their heads, and a sheet of assumptions."""
    units = result.scenario.units
    unit_of = dict.fromkeys(_THROUGHPUTS, units.throughput) | dict.fromkeys(_FRACTIONS, "fraction")
    heads = {
        name: f"{name} ({unit})" for name, unit in (unit_of | {"distance": units.distance}).items()
    }
    about = assumptions(result.scenario)
    sheets = {name: table.rename(columns=heads) for name, table in result.tables().items()}
    sheets["assumptions"] = pd.DataFrame(
        [*about.rows, ["Made with", f"Superpose {version}"]], columns=about.heads
    )
    return as_xlsx(sheets)


def study_tables(outcome: Outcome) -> dict[str, pd.DataFrame]:
    """The claims, if there are any, and each chart's table."""
    claims = pd.DataFrame([claim.model_dump() for claim in outcome.claims])
    return ({"claims": claims} if outcome.claims else {}) | {
        c.key: c.table() for c in outcome.charts
    }
