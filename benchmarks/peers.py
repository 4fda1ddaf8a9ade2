"""Against Sionna and CVXPY, on one thread. Their answers are checked against ours first."""

from collections.abc import Callable, Iterator
from functools import partial

import cvxpy as cp
import numpy as np
import torch
from sionna.sys import PFSchedulerSUMIMO

from benchmarks.measure import Row, best_times
from benchmarks.slots import SLOTS, USERS, run_of
from scheduler import Scenario, allocate, simulate
from scheduler.arrays import Floats, from_db
from scheduler.radio.drop import drop_users

_BATCH_SIZES = (256, 1024, 2048, 4096, 8192, 16384)
_SIONNA_SLOTS = 330_000
_WINDOW, _SUBBANDS = 200, 12
_SOLVED_BY_CVXPY, _BATCH = 100, 20_000

_MEAN_SNR_DB = drop_users(Scenario(users={"count": USERS}), 0).mean_snr_db


def rows() -> Iterator[Row]:
    """Slots against Sionna's PF scheduler, and solves against a convex solver."""
    torch.set_num_threads(1)
    _check_sionna()
    tasks = {str(size): partial(_sionna, size, 0, _SIONNA_SLOTS // size) for size in _BATCH_SIZES}
    seconds = best_times(
        tasks | {"ts": run_of([{"kind": "ts"}]), "sc": run_of([{"kind": "sc"}])}, 5
    )
    slot, size = min((seconds[str(n)] / (_SIONNA_SLOTS // n * n), n) for n in _BATCH_SIZES)
    yield Row(f"A slot of Sionna, in batches of {size}", 1e9 * slot, "ns")
    yield Row("PF-TS", slot * SLOTS / seconds["ts"], "× as fast", at_least=3)
    yield Row("PF-SC", slot * SLOTS / seconds["sc"], "× as fast", at_least=1.5)

    yield from _subband_rows()

    mean = from_db(_MEAN_SNR_DB)
    snr = mean * np.random.default_rng(1).standard_exponential((_BATCH, USERS))
    weights = np.tile(1 / np.log1p(4 * mean), (_BATCH, 1))  # much like PF's
    cvxpy = partial(_cvxpy_solver(), snr[:_SOLVED_BY_CVXPY], weights[:_SOLVED_BY_CVXPY])
    np.testing.assert_allclose(cvxpy(), allocate(snr, weights).objective[:_SOLVED_BY_CVXPY], 1e-5)
    seconds = best_times({"cvxpy": cvxpy, "ours": partial(allocate, snr, weights)}, 5)
    solve = seconds["cvxpy"] / _SOLVED_BY_CVXPY
    yield Row("A solve of CVXPY with Clarabel, compiled once", 1e6 * solve, "µs")
    yield Row("allocate on a batch", solve * _BATCH / seconds["ours"], "× as fast", at_least=5000)


def _subband_rows() -> Iterator[Row]:
    _check_sionna(_SUBBANDS)
    slots = _SIONNA_SLOTS // _SUBBANDS
    sizes = [size // 16 for size in _BATCH_SIZES]
    tasks = {str(size): partial(_sionna, size, 0, slots // size, _SUBBANDS) for size in sizes}
    ours = run_of([{"kind": "ts"}], band={"subbands": _SUBBANDS})
    seconds = best_times(tasks | {"ts": ours}, 5)
    slot, size = min((seconds[str(n)] / (slots // n * n), n) for n in sizes)
    yield Row(f"With {_SUBBANDS} subbands, in batches of {size}", 1e9 * slot, "ns")
    speed = slot * SLOTS / seconds["ts"]
    yield Row(f"PF-OFDMA with {_SUBBANDS} subbands", speed, "× as fast", at_least=3)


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


def _check_sionna(subbands: int = 1) -> None:
    users = {"kind": "mean_snr", "snr_db": _MEAN_SNR_DB}
    ours = simulate(
        {
            "users": users,
            "schedulers": [{"kind": "ts"}],
            "averaging": {"window": _WINDOW},
            "band": {"subbands": subbands},
            "warmup": 2000,
        }
    )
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
