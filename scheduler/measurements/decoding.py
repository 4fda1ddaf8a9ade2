"""From a file's bytes to text."""

import codecs

import charset_normalizer

from scheduler.measurements.choices import MeasurementError, NoMeasurementsError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]
_SAMPLE = 65_536


def decode(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, with plain line ends, and the code page if one had to be inferred."""
    marked = encoding or _marked_encoding(content)
    inferred = None
    try:
        text = content.decode(marked or "utf-8")
    except LookupError:
        raise MeasurementError(f"The encoding {marked!r:.40} is not known.") from None
    except ValueError as error:
        if marked:
            raise MeasurementError(
                f"The file is not valid {marked}: {error}.", "encoding"
            ) from None
        inferred = _code_page(content, getattr(error, "start", 0))
        text = content.decode(inferred, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise NoMeasurementsError(
            "The file is neither text nor of a format that can be read. Export it as CSV."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n"), inferred


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark has a zero in every other byte of Latin letters and digits.
    start = content[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 3 and not start[1 - offset :: 2].count(0):
            return encoding
    return None


def _code_page(content: bytes, first_fault: int) -> str:
    start = content.rfind(b"\n", 0, first_fault) + 1
    sample = content[start : start + _SAMPLE]
    as_utf8 = content.decode("utf-8", errors="replace")
    faults = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) > 4 * faults:
        return "utf-8"  # with a stray byte or two
    matches = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    # A few accented letters fit many code pages equally well. Then the commonest wins.
    for match in matches:
        if best and "cp1252" in match.could_be_from_charset and match.chaos <= best.chaos + 0.05:
            return "cp1252"
    return best.encoding if best else "cp1252"
