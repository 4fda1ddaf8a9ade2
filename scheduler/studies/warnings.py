"""A study's warnings: those of its points, each kind once."""

from collections import defaultdict
from collections.abc import Iterable

from scheduler.results.caution import Caution
from scheduler.results.comparison import compare
from scheduler.results.warnings import cautions
from scheduler.studies.conclusions import places
from scheduler.studies.sweep import Measured
from scheduler.wording import listed

_MOST_VALUES_LISTED = 6
# A sweep of each of these switches on the settings whose paths start so.
_SWITCHES = {"band.subbands": "band.", "antennas.count": "antennas."}


def study_cautions(sweeps: Iterable[tuple[Measured, tuple[str, ...]]]) -> list[Caution]:
    """Each says at which values it applies, and gives the figures of one of them.

    Each sweep comes with the kinds that it expects, which count only if they hold at every value.
    """
    found: dict[str, Caution] = {}
    for sweep, expected in sweeps:
        for kind, points in _by_kind(sweep).items():
            if kind not in expected or len(points) == len(sweep.points):
                found.setdefault(kind, Caution(kind=kind, text=_text(sweep, points)))
    return list(found.values())


def _by_kind(sweep: Measured) -> dict[str, list[tuple[str, str]]]:
    kinds = defaultdict(list)
    # What a single subband or antenna switches off is on at the other values.
    subjects = tuple(_SWITCHES.get(path, f"{path} ") for path in sweep.sweep.paths())
    for place, (_, statistics) in zip(places(sweep), sweep.points, strict=True):
        for caution in cautions(statistics.scenario, compare(statistics)):
            is_the_subject = caution.kind == "idle" and caution.text.startswith(subjects)
            if caution.kind != "fairness" and not is_the_subject:  # a study's gains are all fair
                kinds[caution.kind].append((place, caution.text))
    return kinds


def _text(sweep: Measured, points: list[tuple[str, str]]) -> str:
    value, text = points[-1]
    if len(points) == len(sweep.points) and all(other == text for _, other in points):
        return text
    others = listed([value for value, _ in points], _MOST_VALUES_LISTED)
    likewise = f" This applies at each of: {others}." if len(points) > 1 else ""
    return f"{sweep.sweep.title()} at {value}: {text}{likewise}"
