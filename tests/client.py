"""A visitor's page without a browser: the same requests, over HTTP."""

import secrets

import requests

from layouts.controls.form import form_of
from layouts.pages.studies.settings import control_id
from scheduler.scenario import as_scenario
from scheduler.studies.catalogue import plan_of
from tests.rigged import BEFORE_THE_HOLD
from tests.waiting import until


class Client:
    def __init__(self, url, **session):
        self.url, self.tab, self.edits = url, secrets.token_hex(4), 0
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers["Connection"] = "close"  # so that any worker may get the next request
        vars(self.session).update(session)

    def get(self, path):
        return self.session.get(self.url + path, timeout=60)

    def post(self, path, **body):
        return self.session.post(self.url + path, timeout=60, **body)

    def ask(self, page="cell", **request):
        response = self.post(f"_live/{page}", json={"tab": self.tab, "edit": self.edits, **request})
        assert response.ok, response.text
        return response.json()

    def edit(self, form, page="cell", **request):
        self.edits += 1
        return self.ask(page, form=form, **request)

    def simulate(self, scenario):
        return self.edit(form_of(as_scenario(scenario)))

    def study(self, name, **texts):
        ids = [control_id(name, key) for key in texts]
        return self.edit(
            {"plan": plan_of(name).model_dump_json(), "ids": ids, "texts": list(texts.values())},
            "study",
        )

    def look(self, run, **request):
        """The run's state, with no results."""
        return self.ask(run=run, painted=2**40, **request)

    def waits_for(self, run, condition):
        return until(lambda: condition(frame := self.look(run)) and frame, 120)

    def half_done(self, scenario):
        """Start a run that is being held, and wait until its first repeats are saved."""
        run = self.simulate(scenario)["run"]
        frame = self.waits_for(run, lambda frame: frame["done"] == BEFORE_THE_HOLD)
        assert frame["state"] == "running", frame
        return run

    def finished(self, run):
        frame = self.waits_for(run, lambda frame: frame["state"] != "running")
        assert frame["state"] == "done", frame
        return self.get(f"_export/{run}/users.csv").content
