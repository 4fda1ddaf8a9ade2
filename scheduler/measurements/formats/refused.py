"""Formats that are not read. Each is refused by its name, with what to export instead."""

import re
from pathlib import PurePath

from scheduler.measurements.choices import NoMeasurementsError

_AS_CSV = "Export the values as CSV."
_REPACK = "Unpack it, or pack the files as zip or gzip."
_FROM_PANDAS = "In pandas, save the table with to_csv."
_NO_PICKLE = f"It can run code, so it is never opened. {_FROM_PANDAS}"
_FROM_R = "In R, save the table with write.csv."

# The pattern that a file starts with, what it is, and what to do.
_BINARY = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel file", "Save it as xlsx or CSV."),
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (rb"PAR1\x15", "a Parquet file", _FROM_PANDAS),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file", _FROM_PANDAS),
    (rb"\x89HDF", "an HDF5 file", "Save the array with numpy.save, or the table as CSV."),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _AS_CSV),
    (rb"SQLite format 3\0", "an SQLite database or GeoPackage", "Export the table as CSV."),
    (rb"\x80[\x02-\x05]", "a Python pickle", _NO_PICKLE),
    (rb"RD[XAB][23]\n|X\n\0\0\0", "an R data file", _FROM_R),
    (
        rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\n\r\r\n.{4}(M<\+\x1a|\x1a\+<M)",
        "a packet capture (pcap)",
        "Export the fields as CSV, with Wireshark or tshark.",
    ),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _REPACK),
    (rb"Rar!\x1a", "a RAR archive", _REPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _REPACK),
    (rb"\xfd7zXZ", "an xz archive", _REPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _REPACK),
    (rb".{257}ustar(\0| {2}\0)", "a tar archive", _REPACK),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", _AS_CSV),
    (rb"\0\0\x27\x0a", "a shapefile", "Export the layer as CSV, KML or GeoJSON."),
)
_BY_ENDING = {
    ".qmdl .qmdl2 .dlf .isf .hdf": "a Qualcomm diagnostic log",
    ".trp": "a TEMS log",
    ".nmf .nmfs": "a Nemo log",
    ".drm": "an XCAL log",
    ".sqz .rscmd": "a Rohde & Schwarz log",
    ".pkl .pickle .pt .pth": "a Python pickle",
    ".docx .pptx": "a Word or PowerPoint document",
}
_TEXT = (
    (
        r"version \d\s+run \S",
        "an OMNeT++ result file",
        "Export it with: opp_scavetool export -F CSV-R -o results.csv FILE",
    ),
    (r"(?i)(<\?xml[^>]*>\s*)?(<!doctype html|<html)", "a web page (HTML)", _AS_CSV),
    (
        r"(<\?xml[^>]*>\s*)?<gpx",
        "a GPX track, which has no signal",
        "Export the log as CSV or KML.",
    ),
    (r"<\?xml", "XML, but not KML", _AS_CSV),
    (r"\{\\rtf", "an RTF document", "Save it as plain text or CSV."),
    (r"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself, with git lfs pull."),
    (r"#PRODUCT,", "a Nemo log", _AS_CSV),
)


def refuse_binary(name: str, content: bytes) -> None:
    """Raise if the bytes are of a known format that is not read."""
    for pattern, what, advice in _BINARY:
        if re.match(pattern, content[:20_000], re.DOTALL):
            raise _refusal(what, advice)
    for endings, what in _BY_ENDING.items():
        if PurePath(name).suffix.lower() in endings.split():
            raise _refusal(what, _NO_PICKLE if "pickle" in what else _AS_CSV)


def refuse_text(start: str) -> None:
    """Raise if a text starts like a known format that is not read."""
    for pattern, what, advice in _TEXT:
        if re.match(pattern, start):
            raise _refusal(what, advice)


def _refusal(what: str, advice: str) -> NoMeasurementsError:
    return NoMeasurementsError(f"This is {what}. {advice}")
