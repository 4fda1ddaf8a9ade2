"""Whether a column's values bear out the role that its name suggests."""

import re

from scheduler.measurements import vocabulary
from scheduler.measurements.names import Head
from scheduler.measurements.sample import Sample, Values

MANY_REPEATS = 0.25  # a share of the rows. Loggers also repeat a row now and then

# Columns that as often hold a kind, such as "bus" or a phone's model, as a user.
MAY_BE_CLASSES = ("label", "phone", "handset", "subscriber", "client", "mobile", "vehicle")

FEWEST_TO_JUDGE = 6
_VAGUE_LENGTHS = ("range", "radius", "d")
_VAGUE_USERS = ("name", "id", *MAY_BE_CLASSES)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d", re.IGNORECASE)


def fits(role: str, head: Head, values: Values) -> bool:
    """Whether the values could be those of this role."""
    is_word_flag = values.are_flags and not values.are_numbers
    if role == "user":
        return bool(values.words - {"0"}) and not is_word_flag and not _are_measured(values)
    if role == "time":
        return _fits_time(head, values)
    if role in ("cell_column", "site"):
        is_flag = is_word_flag or names_serving_cells(values)
        return bool(values.given) and not is_flag and not _are_measured(values)
    if role == "carrier_column":
        return bool(values.given) and not is_word_flag
    if role == "direction":
        says_which = head.has(vocabulary.UPLINK) != head.has(vocabulary.DOWNLINK)
        return names_directions(values) or (says_which and values.are_flags)
    if role in ("serving", "attached"):
        return values.are_flags or names_serving_cells(values)
    if head.key in _VAGUE_LENGTHS and not values.vary and len(values.given) > 2:
        return False  # a setting, such as the cell's radius
    # Under a plain name such as "x", text is an error to report and not a reason to look away.
    return len(head.words) == 1 or values.are_numbers


def names_directions(values: Values) -> bool:
    """Whether they are such as DL and UL."""
    known = vocabulary.DOWNLINK_VALUES | vocabulary.UPLINK_VALUES
    return bool(values.given) and values.words <= known


def names_serving_cells(values: Values) -> bool:
    """Whether they are such as "serving" and "neighbour 2"."""
    words = {word.rstrip("0123456789") for word in values.words}
    return bool(words) and words <= vocabulary.SERVING_VALUES | vocabulary.NOT_SERVING_VALUES


def are_rounded(values: Values) -> bool:
    """Whether a spreadsheet has cut long numbers short, as in 1.01012E+12."""
    return any(_ROUNDED.fullmatch(text) and len(text) <= 11 for text in values.distinct)


def _are_measured(values: Values) -> bool:
    return values.are_fractional and len(values.distinct) > FEWEST_TO_JUDGE / 2


def _fits_time(head: Head, values: Values) -> bool:
    if head.key in ("time", "timestamp", "datetime", "date") or values.are_dates:
        return bool(values.given)
    if not values.are_numbers:
        return False
    if len(values.given) < FEWEST_TO_JUDGE:
        return len(head.words) == 1 or values.rise
    if head.key in ("ts", "utc", "epoch", "clock", "elapsed"):
        return values.vary
    if head.key in ("t", *vocabulary.COUNTERS):
        return values.rise or (len(values.distinct) > 1 and not values.are_fractional)
    return values.rise


def is_vague(head: Head) -> bool:
    """Whether a name such as "label" might stand for anything."""
    return head.key in _VAGUE_USERS


def best_user(candidates: list[Head], time: Head | None, sample: Sample) -> Head | None:
    """The first candidate, unless a later one tells the rows of one time apart far better."""
    if time and len(candidates) > 1:  # then an id that differs in every row only counts them
        lasting = [h for h in candidates if not (is_vague(h) and sample[h].are_unique)]
        candidates = lasting or candidates
    if len(candidates) > 1:
        candidates = [head for head in candidates if head.key not in MAY_BE_CLASSES] or candidates
    if not candidates:
        return None
    times = [time] if time else []
    first = sample.repeats(candidates[0], *times)
    if first < MANY_REPEATS or (not time and sample[candidates[0]].vary):
        return candidates[0]
    return next((h for h in candidates if sample.repeats(h, *times) < first * 0.75), candidates[0])
