"""The tables that srsUE, srsENB and srsRAN's gNB print, among the other lines of a terminal."""

import io
import re
from collections.abc import Iterator

from scheduler.measurements.formats.registry import Source, text_format
from scheduler.measurements.grid import Grid, grid_of

_GAP = r'(?:[^\S\n]|[|,;"])++'
_UE_HEADER = re.compile(rf"\brsrp{_GAP}pl{_GAP}cfo{_GAP}(pci{_GAP}rsrp{_GAP})?mcs{_GAP}snr\b", re.I)
_MAST_HEADER = re.compile(rf"\brnti{_GAP}cqi{_GAP}ri{_GAP}mcs{_GAP}brate\b", re.I)
_UE_COLUMNS = ("rat", "cc", "pci", "rsrp", "pl", "cfo", "snr")
_MAST_COLUMNS = ("pci", "rnti", "cqi", "ri", "mcs")  # its SNRs are the uplink's
_VALUE = re.compile(r"[-+−]?(\d+([.,]\d*)?|nan|inf)|n/a", re.I)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


@text_format(lambda start: _UE_HEADER.search(start) or _MAST_HEADER.search(start))
def read_terminal(source: Source, text: str) -> Grid:
    """The rows under each header. The header changes when neighbours come and go."""
    is_ue = bool(_UE_HEADER.search(text))
    header, wanted = (_UE_HEADER, _UE_COLUMNS) if is_ue else (_MAST_HEADER, _MAST_COLUMNS)
    first = header.search(text)
    assert first  # as it was recognised
    start = text.rfind("\n", 0, first.start()) + 1
    present = _cells(text[start : first.end()].lower(), True)
    columns = [name for name in wanted if name in present]
    names = ["dl_mcs" if name == "mcs" else name for name in columns]
    return grid_of(names, _rows(source, text[start:], header, columns, "snr" if is_ue else "cqi"))


def _cells(line: str, commas_separate: bool) -> list[str]:
    marks = '|;",' if commas_separate else '|;"'
    return _COLOUR.sub("", line).translate(dict.fromkeys(map(ord, marks), " ")).split()


def _rows(
    source: Source, text: str, header: re.Pattern[str], columns: list[str], signal: str
) -> Iterator[list[str]]:
    names: list[str] = []
    places: list[int | None] = []
    has_commas = False
    for line in io.StringIO(text):
        if header.search(line):
            names, has_commas = _cells(line.lower(), True), "," in line
            places = [names.index(name) if name in names else None for name in columns]
            continue
        cells = _cells(line, has_commas)
        # Wide numbers further right can run into each other, so a row may be a little short.
        is_row = signal in names and len(names) - 3 <= len(cells) <= len(names) + 1
        row = (
            [cells[p] if p is not None and p < len(cells) else "" for p in places] if is_row else []
        )
        if row and all(
            _VALUE.fullmatch(row[columns.index(n)]) for n in (signal, "rsrp", "ri") if n in columns
        ):
            yield row
        elif "disconnected" in line:
            source.account.skipped["the device not attached"] += 1
        elif "|" in line and re.search(r"\d", line):
            source.account.skipped["a garbled line"] += 1
