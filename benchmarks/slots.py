"""The cost of a slot, mostly with 50 users, through `simulate` and so with all its overhead."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import Row, best_times
from scheduler import Scenario, register_rule, simulate

USERS = 50
# Enough that the fixed cost of a call, for its tables, hardly counts.
_REPEATS, _WARMUP, _COUNTED = 12, 5_000, 145_000
SLOTS = _REPEATS * (_WARMUP + _COUNTED)


def run_of(schedulers: Any, threads: int = 1, **fields: Any) -> Callable[[], object]:
    """A task that simulates `SLOTS` slots in the paper's cell."""
    usual = {"users": {"count": USERS}, "repeats": _REPEATS, "warmup": _WARMUP, "slots": _COUNTED}
    scenario = Scenario(schedulers=schedulers, **usual | fields)
    return lambda: simulate(scenario, threads)


@register_rule("own-pf")
def _own_pf(slot: Any) -> Any:
    power = np.zeros_like(slot.snr)
    power[np.argmax(slot.weights * np.log2(1 + slot.snr))] = 1.0
    return power


register_rule("plain-pf")(partial(_own_pf))  # which numba does not compile


def _numpy_draws() -> None:
    # In blocks that stay in the cache: NumPy at its best, with no cost for the call itself.
    generator, block = np.random.default_rng(1), np.empty((500, USERS))
    for _ in range(SLOTS // len(block)):
        generator.standard_exponential(out=block)


def rows() -> Iterator[Row]:
    """Slots against NumPy's draw, and against each other."""
    five = Scenario().schedulers
    seconds = best_times(
        {
            "numpy": _numpy_draws,
            "ts": run_of([{"kind": "ts"}]),
            "sc": run_of([{"kind": "sc"}]),
            "pair": run_of([{"kind": "sc", "k_max": 2}]),
            "must": run_of([{"power": "must"}], repeats=1),
            "must on cqi": run_of([{"power": "must"}], repeats=1, link={"curve": "cqi"}),
            "five": run_of(five),
            "own": run_of([{"kind": "custom", "rule": "own-pf"}], repeats=1),
            "plain": run_of([{"kind": "custom", "rule": "plain-pf"}], repeats=1, slots=5000),
        },
        rounds=5,
    )
    draw = seconds["numpy"]
    yield Row("NumPy's standard_exponential, 50 values", 1e9 * draw / SLOTS, "ns")
    yield Row("A slot of PF-TS", seconds["ts"] / draw, "× NumPy", at_most=1)
    yield Row("A slot of PF-SC", seconds["sc"] / draw, "× NumPy", at_most=2)
    yield Row("A slot of the paper's five", seconds["five"] / draw, "× NumPy", at_most=6)
    yield Row("Exact K_max = 2", seconds["pair"] / seconds["sc"], "× PF-SC", at_most=1.3)
    unlimited = seconds["sc"] / _REPEATS  # one repeat's
    yield Row("must", seconds["must"] / unlimited, "× PF-SC", at_most=15)
    yield Row("must, on the CQI table", seconds["must on cqi"] / unlimited, "× PF-SC", at_most=15)
    yield Row("An own PF rule, compiled", seconds["own"] / unlimited, "× PF-SC", at_most=5)
    yield Row("The same in plain Python", 15 * seconds["plain"] / unlimited, "× PF-SC")

    # The default number of repeats: with a dozen, one thread ends well before the other.
    seconds = best_times({str(n): run_of(five, n, repeats=40, slots=25_000) for n in (1, 2)})
    yield Row("Two threads", seconds["1"] / seconds["2"], "× as fast", at_least=1.8)
