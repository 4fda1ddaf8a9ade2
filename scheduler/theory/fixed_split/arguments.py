"""What `fixed_split` accepts, and what it says when it refuses."""

from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from scheduler.arrays import Floats
from scheduler.theory.fixed_split.bit_errors import BITS
from scheduler.wording import counted

MOST_USERS = 1_000
MOST_ROWS = 1_000_000  # points × users
MOST_BITS = 24  # in a symbol, of all layers together
MOST_SYMBOLS = 2**32  # points × the size of the superposed constellation
MOST_DB = 200
MOST_RATE = 100

_SUM_TOLERANCE = 1e-6  # enough for shares in single precision
_SPELLINGS = BITS | {"4qam": 2} | {f"qam{2**bits}": bits for bits in BITS.values()}


class Split(NamedTuple):
    """Checked arguments."""

    snr_db: Floats  # (points, users)
    power: Floats  # (points, users), or (1, users) for all points
    rates: Floats | None  # (users,)
    bits: tuple[int, ...] | None
    fades: bool
    residual: float
    is_curve: bool


def checked(
    mean_snr_db: Any, power: Any, rates: Any, modulation: Any, fading: Any, sic_residual: Any
) -> Split:
    """Raises a `ValueError` that names the argument."""
    shares = _shares(power)
    users = shares.shape[-1]
    snr_db = _for_each_user("mean_snr_db", mean_snr_db, users, -MOST_DB, MOST_DB)
    if snr_db.ndim == shares.ndim == 2 and len(snr_db) != len(shares):
        raise ValueError(
            f"mean_snr_db has {counted(len(snr_db), 'point')}, but power has {len(shares):,}"
        )
    points = max(snr_db.size, shares.size) // users
    if points * users > MOST_ROWS:
        raise ValueError(
            f"mean_snr_db and power make {points * users:,} rows, and the limit is {MOST_ROWS:,}"
        )
    if rates is not None:
        rates = _for_each_user("rates", rates, users, 0, MOST_RATE)
        if rates.ndim > 1:
            raise ValueError("rates must be one number, or one for each user")
    if not (isinstance(fading, str) and fading.lower() in ("rayleigh", "none")):
        raise ValueError(f"fading must be 'rayleigh' or 'none', not {fading!r:.40}")
    is_number = isinstance(sic_residual, Real) and not isinstance(sic_residual, bool)
    if not (is_number and 0 <= sic_residual <= 1):
        raise ValueError(f"sic_residual must be a number from 0 to 1, not {sic_residual!r:.40}")
    return Split(
        snr_db=np.full((points, users), snr_db),
        power=shares.reshape(-1, users),
        rates=rates,
        bits=None if modulation is None else _bits(modulation, users, points),
        fades=fading.lower() == "rayleigh",
        residual=float(sic_residual),
        is_curve=2 in (snr_db.ndim, shares.ndim),
    )


def _numbers(name: str, values: Any) -> Floats:
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must have the same number of users at each point") from None
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must hold real numbers")
    if array.ndim > 2 or not array.size:
        raise ValueError(
            f"{name} must have the shape (users,) or (points, users) and not be empty, "
            f"but has {array.shape}"
        )
    return array.astype(float)


def _shares(power: Any) -> Floats:
    shares = np.atleast_1d(_numbers("power", power))
    if shares.shape[-1] > MOST_USERS:
        raise ValueError(f"power has {shares.shape[-1]:,} users, and the limit is {MOST_USERS:,}")
    if not (shares.min() >= 0 and shares.max() <= 1 + _SUM_TOLERANCE):
        raise ValueError("power must hold shares from 0 to 1 that add up to 1")
    totals = shares.sum(axis=-1, keepdims=True)
    worst = int(np.abs(totals - 1).argmax())
    if abs(totals.flat[worst] - 1) > _SUM_TOLERANCE:
        where = f" at point {worst}" if shares.ndim == 2 else ""
        raise ValueError(f"power must add up to 1, but adds up to {totals.flat[worst]:.7g}{where}")
    return shares


def _for_each_user(name: str, values: Any, users: int, low: float, high: float) -> Floats:
    array = _numbers(name, values)
    if array.ndim == 0:
        array = np.full(users, array)
    if array.shape[-1] != users:
        is_sweep = name == "mean_snr_db" and array.shape[-1] > users
        hint = ". For a curve, give it the shape (points, users)" if is_sweep else ""
        raise ValueError(_unlike(name, array.shape[-1], users) + hint)
    if not (array.min() >= low and array.max() <= high):
        raise ValueError(f"{name} must lie from {low} to {high}")
    return array


def _unlike(name: str, length: int, users: int) -> str:
    return f"{name} has a length of {length:,}, but power has {counted(users, 'user')}"


def _bits(modulation: Any, users: int, points: int) -> tuple[int, ...]:
    is_list = isinstance(modulation, Iterable) and not isinstance(modulation, str)
    bits = tuple(map(_bits_of, modulation if is_list else [modulation] * users))
    if len(bits) != users:
        raise ValueError(_unlike("modulation", len(bits), users))
    total = sum(bits)
    if total > MOST_BITS:
        raise ValueError(
            f"modulation puts {total:,} bits in a symbol, of all layers together, and the limit is "
            f"{MOST_BITS}: three users of 256qam, or twelve of qpsk"
        )
    if points << total > MOST_SYMBOLS:
        raise ValueError(
            f"modulation puts {total} bits in a symbol, for which the limit is "
            f"{MOST_SYMBOLS >> total:,} points, not {points:,}"
        )
    return bits


def _bits_of(name: Any) -> int:
    spelling = name.lower().replace("-", "").replace(" ", "") if isinstance(name, str) else None
    if spelling not in _SPELLINGS:
        raise ValueError(f"modulation must be one of {', '.join(BITS)}, not {name!r:.40}")
    return _SPELLINGS[spelling]
