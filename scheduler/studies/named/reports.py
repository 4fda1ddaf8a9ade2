"""The study `reports`: what each scheme gains as phones report their channels more finely."""

from scheduler.results.comparison import NEGLIGIBLE_GAIN
from scheduler.results.metrics import METRICS, main_metric
from scheduler.scenario import Scenario
from scheduler.scenario.applies import why_impossible
from scheduler.scenario.plain_names import BEAMFORMING, named
from scheduler.studies.core import charts, conclusions
from scheduler.studies.core.definition import (
    TS,
    USUAL_ANTENNAS,
    CannotApplyError,
    Study,
    sweep_on,
    two_layers,
)
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.parameters import EXACT_REPORTS, REPORT_BITS
from scheduler.studies.core.sweep import Measured, Sweep
from scheduler.wording import listed, percent

_BITS = (3, 5, 10, 15, 20, 30)
_SMALL_GAIN = 0.03
_SCHEMES = {"rsma": "rate splitting", "sc": "superposition", "ts": BEAMFORMING}
_MU_MIMO = named("MU-MIMO")


def _sweep(scene: Scenario) -> Sweep:
    if why := why_impossible(scene, "antennas.count"):
        raise CannotApplyError(why)
    antennas, all_beams = scene.antennas, {"beams": None}
    count = antennas.count if antennas.count > 1 else USUAL_ANTENNAS
    schemes = (TS, two_layers(scene), {"kind": "rsma"})
    return sweep_on(
        scene,
        REPORT_BITS,
        [*sorted({*_BITS, antennas.feedback_bits or _BITS[0]}), EXACT_REPORTS],
        antennas=antennas.model_copy(update={"count": count, "feedback_bits": None}),
        schedulers=[TS | {"beams": 1}, *(scheme | all_beams for scheme in schemes)],
    )


def _with_beamforming(sweep: Measured, chart: Chart, metric: str) -> Chart:
    """A chart of gains with beamforming's too, which such charts leave out as a baseline."""
    if not METRICS[metric].gain:
        return chart
    schedulers = sweep.sweep.schedulers()
    one_beam = [
        one
        for one in charts.cell_series(sweep, metric, as_gain=True)
        if schedulers[one.scheduler or 0].kind == "ts" and schedulers[one.scheduler or 0].beam_limit
    ]
    return chart.model_copy(update={"series": [*one_beam, *chart.series]})


def _cell_gain(sweep: Measured) -> Chart:
    metric = main_metric(sweep.sweep.scenario).name
    return _with_beamforming(sweep, charts.cell_gain(sweep), metric)


def _typical_gain(sweep: Measured) -> Chart:
    return _with_beamforming(sweep, charts.gain_chart(sweep, "typical"), "typical")


def _charts(sweep: Measured) -> list[Chart]:
    remark = (
        f"{_MU_MIMO} has the same reports, so read each gain beside what {_MU_MIMO} itself "
        "delivers."
    )
    drawn = [_cell_gain(sweep).model_copy(update={"remark": remark}), charts.cell_throughput(sweep)]
    if not sweep.sweep.scenario.traffic.has_queues:
        drawn += [_typical_gain(sweep), charts.metric_chart(sweep, "typical")]
    return drawn


def _by_kind(sweep: Measured, chart: Chart) -> dict[str, Series]:
    """The chart's first series of each kind of scheduler, of those with a figure at every point."""
    schedulers = sweep.sweep.schedulers()
    complete = [one for one in chart.series if None not in one.y]
    return {schedulers[one.scheduler or 0].kind: one for one in reversed(complete)}


def _reports(bits: object) -> str:
    return "exact reports" if bits == EXACT_REPORTS else f"{bits}-bit reports"


def _cost_to_mu_mimo(sweep: Measured) -> str:
    """A sentence on the throughput that MU-MIMO has at the first value, against the last."""
    scenario = sweep.sweep.scenario
    baseline = scenario.baseline(0)
    if scenario.traffic.has_queues or baseline is None or len(sweep.points) == 1:
        return ""
    carried = charts.cell_series(sweep, "throughput")[baseline]
    first, last = carried.y[0], carried.y[-1]
    if not (first and last):
        return ""
    coarse, fine = _reports(carried.x[0]), _reports(carried.x[-1])
    return f"With {coarse}, {_MU_MIMO} carries {first / last:.0%} of what it does with {fine}."


def _largest_gain(subject: str, gains: Series, typical: Series | None, gain_in: str) -> str:
    """A sentence on the largest gain that is more than noise, and on the typical user's there."""
    clear = [
        (gain, place)
        for place, (gain, ci95) in enumerate(zip(gains.y, gains.ci95, strict=True))
        if gain and gain >= max(NEGLIGIBLE_GAIN, ci95 or 0)
    ]
    if not clear:
        return f"{subject} has no clear gain over {_MU_MIMO} with any reports tried."
    gain, best = max(clear)
    extent = "only" if gain < _SMALL_GAIN else "up to"
    of_typical = f" (typical user {percent(typical.y[best], decimals=0)})" if typical else ""
    where = f"at its best with {_reports(gains.x[best])}{of_typical}"
    return f"{subject} gains {extent} {gain:.0%}{gain_in} over {_MU_MIMO}, {where}."


def _at_the_last_value(gains: dict[str, Series]) -> str:
    each = [
        f"{percent(gains[kind].y[-1], decimals=0)} for {scheme}"
        for kind, scheme in _SCHEMES.items()
        if kind in gains
    ]
    return f"is {listed(each)} with {_reports(gains['rsma'].x[-1])}"


def _finding(sweep: Measured) -> str:
    gains = _by_kind(sweep, _cell_gain(sweep))
    if "rsma" not in gains:
        return conclusions.gain_from_end_to_end(sweep)
    demand = sweep.sweep.scenario.demand
    typical = {} if demand.has_queues else _by_kind(sweep, _typical_gain(sweep))
    sentences = [
        _largest_gain(_SCHEMES[kind].capitalize(), gains[kind], typical.get(kind), demand.gain_in)
        for kind in ("rsma", "sc")
        if kind in gains
    ]
    sentences.append(f"The {conclusions.gain_term(sweep)} {_at_the_last_value(gains)}.")
    return " ".join([*sentences, _cost_to_mu_mimo(sweep)]).strip()


def _remarks(scene: Scenario) -> list[str]:
    added = f"The scene has one antenna on the mast, so the study takes {USUAL_ANTENNAS}."
    return [added] * (scene.antennas.count == 1)


STUDY = Study(
    "Quality of reports",
    "What if the mast can aim its beams only roughly?",
    _sweep,
    _charts,
    _finding,
    takes_scene=True,
    remarks=_remarks,
)
