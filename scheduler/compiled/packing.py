"""Arguments as a row of 64-bit words, so that compiled code can be handed them by one address.

A number takes one word, an array its address and then its shape, and a tuple its members' words.
"""

import ctypes
import struct
from collections.abc import Hashable, Iterator
from itertools import count
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from scheduler.arrays import Ints

_WORD = ir.IntType(64)


def pack(values: tuple[Any, ...]) -> tuple[Hashable, Ints]:
    """The layout and the words of numbers, booleans, contiguous arrays, and tuples of these.

    Two layouts are equal only if numba gives the values the same type. The arrays must outlive
    the words.
    """
    layout: list[object] = []
    words: list[int] = []
    _pack_into(values, layout, words)
    return tuple(layout), np.array(words, np.int64)


def _pack_into(values: tuple[Any, ...], layout: list[object], words: list[int]) -> None:
    layout += type(values), len(values)
    for value in values:
        kind = type(value)
        if kind is np.ndarray and value.flags.c_contiguous:
            layout += value.dtype, value.ndim
            words += _address(value), *value.shape
        elif isinstance(value, tuple):
            _pack_into(value, layout, words)
        elif isinstance(value, int | float):
            layout.append(kind.__name__)
            words += (
                struct.unpack("q", struct.pack("d", value)) if isinstance(value, float) else [value]
            )
        else:
            raise TypeError(f"a compiled step cannot take {value!r:.60}")


def _address(array: NDArray[Any]) -> int:
    if array.dtype.names or not array.size:
        return array.ctypes.data
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data))  # faster


def unpacker(packed_type: types.Type) -> Any:
    """A function for compiled code, from the address of the words to the value of this type."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.inttoptr(arguments[0], _WORD.as_pointer())
        words = (builder.load(builder.gep(first, [_WORD(n)])) for n in count())
        return _read(context, builder, packed_type, words)

    return intrinsic(lambda typing_context, address: (packed_type(types.int64), generate))


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = [_read(context, builder, member, words) for member in kind.types]  # type: ignore[attr-defined]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        data = builder.inttoptr(next(words), array.data.type)
        shape = [next(words) for _ in range(kind.ndim)]
        strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        populate_array(array, data, shape, strides, strides[-1], meminfo=None)
        return array._getvalue()
    if isinstance(kind, types.Float):
        return builder.bitcast(next(words), ir.DoubleType())
    return context.cast(builder, next(words), types.int64, kind)
