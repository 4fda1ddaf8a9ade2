"""This engine against a released one, which git checks out: slots, reading and the start."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.measure import Row
from benchmarks.tools import write_trace
from tests.client import Client
from tests.server import Server

RELEASE = os.environ.get("SUPERPOSE_BENCH_RELEASE", "5db8501")

_ROOT = Path(__file__).parents[1]
_ROUNDS = 31
_TRACES = {200_000: 15, 1_000_000: 7}  # rows of CSV, and rounds
_REAL = {"curve": "cqi", "sic_residual": 0.01, "speed_kmh": 3, "feedback_delay_ms": 5}
_EIGHT = {"users": {"count": 8}, "slots": 50_000}
_BEAMS = _EIGHT | {"antennas": {"count": 4}, "slots": 10_000, "warmup": 0}
_RUNS: dict[str, dict[str, Any]] = {
    "RR": {"schedulers": [{"kind": "rr"}]},
    "PF-TS": {"schedulers": [{"kind": "ts"}]},
    "PF-SC": {"schedulers": [{"kind": "sc"}]},
    "Exact K_max = 2": {"schedulers": [{"k_max": 2}]},
    "The paper's five": {"slots": 100_000},
    "The same, in repeats of the default length": {"slots": 5000, "repeats": 15},
    "The same, on a real link": {"slots": 50_000, "link": _REAL},
    "must": {"schedulers": [{"power": "must"}], "slots": 30_000},
    "search": {"schedulers": [{"power": "search"}], "slots": 5000},
    "ftpa": {"schedulers": [{"power": "ftpa"}], "slots": 5000},
    "12 subbands": {"band": {"subbands": 12}, "slots": 10_000},
    "MU-MIMO": _BEAMS | {"schedulers": [{"kind": "ts"}]},
    "MU-MIMO with two layers": _BEAMS | {"schedulers": [{"k_max": 2}]},
    "Downloads": _EIGHT | {"traffic": {"kind": "files", "offered_mbps": 20}},
    "Streams": _EIGHT | {"traffic": {"kind": "stream", "rate_mbps": 2}},
}
# Prints the processor time of the first start, and then that of each scenario or file sent.
_ENGINE = """
import json, sys, time
from pathlib import Path
from scheduler import read_measurements, simulate
if Path("scheduler/simulation/warm.py").exists():  # where older releases keep it
    from scheduler.simulation.warm import warm_up
else:
    from scheduler.simulation.execution.warm import warm_up
warm_up()
print(time.process_time(), flush=True)
for line in sys.stdin:
    task, start = json.loads(line), time.process_time()
    read_measurements(task) if isinstance(task, str) else simulate(task, 1)
    print(time.process_time() - start, flush=True)
"""


def rows() -> Iterator[Row]:
    """The engines take turns. The machine's speed wanders, so the median of the ratios counts."""
    with released_source() as release, tempfile.TemporaryDirectory() as folder:
        yield from _first_pages(release)
        with _start(release, folder) as then, _start(_ROOT, folder) as now:

            def ratio(task: object, rounds: int = _ROUNDS) -> float:
                return median(_answer(now, task) / _answer(then, task) for _ in range(rounds))

            yield Row("The first start", _answer(now) / _answer(then), "× the release", at_most=1)
            for name, fields in _RUNS.items():
                scenario = {"repeats": 1, "slots": 400_000} | fields
                yield Row(name, ratio(scenario), "× the release", at_most=1.1)
            for count, rounds in _TRACES.items():
                file = str(write_trace(Path(folder) / "trace.csv", count))
                yield Row(
                    f"Reading {count:,} rows", ratio(file, rounds), "× the release", at_most=1
                )


@contextmanager
def released_source() -> Iterator[Path]:
    """A folder with the release's files."""
    with tempfile.TemporaryDirectory() as folder:
        source = subprocess.check_output(["git", "archive", RELEASE], cwd=_ROOT)
        subprocess.run(["tar", "x", "-C", folder], input=source, check=True)
        yield Path(folder)


def printed_by(source: Path, program: str, *arguments: str) -> Any:
    """The JSON that a program prints, when it is run on this source."""
    environment = os.environ | {"PYTHONPATH": str(source)}
    command = [sys.executable, "-c", program, *arguments]
    return json.loads(subprocess.check_output(command, cwd=source, env=environment))


def _first_pages(release: Path) -> Iterator[Row]:
    """By the clock, from the command to the first results of the opening scene."""

    def seconds(source: Path, cache: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            server = Server(folder, (sys.executable, source / "app.py"))
            server.environment |= {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(source)}
            started = time.perf_counter()
            with server:
                client = Client(server.url)
                client.get("")
                client.waits_for(client.edit({})["run"], lambda frame: frame["done"])
                return time.perf_counter() - started

    with tempfile.TemporaryDirectory() as cache:
        for name, rounds in (("with nothing compiled", 1), ("at later starts", 5)):
            ratio = median(seconds(_ROOT, cache) / seconds(release, cache) for _ in range(rounds))
            yield Row(f"The first page, {name}", ratio, "× the release", at_most=1)


def _start(source: Path, cache: str) -> "subprocess.Popen[str]":
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(source)}
    pipe = subprocess.PIPE
    command = [sys.executable, "-c", _ENGINE]
    return subprocess.Popen(
        command, cwd=source, env=environment, stdin=pipe, stdout=pipe, text=True
    )


def _answer(engine: "subprocess.Popen[str]", task: object = None) -> float:
    assert engine.stdin
    assert engine.stdout
    if task:
        print(json.dumps(task), file=engine.stdin, flush=True)
    return float(engine.stdout.readline())
