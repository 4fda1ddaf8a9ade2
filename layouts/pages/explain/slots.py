"""Slots to explain, from the examples or from a run, and what their users are called."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from layouts.figures.envelope import ShownSlot
from layouts.figures.shown_slots import ShownStack, by_user, has_resources, stacks_by_slot
from layouts.figures.style import as_text
from layouts.server.shell import Visit
from scheduler import allocate
from scheduler.arrays import Ints
from scheduler.jobs.job import SimulationJob
from scheduler.link.rates import link_model
from scheduler.rules.registry import RuleError, find_rule
from scheduler.scenario import Scenario
from scheduler.scenario.plain_names import plain_name
from scheduler.scenario.schedulers import Superposition
from scheduler.scenario.typed_numbers import show_typed
from scheduler.simulation.repeat import Decision, replay
from scheduler.simulation.showing import SHOWN_SLOTS
from scheduler.wording import counted

MOST_ROWS = 60
_LONGEST_REPLAY_S = 10.0
_MOST_NAMED = 5
_SAME_POWER = 5e-4  # of the whole: the table's SNRs and weights are rounded


class Row(NamedTuple):
    """A line of the table, as typed."""

    number: int
    snr: str
    weight: str
    name: str = ""  # if the run's users have names


class TypedSlot(NamedTuple):
    """A table, and where it comes from."""

    origin: str
    rows: list[Row]
    # A heading and each row's power in the run, if unlimited layers would share it otherwise.
    sent: tuple[str, list[str]] | None = None


class NamedSlot(ShownSlot):
    """A slot whose users may have names. An empty name stands for none."""

    names: Sequence[str] = ()

    @classmethod
    def of(cls, slot: ShownSlot, names: Sequence[str]) -> "NamedSlot":
        """The slot, with a name for each user."""
        named = cls(*slot)
        named.names = names
        return named

    def name(self, user: int) -> str:
        return self.names[user] or super().name(user)

    def for_charts(self) -> "NamedSlot":
        """This slot with its names escaped, so that Plotly does not read them as markup."""
        return self.of(self, [as_text(name) for name in self.names])


def _example(origin: str, snr: list[float], weights: list[float]) -> TypedSlot:
    pairs = enumerate(zip(snr, weights, strict=True), 1)
    return TypedSlot(origin, [Row(n, show_typed(s), show_typed(w)) for n, (s, w) in pairs])


EXAMPLES = {
    "paper": _example(
        "The paper's seven users",
        [1.7, 3.3, 4.4, 6.7, 7.7, 8.3, 8.6],
        [6.0, 29.7, 26.5, 15.4, 4.6, 17.6, 12.2],
    ),
    "misprint": _example("Where the printed Algorithm 3 fails", [3, 4, 5, 40], [18, 15, 13, 11]),
    "greedy": _example("Where greedy falls short", [3, 5, 40, 1000], [16, 9, 6, 3]),
}


def origin_of(rows: list[Row]) -> str:
    """What to call a table that the visitor has changed."""
    own = "Your own slot" + (", with as many users as the table holds" * (len(rows) == MOST_ROWS))
    return next((example.origin for example in EXAMPLES.values() if example.rows == rows), own)


def opening_slot(visit: Visit) -> TypedSlot:
    """The slot that the address names, or else the paper's."""
    if "run" not in visit.query:
        return EXAMPLES["paper"]
    try:
        return _slot_of_a_run(visit)
    except (LookupError, RuleError) as error:
        return TypedSlot(f"{error} These are the paper's seven users.", EXAMPLES["paper"].rows)


def _slot_of_a_run(visit: Visit) -> TypedSlot:
    results = visit.runner.store.results(visit.query["run"])
    if not (results and isinstance(results.job, SimulationJob)):
        raise LookupError("That run is no longer on the server.")
    scenario = results.job.scenario
    if has_resources(scenario):
        parts = "subbands" if scenario.band.subbands > 1 else "beams"
        raise LookupError(
            f"A slot of that run is split into {parts}, and this page explains one undivided slot. "
            "On the Cell page, the power chart's One slot shows all its parts."
        )
    if scenario.traffic.has_queues:
        raise LookupError(
            "A slot of that run is decided anew whenever a queue runs empty, and this page "
            "explains a slot with full buffers."
        )
    slots = [str(slot + 1) for slot in range(min(SHOWN_SLOTS, scenario.slots))]
    names = {str(index): name for index, name in enumerate(scenario.names)}
    index, slot = visit.query.get("scheduler", ""), visit.query.get("slot", "")
    if index not in names or slot not in slots:
        raise LookupError("That run has no such slot.")
    if not find_rule(scenario.schedulers[int(index)]):
        raise LookupError(
            f"The rule {names[index]} is not loaded here, so its slot cannot be played."
        )
    name = _called(names[index], scenario)
    deadline = time.monotonic() + _LONGEST_REPLAY_S

    def checkpoint() -> None:
        if time.monotonic() > deadline:
            raise LookupError("That run's warm-up is too long to play again.")

    decision = replay(scenario, int(index), int(slot) - 1, checkpoint)
    in_reach = np.flatnonzero(decision.snr >= link_model(scenario.link).least_sinr)
    if not decision.served or not in_reach.size:
        raise LookupError(
            f"In slot {slot} of your run nobody was in reach: no signal was strong enough for the "
            f"link's lowest rate, so {name} sent nothing."
        )
    origin = f"Slot {slot} of your run, in which {name} served "
    origin += f"{_users(scenario, sorted(decision.served))}."
    scheduler = scenario.schedulers[int(index)]
    if not isinstance(scheduler, Superposition) or scheduler.most_layers:
        origin += " Below is what layers with no limit would do, and what a limit costs."
    elif scenario.fading.kind == "none" or scenario.users.kind == "trace":
        origin += " Users who tie take turns, so an equal one may be served below."
    if not scenario.link.has_shannon_rates:
        origin += " These are the SNRs that it was told, and the rates below are an ideal link's."
    if unreached := np.setdiff1d(np.arange(decision.snr.size), in_reach).tolist():
        few = len(unreached) <= _MOST_NAMED
        who = _users(scenario, unreached) if few else f"{len(unreached):,} users"
        origin += f" Out of reach in this slot, so given no power and left out: {who}."
    if (left_out := in_reach.size - MOST_ROWS) > 0:
        origin += f" Left out are the {counted(left_out, 'user')} furthest from being served."
    weight = decision.weight / decision.weight[decision.served].min()
    rows = [
        Row(user + 1, f"{decision.snr[user]:.6g}", f"{weight[user]:.6g}", _name(scenario, user))
        for user in _closest(decision, in_reach)
    ]
    slots_shown = stacks_by_slot(scenario, results.snapshot, int(index)) if results.snapshot else []
    sent = _other_powers(rows, slots_shown[int(slot) - 1]) if slots_shown else []
    return TypedSlot(
        origin, rows, (f"{plain_name(names[index], scenario)} gave", sent) if sent else None
    )


def _called(term: str, scenario: Scenario) -> str:
    """A scheduler's plain name in quotes, or the name that its user gave it."""
    plain = plain_name(term, scenario)
    return term if plain == term else f"“{plain}”"


def _other_powers(rows: list[Row], stacks: list[ShownStack]) -> list[str]:
    """Each row's power in the slot's bar. Empty if those are the powers that the page works out."""
    in_the_bar = {layer.user + 1: layer.power for layer in by_user(stacks)}
    sent = [in_the_bar.get(row.number, 0.0) for row in rows]
    best = allocate([float(row.snr) for row in rows], [float(row.weight) for row in rows]).power
    if np.allclose(sent, best, rtol=0, atol=_SAME_POWER):
        return []
    return [f"{100 * power:.3g}%" if power else "nothing" for power in sent]


def _name(scenario: Scenario, user: int) -> str:
    return scenario.user_names[user] if scenario.user_names else ""


def _users(scenario: Scenario, users: list[int]) -> str:
    return listed([(user + 1, _name(scenario, user)) for user in users])


def _closest(decision: Decision, in_reach: Ints) -> list[int]:
    """The users to list: first any who are or could be served, then by weighted rate if alone."""
    snr, weight = decision.snr[in_reach], decision.weight[in_reach]
    merit = weight * np.log1p(snr)
    merit[(allocate(snr, weight).power > 0) | np.isin(in_reach, decision.served)] = np.inf
    return sorted(in_reach[np.argsort(-merit, kind="stable")[:MOST_ROWS]].tolist())


def listed(users: Sequence[tuple[int, str]]) -> str:
    """Users, each a number and a name, within a sentence.

    >>> listed([(1, ""), (4, "")]), listed([(1, "Ann"), (2, "Bo"), (3, "")]), listed([])
    ('users 1 and 4', 'Ann, Bo and user 3', 'nobody')
    """
    words = [name or f"user {number}" for number, name in users]
    if len(words) < 2:
        return words[0] if words else "nobody"
    if not any(name for _, name in users):
        words = [f"users {users[0][0]}", *(str(number) for number, _ in users[1:])]
    return f"{', '.join(words[:-1])} and {words[-1]}"
