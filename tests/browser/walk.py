"""A seeded random walk over the pages' controls, the menu, Back, Reload, Undo and Redo.

The walk keeps its own record of what each page's controls showed, and never asks the tab's store.
After an action it checks that nothing that was set has gone, and that the result on the screen is
that of the settings on the screen. For longer walks: ``python -m tests.browser.walk STEPS SEED...``
"""

import json
import random
import sys
import tempfile
from itertools import islice
from urllib.parse import parse_qs, urlparse

from playwright.sync_api import expect, sync_playwright

from layouts.controls.form import opening_form, scenario_of
from layouts.controls.page_words import FormError, plain_finding
from layouts.pages.cell.headline import headline
from layouts.pages.explain import any_slot, pair, region
from layouts.pages.studies.settings import with_typed
from layouts.pages.verdict.headline import headline as verdict_headline
from scheduler.jobs.job import SimulationJob
from scheduler.jobs.store import Store
from scheduler.studies.catalogue import plan_of, whole_study
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.verdict.plan import VERDICT, switched_off
from tests.browser import chromium
from tests.browser.driver import Driver
from tests.server import RiggedServer
from tests.waiting import until

SMALL = {
    "users": {"kind": "placed", "positions": [[0.2, 0], [0, 0.5], [-0.9, 0]], "scene": "scattered"},
    "schedulers": ["ts", "sc"],
    "set-repeats": "2",
    "set-slots": "200",
    "set-warmup": "50",
}
_MENU = ("Cell", "Verdict", "Explain", "Studies", "Runs")
# What can be typed in each page's boxes. Some of it is refused.
_TEXTS = {
    "Cell": {
        "#set-seed": ["7", "123456", "x"],
        "#k-max": ["1", "3", ""],
        "#scene-size": ["2", "5", "0"],
        "#set-cell-edge-snr-db": ["-3.5", "12.25", "900"],
        "#set-guarantees-min-rate": ["0.05", ""],
    },
    "Verdict": {"#verdict-worthwhile": ["12.5", "3", "x"], "#verdict-link-speed-kmh": ["30", ""]},
    "Explain": {"#slot-table .box": ["123.456", "7", "-1"]},
    "Studies": {"input[id*=repeats]": ["3", "1", "x"], "input[id*='\"values']": ["1, 2", "2, 3"]},
    "Runs": {".run:not([hidden]) .box": ["Tuesday's run", "b", ""]},
}
_CLICKS = {
    "Cell": [
        "#schedulers input",
        "#radio input",
        ".chip[id^=scene-]",
        "#add-user, #clear-users",
        "#pin, #pinned input",
        "#throughput-view input, #power-view input",
        "#antennas-1, #antennas-2, #band-one, #traffic-full, #memory-sliding, #link-ideal",
        "#warnings button",
    ],
    "Verdict": [".step input[type=checkbox]"],
    "Explain": [
        "#add-row, #slot-table button",
        ".chip",
        "#slot-step input",
        ":is(.region, .pair) .slider input",
    ],
    "Studies": ["#usual-settings"],
    "Runs": [".run:not([hidden]) .ticks input"],
}
_COSTLY_CLICKS = ["[data-choice]:not([id^=length-], #band-50, #antennas-8, [id^=traffic-f])"]
_READ_SCREEN = """() => {
  const held = (node) => node.matches("[type=checkbox]") ? node.checked
    : "value" in node ? node.value : [...node.querySelectorAll(":checked")].map((box) => box.value);
  const controls = [...document.querySelectorAll("[data-control]:not(.run[hidden] *)")];
  const screen = Object.fromEntries(controls.map((node) => [node.dataset.control, held(node)]));
  if (!document.querySelector("#cell")) return screen;
  delete screen["power-scheduler"];  // it shows the run's leader until one is chosen
  const isDrawn = document.querySelector("#scene-drops").ariaPressed !== "true";
  const place = (dot) => [dot.cx, dot.cy].map((c) => Math.round(10 * c.baseVal.value) / 1000);
  const dots = [...document.querySelectorAll("#cell .user")].map(place).map(([x, y]) => [x, 0 - y]);
  return {...screen, dots: isDrawn ? dots : null};
}"""
_IS_AT_REST = """() => !superpose.server.isWaiting() && Boolean(document.querySelector(".visit"))
  && !document.querySelector("main[aria-busy], section.stale")"""
_HAS_AN_ANSWER = """() => !document.querySelector(".live.stale #status[data-state=running]")"""
_READ_RESULT = """() => ({
  shown: superpose.live.shown(), run: superpose.live.run(),
  state: document.querySelector("#status").dataset.state,
  headline: document.querySelector("#headline").textContent,
  message: document.querySelector("#message").textContent})"""
_VIEWS_THAT_FOLLOW_THE_SCENE = (["cdf"], ["delay"], ["slot"], ["slots"])


class Walk:
    def __init__(self, tab, server, seed, is_thorough=False):
        self.tab, self.page, self.store = tab, tab.page, Store(server.data)
        self.random, self.is_thorough, self.log = random.Random(seed), is_thorough, []
        self.set = {}  # for each page, the controls that must hold these values when it is open
        self.done, self.undone = [], []  # each step's page, and its controls before and after
        self.pages = self.shuffled(_MENU + ("Cell", "Cell") * is_thorough)
        self.first_entry = self.page.evaluate("navigation.currentEntry.index")
        self.rest()
        self.set["Cell"] = self.screen()

    def shuffled(self, items):
        """The items in ever new orders, so that even a short walk meets them all."""
        while True:
            yield from self.random.sample(items, len(items))

    def take(self, steps):
        actions = [self.type, self.click, self.menu] * 5 + [self.undo, self.redo, self.back] * 2
        actions += [self.reload, self.look_closer]
        actions += [self.click, self.click_offline, self.hurry] * self.is_thorough
        for action in islice(self.shuffled(actions), steps):
            if self.place() == "Studies" and action not in (self.undo, self.redo, self.back):
                action = self.open_a_study  # the gallery has no controls
            self.log.append(f"{action.__name__} on {self.place()}")
            try:
                action()
                self.rest()
                self.check_nothing_has_gone()
                getattr(self, f"check_{self.place().split()[0].lower()}")()
            except Exception as error:
                error.add_note("The walk ended with:\n" + "\n".join(self.log[-25:]))
                raise

    def place(self):
        address = urlparse(self.page.url)
        study = parse_qs(address.query).get("study", [])
        return " ".join([address.path.strip("/").capitalize() or "Cell", *study])

    def screen(self):
        return self.page.evaluate(_READ_SCREEN)

    def rest(self):
        until(lambda: self.page.evaluate(_IS_AT_REST), 60)

    def one_of(self, selector, state=":enabled"):
        """Any control that a visitor could reach, or None."""
        self.page.evaluate(
            "document.querySelectorAll('.drawer, #study-settings').forEach((d) => d.open = true)"
        )
        found = self.tab[selector].locator("visible=true").and_(self.tab[state])
        return found.nth(int(self.random.random() * found.count())) if found.count() else None

    def changing(self, act):
        """Act, and record the step that Undo must take back if the controls change."""
        place, before = self.place(), self.screen()
        act()
        self.rest()
        after = self.screen()
        changed = [key for key in before | after if before.get(key) != after.get(key)]
        if changed:
            before, after = ({key: side.get(key) for key in changed} for side in (before, after))
            self.done.append((place, before, after))
            self.undone.clear()
            self.set[place] = self.set.get(place, {}) | after

    def type(self):
        selector, texts = self.random.choice([*_TEXTS[self.place().split()[0]].items()])
        text, box = self.random.choice(texts), self.one_of(selector)
        if box is None or box.input_value() == text:
            return
        self.log.append(f"  {text!r} in {selector}")

        def act():
            box.click(click_count=3)
            box.press_sequentially(text) if text else box.press("Backspace")
            assert box.input_value() == text
            if selector == "#scene-size":  # which waits for more keys
                self.page.wait_for_timeout(500)

        self.changing(act)

    def click(self, also=lambda: None):
        page = self.place().split()[0]
        costly = _COSTLY_CLICKS * 2 * (self.is_thorough and page == "Cell")
        if control := self.one_of(self.random.choice(_CLICKS[page] + costly)):
            self.log.append("  " + control.evaluate("node => node.outerHTML.slice(0, 110)"))
            self.changing(lambda: (control.click(), also()))

    def click_offline(self):
        self.page.context.set_offline(True)
        self.click(also=lambda: (self.page.wait_for_timeout(200), self.reconnect()))
        self.reconnect()

    def reconnect(self):
        self.page.context.set_offline(False)
        self.tab.faults[:] = [fault for fault in self.tab.faults if "DISCONNECTED" not in fault]

    def hurry(self):
        """Leave, or undo, before the server has answered."""
        self.type()
        self.random.choice([self.menu, self.back, self.undo, self.reload])()

    def menu(self):
        self.tab[".top nav"].get_by_text(page := next(self.pages)).click()
        if page == "Studies":
            self.open_a_study()

    def open_a_study(self):
        cheap = ["layers", "sweep"] if self.is_thorough else ["layers"]
        self.tab[f"#study-{self.random.choice(cheap)}"].click()

    def back(self):
        if self.page.evaluate("navigation.currentEntry.index") > self.first_entry:
            self.page.go_back()

    def reload(self):
        self.page.reload()

    def undo(self):
        self.travel("#undo", self.done, self.undone)

    def redo(self):
        self.travel("#redo", self.undone, self.done)

    def travel(self, button, source, target):
        expect(self.tab[button]).to_be_enabled(enabled=bool(source), timeout=1000)
        if source:
            place, wanted, left = source.pop()
            target.append((place, left, wanted))
            self.set[place] |= wanted
            self.tab[button].click()
            self.rest()
            assert self.place() == place

    def look_closer(self):
        """Run a study, or open a step of the verdict and come back."""
        if self.place().startswith("Studies"):
            self.tab["#run-study"].click()
        elif self.place() == "Verdict" and (link := self.one_of(".step .open", "*")):
            link.click()
            expect(self.tab["[data-topic=stand-in]"]).to_be_visible()
            self.page.go_back()

    def check_nothing_has_gone(self):
        place, screen = self.place(), self.screen()
        wanted = self.set.get(place, {})
        if place == "Cell":
            wanted = {k: v for k, v in wanted.items() if v not in _VIEWS_THAT_FOLLOW_THE_SCENE}
        elif place != "Explain":  # controls come and go with the scene, and runs expire
            wanted = {key: value for key, value in wanted.items() if key in screen}
        if place.startswith("Studies"):  # a box that is back at its usual value follows the scene
            typed = [text for texts in _TEXTS["Studies"].values() for text in texts]
            wanted = {key: value for key, value in wanted.items() if value in typed}
        differing = {k: (v, screen.get(k)) for k, v in wanted.items() if screen.get(k) != v}
        assert not differing, f"wanted and shown: {differing}"

    def scene(self):
        """The scenario of what Cell last showed. None if it cannot run."""
        screen = self.set["Cell"]
        if screen["dots"] is None:
            users = {"kind": "uniform", "count": 1}
        else:
            users = {"kind": "placed", "positions": screen["dots"]}
        form = screen | {"users": users, "radio": screen["radio"][0]}
        try:
            return scenario_of(opening_form(form | {"k-max": json.loads(form["k-max"] or '""')}))
        except FormError:
            return None

    def is_the_scene(self, scenario):
        wanted = self.scene()
        if wanted.users.kind == "uniform":  # whose number is not on the screen while it is typed
            wanted = wanted.model_copy(update={"users": scenario.users, "slots": scenario.slots})
        return scenario.model_dump(exclude={"traffic"}) == wanted.model_dump(exclude={"traffic"})

    def result(self):
        """What the page says of its result, and the stored job of one that is shown as current."""
        until(lambda: self.page.evaluate(_HAS_AN_ANSWER), 120)
        result = self.page.evaluate(_READ_RESULT)
        shown = result["shown"]
        assert self.tab.faults == []
        if not shown or shown["kind"] == "out of date":
            return result, None
        assert shown["run"] == result["run"]
        job = self.store.job(shown["run"])
        if result["state"] == "done":
            finding = plain_finding(self.store.snapshot(shown["run"]))
            if isinstance(job, SimulationJob):
                finding = headline(job.scenario, finding)
            elif job.plan.study == VERDICT:
                outcome = Outcome.model_validate(self.store.snapshot(shown["run"]))
                finding = verdict_headline(job.plan, outcome)
            assert result["headline"] == finding
        return result, job

    def stop(self):
        self.page.evaluate("document.querySelector('[data-state=running] #stop')?.click()")

    def check_cell(self):
        result, job = self.result()
        if self.scene() is None:
            assert job is None
            assert result["message"]
        elif job:
            assert self.is_the_scene(job.scenario)
        else:
            assert result["state"] == "failed"

    def check_verdict(self):
        result, job = self.result()
        screen = self.screen()
        if job is None:
            assert result["message"]
            return
        self.stop()
        assert self.is_the_scene(job.plan.scene)
        boxes = self.tab[".step input:enabled:not(:checked)[type=checkbox]"]
        off = boxes.evaluate_all("all => all.map((box) => box.dataset.control.slice(3))")
        assert sorted(switched_off(job.plan.typed)) == sorted(off)
        for key in self.set.get("Verdict", {}).keys() & {"worthwhile", "link.speed_kmh"}:
            if key in job.plan.typed or screen.get(key) in ("12.5", "3", "x"):
                assert job.plan.typed[key].removesuffix("%") == screen[key]

    def check_studies(self):
        if self.place() == "Studies":
            return
        _, job = self.result()
        self.stop()
        if job is None:
            return
        is_mine = self.tab[".study-scenes [aria-current=true]"].all_inner_texts() == ["Your scene"]
        scene = self.scene() if is_mine else None
        if scene and scene.users.kind == "uniform":
            return
        wanted = with_typed(plan_of(self.place().split()[1], scene), self.screen())
        assert whole_study(job.plan).scenarios() == wanted.scenarios()

    def check_explain(self):
        screen = self.screen()
        lead, far, time, weight = (
            float(screen[key]) for key in ("near-lead", "far-signal", "far-time", "far-weight")
        )
        expect(self.tab["#region-finding"]).to_have_text(region._show(lead, far, time)[2])
        expect(self.tab["#pair-finding"]).to_have_text(pair._show(lead, far, weight)[0])
        users = [int(key.split()[1]) for key in screen if key.startswith("snr ")]
        rows = [any_slot.Row(n, screen[f"snr {n}"], screen[f"weight {n}"]) for n in users]
        fates = [fate["text"] for fate in any_slot._show(rows, int(*screen["slot-step"]))["fates"]]
        expect(self.tab["#slot-table td > span"]).to_have_text(fates or [""] * len(rows))

    def check_runs(self):
        screen = self.screen()
        for key, held in screen.items():
            field, run = key.split()
            stored = self.store.find(run)
            assert held == {"name": stored.name, "keep": stored.kept}.get(field, held), key
        ticks = [held for key, held in screen.items() if key.startswith("compare ") and held]
        expect(self.tab["#comparison > *"].first).to_have_count(int(len(ticks) == 2))


def main(steps, *seeds):
    with (
        tempfile.TemporaryDirectory() as folder,
        RiggedServer(folder) as server,
        sync_playwright() as playwright,
    ):
        path = chromium.find(playwright)
        browser = playwright.chromium.launch(executable_path=path, args=chromium.QUIET)
        for seed in seeds:
            tab = Driver(browser, server.url, "nowhere").open("", SMALL)
            Walk(tab, server, seed, is_thorough=True).take(steps)
            assert tab.faults == []
            tab.page.context.close()
            print(f"Seed {seed}: {steps} actions, and nothing lost or stale.", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
