"""A study's results as data frames, and as tables for people."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from scheduler.results.display import Display
from scheduler.results.rows import Rows
from scheduler.studies.outcome import Outcome
from scheduler.studies.tables import chart_rows, claim_rows
from scheduler.wording import UNKNOWN, number, percent

_FOR_PROGRAMS = "scenario"  # a column of JSON
_MOST_SHOWN = 2


class Captioned(NamedTuple):
    """A table for people, and what it shows."""

    caption: str
    rows: Rows


@dataclass(frozen=True, repr=False)
class StudyResult:
    """The outcome of `study`.

    Attributes:
        tables: One for each chart, with the units in its heads. The paper has ``claims`` too, and
            the verdict its ``ladder``.
        finding: What the study shows, in words.
        warnings: Why the numbers may mislead, each with what to change. Empty for a sound study.
        notes: What was left out or changed, and which own rules ran as plain Python.
    """

    tables: dict[str, pd.DataFrame]
    finding: str
    warnings: list[str]
    notes: list[str]
    _shown: dict[str, Rows] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self._display().as_text()

    def _repr_html_(self) -> str:
        return self._display().as_html()

    def _display(self) -> Display:
        contents = f"In .tables: {', '.join(self.tables)}."
        return Display(self.finding, self.warnings, self.notes, self._shown, contents)


def study_result(outcome: Outcome) -> StudyResult:
    """What `study` gives. It shows the claims or the study's own tables, or else the first ones."""
    tables = readable_tables(outcome)
    own = [key for key in tables if key == "claims" or key in outcome.tables]
    first = own or list(tables)[:_MOST_SHOWN]
    shown = {f"{tables[key].caption} [{key}]": tables[key].rows for key in first}
    warnings = [caution.text for caution in outcome.warnings]
    return StudyResult(study_tables(outcome), outcome.finding, warnings, outcome.notes, shown)


def study_tables(outcome: Outcome) -> dict[str, pd.DataFrame]:
    """The claims, if there are any, each chart's table, and the study's own."""
    claims = {"claims": [claim.model_dump() for claim in outcome.claims]} if outcome.claims else {}
    return (
        {key: pd.DataFrame(rows) for key, rows in claims.items()}
        | {chart.key: chart.table() for chart in outcome.charts}
        | {key: pd.DataFrame(rows) for key, rows in outcome.tables.items()}
    )


def readable_tables(outcome: Outcome) -> dict[str, Captioned]:
    """The same tables as rounded text, less those that are still empty."""
    tables = (
        {"claims": Captioned("The paper's claims", claim_rows(outcome))}
        | {c.key: Captioned(f"{c.title}: {c.y_title}", chart_rows(c)) for c in outcome.charts}
        | {key: Captioned(_title(key), _rows(rows)) for key, rows in outcome.tables.items()}
    )
    return {key: table for key, table in tables.items() if table.rows.rows}


def _title(name: str) -> str:
    return name.replace("_", " ").replace("-", " ").capitalize()


def _rows(records: list[dict[str, Any]]) -> Rows:
    names = dict.fromkeys(name for record in records for name in record)
    shown = [name for name in names if name != _FOR_PROGRAMS and not name.endswith("gain_ci95")]
    return Rows(list(map(_title, shown)), [[_cell(r, name) for name in shown] for r in records])


def _cell(record: dict[str, Any], name: str) -> str:
    value = record.get(name)
    if value is None or isinstance(value, str):
        return UNKNOWN if value is None else value
    if name.endswith("gain"):
        return percent(value, record.get(f"{name}_ci95"))
    return f"{value:,}" if isinstance(value, int) else number(value)
