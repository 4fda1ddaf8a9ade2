"""Why a run's numbers may mislead, and what to change. Each check is one function in `_CHECKS`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AliasChoices, BaseModel, Field, computed_field

from scheduler.arrays import Floats
from scheduler.channel.reach import RARELY, out_of_reach
from scheduler.link.rates import top_rate
from scheduler.narrative.naming import MOST_NAMED, name_in, named_users, share_of_users
from scheduler.results import intervals
from scheduler.results.comparison import Comparison
from scheduler.results.pooling import overloaded, unreached
from scheduler.results.soundness import (
    gain_without_the_steps,
    has_memory,
    has_short_warmup,
    has_too_few_slots,
    has_uneven_max_min,
    is_all_at_the_top,
    is_capped_by_top_rate,
    loses_without_the_best_rule,
    slots_a_user,
)
from scheduler.scenario import Scenario
from scheduler.scenario.applies import set_in_vain, switched_off
from scheduler.scenario.baselines import baseline_named, like_for_like
from scheduler.scenario.messages import (
    aside,
    capitalised,
    either,
    in_code,
    only_in_code,
    paths_in,
    setting,
)
from scheduler.scenario.plain_names import named
from scheduler.scenario.schedulers import (
    InBeams,
    Role,
    Superposition,
    within_two_layers,
)
from scheduler.scenario.users import Named
from scheduler.wording import counted, listed, number, to_digits

_USUAL_LOSS = 0.1
_AMPLE_SLOTS_A_USER = 100
_TIGHT_GAP = 1e-5
_LONGER = 40  # the factor by which to lengthen a run that has not settled
_SHORTEST_WINDOW_A_USER = 10
_NO_REAL_LINK_DB = -30
_NOTABLE_SHARE_OF_USERS = 0.01

IDLE = "idle"  # the kind of a warning that a setting has no effect
UNSERVED = "unserved"  # the kind of an overload that no lighter load would end

_MET, _MET_IN_ONE_DROP = 0.98, 0.9  # of a floor
_FEWEST_SLOTS_WITH_DATA = 1000
_LAGS_ALIKE = 1.05
_JAIN = either("Jain's index", "evenness (Jain's index)")


class RunWarning(BaseModel):
    """Why the numbers may mislead, and what to change."""

    kind: str
    message: str = Field(validation_alias=AliasChoices("message", "text"))  # older runs have text
    action: str = ""  # the remedy in a few words, for a button
    change: dict[str, Any] = {}  # the remedy: new values by their paths in the scenario

    @computed_field  # type: ignore[prop-decorator]
    @property
    def text(self) -> str:
        """The message as Python and the command give it."""
        return in_code(self.message)

    @property
    def fields(self) -> list[str]:
        """The settings that the message names, in order."""
        return paths_in(self.message)


def run_warnings(scenario: Scenario, comparison: Comparison) -> list[RunWarning]:
    """All that apply, the gravest first. A sound run has none."""
    return [found for check in _CHECKS if (found := check(scenario, comparison))]


def _unlike_fairness(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    unlike = {
        index: scheduler
        for index, scheduler in enumerate(scenario.schedulers)
        if isinstance(scheduler, InBeams)
        and scheduler.is_contender
        and scenario.has_unlike_baseline(index)
    }
    if not unlike:
        return None
    names = listed([name_in(comparison, index) for index in unlike], MOST_NAMED)
    missing = list({(s.fairness, s.beams): like_for_like(s) for s in unlike.values()}.values())
    fault = "fewer beams" if scenario.has_like_fairness(min(unlike)) else "another fairness rule"
    added = listed([named(s.name_for(scenario.access), scenario) for s in missing])
    return RunWarning(
        kind="fairness",
        message=f"In the table and charts, the gain of {names} is over "
        f"{name_in(comparison, scenario.baseline(min(unlike)))}, which has {fault}. That "
        f"is not what superposition adds. Add {added} to compare like with like.",
        action="Add the fair baseline",
        change={"schedulers": [s.model_dump() for s in (*scenario.schedulers, *missing)]},
    )


def _lost(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    losers = [i for i in (comparison.baseline, comparison.leader) if comparison.heavy_loss(i)]
    if not losers:
        return None
    loser = name_in(comparison, losers[0])
    lost = f"{comparison.heavy_loss(losers[0]):.0%} of what {loser} sends is lost"
    target = scenario.link.target_loss
    is_coarse = scenario.antennas.has_coarse_reports
    is_old = scenario.link.is_stale or not is_coarse
    if target is not None and target <= _USUAL_LOSS:
        cause = "even with link adaptation: many users lose that much at the lowest rate"
        cures = ["lower the speed or the feedback delay"] * is_old
        cures += [f"raise {setting('antennas.feedback_bits')}"] * is_coarse
        cure = ", or ".join(cures)
        return RunWarning(kind="lost", message=f"{lost}, {cause}. {capitalised(cure)}.")
    faults = ["too coarse to aim beams by"] * is_coarse
    faults += ["out of date when it acts on them"] * is_old
    cause = "as its target allows" if target else f"because reports are {', and '.join(faults)}"
    return RunWarning(
        kind="lost",
        message=f"{lost}, {cause}. A real network would raise its margin until it lost about "
        f"{_USUAL_LOSS:.0%}. Set the target loss{aside('link.target_loss')} to {_USUAL_LOSS}.",
        action="Adapt the link",
        change={"link.target_loss": _USUAL_LOSS},
    )


def _top_rate(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    if not is_capped_by_top_rate(comparison):
        return None
    top = top_rate(scenario.link)
    extent = "The gain" if is_all_at_the_top(comparison) else "Much of the gain"
    return RunWarning(
        kind="top",
        message=f"{name_in(comparison, comparison.baseline)} sits at the link's top rate, "
        f"{number(top)} bit/s/Hz, in {comparison.share_at_rate(top):.0%} of its slots. "
        f"{extent} comes from "
        "there: layers get round that limit, as a higher modulation would. Try a link curve"
        f"{aside('link.curve')} that goes higher.",
        action="Lift the top rate",
        change={"link.curve": "shannon", "link.table": None},
    )


def _steps(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    smooth = gain_without_the_steps(comparison)
    if smooth is None:
        return None
    left = f"only {smooth:.0%}" if smooth >= 0.005 else "nothing"
    return RunWarning(
        kind="steps",
        message=f"The gain comes from the steps of the link curve{aside('link.curve')}: "
        "a second layer fills "
        f"the room between two of them. On a smooth curve, two layers gain {left} here. Real "
        "networks have finer steps, so use real constellations.",
        action="Use real constellations",
        change={
            "link.curve": "qam",
            "link.table": None,
            "link.sic_residual": 0,
            "schedulers": [s.model_dump() for s in within_two_layers(scenario.schedulers)],
        },
    )


def _out_of_reach(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    snr_db = comparison.statistics.samples.mean_snr_db
    if scenario.link.curve == "shannon":
        unreached = snr_db < _NO_REAL_LINK_DB
        why = (
            f"of any real link, with a mean SNR under −{-_NO_REAL_LINK_DB} dB. Shannon's curve "
            "still spends time and power there, which distorts the gain"
        )
    else:
        unreached = out_of_reach(scenario, snr_db)
        why = (
            f"in over {1 - RARELY:.0%} of the slots: the signal is under the link's lowest rate. "
            f"No rule can mend that, and it pulls down the edge and {_JAIN}"
        )
    cure = "Leave out such users, or give them more signal."
    if scenario.snr_varies:
        if unreached.mean() < _NOTABLE_SHARE_OF_USERS:
            return None
        who = f"{unreached.mean():.0%} of the users are"
        return RunWarning(kind="reach", message=f"{who} out of reach {why}. {cure}")
    users = np.flatnonzero(unreached[0]).tolist()
    if not users:
        return None
    who = named_users(scenario, users)
    change = _without_users(scenario, users)
    return RunWarning(
        kind="reach",
        message=f"{who} {'are' if len(users) > 1 else 'is'} out of reach {why}. {cure}",
        action=f"Leave out {counted(len(users), 'user')}" if change else "",
        change=change,
    )


def _without_users(scenario: Scenario, users: list[int]) -> dict[str, Any]:
    if not isinstance(scenario.users, Named) or len(users) == scenario.users.count:
        return {}
    gone = set(users)
    return {
        f"{part}.{name}": [entry for user, entry in enumerate(entries) if user not in gone]
        for part in ("users", "guarantees")
        for name, entries in vars(getattr(scenario, part)).items()
        if isinstance(entries, tuple)
    }


def _blind_to_the_link(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    leader = scenario.schedulers[comparison.leader]
    if not (isinstance(leader, Superposition) and loses_without_the_best_rule(comparison)):
        return None
    search = Superposition(power="search", utility=leader.utility, beams=leader.beams)
    name = named(search.name_for(scenario.access), scenario)
    return RunWarning(
        kind="rule",
        message="No rule here splits the power as is best for this link, so superposition may look "
        f"worse than it is. Add {name}, which does.",
        action=f"Add {name}",
        change={"schedulers": [s.model_dump() for s in (*scenario.schedulers, search)]},
    )


def _few_slots(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    if not has_too_few_slots(scenario):
        return None
    slots = math.ceil(scenario.slots * _AMPLE_SLOTS_A_USER / slots_a_user(scenario) - 1e-6)
    return RunWarning(
        kind="slots",
        message=f"There are only {slots_a_user(scenario):.2g} slots for each user, so the typical "
        f"user, the edge and {_JAIN} are mostly noise, and read low. "
        f"Raise slots to {slots:,}.",
        action=f"Use {slots:,} slots",
        change={"slots": slots},
    )


def _unsettled(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    if has_short_warmup(comparison):
        return RunWarning(
            kind="warm-up",
            message=f"A warm-up of {counted(scenario.warmup_slots, 'slot')} is too short for the "
            f"{'queues' if scenario.traffic.has_queues else 'averages'} to settle, which distorts "
            f"the gain. Leave {setting('warmup')} blank for one that is long enough.",
            action="Use the automatic warm-up",
            change={"warmup": None},
        )
    if not has_uneven_max_min(comparison):
        return None
    slots = _LONGER * scenario.slots
    return RunWarning(
        kind="max-min",
        message="Max-min has not evened out the rates: one slot gives a strong user more than a "
        "weak one gets in a long time. That distorts the gain. "
        f"Raise {setting('slots')} and {setting('warmup')} to {slots:,}.",
        action=f"Use {slots:,} slots",
        change={"slots": slots, "warmup": max(slots, scenario.warmup_slots)},
    )


def _short_window(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    users = scenario.users.count
    if scenario.traffic.has_queues or not has_memory(comparison):
        return None
    if scenario.window >= _SHORTEST_WINDOW_A_USER * users:
        return None
    return RunWarning(
        kind="window",
        message=f"A window of {counted(scenario.window, 'slot')} is short for {users:,} users. "
        f"That hurts {baseline_named(scenario)} most, and so inflates the gain. "
        f"Leave {setting('averaging.window')} blank for one that is long enough.",
        action="Use the automatic window",
        change={"averaging.window": None},
    )


def _one_repeat(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    if scenario.repeats > 1 or not (scenario.has_random_fading or scenario.snr_varies):
        return None
    repeats = Scenario.model_fields["repeats"].default
    return RunWarning(
        kind="repeats",
        message=f"One repeat gives no interval, so this may be chance. Raise repeats to {repeats}.",
        action=f"Use {repeats} repeats",
        change={"repeats": repeats},
    )


def _loose_ceiling(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    gap = np.nan_to_num(comparison.statistics.cell.get("gap", 0.0)).max()
    if gap <= _TIGHT_GAP:
        return None
    return RunWarning(
        kind="ceiling",
        message=f"In some slots the ceiling is certified only to {gap:.2g} of the weighted rate, "
        "so the true one may be that much higher. Use fewer users or antennas.",
    )


def _idle_setting(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    for path in set_in_vain(scenario):
        message = f"{setting(path)} is set, but switched off: {switched_off(scenario, path)}."
        return RunWarning(kind=IDLE, message=message)
    return None


def few_items(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    """Warn if the run is too short to hold enough files or frames."""
    fault = scenario.demand.too_few_items(scenario.slots, scenario.repeats)
    if not fault or scenario.slots >= scenario.usual_slots:
        return None
    return RunWarning(
        kind="slots",
        message=f"These slots hold {fault}. Raise slots to {scenario.usual_slots:,}.",
        action=f"Use {scenario.usual_slots:,} slots",
        change={"slots": scenario.usual_slots},
    )


def overload(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    """Warn if the load exceeds the capacity, of the cell or of one user."""
    if not scenario.traffic.has_queues:
        return None
    is_over = overloaded(comparison.statistics)[:, : comparison.listed]
    if not is_over.any():
        return None
    places = np.flatnonzero(is_over.any(axis=(0, 2)))
    under = listed([name_in(comparison, int(place)) for place in places], MOST_NAMED)
    under = "" if places.size == comparison.listed else f" under {under}"
    who = _who(scenario, is_over)
    load = setting(f"traffic.{scenario.demand.settings[0]}")
    if scenario.demand.has_deadlines:
        text = f"{who} cannot be sent the stream{under}: over a tenth of the frames are late"
        cure = f"Lower {load}, or have fewer users"
    else:
        text = f"{who} cannot be sent all that is asked for{under}: such a queue grows without end"
        cure = f"Speeds fall the longer the run lasts. Lower {load}"
    text = f"There is overload. {text}, so no mean delay is given."
    if not (is_over & ~unreached(comparison.statistics)).any():
        return RunWarning(
            kind=UNSERVED, message=f"{text} The cause is a weak signal, and not the load."
        )
    return RunWarning(kind="overload", message=f"{text} {cure}.")


def unmet_floors(scenario: Scenario, comparison: Comparison) -> RunWarning | None:
    """Warn of floors that cannot be met. All lagging users get the same fraction of their floor."""
    if not scenario.guarantees.has_floors:
        return None
    part, lags = _parts_of_floors(scenario, comparison)
    places = [i for i, s in enumerate(scenario.schedulers) if s.role is not Role.ROUND_ROBIN]
    places = [place for place in places if lags[:, place].any()]
    if not places:
        return None
    floors = scenario.guarantees.floors(scenario.users.count)
    is_common, unit = np.ptp(floors[floors > 0]) == 0, scenario.units.throughput
    highest = {place: _highest_part(part[:, place], lags[:, place]) for place in places}
    each = [
        f"{f'{number(most * floors.max())} {unit}' if is_common else f'{most:.0%} of each'} "
        f"under {name_in(comparison, place)}"
        for place, most in highest.items()
    ]
    promised = f"the guaranteed rate of {floors.max():g} {unit}" if is_common else "those rates"
    lower = np.vectorize(_rounded_down)(floors * _MET * min(highest.values()))
    is_one = not isinstance(scenario.guarantees.min_rate, tuple)
    return RunWarning(
        kind="floor",
        message=f"The floors{only_in_code(' of guarantees.min_rate')} cannot be met. "
        f"{_who(scenario, lags[:, places])} cannot have {promised}: the highest that "
        f"can be met is about {listed(each, MOST_NAMED)}.",
        action="Lower the floors",
        change={"guarantees.min_rate": float(lower[0]) if is_one else lower.tolist()},
    )


_CHECKS: tuple[Callable[[Scenario, Comparison], RunWarning | None], ...] = (
    overload,
    unmet_floors,
    _unlike_fairness,
    _lost,
    _top_rate,
    _steps,
    _out_of_reach,
    _blind_to_the_link,
    _few_slots,
    few_items,
    _unsettled,
    _short_window,
    _one_repeat,
    _loose_ceiling,
    _idle_setting,
)


def _who(scenario: Scenario, marked: NDArray[np.bool_]) -> str:
    """The users who are marked, (drops, schedulers, users), as the subject of a sentence."""
    marked = np.asarray(marked.any(axis=1))
    if marked.all():
        return "The users" if marked.shape[1] > 1 else "The user"
    if scenario.snr_varies:
        drops = counted(len(marked), "drop")
        share = share_of_users(float(marked.mean()))
        return f"{share} of the users, in {marked.any(axis=1).sum():,} of {drops},"
    return named_users(scenario, np.flatnonzero(marked[0]).tolist())


def _parts_of_floors(
    scenario: Scenario, comparison: Comparison
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each rate over its floor, and whether that is too little: (drops, schedulers, users)."""
    pool, floors = comparison.statistics, scenario.guarantees.floors(scenario.users.count)
    rates = pool.samples.throughput
    waiting = pool.samples.waiting if scenario.traffic.has_queues else np.ones(rates.shape)
    part = best_case = intervals.divide(pool.cells(rates), pool.cells(waiting) * floors)
    if scenario.traffic.has_queues:  # a slot that empties a queue is no shortfall, however little
        emptied = pool.cells(pool.samples.finished) / scenario.slots  # at most
        emptied = emptied * ~overloaded(pool)
        best_case = part + intervals.divide(emptied, pool.cells(waiting))
    if scenario.snr_varies:
        lags, slots = best_case < _MET_IN_ONE_DROP, waiting * scenario.slots
    else:
        chance = np.nan_to_num(intervals.ratio(rates, waiting * floors).ci95)
        lags, slots = best_case + chance < _MET, waiting.sum(axis=0) * scenario.slots
    return part, lags & (slots >= _FEWEST_SLOTS_WITH_DATA)


def _highest_part(part: Floats, lags: NDArray[np.bool_]) -> float:
    """The part of the floors that can be met: the mean over the worst drop's most lagging users."""
    part = np.where(lags, part, np.inf)
    worst = part[part.min(axis=1).argmin()]
    return float(worst[worst <= _LAGS_ALIKE * worst.min()].mean())


def _rounded_down(value: float) -> float:
    """The value rounded down to two digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1.0
    return to_digits(math.floor(value / step) * step, 2)
