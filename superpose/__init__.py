"""Superposition coding against time sharing. The same names as `scheduler` has.

They are loaded at first use, so that the command can start before the engine is imported.
"""

from importlib import import_module

TYPE_CHECKING = False  # `typing` takes longer to import than all the rest

if TYPE_CHECKING:
    from scheduler import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        engine = import_module("scheduler")
        if name == "__all__" or name in engine.__all__:
            return getattr(engine, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *import_module("scheduler").__all__})
