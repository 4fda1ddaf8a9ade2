"""What the list says of each run, so that no two read the same."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from layouts.controls.form import opening_form, radio_form, scenario_of
from layouts.controls.scenario_settings import SIMULATION
from layouts.pages.runs.differences import differences, users_change
from scheduler.jobs.job import Job, SimulationJob, StudyJob
from scheduler.jobs.store import Run
from scheduler.parse_numbers import show_typed
from scheduler.results.assumptions import CELLS
from scheduler.scenario import Scenario
from scheduler.studies.catalogue import plan_of, takes_scene
from scheduler.wording import UNKNOWN

_MOST_SETTINGS = 6
_MOST_VALUES = 8
_ID_CHARACTERS = 4
_OF_THE_SIMULATION = {setting.title for setting in SIMULATION}


def descriptions(runs: Sequence[Run], jobs: Mapping[str, Job | None]) -> dict[str, str]:
    """A description for each run, by id. ``runs`` has the newest first."""
    texts, before = {}, None
    for run in reversed(runs):
        job, parts = jobs.get(run.id), [run.about]
        if isinstance(job, SimulationJob):
            parts.append(_settings(job.scenario, _usual(job.scenario.link.is_ideal)))
            parts.append(users_change(before, job.scenario) if before else "")
            before = job.scenario
        elif isinstance(job, StudyJob):
            parts += _of_study(job)
        texts[run.id] = " ".join(f"{part}." for part in parts if part)
    times = Counter(texts.values())
    return {
        id: text if times[text] == 1 else f"{text} Run {id[:_ID_CHARACTERS]}."
        for id, text in texts.items()
    }


@cache
def _usual(ideal: bool) -> Scenario:
    """The page's opening settings, with an ideal or a realistic radio."""
    return scenario_of(opening_form({} if ideal else radio_form("uma")))


def _settings(scenario: Scenario, usual: Scenario) -> str:
    """The settings that are not the usual ones. A run's own line has its users and schedulers."""
    alike: dict[str, Any] = {"users": scenario.users, "schedulers": scenario.schedulers}
    listed = []
    if scenario.cell.kind != usual.cell.kind:
        alike["cell"] = Scenario.model_validate({"cell": {"kind": scenario.cell.kind}}).cell
        listed += [CELLS[scenario.cell.kind]] if scenario.uses_cell else []
    rows = differences(scenario, usual.model_copy(update=alike))
    rows.sort(key=lambda row: row[0] in _OF_THE_SIMULATION)  # the model comes first
    listed += [f"{title}: {own}" for title, own, _ in rows if own != UNKNOWN]
    if len(listed) > _MOST_SETTINGS:
        listed[_MOST_SETTINGS:] = [f"and {len(listed) - _MOST_SETTINGS} more"]
    return "; ".join(listed)


def _of_study(job: StudyJob) -> list[str]:
    key, sweep = next(iter(job.plan.sweeps.items()))
    scenario, parts = sweep.scenario, []
    if takes_scene(job.plan.study):
        parts.append(f"On {SimulationJob(scenario).about.partition(':')[0]}")
    lists = (sweep.values, sweep.second_values)[: len(sweep.paths())]
    for title, swept in zip(("Values", "Second values"), lists, strict=False):
        values = [show_typed(value) for value in swept]
        if len(values) > _MOST_VALUES:
            values[_MOST_VALUES - 2 : -1] = ["…"]
        parts += [f"{title}: {', '.join(values)}"] * (len(job.plan.sweeps) == 1)
    return [*parts, _settings(scenario, plan_of(job.plan.study).sweeps[key].scenario)]
