"""Undo, names, marks, links and room on the main page."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import BRIEF
from tests.waiting import until

NAMED = {
    "kind": "placed",
    "positions": [[0.2, 0], [0, 0.5], [-0.9, 0]],
    "names": ["Ann", "<b>Bo", "Cy"],
}
_MARKED_USERS = """points => points.map(
  point => point.closest(".trace").__data__[0].trace.customdata[point.__data__.i])"""


def form(cell):
    return cell.page.evaluate("superpose.scene.get()")


def test_the_marks_stay_on_the_user_who_is_dragged(cell):
    cell.drag(19, 0.05, -0.05, release=False)
    cell.shows(lambda curves: curves["Taking turns"]["customdata"][0] == 19)
    marked = cell["#throughput-chart .point.marked"]
    until(lambda: set(marked.evaluate_all(_MARKED_USERS)) == {19}, 10)
    expect(cell["#cell .beams line"]).to_have_count(0)
    cell.page.mouse.up()


def test_pointing_at_the_curves_of_random_users(cell):
    cell["#scene-drops"].click()
    cell.shows(lambda curves: not curves["Taking turns"].get("customdata"))
    cell.reaches("done")["#throughput-chart .point"].nth(5).hover(force=True)
    expect(cell["#throughput-chart .hovertext"]).to_contain_text("Users around")
    assert cell.faults == []


def test_a_preset_spares_what_was_typed_and_undo_takes_it_back(tab):
    cell = tab("", BRIEF | {"radio": "real"}).painted()
    cell.set("cell-load", "0.9")
    cell.set("cell-tx-power-dbm", "30")
    cell.unfolded("#radio-umi").click()
    boxes = {"site-distance-m": "200", "tx-power-dbm": "30", "load": "0.9"}
    for name, text in boxes.items():
        expect(cell[f"#set-cell-{name}"]).to_have_value(text)
    cell.set("cell-load", "0.8")
    cell["#undo"].click(click_count=2)
    for name, text in (boxes | {"site-distance-m": "500"}).items():
        expect(cell[f"#set-cell-{name}"]).to_have_value(text)
    expect(cell["#radio-uma"]).to_have_attribute("aria-pressed", "true")


def test_a_form_taken_whole_is_one_step_of_undo(cell):
    before = form(cell)
    changes = {"pinned": ['{"kind": "ts", "utility": "max-min"}'], "k-max": 3, "users": NAMED}
    cell.page.evaluate("form => superpose.scene.replace(form, 'A test')", before | changes)
    expect(cell.has_users(3)["#pinned"]).to_contain_text("Taking turns (equal rates)")
    cell["#undo"].click()
    cell.has_users(20).shows(lambda curves: "Up to 2 layers" in curves and len(curves) == 3)
    assert form(cell) == before


def test_names_follow_their_users_through_edits_and_into_explain(tab):
    cell = tab("", BRIEF | {"users": NAMED}).painted()
    cell.drag(1, 0, 0.7)
    expect(cell["#cell-caption"]).to_contain_text("<b>Bo, at 0.70")
    cell["#add-user"].click()
    cell.has_users(4).page.mouse.click(*cell.point(0.2, 0))
    cell["#remove-user"].click()
    assert form(cell.has_users(3))["users"]["names"] == ["<b>Bo", "Cy", "User 4"]
    for _ in range(2):
        cell["#undo"].click()
    assert form(cell)["users"]["names"] == NAMED["names"]
    expect(cell.painted()["#slot-caption"]).to_contain_text("% to Ann")
    cell["#slot-why"].click()
    expect(cell["#slot-origin"]).to_contain_text("served Ann")
    expect(cell["#slot-table tbody th"]).to_have_text(NAMED["names"])
    expect(cell["#receivers"]).to_contain_text("Ann")
    cell["#example-paper"].click()
    expect(cell["#slot-table tbody th"].first).to_have_text("1")


def test_slots_with_users_out_of_reach(tab):
    users = {"kind": "trace", "snr_db": [[-20, 20], [-20, -9]], "names": ["Ann", "Bo"]}
    real = {"radio": "real", "users": users, "set-slots": "3", "set-warmup": "0"}
    cell = tab("", real | {"set-repeats": "1"}).painted("power-chart")
    expect(cell["#slot-caption"]).to_have_text("Slot 1: nobody is in reach, so nothing is sent")
    cell["#slot-back"].click()
    expect(cell["#slot-caption"]).to_contain_text("Slot 3: nobody")
    cell["#slot-why"].click()
    expect(cell["#slot-origin"]).to_contain_text("In slot 3 of your run nobody was in reach")
    cell.page.go_back()
    cell.painted("power-chart")["#slot-next"].click()
    cell["#slot-why"].click()
    expect(cell["#slot-origin"]).to_contain_text("given no power and left out: Bo.")
    expect(cell["#slot-table tbody th"]).to_have_text(["Ann"])


def test_a_link_keeps_the_view(cell, tab):
    for control in ("#throughput-view [value=gain]", "#power-view [value=shares]", "#theory input"):
        cell[control].click()
    cell["#power-scheduler"].select_option("PF-SC (K=2)")
    cell["#share"].click()
    link = cell["#share-link"].input_value().removeprefix(cell.url)
    cell.page.keyboard.press("Escape")
    tab(link).remembers("(K=2)")
    cell.leave_and_return().shows(lambda curves: "Layers, theory" in curves)
    expect(cell["#throughput-chart .ytitle"]).to_contain_text("Gain")
    expect(cell["#power-chart .ytitle"]).to_contain_text("Per user")
    expect(cell["#power-scheduler"]).to_have_value("PF-SC (K=2)")


@pytest.fixture
def small_screen(cell):
    cell.page.set_viewport_size({"width": 1280, "height": 720})
    yield cell
    cell.page.set_viewport_size({"width": 1440, "height": 900})


def test_the_curves_keep_their_room_under_a_long_legend(small_screen):
    cell = small_screen
    cell["#pin"].click()
    expect(cell["#pinned"]).to_contain_text("Taking turns")
    cell.choose("#fairness", "None")
    cell["#theory input"].click()
    cell.shows(
        lambda curves: {"Taking turns (most throughput)", "Taking turns, theory"} <= set(curves)
    )
    until(lambda: cell.box("#throughput-chart .nsewdrag")["height"] >= 170, 10)


def test_terms_are_explained_on_request(cell):
    words = cell.page.get_by_text("Proportional fairness (PF) favours")
    expect(words).to_be_hidden()
    cell.page.get_by_role("button", name="Explain the terms under Schedulers").press("Enter")
    expect(words).to_be_visible()
    expect(cell.page.get_by_text("Round robin (RR): each user in turn").first).to_be_visible()
