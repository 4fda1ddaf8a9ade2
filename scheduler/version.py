"""The version of the distribution."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.1.0"


def build() -> str:
    """The version with a digest of the engine's source: equal builds give equal numbers."""
    return f"{__version__}+{_digest()}"


@cache
def _digest() -> str:
    sources = (
        path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.rglob("*.py"))
    )
    return hashlib.sha256("".join(sorted(sources)).encode()).hexdigest()[:8]
