"""The real server, as a process of its own on loopback."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.rigged import HOLD
from tests.waiting import until

ROOT = Path(__file__).parents[1]


class Server:
    """``superpose serve`` with two gunicorn workers."""

    def __init__(self, folder, command=(sys.executable, ROOT / "app.py"), port=0, **settings):
        self.folder, self.command, self.port = Path(folder), command, port
        self.data = self.folder / "data"
        self.log = self.folder / "server.log"
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SUPERPOSE_")}
        self.environment = inherited | {"SUPERPOSE_DATA_DIR": str(self.data)}
        self.environment |= {f"SUPERPOSE_{name.upper()}": str(v) for name, v in settings.items()}

    def start(self):
        """Start, or start again on the same port."""
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*self.command, "serve", "--port", str(self.port), "--workers", "2"],
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        found = until(self._printed_address, 180)
        self.url, self.port = found[0], int(found[1])
        return self

    def _printed_address(self):
        assert self.process.poll() is None, self.log.read_text()
        return re.search(r"http://127\.0\.0\.1:(\d+)/\S*", self.log.read_text())

    def workers(self):
        """The ids of gunicorn's two workers."""
        children = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children")
        until(lambda: len(children.read_text().split()) == 2)
        return [int(pid) for pid in children.read_text().split()]

    def data_bytes(self, pid):
        """What counts against a process's RLIMIT_DATA."""
        return 1024 * int(re.search(r"VmData:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])

    def kill(self):
        """End the server and its workers at once, as a power cut would."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    __enter__ = start

    def __exit__(self, *exception):
        self.kill()


class RiggedServer(Server):
    """The same, with the engine of `tests.rigged`."""

    def __init__(self, folder, **settings):
        super().__init__(folder, (sys.executable, "-m", "tests.rigged"), **settings)
        self.environment["PYTHONPATH"] = str(ROOT)

    @contextmanager
    def holding(self):
        """Meanwhile, no run with the held seed can finish."""
        (self.folder / HOLD).touch()
        try:
            yield
        finally:
            (self.folder / HOLD).unlink()
