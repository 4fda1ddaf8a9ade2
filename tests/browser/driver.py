"""What a visitor does and sees, over Playwright."""

import re

from playwright.sync_api import expect

from tests.waiting import until

expect.set_options(timeout=30_000)

REPEATS = 24  # of a page opened by `Driver.open`: typed, so that its runs have a known length
BRIEF = {"set-repeats": str(REPEATS)}

_SHOW_MORE = "if (location.protocol === 'http:') localStorage['superpose.more'] ??= 'true'"
_OPEN_AFRESH = """([form, url]) => {
  const { store, router } = superpose;
  store.forget();
  document.querySelectorAll(".notice .close").forEach((button) => button.click());
  store.note({ scene: form });
  router.go(url);
}"""


class Driver:
    def __init__(self, browser, url, path="", size=(1440, 900), more=True, **options):
        """``more`` is a visitor who has pressed "Show more" before."""
        viewport = dict(zip(("width", "height"), size, strict=True))
        options = {"viewport": viewport, "reduced_motion": "reduce", **options}
        self.url, self.faults = url, []
        self.page = page = browser.new_context(**options).new_page()
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.on("request", self._check_host)
        if more:
            page.add_init_script(_SHOW_MORE)
        page.goto(url + path)

    def _check_host(self, request):
        if not request.url.startswith((self.url, "data:", "blob:", "file:")):
            self.faults.append(f"asked for {request.url}")

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def open(self, path, form=BRIEF):
        """Go to a page of the app, without a reload and with nothing remembered."""
        self[".visit"].evaluate("page => page.dataset.left = ''")
        self.page.mouse.move(0, 0)
        self.page.evaluate(_OPEN_AFRESH, [form, self.url + path])
        expect(self["main:not([aria-busy]) > .visit:not([data-left])"]).to_be_visible()
        return self

    def reaches(self, state):
        expect(self["#status"]).to_have_attribute("data-state", state)
        return self

    def painted(self, chart="throughput-chart"):
        """Wait until the charts show the current run."""
        expect(self[".live:not(.stale)"]).to_be_visible()
        return self.painted_chart(chart)

    def painted_chart(self, chart):
        expect(self[f"#{chart} .trace"].first).to_be_attached()
        return self

    def figure(self, chart):
        script = "chart => ({data: chart.data, layout: chart.layout})"
        return self[f"#{chart} .js-plotly-plot"].evaluate(script)

    def curves(self, chart="throughput-chart"):
        return {t["name"]: t for t in self.figure(chart)["data"] or [] if "name" in t}

    def shows(self, condition, chart="throughput-chart"):
        """Wait until the named curves meet a condition, and return them."""
        return until(lambda: (curves := self.curves(chart)) and condition(curves) and curves, 30)

    def box(self, selector):
        """Where an element is. It has no place for the moment in which it is drawn anew."""
        return until(self[selector].first.bounding_box)

    def sweep_and_click(self, chart, across):
        """Click so far across a chart, straight from its edge, before Plotly's hover follows."""
        box = self.box(f"#{chart} .nsewdrag")
        self.page.mouse.move(box["x"] + 1, box["y"] + 1)
        self.page.mouse.click(box["x"] + across * box["width"], box["y"] + 0.6 * box["height"])

    def point(self, x, y):
        """A position in the cell, in pixels."""
        self["#cell"].scroll_into_view_if_needed()
        left, top, size = self["#cell svg"].evaluate(
            "svg => [svg.getScreenCTM().e, svg.getScreenCTM().f, 100 * svg.getScreenCTM().a]"
        )
        return left + size * x, top - size * y

    def positions(self):
        script = "dots => dots.map(d => [d.cx.baseVal.value / 100, -d.cy.baseVal.value / 100])"
        return self["#cell .user"].evaluate_all(script)

    def drag(self, user, x, y, release=True):
        mouse = self.page.mouse
        mouse.move(*self.point(*self.positions()[user]))
        mouse.down()
        mouse.move(*self.point(x, y), steps=5)
        if release:
            mouse.up()

    def leave_and_return(self):
        """Another page and Back, which opens this one anew from the tab's store, as Reload does."""
        self.page.get_by_role("link", name="Runs").click()
        expect(self[".runs-page"]).to_be_visible()
        self.page.go_back()
        expect(self[".runs-page"]).to_have_count(0)
        return self

    def has_users(self, count):
        expect(self["#cell .user"]).to_have_count(count)
        return self

    def unfolded(self, selector):
        """A control, with its drawer open."""
        control = self[selector]
        control.wait_for(state="attached")
        for summary in self["details:not([open])"].filter(has=control).locator("> summary").all():
            summary.click()
        return control

    def choose(self, dropdown, text):
        options = self.unfolded(dropdown).locator("option")
        option = options.filter(has_text=re.compile(f"^{re.escape(text)}"))
        self[dropdown].select_option(option.get_attribute("value"))

    def set(self, setting, text):
        """Type into a control, unfolding what hides it, and wait until the page has noticed."""
        self.unfolded(f"#set-{setting}").fill(str(text))
        self.remembers(f'"set-{setting}":"{text}"')

    def remembers(self, text):
        """Wait until the tab's store holds this text."""
        until(lambda: text in self.page.evaluate("JSON.stringify(superpose.store.all())"), 30)
