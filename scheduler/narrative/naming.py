"""How findings and warnings name schedulers and users."""

from collections.abc import Sequence

from scheduler.results.comparison import Comparison
from scheduler.scenario import Scenario
from scheduler.scenario.plain_names import named
from scheduler.wording import listed

MOST_NAMED = 5


def name_in(comparison: Comparison, index: int | None) -> str:
    """A scheduler's name for a message."""
    return named(comparison.name(index), comparison.statistics.scenario)


def named_users(scenario: Scenario, users: Sequence[int]) -> str:
    """'Users 1 and 2', or their names."""
    who = listed([scenario.user_label(user, "") for user in users], MOST_NAMED)
    is_numbered = scenario.user_label(users[0], "").isdecimal()
    return f"User{'s' * (len(users) > 1)} {who}" if is_numbered else who


def share_of_users(share: float) -> str:
    """In percent, and never rounded to none."""
    return f"{share:.0%}" if share >= 0.01 else f"{100 * share:.1g}%"
