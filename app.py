"""Superpose: the ``superpose`` command, and ``server`` for any WSGI server (``app:server``)."""

from functools import cache
from typing import TYPE_CHECKING, Annotated

import typer

from layouts.commands import simulate, study
from scheduler.cli import Dask, commands, plain_errors
from scheduler.settings import Settings

if TYPE_CHECKING:
    from flask import Flask


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
    workers: Annotated[int, typer.Option(min=1, help="Server processes.")] = 2,
    dask: Dask = None,
) -> None:
    """Serve the dashboard."""
    from layouts.serving import serve_forever

    with plain_errors():
        settings = Settings.from_environment().model_copy(update={"dask": dask})
        serve_forever(settings, host, port, workers)


commands.command()(simulate)
commands.command()(study)


def main() -> None:
    """Run the command line."""
    commands(prog_name="superpose")


@cache
def _server() -> "Flask":
    from layouts.application import create_app

    return create_app(Settings.from_environment()).server


def __getattr__(name: str) -> "Flask":
    # Built on first use, so that the other commands load no Dash and touch no data folder.
    if name == "server":
        return _server()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if __name__ == "__main__":
    main()
