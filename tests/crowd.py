"""Many visitors editing at once, beside a long study."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

from layouts.controls.form import opening_form
from layouts.controls.scenes import scene_users
from tests.client import Client


def crowd(url, visitors, edits, pause_s, errors=None):
    """The seconds from each edit to its first curves.

    Any error or stranger's result raises, or else ends that visit and is added to ``errors``.
    """

    def visit(number):
        try:
            return _visit(url, number, edits, pause_s)
        except (AssertionError, OSError) as error:
            if errors is None:
                raise
            errors.append(error)
            return []

    colleague = Client(url)
    study = colleague.study("distance", repeats="10000")["run"]
    try:
        with ThreadPoolExecutor(visitors) as pool:
            waits = [wait for waits in pool.map(visit, range(visitors)) for wait in waits]
        assert colleague.look(study)["state"] == "running"
        return waits
    finally:
        colleague.look(study, action="stop")


def _visit(url, number, edits, pause_s):
    client, chance, waits = Client(url), random.Random(number), []
    time.sleep(chance.uniform(0, pause_s))
    for edit in range(edits):
        users = scene_users("scattered", 20)
        own = users["positions"][0] = [0.01 + number / 1000 + edit / 10_000, 0]
        started = time.monotonic()
        frame = client.edit(opening_form({"users": users}))
        while not frame.get("figures"):
            assert frame["state"] == "running", frame
            assert not frame["message"], frame
            assert time.monotonic() < started + 120
            time.sleep(0.1)
            frame = client.ask(run=frame["run"])
        waits.append(time.monotonic() - started)
        assert abs(frame["figures"]["throughput-chart"]["data"][-1]["x"][0] - own[0]) < 1e-7
        looks_until = time.monotonic() + chance.uniform(0.5, 1.5) * pause_s
        while time.monotonic() < looks_until:  # as the page does
            time.sleep(0.25)
            frame = client.ask(run=frame["run"], painted=frame["done"])
            assert frame["state"] in ("running", "done"), frame
            assert not frame["message"], frame
    client.look(frame["run"], action="stop")
    return waits
