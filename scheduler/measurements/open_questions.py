"""Ask about a column that was not understood, if it could change what the rows mean."""

import re
from itertools import pairwise

from scheduler.measurements import evidence, vocabulary
from scheduler.measurements.choices import ALL, NONE, Choices, MeasurementError
from scheduler.measurements.dialects import columns_named
from scheduler.measurements.evidence import MANY_REPEATS
from scheduler.measurements.names import Head, head_of, listed
from scheduler.measurements.roles import Roles
from scheduler.measurements.row_filters import conditions_of
from scheduler.measurements.sample import Sample, Values

_FEWEST_TO_JUDGE = 6
_MOST_OPTIONS = 11
_MOST_KINDS = 12  # different values in a column that sorts the rows into kinds
_CELL_WORDS = (vocabulary.MAST - {"tx"}) | {"cell", "sector", "pci", "ap", "trp", "ru", "du"}
_USER_WORDS = vocabulary.PERSON | {"node", "car", "person", "participant", "tester", "modem", "sta"}
_FLAG_WORDS = frozenset(["serving", "registered", "attached", "connected", "camped", "service"])
_DIRECTION_WORDS = frozenset(["direction", "dir", "dl", "ul", "link", "downlink", "uplink"])
_KEY_ROLES = ("user", "time", "date", "direction", "serving", "carrier_column", "cell_column")


def check_unused_columns(
    heads: list[Head], roles: Roles, sample: Sample, choices: Choices, notes: list[str]
) -> None:
    """Raise the first question that the file's other columns leave open."""
    settled = {*roles.heads(), *conditions_of(heads, choices.rows)}
    unused = [head for head in heads if head not in settled and sample[head].given]
    if roles.dialect:
        asked = columns_named(unused, roles.dialect.ask_about)
        for head in asked + [head for head in unused if _counts_runs(head)]:
            if sample[head].vary:
                raise _which_rows(head, sample, choices, "parts the rows into separate logs")
        return
    unclear = [head for head in unused if not head.is_signal and not _is_measured(head)]
    for head in unclear:
        _check_direction_or_flag(head, roles, sample, choices)
    unclear = [head for head in unclear if sample[head].vary]
    if not roles.signals.is_wide:
        _check_user_column(roles, sample, choices)
        _check_missing_time(unclear, roles, sample, choices)
        _check_missing_user(unclear, unused, roles, sample, choices)
    _check_missing_cell(unclear, roles, sample, choices)
    _check_repeated_times(unclear, heads, roles, sample, choices)
    if unused:
        notes.append(f"Not used: {listed([head.text for head in unused], 8)}.")


def _is_measured(head: Head) -> bool:
    return head.has(vocabulary.MEASURES) or head.unit in ("db", "dbm", "m", "km", "deg")


def _counts_runs(head: Head) -> bool:
    return head.has(vocabulary.REPETITION) and set(head.words) <= (
        vocabulary.REPETITION | vocabulary.IDENTIFIER
    )


def _which_rows(head: Head, sample: Sample, choices: Choices, why: str) -> MeasurementError:
    values = sample[head].distinct
    before = f"{choices.rows}; " if choices.rows else ""
    options = {
        f"{before}{head.text}={v}": f"Only {head.text} = {v}" for v in values[:_MOST_OPTIONS]
    }
    return MeasurementError(
        f"{head.text!r} ({listed(values, 4)}) {why}. Which rows should be taken?",
        "rows",
        options | {f"{before}{head.text}={ALL}": "All rows"},
    )


def _check_direction_or_flag(head: Head, roles: Roles, sample: Sample, choices: Choices) -> None:
    values = sample[head]
    if len(values.distinct) > _MOST_KINDS:
        return
    words = {word for text in values.distinct for word in head_of(0, text).words}
    if "direction" not in roles.others and not choices.direction:
        has_uplink = not words.isdisjoint(vocabulary.UPLINK) or values.words == {"up", "down"}
        is_named = set(head.words) <= _DIRECTION_WORDS and len(values.distinct) == 2
        is_heading = values.words <= {"n", "s", "e", "w", "north", "south", "east", "west"}
        if has_uplink or (is_named and not is_heading and not _are_large(values)):
            raise _which_rows(head, sample, choices, "may tell the downlink from the uplink")
    if not (choices.serving or choices.attached) and values.vary:
        is_named = head.has(_FLAG_WORDS) and not head.roles and len(values.distinct) <= 3
        is_named |= not {"serving", "attached"}.isdisjoint(head.roles) and "cell" not in head.words
        has_others = not (words | values.words).isdisjoint(
            vocabulary.NOT_SERVING_VALUES - {"second"}
        )
        if is_named or has_others:
            raise _which_rows(head, sample, choices, "may tell the serving cell's rows from others")


def _are_large(values: Values) -> bool:
    return any(abs(number) > 2 for number in values.numbers)


def _check_user_column(roles: Roles, sample: Sample, choices: Choices) -> None:
    """A vague name needs values that behave like users."""
    head, time = roles.others.get("user"), roles.others.get("time")
    if not head or choices.user or not evidence.is_vague(head) or len(sample) < _FEWEST_TO_JUDGE:
        return
    values, one_device = sample[head], {NONE: "It is all one device"}
    if head.key == "id" and time and values.are_unique and sample[time].are_unique:
        cause = f"{head.text!r} and the time differ in every row, so it may only count the rows."
        raise MeasurementError(cause, "user", one_device | {head.text: "Each row is a user"})
    at_once = time and sample.repeats(time) - sample.repeats(time, head) >= MANY_REPEATS
    is_class = values.vary and not values.are_unique and not _values_name(values, _USER_WORDS)
    if head.key in evidence.MAY_BE_CLASSES and is_class and not at_once:
        cause = f"{head.text!r} ({listed(values.distinct, 4)}) may name users, or kinds of rows."
        raise MeasurementError(
            cause, "user", {NONE: "They are no users", head.text: "Each is a user"}
        )


def _check_missing_time(
    unclear: list[Head], roles: Roles, sample: Sample, choices: Choices
) -> None:
    """Without a time each row is a user, and traces are not replayed."""
    user = roles.others.get("user")
    if "time" in roles.others or choices.time or not roles.signals.heads:
        return
    if user and len(sample) < 50 * len(sample[user].distinct):
        return
    for head in unclear:
        values = sample[head]
        if values.are_dates or values.are_epoch_times or _tick(head, values):
            cause = f"{head.text!r} looks like a time, but is not named as one."
            raise MeasurementError(cause, "time", {head.text: "It is the time", NONE: "It is not"})


def _tick(head: Head, values: Values) -> bool:
    """Whether they rise as a clock does, and not as the rows' numbers do."""
    if not values.rise or len(values.numbers) < _FEWEST_TO_JUDGE or head.roles:
        return False
    steps = sorted(b - a for a, b in pairwise(values.numbers) if b > a)
    usual = steps[len(steps) // 2]
    is_even = sum(abs(step - usual) <= usual / 5 for step in steps) >= 0.8 * len(steps)
    return head.unit in vocabulary.TIME_UNITS or (is_even and usual != 1 and len(steps) > 2)


def _check_missing_user(
    unclear: list[Head], unused: list[Head], roles: Roles, sample: Sample, choices: Choices
) -> None:
    time = roles.others.get("time")
    if "user" in roles.others or choices.user:
        return
    no_user = {NONE: "It is all one device" if time else "Each row is a user"}
    key = [roles.others[role] for role in _KEY_ROLES if role in roles.others]
    key += conditions_of(unused, choices.rows)
    if time and not choices.rows and len(sample) >= 4 and sample.repeats(*key) >= 0.5:
        telling = [h for h in unclear if sample.repeats(*key, h) < MANY_REPEATS]
        telling.sort(key=lambda head: len(sample[head].distinct))
        if telling or (unused and len(sample) >= _FEWEST_TO_JUDGE):
            cause = "The times repeat, but no column is named as the user."
            cause += f" {telling[0].text!r} tells those rows apart." if telling else ""
            names = [head.text for head in (*telling, *unused)][:50]
            raise MeasurementError(cause, "user", no_user | {name: name for name in names})
    for head in unclear:
        values = sample[head]
        if head.roles or not _groups_rows(values) or head.has(_CELL_WORDS):
            continue
        is_named = head.has(_USER_WORDS) or head.words[-1:] in (("id",), ("name",))
        takes_turns = values.alternate and len(values.given) >= _FEWEST_TO_JUDGE
        takes_turns &= not values.are_numbers or _is_cyclic(values)
        if is_named or _values_name(values, _USER_WORDS) or takes_turns:
            cause = f"{head.text!r} ({listed(values.distinct, 4)}) may say whose each row is."
            raise MeasurementError(cause, "user", {head.text: "Each is a user"} | no_user)


def _is_cyclic(values: Values) -> bool:
    period = len(values.distinct)
    return values.given[period:] == values.given[:-period] and not values.are_flags


def _groups_rows(values: Values) -> bool:
    """Whether they could be labels that several rows share."""
    return not values.are_fractional and 1 < len(values.distinct) <= len(values.given) * 0.75


def _values_name(values: Values, words: frozenset[str]) -> bool:
    """Whether they are such as "UE 1" and "UE 2", or "cell-a" and "cell-b"."""
    firsts = (re.split(r"[\W\d_]", text.casefold(), maxsplit=1)[0] for text in values.distinct)
    return all(first in words for first in firsts) and not values.words <= words


def _check_missing_cell(
    unclear: list[Head], roles: Roles, sample: Sample, choices: Choices
) -> None:
    user = roles.others.get("user")
    is_one_device = roles.is_log and not (user and sample[user].vary) and not roles.signals.is_wide
    if "cell_column" in roles.others or choices.cell_column or is_one_device:
        return
    for head in unclear:
        values = sample[head]
        if not _groups_rows(values) or head.is_neighbours or values.are_dates:
            continue
        is_identifier = head.words[-1:] == ("id",) and not head.roles and not _counts_runs(head)
        groups_users = user is not None and (
            len(values.distinct) < len(sample[user].distinct)
            and sample.repeats(user) == sample.repeats(user, head)
        )
        if (
            head.has(_CELL_WORDS)
            or _values_name(values, _CELL_WORDS)
            or (is_identifier and groups_users)
        ):
            cause = f"{head.text!r} ({listed(values.distinct, 4)}) may say which cell a row is of."
            options = {head.text: "Each is a cell", NONE: "It is all one cell"}
            raise MeasurementError(cause, "cell_column", options)


def _check_repeated_times(
    unclear: list[Head], heads: list[Head], roles: Roles, sample: Sample, choices: Choices
) -> None:
    """A user with several values at one time has them from several runs, beams or the like."""
    if "time" not in roles.others or (choices.user or "").lower() == NONE:
        return
    key = [roles.others[role] for role in _KEY_ROLES if role in roles.others]
    key += conditions_of(heads, choices.rows)
    if (repeats := sample.repeats(*key)) < MANY_REPEATS:
        return
    for head in sorted(unclear, key=lambda head: len(sample[head].distinct)):
        is_label = _groups_rows(sample[head]) and len(sample[head].distinct) <= 64
        if is_label and sample.repeats(*key, head) < repeats * 0.7:
            raise _which_rows(head, sample, choices, "tells apart a user's rows of the same time")
