import json

import pandas as pd
import pytest
from playwright.sync_api import expect

from scheduler import simulate
from tests.engine.test_scenario import SAMPLE
from tests.measurements.test_meaning import LENA
from tests.pages.test_exports import LABELS, LINK

_DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(
    new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def drop(page, name, text):
    page.page.evaluate(_DROP, [name, text])


def download(page, label):
    with page.page.expect_download() as started:
        page.page.get_by_label(label, exact=True).click()
    return started.value


def test_a_dropped_file_is_previewed_before_anything_changes(cell):
    drop(cell, "<b>bad.csv", "user,snr_db\na,1\nb,<i>x</i>\n")
    expect(cell["dialog"]).to_contain_text("Row 3, column 'snr_db': '<i>x</i>' is not a number")
    expect(cell["dialog h2"]).to_have_text("Import <b>bad.csv")
    expect(cell["dialog .primary"]).to_be_disabled()
    drop(cell, "sinr.txt", LENA)
    cell.page.get_by_role("button", name="Cell 3").click()
    expect(cell["dialog"]).to_contain_text("2 users, 6 values")
    cell["dialog [name=cell]"].select_option("all")
    expect(cell["dialog"]).to_contain_text("6 with RNTI 0")
    cell.has_users(20)["dialog .primary"].click()
    cell.has_users(4).shows(lambda curves: curves["RR"]["x"] == [11, 12, 31, 32])
    expect(cell["#throughput-chart .xtitle"]).to_have_text("Mean SNR (dB)")
    cell["#undo"].click()
    cell.has_users(20)


def test_imported_positions_keep_their_metres_and_outlast_a_typed_size(cell):
    drop(cell, "<i>site.csv", "lat,lon\n45.001,7\n45.009,7\n")  # 111 and 1,000 m to the north
    cell["dialog [name=base_station]"].fill("45, 7")
    cell["dialog .primary"].click()
    expect(cell.has_users(2)["#cell-caption"]).to_contain_text("From <i>site.csv.")
    cell["#radio input[value=real]"].click()
    cell["#radio-umi"].click()
    expect(cell["#radio-umi"]).to_have_attribute("aria-pressed", "true")
    cell.painted().shows(lambda curves: curves["RR"]["x"] == pytest.approx([111, 1000], abs=1))
    cell["#scene-size"].fill("10")
    expect(cell["#scene-size-problem"]).to_contain_text("Your own users stay")
    cell.has_users(2)["#undo"].click()  # the preset, and then the file
    expect(cell["#radio-uma"]).to_have_attribute("aria-pressed", "true")
    cell.has_users(2)["#undo"].click()
    expect(cell.has_users(20)["#cell .rings"]).to_contain_text("289 m")


def test_a_scenario_goes_up_and_comes_down_with_its_labels_as_text(cell):
    scenario = json.loads(SAMPLE)
    for scheduler, label in zip(scenario["schedulers"], LABELS, strict=True):
        scheduler["label"] = label
    drop(cell, "mine.json", json.dumps(scenario))
    expect(cell["#throughput-chart .legendtext"]).to_have_text(LABELS)
    expect(cell["#results tbody th"]).to_have_text(LABELS)
    cell.reaches("done")["#export"].click()
    saved = json.loads(download(cell, "Scenario, to run again as JSON").path().read_bytes())
    summary = pd.read_csv(download(cell, "Summary as CSV").path())
    for same in (saved, scenario):
        assert list(summary.throughput) == pytest.approx(
            list(simulate(same).summary.throughput), rel=1e-14
        )
    assert download(cell, "Throughput chart as PNG").path().read_bytes().startswith(b"\x89PNG")
    assert b"Throughput per user" in download(cell, "Throughput chart as SVG").path().read_bytes()
    assert download(cell, "All tables as XLSX").path().read_bytes().startswith(b"PK")
    assert b"Assumptions" in download(cell, "Report for a stakeholder as HTML").path().read_bytes()
    cell.page.keyboard.press("Escape")
    cell.page.go_back()
    cell.has_users(20)


def test_links(cell, tab):
    cell.drag(0, -0.5, 0)
    cell.set("seed", 2**64 - 1)
    expect(cell.painted()["#set-seed"]).to_have_value(str(2**64 - 1))
    scene = cell.positions()
    cell["#share"].click()
    link = cell["#share-link"].input_value().removeprefix(cell.url)
    cell.page.keyboard.press("Escape")
    assert tab(link).has_users(20).positions() == scene
    expect(cell["#set-seed"]).to_have_value(str(2**64 - 1))
    tab(f"#s={LINK}").has_users(3)
    expect(tab(link[:-9]).has_users(20)[".notice"]).to_contain_text("damaged")


def test_name_compare_reopen_and_delete_runs(tab):
    for kept, seed in enumerate((5, 6)):
        cell = tab(f"#s={LINK}").painted()
        cell.set("seed", seed)
        cell.painted().reaches("done")
        line = tab("runs")[".run"].nth(kept)  # the newest, after those kept
        line.get_by_label("Name").fill(f"<b>seed {seed}")
        line.get_by_label("Name").press("Enter")
        expect(line.get_by_label("Keep")).to_be_checked()
    runs = tab("runs")
    for line in (0, 1):
        runs[".run"].nth(line).get_by_label("Compare").click()
    expect(runs[".differences tr"]).to_have_text(["SettingA: <b>seed 5B: <b>seed 6", "Seed56"])
    runs.shows(lambda curves: {"A: RR", "B: RR"} < set(curves), "comparison-chart")
    runs.page.once("dialog", lambda dialog: dialog.accept())
    runs[".run"].first.get_by_role("button", name="Delete").click()
    expect(runs[".run"].first).to_be_hidden()
    tab("runs")[".run"].first.get_by_role("link", name="Open").click()
    expect(runs.has_users(3).reaches("done")["#set-seed"]).to_have_value("5")
