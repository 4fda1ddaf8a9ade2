"""Which column plays which part."""

from collections.abc import Callable
from typing import NamedTuple

from scheduler.measurements.choices import NONE, Choices, MeasurementError
from scheduler.measurements.names import Head, with_role

ROLES = ("user", "time", "x", "y", "distance", "latitude", "longitude")

_PARTS_OF_A_RADIO = {"rx", "ant", "antenna", "port", "layer", "beam", "band", "cw", "cell"}


class Dialect(NamedTuple):
    """A program whose files do not name the unit of their SNR."""

    name: str
    matches: Callable[[set[str]], bool]  # given the columns' keys
    unit: str


DIALECTS = (
    Dialect(
        "ns-3's LTE statistics",
        {"time", "cellid", "imsi", "rnti", "rsrp", "sinr"}.issubset,
        "linear",
    ),
    Dialect("a phone's log", lambda keys: not keys.isdisjoint({"rsrq", "ssrsrq", "qual"}), "db"),
)


class Roles(NamedTuple):
    """The columns to read. ``signals`` has one for each user if the layout is wide."""

    signals: list[Head]
    is_wide: bool
    others: dict[str, Head]
    dialect: Dialect | None
    spare_cqi: Head | None  # to offer if the SNR is of no use

    def places(self) -> set[int]:
        """Where they all are."""
        heads = [*self.signals, *self.others.values(), self.spare_cqi]
        return {head.place for head in heads if head}


def assign_roles(heads: list[Head], choices: Choices, notes: list[str]) -> Roles:
    """Follow the choices, else the names. Asks where they leave a doubt."""
    heads = [head for head in heads if head.text]
    others: dict[str, Head] = {}
    for role in ROLES:
        chosen = getattr(choices, role)
        found = with_role(heads, role) if chosen is None else _named(heads, role, chosen)
        if len(found) > 1 and found[0].key == found[1].key:
            raise MeasurementError(f"Two columns could be the {role}.", role, _options(found))
        others |= {role: found[0]} if found else {}
    for first, second in (("x", "y"), ("latitude", "longitude")):
        if (first in others) != (second in others):
            others = {role: head for role, head in others.items() if role not in (first, second)}
    if cells := with_role(heads, "cell"):
        others["cell"] = cells[0]
    dates = [head for head in heads if head.key == "date" and head != others.get("time")]
    others |= {"date": dates[0]} if dates and "time" in others else {}

    free = [head for head in heads if head not in others.values()]
    signals, is_wide = _signals(heads, free, others, choices, notes)
    if is_wide or choices.distance not in (None, NONE):  # which leaves these unused
        unused = {"x", "y", "latitude", "longitude"} | ({"distance"} if is_wide else set())
        others = {role: head for role, head in others.items() if role not in unused}
    keys = {head.key for head in heads}
    dialect = next((dialect for dialect in DIALECTS if dialect.matches(keys)), None)
    spare = next((h for h in free if h.is_cqi and not h.is_uplink and h not in signals), None)
    return Roles(signals, is_wide, others, dialect, spare)


def _signals(
    heads: list[Head], free: list[Head], others: dict[str, Head], choices: Choices, notes: list[str]
) -> tuple[list[Head], bool]:
    uplink = [head for head in free if head.is_snr and head.is_uplink]
    free = [head for head in free if not head.is_uplink]
    found = [head for head in free if head.is_snr] or [head for head in free if head.is_cqi]
    if choices.layout == "wide":
        others.pop("user", None)
        return found or _users_among(free) or free, True
    if choices.snr is not None:
        return _named(heads, "snr", choices.snr), False
    notes += [f"{head.text!r} is the uplink's, and was not taken." for head in uplink]
    in_db = [head for head in free if head.unit == "db" and not head.is_power]
    may_be_wide = "user" not in others and choices.layout is None
    if may_be_wide and (users := _users_among(found or [h for h in free if not h.is_power])):
        return users, True
    if len(found) > 1:
        names = " and ".join(repr(head.text) for head in found[:6])
        raise MeasurementError(
            f"The columns {names} could each be the signal.", "snr", _options(found)
        )
    if found:
        return found, False
    if len(in_db) > 1 and may_be_wide:
        cause = f"{len(in_db)} columns are in dB, and none is named as an SNR."
        raise MeasurementError(
            cause, "layout", {"wide": "Each is a user's SNR", "long": "They are not"}
        )
    if in_db:
        cause = f"{in_db[0].text!r} is in dB, but is not named as an SNR."
        raise MeasurementError(cause, "snr", _options(in_db) | {NONE: "Use only the positions"})
    _raise_if_no_signal(heads, uplink, located=not {"x", "distance", "latitude"}.isdisjoint(others))
    return [], False


def _raise_if_no_signal(heads: list[Head], uplink: list[Head], located: bool) -> None:
    """Positions alone will do, unless the file has a signal of the wrong kind."""
    by_position = {NONE: "Use only the positions"} if located else {}
    if uplink:
        cause = f"{uplink[0].text!r} is the uplink's, and Superpose models the downlink."
        raise MeasurementError(cause, "snr", by_position | {uplink[0].text: "Take it all the same"})
    if power := [head for head in heads if head.is_power]:
        cause = (
            f"The file has {power[0].text!r} but no SNR. Received power says nothing of the noise "
            "and interference, so it cannot stand in."
        )
        raise MeasurementError(cause, "snr" if located else None, by_position)
    if not located:
        listed = ", ".join(repr(head.text[:30]) for head in heads[:12])
        cause = f"No column is named as an SNR, a CQI or a position. The file has {listed}."
        raise MeasurementError(cause, "snr", _options(heads[:12]))


def _users_among(heads: list[Head]) -> list[Head]:
    """The columns that are one quantity for several users, if there are such."""
    named = [head for head in heads if head.names_a_user]
    if len(named) > 1:
        return named
    stems = {tuple(word for word in head.words if not word.isdecimal()) for head in heads}
    numbered = len(stems) == 1 and 1 < len({head.key for head in heads}) == len(heads)
    signals = all(head.is_snr or head.is_cqi for head in heads)
    return heads if numbered and signals and _PARTS_OF_A_RADIO.isdisjoint(*stems) else []


def _named(heads: list[Head], role: str, name: str) -> list[Head]:
    found = [head for head in heads if head.text == name]
    found = found or [head for head in heads if head.text.casefold() == name.strip().casefold()]
    if not found and name.lower() != NONE:
        raise MeasurementError(f"There is no column {name!r:.40}.", role, _options(heads))
    return found[:1]


def _options(heads: list[Head]) -> dict[str, str]:
    return {head.text: head.text for head in heads}
