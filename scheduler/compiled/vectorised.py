"""Passes over all users, in forms that the compiler turns into vector instructions.

A search for the best user, or a list of those who pass a test, would be a scalar loop. So the best
is found as one minimum or maximum with the index in its last bits, and a list as a mask of bits.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from scheduler.compiled import inlined

MASK_BITS = 60  # users in one mask: a multiple of the vector width, with the sign bit free
BIT = 1 << np.arange(MASK_BITS)  # a load is cheaper than a shift by a different count in each lane


def lower(a: float, b: float) -> float:
    """The lower of two numbers, neither of them NaN. A loop over `min` is not vectorised."""
    return min(a, b)


def higher(a: float, b: float) -> float:
    """The higher of two such numbers."""
    return max(a, b)


def _compile_as(function: Callable[[float, float], float], name: str) -> None:
    """In kernels, make ``function`` LLVM's own, with the promise that it meets no NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        own = builder.module.declare_intrinsic(
            name, [double], ir.FunctionType(double, [double] * 2)
        )
        return builder.call(own, arguments, fastmath=("nnan", "nsz"))

    signature = types.float64(types.float64, types.float64)
    compiled: Any = intrinsic(lambda typing_context, a, b: (signature, generate))
    overload(function, inline="always")(lambda a, b: lambda a, b: compiled(a, b))


_compile_as(lower, "llvm.minnum")
_compile_as(higher, "llvm.maxnum")


@inlined
def as_index(index: int) -> int:
    """The same index, which the compiler now knows not to count from an array's end."""
    return index & (2**31 - 1)


@inlined
def lowest_bit(mask: int) -> int:
    """The place of the lowest set bit of a positive ``mask``, read off a float's exponent."""
    return (np.float64(mask & -mask).view(np.int64) >> 52) - 1023  # type: ignore[return-value]


@inlined
def index_bits(size: int) -> int:
    """A mask of as many low bits as an index below ``size`` needs."""
    return (2 << ((np.float64(size).view(np.int64) >> 52) - 1023)) - 1  # type: ignore[return-value]


@inlined
def marked(value: float, index: int, mask: int) -> float:
    """A finite value with an index in its last bits, so that one minimum or maximum gives both.

    That blurs the value by ``mask`` units in the last place: 1e-14 of it, for 50 users.
    """
    return float(np.int64(np.float64(value).view(np.int64) & ~mask | index).view(np.float64))


@inlined
def mark_of(value: float, mask: int) -> int:
    """The index in a `marked` value."""
    return as_index(int(np.float64(value).view(np.int64) & mask))
