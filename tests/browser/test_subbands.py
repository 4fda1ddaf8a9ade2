from playwright.sync_api import expect

from tests.browser.driver import BRIEF

SHORT = BRIEF | {"set-repeats": "2", "set-slots": "500"}


def test_subbands_rename_time_sharing_and_are_played_slot_by_slot(tab):
    cell = tab("", SHORT).painted()
    expect(cell["#power-view [value=slot]"]).to_be_hidden()
    cell.unfolded("#band-12").click()
    cell.shows(lambda curves: "Turns by subband" in curves)
    expect(cell["#schedulers label:has([value=ts]) [title]:visible"]).to_have_attribute(
        "title", "OFDMA: one user in each subband, chosen by signal and need."
    )
    expect(cell["#power-chart .xtitle"]).to_have_text("Subband, in slot 1")
    cell["#slot-next"].click()
    expect(cell["#power-chart .xtitle"]).to_have_text("Subband, in slot 2")
    [bars] = cell.figure("power-chart")["data"]
    assert (set(bars["meta"]), set(bars["x"])) == ({1}, set(range(1, 13)))
    expect(cell["#slot-why"]).to_be_hidden()
    cell["#export"].click()
    with cell.page.expect_download() as saved:
        cell.page.get_by_role("button", name="Power chart as SVG").click()
    assert "Subband, in slot 2" in saved.value.path().read_text()
    cell.page.keyboard.press("Escape")

    cell.choose("#set-band-power", "Optimal")
    expect(cell["#message"]).to_contain_text("cannot be optimal with “Up to 2 layers”")
    cell.page.get_by_role("button", name="Set these").click()
    cell.shows(lambda curves: list(curves) == ["Turns by subband", "Layers"])
    expect(cell["#radio-drawer-line"]).to_have_text("Ideal link, 12 subbands, optimal power")
    run = cell.painted().page.evaluate("superpose.live.run()")
    cell["#band-one"].click()
    expect(cell["#power-chart .xtitle"]).to_have_text("Slot")
    cell.open(f"explain?run={run}&scheduler=1&slot=1")
    expect(cell["#slot-origin"]).to_contain_text("split into subbands")
