"""Calls the parts of kernels as plain Python, which costs no compiling and checks each index."""

from functools import cache
from types import FunctionType

import numpy as np

from scheduler.allocation.stack import Slot
from scheduler.compiled.steps import GO_ON


def uncompiled(function, **stand_ins):
    """As in a kernel, division by zero and overflow pass without a warning.

    ``stand_ins`` replace functions by name, for every caller in this function's module.
    """
    plain = _with_stand_ins(function, stand_ins) if stand_ins else _plain(function)
    return np.errstate(all="ignore")(plain)


def _with_stand_ins(function, stand_ins):
    module, names = getattr(function, "py_func", function).__globals__, {}
    for name, value in module.items():
        plain = getattr(value, "py_func", value)
        if isinstance(plain, FunctionType) and plain.__globals__ is module:
            names[name] = FunctionType(plain.__code__, names, argdefs=plain.__defaults__)
        else:
            names[name] = value if plain is value else _plain(value)
    names |= stand_ins
    return names[function.__name__]


def run_step(step, row=0, now=0, **stand_ins):
    assert uncompiled(step.code, **stand_ins)(row, now, *step.arguments) == GO_ON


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
