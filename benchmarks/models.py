"""How the cost of subbands, antennas and traffic grows, and how soon a gain in speed is known."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.growth import peak_bytes
from benchmarks.measure import Row, best_times
from scheduler import environment, simulate

EIGHT = {"kind": "mean_snr", "snr_db": [0, 0, 3, 6, 10, 15, 20, 30]}
_PAIR = [{"kind": "ts"}, {"k_max": 2}]


def _task(**fields: Any) -> Any:
    return partial(simulate, {"schedulers": _PAIR, "repeats": 1, "warmup": 0} | fields, 1)


def rows() -> Iterator[Row]:
    """All on one thread, but for the gain in speed."""
    yield from _subbands()
    yield from _memory()
    yield from _traffic()
    yield _environment()


def _subbands() -> Iterator[Row]:
    for name, band in {
        "a decision in each": {},
        "with the EVA profile": {"profile": "eva"},
        "wideband": {"scheduling": "wideband"},
        "optimal power": {"power": "optimal"},
    }.items():
        schedulers = [{"kind": "ts"}, {"kind": "sc"}]
        tasks = {
            str(n): _task(band=band | {"subbands": n}, schedulers=schedulers, slots=3000)
            for n in (27, 270)
        }
        seconds = best_times(tasks, rounds=3)
        # Linear growth is 10. The rest is room for leaving the processor's first cache.
        yield Row(f"10 × the subbands, {name}", seconds["270"] / seconds["27"], "×", at_most=12)


def _memory() -> Iterator[Row]:
    overload = {"kind": "files", "offered_mbps": 500, "file_mb": 0.01}
    for name, fields in {
        "12 subbands": {"band": {"subbands": 12, "profile": "eva"}},
        "4 antennas": {"antennas": {"count": 4}, "users": {"count": 20}},
        "queues in overload": {"traffic": overload, "users": EIGHT},
    }.items():
        _task(slots=10, **fields)()
        short, long = (peak_bytes(_task(slots=slots, **fields)) for slots in (2000, 20_000))
        yield Row(f"10 × the slots, {name}: memory", long / short, "×", at_most=1.1)


def _downloads(users: int, mbps: float, slots: int) -> Any:
    alike = {"kind": "mean_snr", "snr_db": [12] * users}
    return _task(users=alike, traffic={"kind": "files", "offered_mbps": mbps}, slots=slots)


def _traffic() -> Iterator[Row]:
    tasks = {
        "8": _downloads(8, 15, 1_000_000),
        "800": _downloads(800, 15, 1_000_000),
        "busy": _downloads(8, 1.5, 10_000_000),
        "idle": _downloads(8, 0.015, 1_000_000_000),
        "80 wait": _downloads(80, 10_000, 50_000),
        "800 wait": _downloads(800, 100_000, 50_000),
    }
    seconds = best_times(tasks, rounds=3)
    yield Row("100 × the users, as many with data", seconds["800"] / seconds["8"], "×", at_most=1.5)
    yield Row("100 × the idle time", seconds["idle"] / seconds["busy"], "×", at_most=1.5)
    growth = seconds["800 wait"] / seconds["80 wait"]
    yield Row("10 × the users with data", growth, "×", at_most=12)

    fields = {"users": EIGHT, "traffic": {"kind": "files", "offered_mbps": 20}}
    for repeats in range(4, 41, 2):
        start = time.perf_counter()
        summary = simulate(fields | {"repeats": repeats}, 2).summary
        if summary.gain_ci95[2:].max() <= 0.01:
            break
    taken = time.perf_counter() - start
    yield Row("The paper's five at 20 Mbit/s: gains in speed to one point", taken, "s", at_most=5)


def _environment() -> Row:
    env = environment({"users": EIGHT})
    action = env.action_space.sample()

    def episode() -> None:
        env.reset()
        while not env.step(action)[3]:
            pass

    seconds = best_times({"episode": episode}, rounds=5)["episode"]
    return Row("The environment, eight users", 5000 / seconds, "steps/s", at_least=20_000)
