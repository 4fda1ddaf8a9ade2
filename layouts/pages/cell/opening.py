"""What the main page opens with: the tab's own scene, a link, or a stored run."""

from typing import NamedTuple

from pydantic import TypeAdapter

from layouts.controls.drafts import draft_of
from layouts.controls.form import Form, form_of
from layouts.server.shell import Visit
from scheduler.jobs.job import SimulationJob
from scheduler.limits import LimitError
from scheduler.scenario import ScenarioError
from scheduler.scenario.share_link import decode_link

THROUGHPUT_VIEWS = {"throughput": "Per user", "gain": "Gain", "cdf": "CDF", "delay": "Delay"}
POWER_VIEWS = {"slots": "Slots", "slot": "One slot", "shares": "Mean"}

_VIEWS = TypeAdapter(tuple[str, str, list[str]])
_SCHEDULER = TypeAdapter(str)
_UNCHANGED = "Your scene is as it was."


class Opening(NamedTuple):
    """A form, the run that already goes with it, and what to tell the visitor."""

    form: Form
    run: str | None = None
    notice: str = ""


class View(NamedTuple):
    """How the charts show the results. None is the default."""

    throughput: str | None
    power: str | None
    theory: bool
    scheduler: str | None  # that of the power chart


def opening_view(visit: Visit) -> View:
    """The view that the address asks for, or else the one that this tab left."""
    query = visit.query
    throughput, power, theory = draft_of(visit, "views", _VIEWS) or (None, None, [])
    throughput, power = query.get("view", throughput), query.get("power", power)
    return View(
        throughput if throughput in THROUGHPUT_VIEWS else None,
        power if power in POWER_VIEWS else None,
        query["theory"] == "on" if "theory" in query else bool(theory),
        query.get("scheduler") or draft_of(visit, "scheduler", _SCHEDULER),
    )


def opening(visit: Visit) -> Opening:
    """A link or run that cannot be opened leaves the scene as it was."""
    if "s" in visit.query:
        try:
            scenario = decode_link(visit.query["s"])
            visit.runner.store.limits.check_scenarios([scenario])
        except ScenarioError as error:
            subject = "" if "" in error.problems else "This link cannot be opened. "
            fault = error.sentence().replace("The file is", "This link holds text that is", 1)
            return Opening(visit.form, notice=f"{subject}{fault} {_UNCHANGED}")
        except LimitError as error:
            return Opening(visit.form, notice=f"This link cannot be opened. {error} {_UNCHANGED}")
        return Opening(form_of(scenario))
    if "run" in visit.query:
        job = visit.runner.store.job(visit.query["run"])
        if isinstance(job, SimulationJob):
            return Opening(form_of(job.scenario), visit.query["run"])
        return Opening(visit.form, notice=f"That run is no longer on the server. {_UNCHANGED}")
    return Opening(visit.form)
