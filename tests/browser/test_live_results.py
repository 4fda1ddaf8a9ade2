import re

import pytest
from playwright.sync_api import expect

from scheduler import Scenario
from scheduler.scenario.formats import encode_link
from tests.pages.test_exports import LINK
from tests.rigged import UNLUCKY_SEED
from tests.waiting import until

THREE = ["Taking turns", "Layers", "Up to 2 layers"]


def test_it_opens_running_and_fits_the_screen(tab):
    cell = tab("", form={}).painted()
    assert list(cell.has_users(20).curves()) == THREE
    expect(cell["#headline"]).to_contain_text("more data than taking turns")
    expect(cell["#results tbody th"]).to_have_text(THREE)
    expect(cell[".tile"]).to_have_count(4)
    assert cell.page.evaluate("document.documentElement.scrollHeight") == 900
    assert cell["#results"].evaluate("table => table.scrollWidth <= table.clientWidth")


def test_picking_schedulers(cell):
    cell["#k-max"].fill("3")
    cell.shows(lambda curves: list(curves) == ["Taking turns", "Layers", "Up to 3 layers"])
    label = cell["#schedulers label:has([value=exact])"]
    expect(label).to_have_text(re.compile(r"^Up to 3 layers\s+\+2\d%$"), use_inner_text=True)
    colour = cell.curves()["Layers"]["line"]["color"]
    cell["#pin"].click()
    expect(cell["#pinned input"]).to_have_count(3)
    cell.choose("#fairness", "Equal rates")
    curves = cell.shows(lambda curves: "Layers (equal rates)" in curves and "Layers" in curves)
    assert len({curve["line"]["color"] for curve in curves.values()}) == 6
    assert curves["Layers"]["line"]["color"] == colour
    cell.choose("#fairness", "Any alpha")
    cell["#alpha"].fill("0.5")
    cell.shows(lambda curves: "Taking turns (alpha 0.5)" in curves)


def test_gain_cdf_and_mean_power_also_after_back(cell):
    cell["#schedulers input[value=rr]"].click()
    cell["#throughput-view input[value=gain]"].click()
    cell.shows(lambda curves: set(curves["Taking turns"]["y"]) == {0})
    cell["#throughput-view input[value=cdf]"].click()
    cell.shows(lambda curves: curves["Taking turns"]["y"][-1] == 1)
    cell["#power-scheduler"].select_option("RR")
    cell["#power-view input[value=shares]"].click()
    until(lambda: cell.figure("power-chart")["data"][0]["y"] == pytest.approx([0.05] * 20))
    cell.leave_and_return().painted().shows(lambda curves: curves["Taking turns"]["y"][-1] == 1)
    expect(cell["#power-scheduler"]).to_have_value("RR")
    expect(cell["#power-view :checked"]).to_have_value("shares")


def test_play_pause_and_step(cell):
    caption = cell["#slot-caption"]
    cell["#slot-next"].click()
    expect(caption).to_contain_text("Slot 2:")
    expect(cell["#cell .served"]).to_have_count(caption.inner_text().count("to user"))
    cell["#slot-back"].click(click_count=2)
    expect(caption).to_contain_text("Slot 96:")
    cell["#slot-play"].click()
    expect(caption).to_contain_text(re.compile("Slot [1-9]:"))  # round to the start
    cell["#slot-play"].click()
    paused = caption.inner_text()
    cell.page.wait_for_timeout(1200)
    assert caption.inner_text() == paused


def test_stop_resume_and_zoom(cell):
    cell.set("repeats", 5000)
    expect(cell[".status-text"]).to_contain_text("of 5,000")
    cell.painted()["#stop"].click()
    stopped = cell.reaches("stopped")["progress"].evaluate("bar => bar.value")
    assert 0 < stopped < 1
    box = cell.box("#throughput-chart .nsewdrag")
    cell.page.mouse.move(box["x"] + 200, box["y"] + 50)
    cell.page.mouse.down()
    cell.page.mouse.move(box["x"] + 400, box["y"] + 200, steps=4)
    cell.page.mouse.up()
    zoomed = until(
        lambda: (r := cell.figure("throughput-chart")["layout"]["xaxis"]["range"])[0] and r
    )
    before = cell.curves()["Taking turns"]["y"]
    cell["#stop"].click()
    cell.reaches("running").shows(lambda curves: curves["Taking turns"]["y"] != before)
    assert cell.figure("throughput-chart")["layout"]["xaxis"]["range"] == zoomed


def test_a_late_answer_never_paints_over_a_newer_run(cell):
    held = []

    def hold_k_max_of_7(route):
        if '"k-max":7' in (route.request.post_data or ""):
            held.append((route, route.fetch()))
        else:
            route.continue_()

    cell.page.route("**/_live/*", hold_k_max_of_7)
    cell["#k-max"].fill("7")
    until(lambda: cell.page.wait_for_timeout(20) or held)
    cell["#k-max"].fill("4")
    cell.shows(lambda curves: "Up to 4 layers" in curves)
    held[0][0].fulfill(response=held[0][1])
    cell.reaches("done").page.wait_for_timeout(300)
    assert "Up to 4 layers" in cell.curves()


def test_two_visitors_each_get_their_own_results(visit, cell):
    visitors = {"3": visit(f"#s={encode_link(Scenario(repeats=4))}").painted(), "5": cell}
    for k_max, visitor in visitors.items():
        visitor["#k-max"].fill(k_max)
    for k_max, visitor in visitors.items():
        visitor.shows(lambda curves, name=f"Up to {k_max} layers": name in curves)


def test_bad_fields_get_a_message_and_the_scene_is_kept_even_over_a_reload(cell):
    cell.drag(0, -0.5, 0)
    scene = cell.positions()
    cell["#k-max"].fill("")
    expect(cell["[data-problem=k-max]"]).to_contain_text("whole number")
    cell["#k-max"].fill("2")
    cell.set("cell-path-loss-exponent", 99)
    expect(cell["#message"]).to_have_text("Path-loss exponent must be at most 8.")
    expect(cell["[data-problem=k-max]"]).to_be_empty()
    cell.page.reload()
    expect(cell["[data-problem=set-cell-path-loss-exponent]"]).to_have_text("Must be at most 8.")
    cell.set("cell-path-loss-exponent", 4)
    expect(cell.painted()["#cell .rings"]).to_contain_text("12 dB")
    assert cell.positions() == scene


def test_a_failed_run_says_why_and_keeps_the_scene(tab):
    cell = tab(f"#s={LINK}").painted()
    cell.set("seed", UNLUCKY_SEED)
    expect(cell.reaches("failed").has_users(3)["#message"]).to_contain_text("out of memory")
    cell.set("seed", 14)
    cell.reaches("done")


def test_the_theme_follows_the_system_until_one_is_chosen(visit):
    dark = visit("runs", color_scheme="dark")
    expect(dark["body"]).to_have_css("background-color", "rgb(14, 18, 25)")
    dark["#theme"].click()
    dark.page.reload()
    expect(dark["body"]).to_have_css("background-color", "rgb(243, 245, 249)")
