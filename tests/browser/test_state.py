"""Nothing that a visitor sets is lost, and nothing stale looks current."""

import secrets
from contextlib import contextmanager
from functools import partial

import pytest
from playwright.sync_api import expect

from layouts.controls.form import form_of
from scheduler import Scenario
from scheduler.jobs.store import Store
from tests.browser.test_files import drop
from tests.browser.walk import SMALL, Walk
from tests.waiting import until

OWN = SMALL | {"users": {"kind": "placed", "positions": [[0.3, 0], [-0.8, 0]]}}
NO_RESULTS = {"set-bins": "x"}  # a refused setting spares the tests that need no charts


def press(page, name):
    page.page.get_by_role("button", name=name, exact=True).first.click()


def menu(page, name):
    page[".top nav"].get_by_text(name).click()
    expect(page["main:not([aria-busy])"]).to_be_attached()


def finish_runs(page, seeds):
    """Give the page's visitor a run for each seed, without drawing any."""
    for seed in seeds:
        asked = {"tab": secrets.token_hex(8), "edit": 1, "form": OWN | {"set-seed": seed}}
        ask = partial(page.page.request.post, f"{page.url}_live/cell", data=asked)
        until(lambda ask=ask: ask().json()["state"] == "done")


@contextmanager
def offline(page):
    page.page.context.set_offline(True)
    try:
        yield
    finally:
        page.page.context.set_offline(False)
        page.faults[:] = [fault for fault in page.faults if "DISCONNECTED" not in fault]


@contextmanager
def slowed(page):
    session = page.page.context.new_cdp_session(page.page)
    session.send("Emulation.setCPUThrottlingRate", {"rate": 4})
    try:
        yield
    finally:
        session.send("Emulation.setCPUThrottlingRate", {"rate": 1})


def test_a_random_walk_loses_nothing_and_shows_nothing_stale(visit, server):
    Walk(visit("nowhere").open("", SMALL), server, seed=101).take(23)


@pytest.mark.parametrize(
    ("path", "box", "text"),
    [
        ("", "#set-cell-edge-snr-db", "12.3456"),
        ("runs", ".run .box >> nth=0", "Near and far"),
        ("explain", "#slot-table .box >> nth=0", "123.456"),
    ],
)
def test_typing_in_a_slow_browser_keeps_the_keys_in_order(tab, path, box, text):
    if path == "runs":
        finish_runs(tab("nowhere"), "1")
    page = tab(path, SMALL)
    box = page.unfolded(box)
    before = box.input_value()
    box.click(click_count=3)
    with slowed(page):
        for place, key in enumerate(text):  # the longest pause lets a result arrive
            page.page.keyboard.type(key, delay=(40, 80, 120, 200)[place % 4])
    assert box.input_value() == text
    while page["#undo"].is_enabled():  # a busy machine can make a pause that begins a new step
        page.page.keyboard.press("Control+z")
    expect(box).to_have_value(before)


def test_undo_and_redo_take_every_change_also_after_reload(tab):
    cell = tab("", OWN | NO_RESULTS)
    cell["#add-user"].click()
    cell["#radio [value=real]"].click()
    cell["#undo"].click()
    expect(cell.has_users(3)["#radio [value=ideal]"]).to_be_checked()
    cell.page.reload()
    cell.has_users(3)["#redo"].click()
    expect(cell["#schedulers [value=must]"]).to_be_checked()
    menu(cell, "Runs")
    cell["#undo"].click(click_count=2)
    cell.has_users(2)
    expect(cell["#undo"]).to_be_disabled()


def test_ideal_is_the_papers_model_and_realistic_has_a_real_link(tab):
    busy = {"radio": "real", "set-band-subbands": "12", "set-antennas-count": "2"}
    cell = tab("", OWN | busy | {"set-traffic-kind": "files", "set-seed": "x"})
    cell["#radio [value=ideal]"].click()
    expect(cell[".notice"]).to_contain_text("one carrier, single antennas and full buffers")
    cell.set("seed", 1)
    lines = cell[".drawers .line"]
    expect(lines).to_have_text(["The paper's power law", "Ideal link", "Full buffers"])
    cell.unfolded("#band-optimal").click()
    cell["#radio [value=real]"].click()
    press(cell, "Set these")
    expect(lines.nth(1)).to_have_text("Ideal link, 12 subbands, optimal power")
    for side in ("ideal", "real"):
        cell[f"#radio [value={side}]"].click()
    expect(lines.nth(1)).to_contain_text("Real QAM")


def test_floors_keep_their_meaning_when_the_unit_changes(tab):
    users = OWN["users"] | {"min_rate": [None, 0.25]}
    cell = tab("", OWN | NO_RESULTS | {"users": users, "set-guarantees-min-rate": "0.9"})
    cell["#radio [value=real]"].click()
    megahertz = float(cell["#set-cell-bandwidth-mhz"].input_value())
    assert float(cell["#set-guarantees-min-rate"].input_value()) == pytest.approx(0.9 * megahertz)
    expect(cell["#cell .guarantees text"]).to_have_text(f"≥{0.25 * megahertz:g}")
    cell["#radio [value=ideal]"].click()
    expect(cell["#set-guarantees-min-rate"]).to_have_value("0.9")


def test_typed_numbers_spare_own_users_and_leave_no_second_baseline(tab):
    cell = tab("", OWN)
    cell["#add-user"].click()
    expect(cell["#scene-size"]).to_have_value("3")
    cell["#scene-size"].fill("5")
    expect(cell["#scene-size-problem"]).to_contain_text("Your own users stay")
    cell.has_users(3).unfolded("#beams-street").click()
    expect(cell[".notice"]).to_contain_text("has replaced your own users")
    antennas, beamforming = cell["#set-antennas-count"], cell["#schedulers [value=beamforming]"]
    antennas.click(click_count=3)
    antennas.press_sequentially("12")
    expect(beamforming).to_be_checked()
    antennas.press("Backspace")
    cell.shows(lambda curves: list(curves) == ["Taking turns", "Up to 2 layers"])


def test_a_link_keeps_pins_that_equal_the_ticks_and_says_what_it_replaces(tab):
    cell = tab("", OWN)
    cell["#pin"].click()
    expect(cell["#pinned :checked"]).to_have_count(2)
    cell["#share"].click()
    link = cell["#share-link"].input_value().removeprefix(cell.url)
    cell.page.keyboard.press("Escape")
    expect(tab(link, SMALL).has_users(2)["#pinned :checked"]).to_have_count(2)
    expect(cell[".notice"]).to_contain_text("The link that you opened has replaced your scene")
    cell[".notice .button"].click()
    cell.has_users(3)


def test_a_file_that_is_dropped_on_present_stays(tab):
    cell = tab("present", OWN | NO_RESULTS)
    drop(cell, "four.csv", "snr_db\n1\n5\n9\n20\n")
    cell["dialog .primary"].click()
    expect(cell["#scene-size"]).to_have_value("4")
    expect(cell["#set-bins"]).to_have_value("x")
    cell["#undo"].click()
    cell.has_users(2)


def test_the_verdict_keeps_its_settings_and_its_scene(tab):
    pair = Scenario(users={"kind": "mean_snr", "snr_db": [0, 20]}, repeats=2, slots=200, warmup=50)
    page = tab("verdict", form_of(pair))
    for step in ("antennas", "downloads", "movement", "cancellation", "modulation"):
        page[f"#step-{step} [type=checkbox]"].uncheck()
    page["#verdict-worthwhile"].fill("7")
    run = page.painted("ladder-chart").page.evaluate("superpose.live.run()")
    page["#step-paper .open"].click()
    expect(page[".notice"]).to_contain_text("Your own scene is kept")
    menu(page, "Verdict")
    expect(page["#verdict-worthwhile"]).to_have_value("7")
    assert page.painted("ladder-chart").page.evaluate("superpose.live.run()") == run

    page["#step-layers .open"].click()
    page.unfolded("#set-seed").press_sequentially("23")
    press(page, "Bring mine back")
    expect(page["#set-seed"]).to_have_value(str(pair.seed))

    tab(f"verdict?run={run}", SMALL)
    press(page, "Change the scene")
    expect(page.has_users(2)[".notice"]).to_contain_text("has replaced your scene")
    menu(page, "Verdict")
    assert page.painted("ladder-chart").page.evaluate("superpose.live.run()") == run


def test_a_study_is_out_of_date_while_its_settings_differ(tab):
    page = tab("studies?study=layers", SMALL)
    page.reaches("done").unfolded("input[id*=repeats]").fill("3")
    expect(page["#reservation"]).to_have_text("Out of date: press Run")
    expect(page["#headline"]).to_have_css("opacity", "0.45")
    press(page, "Reset")
    expect(page["#reservation"]).to_be_empty()


def test_what_is_done_without_a_connection_is_done_when_it_is_back(tab):
    cell = tab("", SMALL | {"set-seed": "41"}).reaches("done")
    with offline(cell):
        cell["#scene-edge-ring"].click()
        cell["#pin"].click()
        cell[".top nav"].get_by_text("Runs").click()
        expect(cell["[data-topic=connection]"]).to_contain_text("The page will open")
    line = cell[".run"].first
    expect(line).to_be_visible()
    cell.remembers('"scene":"edge-ring"')
    cell.remembers('"pinned":["{')
    with offline(cell):
        line.get_by_label("Name").fill("Offline")
        expect(line).to_contain_text("Not saved yet")
        expect(cell["[data-topic=connection]"]).to_contain_text("not saved yet")
    expect(line.locator(".saving")).to_have_text("Saved")
    expect(tab("runs")[".run"].first.get_by_label("Name")).to_have_value("Offline")
    cell[".run"].first.get_by_label("Keep").uncheck()


def test_comparisons_outlast_back_and_a_deleted_run_says_so(tab, server):
    finish_runs(tab("nowhere"), "234")
    runs = tab("runs", NO_RESULTS)
    lines = runs[".run"].filter(has_text="2 users").filter(has=runs[".compare input"])
    for place in range(3):
        lines.nth(place).get_by_label("Compare").check()
    expect(runs[".notice"]).to_be_in_viewport()
    menu(runs, "Cell")
    runs.page.go_back()
    expect(runs[".differences tbody tr"]).to_have_text(["Seed23"])
    store, run = Store(server.data), lines.first.get_attribute("data-run")
    store.delete(run, store.find(run).owner)
    lines.first.get_by_label("Keep").click()
    expect(runs["[data-topic=runs]"]).to_contain_text("Not saved. That run is no longer")


def test_the_cell_is_near_by_keyboard_and_holds_still(tab):
    cell = tab("", OWN | {"users": OWN["users"] | {"names": ["Long name " * 8, "B"]}}).painted()
    size = cell["#cell"].bounding_box()
    cell["#skip"].press("Enter")
    expect(cell["#cell svg"]).to_be_focused()
    expect(cell["#cell-caption"]).to_contain_text("Arrows move")
    assert cell["#cell"].bounding_box() == size
    cell["#clear-users"].press("Enter")
    expect(cell["#cell svg"]).to_be_focused()
    expect(cell["#reservation"]).to_have_text("Out of date")


def test_a_refusal_is_in_view_on_a_phone(tab):
    cell = tab("", OWN | NO_RESULTS)
    cell.page.set_viewport_size({"width": 390, "height": 844})
    try:
        cell.set("bins", "y")
        expect(cell[".notice"]).to_contain_text("must be a number")
        expect(cell[".notice"]).to_be_in_viewport(ratio=1)
    finally:
        cell.page.set_viewport_size({"width": 1440, "height": 900})
