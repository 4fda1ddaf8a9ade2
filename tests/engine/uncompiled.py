"""Calls the parts of kernels as plain Python, which costs no compiling and checks each index."""

from functools import cache
from types import FunctionType

import numpy as np

from scheduler.allocation.stack import Slot


def uncompiled(function):
    """As in a kernel, division by zero and overflow pass without a warning."""
    return np.errstate(all="ignore")(_plain(function))


@cache
def _plain(function):
    if not hasattr(function, "py_func"):  # compiling is switched off
        return function
    code, names = function.py_func.__code__, function.py_func.__globals__
    callees = {n: _plain(names[n]) for n in code.co_names if hasattr(names.get(n), "py_func")}
    return FunctionType(code, names | callees, argdefs=function.py_func.__defaults__)


def slot_of(snr, weights):
    snr, weights = np.array(snr, float), np.array(weights, float)
    return Slot(snr, 1 / snr, weights, 1 / weights)
