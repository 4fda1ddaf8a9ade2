import math

import pytest
from playwright.sync_api import expect


def test_one_choice_makes_the_cell_realistic(cell):
    expect(cell["#schedulers input[value=must]"]).to_be_hidden()
    cell["#radio input[value=real]"].click()
    expect(cell["#cell .rings"]).to_contain_text("289 m")
    expect(cell["#cell .ground image"]).to_be_attached()
    expect(cell[".tile"].first).to_contain_text("Mbit/s")
    expect(cell["#results thead"]).to_contain_text("Lost")
    cell.shows(
        lambda curves: (
            [*curves] == ["Taking turns", "Two layers (best split)", "Two layers (LTE's splits)"]
        )
    )
    expect(cell.reaches("done")["#headline"]).to_contain_text("more data than taking turns")
    expect(cell["#warnings button"]).to_have_count(0)
    cell["#show-more"].click()
    expect(cell["#set-link-evm"]).to_be_in_viewport()
    expect(cell["#set-link-sic-residual"]).to_be_hidden()
    cell.choose("#set-link-curve", "The CQI table, to 256-QAM")
    cell.shows(lambda curves: "Layers" in curves and "Two layers (LTE's splits)" not in curves)
    cell.set("link-sic-residual", "3%")
    cell["#radio-umi"].click()
    expect(cell["#cell .rings"]).to_contain_text("115 m")
    expect(cell["#radio-caption"]).to_contain_text("residual of 3%")

    cell.choose("#set-link-curve", "Your own table")
    cell["#set-link-table"].fill("0 1\n5")
    expect(cell["#message"]).to_have_text("Your table needs two numbers in line 2.")
    cell["#set-link-table"].fill("0 1\n5, 2")
    expect(cell["#radio-caption"]).to_contain_text("Your own table")
    cell["#radio-power_law"].click()
    expect(cell[".tile"].first).to_contain_text("bit/s/Hz")


def test_a_click_on_a_bar_shows_that_slots_constellation(cell):
    cell.unfolded("#link-foot").click()
    cell.shows(lambda curves: "Two layers (LTE's splits)" in curves)
    cell["#power-scheduler"].select_option("PF-SC (MUST)")
    cell.shows(lambda bars: max(bars["Layer 2"]["y"]) < 0.93, "power-chart")  # as MUST's shares are
    cell.reaches("done")
    far = cell.curves("power-chart")["Layer 2"]
    cell["#power-chart .trace"].nth(1).locator(".point").nth(2).click(force=True)
    panel = cell["#slot-signal"]
    expect(panel.locator("h3")).to_have_text(f"Slot {far['meta'][2] + 1}")
    wanted = (
        f"User {far['customdata'][2] + 1}, far: QPSK with {100 * far['y'][2]:.3g}% of the power"
    )
    expect(panel.locator(".layer.far")).to_contain_text(wanted)
    near_points = {"QPSK": 4, "16-QAM": 16, "64-QAM": 64}[
        panel.locator(".layer.near").inner_text().split()[3]
    ]
    assert panel.locator("path.near").get_attribute("d").count("M") == 4 * near_points
    expect(panel).to_be_in_viewport(ratio=0.99)
    cell["#slot-next"].click()
    expect(panel.locator("h3")).to_have_text(f"Slot {far['meta'][2] + 2}")
    cell.page.keyboard.press("Escape")
    expect(panel).to_be_hidden()
    cell["#undo"].click(click_count=2)  # the chart's scheduler, and the link
    cell.shows(lambda curves: "Layers" in curves)


def test_too_many_layers_for_real_constellations_have_a_way_out(cell):
    cell["#radio input[value=real]"].click()
    cell.shows(lambda curves: "Two layers (LTE's splits)" in curves)
    cell["#schedulers input[value=sc]"].click()
    expect(cell["#message"]).to_contain_text("too many layers for this link")
    cell.page.get_by_role("button", name="Use two layers").click()
    expect(cell.painted()["#schedulers input[value=sc]"]).not_to_be_checked()


def test_the_reality_check_runs_on_the_current_scene(cell):
    cell["#scene-size"].fill("4")
    cell.has_users(4).set("repeats", 2)
    cell.set("slots", 500)
    expect(cell["#results-note"]).to_contain_text("500 slots")
    cell.page.get_by_role("link", name="Studies").click()
    cell.page.get_by_role("link", name="Reality check").click()
    expect(cell[".study-top"]).to_contain_text("On 4 users at fixed places")
    cell["#run-study"].click()
    expect(cell.reaches("done")["#headline"]).to_contain_text("on a real link")
    cell.shows(
        lambda bars: len(bars["Two layers (best split)"]["x"]) == 5, "chart-assumptions-gain"
    )


def test_ready_scenes_stand_in_the_drawn_sector(cell):
    def bearings():
        return [abs(math.degrees(math.atan2(y, x))) for x, y in cell.positions()]

    def distances():
        return [math.hypot(x, y) for x, y in cell.positions()]

    all_round, before = cell.positions(), distances()
    cell["#radio input[value=real]"].click()
    expect(cell["#cell svg"]).to_have_attribute("data-view", "sector")
    assert distances() == pytest.approx(before, abs=2e-3)
    for scene in ("near-far", "hotspot", "edge-ring", "drops", "scattered"):
        cell[f"#scene-{scene}"].click()
        expect(cell[f"#scene-{scene}"]).to_have_attribute("aria-pressed", "true")
        cell.has_users(20)
        assert max(bearings()) < 60.5
    drawn, place = cell.box("#cell .sector"), cell.box("#cell")
    assert drawn["height"] > 0.9 * place["height"]
    cell["#radio input[value=ideal]"].click()
    assert cell.positions() == all_round


def test_the_cell_shows_who_is_indoors_and_outside_its_sector(cell):
    cell.drag(0, -0.5, 0)  # which makes the users the visitor's own
    placed = cell.positions()
    cell["#radio input[value=real]"].click()
    expect(cell["#cell .sector"]).to_be_attached()
    expect(cell["#cell-caption"]).to_contain_text("Users outside the sector count as")
    assert cell.positions() == placed
    cell.set("cell-indoor-share", "100%")
    expect(cell["#cell .walls > rect"]).to_have_count(20)
    cell.drag(0, -0.6, 0)
    expect(cell["#cell-caption"]).to_contain_text("indoors in repeat 1, counted as within")
    wall = cell.box("#cell .walls > rect")
    assert abs(wall["x"] + wall["width"] / 2 - cell.point(-0.6, 0)[0]) < 2
    cell.choose("#set-cell-sectors", "One")
    cell.set("cell-indoor-share", "0")
    expect(cell["#cell .sector, #cell .walls rect"]).to_have_count(0)
