"""A table that is being understood: a sample of its values, and what is known of it so far."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from statistics import fmean

import pandas as pd

from scheduler.measurements import names
from scheduler.measurements.choices import NONE, Choices, NoMeasurementsError
from scheduler.measurements.columns.dialects import dialect_of
from scheduler.measurements.columns.values import label_of
from scheduler.measurements.grid import Grid, grid_of
from scheduler.measurements.names import Head, named, with_role, word_of
from scheduler.measurements.reading import Account

FEWEST_TO_JUDGE = 6
MANY_REPEATS = 0.25  # a share of the rows. Loggers also repeat a row now and then

_NUMBER = re.compile(r"([-+−]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][-+]?\d+)?) ?[a-zA-Z°%]{0,3}")
_DATE_OR_CLOCK = re.compile(r"\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./]\d{4}|\d:\d\d")
_ROUNDED = re.compile(r"\d([.,]\d{1,5})?[eE]\+\d\d|1[5-9]\d{4}0{7}")  # as in 1.01012E+12
_EPOCH_S = 1e9, 4e9  # the years 2001 to 2096
_MOSTLY = 0.8
_LARGEST = 1e30


class Values:
    """One column of the sample, and what it looks like. ``cells`` has None for a missing value."""

    def __init__(self, texts: Sequence[str]) -> None:
        labels = {text: label_of(text) for text in set(texts)}
        self.cells = [labels[text] for text in texts]
        self.given = given = [cell for cell in self.cells if cell is not None]
        self.distinct = list(dict.fromkeys(given))
        self.vary, self.are_unique = len(self.distinct) > 1, len(self.distinct) == len(given)

        read = {text: _number(text) for text in self.distinct}
        self.numbers = numbers = [n for text in given if (n := read[text]) is not None]
        self.are_numbers = len(numbers) > len(given) / 2
        # Many numbers that are not whole rule out an identifier. Labels are shared by rows.
        self.are_fractional = self.are_numbers and fmean([n % 1 > 0 for n in numbers]) > 0.25
        self.are_labels = not self.are_fractional and 1 < len(self.distinct) <= len(given) * 0.75

    # The rest takes longer to work out, and most columns are never asked for it.
    @cached_property
    def are_dates(self) -> bool:
        """Whether most hold a date or a time of day."""
        return sum(bool(_DATE_OR_CLOCK.search(text)) for text in self.given) > len(self.given) / 2

    @cached_property
    def are_rounded(self) -> bool:
        """Whether most are long numbers whose last digits a spreadsheet has dropped."""
        return sum(bool(_ROUNDED.fullmatch(text)) for text in self.given) > len(self.given) / 2

    @cached_property
    def rise(self) -> bool:
        """Whether they are numbers that mostly go up."""
        steps = [b > a for a, b in pairwise(self.numbers) if a != b]
        return self.are_numbers and bool(steps) and sum(steps) >= _MOSTLY * len(steps)

    @cached_property
    def step(self) -> float:
        """Their `even_step`."""
        return even_step(self.numbers)

    @cached_property
    def are_a_clock(self) -> bool:
        """Whether they rise as a time does."""
        return self.rise and _are_a_clock(self.numbers, self.are_fractional)

    @cached_property
    def words(self) -> set[str]:
        """The distinct values, as plain words."""
        return set(map(word_of, self.distinct))

    @property
    def are_flags(self) -> bool:
        """Whether all say yes or no."""
        return bool(self.given) and self.words <= names.YES | names.NO

    @property
    def name_directions(self) -> bool:
        """Whether all say downlink or uplink."""
        return bool(self.given) and self.words <= names.DOWNLINK_VALUES | names.UPLINK_VALUES

    @cached_property
    def name_serving_cells(self) -> bool:
        """Whether all say if a cell is the serving one."""
        stems = {word.rstrip("0123456789") for word in self.words}  # as in "neighbour 2"
        return bool(self.given) and stems <= names.SERVING | names.NOT_SERVING


def even_step(numbers: Sequence[float]) -> float:
    """The step by which nearly all of these numbers follow each other, or 0 if there is none."""
    steps = sorted(b - a for a, b in pairwise(numbers))
    usual = steps[len(steps) // 2] if steps else 0
    even = sum(abs(step - usual) <= abs(usual) / 5 for step in steps)
    return usual if even >= max(3, _MOSTLY * len(steps)) else 0


def _are_a_clock(rising: list[float], are_fractional: bool) -> bool:
    """Whether the numbers count from 1970, or step evenly and are no index."""
    low, high = min(rising), max(rising)
    if any(_EPOCH_S[0] < low / unit <= high / unit < _EPOCH_S[1] for unit in (1, 1e3, 1e6, 1e9)):
        return True
    step = even_step([number for number, _ in groupby(rising)])
    is_no_index = are_fractional or (step != 1 and rising[0] > 10_000)
    return len(rising) >= FEWEST_TO_JUDGE and step > 0 and is_no_index


def _number(label: str | None) -> float | None:
    match = _NUMBER.fullmatch(label or "")
    number = float(match[1].replace(",", ".").replace("−", "-")) if match else None
    return number if number is not None and abs(number) < _LARGEST else None


class Table:
    """``table[head]`` is a column of the sample, which has rows from all over the file."""

    def __init__(self, grid: Grid, choices: Choices, account: Account, shape: str = "long") -> None:
        self.grid, self.choices, self.account, self.shape = grid, choices, account, shape
        self.heads = [head for head in grid.heads if head.text]
        self.dialect = dialect_of(self.heads)
        self.roles: dict[str, Head] = {}
        self.signals: list[Head] = []  # a column for each user if the shape is wide
        self.powers: list[Head] = []  # that were measured with the signal, the closest first
        self._rows = grid.sample()
        self._columns: dict[int, Values] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, head: Head) -> Values:
        if (place := head.place) not in self._columns:
            texts = [row[place] if place < len(row) else "" for row in self._rows]
            self._columns[place] = Values(texts)
        return self._columns[place]

    @property
    def free(self) -> list[Head]:
        """The columns that have no role yet."""
        taken = {*self.roles.values(), *self.signals, *self.powers[:1]}
        return [head for head in self.heads if head not in taken]

    @property
    def is_log(self) -> bool:
        """Whether rows follow each other in time. Otherwise each may be a user."""
        return "time" in self.roles or bool(self.dialect and self.dialect.is_log)

    def text(self) -> pd.DataFrame:
        """All the rows as text, with the columns by their names."""
        text = self.grid.columns([head.place for head in self.heads], [])
        return text.set_axis([head.text for head in self.heads], axis=1)

    def rearranged(self, text: pd.DataFrame, shape: str = "long") -> "Table":
        """A table of these rows and columns, to be read in place of this one."""
        return Table(grid_of([*text.columns], text.to_numpy()), self.choices, self.account, shape)

    def chosen(self, choice: str) -> Head | None:
        """The column that a choice names. None if it names none, or is 'none'."""
        name = getattr(self.choices, choice, None) or NONE
        if not (found := named(self.heads, name)) and name.lower() != NONE:
            cause = f"There is no column {name!r:.40}."
            raise NoMeasurementsError(cause, choice, (head.text for head in self.heads))
        return found if getattr(self.choices, choice, None) else None

    def fitting(self, role: str) -> list[Head]:
        """The free columns whose names and values both fit a role, the likeliest first."""
        return [head for head in with_role(self.free, role) if _fits(role, head, self[head])]

    def has(self, *roles: str) -> bool:
        """Whether a column is chosen for one of these roles, or else would fit it."""
        choices = ((role, getattr(self.choices, role)) for role in roles)
        return any(name.lower() != NONE if name else self.fitting(role) for role, name in choices)

    def names_users(self) -> bool:
        """Whether a column surely names users, unlike "id", or a report's number of "Users"."""
        sure = [h for h in self.fitting("user") if not (h.is_vague or h.text.endswith("s"))]
        return bool(sure or self.chosen("user"))

    def values_name(self, head: Head, words: frozenset[str]) -> bool:
        """Whether all values start with one of ``words``, as "UE 1" and "UE 2" or "cell-a" do."""
        firsts = (re.split(r"[\W\d_]", text.casefold())[0] for text in self[head].distinct)
        return all(first in words for first in firsts) and not self[head].words <= words

    def sample_only(self, head: Head) -> None:
        """From now on, judge only by the rows that have a value in this column."""
        self._rows = [row for row, cell in zip(self._rows, self[head].cells, strict=True) if cell]
        self._columns = {}

    def repeats(self, *heads: Head) -> float:
        """The share of rows that equal an earlier row in these columns."""
        counts = Counter(zip(*(self[head].cells for head in heads), strict=True))
        return 1 - len(counts) / len(self) if heads and len(self) else 0.0

    def _labelled(self, by: Head) -> Iterator[tuple[str | None, str, float]]:
        """The user, the label and the signal of each row that has the last two."""
        users = self[self.roles["user"]].cells if "user" in self.roles else [None] * len(self)
        signals = self[self.signals[0]].cells
        for who, label, cell in zip(users, self[by].cells, signals, strict=True):
            if label is not None and (number := _number(cell)) is not None:
                yield who, label, number

    def grouped(self, by: Head) -> list[list[float]]:
        """The signal's numbers, for each value of another column."""
        groups = defaultdict(list)
        for _, label, number in self._labelled(by):
            groups[label].append(number)
        return list(groups.values())

    def take_turns(self, by: Head) -> bool:
        """Whether a user's rows interleave several logs, labelled by the column ``by``.

        Then the label changes all the time, and the signal steps far less from the last row with
        the same label than from a row with another.
        """
        if len(self.signals) != 1 or len(self) < FEWEST_TO_JUDGE or self.grades_the_signal(by):
            return False
        latest: dict[str | None, tuple[str, float]] = {}
        latest_alike: dict[tuple[str | None, str], float] = {}
        across, within = [], []
        for who, label, number in self._labelled(by):
            if who in latest and latest[who][0] != label:
                across.append(abs(number - latest[who][1]))
            if (who, label) in latest_alike:
                within.append(abs(number - latest_alike[who, label]))
            latest[who], latest_alike[who, label] = (label, number), number
        is_often = len(across) >= max(3, 0.4 * len(self)) and len(within) >= 3
        return is_often and fmean(across) > 2 * fmean(within)

    def grades_the_signal(self, head: Head) -> bool:
        """Whether a column only says in which range the signal is, as "poor" and "good" do.

        Devices can have separate ranges too. So it takes a grade's words, or close ranges.
        """
        ranges = sorted((min(group), max(group)) for group in self.grouped(head))
        gap = min((upper[0] - lower[1] for lower, upper in pairwise(ranges)), default=-1)
        are_close = len(ranges) > 2 and gap < max(high - low for low, high in ranges) / 2
        return gap >= 0 and (are_close or bool(names.GRADES & {*head.words, *self[head].words}))


def _fits(role: str, head: Head, values: Values) -> bool:
    """Whether the values could be those of this role."""
    if role == "time":
        return _fits_time(head, values)
    if role == "direction":
        says_which = head.has(names.UPLINK) != head.has(names.DOWNLINK)
        return values.name_directions or (says_which and values.are_flags)
    if role in ("serving", "attached"):
        return values.are_flags or values.name_serving_cells
    if role in ("user", "cell_column", "site", "carrier_column"):
        if not values.given or (values.are_flags and not values.are_numbers):
            return False
        are_measured = values.are_fractional and len(values.distinct) > FEWEST_TO_JUDGE / 2
        name_nothing = values.words == {"0"} if role == "user" else values.name_serving_cells
        return role == "carrier_column" or not (are_measured or name_nothing)
    if head.key in ("range", "radius", "d") and not values.vary and len(values.given) > 2:
        return False  # a setting, such as the cell's radius
    # A one-word name such as "x" keeps its role even over text, which is then reported.
    return len(head.words) == 1 or values.are_numbers


def _fits_time(head: Head, values: Values) -> bool:
    if head.key in ("time", "timestamp", "datetime", "date") or values.are_dates:
        return bool(values.given)
    if not values.are_numbers:
        return False
    if len(values.given) < FEWEST_TO_JUDGE:
        return len(head.words) == 1 or values.rise or values.are_rounded
    if head.key in ("ts", "utc", "epoch", "clock", "elapsed"):
        return values.vary or values.are_rounded
    if head.key in ("t", *names.COUNTERS) and values.vary and not values.are_fractional:
        return True
    return values.rise or values.are_rounded
