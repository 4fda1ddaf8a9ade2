"""The public face of a fixed split."""

from collections.abc import Sequence
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.internals import create_dataframe_from_blocks

from scheduler.arrays import Floats, from_db
from scheduler.theory.fixed_split.arguments import Split, checked
from scheduler.theory.fixed_split.bit_errors import bit_error_rate, error_terms
from scheduler.theory.fixed_split.notes import notes_of
from scheduler.theory.fixed_split.rates import (
    interference,
    layer_need,
    mean_rate,
    outage,
    user_need,
)

_TEXT = pd.StringDtype(na_value=np.nan)


def fixed_split(
    mean_snr_db: ArrayLike,
    power: ArrayLike,
    rates: ArrayLike | None = None,
    modulation: str | Sequence[str] | None = None,
    fading: Literal["rayleigh", "none"] = "rayleigh",
    sic_residual: float = 0.0,
) -> pd.DataFrame:
    """Each user's rate, outage and bit error rate under fixed power shares, with no simulation.

    Users are listed in the order of decoding, loudest layer first, and each cancels the layers
    before its own. At the SNR ``s``, layer ``j`` has the SINR
    ``p_j s / (1 + s (sum of later p + sic_residual * sum of earlier p))``.

    Args:
        mean_snr_db: At full power: (users,), one number for all, or (points, users) for a curve.
        power: Shares that add up to 1: (users,), or (points, users) for a curve.
        rates: Target rates in bit/s/Hz, for each user or one for all. A user is in outage if any
            layer up to its own falls short.
        modulation: "qpsk", "16qam", "64qam" or "256qam", for each user or one for all. The receiver
            subtracts what it decided, right or wrong. All layers together hold at most 24 bits.
        fading: "rayleigh" or "none".
        sic_residual: The part of a cancelled layer's power that stays, in rates and outage.

    Returns:
        A row for each user: ``user``, ``rate`` (the mean, in bit/s/Hz), ``outage`` (given
        ``rates``), ``bit_error_rate`` (given ``modulation``) and ``note``, which says if the split
        can never be decoded. A curve has these rows for each ``point``, with its ``mean_snr_db``
        and ``power``.

    Raises:
        ValueError: An argument is out of range, has the wrong length or is past a limit.

    >>> fixed_split([20, 30], [0.8, 0.2], rates=[1, 2]).outage.round(4).tolist()
    [0.0165, 0.0149]
    """
    split = checked(mean_snr_db, power, rates, modulation, fading, sic_residual)
    snr, heard = from_db(split.snr_db), interference(split.power, split.residual)
    columns = {}
    if split.is_curve:
        columns = {"mean_snr_db": split.snr_db, "power": np.full(snr.shape, split.power)}
    columns["rate"] = mean_rate(snr, split.power, heard, split.fades)
    need = floor = None
    if split.rates is not None:
        need = layer_need(split.power, heard, split.rates)
        columns["outage"] = outage(snr, user_need(need), split.fades)
    if split.bits is not None:
        columns["bit_error_rate"], floor = _bit_errors(split, split.bits, snr)
    notes: list[str] = []
    for row, row_power in enumerate(split.power):
        facts = (None if values is None else values[row] for values in (need, floor))
        notes += notes_of(split, row_power, heard[row], *facts)
    return _frame(columns, notes * (len(snr) // len(split.power)), split.is_curve)


def _frame(columns: dict[str, Floats], notes: list[str], is_curve: bool) -> pd.DataFrame:
    """Built from blocks, since pandas' usual constructor takes as long as all the mathematics."""
    rows, keys = len(notes), ("point", "user") if is_curve else ("user",)
    whole = np.array(np.divmod(np.arange(rows), columns["rate"].shape[1])[-len(keys) :])
    real = np.array(list(columns.values())).reshape(-1, rows)
    names = _index((*keys, *columns, "note")).copy()
    places = np.arange(names.size)
    blocks = [
        (whole, places[: len(keys)]),
        (real, places[len(keys) : -1]),
        (pd.array(notes, dtype=_TEXT), places[-1:]),
    ]
    frame: pd.DataFrame = create_dataframe_from_blocks(blocks, pd.RangeIndex(rows), names)
    return frame


@cache
def _index(names: tuple[str, ...]) -> "pd.Index[str]":
    return pd.Index(names)


def _bit_errors(split: Split, bits: tuple[int, ...], snr: Floats) -> tuple[Floats, Floats]:
    """The rates at each point, and for each set of powers those that no SNR removes."""
    errors, floor = np.empty(snr.shape), np.empty(split.power.shape)
    for row, power in enumerate(split.power.tolist()):
        points = slice(None) if len(split.power) == 1 else slice(row, row + 1)
        for user, terms in enumerate(error_terms(tuple(power), bits)):
            errors[points, user] = bit_error_rate(terms, snr[points, user], split.fades)
            floor[row, user] = terms.floor
    return errors, floor
