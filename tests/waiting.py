import time


def until(condition, seconds=60):
    """The first true value of ``condition()``. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if value := condition():
            return value
        time.sleep(0.02)
    raise AssertionError(f"nothing happened in {seconds} s")
