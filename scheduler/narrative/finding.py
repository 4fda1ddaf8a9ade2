"""A run's result in a sentence or two that can be quoted without the table."""

import numpy as np

from scheduler.narrative.naming import name_in, share_of_users
from scheduler.results.comparison import (
    NEGLIGIBLE_GAIN,
    WIDE_INTERVAL,
    Comparison,
    fair_baseline,
    optimum_for,
    shares_of_optimum,
    wide_interval_in_words,
)
from scheduler.results.pooling import is_cell_overloaded, overloaded
from scheduler.results.soundness import (
    gain_without_the_steps,
    has_too_few_slots,
    is_all_at_the_top,
    is_capped_by_top_rate,
    is_settled,
    loses_without_the_best_rule,
)
from scheduler.scenario import Scenario
from scheduler.scenario.baselines import baseline_named
from scheduler.scenario.errors import as_sentence
from scheduler.scenario.messages import capitalised, either, technically
from scheduler.scenario.plain_names import ROUND_ROBIN, plain_name
from scheduler.scenario.schedulers import Role
from scheduler.wording import duration, known, number, percent, whole_percent

_MOST_OWN_RULES = 2  # in the finding: the summary has all
_COUNT_WORDS = {2: "Two", 3: "Three", 4: "Four", 5: "Five"}

_SELDOM_BUSY = 0.6
_SUPERPOSITION = either("superposition", "“Layers”")
_CEILING = either("dirty-paper ceiling", "theoretical ceiling")


def finding(scenario: Scenario, comparison: Comparison) -> str:
    """The finding in the field's terms."""
    return technically(finding_in_both_wordings(scenario, comparison))


def finding_in_both_wordings(scenario: Scenario, comparison: Comparison) -> str:
    """The best rule by name, against time sharing with the same fairness. Then any own rules."""
    has_queues = scenario.traffic.has_queues
    if not (has_queues or comparison.statistics.cell["throughput"].any()):
        return "No scheduler delivers anything here."
    own = scenario.places_of(Role.OWN)
    if has_queues:
        doubt = caveat(comparison) if comparison.statistics.samples.items.any() else ""
        leader = queue_finding(scenario, comparison) + f" But {doubt}." * bool(doubt)
        is_sound = scenario.demand.queues_can_grow and not overloaded(comparison.statistics).any()
        other = _other_scheme(comparison) * is_sound
        rules = (own_rule_with_queues(comparison, index) for index in own[:_MOST_OWN_RULES])
        return " ".join(filter(None, [leader, other, *rules]))
    own.sort(
        key=lambda index: (
            index != comparison.leader,
            -comparison.statistics.cell["typical"][index],
        )
    )
    shares = (_against_the_optimum(comparison, index) for index in own[:_MOST_OWN_RULES])
    return " ".join(
        filter(
            None,
            [
                _of_the_leader(scenario, comparison),
                _other_scheme(comparison),
                *shares,
                _ceiling(comparison),
            ],
        )
    )


def _baseline(comparison: Comparison, as_a_name: bool = False) -> str:
    return baseline_named(comparison.statistics.scenario, as_a_name)


def _other_scheme(comparison: Comparison) -> str:
    """With both layers and rate splitting listed, the gain of the one that does not lead."""
    schedulers, cell = comparison.statistics.scenario.schedulers, comparison.statistics.cell
    leading = schedulers[comparison.leader].scheme
    others = [
        i for i in comparison.rivals if schedulers[i].scheme != leading and known(cell["gain"][i])
    ]
    if not others or comparison.leader not in comparison.rivals:
        return ""
    best = max(others, key=cell["gain"].__getitem__)
    gain, ci95 = cell["gain"][best], cell["gain_ci95"][best]
    result = f"{'gains' if gain > 0 else 'loses'} {whole_percent(gain)}"
    if abs(gain) < NEGLIGIBLE_GAIN or abs(gain) <= ci95:
        result = "has no clear gain"
    return as_sentence(f"{_scheme_with_its_rule(comparison, best)} {result}")


def _ceiling(comparison: Comparison) -> str:
    """A sentence on the dirty-paper bound's gain over the baseline, which no scheme can exceed."""
    statistics = comparison.statistics
    for index, scheduler in enumerate(statistics.scenario.schedulers):
        gain = statistics.cell["typical_gain"][index]
        if scheduler.role is Role.CEILING and fair_baseline(statistics, index) is not None:
            is_worth_saying = known(gain) and not has_too_few_slots(statistics.scenario)
            ceiling = f"The {_CEILING} gives the typical user {percent(gain, decimals=0)}"
            return f"{ceiling} over {_baseline(comparison)}." * is_worth_saying
    return ""


def _against_the_optimum(comparison: Comparison, index: int) -> str:
    statistics, optimum = comparison.statistics, optimum_for(comparison.statistics, index)
    if optimum is None:
        return ""
    is_leader = index == comparison.leader
    subject = "That rule" if is_leader else f"The rule {name_in(comparison, index)}"
    gain, typical_gain = (float(statistics.cell[name][index]) for name in ("gain", "typical_gain"))
    share, typical = (float(values[index]) for values in shares_of_optimum(statistics).values())
    own_gain = "" if is_leader or not known(gain) else f" It is at {percent(gain, decimals=0)}."
    if not known(share):
        return f"{subject} has no clear gain of the optimum to reach.{own_gain}"
    sentence = f"{subject} reaches {_as_share(share)} of the optimum's gain"
    if share < NEGLIGIBLE_GAIN:
        return f"{sentence}.{own_gain}"
    if not known(typical) or _as_share(typical) == _as_share(share):
        return f"{sentence}."
    for_typical = f"{_as_share(typical)} of it for the typical user"
    if typical_gain <= -NEGLIGIBLE_GAIN:
        for_typical = (
            f"{_more_or_less(typical_gain)} than {_baseline(comparison)} for the typical user"
        )
    if typical < 1 < share or typical < 0:
        return f"{sentence}, but only by being less fair: {for_typical}."
    return f"{sentence}, and {for_typical}."


def _as_share(share: float) -> str:
    return whole_percent(share) if share >= 0.005 else "none"


def _of_the_leader(scenario: Scenario, comparison: Comparison) -> str:
    if comparison.baseline is None or not known(comparison.of_leader("gain")):
        return _without_a_gain(scenario, comparison)
    both = map(comparison.round_robin_ahead_of, (comparison.leader, comparison.baseline))
    if None not in (places := list(both)) and is_settled(comparison):
        return _round_robin_wins(scenario, comparison, places[0] or 0)
    is_unlike = scenario.has_unlike_baseline(comparison.leader)
    has_more_beams = is_unlike and scenario.has_like_fairness(comparison.leader)
    baseline = _baseline(comparison)
    if is_unlike and not has_more_beams:
        baseline = either("equally fair ", "") + baseline + either("", " with the same fairness")
    sentences = [_verdict(scenario, comparison, baseline)]
    if doubt := caveat(comparison):
        sentences.append(f"But {doubt}.")
    elif loses_without_the_best_rule(comparison):
        sentences.append("A rule that is made for this link may do better.")
    elif not is_unlike:
        sentences.append(_what_a_limit_keeps(comparison))
    if is_unlike:
        other = name_in(comparison, scenario.baseline(comparison.leader))
        cause = "its having fewer beams" if has_more_beams else "another fairness rule"
        sentences.append(f"The gap to {other} comes from {cause}.")
    return " ".join(sentences).strip()


def _without_a_gain(scenario: Scenario, comparison: Comparison) -> str:
    carried = f"{number(comparison.of_leader('throughput'))} {scenario.units.throughput}"
    sentence = f"{name_in(comparison, comparison.leader)} carries {carried} here."
    if not scenario.schedulers[comparison.leader].is_contender:
        return f"{sentence} Add {_SUPERPOSITION} to see what it gains."
    if comparison.baseline is not None:
        return f"{sentence} {as_sentence(f'{_baseline(comparison)} carries nothing')}"
    fair = " with the same fairness" * scenario.has_unlike_baseline(comparison.leader)
    return f"{sentence} Add {_baseline(comparison, as_a_name=True)}{fair} to see the gain over it."


def _subject(scenario: Scenario, comparison: Comparison) -> str:
    """What the finding calls the leader. A custom rule may use no layers, so it is "the rule"."""
    if scenario.schedulers[comparison.leader].role is Role.OWN:
        return f"the rule {name_in(comparison, comparison.leader)}"
    return _scheme_with_its_rule(comparison, comparison.leader)


def _scheme_with_its_rule(comparison: Comparison, index: int) -> str:
    """Such as "superposition with PF-SC", which on the page is "sending in layers"."""
    scenario = comparison.statistics.scenario
    name = scenario.names[index]
    words, plain = f"{scenario.schedulers[index].scheme} with {name}", plain_name(name, scenario)
    return words if plain == name else either(words, f"sending in {plain[0].lower()}{plain[1:]}")


def _round_robin(scenario: Scenario, place: int) -> str:
    """The plain name needs no brackets, unless it is a label."""
    name = scenario.names[place]
    brackets = f" ({name})"
    return ROUND_ROBIN + (brackets if plain_name(name, scenario) == name else either(brackets, ""))


def _verdict(scenario: Scenario, comparison: Comparison, baseline: str) -> str:
    gain, ci95 = comparison.of_leader("gain"), comparison.of_leader("gain_ci95")
    subject = capitalised(_subject(scenario, comparison))
    typical = _typical_gain(scenario, comparison)
    if abs(gain) < NEGLIGIBLE_GAIN and not ci95 > WIDE_INTERVAL:
        if typical:
            return f"{subject} carries as much as {baseline} here, and {typical}."
        return f"{subject} gains nothing over {baseline} here{_why_not(scenario, comparison)}."
    if abs(gain) <= ci95:
        advice = " More repeats would tell." * (ci95 > WIDE_INTERVAL)
        return f"{subject} cannot be told from {baseline} here: {percent(gain, ci95)}.{advice}"
    if gain < 0 and len(comparison.rivals) > 1:
        subject = f"Even the best rule tried, {name_in(comparison, comparison.leader)},"
    spread = wide_interval_in_words(ci95)
    amount = _more_or_less(gain) + either("", " data")
    sentence = f"{subject} carries {amount} than {baseline} here{spread}"
    if typical:
        is_same_way = (gain > 0) == (comparison.of_leader("typical_gain") > 0)
        return f"{sentence}, {'and' if is_same_way else 'but'} {typical}."
    if _has_a_typical_user(scenario, comparison):
        return f"{sentence}, with no clear change for the typical user."
    return f"{sentence}."


def _has_a_typical_user(scenario: Scenario, comparison: Comparison) -> bool:
    return known(comparison.of_leader("typical_gain")) and not has_too_few_slots(scenario)


def _typical_gain(scenario: Scenario, comparison: Comparison) -> str:
    """The typical user's gain in words. Empty unless it is more than noise."""
    gain, ci95 = comparison.of_leader("typical_gain"), comparison.of_leader("typical_gain_ci95")
    if (
        not _has_a_typical_user(scenario, comparison)
        or abs(gain) < NEGLIGIBLE_GAIN
        or abs(gain) <= ci95
    ):
        return ""
    return f"{_more_or_less(gain)} for the typical user"


def _more_or_less(gain: float) -> str:
    return f"{whole_percent(gain)} {'more' if gain > 0 else 'less'}"


def _why_not(scenario: Scenario, comparison: Comparison) -> str:
    leader = scenario.schedulers[comparison.leader]
    if scenario.users.count == 1:
        return ": it takes two users"
    if scenario.antennas.count > 1:
        return ""
    if leader.role is Role.SUPERPOSITION and leader.alpha == 0 and scenario.link.has_shannon_rates:
        return ": with no fairness, the strongest user gets all the power"
    return ""


def _round_robin_wins(scenario: Scenario, comparison: Comparison, place: int) -> str:
    carried = comparison.statistics.cell["throughput"]
    standing = "is best" if carried[place] == carried[: comparison.listed].max() else "beats both"
    sentence = (
        f"{capitalised(_round_robin(scenario, place))} {standing} here: it carries "
        f"{number(carried[place])} {scenario.units.throughput}, and "
        f"{_subject(scenario, comparison)} only {number(carried[comparison.leader])}."
    )
    if lost := comparison.heavy_loss(comparison.baseline):
        return f"{sentence} " + as_sentence(
            f"{_baseline(comparison)} loses {lost:.0%} of what it sends"
        )
    return sentence


def caveat(comparison: Comparison, article: str = "that ") -> str:
    """A clause that must be quoted with the gain, or nothing."""
    baseline = either(article, "") + _baseline(comparison)
    if comparison.statistics.scenario.users.count == 1:
        return ""
    if lost := comparison.heavy_loss(comparison.baseline):
        return f"{baseline} loses {lost:.0%} of what it sends, so it is no fair test"
    if not is_settled(comparison):
        return "the run is too short for the schedulers to settle, so the gain is not reliable"
    if comparison.gains_unfairly:
        return f"it gets there by being less fair than {baseline}, or by breaking a floor"
    if (place := comparison.round_robin_ahead_of(comparison.baseline)) is not None:
        return f"even {_round_robin(comparison.statistics.scenario, place)} beats {baseline}"
    if (place := comparison.fewer_beams_ahead()) is not None:
        return f"{name_in(comparison, place)}, with fewer beams, beats {baseline}"
    if gain_without_the_steps(comparison) is not None:
        return "that comes from the steps of the link's table, and vanishes on a smooth curve"
    if is_capped_by_top_rate(comparison):
        extent = "" if is_all_at_the_top(comparison) else "partly "
        return f"that is {extent}because {_baseline(comparison)} is held at the link's top rate"
    return ""


def _what_a_limit_keeps(comparison: Comparison) -> str:
    """How much of the unlimited gain is kept with two layers, or else with the lowest limit run."""
    schedulers, gains = (
        comparison.statistics.scenario.schedulers,
        comparison.statistics.cell["gain"],
    )
    limits = {
        i: schedulers[i].most_layers or 0
        for i in comparison.rivals
        if schedulers[i].scheme == schedulers[comparison.leader].scheme
    }
    if not comparison.gains or limits.get(comparison.leader) != 0 or max(limits.values()) < 2:
        return ""
    layers = min(limit for limit in limits.values() if limit >= 2)
    best = max((i for i, limit in limits.items() if limit == layers), key=gains.__getitem__)
    kept = gains[best] / gains[comparison.leader]
    part = "all" if kept >= 0.995 else _as_share(kept)
    has_exact = any(
        limit == layers and schedulers[i].rule_key == "exact" for i, limit in limits.items()
    )
    rule = "" if has_exact else f" with {name_in(comparison, best)}"
    count = str(_COUNT_WORDS.get(layers, layers))
    subject = either(count, f"With only {count.lower()}")
    own_gain = percent(gains[best], decimals=0).removeprefix("+")
    result = either(f" keep {part} of the cell's gain", f", the cell gains {own_gain}")
    return f"{subject} layers{rule}{result}."


def queue_finding(scenario: Scenario, comparison: Comparison) -> str:
    """The leader against its baseline, in download times or in satisfied users."""
    if not comparison.statistics.samples.items.any():
        return "Nothing was asked for in so short a run. Leave slots blank for one that suits."
    if scenario.demand.has_deadlines:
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
    cell, both, rule = statistics.cell, [index, optimum], f"The rule {name_in(comparison, index)}"
    if statistics.scenario.demand.has_deadlines:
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
    if scenario.schedulers[comparison.leader].is_contender:
        return f"Add {_baseline(comparison, as_a_name=True)} to see the gain over it."
    return f"Add {_SUPERPOSITION} to see what it gains."


def _of_downloads(scenario: Scenario, comparison: Comparison) -> str:
    cell, leader = comparison.statistics.cell, name_in(comparison, comparison.leader)
    if comparison.baseline is None:
        takes = f"A download takes {duration(comparison.of_leader('delay_ms'))} with {leader}"
        speed = f"{number(comparison.of_leader('speed'))} Mbit/s"
        return f"{takes}, at {speed} on average. {_what_to_add(scenario, comparison)}"
    ours, theirs = (duration(cell["delay_ms"][place]) for place in comparison.places)
    instead = f"instead of {theirs}" if ours != theirs else "just as"
    baseline = _baseline(comparison, as_a_name=True)
    sentence = f"A download takes {ours} {instead} with {baseline}. {_faster(comparison)}"
    gain, (our_ms, their_ms) = comparison.of_leader("gain"), cell["delay_ms"][comparison.places]
    is_clear = abs(gain) > max(NEGLIGIBLE_GAIN, comparison.of_leader("gain_ci95"))
    if is_clear and ours != theirs and (gain > 0) != (our_ms < their_ms):
        sentence += (
            " The two disagree: quick downloads count most in the speed, and slow ones in the time."
        )
    busy = float(cell["busy"][comparison.baseline])
    why = ", and layers help only while two users wait at once" * (busy < _SELDOM_BUSY)
    return f"{sentence} The cell is busy {busy:.0%} of the time{why}."


def _faster(comparison: Comparison) -> str:
    leader = name_in(comparison, comparison.leader)
    gain, ci95 = comparison.of_leader("gain"), comparison.of_leader("gain_ci95")
    if abs(gain) < NEGLIGIBLE_GAIN and not ci95 > WIDE_INTERVAL:
        return f"{leader} gains nothing in speed."
    if abs(gain) <= ci95:
        return f"{leader} cannot be told from it in speed, at {percent(gain, ci95)}."
    spread = wide_interval_in_words(ci95)
    way = "faster" if gain > 0 else "slower"
    return f"In mean speed, {leader} is {whole_percent(gain)} {way}{spread}."


def _of_a_few_overloaded(scenario: Scenario, comparison: Comparison) -> str:
    """The finding if a few users are overloaded. It quotes speed, with unfinished files as 0."""
    speed = comparison.statistics.cell["speed"]
    if not speed[comparison.places].all():
        return _of_an_overload(scenario, comparison)
    is_over = overloaded(comparison.statistics)[:, comparison.places].any(axis=1)
    few = f"{share_of_users(float(is_over.mean()))} of the users are in overload"
    runs = f"Downloads run at {number(speed[comparison.leader])} Mbit/s"
    if comparison.baseline is None:
        leader = name_in(comparison, comparison.leader)
        return f"{runs} with {leader}, but {few}. {_what_to_add(scenario, comparison)}"
    baseline = _baseline(comparison, as_a_name=True)
    against = f"against {number(speed[comparison.baseline])} with {baseline}"
    return f"{runs}, {against}. {_faster(comparison)} {few}."


def _of_an_overload(scenario: Scenario, comparison: Comparison) -> str:
    statistics, offered = comparison.statistics, f"{scenario.demand.total_mbps:g} Mbit/s"
    is_over = np.asarray(overloaded(statistics).any(axis=(0, 2)))
    if not is_over[comparison.leader]:
        takes = f"a download takes {duration(comparison.of_leader('delay_ms'))}"
        return (
            f"At {offered}, {takes} with {name_in(comparison, comparison.leader)}, while "
            f"{_baseline(comparison)} is in overload: some of its queues grow without end."
        )
    carried = " and ".join(
        f"{name_in(comparison, place)} carries "
        f"{number(statistics.cell['throughput'][place] * scenario.mbps_of_a_unit)}"
        for place in comparison.places
    )
    under = (
        ""
        if is_over[comparison.places].all()
        else f" with {name_in(comparison, comparison.leader)}"
    )
    return (
        f"At {offered} there is overload{under}: some queues grow without end, so a download "
        f"has no mean time. {carried} Mbit/s."
    )


def _of_streams(scenario: Scenario, comparison: Comparison) -> str:
    cell = comparison.statistics.cell
    shares = [float(cell["satisfied"][place]) for place in comparison.places]
    stream = f"a stream of {scenario.demand.load:g} Mbit/s"
    leader = name_in(comparison, comparison.leader)
    sentence = f"With {leader}, {shares[0]:.0%} of the users are satisfied with {stream}"
    if comparison.baseline is None or not known(shares[1]):
        return f"{sentence}. {_what_to_add(scenario, comparison)}"
    baseline = _baseline(comparison, as_a_name=True)
    if f"{shares[0]:.0%}" == f"{shares[1]:.0%}":
        return f"{sentence}, just as with {baseline}."
    return f"{sentence}, instead of {shares[1]:.0%} with {baseline}."
