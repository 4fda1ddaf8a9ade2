"""Against Sionna and CVXPY, on one thread. Their answers are checked against ours first."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
import torch
from sionna.sys import PFSchedulerSUMIMO

from benchmarks.measure import Row, best_times
from benchmarks.slots import USERS, run_of
from scheduler import Scenario, allocate, simulate
from scheduler.arrays import Floats, from_db
from scheduler.channel.geometry.drop import drop_users

_BATCH_SIZES = (1024, 2048, 4096, 8192, 16384)  # in decisions
_SIONNA_DECISIONS, _OWN_DECISIONS = 330_000, 1_200_000  # one for each subband of each slot
_WINDOW, _SUBBANDS = 200, 12
_SOLVED_BY_CVXPY, _BATCH = 100, 20_000

_MEAN_SNR_DB = drop_users(Scenario(users={"count": USERS}), 0).mean_snr_db


def rows() -> Iterator[Row]:
    """Slots against Sionna's PF scheduler, and solves against a convex solver."""
    torch.set_num_threads(1)
    yield from _sionna_rows(1, {"ts": ("PF-TS", 5), "sc": ("PF-SC", 3)})
    yield from _sionna_rows(_SUBBANDS, {"ts": (f"PF-OFDMA with {_SUBBANDS} subbands", 3)})

    mean = from_db(_MEAN_SNR_DB)
    snr = mean * np.random.default_rng(1).standard_exponential((_BATCH, USERS))
    weights = np.tile(1 / np.log1p(4 * mean), (_BATCH, 1))  # much like PF's
    cvxpy = partial(_cvxpy_solver(), snr[:_SOLVED_BY_CVXPY], weights[:_SOLVED_BY_CVXPY])
    np.testing.assert_allclose(cvxpy(), allocate(snr, weights).objective[:_SOLVED_BY_CVXPY], 1e-5)
    seconds = best_times({"cvxpy": cvxpy, "ours": partial(allocate, snr, weights)}, 5)
    solve = seconds["cvxpy"] / _SOLVED_BY_CVXPY
    yield Row("A solve of CVXPY with Clarabel, compiled once", 1e6 * solve, "µs")
    yield Row("allocate on a batch", solve * _BATCH / seconds["ours"], "× as fast", at_least=5000)


def _sionna_rows(subbands: int, ours: dict[str, tuple[str, float]]) -> Iterator[Row]:
    """Both draw Rayleigh fading for the same users in each subband, and keep the same averages.

    Their runs take about as long, so a slow spell is as likely in each. Processor time counts.
    """
    _check_sionna(subbands)
    slots = {size // subbands: _SIONNA_DECISIONS // size for size in _BATCH_SIZES}
    tasks: dict[str, Callable[[], object]] = {
        str(size): partial(_sionna, size, 0, count, subbands) for size, count in slots.items()
    }
    own_slots = _OWN_DECISIONS // subbands
    for kind in ours:
        sizes = {"repeats": 1, "warmup": 0, "slots": own_slots}
        tasks[kind] = run_of([{"kind": kind}], **sizes, **_same_work(subbands))
    seconds = best_times(tasks, 7, time.process_time)
    slot, size = min((seconds[str(size)] / (size * count), size) for size, count in slots.items())
    yield Row(f"A slot of Sionna, {size} slots of {subbands} × {USERS} at a time", 1e9 * slot, "ns")
    for kind, (name, at_least) in ours.items():
        yield Row(name, slot * own_slots / seconds[kind], "× as fast", at_least=at_least)


def _same_work(subbands: int) -> dict[str, Any]:
    return {
        "users": {"kind": "mean_snr", "snr_db": _MEAN_SNR_DB},
        "averaging": {"window": _WINDOW},
        "band": {"subbands": subbands},
    }


@torch.no_grad()
def _sionna(batch: int, warmup: int, slots: int, subbands: int = 1) -> Floats:
    beta = 1 - 1 / _WINDOW
    scheduler = PFSchedulerSUMIMO(USERS, subbands, 1, batch_size=batch, beta=beta, device="cpu")
    mean = torch.tensor(from_db(_MEAN_SNR_DB), dtype=torch.float32)
    served, total = torch.zeros(batch, USERS), torch.zeros(batch, USERS)
    for slot in range(warmup + slots):
        # In place, and from uniform numbers: quicker than torch's own exponential_.
        rate = torch.rand(batch, subbands, USERS).add_(1e-9).log_().mul_(-mean).add_(1).log2_()
        served = rate * scheduler(served, rate[:, None])[:, 0, :, :, 0]
        served = served.mean(dim=1) if subbands > 1 else served[:, 0]
        if slot >= warmup:
            total += served
    return np.asarray(total.mean(dim=0) / slots, float)


def _check_sionna(subbands: int) -> None:
    ours = simulate({"schedulers": [{"kind": "ts"}], "warmup": 2000, **_same_work(subbands)})
    np.testing.assert_allclose(
        _sionna(-(-128 // subbands), 2000, 3000, subbands), ours.users.throughput, rtol=0.01
    )


def _cvxpy_solver() -> Callable[[Floats, Floats], list[float]]:
    """The power that rates need is a sum of exponentials of their tail sums, and so convex."""
    rates = cp.Variable(USERS, nonneg=True)
    weight, gaps = cp.Parameter(USERS, nonneg=True), cp.Parameter(USERS, nonneg=True)
    tails = np.triu(np.ones((USERS, USERS))) @ rates
    problem = cp.Problem(cp.Maximize(weight @ rates), [gaps @ cp.exp(tails) <= 1 + cp.sum(gaps)])

    def solve(snrs: Floats, weights: Floats) -> list[float]:
        values = []
        for snr, slot_weights in zip(snrs, weights, strict=True):
            order = np.argsort(-snr)
            weight.value, gaps.value = slot_weights[order], np.diff(1 / snr[order], prepend=0)
            values.append(problem.solve(cp.CLARABEL) / np.log(2))
        return values

    return solve
