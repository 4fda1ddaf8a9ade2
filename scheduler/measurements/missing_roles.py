"""Ask if a column may be the user, the time or the cell, though its name does not say so."""

import re
from itertools import groupby, pairwise

from scheduler.measurements import evidence, vocabulary
from scheduler.measurements.choices import NONE, Choices, MeasurementError
from scheduler.measurements.evidence import FEWEST_TO_JUDGE, MANY_REPEATS
from scheduler.measurements.names import Head, listed
from scheduler.measurements.roles import Roles
from scheduler.measurements.sample import Sample, Values

_CELL_WORDS = vocabulary.MAST | {"cell", "sector", "pci", "ap", "trp", "ru", "du", "serving"}
_USER_WORDS = vocabulary.PERSON | {"node", "car", "person", "participant", "tester", "modem", "sta"}
_CLASS_WORDS = frozenset(
    ["normal", "anomaly", "attack", "benign", "ok", "good", "bad", "indoor", "outdoor", "static"]
)
_SHORT_TRACE = 50  # values of a user: with fewer, only their mean is used and no time matters


def _with_values(head: Head, sample: Sample) -> str:
    return f"{head.text!r} ({listed(sample[head].distinct, 4)})"


def _values_name(values: Values, words: frozenset[str]) -> bool:
    """Whether they are such as "UE 1" and "UE 2", or "cell-a" and "cell-b"."""
    firsts = (re.split(r"[\W\d_]", text.casefold(), maxsplit=1)[0] for text in values.distinct)
    return all(first in words for first in firsts) and not values.words <= words


def check_user_column(roles: Roles, sample: Sample, choices: Choices) -> None:
    """A vague name needs values that behave like users."""
    head, time = roles.others.get("user"), roles.others.get("time")
    if not head or choices.user or not evidence.is_vague(head) or len(sample) < FEWEST_TO_JUDGE:
        return
    values = sample[head]
    if head.key == "id" and time and values.are_unique and sample[time].are_unique:
        cause = f"{head.text!r} and the time differ in every row, so it may only count the rows."
        options = {NONE: "It is all one device", head.text: "Each row is a user"}
        raise MeasurementError(cause, "user", options)
    at_once = time and sample.repeats(time) - sample.repeats(time, head) >= MANY_REPEATS
    if at_once or not values.vary or values.are_unique or _values_name(values, _USER_WORDS):
        return
    # One device's states come in spells, and come back.
    spells = len(list(groupby(values.given)))
    come_back = time and len(values.distinct) < spells <= len(values.given) / 2
    if head.key in evidence.MAY_BE_CLASSES or come_back or values.words & _CLASS_WORDS:
        cause = f"{_with_values(head, sample)} may name users, or kinds of rows."
        options = {NONE: "They are no users", head.text: "Each is a user"}
        raise MeasurementError(cause, "user", options)


def check_missing_time(unclear: list[Head], roles: Roles, sample: Sample, choices: Choices) -> None:
    """Without a time each row is a user, and traces are not replayed."""
    user = roles.others.get("user")
    if "time" in roles.others or choices.time or not roles.signals.heads:
        return
    if user and len(sample) < _SHORT_TRACE * len(sample[user].distinct):
        return
    for head in unclear:
        values = sample[head]
        if values.are_dates or values.are_epoch_times or _rise_like_a_clock(head, values):
            cause = f"{head.text!r} looks like a time, but is not named as one."
            raise MeasurementError(cause, "time", {head.text: "It is the time", NONE: "It is not"})


def _rise_like_a_clock(head: Head, values: Values) -> bool:
    if not values.rise or len(values.numbers) < FEWEST_TO_JUDGE:
        return False
    if (head.unit or vocabulary.UNITS.get(head.key)) in vocabulary.TIME_UNITS:
        return True
    steps = sorted(b - a for a, b in pairwise(values.numbers) if b > a)
    usual = steps[len(steps) // 2]
    even = sum(abs(step - usual) <= usual / 5 for step in steps)
    is_no_index = values.are_fractional or (usual != 1 and values.numbers[0] > 10_000)
    return is_no_index and even >= max(3, 0.8 * len(steps))


def check_missing_user(
    unclear: list[Head],
    unused: list[Head],
    key: list[Head],
    roles: Roles,
    sample: Sample,
    choices: Choices,
) -> None:
    """``key`` has the columns that are known to tell rows apart."""
    if "user" in roles.others or choices.user:
        return
    no_user = {NONE: "It is all one device" if roles.is_log else "Each row is a user"}
    if roles.is_log and not choices.rows and len(sample) >= 4 and sample.repeats(*key) >= 0.5:
        telling = [head for head in unclear if sample.repeats(*key, head) < MANY_REPEATS]
        telling.sort(key=lambda head: len(sample[head].distinct))
        if telling or (unused and len(sample) >= FEWEST_TO_JUDGE):
            cause = "The times repeat, but no column is named as the user."
            cause += f" {telling[0].text!r} tells those rows apart." if telling else ""
            names = [head.text for head in (*telling, *unused)][:50]
            raise MeasurementError(cause, "user", no_user | {name: name for name in names})
    for head in unclear:
        values = sample[head]
        if head.roles or not values.are_labels or head.has(_CELL_WORDS):
            continue
        is_named = head.has(_USER_WORDS) or head.words[-1:] in (("id",), ("name",))
        take_turns = len(roles.signals.heads) == 1 and len(sample) >= FEWEST_TO_JUDGE
        take_turns = take_turns and not values.are_flags and (roles.is_log or values.are_cyclic)
        take_turns = take_turns and sample.take_turns_in(roles.signals.heads[0], head, None)
        if (is_named and not head.counts_runs) or _values_name(values, _USER_WORDS) or take_turns:
            cause = f"{_with_values(head, sample)} may say whose each row is."
            raise MeasurementError(cause, "user", {head.text: "Each is a user"} | no_user)


def check_missing_cell(unclear: list[Head], roles: Roles, sample: Sample, choices: Choices) -> None:
    """One device may pass through cells, but users of different cells must not be pooled."""
    user = roles.others.get("user")
    is_one_device = roles.is_log and not (user and sample[user].vary) and not roles.signals.is_wide
    if "cell_column" in roles.others or choices.cell_column or is_one_device:
        return
    for head in unclear:
        values = sample[head]
        if not values.are_labels or head.is_neighbours or values.are_dates or head.counts_runs:
            continue
        is_named = head.has(_CELL_WORDS) and not {"mast_x", "mast_y"} & set(head.roles)
        if is_named or _values_name(values, _CELL_WORDS) or _groups_users(head, user, sample):
            cause = f"{_with_values(head, sample)} may say which cell a row is of."
            options = {head.text: "Each is a cell", NONE: "It is all one cell"}
            raise MeasurementError(cause, "cell_column", options)


def _groups_users(head: Head, user: Head | None, sample: Sample) -> bool:
    """Whether it is an identifier that each user keeps, and shares with other users."""
    values = sample[head]
    if not user or head.roles or len(values.distinct) >= len(sample[user].distinct):
        return False
    is_named = head.words[-1:] in (("id",), ("idx",), ("index",))
    # In a list with one row for each user, any column would be kept by each.
    are_codes = not sample[user].are_unique and not values.are_flags
    are_codes = are_codes and all(re.search(r"\d", text) for text in values.distinct)
    return (is_named or are_codes) and sample.repeats(user) == sample.repeats(user, head)
