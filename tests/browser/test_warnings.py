from playwright.sync_api import expect

from scheduler.scenario import as_scenario
from scheduler.scenario.formats import encode_link


def link(**fields):
    users = {"kind": "mean_snr", "snr_db": [-20, 5, 25], "names": ["<b>Cellar</b>", "Bus", "Roof"]}
    return "#s=" + encode_link(as_scenario({"users": users, "repeats": 4} | fields))


def test_each_warning_has_a_button_that_makes_its_change(tab):
    rules = [{"kind": "ts"}, {"utility": "max-min"}]
    page = tab(link(link={"curve": "cqi"}, schedulers=rules)).painted().reaches("done")
    warnings = page["#warnings li"]
    expect(warnings).to_contain_text(["another fairness rule", "<b>Cellar</b> is out of reach"])
    expect(page["#tiles .tile"].first).to_contain_text("vs “Taking turns (equal rates)”")
    page.page.get_by_role("button", name="Add the fair baseline").click()
    expect(page["#results tbody tr"]).to_have_count(3)
    expect(page["#pinned"]).to_contain_text("Taking turns (equal rates)")
    expect(warnings).to_have_count(1)
    page.page.get_by_role("button", name="Leave out 1 user").click()
    expect(warnings).to_have_count(0)
    page.has_users(2)
    curves = page.shows(lambda curves: len(curves["Taking turns"]["x"]) == 2)
    assert curves["Taking turns"]["hovertext"][0].startswith("Bus, at")


def test_a_term_is_explained_where_it_stands(cell):
    expect(cell["#warnings"]).to_be_hidden()
    expect(cell["#tiles .tile-title small"]).to_have_text(["with “Layers”", "", "", ""])
    cell["#tiles"].get_by_role("button", name="Typical user").focus()
    expect(cell["#meaning"]).to_contain_text("geometric mean")
    cell.page.keyboard.press("Escape")
    expect(cell["#meaning"]).to_be_hidden()
    cell["#results"].get_by_role("button", name="Evenness").hover()
    expect(cell["#meaning"]).to_contain_text("How evenly")
    cell["#results tbody"].get_by_role("button", name="Layers", exact=True).hover()
    expect(cell["#meaning"]).to_contain_text("PF-SC. Superposition (SC): any number of users")
    cell["#throughput-chart .legendtoggle"].last.hover()
    expect(cell["#meaning"]).to_have_text("PF-SC (K=2)")
