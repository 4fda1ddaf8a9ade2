"""The recommendation. It claims nothing that the intervals do not bear."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from scheduler.results.comparison import NEGLIGIBLE_GAIN
from scheduler.results.pooling import ON_TIME
from scheduler.scenario import Scenario
from scheduler.studies.verdict.contest import (
    DELAY,
    EDGE,
    MEAN,
    MEASURES,
    MOST_AIR_OUT_OF_REACH,
    TYPICAL,
    WORST,
    Gain,
    Winner,
)
from scheduler.studies.verdict.sensitivity import Range, assumption_of, value_in_words
from scheduler.studies.verdict.steps import step_of
from scheduler.wording import counted, known, listed, percent

WAITING = "Waiting for results…"
WORTH_A_TRIAL, NOT_WORTH_IT = "Worth a trial", "Not worth it"
TOO_CLOSE, TOO_EARLY, NO_VERDICT = "Too close to call", "Too early to say", "No verdict"
TUNE_FIRST, NOT_SHOWN = "Tune the link first", "Not shown to be worth it"
MEASURE_NAMES = {
    MEAN: "the mean",
    TYPICAL: "the typical user",
    EDGE: "the edge users",
    DELAY: "the delay",
}
_A_COSTLY_STEP = 0.02
_WIDE, _WORTH_QUOTING = 0.05, 0.01  # of an interval
_SELDOM_BUSY = 0.5


class Rung(NamedTuple):
    """A step that is taken, and its result if it has one yet."""

    key: str
    scenario: Scenario
    found: Winner | None


class Case(NamedTuple):
    """All that a recommendation rests on."""

    rungs: list[Rung]  # from the paper's model to the deciding step
    mark: float
    measure: str = MEAN
    is_finished: bool = True  # the deciding step, or enough of it to tell
    what_if: Rung | None = None
    ranges: tuple[Range, ...] = ()  # none until all of them are finished
    with_a_looser_target: Gain | None = None  # the gain, if such a target helps the baseline


def answer(found: Winner, measure: str, mark: float) -> str:
    """The verdict in a few words."""
    gain = found.gain(measure)
    if not gain.is_known:
        return NOT_WORTH_IT if found.is_unfair else NO_VERDICT
    if (pays := gain.pays(mark)) is not None:
        return WORTH_A_TRIAL if pays else NOT_WORTH_IT
    return TOO_CLOSE if gain.ci95 <= _WIDE else TOO_EARLY


def answer_so_far(case: Case) -> str:
    """The words that the recommendation starts with. Empty until the deciding step is finished."""
    last, looser = case.rungs[-1].found, case.with_a_looser_target
    if case.rungs[0].found is None or last is None or not case.is_finished:
        return ""
    if last.gain(case.measure).value >= case.mark and looser and looser.value < case.mark:
        return TUNE_FIRST
    return answer(last, case.measure, case.mark)


def recommendation(case: Case) -> str:
    """Yes or no, what to expect, how sure that is, and why it differs from the ideal gain."""
    first, (_, scenario, last) = case.rungs[0].found, case.rungs[-1]
    if first is None:
        return WAITING
    if last is None or not case.is_finished:
        ideal = _whole(first.gain().value) if first.gain().is_known else "nothing"
        return f"In the paper's model, superposition gains {ideal} here. Now for the real cell…"
    gain = last.gain(case.measure)
    if not gain.is_known:
        return f"{answer(last, case.measure, case.mark)}: {_why_none(last)}"
    expected, looser = _expectation(case, first, last), case.with_a_looser_target
    if looser and answer_so_far(case) == TUNE_FIRST:
        return (
            f"{TUNE_FIRST}: {expected}. But a looser target loss helps by itself, and then "
            f"the gain is {percent(looser.value, decimals=0)}."
        )
    parts = [
        f"{answer(last, case.measure, case.mark)}: {expected}.",
        f"A looser target loss helps by itself, and leaves {_short(looser)}." if looser else "",
        _other_measures(case, last),
        _the_weakest_user(case, last),
        _other_assumptions(case),
        _largest_loss(case.rungs),
        "" if gain.pays(case.mark) else _why_little(scenario, last, case.mark),
        _what_if(case),
    ]
    return " ".join(filter(None, parts))


def _why_none(last: Winner) -> str:
    if last.is_overloaded:
        return (
            "at this load the cell is in overload, where any gain depends on the length of the "
            "run. Lower the load."
        )
    if last.unreached > MOST_AIR_OUT_OF_REACH:
        return (
            f"users who are mostly out of reach hold {last.unreached:.0%} of the air, with queues "
            "that never end. Leave them out, or give them more signal."
        )
    if last.is_unfair:
        return "no rule with layers keeps your floors and your fairness as well as the baseline."
    if last.gain().is_known:
        return "some users get nothing here, so this measure has no gain. Judge by the mean."
    return "without layers nothing is delivered here, so there is no gain to take."


def _whole(fraction: float) -> str:
    return f"{abs(fraction):.0%}"


def _short(gain: Gain) -> str:
    """In whole points, with its interval unless that is under one."""
    return percent(gain.value, gain.ci95 if gain.ci95 >= _WORTH_QUOTING else None, decimals=0)


def gain_in_words(gain: Gain, measure: str, scenario: Scenario) -> str:
    """One measure by its name, as what to expect."""
    what = "delay" if measure == DELAY else scenario.demand.gain_of
    whose = f" for {MEASURE_NAMES[measure]}" * (measure in (TYPICAL, EDGE))
    spread = f" (± {100 * gain.ci95:.0f})" if gain.ci95 >= _WORTH_QUOTING else ""
    if abs(gain.value) < NEGLIGIBLE_GAIN:
        spread = spread.replace(")", " points)")
        return f"no {'change' if measure == DELAY else 'gain'}{spread} in {what}{whose}"
    direction = "more" if (gain.value > 0) != (measure == DELAY) else "less"
    return f"about {_whole(gain.value)}{spread} {direction} {what}{whose}"


def _expectation(case: Case, first: Winner, last: Winner) -> str:
    scenario, gain = case.rungs[-1].scenario, last.gain(case.measure)
    amount = gain_in_words(gain, case.measure, scenario)
    if len(case.rungs) == 1:
        return f"in the paper's model alone, superposition gives {amount}"
    antennas = scenario.antennas.count
    mast = f" with {antennas} antennas" * (antennas > 1)
    expected = f"in your cell{mast}, expect {amount} from {scenario.schedulers[last.rule].scheme}"
    ideal = first.gain(case.measure)
    if not ideal.is_known:
        return expected
    ideal_of = case.rungs[0].scenario.demand.gain_of
    of_another = f" in {ideal_of}" * (ideal_of != scenario.demand.gain_of)
    if round(100 * ideal.value) == round(100 * gain.value) and not (
        of_another and round(100 * gain.value)
    ):
        return f"{expected}, as in the ideal model"
    kind = "loss" if ideal.value <= -NEGLIGIBLE_GAIN else "gain"
    return f"{expected}, against an ideal {kind} of {_whole(ideal.value)}{of_another}"


def _other_measures(case: Case, last: Winner) -> str:
    """The measures that clearly give another answer, or that clearly lose while this one pays."""
    pays = last.gain(case.measure).pays(case.mark)
    for wanted in (True, False):
        others = [
            f"{MEASURE_NAMES[measure]} ({_short(last.gain(measure))})"
            for measure in MEASURES
            if last.gain(measure).pays(case.mark) is wanted and pays is not wanted
        ]
        if others and (wanted or pays):
            return f"Judged by {listed(others)}, it would {'pay' if wanted else 'not pay'}."
    return ""


def hides_the_weakest(edge: Gain, weakest: Gain, mark: float) -> bool:
    """Among few users, the edge is interpolated towards the next one, who may have all the gain."""
    return bool(edge.pays(mark)) and weakest.pays(mark) is False


def _the_weakest_user(case: Case, last: Winner) -> str:
    if hides_the_weakest(last.gain(EDGE), last.gain(WORST), case.mark):
        return f"The weakest user alone gains {_short(last.gain(WORST))}."
    return ""


def _other_assumptions(case: Case) -> str:
    own = [one for one in case.ranges if not one.is_what_if]
    gains = [gain for one in own for gain in (one.gain, *one.gains) if gain.is_known]
    if not gains:
        return ""
    low, high = (_short(end(gains)) for end in (min, max))
    span = f"from {low} to {high}" if low != high else f"still {low}"
    sentence = f"Under other plausible assumptions it is {span}."
    if flips := _ends_in_words(own, lambda one: one.flipping_end(case.mark)):
        outcome = "stops paying" if own[0].gain.pays(case.mark) else "would pay"
        return f"{sentence} The verdict is fragile: it {outcome} with {flips}."
    if doubts := _ends_in_words(own, lambda one: one.doubtful_end(case.mark)):
        return f"{sentence} The verdict may be fragile: it is too close to call with {doubts}."
    return sentence


def _ends_in_words(ranges: list[Range], end_of: Callable[[Range], int | None]) -> str:
    return " or with ".join(
        assumption_of(one.path).phrase.format(value_in_words(one.path, one.ends[end]))
        for one in ranges
        if (end := end_of(one)) is not None
    )


def _largest_loss(rungs: list[Rung]) -> str:
    """In the mean gain, and only if it is more than noise."""
    gains = [(rung, rung.found.gain()) for rung in rungs if rung.found]
    losses = [
        (before.value - after.value, step_of(rung.key, rung.scenario).title)
        for (_, before), (rung, after) in pairwise(gains)
        if before.value - after.value > max(_A_COSTLY_STEP, before.ci95 + after.ci95)
    ]
    if not losses:
        return ""
    loss, title = max(losses)
    return f"The largest loss, {100 * loss:.0f} points, comes with {title.lower()}."


def _why_little(scenario: Scenario, last: Winner, mark: float) -> str:
    if scenario.users.count == 1:
        return "Superposition takes two users."
    if last.late < 1 - ON_TIME:
        return f"Over {ON_TIME:.0%} of the frames are on time without layers: try a higher rate."
    if last.late < mark:
        return (
            f"Only {last.late:.0%} of the frames are late without layers, which caps the gain at "
            "this load. The study Viewers shows whether more streams would fit."
        )
    if last.busy < _SELDOM_BUSY:
        return f"At this load the cell is idle {1 - last.busy:.0%} of the time."
    return ""


def _what_if(case: Case) -> str:
    if not (case.what_if and (found := case.what_if.found)):
        return ""
    scenario = case.what_if.scenario
    gain = found.gain(case.measure)
    if not (gain.is_known and known(gain.ci95)):
        return ""
    mast = counted(scenario.antennas.count, "antenna")
    amount = gain_in_words(gain, case.measure, scenario)
    return f"If the mast had {mast}, {scenario.schedulers[found.rule].scheme} would give {amount}."
