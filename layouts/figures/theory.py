"""The long-run optimum, laid over the simulated curves."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from layouts.figures.style import Trace, as_text, looks
from scheduler.channel.geometry.drop import drop_users
from scheduler.narrative.snapshot import plain
from scheduler.narrative.titles import in_plain_words
from scheduler.results.intervals import divide
from scheduler.scenario import Scenario
from scheduler.scenario.messages import Wording, technically
from scheduler.scenario.plain_names import named
from scheduler.scenario.unchecked import Averaging
from scheduler.theory.long_run import Optimum, optima
from scheduler.wording import listed

THEORY = "theory"  # marks the rings' traces, so that exports know that they are shown

_MOST_RINGS = 25
_MOST_USERS = 300  # a second or two for each scheduler
_NO_PART_IN_THEORY = {"seed": 0, "repeats": 1, "slots": 1, "warmup": 0, "averaging": Averaging()}


def shown_optima(scenario: Scenario) -> list[Optimum]:
    """Each scheduler's optimum. The page and its exports ask for the same ones many times."""
    return _remembered_optima(scenario.model_copy(update=_NO_PART_IN_THEORY))


@lru_cache(maxsize=32)
def _remembered_optima(scenario: Scenario) -> list[Optimum]:
    return optima(scenario, _MOST_USERS)


def theory_traces(scenario: Scenario, optima: list[Optimum], view: str) -> list[Trace]:
    """A ring for each user, or for an even choice of many, in the scheduler's colour."""
    drop = drop_users(scenario, 0)
    units = scenario.units
    located = np.isfinite(drop.distance).all()
    position = drop.distance * units.radius if located else drop.mean_snr_db
    count = position.size
    picks = np.unique(np.linspace(0, count - 1, min(count, _MOST_RINGS)).round().astype(int))
    users = np.argsort(position, kind="stable")[picks]
    traces = []
    for index, look in enumerate(looks(scenario.schedulers)):
        throughput, base = optima[index].throughput, scenario.baseline(index)
        if throughput is None:
            continue
        x, y, shape = position[users], throughput[users], "%{y:.4g} " + units.throughput
        if view == "cdf":
            x, y, shape = (
                np.sort(throughput)[picks],
                (picks + 1) / count,
                "%{x:.4g} " + units.throughput,
            )
        elif view == "gain":
            shared = None if base is None else optima[base].throughput
            if shared is None:
                continue
            y, shape = divide(y, shared[users]) - 1, "%{y:+.1%}"
        name = scenario.names[index]
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": f"{as_text(name)}, theory",
                "meta": THEORY,
                "legendgroup": name,
                "showlegend": False,
                "x": plain(x),
                "y": plain(y),
                "marker": {"symbol": "circle-open", "size": 11, "color": look.colour},
                "hovertemplate": shape,
            }
        )
    return traces


def theory_note(scenario: Scenario, optima: list[Optimum], wording: Wording = technically) -> str:
    """What the rings are, why some schedulers have none, and what their rings fall short of."""
    noted = defaultdict(list)
    for name, optimum in zip(scenario.names, optima, strict=True):
        if optimum.note:
            note = in_plain_words(wording(optimum.note))
            noted[note, optimum.throughput is not None].append(wording(named(name, scenario)))
    if all(optimum.throughput is None for optimum in optima):
        return " ".join(note for note, _ in noted)
    notes = [
        f"{listed(names)}: {note}" if has_rings else f"None for {listed(names)}. {note}"
        for (note, has_rings), names in noted.items()
    ]
    return " ".join(["Rings: the long-run optimum, with no simulation.", *notes])
