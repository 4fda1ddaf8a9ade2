"""What runs cost: the estimate against processor time, and stopping when precise enough."""

import tempfile
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil

from benchmarks.measure import Row
from layouts.controls.form import form_of, opening_form, radio_form
from scheduler.jobs.pace import Pace
from scheduler.results import intervals
from scheduler.results.precision import checks, is_enough
from scheduler.results.samples import Samples
from scheduler.scenario import Scenario, as_scenario
from scheduler.scenario.link import ADAPTIVE_LINK
from scheduler.simulation.execution.warm import warm_up, warm_up_everything
from scheduler.simulation.repeat import METER, run_repeats
from scheduler.simulation.work import WORK_A_SECOND, repeat_work
from scheduler.studies.core.cell_capacity import BUSY, load_at_share
from scheduler.studies.core.sweep import shortened
from tests.client import Client
from tests.crowd import first_curves
from tests.server import Server
from tests.waiting import until

_SECONDS_A_SCENE, _FIRST_SECONDS = 3.0, 0.1
_SHARING, _SEARCH = {"kind": "ts"}, {"power": "search"}
_REAL = {"users": {"count": 20}, "cell": {"kind": "uma"}, "link": ADAPTIVE_LINK}
_DOWNLOADS = _REAL | {"traffic": {"kind": "files"}}
_CROWD = {"users": {"count": 2000}, "slots": 2000, "warmup": 1000}
_SMALL_FILES = {"kind": "files", "file_mb": 0.001}
_SCENES: dict[str, dict[str, Any]] = {
    "The paper's scene": {},
    "A real link": _REAL,
    "12 subbands and 4 antennas": _REAL | {"band": {"subbands": 12}, "antennas": {"count": 4}},
    "50 correlated subbands": _REAL | {"band": {"subbands": 50, "profile": "eva"}},
    "Downloads": _DOWNLOADS,
    "Downloads, time sharing alone": _DOWNLOADS | {"schedulers": [_SHARING]},
    "Downloads at 30 km/h": _DOWNLOADS | {"link": dict(ADAPTIVE_LINK) | {"speed_kmh": 30}},
    "Downloads as in a verdict": _DOWNLOADS
    | {"traffic": {"kind": "files", "fading": "common"}, "schedulers": [_SHARING, _SEARCH]},
    "Downloads with 4 × 2 antennas and rate splitting": _DOWNLOADS
    | {
        "antennas": {"count": 4, "receive": 2, "feedback_bits": 20},
        "schedulers": [_SHARING, _SEARCH, {"kind": "rsma"}],
    },
    "Streams": _REAL | {"traffic": {"kind": "stream"}},
    "2,000 users without fading": _CROWD
    | {"fading": {"kind": "none"}, "schedulers": [_SHARING, {"k_max": 3}], "warmup": 0},
    "2,000 users in overload by a margin of 30 dB": _CROWD
    | {
        "traffic": _SMALL_FILES | {"offered_mbps": 3},
        "link": {"margin_db": 30},
        "schedulers": [_SHARING, {"k_max": 2}],
    },
}

_SHORT = {"schedulers": [_SHARING, {"k_max": 2}], "repeats": 200, "slots": 300, "warmup": 200}
_FOUR = {"users": {"kind": "mean_snr", "snr_db": [0, 5, 10, 25]}}
_FILES = {"kind": "files", "offered_mbps": 18, "file_mb": 0.05, "fading": "common"}
_STOPPED = {
    "four users": _SHORT | _FOUR,
    "drops of 6 users": _SHORT | {"users": {"count": 6}},
    "drops of 20 users": _SHORT | {"users": {"count": 20}},
    "downloads": _SHORT | _FOUR | {"traffic": _FILES, "slots": 3000, "warmup": 800},
}
_LARGE = {"set-band-subbands": "12", "set-antennas-count": "4"}
_LARGEST = {
    "set-band-subbands": "50",
    "set-band-profile": "eva",
    "set-antennas-count": "8",
    "set-antennas-receive": "4",
}
_READY = {
    f"{size} and {traffic}": choices | {"set-traffic-kind": kind}
    for size, choices in (("12 subbands, 4 antennas", _LARGE), ("50 subbands, 8 × 4", _LARGEST))
    for traffic, kind in (("full buffers", "full"), ("downloads", "files"), ("streams", "stream"))
}
_ENDLESS = {"repeats": 4, "slots": 2000, "warmup": 0}
_DEAR_SLOTS: dict[str, dict[str, Any]] = {
    "280 users, 100 subbands and 16 antennas": {
        "users": {"count": 280},
        "band": {"subbands": 100},
        "antennas": {"count": 16},
        "schedulers": [_SHARING, {"k_max": 2}],
    },
    "a search among tied users": {
        "users": {"kind": "mean_snr", "snr_db": [40, 40]},
        "fading": {"kind": "none"},
        "link": {"curve": "cqi256"},
        "guarantees": {"priority": [1, 10]},
        "schedulers": [_SHARING, _SEARCH],
        "slots": 50_000_000,
    },
}
_IDLE = 0.25  # of a core
_POOL, _TRIALS, _NEEDED_REPEATS = 1000, 2000, (10, 20, 40, 80)


def rows() -> Iterator[Row]:
    """The estimate's errors, first curves, and how often stopped runs' intervals hold the truth."""
    yield from estimates()
    yield from on_a_server()
    for name, fields in _STOPPED.items():
        covered = 100 * coverage(as_scenario(fields), _POOL, _TRIALS)
        # With 2,000 trials, a true 95% is measured to within one point.
        yield Row(f"Stopped when precise, {name}: the interval covers", covered, "%", at_least=94)


def on_a_server() -> Iterator[Row]:
    """By the clock: ready choices' first curves, and what dear slots do to Stop and to others."""
    warm_up_everything()
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        client, other = Client(server.url), Client(server.url)
        workers = [psutil.Process(worker) for worker in server.workers()]

        def is_idle() -> bool:
            before = sum(sum(worker.cpu_times()[:2]) for worker in workers)
            time.sleep(0.1)
            return sum(sum(worker.cpu_times()[:2]) for worker in workers) - before < 0.1 * _IDLE

        def seconds_to_curves(visitor: Client, form: dict[str, Any]) -> float:
            started = time.perf_counter()
            run = first_curves(visitor, form)["run"]
            seconds = time.perf_counter() - started
            visitor.look(run, action="stop")
            return seconds

        for name, choices in _READY.items():
            seconds = seconds_to_curves(client, opening_form(radio_form("uma") | choices))
            yield Row(f"First curves, {name}", seconds, "s", at_most=3)
        for name, fields in _DEAR_SLOTS.items():
            run = client.edit(form_of(as_scenario(_ENDLESS | fields)))["run"]
            time.sleep(3)
            waited = seconds_to_curves(other, opening_form({"set-seed": str(len(name))}))
            yield Row(f"Another visitor's first curves, beside {name}", waited, "s", at_most=1)
            assert client.look(run)["state"] == "running"
            started = time.perf_counter()
            client.look(run, action="stop")
            until(is_idle)
            yield Row("  From Stop to an idle server", time.perf_counter() - started, "s", 1)


def coverage(scenario: Scenario, pool: int, trials: int) -> float:
    """The share of stopped runs whose interval holds the true gain of the second scheduler.

    Each run draws its repeats from a simulated pool, so the pool's own gain is the truth. The
    precisions are those that about `_NEEDED_REPEATS` reach.
    """
    totals = run_repeats(scenario, range(pool)).totals(scenario)
    truth, random, hits = intervals.gain(totals[:, 1], totals[:, 0]), np.random.default_rng(1), 0
    for trial in range(trials):
        needed = _NEEDED_REPEATS[trial % len(_NEEDED_REPEATS)]
        run = scenario.model_copy(update={"precision": float(truth.ci95) * (pool / needed) ** 0.5})
        drawn = totals[random.integers(pool, size=run.repeats), :, None]
        for repeats in (*checks(run), run.repeats):
            some = drawn[:repeats]
            if is_enough(run, Samples(distance=some, **{run.demand.gain_sample: some})):
                break
        found = intervals.gain(some[:, 1, 0], some[:, 0, 0])
        hits += bool(abs(found.value - truth.value) <= found.ci95)
    return hits / trials


def estimates() -> Iterator[Row]:
    """The factor by which the estimate is off, whichever way, for each scene.

    The first row depends on the machine's speed, and the second is what a server goes by.
    """
    for name, fields in _SCENES.items():
        ratios = estimates_over_time(_scenario(fields))
        titles = f"{name}: the estimate", "  Corrected by its first slots, it"
        for title, ratio in zip(titles, ratios, strict=True):
            side = "high" if ratio > 1 else "low"
            yield Row(f"{title} is too {side} by", max(ratio, 1 / ratio), "×", at_most=2)


def _scenario(fields: dict[str, Any]) -> Scenario:
    """The scenario, at a busy load unless it names another."""
    scenario = as_scenario(fields)
    if not scenario.traffic.has_queues or scenario.demand.settings[0] in fields["traffic"]:
        return scenario
    load = {scenario.demand.settings[0]: load_at_share(scenario, BUSY)}
    return as_scenario(fields | {"traffic": fields["traffic"] | load})


def estimates_over_time(scenario: Scenario) -> tuple[float, float]:
    """The estimated time of some repeats over their real time, before and after its correction.

    Long repeats are shortened.
    """
    budget = _SECONDS_A_SCENE * WORK_A_SECOND
    scenario = shortened(scenario, min(1.0, budget / 4 / repeat_work(scenario)))
    repeats = max(4, int(budget / repeat_work(scenario)))
    warm_up([scenario])
    pace = Pace(repeats * repeat_work(scenario))

    def note_first_slots(work: float, seconds: float) -> None:
        if pace.seconds < _FIRST_SECONDS:
            pace.note_slots(work, seconds)

    before, started = METER.set(note_first_slots), time.thread_time()
    run_repeats(scenario, range(repeats))
    ratio = pace.work / WORK_A_SECOND / (time.thread_time() - started)
    METER.reset(before)
    return ratio, ratio * pace.slowdown
