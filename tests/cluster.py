"""A real Dask scheduler and its workers, as processes on loopback."""

import json
import os
import subprocess
import sys

from tests.server import ROOT
from tests.waiting import until


class DaskCluster:
    def __init__(self, folder):
        self.folder, self.workers, self._processes = folder, [], []

    def __enter__(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        self.address = until(
            lambda: file.exists() and file.read_text() and json.loads(file.read_text())
        )["address"]
        return self

    def add_workers(self, count, *options):
        names = [f"worker-{len(self.workers) + new}" for new in range(count)]
        options = (self.address, "--nthreads", "1", "--no-nanny", *options)
        self.workers += [self._start("worker", *options, name=name) for name in names]
        until(lambda: all("Registered to" in (self.folder / name).read_text() for name in names))

    def _start(self, role, *options, name="scheduler"):
        loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        with (self.folder / name).open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", role, *options, *loopback],
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )
        self._processes.append(process)
        return process

    def __exit__(self, *exception):
        for process in self._processes:
            process.kill()
            process.wait()
