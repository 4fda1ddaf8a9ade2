import pytest
from playwright.sync_api import expect

from scheduler import simulate
from tests.browser.driver import REPEATS


def test_dragging_a_user_moves_the_curves_and_the_bars(cell):
    bars = cell.figure("power-chart")["data"]
    cell.drag(19, 0.05, -0.05)
    assert cell.positions()[19] == pytest.approx([0.05, -0.05], abs=0.01)
    cell.shows(lambda curves: curves["Layers"]["customdata"][0] == 19)
    cell.reaches("done")
    positions = [[round(value, 3) for value in position] for position in cell.positions()]
    users = simulate(
        {"users": {"kind": "placed", "positions": positions}, "repeats": REPEATS}
    ).users
    expected = list(users.query("scheduler == 'PF-SC'").sort_values("distance").throughput)
    cell.shows(lambda curves: curves["Layers"]["y"] == pytest.approx(expected, rel=1e-5))
    assert cell.figure("power-chart")["data"] != bars


def test_the_curves_follow_a_drag_that_rests_and_escape_takes_it_back(cell):
    start = cell.positions()
    cell.drag(19, 0.05, -0.05, release=False)
    cell.shows(lambda curves: curves["Taking turns"]["customdata"][0] == 19)
    cell.page.keyboard.press("Escape")
    cell.page.mouse.up()
    cell.shows(lambda curves: curves["Taking turns"]["customdata"][-1] == 19)
    assert cell.positions() == start


def test_add_remove_clear_and_undo(cell):
    start = cell.positions()
    cell.page.mouse.click(*cell.point(-0.45, -0.05))
    cell.has_users(21).shows(lambda curves: len(curves["Taking turns"]["x"]) == 21)
    cell["#remove-user"].click()
    cell.has_users(20).page.wait_for_timeout(700)  # so that the next clicks are a new gesture
    cell.page.mouse.dblclick(*cell.point(*start[3]))
    cell.has_users(19)
    cell["#clear-users"].click()
    expect(cell["#message"]).to_contain_text("The cell is empty")
    expect(cell[".throughput-card"]).to_have_css("opacity", "0.45")
    for count in (19, 20, 21, 20):
        cell["#undo"].click()
        cell.has_users(count)
    assert cell.positions() == start
    expect(cell.painted()["#message"]).to_be_empty()
    expect(cell[".throughput-card"]).to_have_css("opacity", "1")


def test_a_user_cannot_be_dragged_out_of_the_cell(cell):
    cell.drag(0, 1.3, 0)
    assert cell.positions()[0] == pytest.approx([1, 0], abs=0.01)
    cell.shows(lambda curves: curves["Taking turns"]["customdata"][-1] == 0)


def test_by_keyboard(cell):
    start, press = cell.positions(), cell.page.keyboard.press
    cell[".cell-card button:enabled"].last.focus()
    for key in ("Tab", "n", "Shift+ArrowRight", "ArrowUp"):
        press(key)
    assert cell.positions()[1] == pytest.approx([start[1][0] + 0.1, start[1][1] + 0.02], abs=1e-4)
    press("a")
    cell.has_users(21).shows(lambda curves: len(curves["Taking turns"]["x"]) == 21)
    press("Delete")
    cell.has_users(20)
    press("Control+z")
    cell.has_users(21)


def test_by_touch_on_a_phone(visit):
    phone = visit("nowhere", size=(390, 844), has_touch=True, is_mobile=True).open("").painted()
    path = [phone.point(*phone.positions()[19]), phone.point(0.3, 0.3), phone.point(0.05, -0.05)]
    session = phone.page.context.new_cdp_session(phone.page)
    for kind, (x, y) in zip(("touchStart", "touchMove", "touchMove"), path, strict=True):
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    phone.shows(lambda curves: curves["Taking turns"]["customdata"][0] == 19)
    phone["#undo"].tap()
    expect(phone["#undo"]).to_be_disabled()
    phone.page.touchscreen.tap(*phone.point(-0.45, -0.02))
    phone.has_users(21)
    assert phone.page.evaluate("document.documentElement.scrollWidth") == 390


def test_scenes(cell):
    cell["#scene-edge-ring"].click()
    cell.shows(lambda curves: curves["Taking turns"]["x"][0] > 0.89)
    cell["#scene-drops"].click()
    expect(cell["#cell-caption"]).to_contain_text("random drops")
    cell.shows(lambda curves: not curves["Taking turns"].get("customdata"))
    cell["#scene-hotspot"].click()
    expect(cell["#scene-hotspot"]).to_have_attribute("aria-pressed", "true")
    cell["#scene-size"].fill("1000")
    cell.has_users(1000).drag(999, 0, 0.999)
    assert cell.positions()[999] == pytest.approx([0, 1], abs=0.01)
    for _ in range(2):
        cell["#undo"].click()
    expect(cell.has_users(20)["#scene-size"]).to_have_value("20")


def test_pointing_at_a_user_marks_it_everywhere(cell):
    cell.reaches("done").page.mouse.move(*cell.point(*cell.positions()[0]))
    expect(cell["#throughput-chart .point.marked"]).to_have_count(3)
    expect(cell["#power-chart .point.marked"].first).to_be_attached()
    cell["#power-chart .trace"].nth(1).locator(".point").first.hover(force=True)
    user = cell.figure("power-chart")["data"][1]["customdata"][0]
    expect(cell["#cell-caption"]).to_contain_text(f"User {user + 1},")
