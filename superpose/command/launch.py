"""The start of the command. It imports little, so that Ctrl-C is quiet from the first moment."""

import codecs
import gc
import io
import sys

from superpose.command.interrupts import exit_at_once_on_interrupt

# Imports, the compiler and a server's frames make many objects, and little garbage in circles.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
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
    exit_at_once_on_interrupt()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    codecs.register_error("superpose", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="superpose")

    from superpose.command.main import main as run

    run()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Stand-ins for what the output's encoding lacks, as a Windows code page lacks the minus."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letters = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end
