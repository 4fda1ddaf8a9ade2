import json

import pandas as pd
import pytest
from playwright.sync_api import expect

from scheduler import read_measurements, simulate
from scheduler.wording import percent
from tests.browser.driver import REPEATS
from tests.engine.test_scenario import SAMPLE
from tests.measurements.test_meaning import LENA
from tests.measurements.test_route_and_cells import CELLS, drive
from tests.pages.test_exports import LABELS, LINK

_DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(
    new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""
_WITHOUT_A_CLIPBOARD = """() => {
  Object.defineProperty(navigator, "clipboard", {value: undefined, configurable: true});
  document.addEventListener("copy", ({target}) => {
    window.copiedText = target.value.slice(target.selectionStart, target.selectionEnd);
  }, {once: true});
}"""


def drop(page, name, text, **more):
    page.page.evaluate(_DROP, [[name, text], *map(list, more.items())])


def download(page, label):
    with page.page.expect_download() as started:
        page.page.get_by_label(label, exact=True).click()
    return started.value


def copied(page, label):
    """What a button of the Export dialog copies on plain HTTP, which has no clipboard interface."""
    page.page.evaluate(_WITHOUT_A_CLIPBOARD)
    page.page.get_by_label(label, exact=True).click()
    expect(page["dialog"].get_by_text("Copied", exact=True)).to_be_visible()
    return page.page.evaluate("delete navigator.clipboard, window.copiedText")


def test_explain_is_copied_as_python(tab, capsys):
    page = tab("explain")
    page.painted_chart("envelope-chart")  # which loads Plotly
    page["#export"].click()
    expect(page["dialog .offer"].filter(has_text="Copy as Python")).to_have_count(4)
    exec(copied(page, "Copy as Python: The gain of two phones"), {})
    expect(page["#region-gain"]).to_have_text(capsys.readouterr().out.splitlines()[-1])
    assert "Time sharing" in download(page, "Speeds within reach chart as SVG").path().read_text()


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
    cell.has_users(4).shows(lambda curves: curves["Taking turns"]["x"] == [11, 12, 31, 32])
    expect(cell["#throughput-chart .xtitle"]).to_have_text("Mean SNR (dB)")
    cell["#undo"].click()
    cell.has_users(20)


def test_imported_positions_keep_their_metres_and_outlast_a_typed_size(cell):
    drop(cell, "<i>site.csv", "lat,lon\n45.001,7\n45.009,7\n")  # 111 and 1,000 m to the north
    cell["dialog [name=base_station]"].fill("45, 7")
    cell["dialog .primary"].click()
    expect(cell.has_users(2)["#cell-caption"]).to_contain_text("From <i>site.csv.")
    cell["#radio input[value=real]"].click()
    cell.unfolded("#radio-umi").click()
    expect(cell["#radio-umi"]).to_have_attribute("aria-pressed", "true")
    cell.painted().shows(
        lambda curves: curves["Taking turns"]["x"] == pytest.approx([111, 1000], abs=1)
    )
    cell["#scene-size"].fill("10")
    expect(cell["#scene-size-problem"]).to_contain_text("Your own users stay")
    cell.has_users(2)["#undo"].click(click_count=2)  # the size and the preset
    expect(cell["#radio-uma"]).to_have_attribute("aria-pressed", "true")
    cell.has_users(2)["#undo"].click(click_count=2)  # Realistic and the file
    expect(cell.has_users(20)["#cell .rings"]).to_contain_text("1 cell radius")


def test_phones_files_make_one_set_of_users_and_their_route_is_drawn(cell):
    drop(cell, "ann.csv", drive(), **{"bob.csv": drive(north=45.01)})
    expect(cell["dialog h2"]).to_have_text("Import ann.csv and 1 more")
    expect(cell["dialog"]).to_contain_text("User 2 is 'bob'")
    expect(cell["dialog .route .track path"]).to_have_count(20)
    cell["dialog .primary"].click()
    expect(cell.has_users(2)["#cell .route"]).to_contain_text("SNR −4 dB")
    cell.page.get_by_role("button", name="Show the users").click()
    expect(cell["#cell .user"].first).to_be_visible()
    cell["#undo"].click()
    expect(cell.has_users(20)["#cell .route"]).to_have_count(0)


def test_json_is_told_by_content_and_a_large_file_by_its_size(cell):
    drop(cell, "scenario.json", '{"users": [{"name": "a", "snr_db": 3}]}')
    expect(cell["dialog"]).to_contain_text("1 user, 1 value")
    cell.page.evaluate(_DROP.replace("[text]", "[new Uint8Array(text)]"), [["a", 50 * 2**20 + 1]])
    expect(cell["dialog"]).to_contain_text("has 50.1 MB, and the limit is 50 MB")


def test_cell_by_cell_gives_pythons_gains(cell, tmp_path):
    (tmp_path / "cells.csv").write_text(CELLS)
    base = {"repeats": REPEATS, "link": {"curve": "qam", "evm": 0.035}}
    table = read_measurements(tmp_path / "cells.csv", cell="all").by_cell(base)
    drop(cell, "cells.csv", CELLS)
    cell.page.get_by_role("button", name="Compare the 2 cells").click()
    expect(cell[".cell-gains"]).to_contain_text("3.5% distortion, the largest gain first")
    expect(cell[".cell-gains tbody .chip"]).to_have_text(["spread", "even"])
    gains = [percent(row.gain, row.gain_ci95) for row in table[::-1].itertuples()]
    expect(cell[".cell-gains td:nth-child(2) strong"]).to_have_text(gains)
    cell[".cell-gains tbody .chip"].first.click()
    expect(cell["dialog"]).to_contain_text("2 users, 2 values")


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
    assert b", seed " in download(cell, "Throughput chart as SVG").path().read_bytes()
    cell["dialog summary"].click()
    cell["#paper-width"].select_option("2")
    pdf = download(cell, "Who gains for a paper as PDF")
    assert pdf.suggested_filename.endswith("gain-2col.pdf")
    exec(copied(cell, "Copy as Python"), names := {})
    assert list(names["result"].summary.scheduler) == LABELS
    assert list(names["result"].summary.throughput) == pytest.approx(
        list(summary.throughput), 1e-14
    )
    cell.page.keyboard.press("Escape")
    cell[".notice"].get_by_role("button", name="Undo").click()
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
        expect(line.locator(".saving")).to_have_text("Saved")
    runs = tab("runs")
    for line in (0, 1):
        runs[".run"].nth(line).get_by_label("Compare").click()
    expect(runs[".differences tr"]).to_have_text(["SettingA: <b>seed 5B: <b>seed 6", "Seed56"])
    runs.shows(
        lambda curves: {"A: Fixed rotation", "B: Fixed rotation"} < set(curves), "comparison-chart"
    )
    runs.page.once("dialog", lambda dialog: dialog.accept())
    runs[".run"].first.get_by_role("button", name="Delete").click()
    expect(runs[".run"].first).to_be_hidden()
    tab("runs")[".run"].first.get_by_role("link", name="Open").click()
    expect(runs.has_users(3).reaches("done")["#set-seed"]).to_have_value("5")
