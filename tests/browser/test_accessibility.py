import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from layouts.controls.form import form_of
from scheduler import Scenario
from tests.browser.test_files import drop
from tests.browser.test_verdict import FILES, PAIR
from tests.measurements.test_meaning import LENA

_MARK_CONTROLS = """() => {
  const controls = [...document.querySelectorAll(
    "a[href], button, input, select, summary, textarea, #cell svg")]
    .filter((node) => node.checkVisibility() && !node.disabled && !node.matches(
      "[type=radio]:not(:checked), [aria-hidden=true]"));
  window.unreached = new Set(controls);
  document.addEventListener("focusin", ({target}) => unreached.delete(target));
  document.querySelector("#skip").blur();
  document.querySelector("#skip").focus();
  return controls.length;
}"""


def serious_findings(page, **options):
    found = (
        Axe()
        .run(page.page, options={"resultTypes": ["violations"], **options})
        .response["violations"]
    )
    return [
        (violation["id"], node["html"][:160], node["failureSummary"][-160:])
        for violation in found
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]


def unreached_by_tab(page):
    for _ in range(2 * page.page.evaluate(_MARK_CONTROLS) + 20):
        page.page.keyboard.press("Tab")
        if page.page.evaluate("unreached.size") == 0:
            break
    return page.page.evaluate("[...unreached].map(node => node.outerHTML.slice(0, 120))")


def open_cell(tab):
    cell = tab("").painted()
    cell.set("repeats", 2)
    cell["#radio input[value=real]"].click()
    cell["#show-more"].click()
    expect(cell["#results thead"]).to_contain_text("Lost")
    return cell.painted().reaches("done")


def open_explain(tab):
    page = tab("explain").painted_chart("envelope-chart")
    expect(page[".explain-page > .stale"]).to_have_count(0)  # a section is dimmed while it waits
    return page


def open_gallery(tab):
    return tab("studies")


def open_study(tab):
    page = tab("studies?study=layers&scene=paper")
    page.unfolded("input[id*=repeats]").fill("2")
    page["#run-study"].press("Enter")
    expect(page["#study-about"]).to_contain_text("with 2 repeats")
    page.reaches("done").painted_chart("chart-layers-gain")[".study-card summary"].first.press(
        "Enter"
    )
    return page


def open_verdict(tab):
    return (
        tab("verdict", form_of(Scenario(**PAIR, **FILES))).reaches("done").painted("ladder-chart")
    )


def open_runs(tab):
    tab("").painted()
    return tab("runs")


@pytest.mark.parametrize(
    "open_page", [open_cell, open_verdict, open_explain, open_gallery, open_study, open_runs]
)
def test_axe_finds_nothing_serious_and_tab_reaches_every_control(tab, open_page):
    page = open_page(tab)
    assert serious_findings(page) == []
    wide = page.page.viewport_size
    page.page.emulate_media(color_scheme="dark")
    page.page.set_viewport_size({"width": 390, "height": 844})
    try:  # only the rules that the theme or the width can break
        rules = ["color-contrast", "scrollable-region-focusable"]
        assert serious_findings(page, runOnly=rules) == []
    finally:
        page.page.set_viewport_size(wide)
        page.page.emulate_media(color_scheme="light")
    assert unreached_by_tab(page) == []


def test_choosing_by_keyboard(cell):
    cell["#fairness"].press("ArrowDown")
    cell.shows(lambda curves: "Taking turns (most throughput)" in curves)
    cell["#schedulers input[value=rr]"].press("Space")
    cell.shows(lambda curves: "Fixed rotation" in curves)
    cell["#throughput-view input:checked"].press("ArrowRight")
    expect(cell["#throughput-chart .ytitle"]).to_contain_text("Gain")


def test_dialogs(tab):
    page = tab("runs")
    drop(page, "sinr.txt", LENA)
    page.page.get_by_role("button", name="Cell 3").press("Enter")
    expect(page["dialog .primary"]).to_be_enabled()
    assert serious_findings(page) == []
    page["dialog .primary"].press("Enter")
    page.has_users(2)
