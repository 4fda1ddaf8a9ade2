"""A check on the baseline: would it do better if its link adaptation allowed more loss?

With very stale reports, a strict target wastes much of the channel. Layers win some of that back,
but so does a looser target, which costs nothing.
"""

from scheduler.results.caution import Caution
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario
from scheduler.studies.verdict.contest import Winner, gain_of_baselines, is_known
from scheduler.wording import percent

LOOSER = "looser-target"

_LOOSE_TARGET = 0.3
_MUCH_OF_THE_GAIN = 0.5


def looser_run(last: Scenario) -> dict[str, Scenario]:
    """The step's time sharing with the looser target, if it has a stricter one."""
    if not last.link.is_stale or (last.link.target_loss or 0) >= _LOOSE_TARGET:
        return {}
    link = last.link.model_copy(update={"target_loss": _LOOSE_TARGET})
    return {LOOSER: last.model_copy(update={"link": link, "schedulers": last.schedulers[:1]})}


def looser_gain(last: Statistics | None, found: Winner | None, looser: Statistics | None) -> float:
    """What the looser target buys, if that is clear and much of superposition's gain. Else 0."""
    if not (last and found and looser and is_known(found) and found.gain > found.ci95):
        return 0.0
    gain, ci95 = gain_of_baselines(looser, last)
    return gain if gain > ci95 and gain > _MUCH_OF_THE_GAIN * found.gain else 0.0


def looser_warning(gain: float) -> list[Caution]:
    """Nothing for a gain of 0."""
    text = (
        f"Without layers, a target loss of {_LOOSE_TARGET:.0%} buys {percent(gain, decimals=0)} "
        "here. Set that on the Cell page, and see what gain is left."
    )
    return [Caution(kind="target", text=text)] if gain else []
