"""Numbers as people type them."""

import re

_THOUSANDS = re.compile(r"[+-]?\d{1,3}([, ]\d{3})+")


def read_number(text: str, whole: bool = False, percent: bool = False) -> int | float:
    """1,000 for a whole number, 0,5 for a fraction, and any minus sign; and 2% if ``percent``.

    >>> read_number("1,000", whole=True), read_number("−0,5"), read_number("0.7%", percent=True)
    (1000, -0.5, 0.007)
    """
    text = text.strip().replace("−", "-").replace("–", "-")
    text = f"{text[:-1].rstrip()}e-2" if percent and text.endswith("%") else text
    text = re.sub("[, ]", "", text) if whole and _THOUSANDS.fullmatch(text) else text
    for kind in (int, float):
        try:
            return kind(text.replace(",", "."))
        except ValueError:
            continue
    raise ValueError("must be a number")


def show_typed(value: object) -> str:
    """A value as one would type it, with all its digits."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)
