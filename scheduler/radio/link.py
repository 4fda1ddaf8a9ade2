"""Link curves: the rate that an SINR supports."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, from_db
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.maths import shannon_rate
from scheduler.radio.cqi_tables import CQI_256_TABLE
from scheduler.scenario.link import Link

SHANNON, TRUNCATED, STEPS = range(3)

# Efficiencies from 3GPP TS 38.214, Table 5.2.2.1-2. No standard fixes the thresholds in dB.
CQI_TABLE = (
    (-6.7, 0.1523), (-4.7, 0.2344), (-2.3, 0.3770), (0.2, 0.6016), (2.4, 0.8770),
    (4.3, 1.1758), (5.9, 1.4766), (8.1, 1.9141), (10.3, 2.4063), (11.7, 2.7305),
    (14.1, 3.3223), (16.3, 3.9023), (18.7, 4.5234), (21.0, 5.1152), (22.7, 5.5547),
)  # fmt: skip

_FEW_STEPS = 15
_ATTENUATION, _LEAST_TRUNCATED, MOST_TRUNCATED = 0.6, 0.1, 1000.0


class LinkModel(NamedTuple):
    """A link, as kernels take it."""

    curve: int
    thresholds: Floats  # rising SINRs, filled up with infinity to one less than a power of two
    rates: Floats  # by the number of thresholds met
    residual: float
    least_sinr: float  # below this the rate is 0
    is_ideal: bool


def link_model(link: Link) -> LinkModel:
    """The kernels' form of a link."""
    sinr_db, rates = np.array(_steps(link)).T
    thresholds = np.full(max(2 ** rates.size.bit_length() - 1, _FEW_STEPS), np.inf)
    thresholds[: rates.size] = from_db(sinr_db)
    curve = {"shannon": SHANNON, "truncated": TRUNCATED}.get(link.curve, STEPS)
    least = (0.0, _LEAST_TRUNCATED, float(thresholds[0]))[curve]
    return LinkModel(
        curve,
        thresholds,
        np.pad(rates, (1, thresholds.size - rates.size)),
        link.sic_residual,
        least,
        link.is_ideal,
    )


def _steps(link: Link) -> Sequence[tuple[float, float]]:
    return link.table or (CQI_256_TABLE if link.curve == "cqi256" else CQI_TABLE)


def top_rate(link: Link) -> float:
    """The most that one layer can carry, in bit/s/Hz. Shannon's curve has no end."""
    if link.curve == "shannon":
        return math.inf
    if link.curve == "truncated":
        return _ATTENUATION * math.log2(1 + MOST_TRUNCATED)
    return _steps(link)[-1][1]


@inlined
def rate_of(link: LinkModel, sinr: float) -> float:
    """The rate in bit/s/Hz."""
    if link.curve == SHANNON:
        return shannon_rate(sinr)
    return _truncated(sinr) if link.curve == TRUNCATED else _stepped(link, sinr)


@not_inlined
def to_rates(link: LinkModel, values: Floats) -> None:
    """`rate_of` for many SINRs in place, with a loop for each curve so that it is vectorised."""
    if link.curve == SHANNON:
        for i in range(values.size):
            values[i] = shannon_rate(values[i])
    elif link.curve == TRUNCATED:
        for i in range(values.size):
            values[i] = _truncated(values[i])
    elif link.thresholds.size == _FEW_STEPS:  # comparing with all beats a search, in vector lanes
        for i in range(values.size):
            sinr, rate = values[i], 0.0
            for met in range(_FEW_STEPS):
                higher = link.rates[met + 1]
                rate = higher if sinr >= link.thresholds[met] else rate
            values[i] = rate
    else:
        for i in range(values.size):
            values[i] = _stepped(link, values[i])


@inlined
def _truncated(sinr: float) -> float:
    rate = _ATTENUATION * shannon_rate(min(sinr, MOST_TRUNCATED))
    return rate if sinr >= _LEAST_TRUNCATED else 0.0


@inlined
def _stepped(link: LinkModel, sinr: float) -> float:
    met, stride = 0, (link.thresholds.size + 1) >> 1
    while stride:
        met += stride * (sinr >= link.thresholds[met + stride - 1])
        stride >>= 1
    return link.rates[met]  # type: ignore[no-any-return]
