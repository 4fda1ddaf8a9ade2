import sys

import pytest

from layouts.export.files import result_csv
from scheduler import simulate
from tests.rigged import HELD_SEED

collect_ignore_glob = [] if sys.platform == "linux" else ["test_*.py"]  # they look into /proc

HELD = {"users": {"count": 20}, "repeats": 12, "seed": HELD_SEED}
SMALL = {"users": {"count": 5}, "repeats": 4, "slots": 500}
ENDLESS = {"users": {"count": 5}, "repeats": 4, "slots": 10**9}


@pytest.fixture(scope="session")
def undisturbed():
    """The table of users of HELD, as bytes."""
    return result_csv(simulate(HELD), "users")
