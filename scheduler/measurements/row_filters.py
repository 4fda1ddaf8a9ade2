"""Skip and count the rows that are not the downlink of an attached user's serving cell."""

from typing import Any

import numpy as np
import pandas as pd

from scheduler.measurements import vocabulary
from scheduler.measurements.choices import ALL, NONE, MeasurementError, NoMeasurementsError
from scheduler.measurements.names import Head, listed, named
from scheduler.measurements.parse_values import label_of
from scheduler.measurements.rows import Rows, distinct
from scheduler.measurements.sample import word_of
from scheduler.measurements.signal_columns import column_options


def conditions_of(heads: list[Head], text: str | None) -> dict[Head, list[str]]:
    """The choice ``rows``, such as "run=1; run=2; mode=all": the values to keep in each column."""
    conditions: dict[Head, list[str]] = {}
    for condition in filter(str.strip, (text or "").split(";")):
        name, equals, value = condition.partition("=")
        head = named(heads, name.strip())
        if not equals:
            raise MeasurementError(f"{condition!r:.40} must have the form column=value.", "rows")
        if not head:
            names = listed(list(column_options(heads)))
            raise MeasurementError(f"There is no column {name!r:.40}, only {names}.", "rows")
        conditions.setdefault(head, []).append(label_of(value) or "")
    return conditions


def skip_other_rows(rows: Rows, conditions: dict[Head, list[str]]) -> None:
    """Apply the choice ``rows``, then the direction and the flags."""
    for head, wanted in conditions.items():
        if ALL not in wanted:
            _keep_only(rows, head, wanted)
    if "direction" in rows.roles.others:
        _skip_uplink(rows, rows.roles.others["direction"])
    _skip_unflagged(rows, "serving", "a neighbour cell's signal")
    _skip_unflagged(rows, "attached", "the device not attached")
    if "power" in rows.roles.others and len(rows.roles.signals.heads) == 1:
        zeros = _is_zero(rows, rows.roles.others["power"])
        if zeros.any():
            zeros &= _is_zero(rows, rows.roles.signals.heads[0])
            rows.skip(zeros, "only zeros, as when not attached")
    if not len(rows):
        reasons = " or ".join(rows.account.skipped)
        raise NoMeasurementsError(f"No row is left: each was skipped, with {reasons}.")


def _keep_only(rows: Rows, head: Head, wanted: list[str]) -> None:
    labels = rows.labels(head)
    present = distinct(labels)
    kept = [name for name in present if name.casefold() in map(str.casefold, wanted)]
    if not kept:
        cause = f"{head.text!r} is never {wanted[0]!r:.40}. It has {listed(present)}."
        raise NoMeasurementsError(cause, "rows")
    rows.skip(~labels.isin(kept), f"another value of {head.text!r}")


def _is_zero(rows: Rows, head: Head) -> Any:
    codes, texts = pd.factorize(rows.column(head).cells.to_numpy())
    return np.array(["0" in text and not text.strip("-0., ") for text in texts], bool)[codes]


def _where(rows: Rows, role: str, yes: frozenset[str], no: frozenset[str]) -> tuple[Any, Any]:
    """The rows whose value is one of ``yes``, and of ``no``. Asks about any other value."""
    head = rows.roles.others[role]
    labels = rows.labels(head)
    words = {name: word_of(name) for name in distinct(labels)}
    words = {name: word.rstrip("0123456789") or word for name, word in words.items()}
    if unknown := [name for name, word in words.items() if word not in yes | no]:
        problem = f"is not understood as a value for {role!r}. The choice 'rows' can pick by it"
        raise rows.column(head).fault(labels == unknown[0], problem, role, none="Ignore the column")
    return (
        labels.isin([name for name, word in words.items() if word in yes]),
        labels.isin([name for name, word in words.items() if word in no]),
    )


def _skip_uplink(rows: Rows, head: Head) -> None:
    down, up = vocabulary.DOWNLINK_VALUES, vocabulary.UPLINK_VALUES
    if head.is_uplink != head.has(vocabulary.DOWNLINK):  # a flag, such as is_uplink
        down |= vocabulary.NO if head.is_uplink else vocabulary.YES
        up |= vocabulary.YES if head.is_uplink else vocabulary.NO
    _, uplink = _where(rows, "direction", down, up)
    if uplink.all():
        cause = f"By {head.text!r} every row is the uplink's, and Superpose models the downlink."
        raise NoMeasurementsError(cause, "direction", {NONE: "Take them all the same"})
    rows.skip(uplink, "the uplink's signal")


def _skip_unflagged(rows: Rows, role: str, reason: str) -> None:
    head = rows.roles.others.get(role)
    if not head:
        return
    true, false = vocabulary.YES, vocabulary.NO
    true, false = (false, true) if head.is_neighbours else (true, false)
    flagged, unflagged = _where(
        rows, role, true | vocabulary.SERVING_VALUES, false | vocabulary.NOT_SERVING_VALUES
    )
    if flagged.any():  # then an empty cell means no, unless it is neighbours that are marked
        rows.skip(unflagged if head.is_neighbours else ~flagged, reason)
    elif head.is_neighbours and not unflagged.all():
        rows.skip(unflagged, reason)
    elif role == "attached" and "power" in rows.roles.others:
        # srsUE's flag follows its LTE stack only, so it stays 0 in a standalone 5G cell.
        rows.account.set_aside(f"{head.text!r} is never set, and was not used.", role)
    elif unflagged.any():
        cause = f"By {head.text!r}, every row is one with {reason}."
        raise NoMeasurementsError(cause, role, {NONE: "Take them all the same"})
