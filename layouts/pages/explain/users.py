"""What the Explain page calls users: by name if they have one, else by number."""

from collections.abc import Sequence

from layouts.figures.envelope import ShownSlot
from layouts.figures.style import as_text


class NamedSlot(ShownSlot):
    """A slot whose users may have names. An empty name stands for none."""

    names: Sequence[str] = ()

    @classmethod
    def of(cls, slot: ShownSlot, names: Sequence[str]) -> "NamedSlot":
        """The slot, with a name for each user."""
        named = cls(*slot)
        named.names = names
        return named

    def name(self, user: int) -> str:
        return self.names[user] or super().name(user)

    def for_charts(self) -> "NamedSlot":
        """The same, with names that Plotly does not read as markup."""
        return self.of(self, [as_text(name) for name in self.names])


def listed(users: Sequence[tuple[int, str]]) -> str:
    """Users, each a number and a name, within a sentence.

    >>> listed([(1, ""), (4, "")]), listed([(1, "Ann"), (2, "Bo"), (3, "")]), listed([])
    ('users 1 and 4', 'Ann, Bo and user 3', 'nobody')
    """
    words = [name or f"user {number}" for number, name in users]
    if len(words) < 2:
        return words[0] if words else "nobody"
    if not any(name for _, name in users):
        words = [f"users {users[0][0]}", *(str(number) for number, _ in users[1:])]
    return f"{', '.join(words[:-1])} and {words[-1]}"
