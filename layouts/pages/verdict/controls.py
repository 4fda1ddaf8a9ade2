"""What the page offers for each step. ``verdict-page.js`` makes the controls of it."""

from typing import Any

from layouts.controls.scenario_settings import choice_titles
from layouts.controls.verdict_steps import names_of
from layouts.pages.verdict.plain_words import SIGNALS_OF_5G, meaning_of
from scheduler.scenario import Scenario
from scheduler.scenario.typed_numbers import Quantity, show_typed
from scheduler.studies.core.impairments import WORTHWHILE
from scheduler.studies.core.parameters import K_MAX, Parameter, parameters_of
from scheduler.studies.verdict.ladder import realistic
from scheduler.studies.verdict.plan import MARK, NO_MAP, OFF, switched_off
from scheduler.studies.verdict.steps import (
    ANTENNAS,
    EVM,
    LAYERS,
    PAPER,
    REPORTS,
    RESIDUAL,
    STEPS,
    TRAFFIC,
    most_layers,
    step_of,
    why_not,
)

MARK_TITLE = "The gain that pays"
_AFTER_THE_BOX = {
    "schedulers.k_max": "layers",
    "link.evm": "% distortion",
    "link.sic_residual": "% left over",
    "link.speed_kmh": "km/h",
    "antennas.count": "antennas",
    "antennas.feedback_bits": "bits",
}
_CURVES = {
    "qam": SIGNALS_OF_5G,
    "cqi256": "Steps to 256-QAM",
    "cqi": "Steps to 64-QAM",
    "truncated": "Truncated bound",
}


def control_id(path: str) -> str:
    """The id of the control for a setting."""
    return "verdict-" + path.replace(".", "-")


def titles(scene: Scenario) -> dict[str, str]:
    """What errors call each control, by path."""
    known = parameters_of(realistic(scene, {}))
    return {path: parameter.title for path, parameter in known.items()} | {MARK: MARK_TITLE}


def mark_control() -> dict[str, Any]:
    """The box for the gain that pays."""
    about = {"id": control_id(MARK), "path": MARK, "title": MARK_TITLE, "unit": "%"}
    return about | {"isPercent": True, "choices": {}, "usual": f"{100 * WORTHWHILE:g}"}


def in_the_controls(typed: dict[str, str], steps: list[dict[str, Any]]) -> dict[str, Any]:
    """What the page's controls hold for a stored verdict. A box that shows % holds percent."""
    entries = [mark_control(), *(step["control"] for step in steps if "control" in step)]
    held: dict[str, Any] = {key: text for key, text in typed.items() if key not in (OFF, NO_MAP)}
    for path in held.keys() & {entry["path"] for entry in entries if entry["isPercent"]}:
        held[path] = f"{100 * Quantity(percent=True).read(typed[path]):g}"
    return held | {f"on {key}": False for key in switched_off(typed)}


def step_rows(scene: Scenario | None, stored: dict[str, str] | None = None) -> list[dict[str, Any]]:
    """Each step with its usual setting. Without a scene there are none.

    The steps of a ``stored`` verdict are named for the link that was typed for it.
    """
    if scene is None:
        return []
    real, rows = realistic(scene, {}), []
    known = parameters_of(real)
    known[K_MAX] = known[K_MAX]._replace(value=most_layers(scene))
    of_the_link = {k: text for k, text in (stored or {}).items() if k in (EVM, RESIDUAL)}
    named, has_one_antenna = realistic(scene, of_the_link), scene.antennas.count == 1
    for key in (key for key in STEPS if not (key == REPORTS and has_one_antenna)):
        described = scene if key == LAYERS else named
        step = step_of(key, described)
        row: dict[str, Any] = {"key": key, "title": names_of(key, described).title}
        row |= {"meaning": meaning_of(key, named), "fixed": key == PAPER}
        row["possible"] = not why_not(key, scene)
        row["whatIf"] = key == ANTENNAS and has_one_antenna
        if row["possible"] and step.path:
            is_chosen = key == TRAFFIC and not (
                scene.traffic.has_queues and scene.link == real.link
            )
            row["control"] = _control(known[step.path], is_chosen)
        rows.append(row)
    return rows


def _control(setting: Parameter, is_chosen_by_the_verdict: bool) -> dict[str, Any]:
    is_percent, text = setting.quantity.percent, show_typed(setting.value)
    if is_percent and isinstance(setting.value, float):
        text = f"{100 * setting.value:g}"
    choices = {}
    if setting.choices:
        choices = {text: choice_titles(setting.path).get(text, text)} | _CURVES
    return {
        "id": control_id(setting.path),
        "path": setting.path,
        "title": setting.title,
        "usual": "" if is_chosen_by_the_verdict else text,
        "unit": _AFTER_THE_BOX.get(setting.path, setting.quantity.unit),
        "isPercent": is_percent,
        "choices": choices,
    }
