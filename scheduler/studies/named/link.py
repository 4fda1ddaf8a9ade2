"""The study `link`: what real constellations and the radios' distortion leave of the gain."""

import numpy as np

from scheduler.arrays import Floats, from_db
from scheduler.channel.geometry.drop import drop_users
from scheduler.link.modes import MUST_MODES, SEARCH_MODES, Mode, rates_in_modes
from scheduler.link.rates import single_rate
from scheduler.scenario import Scenario
from scheduler.scenario.link import STANDARD_EVM
from scheduler.studies.core import charts, conclusions
from scheduler.studies.core.definition import EXACT, MUST, SEARCH, TS, Study, brief_sweep
from scheduler.studies.core.outcome import Chart, Series
from scheduler.studies.core.sweep import Measured, Sweep
from scheduler.wording import percent

_EVMS = (0, 0.02, STANDARD_EVM, 0.05, 0.08, 0.125, 0.175)
_WEAKEST_SHOWN_DB = 0.0  # a user below this has a region too thin to see
_SHANNON_POINTS = 21
_LIMITS = "3GPP allows a mast 3.5% for 256-QAM, 8% for 64-QAM, 12.5% for 16-QAM and 17.5% for QPSK."


def _sweep(scene: Scenario) -> Sweep:
    link = scene.link.model_dump() | {"curve": "qam", "table": None, "sic_residual": 0}
    values = sorted({*_EVMS, scene.link.evm})
    return brief_sweep(scene, "link.evm", values, link, [TS, EXACT, SEARCH, MUST])


def _charts(sweep: Measured) -> list[Chart]:
    gain = charts.cell_gain(sweep, "Gain against distortion")
    if sweep.sweep.parameter == "link.evm":
        gain = charts.with_x_in_percent(gain).model_copy(update={"remark": _LIMITS})
    return [_region_chart(sweep), gain]


def _region_chart(sweep: Measured) -> Chart:
    """What the scene's strongest and weakest user can get together, in a slot without fading."""
    scenario = sweep.sweep.scenario
    snr_db = np.sort(drop_users(scenario, 0).mean_snr_db)
    near_db, far_db = snr_db[-1], next(iter(snr_db[snr_db >= _WEAKEST_SHOWN_DB]), snr_db[0])
    snr, gap_db = from_db(np.array([near_db, far_db])), scenario.link.gap_db
    near, far = (single_rate(gap_db, own) for own in snr)
    ideal = _shannon_edge(*snr)
    edges = {
        "Shannon, layers": (0, False, ideal),
        "Shannon, in turns": (0, True, ideal[[0, -1]]),
        "Real, any split": (1, False, _real_edge(SEARCH_MODES, gap_db, snr)),
        "Real, LTE's nine": (2, False, _real_edge(MUST_MODES, gap_db, snr)),
        "Real, in turns": (1, True, np.array([[0, far], [near, 0]])),
    }
    series = [Series(name=name, shade=edge[0], second=edge[1]) for name, edge in edges.items()]
    for one, (*_, points) in zip(series, edges.values(), strict=True):
        for x, y in points.round(4).tolist():
            one.add(x, y, np.nan)
    users = f"{near_db:.1f} dB and {far_db:.1f} dB".replace("-", "−")
    return Chart(
        key=f"{sweep.key}-region",
        sweep=sweep.key,
        title="What two users can get together",
        kind="region",
        x_title="Near user's rate (bit/s/Hz)",
        y_title="Far user's rate (bit/s/Hz)",
        unit="bit/s/Hz",
        series=series,
        remark=f"Two of the scene's users, at {users}, without fading or distortion. Layers gain "
        "what lies between a curve and the dashed line with the same ends.",
    )


def _shannon_edge(near_snr: float, far_snr: float) -> Floats:
    """The corners are evenly spaced in the near user's rate, (points, 2)."""
    near = np.linspace(0, np.log2(1 + near_snr), _SHANNON_POINTS)
    split = np.minimum((2**near - 1) / near_snr, 1)
    return np.column_stack([near, np.log2((1 + far_snr) / (1 + split * far_snr))])


def _real_edge(modes: tuple[Mode, ...], gap_db: float, snr: Floats) -> Floats:
    """The upper hull of the modes and the two users alone. Sharing time reaches all of it."""
    near, far = (rates_in_modes(modes, gap_db, own)[side] for side, own in enumerate(snr))
    first, last = (0.0, single_rate(gap_db, snr[1])), (single_rate(gap_db, snr[0]), 0.0)
    within = sorted((x, y) for x, y in zip(near, far, strict=True) if 0 < x < last[0])
    hull = [first]
    for x, y in [*within, last]:
        while len(hull) > 1 and not _turns_right(hull[-2], hull[-1], (x, y)):
            hull.pop()
        hull.append((x, y))
    return np.array(hull)


def _turns_right(*points: tuple[float, float]) -> bool:
    (x0, y0), (x1, y1), (x2, y2) = points
    return (x1 - x0) * (y2 - y0) < (y1 - y0) * (x2 - x0)


def _finding(sweep: Measured) -> str:
    powers = [scheduler.rule_key for scheduler in sweep.sweep.schedulers()]
    by_power = {powers[one.scheduler or 0]: one for one in charts.cell_gain(sweep).series}
    best, must = by_power.get("search"), by_power.get("must")
    is_as_planned = sweep.sweep.parameter == "link.evm" and not conclusions.has_gaps(sweep)
    if not (best and must and is_as_planned and {0, STANDARD_EVM} <= set(best.x)):
        return conclusions.gain_from_end_to_end(sweep)

    def gain(series: Series, evm: float) -> str:
        place = series.x.index(evm)
        return percent(series.y[place] or 0, series.ci95[place], decimals=0)

    return (
        f"On real constellations the {conclusions.gain_term(sweep)} of two layers is "
        f"{gain(best, 0)}. With the {STANDARD_EVM:.1%} distortion that the standard allows it is "
        f"{gain(best, STANDARD_EVM)}, or {gain(must, STANDARD_EVM)} with LTE's nine splits."
    )


STUDY = Study(
    "Real constellations",
    "How much blur in the signal can layers bear?",
    _sweep,
    _charts,
    _finding,
    takes_scene=True,
)
