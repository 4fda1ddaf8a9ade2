"""The study `antennas`: beams alone, beams with layers, and the ceiling."""

from itertools import zip_longest

from scheduler.scenario import Scenario
from scheduler.scenario.applies import why_impossible
from scheduler.scenario.baselines import baseline_named
from scheduler.scenario.plain_names import TIME_SHARING, named
from scheduler.scenario.traffic import Traffic
from scheduler.scenario.users import antenna_gains_db
from scheduler.studies.core import charts, conclusions
from scheduler.studies.core.definition import (
    TS,
    USUAL_ANTENNAS,
    CannotApplyError,
    Fields,
    Joint,
    Study,
    guarantees_for_any_users,
    sweep_on,
    two_layers,
    with_schedulers,
)
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.parameters import ANGLE
from scheduler.studies.core.sweep import Measured, Sweep
from scheduler.traffic.kinds import USUAL_SLOTS
from scheduler.wording import counted, percent

_COUNTS, _ANGLES_DEG = (1, 2, 4, 8), (0, 2, 5, 10, 15, 20, 30, 45, 60)
_NEAR, _FAR = 0.25, 0.85  # cell radii
_IN_SIGHT = {"kind": "rician", "k_factor_db": 15}


def _why_no_ceiling(scene: Scenario) -> str:
    if not scene.link.is_ideal:
        return "it is that of the ideal link"
    if scene.antennas.feedback_bits is not None:
        return "it needs exact reports"
    if scene.antennas.receive > 1:
        return "it is known only for phones with one antenna"
    return "it takes a decision in each subband" * scene.band.is_wideband


def _schedulers(scene: Scenario) -> list[Fields]:
    ceiling = [] if _why_no_ceiling(scene) else [{"kind": "capacity"}]
    all_beams = {"beams": None}
    return [TS | {"beams": 1}, TS | all_beams, two_layers(scene) | all_beams, *ceiling]


def _by_count(scene: Scenario) -> Sweep:
    if why := why_impossible(scene, "antennas.count"):
        raise CannotApplyError(why)
    counts = sorted({*_COUNTS, scene.antennas.count})
    return sweep_on(scene, "antennas.count", counts, schedulers=_schedulers(scene))


def _by_angle(scene: Scenario) -> Sweep:
    """A near and a far user with full buffers, in the scene's cell.

    They have the antenna gains of the scene's first and last user.
    """
    if scene.cell.kind == "satellite":
        raise CannotApplyError(why_impossible(scene, "antennas.count"))
    gains_db = antenna_gains_db(scene.users)
    gain_db = None if gains_db is None else gains_db[[0, -1]].tolist()
    if scene.traffic.has_queues:
        scene = with_schedulers(
            scene,
            lambda s: s | {"utility": "pf"} if s.get("utility") == "delay" else s,
            traffic=Traffic(),
            slots=USUAL_SLOTS,
            warmup=None,
        )
    antennas = scene.antennas
    count = antennas.count if antennas.count > 1 else USUAL_ANTENNAS
    has_bearings = scene.fading.kind != "rayleigh" or antennas.angle_spread_deg is not None
    return sweep_on(
        scene,
        ANGLE,
        _ANGLES_DEG,
        users={"kind": "placed", "positions": [(_NEAR, 0), (_FAR, 0)], "gain_db": gain_db},
        fading=scene.fading if has_bearings else _IN_SIGHT,
        antennas=antennas.model_copy(update={"count": count}),
        guarantees=guarantees_for_any_users(scene),
        schedulers=_schedulers(scene),
    )


def _charts(sweep: Measured, against: str, remark: str) -> list[Chart]:
    gain = charts.cell_gain(sweep)
    level = charts.cell_throughput(sweep)
    drawn = [gain.model_copy(update={"remark": remark}), level]
    if not sweep.sweep.scenario.traffic.has_queues:
        drawn += [charts.gain_chart(sweep, "typical"), charts.metric_chart(sweep, "typical")]
    return [c.model_copy(update={"title": f"{c.title}, by {against}"}) for c in drawn]


def _count_charts(sweep: Measured) -> list[Chart]:
    return _charts(sweep, "antennas", f"With one antenna, {named('MU-MIMO')} is {TIME_SHARING}.")


def _angle_charts(sweep: Measured) -> list[Chart]:
    scenario = sweep.sweep.scenario
    fading = scenario.fading
    in_sight = f", in sight (K = {fading.k_factor_db:g} dB)" * (fading.kind == "rician")
    users = f"Two users at {_NEAR} and {_FAR} radii{in_sight}"
    return _charts(sweep, "angle", f"{users}, and {counted(scenario.antennas.count, 'antenna')}.")


def _layers_and_ceiling(sweep: Measured) -> tuple[Series | None, Series | None]:
    kinds = [scheduler.kind for scheduler in sweep.sweep.schedulers()]
    known = [one for one in charts.cell_gain(sweep).series if None not in (one.y[0], one.y[-1])]
    by_kind = {kinds[one.scheduler or 0]: one for one in reversed(known)}
    return by_kind.get("sc"), by_kind.get("capacity")


def _count_finding(sweep: Measured) -> str:
    layers, ceiling = _layers_and_ceiling(sweep)
    if layers is None or len(layers.x) == 1:
        return conclusions.gain_from_end_to_end(sweep)
    first, last = (
        f"{percent(layers.y[end], decimals=0)} "
        f"over {baseline_named(sweep.points[end][1].scenario)} "
        f"with {counted(int(layers.x[end]), 'antenna')}"
        for end in (0, -1)
    )
    above = f", where the ceiling is at {percent(ceiling.y[-1], decimals=0)}" if ceiling else ""
    return f"The {conclusions.gain_term(sweep)} of layers is {first}, and {last}{above}."


def _angle_finding(sweep: Measured) -> str:
    layers, _ = _layers_and_ceiling(sweep)
    if layers is None or len(layers.x) == 1:
        return conclusions.gain_from_end_to_end(sweep)
    scenario = sweep.sweep.scenario
    first, last = (
        f"{percent(layers.y[end], decimals=0)} "
        + (f"when {layers.x[end]:g}° apart" if layers.x[end] else "on one bearing")
        for end in (0, -1)
    )
    return (
        f"For a near and a far user with {counted(scenario.antennas.count, 'antenna')}, the gain "
        f"over {baseline_named(scenario)} is {first}, and {last}."
    )


def _remarks(scene: Scenario) -> list[str]:
    why = _why_no_ceiling(scene)
    return [f"The ceiling is left out: {why}."] if why else []


STUDIES = {
    "antennas-count": Study(
        "Number of antennas",
        "",
        _by_count,
        _count_charts,
        _count_finding,
        takes_scene=True,
        remarks=_remarks,
    ),
    "antennas-angle": Study(
        "Angle between two users",
        "",
        _by_angle,
        _angle_charts,
        _angle_finding,
        takes_scene=True,
        remarks=_remarks,
    ),
}


def _side_by_side(sweeps: list[Measured]) -> list[Chart]:
    """Each chart by antennas, and then the same by angle."""
    pairs = zip_longest(*(STUDIES[sweep.key].charts(sweep) for sweep in sweeps))
    return [chart for pair in pairs for chart in pair if chart]


JOINT = Joint("Antennas", "Do beams already do what layers would?", tuple(STUDIES), _side_by_side)
