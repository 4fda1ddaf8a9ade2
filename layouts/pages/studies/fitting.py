"""The button of a refused study: settings that are within the server's limits."""

from collections.abc import Iterator
from typing import Any

from layouts.controls.fields import dom_id
from layouts.controls.fitting import SMALLER_FITS
from layouts.controls.page_words import FormError
from layouts.pages.studies.opening import THE_PAPERS
from layouts.pages.studies.settings import controls, plan_of_form
from layouts.server.live import Frame
from scheduler.limits import LimitError, Limits
from scheduler.scenario import ScenarioError
from scheduler.studies.catalogue import plan_of
from scheduler.studies.core.sweep import Plan
from scheduler.wording import counted

_REPEATS_TO_TRY = (1000, 200, 50, 10, 4)


def way_to_fit(form: dict[str, Any], limits: Limits) -> list[Frame]:
    """The mildest remedy that fits, if any: fewer repeats, the usual settings, or another cell."""
    try:
        plan = Plan.model_validate_json(form["plan"])
        typed = dict(zip(map(dom_id, form["ids"]), form["texts"], strict=True))
        for action, settings in _smaller_settings(plan, form["ids"]):
            if _fits(
                form | {"texts": [settings.get(*control) for control in typed.items()]}, limits
            ):
                return [{"text": SMALLER_FITS, "action": action, "settings": settings}]
        limits.check_scenarios(plan_of(plan.study).scenarios())
    except (ValueError, LookupError, TypeError):
        return []
    address = f"?study={plan.study}&scene={THE_PAPERS}"
    return [{"text": SMALLER_FITS, "action": "Open it on the paper's cell", "address": address}]


def _smaller_settings(
    plan: Plan, ids: list[dict[str, str]]
) -> Iterator[tuple[str, dict[str, str]]]:
    """A button's words, and the texts that it puts into controls."""
    _, usual = controls(plan)
    boxes = [dom_id(id) for id in ids if id["key"] == "repeats"]
    fewer = {counted(n, "repeat"): dict.fromkeys(boxes, str(n)) for n in _REPEATS_TO_TRY}
    yield from ((f"Run with {words}", repeats) for words, repeats in fewer.items())
    yield "Run with the usual settings", usual
    yield from ((f"Run as usual, with {words}", usual | n) for words, n in fewer.items())


def _fits(form: dict[str, Any], limits: Limits) -> bool:
    try:
        limits.check_scenarios(plan_of_form(form, limits).scenarios())
    except (LimitError, FormError, ScenarioError):
        return False
    return True
