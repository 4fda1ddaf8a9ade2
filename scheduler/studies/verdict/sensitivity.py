"""What would change the answer: the deciding step at both ends of each assumption's range."""

import math
from contextlib import suppress
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.applies import switched_off
from scheduler.scenario.band import MOST_FEEDBACK_BITS
from scheduler.studies.core.cell_capacity import BUSY, LIGHT, load_at_share
from scheduler.studies.core.parameters import changed
from scheduler.studies.verdict.contest import Gain
from scheduler.studies.verdict.ladder import (
    Ladder,
    as_busy_as,
    with_another_mast,
    with_files_as_frequent,
)
from scheduler.studies.verdict.steps import (
    ANTENNA_COUNT,
    ANTENNAS,
    EVM,
    FEEDBACK,
    RESIDUAL,
    SPEED,
    coarse_bits,
    fine_bits,
)
from scheduler.wording import counted

ENDS = ("low", "high")
LOADS = ("light", "busy", "peak")
CAPABLE = "link.capable_share"


class Assumption(NamedTuple):
    """A setting that nobody knows for sure, and where its plausible range comes from."""

    title: str
    phrase: str  # for a sentence, around a value
    source: str
    unit: str = ""  # "%" for a fraction


ASSUMPTIONS = {
    EVM: Assumption(
        "Distortion",
        "{} distortion",
        "3GPP TS 38.104 allows a mast 3.5% for 256-QAM and 8% for 64-QAM. 2% for a good radio is "
        "assumed.",
        "%",
    ),
    RESIDUAL: Assumption(
        "Cancellation residual",
        "a residual of {}",
        "No standard gives one. The range is assumed.",
        "%",
    ),
    CAPABLE: Assumption(
        "Phones that know layers",
        "{} of the phones knowing layers",
        "Assumed: from half of the phones, in a roll-out, to all.",
        "%",
    ),
    SPEED: Assumption(
        "Speed",
        "users at {}",
        "3GPP TR 38.901 has users on foot at 3 km/h, and in cars at 30.",
        "km/h",
    ),
    ANTENNA_COUNT: Assumption(
        "Antennas", "{}", "Assumed: from one antenna to four, or the scene's own."
    ),
    FEEDBACK: Assumption(
        "Report size",
        "reports of {}",
        "For four antennas, 5G's coarse report has about 5 bits and its fine one tens. The ends "
        "are assumed.",
        "bits",
    ),
}
_LOAD = Assumption(
    "Load",
    "a load of {}",
    "Assumed: from a light load to a peak, as shares of the capacity.",
    "Mbit/s",
)


class Range(NamedTuple):
    """An assumption's value in a step, and the gains there and at the two ends of its range."""

    path: str
    value: float
    ends: tuple[float, float]
    gain: Gain
    gains: tuple[Gain, Gain]
    is_what_if: bool  # it is about another mast than the scene's

    def flipping_end(self, mark: float) -> int | None:
        """The end that lies clearly on the other side of the mark, if this one is clear too."""
        pays = self.gain.pays(mark)
        flips = [
            end for end in (0, 1) if pays is not None and self.gains[end].pays(mark) is (not pays)
        ]
        return next(iter(flips), None)

    def doubtful_end(self, mark: float) -> int | None:
        """An end that seems to lie on the other side of the mark, whatever its interval."""
        pays = self.gain.pays(mark)
        across = (
            end
            for end, gain in enumerate(self.gains)
            if pays is not None and gain.is_known and (gain.value >= mark) != pays
        )
        return next(across, None)

    def break_even(self, mark: float) -> float | None:
        """Where the gain crosses the mark, interpolated between two runs on either side.

        Queues lengthen ever faster with the load, so there the gain's logarithm is interpolated.
        """
        values = self.ends[0], self.value, self.ends[1]
        gains = self.gains[0], self.gain, self.gains[1]
        if {True, False} - {gain.pays(mark) for gain in gains}:
            return None
        for (x0, before), (x1, after) in pairwise(zip(values, gains, strict=True)):
            if (before.value < mark) != (after.value < mark) and before.is_known and after.is_known:
                is_curved = self.path not in ASSUMPTIONS and min(before.value, after.value) > 0
                y0, y, y1 = map(math.log if is_curved else float, (before.value, mark, after.value))
                return x0 + (x1 - x0) * (y - y0) / (y1 - y0)
        return None


def assumption_of(path: str) -> Assumption:
    """That at a path. Any other is the traffic's load."""
    return ASSUMPTIONS.get(path, _LOAD)


def value_in_words(path: str, value: float) -> str:
    """A value with its unit.

    >>> value_in_words("link.evm", 0.035), value_in_words("antennas.count", 1)
    ('3.5%', '1 antenna')
    """
    unit = assumption_of(path).unit
    if path == ANTENNA_COUNT:
        return counted(round(value), "antenna")
    return f"{100 * value:.3g}%" if unit == "%" else f"{float(f'{value:.3g}'):g} {unit}"


def range_key(path: str, end: str) -> str:
    """The key of one end's run in a plan."""
    return f"{end}-{path}"


def load_path(step: Scenario) -> str:
    """The setting that says how much a step's users ask for. Empty with full buffers."""
    return "".join(f"traffic.{name}" for name in step.demand.settings[:1])


def range_runs(ladder: Ladder) -> dict[str, Scenario]:
    """The conditions at each end that differs from its step, and at the three usual loads."""
    deciding, runs = ladder.steps[ladder.decides], {}
    with_beams = ladder.steps.get(ANTENNAS, deciding) if deciding.antennas.count == 1 else deciding
    count = with_beams.antennas.count
    # Runs with beams are slow, and the gain hardly changes beyond fine reports. So only the
    # scene's own mast is tried with finer ones.
    finest = fine_bits(count) * (2 if with_beams is deciding else 1)
    ranges: dict[str, tuple[float, float]] = {
        EVM: (0.02, 0.08),
        RESIDUAL: (0.001, 0.03),
        CAPABLE: (0.5, 1.0),
        SPEED: (3.0, 30.0),
        FEEDBACK: (coarse_bits(count), min(finest, MOST_FEEDBACK_BITS)),
    }
    for path, ends in ranges.items():
        step = with_beams if path == FEEDBACK else deciding
        own = attrgetter(path)(step)
        if own and not switched_off(step, path):
            for end, value in zip(ENDS, (min(ends[0], own), max(ends[1], own)), strict=True):
                if value != own:
                    run = changed(step, {path: value})
                    is_for_all = path not in (RESIDUAL, CAPABLE)  # so it changes the capacity
                    run = as_busy_as(run, step) if is_for_all else run
                    runs[range_key(path, end)] = with_files_as_frequent(run, step)
    if deciding.antennas.count > 1:
        runs[range_key(ANTENNA_COUNT, "low")] = with_another_mast(
            deciding, {"count": 1, "feedback_bits": None, "angle_spread_deg": None}
        )
    shares = zip(LOADS, (LIGHT, BUSY, deciding.demand.peak_load), strict=True)
    for load, share in shares if deciding.traffic.has_queues else ():
        value = load_at_share(deciding, share)
        if value != deciding.demand.load:
            with suppress(ScenarioError):
                runs[load] = changed(deciding, {load_path(deciding): value})
    return runs
