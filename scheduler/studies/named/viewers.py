"""The study `viewers`: how many streams a cell holds with 90% of them satisfied (TR 38.838)."""

import math
from collections.abc import Callable

import numpy as np

from scheduler.arrays import Floats
from scheduler.channel.geometry.drop import drop_users
from scheduler.results import intervals
from scheduler.scenario import Scenario
from scheduler.scenario.base import HIGHEST_SNR_DB, LOWEST_SNR_DB, MOST_USERS
from scheduler.scenario.baselines import baseline_named
from scheduler.scenario.plain_names import named
from scheduler.scenario.users import MeanSnr, Sampled
from scheduler.studies.core import charts
from scheduler.studies.core.cell_capacity import capacity_mbps, rounded_load
from scheduler.studies.core.definition import (
    SC,
    TS,
    Study,
    guarantees_for_any_users,
    remarks_on_queues,
    sweep_on,
    two_layers,
    with_queues,
    with_schedulers,
)
from scheduler.studies.core.outcome import Chart
from scheduler.studies.core.sweep import Measured, Sweep
from scheduler.wording import counted, listed, percent

ENOUGH = 0.9

_USUAL_VIEWERS = 20  # a scene with no stream gets a rate that fills it with about so many
# The counts tried, as shares of the capacity: in small steps where the answer usually lies.
_LOW_SHARES, _FINE_SHARES, _HIGH_SHARE = (0.06, 0.13, 0.22, 0.3, 0.37), (0.45, 1.2), 1.6
_FINE_STEP, _MOST_STEPS = 1.07, 18
_POOL, _MOST_DROPS, _STAND_INS = 2000, 100, 40


def _snrs_db(scene: Scenario) -> Floats:
    """Of the scene's users, over several drops if they vary."""
    drops = min(_MOST_DROPS, -(-_POOL // scene.users.count)) if scene.snr_varies else 1
    snr_db = np.concatenate([drop_users(scene, index).mean_snr_db for index in range(drops)])
    return np.asarray(snr_db.clip(LOWEST_SNR_DB, HIGHEST_SNR_DB))


def _carried_mbps(scene: Scenario, snr_db: Floats, left_behind: float) -> float:
    """The capacity for users like these, without this share of the weakest."""
    shares = left_behind + (1 - left_behind) * (np.arange(_STAND_INS) + 0.5) / _STAND_INS
    users = MeanSnr(snr_db=tuple(np.quantile(snr_db, shares, method="nearest").tolist()))
    return capacity_mbps(scene.model_copy(update={"users": users}))


def _round_rate(mbps: float) -> float:
    """The nearest of 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(mbps))
    nearest = min((1, 2, 5, 10), key=lambda digit: abs(math.log(digit * decade / mbps)))
    return rounded_load("stream", nearest * decade)


def _sweep(scene: Scenario) -> Sweep:
    snr_db = _snrs_db(scene)
    carried, at_most = (_carried_mbps(scene, snr_db, share) for share in (0.0, 1 - ENOUGH))
    has_stream = scene.traffic.kind == "stream"
    rate = scene.traffic.rate_mbps if has_stream else _round_rate(carried / _USUAL_VIEWERS)
    at_most = max(at_most, carried)
    first, last = _FINE_SHARES[0] * carried, _FINE_SHARES[1] * at_most
    steps = min(math.ceil(math.log(last / first, _FINE_STEP)), _MOST_STEPS)
    totals = [*(share * carried for share in _LOW_SHARES), *np.geomspace(first, last, steps + 1)]
    totals.append(_HIGH_SHARE * at_most)
    counts = sorted({1, *(min(math.ceil(total / rate), MOST_USERS) for total in totals)})
    users = scene.users if scene.users.redrawn else Sampled(snr_db=tuple(snr_db.round(2).tolist()))
    return sweep_on(
        with_schedulers(scene, lambda s: s | {"utility": "delay"} if "utility" in s else s),
        "users.count",
        counts,
        users=users,
        guarantees=guarantees_for_any_users(scene),
        schedulers=[
            scheduler | {"utility": "delay"}
            for scheduler in (TS, two_layers(scene), *[SC] * scene.link.is_ideal)
        ],
        **with_queues(scene, kind="stream", rate_mbps=rate, fading="common"),
    )


def _remarks(scene: Scenario) -> list[str]:
    found = remarks_on_queues(scene)
    if not scene.users.redrawn:
        lost = ", at random bearings" * (scene.antennas.count > 1)
        lost += ", in Rayleigh fading" * (scene.users.kind == "trace")
        found.append(f"Viewers are drawn from the mean SNRs of the scene's users{lost}.")
    if any(isinstance(value, tuple) for value in vars(scene.guarantees).values()):
        found.append("Guarantees for single users are left out, since the users change.")
    return found


def viewers_held(counts: Floats, satisfied: Floats) -> float:
    """The count at which the satisfied share last falls below `ENOUGH`. Else 0, or the last count.

    >>> round(viewers_held(np.array([1, 10, 20]), np.array([1, 0.95, 0.7])), 6)
    12.0
    """
    enough = np.flatnonzero(satisfied >= ENOUGH)
    if not enough.size or enough[-1] == counts.size - 1:
        return float(counts[-1]) if enough.size else 0.0
    pair = [enough[-1] + 1, enough[-1]]
    return float(np.interp(ENOUGH, satisfied[pair], counts[pair]))


def _held(sweep: Measured, of_them: Callable[[Floats], Floats] = np.asarray) -> intervals.Estimate:
    """Each scheduler's viewers, or a figure ``of_them``, with an interval over the repeats."""
    points = sorted(sweep.points, key=lambda point: float(point[0] or 0))
    counts = np.array([x for x, _ in points], float)
    repeats = min(statistics.samples.repeats for _, statistics in points)
    shares = np.stack([charts.satisfied_shares(s)[:repeats] for _, s in points], axis=2)

    def figure(part: Floats) -> Floats:
        return of_them(np.array([viewers_held(counts, row) for row in part.mean(axis=0)]))

    return intervals.sectioned(figure, shares)


def _charts(sweep: Measured) -> list[Chart]:
    traffic = sweep.sweep.scenario.traffic
    stream = f"Streams of {traffic.rate_mbps:g} Mbit/s, due within {traffic.deadline_ms:g} ms."
    remark = f"{stream} A user is satisfied with over 99% of its frames on time."
    satisfied = charts.cell_throughput(sweep).model_copy(update={"mark": ENOUGH, "remark": remark})
    series = charts.scheduler_series(sweep)
    for one, *estimate in zip(series, *_held(sweep), strict=True) if sweep.points else ():
        one.add(f"{ENOUGH:.0%}", *estimate)
    held = charts.new_chart(
        sweep,
        "held",
        "Viewers that the cell holds",
        "Viewers",
        "users",
        x_title="Share satisfied",
        kind="bars",
        series=series,
        remark="Read off the shares, between the numbers of users tried. The intervals leave out "
        "the error of that reading.",
    )
    return [satisfied, held]


def _finding(sweep: Measured) -> str:
    scenario, held = sweep.sweep.scenario, _held(sweep).value
    names = [named(name, scenario) for name in sweep.sweep.series_names()]
    counts = [int(x or 0) for x, _ in sweep.points]
    stream = f"a stream of {scenario.traffic.rate_mbps:g} Mbit/s"
    if not held.any():
        few = counted(min(counts), "viewer")
        return f"Even with {few} of {stream}, under {ENOUGH:.0%} are satisfied."

    def how_many(value: float) -> str:
        if value == 0:
            return f"fewer than {min(counts):,}" if min(counts) > 1 else "none"
        return f"{'at least ' * bool(value >= max(counts))}{math.floor(value + 1e-9):,}"

    each = [f"{how_many(value)} with {name}" for name, value in zip(names, held, strict=True)]
    sentence = f"Viewers of {stream} that the cell holds with {ENOUGH:.0%} satisfied: "
    sentence += f"{listed(each)}."
    rule = next((one.scheduler for one in charts.cell_gain(sweep).series), None)
    baseline = None if rule is None else sweep.points[0][1].baselines[rule]
    if rule is None or baseline is None or not held[baseline]:
        return sentence
    if max(held[baseline], held[rule]) >= max(counts):  # then it is only a lower bound
        return sentence
    gain = _held(sweep, lambda each: intervals.divide(each[rule], each[baseline]) - 1)
    more, term = percent(float(gain.value), float(gain.ci95), 0), baseline_named(scenario)
    return f"{sentence} Before rounding down, {names[rule]} gains {more} over {term}."


STUDY = Study(
    "Streaming viewers",
    "How many people can watch video at once?",
    _sweep,
    _charts,
    _finding,
    takes_scene=True,
    remarks=_remarks,
    expected=("overload",),
)
