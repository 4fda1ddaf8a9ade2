"""The comparison that a run is about: its best rule against time sharing that is just as fair."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats
from scheduler.channel.reach import out_of_reach
from scheduler.results import intervals
from scheduler.results.metrics import main_metric
from scheduler.results.statistics import Columns, Statistics
from scheduler.scenario.baselines import optima, place_of
from scheduler.scenario.schedulers import Custom, Role
from scheduler.wording import known

NEGLIGIBLE_GAIN = 0.005
WIDE_INTERVAL = 0.02  # a finding quotes an interval that is wider
_RANKS = {Role.SUPERPOSITION: 2, Role.OWN: 1}
_MOST_UNDER_A_FLOOR = 0.02
_STARVED, _AS_MAX_MIN = 1e-9, 30  # of the largest rate; an alpha whose powers would overflow
_HEAVY_LOSS = 0.2  # twice what link adaptation usually aims for
_AT_THE_TOP = 0.97  # of the link's top rate

_SHARES = {"share_of_optimum": "gain", "typical_share_of_optimum": "typical_gain"}


class Comparison(NamedTuple):
    """The leader and its baseline, as indices into ``statistics``, which has the references."""

    statistics: Statistics
    leader: int
    baseline: int | None  # None if there is no superposition, or no time sharing as fair as it
    listed: int  # how many of the schedulers are the scenario's own

    def of_leader(self, column: str) -> float:
        """One of the leader's figures for the cell."""
        return float(self.statistics.cell[column][self.leader])

    def name(self, index: int | None) -> str:
        """A scheduler's name."""
        return "" if index is None else self.statistics.scenario.names[index]

    @property
    def places(self) -> list[int]:
        """The leader, and then its baseline if it has one."""
        return [self.leader] + ([] if self.baseline is None else [self.baseline])

    @property
    def gains(self) -> bool:
        """Whether the leader is ahead of its baseline by more than noise."""
        return self.baseline is not None and is_clear_gain(self.statistics, self.leader)

    @property
    def rivals(self) -> list[int]:
        """The listed superposition schedulers that share the leader's baseline."""
        scenario = self.statistics.scenario
        return [
            index
            for index, scheduler in enumerate(scenario.schedulers[: self.listed])
            if scheduler.role is Role.SUPERPOSITION
            and fair_baseline(self.statistics, index) == self.baseline
        ]

    @property
    def gains_unfairly(self) -> bool:
        """Whether the leader breaks a floor or the fairness that its baseline keeps."""
        is_built_in = self.leader in self.rivals  # an own rule's finding says this in its own words
        if self.baseline is None or not is_built_in:
            return False
        return not competitors(self.statistics, self.baseline)[self.leader]

    def heavy_loss(self, index: int | None) -> float:
        """The share of its layers that a scheduler loses, or 0 unless that is a lot."""
        lost = 0.0 if index is None else float(self.statistics.cell["lost"][index])
        return lost if lost > _HEAVY_LOSS else 0.0

    def share_at_rate(self, rate: float) -> float:
        """The share of the baseline's slots that go to users who nearly always have this rate."""
        if self.baseline is None:
            return 0.0
        samples, per_bit = self.statistics.samples, self.statistics.scenario.throughput_of_a_bit
        arrived = (samples.served_share - samples.lost_share)[:, self.baseline]
        at_rate = samples.throughput[:, self.baseline] >= _AT_THE_TOP * rate * per_bit * arrived
        return float(arrived[at_rate].sum() / (arrived.sum() or 1.0))

    def fewer_beams_ahead(self) -> int | None:
        """The place of time sharing with fewer beams that clearly does better than the baseline."""
        statistics = self.statistics
        gain = "gain" if statistics.scenario.traffic.has_queues else "typical_gain"
        for place, scheduler in enumerate(statistics.scenario.schedulers):
            is_rival = (
                scheduler.role is Role.BASELINE and statistics.baselines[place] == self.baseline
            )
            if is_rival and is_clear_gain(statistics, place, gain):
                return place
        return None

    def round_robin_ahead_of(self, index: int | None) -> int | None:
        """The place of a round robin that carries more than a scheduler, and not by unfairness."""
        scenario, cell = self.statistics.scenario, self.statistics.cell
        place = next(iter(scenario.places_of(Role.ROUND_ROBIN)), None)
        if place is None or index is None:
            return None
        is_fairer = scenario.schedulers[index].alpha > 1
        totals = self.statistics.samples.totals(self.statistics.scenario)
        lead = intervals.gain(totals[:, place], totals[:, index])
        if not competitors(self.statistics, index)[place]:
            return None
        ahead = lead.value > max(NEGLIGIBLE_GAIN, float(np.nan_to_num(lead.ci95)))
        return (
            place
            if ahead and (not is_fairer or cell["edge"][place] > cell["edge"][index])
            else None
        )


def compare(statistics: Statistics) -> Comparison:
    """The leader is the superposition with the largest gain like for like.

    Those whose baseline is listed go first. With no baseline it is the one that carries most.
    Without superposition a registered rule leads, chosen likewise, and else whichever carries most.
    """
    listed, full = statistics.scenario.schedulers, statistics.with_references
    main = np.nan_to_num(full.cell[main_metric(statistics.scenario).name])
    may_compete = cache(partial(competitors, full))

    def standing(index: int) -> tuple[int, bool, bool, bool, float, float]:
        rank, baseline = _RANKS.get(listed[index].role, 0), fair_baseline(full, index)
        if not rank or baseline is None:
            return rank, False, False, False, main[index], full.cell["throughput"][index]
        gain = float(full.cell["gain"][index])
        more_satisfied = main[index] - main[baseline] if "satisfied" in full.cell else 0.0
        gain = round(gain, 9) if known(gain) else -np.inf
        return (
            rank,
            True,
            baseline < len(listed),
            may_compete(baseline)[index],
            more_satisfied,
            gain,
        )

    leader = max(range(len(listed)), key=standing)
    baseline = fair_baseline(full, leader) if listed[leader].is_contender else None
    return Comparison(full, leader, baseline, len(listed))


def fair_rates(statistics: Statistics, alpha: float) -> Floats:
    """What a fairness rule values, as a rate: (repeats, schedulers).

    It is the users' generalised mean: the plain one for sum-rate, the geometric one for PF, and the
    least for max-min. Users who are out of reach do not count.
    """
    scenario, samples = statistics.scenario, statistics.samples
    counted = ~out_of_reach(scenario, samples.mean_snr_db)[:, None]
    counted = counted | ~counted.any(axis=2, keepdims=True)
    rates = np.maximum(samples.throughput, _STARVED * samples.throughput.max() or 1.0)
    if alpha > _AS_MAX_MIN:
        return np.asarray(np.where(counted, rates, np.inf).min(axis=2))
    weights = np.broadcast_to(counted * scenario.guarantees.priorities(rates.shape[2]), rates.shape)
    if alpha == 1:
        return np.asarray(np.exp(np.average(np.log(rates), axis=2, weights=weights)))
    powers = np.average((rates / rates.max()) ** (1 - alpha), axis=2, weights=weights)
    return np.asarray(powers ** (1 / (1 - alpha)) * rates.max())


def competitors(statistics: Statistics, baseline: int) -> list[bool]:
    """Whether each scheduler keeps the floors, and the fairness, as well as a baseline does.

    One that is less fair and also carries less has simply lost, and stays in.
    """
    scenario = statistics.scenario
    if scenario.traffic.has_queues:
        return [True] * len(scenario.schedulers)
    fair = fair_rates(statistics, scenario.schedulers[baseline].alpha)
    fairer, total = intervals.gain(fair, fair[:, [baseline]]), statistics.cell["throughput"]
    is_less_fair = fairer.value < -np.maximum(NEGLIGIBLE_GAIN, np.nan_to_num(fairer.ci95))
    may_compete = ~(is_less_fair & (total > total[baseline]))
    if scenario.guarantees.has_floors:
        may_compete &= _keeps_the_floors(statistics, baseline)
    return list(may_compete.tolist())


def _keeps_the_floors(statistics: Statistics, baseline: int) -> NDArray[np.bool_]:
    """Whether the user who is furthest under its floor gets as much of it as under the baseline.

    Near the highest floor that can be met, a small shortfall frees much for the other users. So
    no more is forgiven than noise explains.
    """
    floors = statistics.scenario.guarantees.floors(statistics.scenario.users.count)
    parts = statistics.samples.throughput[..., floors > 0] / floors[floors > 0]
    if statistics.scenario.snr_varies:
        each = np.minimum(parts.min(axis=2), 1.0)
        noise = intervals.mean(each - each[:, [baseline]]).ci95
    else:
        each = parts[:, range(parts.shape[1]), parts.mean(axis=0).argmin(axis=1)]
        noise = intervals.mean(each).ci95
    kept = np.minimum(each.mean(axis=0), 1.0)
    forgiven = np.clip(np.nan_to_num(noise, nan=1.0), NEGLIGIBLE_GAIN, _MOST_UNDER_A_FLOOR)
    return np.asarray(kept >= (1 - forgiven) * kept[baseline])


def wide_interval_in_words(ci95: float) -> str:
    """What follows a gain in a finding: its interval if that is wide, or nothing."""
    return f" (± {100 * ci95:.0f} points)" if ci95 > WIDE_INTERVAL else ""


def fair_baseline(statistics: Statistics, index: int) -> int | None:
    """A scheduler's baseline, if that has the same fairness."""
    return None if statistics.scenario.has_unlike_baseline(index) else statistics.baselines[index]


def is_clear_gain(statistics: Statistics, index: int, name: str = "gain") -> bool:
    """Whether a scheduler's gain is neither negligible nor within its interval of 0."""
    gain, ci95 = statistics.cell[name][index], statistics.cell[f"{name}_ci95"][index]
    return bool(gain >= NEGLIGIBLE_GAIN and not gain <= ci95)


def optimum_for(statistics: Statistics, index: int) -> int | None:
    """The place of the best superposition with the same fairness, if it was simulated."""
    scenario = statistics.scenario
    scheduler = scenario.schedulers[index]
    if not isinstance(scheduler, Custom) or fair_baseline(statistics, index) is None:
        return None
    places = [place_of(optimum, scenario.schedulers) for optimum in optima(scenario, scheduler)]
    found = [place for place in places if place is not None]
    return max(found, key=statistics.cell[main_metric(scenario).name].__getitem__, default=None)


def shares_of_optimum(statistics: Statistics) -> Columns:
    """Each custom rule's gain as a fraction of the optimum's. NaN without a clear optimal gain."""
    full, count = statistics.with_references, len(statistics.scenario.schedulers)
    shares = {name: np.full(count, np.nan) for name in _SHARES}
    for index in range(count):
        optimum = optimum_for(full, index)
        for name, gain in _SHARES.items():
            if optimum is not None and is_clear_gain(full, optimum, gain):
                shares[name][index] = full.cell[gain][index] / full.cell[gain][optimum]
    return shares
