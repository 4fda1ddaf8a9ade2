"""The start of the command. It imports little, so that Ctrl-C is quiet from the first moment."""

import codecs
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_INTERRUPTED = 128 + signal.SIGINT
_IN_ASCII = {
    "−": "-",
    "–": "-",
    "—": "-",
    "±": "+/-",
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "…": "...",
    "’": "'",
    "“": '"',
    "”": '"',
    "·": "-",
    "α": "alpha",
    "ν": "nu",
}


def main() -> None:
    """Run the command line."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _exit_at_once)
    codecs.register_error("superpose", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="superpose")

    from superpose.command.main import main as run

    run()


@contextmanager
def cleaning_up_on_interrupt() -> Iterator[None]:
    """Around work that has something to undo: here Ctrl-C raises `KeyboardInterrupt` as usual."""
    if signal.getsignal(signal.SIGINT) is not _exit_at_once:
        yield
        return

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, _exit_at_once)  # a second Ctrl-C waits for nothing
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, _exit_at_once)


def _exit_at_once(*_: object) -> None:
    # An exception could land in an import or in the compiler, which print it or swallow it.
    os._exit(_INTERRUPTED)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Stand-ins for what the output's encoding lacks, as a Windows code page lacks the minus."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letters = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end
