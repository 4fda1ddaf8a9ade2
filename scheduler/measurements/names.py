"""What a column's name says about it."""

import re
import unicodedata
from typing import NamedTuple

_UNITS = {
    "db": "db", "lin": "linear", "linear": "linear", "ratio": "linear", "dbm": "dbm",
    "m": "m", "metres": "m", "meters": "m", "km": "km", "radii": "radii",
    "ft": "ft", "feet": "ft", "mi": "mi", "miles": "mi", "cm": "cm",
    "s": "s", "sec": "s", "seconds": "s", "ms": "ms", "us": "us", "μs": "us",
    "minutes": "min", "deg": "deg", "degrees": "deg",
}  # fmt: skip

_NUMBERED = [
    who + how
    for who in ("user", "ue")
    for how in ("id", "name", "no", "nr", "number", "index", "idx")
]

# For each role, the names without spaces or units, the most telling first.
_ROLES = {
    "user": ("imsi", "user", "ue", *_NUMBERED, "imei", "device", "deviceid",
             "terminal", "name", "id", "label", "rnti"),
    "time": ("timestamp", "time", "datetime", "timeutc", "t", "slot", "tti", "sample", "date"),
    "x": ("x", "posx", "xpos", "positionx", "xposition", "xcoord", "east", "easting"),
    "y": ("y", "posy", "ypos", "positiony", "yposition", "ycoord", "north", "northing"),
    "distance": ("distance", "dist", "range", "radius", "d", "distancetobs", "distancetomast"),
    "latitude": ("latitude", "lat", "gpslat", "gpslatitude"),
    "longitude": ("longitude", "lon", "lng", "long", "gpslon", "gpslongitude"),
    "cell": ("cellid", "cell", "servingcell", "pci", "eci", "enb", "gnb"),
}  # fmt: skip
_SNR = re.compile(r"(ul|dl|rs|ss|mean|avg)?(snr|sinr|snir|cinr)(db)?")
_POWER = {"rsrp", "ssrsrp", "rssi", "level", "rsrq", "ssrsrq", "qual", "rxlev", "rscp"}
_UPLINK = {"ul", "uplink", "pusch", "pucch", "srs", "ulsnr", "ulsinr"}
_PERSON = {"ue", "user", "u", "device"}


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

    @property
    def is_snr(self) -> bool:
        """Whether it names an SNR or SINR."""
        return (
            any(map(_SNR.fullmatch, self.words))
            or self.key.startswith("signaltonoise")
            or self.key == "sn"
        )

    @property
    def is_cqi(self) -> bool:
        """Whether it names a channel quality indicator."""
        return any(word.endswith("cqi") for word in self.words)

    @property
    def is_uplink(self) -> bool:
        """Whether it was measured at the base station."""
        return not _UPLINK.isdisjoint(self.words)

    @property
    def is_power(self) -> bool:
        """Whether it names a received power, or another measure that is no SNR."""
        return not _POWER.isdisjoint(self.words)

    @property
    def names_a_user(self) -> bool:
        """As in ``UE 3`` or ``snr_user_b``."""
        return len(self.words) > 1 and not _PERSON.isdisjoint(self.words[:-1]) and not self.role

    @property
    def role(self) -> str | None:
        """What else it may be."""
        return next((role for role, keys in _ROLES.items() if self.key in keys), None)


def head_of(place: int, text: str) -> Head:
    """Take a name apart: ``Mean SINR [dB]`` has the words mean and sinr, and the unit db."""
    text = " ".join(text.lstrip("%# \ufeff").split())
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text).replace("dB", " db")
    )
    words = re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
    words = ["time", "minutes"] if words == ["time", "min"] else words
    unit = "db" if words and words[-1].endswith("db") and _SNR.fullmatch(words[-1]) else None
    if len(words) > 1 and words[-1] in _UNITS:
        unit = _UNITS[words.pop()]
        words = words[:-1] if len(words) > 1 and words[-1] in ("in", "cell") else words
    unit = unit or next((_UNITS[word] for word in words if word in ("db", "lin", "linear")), None)
    return Head(place, text, tuple(words), unit)


def unit_of(text: str) -> str | None:
    """The unit that a cell such as ``dB`` or ``[m]`` names."""
    return _UNITS.get(text.strip(" ()[]").casefold())


def with_role(heads: list[Head], role: str) -> list[Head]:
    """The columns that may have this role, the likeliest first."""
    return sorted(
        (head for head in heads if head.role == role), key=lambda h: _ROLES[role].index(h.key)
    )
