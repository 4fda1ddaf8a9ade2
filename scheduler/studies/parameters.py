"""The settings of a scenario that a study can change, each under a dotted path.

Most are found by looking through the scenario's models, so a new field needs no entry here.
"""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, get_args, get_origin

from scheduler.scenario import Scenario, ScenarioError, as_scenario
from scheduler.scenario.base import Part
from scheduler.scenario.paths import set_path
from scheduler.scenario.schedulers import Scheduler, Superposition, Weighted

Value = int | float | str | None

K_MAX, UTILITY = "schedulers.k_max", "schedulers.utility"


class Parameter(NamedTuple):
    """A setting and its present value. It is a number unless it has ``choices``."""

    path: str
    title: str
    help: str | None
    value: Value
    choices: tuple[str, ...] = ()
    whole: bool = False
    optional: bool = False


def parameters_of(scenario: Scenario) -> dict[str, Parameter]:
    """All that can be changed in this scenario, by path."""
    found = [*_of_schedulers(scenario), *_fields(scenario.users, "users.")]
    if scenario.users.kind in ("uniform", "placed"):
        found += _fields(scenario.cell, "cell.")
    found += [*_fields(scenario.averaging, "averaging."), *_fields(scenario, "")]
    return {parameter.path: parameter for parameter in found}


def changed(scenario: Scenario, changes: dict[str, Value]) -> Scenario:
    """The scenario with these values. Raises `ScenarioError`, by the paths of ``changes``."""
    fields, known = scenario.model_dump(mode="json"), parameters_of(scenario)
    for path, value in changes.items():
        if path not in known:
            raise ScenarioError({path[:60]: f"is not one of the settings {', '.join(known)}"})
        if path in (K_MAX, UTILITY):
            for scheduler, its_fields in zip(
                scenario.schedulers, fields["schedulers"], strict=True
            ):
                if _takes(scheduler, path):
                    set_path(its_fields, path.partition(".")[2], value)
        else:
            set_path(fields, path, value)
    fields["schedulers"] = _distinct(fields["schedulers"])
    try:
        return as_scenario(fields)
    except ScenarioError as error:
        raise ScenarioError(
            {_without_index(path): text for path, text in error.problems.items()}
        ) from None


def series_name(scheduler: Scheduler, swept: str | None) -> str:
    """A scheduler's name without the part that a sweep changes."""
    if scheduler.label or not swept or not _takes(scheduler, swept):
        return scheduler.name
    if isinstance(scheduler, Superposition) and swept == K_MAX:
        return scheduler.name.replace(f"K={scheduler.k_max}", "up to K_max")
    return scheduler.model_copy(update={"utility": "pf"}).name.removeprefix("PF-")


def _takes(scheduler: Scheduler, path: str) -> bool:
    if path == K_MAX:
        return isinstance(scheduler, Superposition) and scheduler.k_max is not None
    return path == UTILITY and isinstance(scheduler, Weighted)


def _of_schedulers(scenario: Scenario) -> Iterator[Parameter]:
    limited: list[Any] = [s for s in scenario.schedulers if _takes(s, K_MAX)]
    if limited:
        help = Superposition.model_fields["k_max"].description
        yield Parameter(K_MAX, "Most layers (K_max)", help, limited[0].k_max, whole=True)
    weighted = [s for s in scenario.schedulers if isinstance(s, Weighted)]
    if weighted:
        help = "A number, or sum-rate (0), pf (1) or max-min."
        yield Parameter(UTILITY, "Fairness (alpha)", help, weighted[0].utility)


def _fields(part: Part, prefix: str) -> Iterator[Parameter]:
    for name, field in type(part).model_fields.items():
        value = getattr(part, name)
        if field.title and isinstance(value, Value) and not isinstance(value, bool):
            yield Parameter(
                prefix + name,
                field.title,
                field.description,
                value,
                get_args(field.annotation) if get_origin(field.annotation) is Literal else (),
                whole=not isinstance(field.default, float),
                optional=field.default is None,
            )


def _distinct(schedulers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Two that differed only in what was changed are now one."""
    return [fields for i, fields in enumerate(schedulers) if fields not in schedulers[:i]]


def _without_index(path: str) -> str:
    return ".".join(key for key in path.split(".") if not key.isdecimal())
