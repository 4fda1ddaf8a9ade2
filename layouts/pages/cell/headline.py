"""The main page's headline: the finding in plain names, and how near to reality its gain is."""

from scheduler.scenario import Scenario
from scheduler.scenario.link import CANCELLATION, CURVE, DISTORTION, IMPAIRMENTS, STALE_FEEDBACK
from scheduler.studies.verdict.steps import MOVEMENT, TRAFFIC, why_not
from scheduler.wording import listed


def headline(scenario: Scenario, finding: str) -> str:
    """The finding, which says so if it is for the ideal case."""
    if any(_effects(scenario).values()):
        return finding
    starts_with_a_name = finding.startswith(tuple(scenario.names))
    start = finding[0] if starts_with_a_name else finding[0].lower()
    return f"In the ideal case, {start}{finding[1:]}"


def scope(scenario: Scenario) -> dict[str, str]:
    """What the gain includes and leaves out, and the link to the Verdict, by their elements."""
    effects = _effects(scenario)
    included = [name for name, is_included in effects.items() if is_included]
    left_out = [name for name in effects if name not in included]
    if included:
        rest = f", but not yet {listed(left_out)}" if left_out else ""
        words = f"This gain includes {listed(included)}{rest}."
    else:
        words = f"This ideal gain leaves out {listed(left_out)}."
    link = "See what is left in the Verdict" if left_out else "See how sure it is in the Verdict"
    return {"scope-words": words, "to-verdict": link}


def _effects(scenario: Scenario) -> dict[str, bool]:
    """The effects that the verdict's steps add to this scene, and whether it has each already."""

    def has(impairment: str) -> bool:
        return any(name in scenario.link.impairments for name in IMPAIRMENTS[impairment])

    effects = {"real modulation": has(CURVE), "distortion": has(DISTORTION)}
    if has(CANCELLATION):
        effects["imperfect cancellation"] = True
    if has(STALE_FEEDBACK) or not why_not(MOVEMENT, scenario):
        effects["movement"] = scenario.link.is_stale
    if has(STALE_FEEDBACK) and not scenario.link.is_stale:
        effects["a safety margin"] = True
    if scenario.antennas.count > 1:
        effects["inexact beams"] = scenario.antennas.has_coarse_reports
    if scenario.traffic.has_queues or not why_not(TRAFFIC, scenario):
        effects["traffic that comes and goes"] = scenario.traffic.has_queues
    return effects
