"""A program that reads a MAT file on standard input, and writes its arrays as an npz file.

Its one argument is the most bytes that the arrays may have. It imports nothing of Superpose, so
that it starts quickly.
"""

import contextlib
import io
import sys
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.io import loadmat

_MOST_MEMORY = 2 * 2**30
_MOST_LEVELS = 32
_TOO_LARGE = 3


def _arrays(name: str, value: Any, level: int = 0) -> Iterator[tuple[str, Any]]:
    if level > _MOST_LEVELS:
        raise RecursionError
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.ravel())
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {key: [item.get(key) for item in value] for key in value[0]}  # an array of structs
    if isinstance(value, dict):
        for key, item in value.items():
            # A field goes by its own name, unless that of its struct says which link it is of.
            is_link = name.lower() in ("ul", "dl", "uplink", "downlink")
            if not key.startswith("__"):
                yield from _arrays(f"{name}.{key}" if is_link else key, item, level + 1)
    elif isinstance(value, list) and not all(np.isscalar(item) for item in value):
        for number, item in enumerate(value, 1):
            yield from _arrays(f"{name} {number}", item, level + 1)
    elif not (array := np.asarray(value)).dtype.hasobject:
        yield name, array


def main() -> None:
    """Convert, within a limit on memory where the system has such."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    file: Any = io.BytesIO(sys.stdin.buffer.read())
    variables = loadmat(file, simplify_cells=True)
    found = list(_arrays("", variables))
    if sum(array.nbytes for _, array in found) > int(sys.argv[1]):
        sys.exit(_TOO_LARGE)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, array in found:
            while f"{name}.npy" in archive.namelist():
                name += "'"
            with archive.open(f"{name}.npy", "w") as stream:
                np.save(stream, array, allow_pickle=False)
    sys.stdout.buffer.write(out.getvalue())


if __name__ == "__main__":
    main()
