"""The study `subbands`: the gain against their number, for each way of scheduling them."""

from functools import partial
from typing import NamedTuple

from scheduler.results.metrics import main_metric
from scheduler.scenario import Scenario
from scheduler.scenario.applies import why_impossible
from scheduler.scenario.plain_names import named
from scheduler.scenario.schedulers import TimeSharing
from scheduler.studies.core import charts, conclusions
from scheduler.studies.core.definition import (
    SC,
    SEARCH,
    TS,
    CannotApplyError,
    Joint,
    Study,
    like_the_scenes,
    sweep_on,
)
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.sweep import Measured, Sweep
from scheduler.wording import counted, listed, percent

_COUNTS = (1, 2, 4, 8, 16)
_NOTICEABLE = 0.02
_USUAL_PROFILE = "tdl-a30"


class _Way(NamedTuple):
    """A way of scheduling the band."""

    title: str
    phrase: str
    band: dict[str, str]


_WAYS = {
    "each": _Way("Per subband", "with a decision in each", {"scheduling": "subband"}),
    "wideband": _Way("Wideband", "with one for the band", {"scheduling": "wideband"}),
    "optimal": _Way(
        "Optimal power", "with optimal power", {"scheduling": "subband", "power": "optimal"}
    ),
}


def _sweep(way: str, has_profile: bool, scene: Scenario) -> Sweep:
    if why := why_impossible(scene, "band.profile"):
        raise CannotApplyError(why)
    if way == "optimal":
        if not scene.link.is_ideal or scene.antennas.count > 1:
            raise CannotApplyError("it is exact only with one antenna on the ideal link")
        plain = (TimeSharing(**like_the_scenes(scene, TS)),)  # own rules have no optimal power
        scene = scene.model_copy(update={"schedulers": plain})
    real = _USUAL_PROFILE if scene.band.profile == "independent" else scene.band.profile
    band = {"subbands": 1, "profile": real if has_profile else "independent", **_WAYS[way].band}
    counts = sorted({*_COUNTS, scene.band.subbands})
    layered = SC if scene.link.is_ideal else SEARCH
    return sweep_on(scene, "band.subbands", counts, band=band, schedulers=[TS, layered])


def _way_of(sweep: Measured) -> str:
    return sweep.key.split("-")[1]


def _profile_of(sweep: Measured) -> str:
    profile = sweep.sweep.scenario.band.profile
    return "" if profile == "independent" else profile.upper()


def _as_a_way(sweep: Measured, series: Series) -> Series:
    """A scheduler's series, named and drawn as its way of scheduling."""
    way, profile = _way_of(sweep), _profile_of(sweep)
    name = _WAYS[way].title + f", {profile}" * bool(profile)
    look = {"scheduler": None, "shade": list(_WAYS).index(way), "second": bool(profile)}
    return series.model_copy(update={"name": name, **look})


def _charts(sweeps: list[Measured]) -> list[Chart]:
    """Each rule's gain, and what the baseline gets. Each chart has a line for each sweep."""
    first = sweeps[0]
    usual, drawn = charts.cell_gain(first), []
    for place, rule in enumerate(usual.series):
        gains = [(sweep, charts.cell_gain(sweep).series[place : place + 1]) for sweep in sweeps]
        changes = {
            "key": "subbands-gain" + f"-{place + 1}" * bool(place),
            "title": f"{usual.title}: {named(rule.name, first.sweep.scenario)}",
            "y_title": "Gain over the same without layers (%)",
            "series": [_as_a_way(sweep, one) for sweep, found in gains for one in found],
            "remark": "Each gain is over the baseline with the same subbands, scheduling and "
            "power. Solid lines have independent subbands, and dashed ones a delay profile.",
        }
        drawn.append(usual.model_copy(update=changes))
    level = charts.cell_throughput(first)
    changes = {
        "key": "subbands-baseline",
        "title": f"{main_metric(first.sweep.scenario).title} without layers",
        "series": [_as_a_way(sweep, charts.cell_throughput(sweep).series[0]) for sweep in sweeps],
        "remark": "A larger gain may only mean a weaker baseline.",
    }
    return [*drawn, level.model_copy(update=changes)]


def _finding(sweeps: list[Measured]) -> str:
    gains = [(s, series[0]) for s in sweeps if (series := charts.cell_gain(s).series)]
    gains = [(s, one) for s, one in gains if one.y[-1] is not None]
    if not gains:
        return conclusions.gain_from_end_to_end(sweeps[0])
    first, rule = gains[0]
    most = rule.x[-1]
    gains = [(sweep, one) for sweep, one in gains if one.x[-1] == most]
    sentences: list[str] = []
    for profile in dict.fromkeys(_profile_of(sweep) for sweep, _ in gains):
        alike = {
            _way_of(sweep): (sweep, one) for sweep, one in gains if _profile_of(sweep) == profile
        }
        subbands = counted(int(most), f"{profile or 'independent'} subband")
        if sentences and list(alike) == [_way_of(s) for s, _ in gains if not _profile_of(s)]:
            each = [percent(one.y[-1], decimals=0) for _, one in alike.values()]
            sentences.append(f"With the echoes of {profile}, it is {listed(each)}.")
            continue
        weaker = _weaker_baseline({way: sweep for way, (sweep, _) in alike.items()})
        each = [
            f"{percent(one.y[-1], decimals=0)} {_WAYS[way].phrase}{weaker * (way == 'wideband')}"
            for way, (_, one) in alike.items()
        ]
        gain = f"the {conclusions.gain_term(first)} of {named(rule.name, first.sweep.scenario)}"
        sentences.append(f"With {subbands}, {gain} is {listed(each)}.")
    return " ".join(sentences)


def _weaker_baseline(ways: dict[str, Measured]) -> str:
    """How much one decision for the band costs the baseline, which is what raises its gain."""
    if not ways.keys() >= {"each", "wideband"}:
        return ""
    each, wide = (charts.cell_throughput(ways[way]).series[0].y[-1] for way in ("each", "wideband"))
    if not each or wide is None or wide > (1 - _NOTICEABLE) * each:
        return ""
    return f" (over a baseline {1 - wide / each:.0%} weaker)"


STUDIES = {
    f"subbands-{key}{'-profile' * has_profile}": Study(
        way.title + ", delay profile" * has_profile,
        "",
        partial(_sweep, key, has_profile),
        lambda sweep: [],
        takes_scene=True,
    )
    for has_profile in (False, True)
    for key, way in _WAYS.items()
}
JOINT = Joint(
    "Subbands",
    "What if the band is shared out in slices?",
    tuple(STUDIES),
    _charts,
    _finding,
)
