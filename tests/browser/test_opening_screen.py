"""The opening screen is for people who know no radio. The rest waits behind "Show more"."""

from playwright.sync_api import expect

from tests.browser.test_warnings import link

# Over the whole page: the visible controls, and the numbers in visible texts, boxes and axes.
COUNT = r"""() => {
  const isShown = (node) => node.checkVisibility({visibilityProperty: true})
    && !node.closest(".unseen, #skip, #js-plotly-tester");
  const all = document.querySelectorAll("a[href], button, input, select, textarea, summary");
  const controls = [...all].filter(isShown);
  const texts = controls.map((control) => control.matches("select")
    ? control.selectedOptions[0].text : control.matches(".box") ? control.value : "");
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode())
    if (isShown(walker.currentNode.parentElement)) texts.push(walker.currentNode.data);
  return [controls.length, texts.join(" ").match(/\d+([.,]\d+)*/g).length];
}"""


def test_it_opens_with_little_and_remembers_a_wish_for_more(visit):
    cell = visit(size=(1920, 1080), more=False).painted().painted_chart("power-chart")
    controls, numbers = cell.reaches("done").page.evaluate(COUNT)
    assert 30 < controls <= 42
    assert 30 < numbers <= 54
    expect(cell["#headline"]).to_contain_text("In the ideal case, sending in layers carries")
    gain = cell["#headline"].inner_text().split("carries ")[1].split()[0]
    expect(cell["#schedulers label:has([value=sc]) .gain"]).to_have_text(f"+{gain}")

    cell.page.get_by_role("button", name="The paper", exact=True).press("Enter")
    expect(cell["dialog"]).to_contain_text("arXiv:1305.0619")
    cell.page.keyboard.press("Escape")

    # A warning moves nothing in the cell, and what a link has set stays in sight.
    place = cell["#cell"].bounding_box()
    expect(cell["#fairness, #traffic-drawer, #theory"].filter(visible=True)).to_have_count(0)
    rules = [{"kind": "ts", "utility": "sum-rate"}, {"utility": "sum-rate"}]
    cell.open(link(schedulers=rules, averaging={"window": 5}, repeats=1) + "&view=gain").painted()
    expect(cell[".warning"].first).to_be_in_viewport()
    assert cell["#cell"].bounding_box() == place
    for in_use in ("#fairness", "#traffic-drawer", "#more", "#throughput-view"):
        expect(cell[in_use]).to_be_visible()
    expect(cell["#cell-drawer, #theory, #results"].filter(visible=True)).to_have_count(0)

    cell.page.get_by_role("button", name="Show more").click()
    cell.page.reload()
    expect(cell["#results"]).to_be_visible()
    expect(cell["#more-toggle"]).to_have_attribute("aria-expanded", "true")
    cell["#to-verdict"].click()
    expect(cell["#verdict"]).to_be_attached()
