"""KML as a table, with a row for each point. The XML is streamed, and may declare no entities."""

import html
import re
from collections import defaultdict
from itertools import zip_longest
from xml.parsers import expat

from scheduler.measurements.choices import MeasurementError, NoMeasurementsError
from scheduler.measurements.formats.registry import Source, text_format
from scheduler.measurements.grid import Grid, grid_of
from scheduler.measurements.names import head_of
from scheduler.measurements.size_limits import MOST_NESTING, check_table, too_deep

_LINE_END = re.compile(r"<(?:br|/tr|/p|/div|/li)\b[^<>]*>", re.IGNORECASE)
_CELL_END = re.compile(r"</t[dh]>", re.IGNORECASE)
_TAG = re.compile(r"<[^<>]*>")
_PAIR = re.compile(r"^[ \t]*+([^:=\t\n]{1,40})[:=\t][ \t]*+(.+)$", re.MULTILINE)


class _Placemarks:
    """Collects the rows while the parser goes through the file."""

    def __init__(self) -> None:
        self.rows: list[dict[str, str]] = []
        self.shapes = 0  # placemarks that are lines or areas
        self._open: list[tuple[str, str]] = []  # each element's tag and its attribute "name"
        self._text: list[str] = []
        self._fields: dict[str, str] = {}
        self._track: dict[str, list[str]] = defaultdict(list)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append((tag.rpartition(":")[2], attributes.get("name", "")))
        self._text.clear()
        if len(self._open) > MOST_NESTING:
            raise too_deep()
        if self._open[-1][0] == "Placemark":
            self._fields, self._track = {}, defaultdict(list)

    def text(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        (tag, name), text = self._open.pop(), "".join(self._text).strip()
        outer, outer_name = self._open[-1] if self._open else ("", "")
        if tag == "SimpleData" or (outer, tag) == ("Data", "value"):
            self._fields[name or outer_name] = " ".join(text.split())
        elif (outer, tag) == ("SimpleArrayData", "value"):
            self._track[outer_name].append(text)
        elif outer == "Track" and tag in ("when", "coord"):
            for key, value in (_position(text) if tag == "coord" else {"when": text}).items():
                self._track[key].append(value)
        elif (outer, tag) == ("Point", "coordinates"):
            self._fields |= _position(text)
        elif (outer, tag) in (("TimeStamp", "when"), ("Placemark", "name")):
            self._fields[tag] = " ".join(text.split())
        elif (outer, tag) == ("Placemark", "description"):
            self._fields = _pairs(text) | self._fields
        elif tag == "Placemark":
            self._finish()

    def _finish(self) -> None:
        if self._track:
            check_table(max(map(len, self._track.values())), len(self._track) + len(self._fields))
            for values in zip_longest(*self._track.values(), fillvalue=""):
                self.rows.append(self._fields | dict(zip(self._track, values, strict=True)))
        elif "latitude" in self._fields:
            self.rows.append(self._fields)
        else:
            self.shapes += 1
        self._fields, self._track = {}, defaultdict(list)


def _position(text: str) -> dict[str, str]:
    longitude, latitude, *_ = [*text.replace(",", " ").split(None, 2), "", ""]
    return {"longitude": longitude, "latitude": latitude}


def _pairs(description: str) -> dict[str, str]:
    """Lines such as "SNR: 12 dB", or the rows of a table, in a balloon's HTML."""
    text = _TAG.sub("", _CELL_END.sub("\t", _LINE_END.sub("\n", description)))
    return {key.strip(): " ".join(v.split()) for key, v in _PAIR.findall(html.unescape(text))}


def _refuse_doctype(*_: object) -> None:
    raise MeasurementError("The KML has a DOCTYPE, which KML does not need. Remove it.")


@text_format(lambda start: start.startswith("<") and re.search(r"<(\w+:)?kml[\s>]", start))
def read_kml(source: Source, text: str) -> Grid:
    """The points and tracks, with their data."""
    found, parser = _Placemarks(), expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = found.start, found.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = found.text, _refuse_doctype
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise MeasurementError(f"The KML is damaged: {error}.") from None
    if not found.rows:
        raise NoMeasurementsError("The KML has no points. Export the log as CSV or text.")
    if found.shapes:
        source.account.skipped["a line or an area in place of a point"] += found.shapes
    keys = _columns(list({key: None for row in found.rows for key in row}), found.rows)
    check_table(len(found.rows), len(keys))
    source.advice = "This is KML."
    names = ["time" if key == "when" else key for key in keys]
    return grid_of(names, ([row.get(key, "") for key in keys] for row in found.rows))


def _columns(keys: list[str], rows: list[dict[str, str]]) -> list[str]:
    """KML's own fields give way to the data's. A point's name is a user's only in a plain list."""
    check_table(1, len(keys))
    own = {"when": "time", "latitude": "latitude", "longitude": "longitude", "name": "user"}
    roles = {role for key in keys if key not in own for role in head_of(0, key).roles}
    is_log = "time" in roles or "when" in keys
    if is_log or len({row.get("name") for row in rows}) < len(rows):
        roles.add("user")
    return [key for key in keys if own.get(key) not in roles]
