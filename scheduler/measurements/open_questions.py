"""Ask about a column that was not understood, if it could change what the rows mean."""

from scheduler.measurements import vocabulary
from scheduler.measurements.choices import ALL, Choices, MeasurementError
from scheduler.measurements.dialects import columns_named
from scheduler.measurements.evidence import FEWEST_TO_JUDGE, MANY_REPEATS
from scheduler.measurements.missing_roles import (
    check_missing_cell,
    check_missing_time,
    check_missing_user,
    check_user_column,
)
from scheduler.measurements.names import Head, head_of, listed
from scheduler.measurements.roles import Roles
from scheduler.measurements.row_filters import conditions_of
from scheduler.measurements.sample import Sample

_MOST_OPTIONS = 11
_MOST_KINDS = 12  # different values in a column that sorts the rows into kinds
_MOST_STREAMS = 64  # such as beams, side by side
_FLAG_WORDS = frozenset(["serving", "registered", "attached", "connected", "camped"])
_DIRECTION_WORDS = frozenset(["direction", "dir", "dl", "ul", "link", "downlink", "uplink", "type"])
_COMPASS = frozenset(["n", "s", "e", "w", "north", "south", "east", "west"])
_KEY_ROLES = ("user", "time", "date", "direction", "serving", "carrier_column", "cell_column")


def check_unused_columns(
    heads: list[Head], roles: Roles, sample: Sample, choices: Choices, notes: list[str]
) -> None:
    """Raise the first question that the file's other columns leave open."""
    conditions = list(conditions_of(heads, choices.rows))
    settled = {*roles.heads(), *conditions}
    unused = [head for head in heads if head not in settled and sample[head].given]
    if roles.dialect:
        asked = columns_named(unused, roles.dialect.ask_about)
        for head in asked + [head for head in unused if head.counts_runs]:
            if sample[head].vary:
                raise _which_rows(head, sample, choices, "parts the rows into separate logs")
        return
    unclear = [head for head in unused if not head.is_signal and not head.is_measured]
    for head in unclear:
        if why := _may_be_a_direction(head, roles, sample, choices):
            raise _which_rows(head, sample, choices, why)
    unclear = [head for head in unclear if sample[head].vary]
    for head in unclear:
        if why := _may_be_a_flag(head, roles, sample, choices):
            raise _which_rows(head, sample, choices, why)
    # The columns that are known to tell rows apart.
    key = [roles.others[role] for role in _KEY_ROLES if role in roles.others] + conditions
    key += [head for head in unused if head.has(frozenset(vocabulary.COUNTERS)) and head.roles]
    if not roles.signals.is_wide:
        check_user_column(roles, sample, choices)
        check_missing_time(unclear, roles, sample, choices)
        check_missing_user(unclear, unused, key, roles, sample, choices)
    check_missing_cell(unclear, roles, sample, choices)
    if (choices.user or "").lower() != "none":
        for head in sorted(unclear, key=lambda head: len(sample[head].distinct)):
            if why := _may_be_streams(head, key, roles, sample):
                raise _which_rows(head, sample, choices, why)
    if unused:
        notes.append(f"Not used: {listed([head.text for head in unused], 8)}.")


def _which_rows(head: Head, sample: Sample, choices: Choices, why: str) -> MeasurementError:
    values = sample[head].distinct
    start = f"{choices.rows}; {head.text}=" if choices.rows else f"{head.text}="
    options = {start + value: f"Only {head.text} = {value}" for value in values[:_MOST_OPTIONS]}
    return MeasurementError(
        f"{head.text!r} ({listed(values, 4)}) {why}. Which rows should be taken?",
        "rows",
        options | {start + ALL: "All rows"},
    )


def _words_in(head: Head, sample: Sample) -> set[str]:
    """The words in the values of a column that has only a few."""
    values = sample[head]
    if len(values.distinct) > _MOST_KINDS:
        return set()
    return values.words | {word for text in values.distinct for word in head_of(0, text).words}


def _names_both_ends(text: str) -> bool:
    """As "gNB to UE" does."""
    words = head_of(0, text)
    return words.has(vocabulary.MAST) and words.has(vocabulary.PERSON)


def _may_be_a_direction(head: Head, roles: Roles, sample: Sample, choices: Choices) -> str | None:
    if "direction" in roles.others or choices.direction:
        return None
    values = sample[head]
    words = _words_in(head, sample)
    has_both_ends = len(values.distinct) == 2 and all(map(_names_both_ends, values.distinct))
    has_uplink = words & vocabulary.UPLINK or values.words == {"up", "down"} or has_both_ends
    is_named = set(head.words) <= _DIRECTION_WORDS and head.key != "type"
    is_heading = values.words <= _COMPASS or any(abs(number) > 2 for number in values.numbers)
    if has_uplink or (is_named and len(values.distinct) == 2 and not is_heading):
        return "may tell the downlink from the uplink"
    return None


def _may_be_a_flag(head: Head, roles: Roles, sample: Sample, choices: Choices) -> str | None:
    values = sample[head]
    if choices.serving or choices.attached or len(values.distinct) > _MOST_KINDS:
        return None
    is_named = head.has(_FLAG_WORDS) and (values.are_flags or not values.are_numbers)
    is_named &= len(values.distinct) <= 3 and "cell_column" not in head.roles
    if is_named or _words_in(head, sample) & (vocabulary.NOT_SERVING_VALUES - {"second"}):
        return "may tell the serving cell's rows from others"
    if roles.is_log and len(roles.signals.heads) == 1 and values.are_labels:
        groups = sample.grouped(roles.signals.heads[0], head).values()
        zeros = [len(group) for group in groups if not any(group)]
        if zeros and max(zeros) > 2 and len(zeros) < len(groups) < 4:
            return "may mark rows with no signal, since that is 0 in them"
    return None


def _may_be_streams(head: Head, key: list[Head], roles: Roles, sample: Sample) -> str | None:
    """Several runs, carriers, beams or the like share a user's times, or take turns."""
    values = sample[head]
    if not values.are_labels or len(values.distinct) > _MOST_STREAMS or head in key:
        return None
    repeats = sample.repeats(*key) if "time" in roles.others else 0
    if repeats >= MANY_REPEATS and sample.repeats(*key, head) < repeats * 0.7:
        return "tells apart a user's rows of the same time"
    user = roles.others.get("user")
    has_logs = sample.repeats(user) >= 0.5 if user else roles.is_log
    if has_logs and len(roles.signals.heads) == 1 and len(sample) >= FEWEST_TO_JUDGE:
        is_few = len(values.distinct) <= _MOST_KINDS
        if is_few and sample.take_turns_in(roles.signals.heads[0], head, user):
            return "takes turns in a user's rows, and the signal jumps with it"
    return None
