import math
import re

import pytest
from playwright.sync_api import expect

from tests.waiting import until


def test_what_the_receiver_sees_follows_the_sliders(tab):
    page = tab("explain")
    expect(page["#receiver-finding"]).to_contain_text("near phone less than 1 bit in a million")
    expect(page.unfolded("#outage-chart-words")).to_contain_text("15% more power")
    cancelled, flawless = page["#cancelled-picture"], re.compile(", 0 lie in the wrong")
    expect(cancelled).to_have_attribute("alt", flawless)
    assert page[".plane img"].evaluate_all("all => Promise.all(all.map(i => i.decode()))")

    page["#near-snr"].press("Home")
    expect(cancelled).not_to_have_attribute("alt", flawless)
    outage = page.shows(lambda traces: traces["Near, layers, now"]["x"] == [0], "outage-chart")
    assert outage["Near, layers, now"]["y"] == pytest.approx([1 - math.exp(-5)], rel=1e-5)
    errors = page.shows(lambda traces: "Near, turns" in traces, "bit-errors-chart")
    assert errors["Near, layers"]["y"][20] == pytest.approx(0.03264672, rel=1e-5)

    page["#far-power"].press("Home")
    expect(page["#receiver-finding"]).to_contain_text("can never be decoded")
    page.shows(lambda traces: set(traces["Near, layers"]["y"]) == {1}, "outage-chart")
    expect(page.leave_and_return()["#far-power-value"]).to_have_text("50")


def test_the_rate_region_comes_first_and_follows_its_sliders_and_a_drag(tab):
    page = tab("explain")
    picture = page["#region-picture svg"]
    expect(picture).to_be_in_viewport(ratio=1)
    for words in ("Taking turns", "Layers", "The gain", "+39%"):
        expect(picture.get_by_text(words, exact=True)).to_be_visible()
    # By hand, for SNRs of 1 and 100: 10 MHz × log2(101) / 2, and 10 MHz × log2(2) / 2.
    expect(page["#region-finding"]).to_contain_text(re.compile(r"not 33\.3\..*not 5\.00", re.S))
    expect(page["#pair-finding"]).to_contain_text("68% of the power for the far phone")

    picture.click(position={"x": 90, "y": 40})
    expect(page["#far-time-value"]).to_have_text("95")
    page["#near-lead"].press("Home")
    expect(page["#region-gain"]).to_have_text("No gain")
    expect(picture.get_by_text("The gain")).to_have_count(0)
    expect(page["#pair-finding"]).to_contain_text("The far phone gets this slot to itself")
    page.shows(lambda traces: traces["This pair"]["y"] == [0], "decisions-chart")


def test_the_papers_slot_step_by_step_and_edited(tab):
    page = tab("explain")
    fates = page["#slot-table td:nth-child(4)"]
    one, served = re.compile("^Dropped by Algorithm 1"), re.compile("^Served")
    expect(fates).to_have_text(
        [one, served, served, one, one, served, re.compile("^Dropped by Algorithm 2")]
    )
    page["#slot-step input[value='1']"].click()
    expect(page["#step-words"]).to_contain_text("drops users 1, 4 and 5")
    expect(fates.last).to_have_text("Still in")
    page["#slot-step input[value='4']"].click()

    weight = page.page.get_by_label("weight of user 7")
    weight.fill("-1")
    expect(page["#slot-problem"]).to_contain_text("User 7's weight needs a number")
    weight.fill("100")
    expect(fates.last).to_have_text("Served, with 100% of the power")
    page.page.get_by_label("Remove user 7").click()
    expect(fates).to_have_count(6)
    page["#add-row"].click()
    expect(fates).to_have_count(7)

    page["#example-misprint"].click()
    expect(page["#step-words"]).to_contain_text("a power of −0.427")
    page["#example-greedy"].click()
    expect(page["#limits tbody tr"].nth(1)).to_contain_text("4.8%")


def test_a_click_on_a_bar_opens_that_slot(cell):
    layers = until(lambda: cell.figure("power-chart")["data"])
    sent = {
        t["customdata"][t["x"].index(5)] + 1: t["y"][t["x"].index(5)] for t in layers if 5 in t["x"]
    }
    cell.sweep_and_click("power-chart", 4.6 / 32.2)
    expect(cell["#slot-origin"]).to_contain_text("Slot 5 of your run, in which “Layers”")
    stack = cell.shows(bool, "stack-chart")
    explained = {int(name.split()[1]): bar["y"][0] for name, bar in stack.items()}
    assert explained == pytest.approx(sent, abs=1e-3)
    cell.page.go_back()
    cell.has_users(20).painted()["#power-scheduler"].select_option("PF-TS")
    expect(cell["#slot-caption"]).to_contain_text("100% to user")
    cell["#slot-why"].click()
    expect(cell["#slot-origin"]).to_contain_text("Below is what layers with no limit")


def test_a_slot_that_is_gone(tab):
    expect(tab("explain?run=gone&slot=1")["#slot-origin"]).to_contain_text(
        "no longer on the server"
    )


def test_what_was_typed_is_there_after_back(tab):
    page = tab("explain")
    page["#far-weight"].press("Home")
    page.page.get_by_label("snr of user 1").fill("42")
    expect(page["#slot-origin"]).to_have_text("Your own slot")
    expect(page.leave_and_return().page.get_by_label("snr of user 1")).to_have_value("42")
    expect(page["#far-weight-value"]).to_have_text("1")
    page["#example-greedy"].click()
    expect(page["#slot-origin"]).to_have_text("Where greedy falls short")
