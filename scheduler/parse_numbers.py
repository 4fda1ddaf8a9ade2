"""Numbers as people type them: the one parser behind every box and option.

A comma may mark decimals, group thousands or separate a list. Text that could mean two different
things is refused with both readings, and never guessed.
"""

import math
import re
from decimal import Decimal
from typing import NamedTuple

_SAME_SIGNS = str.maketrans(
    dict.fromkeys("−–\u2011", "-") | dict.fromkeys("\u00a0\u2009\u202f", " ") | {"’": "'"}
)
_PLAIN = re.compile(r"[+-]?(\d+(_\d+)*[.,]?\d*|[.,]\d+)(e[+-]?\d{1,4})?", re.IGNORECASE)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([,. '])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?")
_LONGEST = 400
_FAR_OUT = 10  # times a field's limit: nobody can have meant a number so large


class AmbiguousNumberError(ValueError):
    """Text that could be read in two ways. The message gives both."""


class Quantity(NamedTuple):
    """What is known of the number that is expected."""

    whole: bool = False
    percent: bool = False  # 2% may stand for 0.02
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""  # may follow the number

    def read(self, text: str) -> int | float:
        """The finite number in ``text``. Raises ValueError with words that follow a field's name.

        >>> Quantity(whole=True).read("1,000"), Quantity(unit="dB").read("−0,5 dB")
        (1000, -0.5)
        >>> Quantity(percent=True).read("0.7%"), Quantity(high=8).read("3,500")
        (0.007, 3.5)
        """
        text = self.without_unit(text)
        in_percent = self.percent and text.endswith("%")
        digits = self._digits(text[:-1].rstrip() if in_percent else text, in_percent)
        if not in_percent and digits.lstrip("+-").isdecimal():
            return int(digits)
        number = float(Decimal(digits).scaleb(-2) if in_percent else digits)
        if not math.isfinite(number):
            raise ValueError("must be a finite number")
        return number

    def without_unit(self, text: str) -> str:
        """The text with plain signs and spaces, and without the unit after any number."""
        text = text.translate(_SAME_SIGNS).strip()
        return (
            re.sub(rf"(?i)(?<=\d) ?{re.escape(self.unit)}(?!\w)", "", text) if self.unit else text
        )

    def _digits(self, text: str, in_percent: bool) -> str:
        """The number as Python writes it."""
        if len(text) > _LONGEST:
            raise ValueError("has too many digits")
        grouped = _GROUPED.fullmatch(text)
        if grouped and (not _PLAIN.fullmatch(text) or (not in_percent and self._groups(text))):
            return grouped[1].replace(grouped[2], "") + (grouped[3] or "").replace(",", ".")
        if not _PLAIN.fullmatch(text):
            raise ValueError("must be a number")
        return text.replace(",", ".").replace("_", "")

    def _groups(self, text: str) -> bool:
        """Whether the one mark in text like 1,500 or 1.500 groups thousands."""
        small, large = float(text.replace(",", ".")), int(re.sub("[.,]", "", text))
        if "." in text and not self.whole:
            return False
        if "," in text and (self.whole or small < self.low <= large):
            return True
        if abs(large) > _FAR_OUT * self.high:
            return False
        if self.whole and not small.is_integer():
            return True
        raise AmbiguousNumberError(
            f"could be {large} or {show_typed(small)}: write the one that you mean"
        )


def read_number(text: str) -> int | float:
    """A number where nobody can be asked what was meant, as in a file: 1,500 is then 1.5."""
    try:
        return Quantity().read(text)
    except AmbiguousNumberError:
        return Quantity().read(text.replace(",", "."))


def show_typed(value: object) -> str:
    """A value as one would type it, with all its digits."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)
