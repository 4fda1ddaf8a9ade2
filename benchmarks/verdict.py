"""How soon the verdict on the opening scene comes in a real browser, and what all of it costs."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from statistics import fmean

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.measure import Row
from benchmarks.release import printed_by, released_source
from layouts.controls.scenes import OPENING_COUNT, scene_users
from scheduler.simulation.execution.warm import warm_up_everything
from superpose import study
from tests.browser import chromium
from tests.browser.driver import Driver
from tests.server import ROOT, Server
from tests.waiting import until

_PATIENCE_S = 600
# Prints the processor time of a whole verdict, map included, and each step's interval.
_WHOLE_VERDICT = """
import json, sys, time
from superpose import study
scene = json.loads(sys.argv[1])
brief = {"repeats": 1, "slots": 20, "warmup": 0, "seed": 2}
brief["traffic"] = {"kind": "files", "offered_mbps": 5, "file_mb": 0.001}
study("verdict", scene | brief)  # compiles. With its own seed, it leaves no answers in a cache
start = time.process_time()
ladder = study("verdict", scene, threads=1).tables["ladder"]
print(json.dumps([time.process_time() - start, list(ladder.gain_ci95)]))
"""


def rows() -> Iterator[Row]:
    """The page first, and then the same verdict from Python beside the release's."""
    warm_up_everything()
    yield from on_a_warm_server()
    yield from on_a_cold_server()
    yield _drive_test()
    yield from _against_the_release()


def on_a_warm_server() -> Iterator[Row]:
    """From the click on Verdict, on a server that has compiled its steps and not yet used them."""
    with _browser_and_server() as page:
        page.painted().reaches("done")
        first, answer, done = _times_of_a_verdict(page)
    yield Row("The first step", first, "s", at_most=1)
    yield Row("The recommendation", answer, "s", at_most=5)
    yield Row("All of it, with the ranges and the alternatives", done, "s", at_most=60)


def on_a_cold_server() -> Iterator[Row]:
    """From the first page, on a server that has compiled only that page's steps."""
    with tempfile.TemporaryDirectory() as cache, _browser_and_server(NUMBA_CACHE_DIR=cache) as page:
        page.painted()
        first, answer, done = _times_of_a_verdict(page)
    yield Row("With nothing compiled: the first step", first, "s", at_most=20)
    yield Row("  The recommendation", answer, "s")
    yield Row("  All of it", done, "s")


@contextmanager
def _browser_and_server(**environment: str) -> Iterator[Driver]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        server = Server(folder)
        server.environment |= environment
        with server:
            path = chromium.find(driver)
            browser = driver.chromium.launch(executable_path=path, args=chromium.QUIET)
            yield Driver(browser, server.url)


def _times_of_a_verdict(page: Driver) -> list[float]:
    """The seconds from a click on Verdict to its first step, its recommendation and its end."""
    conditions: list[Callable[[], object]] = [
        lambda: any("%" in text for text in page[".step .gain"].all_inner_texts()),
        lambda: ": in your cell" in page["#headline"].inner_text(),
        page["#status[data-state=done]"].count,
    ]
    started, seconds = time.perf_counter(), []
    page.page.get_by_role("link", name="Verdict", exact=True).click()
    for condition in conditions:
        until(condition, _PATIENCE_S)
        seconds.append(time.perf_counter() - started)
    return seconds


def _against_the_release() -> Iterator[Row]:
    """The machine's speed wanders, so ours runs again and again for as long as the release's."""
    users = {"kind": "placed", "positions": scene_users("scattered", OPENING_COUNT)["positions"]}
    scene, ours = json.dumps({"users": users}), []
    with released_source() as release, ThreadPoolExecutor(1) as beside:
        theirs = beside.submit(printed_by, release, _WHOLE_VERDICT, scene)
        while not theirs.done():
            ours.append(printed_by(ROOT, _WHOLE_VERDICT, scene))
    (then, wide), narrow = theirs.result(), ours[0][1]
    now = fmean(seconds for seconds, _ in ours[:-1] or ours)  # the last had the machine to itself
    yield Row("Its processor time, with a map", now, "s")
    yield Row("  Over the release's", now / then, "×", at_most=0.25)
    # The release left the mast with antennas mostly idle, so that step had next to no spread.
    for step, name in ((-2, "The deciding step"), (-1, "The step with antennas")):
        yield Row(f"{name}: its interval", 100 * narrow[step], "points", round(100 * wide[step], 2))


def _drive_test() -> Row:
    """Forty users drawn from 500 measured SNRs, on two threads."""
    snr_db = np.random.default_rng(1).normal(12, 8, 500).round(1).tolist()
    users = {"kind": "sampled", "snr_db": snr_db, "count": 40}
    started = time.perf_counter()
    study("verdict", {"users": users, "band": {"subbands": 12}})
    return Row("A drive test with 12 subbands", time.perf_counter() - started, "s", at_most=60)
