"""A warning about a run. (``Warning`` is a name of Python's own.)"""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel

from scheduler.scenario import Scenario
from scheduler.wording import listed

MOST_NAMED = 5


class Caution(BaseModel):
    """Why the numbers may mislead, and what to change."""

    kind: str
    text: str
    action: str = ""  # the cure in a few words, for a button
    change: dict[str, Any] = {}  # the cure: new values by their paths in the scenario


def named_users(scenario: Scenario, users: Sequence[int]) -> str:
    """'Users 1 and 2', or their names."""
    who = listed([scenario.user_label(user, "") for user in users], MOST_NAMED)
    is_numbered = scenario.user_label(users[0], "").isdecimal()
    return f"User{'s' * (len(users) > 1)} {who}" if is_numbered else who


def share_of_users(share: float) -> str:
    """In percent, and never rounded to none."""
    return f"{share:.0%}" if share >= 0.01 else f"{100 * share:.1g}%"
