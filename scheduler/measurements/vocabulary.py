"""The words that columns' names are made of, by what they mean."""

from typing import NamedTuple


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNITS = {
    "db": "db", "lin": "linear", "linear": "linear", "ratio": "linear", "dbm": "dbm",
    "tenths": "tenths", "m": "m", "metres": "m", "meters": "m", "km": "km", "radii": "radii",
    "ft": "ft", "feet": "ft", "mi": "mi", "miles": "mi", "cm": "cm",
    "s": "s", "sec": "s", "secs": "s", "seconds": "s", "ms": "ms", "millis": "ms", "msec": "ms",
    "milliseconds": "ms", "us": "us", "μs": "us", "usec": "us", "ns": "ns", "nanos": "ns",
    "minutes": "min", "deg": "deg", "degrees": "deg",
}  # fmt: skip
TIME_UNITS = _words("s ms us ns min")

SNR = _words("snr sinr snir cinr")
POWER = _words("rsrp rssi level rsrq qual rxlev rscp")
UPLINK = _words("ul uplink pusch pucch srs prach")
DOWNLINK = _words("dl downlink pdsch pdcch")
NEIGHBOUR = _words(
    "nb nbr neigh neighbor neighbour neighboring neighbouring ncell second secondary scell scc "
    "detected interferer"
)
# These make an SNR's column hold something else than its measured value.
DERIVED = _words(
    "min max std stdev stddev var variance target threshold thresh offset gap margin delta diff "
    "error count required req predicted table gps gnss wifi wlan valid age"
)
# Quantities that are measured beside the signal, and say nothing of which rows belong together.
MEASURES = POWER | _words(
    "mcs ri pmi rank rate brate bitrate throughput tput thp bler ber speed velocity heading "
    "bearing altitude alt height elevation accuracy loss pathloss pl gain power noise delay rtt "
    "latency jitter buffer bytes bits size prb prbs rb ta phr bsr cfo tdoa toa aoa count weight "
    "modulation qci slice priority demand z note notes comment comments remark battery "
    "quality grade bars los nlos corrupt harq rv ack crc floor age year temp temperature"
)

PERSON = _words("user ue device terminal phone handset subscriber client mobile vehicle receiver")
MAST = _words("bs enb gnb enodeb gnodeb site mast tower station basestation bts tx")
IDENTIFIER = _words("id identity identifier name no nr num number index idx code key serial uuid")
REPETITION = _words("run seed replication repetition trial drop experiment scenario sim")
_NETWORK = _words("serving serv primary current nr lte 5 4 g rf dl phy ssb ss pcell pcc radio")
_PLACE = _words("pos position coord coordinate coordinates loc location gps geo utm wgs 84")
_OF_THE_USER = PERSON | _PLACE | {"rx", "node"}
_OF_THE_MAST = _PLACE | _NETWORK | MAST | {"cell", "base"}

CONTRADICTING = (
    NEIGHBOUR
    | UPLINK
    | DERIVED
    | MEASURES
    | MAST
    | SNR
    | _words("n cell serving previous prev old last next new source best change start end")
)

# A time's name may have any other words than these, which make it a duration.
NOT_A_TIME = MEASURES | _words(
    "duration response processing age zone period interval offset advance to per travel elapsing "
    "wait waiting setup download upload ping trip cpu fix max min mean avg total diff delta"
)
# These count in place of a time.
COUNTERS = ("slot", "tti", "sample", "subframe", "frame", "step", "snapshot", "seq", "sequence")


class NameRule(NamedTuple):
    """A name fits a role if it has a core word, and no other words than the companions."""

    cores: tuple[str, ...]  # the most telling first
    companions: frozenset[str]
    needs: frozenset[str] = frozenset()  # one of these, if there are any
    enough: tuple[str, ...] = ()  # with these words, unknown ones may stand beside them


_X, _Y = ("x", "east", "easting"), ("y", "north", "northing")
_LATITUDE, _LONGITUDE = ("latitude", "lat"), ("longitude", "lon", "lng", "long")
_HERTZ = _words("hz khz mhz ghz")
_FLAG = _words("is flag cell rrc state status ue m")

# In this order. Roles that begin with "mast_" or "site" have no choice of their own.
NAME_RULES = {
    "user": NameRule(
        ("imsi", "supi", "user", "ue", "imei", "device", "terminal", "name", "phone", "handset",
         "subscriber", "client", "mobile", "vehicle", "id", "label", "rnti", "crnti"),
        IDENTIFIER | {"c"},
    ),
    "x": NameRule(_X, _OF_THE_USER),
    "y": NameRule(_Y, _OF_THE_USER),
    "latitude": NameRule(_LATITUDE, _OF_THE_USER, enough=("latitude",)),
    "longitude": NameRule(_LONGITUDE, _OF_THE_USER, enough=("longitude",)),
    "mast_x": NameRule(_X, _OF_THE_MAST, MAST | {"cell"}),
    "mast_y": NameRule(_Y, _OF_THE_MAST, MAST | {"cell"}),
    "mast_latitude": NameRule(_LATITUDE, _OF_THE_MAST, MAST | {"cell"}),
    "mast_longitude": NameRule(_LONGITUDE, _OF_THE_MAST, MAST | {"cell"}),
    "distance": NameRule(
        ("distance", "dist", "range", "radius", "d"),
        _OF_THE_MAST | PERSON | _words("to from the 2 3 rx link"),
    ),
    "cell_column": NameRule(
        ("cell", "eci", "nci", "cgi", "ecgi", "ncgi", "cid", "pci", "pcell", "sector"),
        IDENTIFIER | _NETWORK | _words("physical phys global m"),
        enough=("pci", "eci", "nci", "cell id", "cell identity"),
    ),
    "site": NameRule(tuple(sorted(MAST - {"tx"})), IDENTIFIER | _NETWORK | {"base"}),
    "carrier_column": NameRule(
        ("cc", "bwp", "carrier", "earfcn", "arfcn", "narfcn", "frequency", "freq", "band", "rat",
         "fc", "tech", "technology"),
        IDENTIFIER | _NETWORK | _HERTZ | _words("component center centre channel cell network"),
        enough=("earfcn", "arfcn", "narfcn"),
    ),
    "direction": NameRule(
        ("direction", "dir", "link", "dl", "ul", "downlink", "uplink"), _words("is type or flag")
    ),
    "serving": NameRule(("serving", "registered", "primary", "neighbour", "neighbor"), _FLAG),
    "attached": NameRule(("attached", "connected", "attach"), _FLAG | {"to", "network"}),
}  # fmt: skip
TIME = ("timestamp", "time", "datetime", "t", "ts", "utc", "epoch", "clock", "elapsed", "date")

# What the values of a direction's column, and of a flag's, may be.
DOWNLINK_VALUES = DOWNLINK | {"d", "down", "forward"}
UPLINK_VALUES = UPLINK | {"u", "up", "reverse"}
YES = _words("1 true yes y t wahr vrai verdadero")
NO = _words("0 false no n f falsch faux falso")
SERVING_VALUES = _words(
    "serving servingcell serv primary pcell registered attached connected rrcconnected"
)
NOT_SERVING_VALUES = NEIGHBOUR | _words(
    "neighbourcell neighborcell monitored detached disconnected notattached notconnected "
    "unregistered deregistered searching noservice outofservice"
)

ALL_WORDS = frozenset().union(
    *(UNITS, SNR, UPLINK, DOWNLINK, NEIGHBOUR, DERIVED, NOT_A_TIME, REPETITION, COUNTERS, TIME),
    *({*rule.cores, *rule.companions} for rule in NAME_RULES.values()),
    _words("cqi rs csi stamp meas measured measurement pub log sys system unix local wb rcvd"),
)
