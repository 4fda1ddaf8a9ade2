"""Names for the array types, aligned arrays, and the step between decibels and linear values."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Record = Any  # one row of a structured array, which a kernel changes in place

_CACHE_LINE = 64  # bytes


def aligned(array: NDArray[Any]) -> NDArray[Any]:
    """A copy that starts on a cache line. A vector that straddles two is slow to store."""
    room = np.empty(array.nbytes + _CACHE_LINE, np.uint8)
    copy = np.ndarray(array.shape, array.dtype, room, -room.ctypes.data % _CACHE_LINE)
    copy[...] = array
    return copy


def from_db(decibels: ArrayLike) -> Floats:
    """A power ratio from its value in dB."""
    return np.asarray(10.0 ** (np.asarray(decibels, dtype=float) / 10.0))


def to_db(ratio: ArrayLike) -> Floats:
    """A positive power ratio in dB."""
    return np.asarray(10.0 * np.log10(np.asarray(ratio, dtype=float)))
