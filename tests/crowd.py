"""Many visitors editing at once, beside a long study."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

from layouts.controls.form import opening_form
from layouts.controls.scenes import scene_users
from tests.client import Client


def crowd(url, visitors, edits, pause_s, errors=None, link=None):
    """The seconds from each edit to its first curves.

    Any error or stranger's result raises, or else ends that visit and is added to ``errors``.
    With a ``link``, the visitors are a room: all open it first, and no study runs beside them.
    """

    def visit(number):
        try:
            return _visit(url, number, edits, pause_s, link)
        except (AssertionError, OSError) as error:
            if errors is None:
                raise
            errors.append(error)
            return []

    def visit_all():
        with ThreadPoolExecutor(visitors) as pool:
            return [wait for waits in pool.map(visit, range(visitors)) for wait in waits]

    if link:
        return visit_all()
    colleague = Client(url)
    study = colleague.study("distance", repeats="10000")["run"]
    try:
        waits = visit_all()
        assert colleague.look(study)["state"] == "running"
        return waits
    finally:
        colleague.look(study, action="stop")


def _visit(url, number, edits, pause_s, link):
    client, chance, waits = Client(url), random.Random(number), []
    watch = _watch_like_the_page if link else _watch_impatiently
    time.sleep(chance.uniform(0, pause_s))
    if link:
        started = time.monotonic()
        client.get("")
        route = {"path": "/", "query": {"s": link}, "parts": {}, "visit": 1}
        opening = client.post("_page", json=route).json()["start"]["opening"]
        frame = first_curves(client, opening["form"])
        waits.append(time.monotonic() - started)
        watch(client, frame, chance.uniform(0.5, 1.5) * pause_s)
    for edit in range(edits):
        users = scene_users("scattered", 20)
        own = users["positions"][0] = [0.01 + number / 1000 + edit / 10_000, 0]
        started = time.monotonic()
        frame = first_curves(client, opening_form({"users": users}))
        waits.append(time.monotonic() - started)
        assert abs(frame["figures"]["throughput-chart"]["data"][-1]["x"][0] - own[0]) < 1e-7
        watch(client, frame, chance.uniform(0.5, 1.5) * pause_s)
    client.look(frame["run"], action="stop")
    return waits


def first_curves(client, form):
    started = time.monotonic()
    frame = client.edit(form, asks_again=True)
    while not frame.get("figures"):
        assert frame["state"] == "running", frame
        assert not frame.get("message"), frame
        assert time.monotonic() < started + 120
        time.sleep(0.1)
        run = frame.get("run")
        frame = client.ask(run=run, form=None if run else form)
    return frame


def _watch_impatiently(client, frame, seconds):
    """Ask for news four times a second, whatever the server says, and also once the run is done."""
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        time.sleep(0.25)
        frame = _news(client, frame)


def _watch_like_the_page(client, frame, seconds):
    until = time.monotonic() + seconds
    while frame["state"] == "running":
        if time.monotonic() + (wait_s := max(250, frame.get("waitMs", 0)) / 1000) > until:
            break
        time.sleep(wait_s)
        frame = _news(client, frame)
    time.sleep(max(until - time.monotonic(), 0))


def _news(client, frame):
    frame = client.ask(run=frame["run"], painted=frame["done"])
    assert frame["state"] in ("running", "done"), frame
    assert not frame["message"], frame
    return frame
