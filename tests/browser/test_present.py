import re

import pytest
from playwright.sync_api import expect

from layouts.controls.form import form_of
from layouts.pages.present.slides import SLIDES
from scheduler import Scenario
from tests.browser.test_accessibility import serious_findings, unreached_by_tab
from tests.browser.test_verdict import FILES, PAIR
from tests.client import Client

SMALL = form_of(Scenario(**PAIR, **FILES))
OWN_SCENE = "[superpose.store.own().scene, superpose.store.next('undo')]"


def at(page, name):
    expect(page[f"#present #slide.drawn[data-slide={name}]:not([aria-busy])"]).to_be_visible()
    return page


def test_the_far_phone_follows_a_drag_and_the_keys_without_the_server(tab):
    page = at(tab("present"), "race")
    expect(page["#slide-figure"]).to_have_text(re.compile(r"[1-9]\.\d\ss saved"))
    expect(page[".gauge.done"]).to_have_count(4)  # with reduced motion, the race is over at once
    asked = []
    page.page.route(
        "**/_present/views", lambda r: (asked.append(r.request.post_data), r.continue_())
    )
    page[".drawing .far"].drag_to(page[".drawing .tower"], force=True)
    expect(page["#slide-figure"]).to_have_text("Nothing saved")
    page.page.keyboard.press("ArrowUp")
    slider = page.page.get_by_role("slider", name="Drag the far phone")
    expect(slider).to_have_attribute("aria-valuetext", "1.2 times as far away")
    slider.press("End")
    expect(at(page, "race")["#slide-figure"]).to_contain_text("s saved")
    assert not any("race" in question for question in asked)
    page["#slide-play"].click()
    expect(page[".gauge.done"]).not_to_have_count(4)
    slider.click()
    expect(page["#slide-title"]).to_be_focused()
    page.page.keyboard.press("ArrowRight")
    expect(page["#slide"]).to_have_attribute("data-slide", "layers")


def test_each_slide_has_an_address_and_back_and_reload_keep_the_place(visit):
    page = at(visit("present?slide=layers", size=(390, 844)), "layers")
    page["#slide-next"].click()
    assert at(page, "crowd").page.url.endswith("/present?slide=crowd")
    page.page.go_back()
    at(page, "layers").page.go_forward()
    at(page, "crowd").page.reload()
    assert at(page, "crowd").page.evaluate("document.documentElement.scrollWidth") == 390
    page.page.goto(page.url + "present?slide=nothing")
    at(page, "race")["#present-leave"].click()
    expect(page["#cell svg"]).to_be_visible()
    assert page.page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_whole_story_is_accessible_ends_with_the_verdict_pages_figure_and_keeps_the_scene(tab):
    page = tab("verdict", SMALL)
    page["#step-antennas input[type=checkbox]"].uncheck()
    page["#verdict-judge"].select_option("edge")
    page.remembers('"judge":"edge"')
    gains = page.painted("ladder-chart").reaches("done")[".step .gain"].all_text_contents()
    answer, before = (
        page["#headline"].text_content().partition(":")[0],
        page.page.evaluate(OWN_SCENE),
    )
    page.page.get_by_role("link", name="Present").click()
    for place, slide in enumerate(SLIDES):
        page.page.emulate_media(color_scheme=("light", "dark")[place % 2])
        assert serious_findings(at(page, slide.name)) == []
        page.page.keyboard.press("ArrowRight")
    page.page.emulate_media(color_scheme="light")
    expect(page[".ladder small"]).to_have_text([re.compile(f"^{re.escape(g)}") for g in gains if g])
    expect(page["#slide-figure"]).to_have_text(answer)
    assert unreached_by_tab(page) == []
    page.page.keyboard.press("Escape")
    expect(page.has_users(2)["header"]).to_be_visible()
    assert page.page.evaluate(OWN_SCENE) == before


def test_a_scene_that_cannot_run_says_why_on_the_last_slide(tab):
    page = tab("present?slide=verdict", SMALL | {"set-repeats": "many"})
    expect(page["#slide-sentence"]).to_contain_text("Mend it on the Cell page")


@pytest.mark.parametrize(("slide", "stop"), [("nothing", 0), ("crowd", 3), ("verdict", 0)])
def test_a_stop_that_no_slide_has_is_refused(server, slide, stop):
    answer = Client(server.url).post("_present/views", json={"slide": slide, "stop": stop})
    assert answer.json() == {"refusal": "This page is out of date. Reload it."}
