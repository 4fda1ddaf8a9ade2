"""What a study has found: charts as plain series, a sentence, and perhaps claims."""

import math
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, SerializerFunctionWrapHandler, model_serializer

from scheduler.narrative.warnings import RunWarning
from scheduler.scenario.messages import plainly, technically

OVERLOAD = "overload"
_RARELY_SET = ("shade", "second_value", "overloaded")


class Series(BaseModel):
    """A line or an area. ``scheduler`` is a place in the sweep's list, for its colour."""

    name: str
    scheduler: int | None = None
    shade: int | None = None  # a colour of its own, for a series that is not a scheduler
    second: bool = False  # of two series of one colour, and so dashed
    second_value: int | float | str | None = None  # in a map, that of this row
    x: list[int | float | str] = []
    y: list[float | None] = []
    ci95: list[float | None] = []
    notes: list[str] = []  # one for each point, if any
    overloaded: list[int] = []  # the places of the points that are past capacity

    @model_serializer(mode="wrap")
    def _without_unused_fields(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Snapshots are stored often, and most series use none of these."""
        usual = {name: Series.model_fields[name].default for name in _RARELY_SET}
        return {k: v for k, v in dump(self).items() if k not in usual or v != usual[k]}

    def add(self, x: float | str, y: float, ci95: float, *, overloaded: bool = False) -> None:
        """Append a point. NaN becomes None, and so does any figure in overload."""
        if overloaded:
            self.overloaded.append(len(self.x))
            y = ci95 = math.nan
        self.x.append(x)
        self.y.append(float(y) if math.isfinite(y) else None)
        self.ci95.append(float(ci95) if math.isfinite(ci95) else None)

    def remarks(self) -> list[str]:
        """For each point: its note, that it is in overload, or nothing."""
        notes = self.notes or [""] * len(self.x)
        return [OVERLOAD if i in self.overloaded else note for i, note in enumerate(notes)]


class Chart(BaseModel):
    """A figure and its table. With the unit %, values are fractions.

    A ``reference`` has four series: ours, and the median, least and greatest of others.
    A ``region`` has the edges of what two users can get, and no intervals.
    A ``map`` has one for each value of its second setting. There, a point that has no figure and
    no remark has no result yet.
    """

    key: str
    sweep: str
    title: str
    x_title: str
    y_title: str
    unit: str
    kind: Literal["lines", "areas", "bars", "reference", "map", "ladder", "region"] = "lines"
    series: list[Series] = []
    signed: bool = True  # with the unit %: gains, and not shares
    mark: float | None = None  # a level to draw a line at
    remark: str = ""
    second_title: str = ""  # of a map's second setting
    dot: tuple[int | float | str, int | float | str] | None = None  # the scene's place on a map
    plain: dict[str, str] = {}  # the texts that the page words more plainly, by their fields

    def with_wordings_apart(self) -> "Chart":
        """The chart with the field's terms in its texts, and their plain words in ``plain``."""
        texts = {name: getattr(self, name) for name in ("title", "x_title", "y_title", "remark")}
        plain = {name: plainly(text) for name, text in texts.items() if plainly(text) != text}
        technical = {name: technically(text) for name, text in texts.items()}
        return self.model_copy(update=technical | {"plain": plain})

    def worded_plainly(self) -> "Chart":
        """The chart with the page's words in its texts."""
        return self.model_copy(update=self.plain)

    def table(self) -> pd.DataFrame:
        """A row for each point, with the units in the heads."""
        scale = 100 if self.unit == "%" else 1
        is_map = self.kind == "map"
        rows = [
            (
                s.second_value if is_map else s.name,
                x,
                *(None if v is None else scale * v for v in (y, ci95)),
                note,
            )
            for s in self.series
            for x, y, ci95, note in zip(s.x, s.y, s.ci95, s.remarks(), strict=True)
        ]
        first = self.second_title if is_map else "Series"
        heads = [first, self.x_title, self.y_title, f"95% interval (± {self.unit})", "Note"]
        table = pd.DataFrame(rows, columns=heads)
        return table if any(table["Note"]) else table.drop(columns="Note")


class Claim(BaseModel):
    """Something that the paper says, beside what was measured."""

    claim: str
    measured: str
    verdict: str


class Outcome(BaseModel):
    """A study's charts, tables and finding, with its claims, warnings and notes."""

    finding: str  # which names settings by their titles
    finding_in_code: str = ""  # the same with their paths, for Python, if that differs
    plain_finding: str = ""  # the same with the schedulers' plain names, for the page
    answer: str = ""  # a verdict's yes or no, with which its finding starts, once it has one
    charts: list[Chart]
    claims: list[Claim] = []
    warnings: list[RunWarning] = []
    notes: list[str] = []
    tables: dict[
        str, list[dict[str, str | bool | int | float | None]]
    ] = {}  # rows that no chart holds
