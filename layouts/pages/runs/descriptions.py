"""Runs in words: what the list says of each, and how two scenarios differ."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from layouts.controls.form import opening_form, radio_form, run_of
from layouts.controls.scenario_settings import SETTINGS, SIMULATION, choice_titles
from scheduler.jobs.job import Job, SimulationJob, StudyJob
from scheduler.jobs.store import Run
from scheduler.narrative.assumptions import CELLS
from scheduler.narrative.status import scene_in_brief
from scheduler.scenario import Scenario
from scheduler.scenario.applies import switched_off
from scheduler.scenario.plain_names import plain_name, plain_names
from scheduler.scenario.schedulers import Access, Scheduler
from scheduler.scenario.typed_numbers import show_typed
from scheduler.scenario.users import Placed
from scheduler.studies.catalogue import plan_of, takes_scene
from scheduler.studies.core.parameters import parameters_of
from scheduler.wording import UNKNOWN, counted, listed

_MOST_SETTINGS = 6
_MOST_SCHEDULERS = 6
_MOST_VALUES = 8
_ID_CHARACTERS = 4
_OF_THE_SIMULATION = {setting.title for setting in SIMULATION}

_LONGEST_SHOWN = 60
_MOST_NAMED = 3
_BLANKS = {s.path: s.blank for s in SETTINGS} | {"guarantees.priority": "none"}
_USUAL_GUARANTEES = {"guarantees.priority": 1, "guarantees.min_rate": 0}
_TITLES = {
    "schedulers": "Schedulers",
    "cell.kind": "Cell",
    "users.kind": "Who",
    "users.positions": "Positions",
    "users.snr_db": "SNRs (dB)",
    "users.distance_m": "Distances (m)",
    "users.names": "Names",
    "users.source": "Measured as",
}


def descriptions(runs: Sequence[Run], jobs: Mapping[str, Job | None]) -> dict[str, str]:
    """A description for each run, by id. ``runs`` has the newest first."""
    texts, before = {}, None
    for run in reversed(runs):
        job, parts = jobs.get(run.id), [run.about]
        if isinstance(job, SimulationJob):
            names = listed(plain_names(job.scenario), _MOST_SCHEDULERS)
            parts = [f"{scene_in_brief(job.scenario)}: {names}"]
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
    return run_of(opening_form({} if ideal else radio_form("uma")))


def _settings(scenario: Scenario, usual: Scenario) -> str:
    """The settings that differ from ``usual``. Users and schedulers are listed elsewhere."""
    alike: dict[str, Any] = {"users": scenario.users, "schedulers": scenario.schedulers}
    alike["precision"] = scenario.precision and usual.precision  # typed repeats need none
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
        parts.append(f"On {scene_in_brief(scenario)}")
    lists = (sweep.values, sweep.second_values)[: len(sweep.paths())]
    for title, swept in zip(("Values", "Second values"), lists, strict=False):
        values = [show_typed(value) for value in swept]
        if len(values) > _MOST_VALUES:
            values[_MOST_VALUES - 2 : -1] = ["…"]
        parts += [f"{title}: {', '.join(values)}"] * (len(job.plan.sweeps) == 1)
    usual = plan_of(job.plan.study).sweeps[key].scenario
    if job.plan.scene:  # a verdict, which chooses the size of each of its runs
        sizes = {name: getattr(scenario, name) for name in ("repeats", "precision", "slots")}
        usual = usual.model_copy(update=sizes)
    return [*parts, _settings(scenario, usual)]


def differences(first: Scenario, second: Scenario) -> list[list[str]]:
    """A row for each field that bears on the results, and is not the same in both."""
    titles = {setting.path: setting.title for setting in SETTINGS} | _TITLES
    titles |= {path: p.title for s in (first, second) for path, p in parameters_of(s).items()}
    titles["guarantees.priority"] = "Priority"
    a, b = _fields(first), _fields(second)
    return [
        [titles.get(path, path), _shown(first, a, b, path), _shown(second, b, a, path)]
        for path in a | b
        if a.get(path) != b.get(path)
        # Subbands and antennas rename schedulers without changing them.
        and (path != "schedulers" or first.schedulers != second.schedulers)
    ]


def users_change(before: Scenario, after: Scenario) -> str:
    """What was done to the users between two runs. Empty if nothing, or if their kind changed."""
    old, new = before.users, after.users
    if old == new or old.kind != new.kind or (new.redrawn and old.count != new.count):
        return ""
    if not (isinstance(old, Placed) and isinstance(new, Placed)):
        return "Other users than in the run before"
    gone, come = _only_in(old, new), _only_in(new, old)
    if len(come) == 1 and len(gone) <= 1:
        x, y = new.positions[come[0]]
        return f"{after.user_label(come[0])} {'moved to' if gone else 'added at'} ({x:g}, {y:g})"
    if len(gone) == 1 and not come:
        return f"{before.user_label(gone[0])} removed"
    return f"{counted(len(come), 'user')} in other places than in the run before" if come else ""


def _only_in(users: Placed, others: Placed) -> list[int]:
    taken = set(others.positions)
    return [user for user, position in enumerate(users.positions) if position not in taken]


def _fields(scenario: Scenario) -> dict[str, Any]:
    fields = scenario.to_edit()
    traffic = fields["traffic"].items()
    fields["traffic"] = {k: v for k, v in traffic if not switched_off(scenario, f"traffic.{k}")}
    fields["schedulers"] = "; ".join(_in_full(s, scenario.access) for s in scenario.schedulers)
    fields["users"]["kind"] = scenario.users.how.capitalize()
    if not scenario.uses_cell:
        fields["cell"] = {key: value for key, value in fields["cell"].items() if "bandwidth" in key}
    return dict(_flat(fields))


def _in_full(scheduler: Scheduler, access: Access) -> str:
    """A scheduler's label with its full name, since a label alone could hide a difference."""
    own = plain_name(scheduler.model_copy(update={"label": None}).name_for(access))
    return f"{scheduler.label}: {own}" if scheduler.label else own


def _flat(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        yield from (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
        )


def _of_single_users(scenario: Scenario, values: list[float], theirs: Any, usual: float) -> str:
    """The guarantees that differ from the other run's, user by user, in words."""
    if not (isinstance(theirs, list) and len(theirs) == len(values)):
        theirs = [theirs if isinstance(theirs, float) else usual] * len(values)
    each = [
        f"{show_typed(value) if value else 'none'} for {scenario.user_label(user, 'user')}"
        for user, value in enumerate(values)
        if value != theirs[user]
    ]
    return listed(each, _MOST_NAMED) if each else show_typed(values[0]) if values[0] else "none"


def _shown(scenario: Scenario, own: dict[str, Any], other: dict[str, Any], path: str) -> str:
    value, theirs = own.get(path), other.get(path)
    if not isinstance(value, list):
        text = show_typed(value)
        is_unknown = value is None and isinstance(theirs, list) and path not in _USUAL_GUARANTEES
        if path not in own or is_unknown:
            return UNKNOWN
        return choice_titles(path).get(text, text or _BLANKS.get(path, "auto"))
    if path in _USUAL_GUARANTEES:
        return _of_single_users(scenario, value, theirs, _USUAL_GUARANTEES[path])
    text = ", ".join(value) if path == "users.names" else json.dumps(value)
    if len(text) <= _LONGEST_SHOWN:
        return text
    if isinstance(theirs, list) and len(theirs) == len(value):
        changed = [i for i in range(len(value)) if value[i] != theirs[i]]
        per_user = path.startswith("users.") and not scenario.users.redrawn
        if (
            per_user
            and len(changed) <= _MOST_NAMED
            and len(str(value[changed[0]])) <= _LONGEST_SHOWN
        ):
            label = (lambda i: f"User {i + 1}") if path == "users.names" else scenario.user_label
            return "; ".join(f"{label(i)}: {value[i]}" for i in changed)
        return f"{len(changed):,} of {len(value):,} differ"
    return f"{len(value):,} entries"
