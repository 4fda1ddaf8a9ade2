"""From parsed JSON to tables.

Each list of objects is a table, whose rows also have the fields of the objects around them.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

from scheduler.measurements import vocabulary
from scheduler.measurements.names import head_of
from scheduler.measurements.size_limits import MOST_NESTING, check_table, too_deep

Path = tuple[str, ...]  # the keys that lead to a value

ITEM = "[]"  # in a path, a step into a list

_CONTROL = re.compile(r"[\0-\x1f]")
_SAY_NOTHING = ("id", "name", "value", "mean", "avg", "db", "index")  # without their object's name
_SAY_WHOSE = vocabulary.UPLINK | vocabulary.NEIGHBOUR | vocabulary.MAST


class Record(NamedTuple):
    """An object's plain values, and the object whose list it is in."""

    fields: dict[Path, Any]
    parent: "Record | None"

    def row(self, paths: list[Path]) -> list[Any]:
        """Its cells in these columns."""
        cells, outer = list(map(self.fields.get, paths)), self.parent
        while outer is not None:
            if outer.fields:
                cells = list(map(outer.fields.get, paths, cells))
            outer = outer.parent
        return [
            _CONTROL.sub(" ", cell) if isinstance(cell, str) and not cell.isprintable() else cell
            for cell in cells
        ]


class Tables:
    """Collects the records of each list, by the list's path."""

    def __init__(self) -> None:
        self.records: dict[Path, list[Record]] = defaultdict(list)
        self._paths: dict[Path, Path] = {}  # so that all records share one copy of each

    def add(self, item: Any, path: Path, parent: Record | None, key: str | None = None) -> None:
        """Take one item of the list at ``path``, with its key if that list was an object."""
        record = Record({} if key is None else {(*path, "name"): key}, parent)
        self.records[path].append(record)
        series: dict[Path, list[Any]] = {}
        self._fill(record, series, item, path)
        if series:  # lists of plain values run side by side
            check_table(max(map(len, series.values())), len(series))
            rows = (dict(zip(series, row, strict=True)) for row in zip_longest(*series.values()))
            self.records[(*path, ITEM)] += (Record(fields, record) for fields in rows)
        check_table(1, max(len(self.records), len(self._paths)))

    def _fill(self, record: Record, series: dict[Path, list[Any]], value: Any, path: Path) -> None:
        if len(path) > MOST_NESTING:
            raise too_deep()
        value = _usual_form(value) if isinstance(value, dict) else value
        if isinstance(value, dict) and _is_keyed_by_name(value):
            for key, item in value.items():
                self.add(item, (*path, ITEM), record, key)
        elif isinstance(value, dict):
            for key, item in value.items():
                inner = (*path, key)
                if isinstance(item, (dict, list)):
                    self._fill(record, series, item, inner)
                else:
                    record.fields[self._paths.setdefault(inner, inner)] = item
        elif not isinstance(value, list):
            record.fields[path] = value
        elif any(isinstance(item, (dict, list)) for item in value):
            for item in _as_objects(value):
                self.add(item, (*path, ITEM), record)
        elif value:
            series[path] = value


def _usual_form(value: dict[str, Any]) -> Any:
    """GeoJSON's points and pandas' own layouts, as plain objects and lists."""
    if value.get("type") == "Point" and isinstance(value.get("coordinates"), list):
        return dict(zip(("longitude", "latitude"), value["coordinates"], strict=False))
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return [value["columns"], *value["data"]]
    is_column = "0" in value and all(
        key.isdecimal() and not isinstance(item, dict | list) for key, item in value.items()
    )
    return list(value.values()) if is_column else value


def _as_objects(items: list[Any]) -> list[Any]:
    """Rows that are lists take their names from a first row of text, or else from their places."""
    if not all(isinstance(item, list) for item in items):
        return items
    if any(isinstance(cell, dict | list) for cell in items[0]):
        return items
    if any(isinstance(cell, str) and head_of(0, cell).is_known for cell in items[0]):
        return [dict(zip(map(str, items[0]), row, strict=False)) for row in items[1:]]
    return [{f"Column {place}": cell for place, cell in enumerate(row, 1)} for row in items]


def _is_keyed_by_name(value: dict[str, Any]) -> bool:
    """As {"ue1": {...}, "ue2": {...}} is, and {"dl": {...}, "ul": {...}} is not."""
    shapes = set()
    for item in value.values():
        first = item[0] if isinstance(item, list) and item else item
        if not isinstance(first, dict) or "0" in first:
            return False
        shapes.add(frozenset(first))
    are_alike = len(value) > 1 and bool(frozenset.intersection(*shapes))
    return are_alike and not any(map(_is_a_term, value))


def _is_a_term(key: str) -> bool:
    """Whether it is a radio term such as "uplink", and not a name such as "UE 1"."""
    head = head_of(0, key)
    has_term = any(w.isalpha() and len(w) > 1 and w in vocabulary.ALL_WORDS for w in head.words)
    return has_term and not head.named_user


def paths_in(records: list[Record]) -> list[Path]:
    """The paths of the records' own fields."""
    return list({path: None for record in records for path in record.fields})


def outer_records(records: list[Record]) -> Iterator[list[Record]]:
    """Their parents, then the parents' parents, and so on."""
    while records := list({id(r.parent): r.parent for r in records if r.parent}.values()):
        yield records


def column_names(paths: list[Path]) -> list[str]:
    """A field's own name, with those of the objects around it where they add to its meaning."""
    steps = [[step for step in path if step != ITEM] or ["value"] for path in paths]
    counts = Counter(path[-1] for path in steps)
    names = []
    for *outer, own in steps:
        heads = [head_of(0, step) for step in outer]
        kept = [head for head in heads if head.has(_SAY_WHOSE) or head.is_signal]
        is_vague = own.casefold() in _SAY_NOTHING and heads and heads[-1].roles
        if heads and heads[-1] not in kept and (counts[own] > 1 or is_vague):
            kept.append(heads[-1])
        names.append(".".join([*(head.text for head in kept), own]))
    return names
