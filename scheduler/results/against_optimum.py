"""How much of the optimum's gain a registered rule reaches."""

import numpy as np

from scheduler.results.comparison import fair_baseline, is_clear_gain
from scheduler.results.metrics import main_metric
from scheduler.results.statistics import Columns, Statistics
from scheduler.scenario.references import optima, place_of
from scheduler.scenario.schedulers import Custom

_SHARES = {"share_of_optimum": "gain", "typical_share_of_optimum": "typical_gain"}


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
    """Each scheduler's gain over the optimum's. NaN unless it is `Custom` and the optimum gains."""
    full, count = statistics.with_references, len(statistics.scenario.schedulers)
    shares = {name: np.full(count, np.nan) for name in _SHARES}
    for index in range(count):
        optimum = optimum_for(full, index)
        for name, gain in _SHARES.items():
            if optimum is not None and is_clear_gain(full, optimum, gain):
                shares[name][index] = full.cell[gain][index] / full.cell[gain][optimum]
    return shares
