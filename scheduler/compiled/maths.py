"""Logarithms in a form that the compiler turns into vector instructions.

A call to the C library's ``log`` stops a loop from being vectorised. Here ``x = 2^e m`` with
``m`` within a factor of sqrt(2) of 1, and ``ln m = 2 atanh(t)`` with ``t = (m - 1) / (m + 1)``.
The polynomials are Chebyshev fits to that series, accurate to the last bits of their type.
"""

import math

import numpy as np

from scheduler.compiled import inlined

LN_2 = math.log(2.0)

_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ONE = int(np.float64(1.0).view(np.int64))
_TWO_TO_52 = int(np.float64(2.0**52).view(np.int64))
_ROOT_HALF_32 = int(np.float32(math.sqrt(0.5)).view(np.int32))


@inlined
def shannon_rate(snr: float) -> float:
    """``log2(1 + snr)`` for a finite ``snr >= 0``, to full precision also near 0."""
    bits = np.float64(1.0 + snr).view(np.int64) + (_ONE - _ROOT_HALF)
    biased = np.int64(np.uint64(bits) >> np.uint64(52))
    exponent = np.int64(biased | _TWO_TO_52).view(np.float64) - (2.0**52 + 1023.0)
    mantissa = np.int64((bits & (2**52 - 1)) + _ROOT_HALF).view(np.float64)
    excess = snr if exponent == 0.0 else mantissa - 1.0
    t = excess / (2.0 + excess)
    u = t * t
    v = u * u
    even = 0.666666666666667 + v * (
        0.28571428625975487 + v * (0.18182889125261723 + v * 0.14616449685043406)
    )
    odd = 0.39999999999899505 + v * (0.2222221113479508 + v * 0.15331721600556042)
    return float(exponent + t * (2.0 + u * even + v * odd) * (1.0 / LN_2))


@inlined
def reduce32(x: np.float32) -> tuple[np.int32, np.float32]:
    """``e`` and ``t`` of a positive, normal single-precision number."""
    one = np.float32(1.0)
    bits = np.int32(np.float32(x).view(np.int32) - _ROOT_HALF_32)
    mantissa = np.int32((bits & (2**23 - 1)) + _ROOT_HALF_32).view(np.float32)
    return np.int32(bits >> 23), (mantissa - one) / (mantissa + one)


@inlined
def log32(e: np.int32, t: np.float32) -> np.float32:
    """The natural logarithm of the number that `reduce32` was given."""
    u = t * t
    series = np.float32(0.66666685) + u * (np.float32(0.3998878) + u * np.float32(0.2957995))
    return np.float32(np.float32(e) * np.float32(LN_2) + t * (np.float32(2.0) + u * series))
