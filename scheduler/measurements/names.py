"""What a column's name says about it."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from scheduler.measurements import vocabulary
from scheduler.measurements.vocabulary import ALL_WORDS, NAME_RULES, UNITS, NameRule

_LONGEST_NAME = 200
_MOST_WORDS = 6  # more make a sentence
_MIXED_CAPITALS = re.compile(r"dBm?|(?<![a-z])[eg](NB|NodeB)s?|[kMG]Hz|[PS]Cell")  # each one word
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2}|Id)")
_TENTHS = re.compile(r"(0[.,]1|1/10|tenths? of an?|deci)[ _]*db|tenths?|(?<![rt])[x×*] ?10(?!\d)")


class Head(NamedTuple):
    """A column's name as written, and taken apart."""

    place: int
    text: str
    words: tuple[str, ...]
    unit: str | None

    @property
    def key(self) -> str:
        """The name without spaces or units."""
        return "".join(self.words)

    def has(self, words: frozenset[str]) -> bool:
        """Whether any of these words is in the name."""
        return not words.isdisjoint(self.words)

    @property
    def is_snr(self) -> bool:
        """Whether it names an SNR or SINR."""
        return self.has(vocabulary.SNR) or self.key.startswith("signalto") or self.key == "sn"

    @property
    def is_cqi(self) -> bool:
        """Whether it names a channel quality indicator."""
        return any(word.endswith("cqi") for word in self.words)

    @property
    def is_signal(self) -> bool:
        """Whether it names an SNR or a CQI."""
        return self.is_snr or self.is_cqi

    @property
    def is_uplink(self) -> bool:
        """Whether it was measured at the base station."""
        is_received_there = self.has(vocabulary.MAST) and not {"rx", "at"}.isdisjoint(self.words)
        return self.has(vocabulary.UPLINK | {"up"}) or (self.is_signal and is_received_there)

    @property
    def is_neighbours(self) -> bool:
        """Whether it is of another cell than the serving one, as in ``sinr_nb0`` or ``N1 SINR``."""
        return self.has(vocabulary.NEIGHBOUR) or (len(self.words) > 1 and self.words[0] == "n")

    @property
    def is_power(self) -> bool:
        """Whether it names a received power, or another measure that is no SNR."""
        return self.has(vocabulary.POWER)

    @property
    def is_measured(self) -> bool:
        """Whether it names a quantity, which says nothing of which rows belong together."""
        return self.has(vocabulary.MEASURES) or self.unit in ("db", "dbm", "m", "km", "deg")

    @property
    def counts_runs(self) -> bool:
        """As in ``seed`` or ``run id``."""
        others = set(self.words) - vocabulary.REPETITION
        return self.has(vocabulary.REPETITION) and others <= vocabulary.IDENTIFIER

    @property
    def named_user(self) -> str | None:
        """The 3 of ``UE 3``, or the b of ``snr_user_b``. Not the z of ``UE_z``."""
        for word, following in zip(self.words, self.words[1:], strict=False):
            is_person = word in vocabulary.PERSON or word == "u"
            is_letter = len(following) == 1 and following not in "xyz"
            if is_person and (following.isdecimal() or is_letter or following not in ALL_WORDS):
                return following
        return None

    @property
    def roles(self) -> tuple[str, ...]:
        """What else than a signal the name may stand for. The values decide."""
        return _roles(self.words, self.unit)

    @property
    def is_known(self) -> bool:
        """Whether the name means anything to the reader."""
        meaning = self.is_signal or self.roles or self.is_power or self.named_user
        return bool(meaning) and len(self.words) <= _MOST_WORDS


def head_of(place: int, text: str) -> Head:
    """Take a name apart: ``Mean SINR [dB]`` has the words mean and sinr, and the unit db."""
    text = " ".join(text.lstrip("%# \ufeff").split())
    return Head(place, text, *_words_and_unit(text[:_LONGEST_NAME]))


@lru_cache(maxsize=4096)
def _words_and_unit(text: str) -> tuple[tuple[str, ...], str | None]:
    whole = _MIXED_CAPITALS.sub(
        lambda word: f" {word[0].lower()} ", unicodedata.normalize("NFKC", text)
    )
    spaced = _WORD_BREAK.sub(" ", whole)
    spaced = _TENTHS.sub(" tenths ", spaced.casefold())
    words = [part for word in re.findall(r"[^\W\d_]+|\d+", spaced) for part in _parts(word)]
    words = ["time", "minutes"] if words == ["time", "min"] else words
    unit = "tenths" if "tenths" in words else None
    if len(words) > 1 and words[-1] in UNITS:
        named = UNITS[words.pop()]
        unit = unit or named
        if len(words) > 1 and (words[-1] == "in" or (words[-1], unit) == ("cell", "radii")):
            words.pop()
    unit = unit or next((UNITS[word] for word in words if word in ("db", "lin", "linear")), None)
    return tuple(words), unit


def _parts(word: str) -> tuple[str, ...]:
    """``servingcellid`` is three words. A word that is not made of known ones stays whole."""
    if word not in ALL_WORDS and word.endswith("s") and word[:-1] in ALL_WORDS and len(word) > 2:
        return (word[:-1],)
    return (_known_parts(word) if len(word) <= 32 else None) or (word,)


@lru_cache(maxsize=4096)
def _known_parts(word: str) -> tuple[str, ...] | None:
    if word in ALL_WORDS:
        return (word,)
    # An SNR's name stays whole: "rssinr" is RS-SINR, and not RSSI and NR.
    before_snr = [place for snr in sorted(vocabulary.SNR) if (place := word.find(snr)) > 0]
    for end in (*before_snr, *range(len(word) - 1, 0, -1)):
        first, rest = word[:end], word[end:]
        # Of single letters only the axes count, or nearly any word could be put together.
        too_short = any(len(part) == 1 and part not in "xy" for part in (first, rest))
        if first in ALL_WORDS and not too_short and (others := _known_parts(rest)):
            return (first, *others)
    return None


@lru_cache(maxsize=4096)
def _roles(words: tuple[str, ...], unit: str | None) -> tuple[str, ...]:
    given = set(words)
    is_counter = not given.isdisjoint(vocabulary.COUNTERS) and given <= {
        *vocabulary.COUNTERS,
        *vocabulary.IDENTIFIER,
    }
    is_time = not given.isdisjoint(vocabulary.TIME) and given.isdisjoint(
        vocabulary.NOT_A_TIME | vocabulary.SNR
    )
    if is_time or is_counter or (len(words) == 1 and words[0] in ("seconds", "sec", "millis")):
        return ("time",)
    if unit in vocabulary.TIME_UNITS:  # such as "lat (ms)", a latency
        return ()
    return tuple(
        role
        for role, rule in NAME_RULES.items()
        if not given.isdisjoint(rule.cores)
        and (given <= {*rule.cores, *rule.companions} or _is_unmistakable(given, rule))
        and (not rule.needs or not given.isdisjoint(rule.needs))
    )


def _is_unmistakable(given: set[str], rule: NameRule) -> bool:
    """As in "5G KPI RF Serving PCI": the other words may be unknown, but must not contradict."""
    others = given - {*rule.cores, *rule.companions}
    is_named = any(given >= set(words.split()) for words in rule.enough)
    return is_named and others.isdisjoint(vocabulary.CONTRADICTING)


def unit_of(text: str) -> str | None:
    """The unit that a cell such as ``dB`` or ``[m]`` names."""
    return UNITS.get(text.strip(" ()[]").casefold())


def with_role(heads: list[Head], role: str) -> list[Head]:
    """The columns whose names fit this role, the likeliest first."""
    cores = (*vocabulary.TIME, *vocabulary.COUNTERS) if role == "time" else NAME_RULES[role].cores

    def rank(head: Head) -> tuple[int, bool]:
        first = min((cores.index(word) for word in head.words if word in cores), default=len(cores))
        return first, len(head.words) > 1

    return sorted((head for head in heads if role in head.roles), key=rank)


def named(heads: list[Head], name: str) -> Head | None:
    """The column with this name, or else with it in other capitals."""
    alike = (head for head in heads if head.text.casefold() == name.strip().casefold())
    return next((head for head in heads if head.text == name), next(alike, None))


def listed(names: list[str], most: int = 12) -> str:
    """Names for a message: 'a', 'b' and 3 more."""
    shown = ", ".join(repr(name[:40]) for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
