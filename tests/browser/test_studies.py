import pytest
from playwright.sync_api import expect


def test_theory_meets_the_simulation(cell):
    cell.set("repeats", 200)
    expect(cell[".status-text"]).to_have_text("Done: 200 repeats")
    cell["#theory input"].click()
    curves = cell.shows(lambda curves: "Layers, theory" in curves)
    for name in ("Taking turns", "Layers"):
        assert curves[f"{name}, theory"]["y"] == pytest.approx(curves[name]["y"], rel=0.015)
    expect(cell["#theory-note"]).to_contain_text("None for “Up to 2 layers”.")
    cell["#scene-drops"].click()
    expect(cell["#theory-note"]).to_contain_text("needs users who stay where they are")
    cell.shows(lambda curves: len(curves) == 3)


def test_the_gallery_starts_no_run_and_back_returns_to_its_card(visit):
    page = visit("studies?study=nonsense")
    expect(page["#gallery .problem"]).to_have_text("There is no study “nonsense”.")
    pictures = page[".sketch svg"].evaluate_all("all => all.map((svg) => svg.innerHTML)")
    assert len(set(pictures)) == page["#gallery .card"].count()
    expect(page.open("runs")[".run"]).to_have_count(0)

    page.open("studies")["#study-window"].press("Enter")
    expect(page["#question"]).to_be_focused()
    expect(page["#run-study"]).to_be_in_viewport()
    expect(page.page.get_by_label("Repeats")).to_be_hidden()
    assert page.page.url.endswith("studies?study=window&scene=mine")
    page.reaches("done").page.go_back()
    expect(page["#study-window"]).to_be_focused()
    expect(page["#study-window"]).to_be_in_viewport()


def test_the_paper_opens_with_a_quick_look_runs_live_stops_and_is_there_on_return(tab):
    page = tab("studies?study=paper")
    expect(page["#claims tbody td"].first).to_contain_text("% ±")
    expect(page["#headline"]).to_contain_text("Quick look: Of the paper's")
    page["#run-study"].click()
    expect(page["#headline"]).to_contain_text("So far")
    page.reaches("running")["#stop"].click()
    stopped_at = page.reaches("stopped")[".status-text"].inner_text()
    expect(tab("studies?study=paper")[".status-text"]).to_have_text(stopped_at)


def test_sweeping_a_setting_of_ones_own_scene(cell):
    cell["#add-user"].click()
    cell.has_users(21).page.get_by_role("link", name="Studies").click()
    cell.page.get_by_role("link", name="Any setting").click()
    expect(cell[".study-top"]).to_contain_text("On 21 users at fixed places")
    cell.choose("select[id*=parameter]", "Path-loss exponent")
    expect(cell.page.get_by_label("Values")).to_have_value("2, 2.5, 3, 3.5, 4")
    cell.page.get_by_label("Repeats").fill("4")
    cell.page.get_by_label("Values").fill("2, 99")
    cell.remembers("2, 99")
    expect(cell.leave_and_return().page.get_by_label("Values")).to_have_value("2, 99")
    cell["#run-study"].click()
    expect(cell["#message"]).to_contain_text("include 99")
    cell.page.get_by_label("Values").fill("2:4:1")
    cell["#run-study"].click()
    cell.shows(lambda curves: curves["Layers"]["x"] == [2, 3, 4], "chart-sweep-gain")
    expect(cell.reaches("done")["#headline"]).to_contain_text("Path-loss exponent from 2 to 4")
    expect(cell["#study-about"]).to_contain_text("with 4 repeats a point")
    cell[".study-card summary"].first.click()
    expect(cell["#table-sweep-throughput tbody tr"]).to_have_count(3)
    cell["#table-sweep-throughput"].get_by_role("button", name="Taking turns").hover()
    expect(cell["#meaning"]).to_have_text("PF-TS")
    cell.page.get_by_role("link", name="All studies").click()
    cell.page.get_by_role("link", name="Any setting").click()
    expect(cell["#headline"]).to_contain_text("Path-loss exponent from 2 to 4")

    cell.choose("select[id*=second]", "Cancellation residual")
    expect(cell.page.get_by_label("Its steps")).to_have_value("0, 0.001, 0.003, 0.01, 0.03, 0.1")
    cell.page.get_by_label("Its steps").fill("0, 0.1")
    cell["#run-study"].click()
    expect(cell["#chart-sweep-map .hm"]).to_be_attached()
    expect(cell.reaches("done")["#headline"]).to_contain_text("at 3 of 6 points, and behind at 3")
    assert set(cell.curves("chart-sweep-map")) == {"Break-even", "This scene"}

    cell.page.get_by_label("Repeats").fill("1000000")
    cell["#run-study"].click()
    cell.reaches("failed").page.get_by_role("button", name="Run with 1,000 repeats").click()
    expect(cell.reaches("running").page.get_by_label("Repeats")).to_have_value("1000")
    cell["#stop"].click()
