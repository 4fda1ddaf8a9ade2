"""Why layers gain, how a phone reads them, and whom the scheduler serves."""

from dash import Dash, html

from layouts.pages.explain import any_slot, pair, receiver, region
from layouts.server.shell import Page, Rendered, Visit
from scheduler.jobs.runner import Runner


def _render(visit: Visit) -> Rendered:
    lesson, slot = [region.section(), receiver.section(), pair.section()], any_slot.section()
    came_for_a_slot = "run" in visit.query
    parts = [slot, *lesson] if came_for_a_slot else [*lesson, slot]
    return Rendered(html.Div(parts, className="explain-page"), any_slot.start(visit))


def _connect(app: Dash, runner: Runner) -> None:
    for section in (region, receiver, pair, any_slot):
        section.connect(app)


PAGE = Page("/explain", "Explain", _render, _connect)
