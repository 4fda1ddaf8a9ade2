"""The finding where users have queues: what they would notice."""

import numpy as np

from scheduler.results.against_optimum import optimum_for
from scheduler.results.caution import share_of_users
from scheduler.results.comparison import (
    NEGLIGIBLE_GAIN,
    WIDE_INTERVAL,
    Comparison,
    wide_interval_in_words,
)
from scheduler.results.queue_pooling import is_cell_overloaded, overloaded
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import Custom, Superposition
from scheduler.wording import duration, known, number, percent

_SELDOM_BUSY = 0.6


def queue_finding(scenario: Scenario, comparison: Comparison) -> str:
    """The leader against its baseline, in download times or in satisfied users."""
    if not comparison.statistics.samples.items.any():
        return "Nothing was asked for in so short a run. Leave slots blank for one that suits."
    if scenario.traffic.kind == "stream":
        return _of_streams(scenario, comparison)
    if is_cell_overloaded(comparison.statistics, comparison.places):
        return _of_an_overload(scenario, comparison)
    if overloaded(comparison.statistics)[:, comparison.places].any():
        return _of_a_few_overloaded(scenario, comparison)
    return _of_downloads(scenario, comparison)


def own_rule_with_queues(comparison: Comparison, index: int) -> str:
    """An own rule beside the optimum. The slowest downloads show what a gain costs in fairness."""
    statistics, optimum = comparison.statistics, optimum_for(comparison.statistics, index)
    if optimum is None or not statistics.samples.items.any():
        return ""
    cell, both, rule = statistics.cell, [index, optimum], f"The rule {comparison.name(index)}"
    if statistics.scenario.traffic.kind == "stream":
        ours, best = cell["satisfied"][both]
        return f"{rule} satisfies {ours:.0%} of the users, and the optimum {best:.0%}."
    if is_cell_overloaded(statistics, both):
        return f"{rule} is in overload." * is_cell_overloaded(statistics, [index])
    if not np.isfinite(cell["gain"][both]).all():
        return ""
    ours, best = (percent(gain, decimals=0) for gain in cell["gain"][both])
    sentence = f"{rule} is at {ours} in speed, against {best} for the optimum"
    if not np.isfinite(cell["slowest_gain"][both]).all():
        return f"{sentence}."
    ours, best = (percent(gain, decimals=0) for gain in cell["slowest_gain"][both])
    return f"{sentence}; in the slowest downloads, {ours} against {best}."


def _what_to_add(scenario: Scenario, comparison: Comparison) -> str:
    if isinstance(scenario.schedulers[comparison.leader], Superposition | Custom):
        return f"Add {comparison.term} to see the gain over it."
    return "Add superposition to see what it gains."


def _of_downloads(scenario: Scenario, comparison: Comparison) -> str:
    cell, leader = comparison.statistics.cell, comparison.name(comparison.leader)
    if comparison.baseline is None:
        takes = f"A download takes {duration(comparison.of_leader('delay_ms'))} with {leader}"
        speed = f"{number(comparison.of_leader('speed'))} Mbit/s"
        return f"{takes}, at {speed} on average. {_what_to_add(scenario, comparison)}"
    ours, theirs = (duration(cell["delay_ms"][place]) for place in comparison.places)
    instead = f"instead of {theirs}" if ours != theirs else "just as"
    sentence = f"A download takes {ours} {instead} with {comparison.term}: {_faster(comparison)}"
    busy = float(cell["busy"][comparison.baseline])
    why = ", and layers help only while two users wait at once" * (busy < _SELDOM_BUSY)
    return f"{sentence} The cell is busy {busy:.0%} of the time{why}."


def _faster(comparison: Comparison) -> str:
    leader = comparison.name(comparison.leader)
    gain, ci95 = comparison.of_leader("gain"), comparison.of_leader("gain_ci95")
    if abs(gain) < NEGLIGIBLE_GAIN and not ci95 > WIDE_INTERVAL:
        return f"{leader} gains nothing in speed."
    if abs(gain) <= ci95:
        return f"{leader} cannot be told from it in speed, at {percent(gain, ci95)}."
    spread = wide_interval_in_words(ci95)
    return f"{leader} is {abs(gain):,.0%} {'faster' if gain > 0 else 'slower'}{spread}."


def _of_a_few_overloaded(scenario: Scenario, comparison: Comparison) -> str:
    """There is no mean time, but there is a speed, in which a file that never ends counts as 0."""
    speed = comparison.statistics.cell["speed"]
    if not speed[comparison.places].all():
        return _of_an_overload(scenario, comparison)
    is_over = overloaded(comparison.statistics)[:, comparison.places].any(axis=1)
    few = f"{share_of_users(float(is_over.mean()))} of the users are in overload"
    runs = f"Downloads run at {number(speed[comparison.leader])} Mbit/s"
    if comparison.baseline is None:
        leader = comparison.name(comparison.leader)
        return f"{runs} with {leader}, but {few}. {_what_to_add(scenario, comparison)}"
    against = f"against {number(speed[comparison.baseline])} with {comparison.term}"
    return f"{runs}, {against}: {_faster(comparison)} {few}."


def _of_an_overload(scenario: Scenario, comparison: Comparison) -> str:
    statistics, offered = comparison.statistics, f"{scenario.traffic.offered_mbps:g} Mbit/s"
    is_over = np.asarray(overloaded(statistics).any(axis=(0, 2)))
    if not is_over[comparison.leader]:
        takes = f"a download takes {duration(comparison.of_leader('delay_ms'))}"
        return (
            f"At {offered}, {takes} with {comparison.name(comparison.leader)}, while "
            f"{comparison.term} is in overload: some of its queues grow without end."
        )
    carried = " and ".join(
        f"{comparison.name(place)} carries "
        f"{number(statistics.cell['throughput'][place] * scenario.mbps_of_a_unit)}"
        for place in comparison.places
    )
    under = (
        "" if is_over[comparison.places].all() else f" with {comparison.name(comparison.leader)}"
    )
    return (
        f"At {offered} there is overload{under}: some queues grow without end, so a download "
        f"has no mean time. {carried} Mbit/s."
    )


def _of_streams(scenario: Scenario, comparison: Comparison) -> str:
    cell = comparison.statistics.cell
    shares = [float(cell["satisfied"][place]) for place in comparison.places]
    stream = f"a stream of {scenario.traffic.rate_mbps:g} Mbit/s"
    sentence = (
        f"With {comparison.name(comparison.leader)}, {shares[0]:.0%} of the users are satisfied "
        f"with {stream}"
    )
    if comparison.baseline is None or not known(shares[1]):
        return f"{sentence}. {_what_to_add(scenario, comparison)}"
    if f"{shares[0]:.0%}" == f"{shares[1]:.0%}":
        return f"{sentence}, just as with {comparison.term}."
    return f"{sentence}, instead of {shares[1]:.0%} with {comparison.term}."
