"""A server under load, its refusals and recovery, and a Dask cluster. All on loopback."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, best_times
from benchmarks.release import printed_by, released_source
from layouts.controls.form import opening_form, run_of
from layouts.controls.scenes import scene_users
from scheduler.scenario.formats import encode_link
from scheduler.simulation.execution.cluster import Cluster
from scheduler.simulation.execution.simulate import run_all
from scheduler.simulation.execution.warm import warm_up_everything
from scheduler.studies.catalogue import plan_of
from tests.client import Client
from tests.cluster import DaskCluster
from tests.crowd import crowd
from tests.server import Server

_BUSY = "import time\nwhile time.process_time() < 600: pass"
_RELEASED_CROWD = """
from benchmarks.team import hundred_visitors
from scheduler.simulation.warm import warm_up_everything
warm_up_everything()
print([*hundred_visitors()][-1].value)
"""
_TOO_MUCH = (
    {"users": {"kind": "placed", "positions": [[0, 0]] * 400_000}},
    {"users": {"kind": "trace", "snr_db": [[0] * 900_000]}},
    {"users": {"kind": "trace", "snr_db": [[0] * 200_000]}, "set-slots": "1e12"},
    {"set-repeats": "1e7"},
)


def rows() -> Iterator[Row]:
    """Twenty visitors who each edit every four seconds or so, and then the rest."""
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        client = Client(server.url)
        client.finished(client.simulate({"repeats": 2})["run"])
        waits = crowd(server.url, visitors=20, edits=8, pause_s=4)
        yield Row("20 visitors beside a study, first curves: median", float(np.median(waits)), "s")
        yield Row("The same, 95th percentile", float(np.percentile(waits, 95)), "s", at_most=2)
        refusals = {str(n): _refusal(client, form) for n, form in enumerate(_TOO_MUCH)}
        yield Row("The slowest refusal", max(best_times(refusals, 1).values()), "s", at_most=1)
        yield Row("From killed workers to progress again", _recovery_s(server, client), "s")
    yield from hundred_visitors()
    yield Row("Two Dask workers, 1,000 drops", _dask_speed_up(), "× one", at_least=1.7)


def hundred_visitors() -> Iterator[Row]:
    """Server and visitors share two cores: first alone, and then with two busy programs."""
    warm_up_everything()
    link = encode_link(run_of(opening_form({"users": scene_users("scattered", 21)})))
    yield from _crowd_rows("A room of 100 who open one link", link, most_s=2)
    with _two_busy_cores():
        yield from _crowd_rows("100 visitors beside a study and busy programs", None, most_s=5)
    with released_source() as release:
        then = printed_by(release, _RELEASED_CROWD)
    yield Row("  The release's 95th percentile, in its own benchmark", then, "s")


def _crowd_rows(what: str, link: str | None, most_s: float) -> Iterator[Row]:
    errors: list[Exception] = []
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        client = Client(server.url)
        client.finished(client.simulate({"repeats": 2})["run"])
        waits = crowd(server.url, visitors=100, edits=10, pause_s=4, errors=errors, link=link)
        logged = [line for line in server.log.read_text().splitlines() if "[ERROR]" in line]
    for error in [*errors, *logged][:5]:
        print(f"{error!r:.300}", file=sys.stderr)
    median, slow = map(float, np.percentile(waits or 0, [50, 95]))
    yield Row(f"{what}: first curves shown", len(waits), "", at_least=1000)
    yield Row("  Errors seen or logged", len(errors) + len(logged), "", at_most=0)
    yield Row("  The median wait", median, "s")
    yield Row("  The 95th percentile", slow, "s", at_most=most_s)


@contextmanager
def _two_busy_cores() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(cores)[:2])  # which new threads and processes inherit
    rivals = [subprocess.Popen([sys.executable, "-c", _BUSY]) for _ in range(2)]
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
        for rival in rivals:
            rival.kill()
            rival.wait()


def _refusal(client: Client, form: dict[str, object]) -> Callable[[], None]:
    body = json.dumps({"tab": "refused", "edit": 1, "form": opening_form(form)}).encode()

    def send() -> None:
        answer = client.post("_live/cell", data=body, headers={"Content-Type": "application/json"})
        assert "this server" in answer.json()["message"], answer.text

    return send


def _recovery_s(server: Server, client: Client) -> float:
    run = client.simulate({"repeats": 2000})["run"]
    for worker in server.workers():
        os.kill(worker, signal.SIGKILL)
    started = time.monotonic()
    before = client.look(run)["done"]
    client.waits_for(run, lambda frame: frame["done"] > before)
    return time.monotonic() - started


def _dask_speed_up() -> float:
    scenarios, seconds = plan_of("distance").scenarios(), []
    with tempfile.TemporaryDirectory() as folder, DaskCluster(Path(folder)) as processes:
        cluster = Cluster(processes.address)
        for _ in range(2):
            processes.add_workers(1)
            run_all([scenarios[0].model_copy(update={"repeats": 40})], cluster=cluster)  # warm
            started = time.monotonic()
            run_all(scenarios, cluster=cluster)
            seconds.append(time.monotonic() - started)
        cluster.close()
    return seconds[0] / seconds[1]
