"""Superpose: the ``superpose`` command, and ``server`` for any WSGI server (``app:server``)."""

# Little is imported here: until `main` starts, Ctrl-C would print a traceback.
from functools import cache

from superpose.command.launch import main

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flask import Flask


@cache
def _server() -> "Flask":
    from layouts.server.application import create_app
    from scheduler.settings import Settings

    return create_app(Settings.from_environment()).server


def __getattr__(name: str) -> "Flask":
    # Built on first use, so that the other commands load no Dash and touch no data folder.
    if name == "server":
        return _server()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if __name__ == "__main__":
    main()
