"""How much a server takes on. Python and the other commands have no such limits."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from scheduler.narrative.titles import plain_problems
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.messages import capitalised
from scheduler.simulation.execution.preflight import check_before_run
from scheduler.simulation.work import WORK_A_SECOND, repeat_work, slot_work
from scheduler.wording import rough_duration

logger = logging.getLogger("superpose")

MOST_NESTING = 32

_CELLS_OF_A_REPEAT = 20  # what a repeat stores besides its users
_DECIMALS = range(2, 17)
_TIMED_S = 2.0  # of processor time, before a run is judged by its pace
_ERROR_OF_THE_ESTIMATE = 2  # an ordinary run that was admitted is never stopped
# The limits whose unit means nothing to a visitor.
_IN_RATIOS = {
    "max_work": "That is {} times the work that this server takes on in one run. Try fewer "
    "repeats, slots, users or schedulers.",
    "max_slot_work": "That is {} times the work that this server takes on in one slot. Try fewer "
    "subbands, antennas, users or schedulers.",
}


class LimitError(ValueError):
    """More than the server allows. The message says what is counted, and the limit."""

    def __init__(self, message: str, limit: str = "", excess: float = 2.0) -> None:
        super().__init__(message)
        self.limit = limit  # its name, or the path of the setting that would not fit into memory
        self.excess = excess  # the amount over the limit, as a factor


def _limit(default: float, counted: str) -> Any:
    return Field(default, gt=0, description=counted)


class Limits(BaseModel):
    """Each is set by ``SUPERPOSE_`` and its name in capitals."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    max_users: int = _limit(5000, "users")
    max_values: int = _limit(200_000, "measured values")
    max_schedulers: int = _limit(20, "schedulers")
    max_window: int = _limit(1_000_000, "slots in the window")
    max_work: float = _limit(
        1e12,
        "units of work (slots × users × schedulers × repeats, and more with subbands and antennas)",
    )
    max_slot_work: float = _limit(5e7, "units of work in one slot, which cannot be interrupted")
    max_results: int = _limit(5_000_000, "results (users × schedulers × repeats)")
    max_queue: int = _limit(200, "runs under way")
    max_queue_per_visitor: int = _limit(10, "runs under way for one visitor")
    max_kept: int = _limit(200, "kept runs for one visitor")
    max_request_mb: float = _limit(4, "MB in a request")
    max_store_mb: float = _limit(2000, "MB of stored runs")
    expiry_hours: float = _limit(168, "hours since a run that is not kept was last opened")
    unwatched_s: float = _limit(15, "seconds before a run that nobody watches is paused")

    def check(self, name: str, amount: float) -> None:
        """Raise `LimitError` if ``amount`` is over the limit ``name``."""
        most, counted = getattr(self, name), Limits.model_fields[name].description
        if amount > most:
            _log_once(name)
            over, limit = _told_apart(amount, most)
            text = f"That makes {over} {counted}, and this server's limit is {limit}."
            if name in _IN_RATIOS:
                text = _IN_RATIOS[name].format(_told_apart(amount / most, 1)[0])
            raise LimitError(text, name, amount / most)

    def check_pace(self, work: float, slowdown: float, timed_s: float) -> None:
        """Raise `LimitError` if a run of this estimated work has proved far over the limit.

        Its slots took ``slowdown`` times their estimate, in ``timed_s`` of processor time.
        """
        most_s, needed_s = self.max_work / WORK_A_SECOND, slowdown * work / WORK_A_SECOND
        if timed_s > min(_TIMED_S, most_s) and needed_s > _ERROR_OF_THE_ESTIMATE * most_s:
            _log_once("max_work")
            raise LimitError(
                f"This run was stopped: its slots take {slowdown:,.0f} times as long as expected. "
                f"It would need {rough_duration(needed_s)} of a processor, and this server gives "
                f"a run {rough_duration(most_s)}. Try fewer repeats, slots, users or schedulers.",
                "max_work",
            )

    def check_users(self, users: dict[str, Any]) -> None:
        """Check the sizes of a scenario's ``users``, before any time is spent on their content."""
        for key, entries in users.items():
            if isinstance(entries, list | tuple):
                self.check("max_users" if key == "positions" else "max_values", len(entries))
                lists = (entry for entry in entries if isinstance(entry, list | tuple))
                self.check("max_values", sum(map(len, lists)))

    def check_sizes(self, scenarios: Sequence[Scenario]) -> None:
        """Raise `LimitError` for scenarios that are too large even to be shown in the controls."""
        for scenario in scenarios:
            self.check("max_users", scenario.users.count)
            self.check("max_schedulers", len(scenario.schedulers))
        self.check_users(vars(scenarios[0].users))

    def check_scenarios(self, scenarios: Sequence[Scenario]) -> None:
        """Raise `LimitError` if a job of these scenarios would be over a limit."""
        self.check_sizes(scenarios)
        self.check("max_window", max(scenario.window for scenario in scenarios))
        self.check("max_slot_work", max(map(slot_work, scenarios)))
        self.check("max_work", sum(s.repeats * repeat_work(s) for s in scenarios))
        cells = (
            s.repeats * len(s.schedulers) * (s.users.count + _CELLS_OF_A_REPEAT) for s in scenarios
        )
        self.check("max_results", sum(cells))
        try:
            check_before_run(scenarios)
        except ScenarioError as error:
            path, cause = next(iter(plain_problems(error).items()))
            raise LimitError(f"{capitalised(cause)}.", path) from None


@cache
def _log_once(name: str) -> None:
    """Tell whoever runs the server which setting to raise. Visitors have no use for its name."""
    logger.warning("A request was over the limit that SUPERPOSE_%s sets.", name.upper())


def _told_apart(amount: float, most: float) -> tuple[str, str]:
    """The amount and the limit as text, with enough digits to show that the amount is larger."""
    exact = next((d for d in _DECIMALS if _value(_shown(most, d)) == most), _DECIMALS[-1])
    enough = next((d for d in _DECIMALS if _value(_shown(amount, d)) > most), _DECIMALS[-1])
    return _shown(amount, enough), _shown(most, exact)


def _shown(amount: float, decimals: int) -> str:
    if amount >= 1e9:
        return f"{amount:.{decimals + 1}g}"
    return f"{amount:,.0f}" if amount % 1 == 0 else f"{amount:,.{decimals}f}"


def _value(shown: str) -> float:
    return float(shown.replace(",", ""))
