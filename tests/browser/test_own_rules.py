from playwright.sync_api import expect

from tests.browser.driver import BRIEF
from tests.server import ROOT, Server


def test_a_rule_from_a_file_is_one_more_tick(visit, outliving_the_pages, tmp_path):
    server = outliving_the_pages(Server(tmp_path, rules=ROOT / "docs/examples/rules.py"))
    page = visit("nowhere", at=server).open("", BRIEF | {"schedulers": ["ts", "sc"]}).painted()
    page.page.get_by_text("Strongest rides along (ride-along)").click()
    page.shows(lambda curves: "ride-along" in curves)
    expect(page["#headline"]).to_contain_text("The rule ride-along reaches")
    expect(page["#results tbody tr"].last).to_contain_text("ride-along")
