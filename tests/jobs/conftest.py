import pytest

from scheduler.jobs.runner import Runner
from scheduler.jobs.store import Store
from scheduler.limits import Limits


@pytest.fixture
def worker(tmp_path):
    """Makes runners that share one store, as gunicorn's workers do."""
    runners = []

    def make(**limits):
        runners.append(Runner(Store(tmp_path, Limits(**limits))))
        runners[-1].start()
        return runners[-1]

    yield make
    for runner in runners:
        runner.close()
