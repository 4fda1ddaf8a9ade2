"""The best rule with superposition against the best without, under one step's conditions."""

import math
from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats
from scheduler.results import intervals
from scheduler.results.comparison import competitors, fair_rates
from scheduler.results.pooling import EDGE_QUANTILE, Pool, is_cell_overloaded, unreached
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import RateSplitting, Role, RoundRobin, Scheduler

MEAN, TYPICAL, EDGE, DELAY = MEASURES = ("mean", "typical", "edge", "delay")
WORST = "worst"  # the gain of the one user who has least. It is never the one that decides
MOST_AIR_OUT_OF_REACH = 0.05
_FEWEST_TO_TELL = 8  # repeats
_ANOTHER_BASELINE = 0.005  # by how much it must be ahead, beyond its interval


class Gain(NamedTuple):
    """A fraction, and half the width of its paired 95% interval. NaN if it is not known."""

    value: float = math.nan
    ci95: float = math.nan

    @property
    def is_known(self) -> bool:
        """Whether there is a figure."""
        return math.isfinite(self.value)

    def pays(self, mark: float) -> bool | None:
        """Whether it reaches the mark. None unless all of its interval lies on one side."""
        if self.value - self.ci95 >= mark:
            return True
        return False if self.value + self.ci95 < mark else None


class Winner(NamedTuple):
    """Two places in a run's schedulers, and the first one's gains over the second."""

    rule: int
    baseline: int
    gains: dict[str, Gain]  # by measure. That of the delay is by how much it is shorter
    is_overloaded: bool = False  # and then there are no gains
    busy: float = math.nan  # with files, the share of the baseline's slots with anything to send
    late: float = math.nan  # with streams, the share of the baseline's frames
    is_unfair: bool = False  # every rule breaks a floor or the fairness, and so has no gains
    unreached: float = 0.0  # with files, the baseline's air that goes to users out of reach

    def gain(self, measure: str = MEAN) -> Gain:
        """Its gain in one measure."""
        return self.gains.get(measure, Gain())


def with_contenders(conditions: Scenario, few: bool = False) -> Scenario:
    """The step with every scheduler that could win it. ``few`` leaves out those that seldom do."""
    sharing, exact = conditions.weighted
    link, has_beams = conditions.link, conditions.antennas.count > 1
    is_cheap = not (has_beams or conditions.traffic.has_queues or few)
    # On real constellations with fresh reports, the search covers what any other rule can send.
    is_cheap &= link.curve != "qam" or link.is_stale
    schedulers: list[Scheduler] = [*conditions.schedulers[:1]]
    if conditions.most_beams(conditions.schedulers[0]) > 1 and not few:
        schedulers.append(conditions.schedulers[0].model_copy(update={"beams": 1}))
    # Only stale reports can make choosing users worse than round robin, which is as fair as PF.
    if link.is_stale and sharing.alpha == 1 and (is_cheap or not link.target_loss):
        schedulers.append(RoundRobin())
    layered = conditions.schedulers[1]
    # On real constellations with link adaptation, the rules that choose the modulations beat those
    # that give only shares of the power.
    tries_shares = is_cheap and not (link.curve == "qam" and link.target_loss)
    # The rules that know the link take more risk, and may miss a floor that the paper's one keeps.
    if link.curve == "shannon" or tries_shares or conditions.guarantees.has_floors:
        schedulers.append(layered)
    if few or not link.is_ideal:
        powers = ["search", *["must"] * is_cheap, *["ftpa"] * tries_shares]
        schedulers += [layered.model_copy(update={"k_max": None, "power": p}) for p in powers]
    if has_beams:
        schedulers.append(RateSplitting(utility=exact.utility, beams=exact.beam_limit))
    return conditions.model_copy(update={"schedulers": tuple(schedulers)})


def totals(run: Statistics) -> Floats:
    """What the mean gain is in, in Mbit/s, (repeats, schedulers): files' speeds, or throughput."""
    to_mbps = 1.0 if run.scenario.demand.gain_sample == "speed" else run.scenario.mbps_of_a_unit
    return run.samples.totals(run.scenario) * to_mbps


def gain_of_baselines(run: Statistics, other: Statistics) -> Gain:
    """One run's time sharing over another's, in the repeats that both have."""
    repeats = min(run.samples.repeats, other.samples.repeats)
    return Gain(*map(float, intervals.gain(totals(run)[:repeats, 0], totals(other)[:repeats, 0])))


def winner(run: Statistics) -> Winner:
    """The two best schedulers of a run that has `with_contenders`.

    With full buffers they compete on the scene's own fairness and floors, so none wins by serving
    the weak worse. With queues everyone is served in the end, and they compete on the mean.
    """
    scenario, total, may_compete = run.scenario, totals(run), competitors(run, 0)
    merit = total if scenario.traffic.has_queues else fair_rates(run, scenario.weighted[0].alpha)
    over_first = intervals.gain(merit, merit[:, :1])
    lead = np.nan_to_num(over_first.value, nan=-np.inf)
    rules = scenario.places_of(Role.SUPERPOSITION)
    rule = max(rules, key=lambda i: (may_compete[i], round(float(lead[i]), 9), total[:, i].sum()))
    others = [
        i
        for i in scenario.places_of(Role.BASELINE, Role.ROUND_ROBIN)
        if may_compete[i] and lead[i] > max(_ANOTHER_BASELINE, over_first.ci95[i])
    ]
    baseline = max(others, key=lambda i: lead[i], default=0)
    demand, pair = scenario.demand, [baseline, rule]
    # Late frames are dropped, so the gain of a rule that still carries a stream is meaningful.
    is_over = demand.has_queues and is_cell_overloaded(
        run, pair if demand.queues_can_grow else [rule]
    )
    # The queues of users out of reach never end, so they would lend the gain of full buffers.
    held = _air_of_the_unreached(run, baseline) if demand.queues_can_grow else 0.0
    has_gains = may_compete[rule] and not is_over and held <= MOST_AIR_OUT_OF_REACH
    return Winner(
        rule,
        baseline,
        _gains(run, pair) if has_gains else {},
        is_over,
        float(run.cell["busy"][baseline]) if demand.queues_can_grow else math.nan,
        float(run.cell["late"][baseline]) if demand.has_deadlines else math.nan,
        not may_compete[rule],
        held,
    )


def is_clear_early(run: Statistics | None, found: Winner, mark: float) -> bool:
    """Whether the mean gain has been so far from the mark that more repeats will not cross it.

    Looking after every repeat would mislead at the usual 95%, so it takes twice that interval.
    """
    if run is None or found.gain().pays(mark) is None:
        return False
    total = totals(run)[:, [found.rule, found.baseline]]
    so_far = (intervals.gain(*total[:n].T) for n in range(_FEWEST_TO_TELL, len(total) + 1))
    return any(abs(gain.value - mark) > 2 * gain.ci95 for gain in so_far)


def _air_of_the_unreached(run: Statistics, place: int) -> float:
    return float((run.samples.power_share[:, place] * unreached(run)[:, 0]).sum(axis=1).mean())


def _gains(run: Statistics, pair: list[int]) -> dict[str, Gain]:
    """The second scheduler's over the first's, each from the same repeats."""
    schedulers = tuple(run.scenario.schedulers[place] for place in pair)
    pool = Pool(
        run.scenario.model_copy(update={"schedulers": schedulers}), run.samples.of_places(pair)
    )
    pool.baselines, samples = [0, 0], pool.samples
    total, each = samples.totals(run.scenario), _of_each_user(pool)
    found = {MEAN: intervals.gain(total, total[:, :1])}
    found[TYPICAL] = pool.geometric_mean(each).gain or found[MEAN]
    if run.scenario.demand.gain_sample == "speed" and not run.scenario.snr_varies:
        found[EDGE] = _edge_gain_of_speeds(pool)
    else:
        found[EDGE] = pool.fifth_percentile(each).gain or found[MEAN]
    if not run.scenario.snr_varies:
        worst = each[:, :, each[:, 0].mean(axis=0).argmin()]
        found[WORST] = intervals.gain(worst, worst[:, :1])
    if run.scenario.traffic.has_queues and np.isfinite(run.cell["delay_ms"][pair]).all():
        finished = samples.finished.sum(axis=2)
        delay = intervals.divide(samples.delay_ms.sum(axis=2), finished.mean(axis=0))
        longer = intervals.gain(delay, delay[:, :1])
        found[DELAY] = intervals.Estimate(-longer.value, longer.ci95)
    return {name: Gain(float(e.value[1]), float(e.ci95[1])) for name, e in found.items()}


def _edge_gain_of_speeds(pool: Pool) -> intervals.Estimate:
    """With an interval by the jackknife, since one repeat alone holds no file of some users."""
    speed, items = pool.samples.speed, pool.samples.items
    repeats = len(speed)
    # All repeats together, and then all but each one in turn.
    speeds, counts = (
        np.concatenate([0 * sums[:1], -sums]) + sums.sum(0) for sums in (speed, items)
    )
    each = intervals.divide(speeds, counts)
    each[np.isnan(each).all(axis=2)] = 0  # nobody has a file, so there is no gain
    edge = np.nanquantile(each, EDGE_QUANTILE, axis=2)
    gain = intervals.divide(edge, edge[:, :1]) - 1
    return intervals.Estimate(gain[0], (repeats - 1) * intervals.mean(gain[1:]).ci95)


def _of_each_user(pool: Pool) -> Floats:
    """Throughputs or, with downloads, speeds: (repeats, schedulers, users).

    A user who asked for nothing counts as in the middle of the baseline's users, under both.
    """
    samples = pool.samples
    if pool.scenario.demand.gain_sample != "speed":
        return samples.throughput
    speed = intervals.divide(samples.speed, pool.cells(samples.items))
    known = speed[:, 0][np.isfinite(speed[:, 0])]
    return np.nan_to_num(speed, nan=float(np.median(known)) if known.size else 0.0)
