import json
import re

from playwright.sync_api import expect

from layouts.controls.form import form_of
from scheduler import Scenario

PAIR = {"users": {"kind": "mean_snr", "snr_db": [0, 20]}, "repeats": 2, "slots": 300, "warmup": 300}
FILES = {"traffic": {"kind": "files", "offered_mbps": 4, "file_mb": 0.01}}
JARGON = re.compile(r"±|points|EVM|3GPP|paper|\bdB\b|rate splitting")


def test_the_verdict_starts_by_itself_follows_edits_and_opens_a_step(tab):
    page = tab("verdict", form_of(Scenario(**PAIR, **FILES))).reaches("done")
    expect(page["#headline"]).to_contain_text("in your cell, expect")
    expect(page["#verdict"]).not_to_contain_text(JARGON, use_inner_text=True)
    expect(page["#step-downloads.decides .whose"]).to_have_text("yours")
    expect(page["#step-movement .whose"]).to_have_text("assumed")
    expect(page["#alternatives tbody tr"]).to_have_count(4)
    page["#step-cancellation .whose button"].focus()
    expect(page["#meaning"]).to_contain_text("3GPP TS 38.104")

    page["#verdict-details"].click()
    expect(page["#headline"]).to_contain_text("If the mast had 4 antennas")
    expect(page["#step-downloads .gain"]).to_contain_text("±")
    expect(page["#ranges"]).to_contain_text("3GPP TR 38.901")
    expect(page["#loads tbody tr"]).to_have_count(3)
    expect(page["#alternatives tbody tr"]).to_have_count(3)
    page["#verdict-details"].click()
    expect(page["#loads tbody tr"]).to_have_count(0)
    page.painted_chart("ladder-chart")
    assert len(page.figure("ladder-chart")["data"][0]["y"]) == 7

    for setting in ("link.evm", "link.capable_share"):
        page[f'[id="range-{setting}"]'].check()
    expect(page["#map-chart .hm"]).to_be_attached()
    page["#verdict-judge"].select_option("edge")
    expect(page["#headline"]).to_contain_text("for the worst-served users")
    page["#verdict-judge"].select_option("mean")

    page["#step-cancellation input[type=text]"].fill("200%")
    expect(page["#step-cancellation .problem"]).to_contain_text("1")
    page["#step-cancellation input[type=text]"].fill("0.1%")
    page.page.get_by_label("Several antennas").first.uncheck()
    expect(page["#step-antennas .note"]).to_have_text("Switched off")
    expect(page["#step-cancellation .note"]).to_contain_text("0.1% distortion")
    page.remembers('"on antennas":false')
    page.leave_and_return().reaches("done")
    expect(page["#step-antennas .note"]).to_have_text("Switched off")

    with page.page.expect_download() as download:
        page["#report"].click()
    report = download.value.path().read_text()
    headings = re.findall(r"<h2>(.*?)</h2>", report)
    assert (headings[0], headings[-2:]) == (
        "What is left of the gain",
        ["What was left out", "Glossary"],
    )
    assert "“Antennas” is left out: it is switched off." in report

    gain = page["#step-cancellation .gain"].inner_text()
    page["#step-cancellation .open"].click()
    expect(page.reaches("done")[".results-card"]).to_contain_text(gain)

    page.page.go_back()
    expect(page["#step-antennas .note"]).to_have_text("Switched off")
    bars = len(page.reaches("done").shows(bool, "ladder-chart").popitem()[1]["x"])
    page.sweep_and_click("ladder-chart", 1.5 / bars)
    expect(page.page).to_have_url(re.compile("step=layers"))


def test_an_assumed_load_is_shown_and_a_bar_opens_its_step_past_one_that_is_left_out(tab):
    page = tab("verdict", form_of(Scenario(**PAIR)))
    for step in ("antennas", "modulation"):
        page[f"#step-{step} input[type=checkbox]"].uncheck()
        expect(page[f"#step-{step} .note"]).to_have_text("Switched off")
    page.reaches("done").painted("ladder-chart")
    load = page["#step-downloads input[type=text]"].get_attribute("placeholder")
    expect(page["#step-downloads .note"]).to_contain_text(f"{load} Mbit/s in files")
    expect(page["#step-downloads .meaning"]).to_contain_text("the cell is 60% full")
    bars = ["Theory", "Two layers", "Radios", "Movement", "Traffic"]
    expect(page["#ladder-chart .xtick"]).to_have_text(bars)
    page.sweep_and_click("ladder-chart", 2.5 / len(bars))
    expect(page.page).to_have_url(re.compile("step=cancellation"))


def test_a_file_that_is_imported_there_gets_its_verdict(tab):
    page = tab("verdict", form_of(Scenario(**PAIR, **FILES)))
    traces = {"kind": "trace", "snr_db": [[0, 3], [20, 14], [9]]}
    content = json.dumps(PAIR | FILES | {"users": traces}).encode()
    with page.page.expect_file_chooser() as chooser:
        page["#verdict-import"].click()
    chooser.value.set_files({"name": "a.json", "mimeType": "application/json", "buffer": content})
    expect(page["#verdict-about"]).to_have_text("For 3 users replayed from traces.")
    expect(page["#step-movement .note"]).to_contain_text("does not say how a report ages")
    expect(page["#step-movement input"]).to_be_disabled()


def test_it_fits_a_small_screen_and_a_phone(tab):
    page = tab("verdict", form_of(Scenario(**PAIR, **FILES))).reaches("done")
    page["#warnings"].evaluate("list => list.replaceChildren()")  # of so short a run
    try:
        for width, height, side in [(1280, 720, "Height"), (390, 844, "Width")]:
            page.page.set_viewport_size({"width": width, "height": height})
            page.page.wait_for_function(
                f"() => document.documentElement.scroll{side} <= inner{side}"
            )
    finally:
        page.page.set_viewport_size({"width": 1440, "height": 900})
