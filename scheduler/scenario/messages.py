"""Messages that name settings, and the remedies that go with them.

A message is text with *marks* in it. Each front end words the marks in its own way: Python and the
command give a setting's path, which is what one types there, and the page gives its title. Marks
are set off by control characters, which no name of a user or a scheduler may hold.

Words made by `either` have two wordings: the field's terms, which everything gets unless it asks
otherwise, and plain words for the page.
"""

import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, get_args

Form = Literal["setting", "value", "needed", "refused", "code"]

_MARK = re.compile(f"\x02({'|'.join(get_args(Form))})\x1f(.*?)\x1f(.*?)\x03")
_EITHER = re.compile("\x0e(.*?)\x1e(.*?)\x0f")

Wording = Callable[[str], str]  # `technically` or `plainly`


class Mark(NamedTuple):
    """A place in a message where a setting is named."""

    form: Form
    path: str
    value: str = ""

    def __str__(self) -> str:
        return f"\x02{self.form}\x1f{self.path}\x1f{self.value}\x03"


class Remedy(NamedTuple):
    """A change that would mend a fault."""

    action: str = ""  # in a few words, for a button
    change: dict[str, Any] = {}  # noqa: RUF012  # new values, by their paths in the scenario
    reason: str = ""


def setting(path: str) -> str:
    """A setting's name.

    >>> in_code(f"Lower {setting('link.evm')}, or take {with_value('link.curve', 'qam')}")
    'Lower link.evm, or take link.curve qam'
    """
    return str(Mark("setting", path))


def with_value(path: str, value: object) -> str:
    """A setting and its present value."""
    return str(Mark("value", path, str(value).removesuffix(".0")))


def to_be(path: str, *choices: str) -> str:
    """A setting and the choices that it would need to have."""
    return str(Mark("needed", path, " or ".join(choices)))


def cannot_be(path: str, value: str) -> str:
    """The start of a refusal of this value."""
    return str(Mark("refused", path, value))


def only_in_code(text: str, path: str = "") -> str:
    """Words that only help those who type paths."""
    return str(Mark("code", path, text))


def aside(path: str) -> str:
    """A path in brackets, after words that already name the setting."""
    return only_in_code(f" ({path})", path)


def either(technical: str, plain: str) -> str:
    """Words that the page puts more plainly.

    >>> message = capitalised(f"{either('time sharing', 'taking turns')} is slow")
    >>> technically(message), plainly(message)
    ('Time sharing is slow', 'Taking turns is slow')
    """
    return technical if technical == plain else f"\x0e{technical}\x1e{plain}\x0f"


def technically(message: str) -> str:
    """The message in the field's terms. Marks of settings stay."""
    return _EITHER.sub(r"\1", message)


def plainly(message: str) -> str:
    """The message in the page's plain words. Marks of settings stay."""
    return _EITHER.sub(r"\2", message)


def capitalised(message: str) -> str:
    """The message with a capital at its start, in both wordings."""
    if found := _EITHER.match(message):
        return either(*map(capitalised, found.groups())) + message[found.end() :]
    return message[:1].upper() + message[1:]


def worded(message: str, word: Callable[[Mark], str]) -> str:
    """The message with each of its marks put into words."""
    return _MARK.sub(lambda found: word(Mark._make(found.groups())), technically(message))


def in_code(message: str) -> str:
    """The message as Python and the command give it."""
    forms = {
        "setting": "{path}",
        "value": "{path} {value}",
        "needed": "{path} to be {value}",
        "refused": "cannot be {value}",
        "code": "{value}",
    }
    return worded(message, lambda mark: forms[mark.form].format(**mark._asdict()))


def paths_in(message: str) -> list[str]:
    """The paths of the settings that a message names, in order."""
    return list(dict.fromkeys(path for _, path, _ in _MARK.findall(message) if path))
