"""The page in Chromium, with the server on the same machine."""

import statistics
import tempfile
from collections.abc import Iterator

from playwright.sync_api import sync_playwright

from benchmarks.measure import Row
from layouts.controls.form import form_of
from scheduler import Scenario
from tests.browser import chromium
from tests.browser.driver import Driver
from tests.reference import EIGHT_USERS
from tests.server import Server
from tests.waiting import until

_DRAGS, _FEWER_DRAGS = 21, 9
_COMPILING_MS = 300_000
_REPEATS_OF_A_HEAVY_SCENE = 10  # each drag waits for the run before it to end

# From the release of the pointer to the end of the first frame in which a curve has a new shape.
_TIME_NEXT_DRAG = """() => {
  const chart = document.querySelector("#throughput-chart .js-plotly-plot");
  const lines = () => [...chart.querySelectorAll(".js-line")];
  const shapes = () => lines().map((line) => line.getAttribute("d")).join();
  window.waited = new Promise((resolve) =>
    addEventListener("pointerup", (release) => {
      const before = shapes();
      new MutationObserver((_, observer) => {
        if (shapes() === before) return;
        observer.disconnect();
        requestAnimationFrame(() =>
          setTimeout(() => resolve(performance.now() - release.timeStamp)));
      }).observe(chart, {subtree: true, attributes: true, childList: true});
    }, {once: true, capture: true}));
}"""
# The same from a change of the settings, as a ready choice or a cure makes it.
_TIME_EDIT = """(changes) => new Promise((resolve) => {
  const start = performance.now();
  document.querySelector("#throughput-chart .js-plotly-plot").once("plotly_afterplot", () =>
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start))));
  superpose.scene.change(changes, {title: "An edit"});
})"""
_COUNT_FRAMES = """() => {
  window.frameTimes = [];
  const next = (time) => { frameTimes.push(time); requestAnimationFrame(next); };
  requestAnimationFrame(next);
}"""


def rows() -> Iterator[Row]:
    """How soon curves follow a drag, and how smooth a drag is."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder) as server,
        sync_playwright() as driver,
    ):
        browser = driver.chromium.launch(executable_path=chromium.find(driver), args=chromium.QUIET)
        cell = Driver(browser, server.url, reduced_motion="no-preference").painted()
        yield Row("Drag to new curves, the opening scene: median", _median_ms(cell), "ms", 150)
        _scatter(cell, 50)
        waits = sorted(_drag_to_curves_ms(cell, 10 + drag) for drag in range(_DRAGS))
        yield Row("Drag to new curves, 50 users: median", statistics.median(waits), "ms", 250)
        yield Row(f"Drag to new curves: slowest of {_DRAGS}", waits[-1], "ms", at_most=500)
        yield from _with_more_resources(cell)
        yield Row(
            "Dragging among 1,000 users, while they run", _frame_rate(cell), "frames/s", None, 50
        )
        what = "Edit to first figures, 8 users downloading 20 Mbit/s: median"
        yield Row(what, _edit_with_downloads_ms(cell), "ms", 500)


def _with_more_resources(cell: Driver) -> Iterator[Row]:
    cell.set("repeats", _REPEATS_OF_A_HEAVY_SCENE)
    cell.set("band-subbands", 12)
    yield Row("Drag to new curves, 50 users, 12 subbands: median", _median_ms(cell), "ms", 500)
    cell.set("band-subbands", 1)
    _scatter(cell, 20).set("antennas-count", 4)
    yield Row("Drag to new curves, 20 users, 4 antennas: median", _median_ms(cell), "ms", 1000)
    _tick(cell, "rsma")
    yield Row("The same with rate splitting ticked: median", _median_ms(cell), "ms", 1000)
    _tick(cell, "rsma")
    cell.set("antennas-count", 1)
    cell.set("repeats", 200)


def _scatter(cell: Driver, users: int) -> Driver:
    """Users who were dragged are the visitor's own, and make way only for a ready scene."""
    cell["#scene-size"].fill(str(users))
    cell.page.get_by_role("button", name="Scattered").click()
    return cell.has_users(users)


def _tick(cell: Driver, rule: str) -> None:
    """Tick or untick a scheduler, and wait until the chart shows the change."""
    before = len(cell.curves())
    cell.unfolded(f"#schedulers input[value={rule}]").click()
    until(lambda: len(cell.curves()) != before, _COMPILING_MS / 1000)


def _edit_with_downloads_ms(cell: Driver) -> float:
    """With the paper's five schedulers. Each edit is a new seed."""
    downloads = {"kind": "files", "offered_mbps": 20}
    cell.open("", form_of(Scenario(users=EIGHT_USERS, traffic=downloads, repeats=200)))
    waits = []
    for seed in range(2, 2 + _FEWER_DRAGS):
        cell["#status .status-text"].filter(has_text="Repeat").wait_for(timeout=_COMPILING_MS)
        cell["#stop"].click()
        cell.reaches("stopped").page.wait_for_timeout(300)
        waits.append(cell.page.evaluate(_TIME_EDIT, {"set-seed": str(seed)}))
    return float(statistics.median(waits))


def _median_ms(cell: Driver) -> float:
    cell["#status[data-state=done]"].wait_for(timeout=_COMPILING_MS)
    return statistics.median(_drag_to_curves_ms(cell, 10 + drag) for drag in range(_FEWER_DRAGS))


def _drag_to_curves_ms(cell: Driver, user: int) -> float:
    cell.painted().reaches("done").page.wait_for_timeout(300)
    cell.page.evaluate(_TIME_NEXT_DRAG)
    x, y = cell.positions()[user]
    cell.drag(user, 0.8 * x, 0.8 * y)
    return float(cell.page.evaluate("waited"))


def _frame_rate(cell: Driver) -> float:
    _scatter(cell, 1000).painted()
    mouse = cell.page.mouse
    mouse.move(*cell.point(*cell.positions()[900]))
    mouse.down()
    cell.page.evaluate(_COUNT_FRAMES)
    mouse.move(*cell.point(0, 0), steps=200)
    times = cell.page.evaluate("frameTimes")
    mouse.up()
    return float(1000 * (len(times) - 1) / (times[-1] - times[0]))
