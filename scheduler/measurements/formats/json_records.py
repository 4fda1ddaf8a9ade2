"""JSON and JSON lines: tell them from a scenario, and take the list that holds the signal."""

import json
import re
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

from scheduler.measurements import vocabulary
from scheduler.measurements.choices import MeasurementError, NoMeasurementsError, ScenarioFileError
from scheduler.measurements.decoding import decode
from scheduler.measurements.formats.json_tables import (
    ITEM,
    Path,
    Record,
    Tables,
    column_names,
    outer_records,
    paths_in,
)
from scheduler.measurements.formats.registry import Source, text_format
from scheduler.measurements.grid import Grid, grid_of
from scheduler.measurements.names import head_of
from scheduler.measurements.size_limits import (
    MOST_NESTING,
    check_table,
    check_table_bytes,
    too_deep,
)
from scheduler.scenario import Scenario

_COMMENT = r"(?:```|//|#)[^\n]*+"
_START = re.compile(rf"(?:{_COMMENT}\s*+)*+" r'\x1e?(\{|\[\s*[-\d"{\[\]])')
# Rich text, a log whose lines begin like "[12:00:01] ...", and a table's header.
_NOT_JSON = re.compile(r"\{\\rtf|\[[^\]\[{\n]*\][ ,;\t]*\w|\{\w[^\n:]*\}")
_BETWEEN_DOCUMENTS = re.compile(rf"(?:[\s,\x1e]++|{_COMMENT})*+")
_SCENARIO_FIELD = re.compile(rf'\s*\{{[^{{\[]*"({"|".join(Scenario.model_fields)})"\s*:')
_MANY_CELLS = 1_000_000


class _Use(IntEnum):
    """How much a field's name looks like what is wanted."""

    NONE = 0
    OTHER_SIGNAL = 1
    POSITION = 2
    CQI = 3
    SNR = 4


def _use_of(name: str) -> _Use:
    head = head_of(0, name)
    if head.is_signal and (head.is_uplink or head.is_neighbours):
        return _Use.OTHER_SIGNAL
    if head.is_signal or (head.named_user and len(head.words) == 2):
        return _Use.SNR if head.is_snr else _Use.CQI
    return _Use.NONE if {"x", "latitude", "distance"}.isdisjoint(head.roles) else _Use.POSITION


def _is_json(start: str) -> bool:
    return bool(_START.match(start)) and not _NOT_JSON.match(start)


def holds_measurements(content: bytes) -> bool:
    """Whether a file is JSON that names a signal or a position, and is no scenario."""
    try:
        text, _ = decode(content, None)
        documents = _documents(text, []) if _is_json(text.lstrip()) else iter(())
        return any(_use_of(key) for document in documents for key in _keys(document))
    except MeasurementError:
        return False


@text_format(_is_json)
def read_json(source: Source, text: str) -> Grid:
    """One document, or many that follow each other."""
    tables = Tables()
    for document in _documents(text, source.account.notes):
        tables.add(document, (), None)
    records = tables.records[_best_table(source, tables.records)]
    paths = paths_in(records)
    own_names = {path[-1:] for path in paths if path and head_of(0, path[-1]).is_signal}
    for outer in outer_records(records):  # where the same signal is only a setting or a mean
        paths += [path for path in paths_in(outer) if path[-1:] not in own_names]
    paths = paths if len(records) * len(paths) < _MANY_CELLS else _without_counters(paths)
    check_table(len(records), len(paths))
    step = len(records) // 10 + 1  # an estimate from ten rows, for a quick refusal
    check_table_bytes(
        step * sum(len(str(cell or "")) for r in records[::step] for cell in r.row(paths))
    )
    source.advice = "This is JSON."
    return grid_of(column_names(paths), (record.row(paths) for record in records))


def _documents(text: str, notes: list[str]) -> Iterator[Any]:
    """Raises `ScenarioFileError` for a scenario, also for one that is not valid."""
    # Numbers stay text, as in any other file.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    count, place = 0, _next_document(text, 0)
    while place < len(text):
        try:
            document, end = decoder.raw_decode(text, place)
        except RecursionError:
            raise too_deep() from None
        except json.JSONDecodeError as error:
            rest = text[error.pos :].strip()
            if count > 1 and "\n" not in rest and not rest.endswith("}"):
                notes.append("The last record is cut short, and was passed over.")
                return
            fault = f"not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}"
            is_scenario = not count and _SCENARIO_FIELD.match(text[:1000])
            kind = ScenarioFileError if is_scenario else MeasurementError
            raise kind(f"The file is {fault}.") from None
        count, place = count + 1, _next_document(text, end)
        if count == 1 and place == len(text) and _is_scenario(document):
            raise ScenarioFileError("This JSON file is a scenario, and not measurements.")
        yield document


def _next_document(text: str, place: int) -> int:
    gap = _BETWEEN_DOCUMENTS.match(text, place)
    return gap.end() if gap else place


def _is_scenario(document: Any) -> bool:
    """Whether an object has a scenario's fields, and no measurements beside them."""
    if not isinstance(document, dict):
        return False
    users = document.get("users")
    if isinstance(users, dict) and "kind" in users:
        return True
    others = {key: item for key, item in document.items() if key not in Scenario.model_fields}
    if len(others) == len(document):
        return not document or not any(
            isinstance(v, dict | list) or _use_of(k) for k, v in others.items()
        )
    has_records = isinstance(users, list) or (
        isinstance(users, dict) and any(isinstance(item, dict) for item in users.values())
    )
    return not any(map(_use_of, _keys([others, users if has_records else None])))


def _keys(value: Any, depth: int = 0) -> Iterator[str]:
    """The keys in an object, and in the first items of its lists."""
    if isinstance(value, dict | list) and depth < MOST_NESTING:
        yield from value if isinstance(value, dict) else ()
        for item in value.values() if isinstance(value, dict) else value[:10]:
            yield from _keys(item, depth + 1)


def _best_table(source: Source, tables: dict[Path, list[Record]]) -> Path:
    uses = {
        path: max(map(_use_of, column_names(fields)))
        for path, records in tables.items()
        if (fields := paths_in(records))
    }
    if not uses:
        raise NoMeasurementsError("The JSON holds no values.")
    if not any(uses.values()):
        return max(uses, key=lambda path: len(tables[path]))
    # A lone signal, such as a setting, does not come before a list of them.
    scores = {path: (use >= _Use.CQI and len(tables[path]) > 1, use) for path, use in uses.items()}
    top = max(scores.values())
    best = {path: None for path in scores if scores[path] == top}
    # Inside a list of signals, a further list has their details, such as those of each subband.
    names = {
        ".".join(step for step in path if step != ITEM) or "top": path
        for path in best
        if not any(path[:end] in best and len(tables[path[:end]]) > 1 for end in range(len(path)))
    }
    return (
        names[source.choose_part(list(names), "list")] if len(names) > 1 else [*names.values()][-1]
    )


def _without_counters(paths: list[Path]) -> list[Path]:
    """Of a large log, leave out the rates and counters that cannot matter."""
    heads = [head_of(0, name) for name in column_names(paths)]
    return [
        path
        for path, head in zip(paths, heads, strict=True)
        if head.is_known or head.key == "dlmcs" or not head.has(vocabulary.MEASURES)
    ]
