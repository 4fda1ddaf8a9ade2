"""How kernels are compiled and cached.

A kernel allocates nothing and holds no lock on the interpreter, so threads run kernels side by
side. None lets the compiler reorder or fuse arithmetic, so the vector width changes no result. With
``NUMBA_DISABLE_JIT=1`` they run as plain Python.
"""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str:
    """A folder named after the source of all kernels.

    numba notices a change only in a kernel's own file, and would go on using a cached caller
    of an edited function.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"scheduler.compiled" in source:
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("superpose")
    return str(Path(root) / f"kernels-{digest.hexdigest()[:16]}")


_CACHE_FOLDER = _cache_folder()


def _compile(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, _CACHE_FOLDER
    try:
        # Without numba's runtime (_nrt) passing an array costs no atomic reference counting.
        jit: Any = numba.njit
        return cast(Function, jit(error_model="numpy", _nrt=False, **options)(function))
    finally:
        config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    return _compile(function, nogil=True, cache=True, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inlined_by_numba(function: Function) -> Function:
    """Inline a function before numba infers its types.

    LLVM optimises each level of calls again, so this compiles sooner than `inlined` for a function
    that calls many others.
    """
    return _compile(function, inline="always")


def not_inlined(function: Function) -> Function:
    """Compile a function that only kernels call, and that is too long or rare to inline."""
    return _compile(function, forceinline=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
