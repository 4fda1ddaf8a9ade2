import os
import signal
import sys

import pytest

from scheduler.jobs.database import FILE_NAME
from scheduler.jobs.store import Store
from tests.client import Client
from tests.deployment.conftest import SMALL
from tests.server import ROOT, Server

AS_ON_WINDOWS = (
    "from layouts.server import serving; import app;"
    "serving._run_gunicorn = lambda *given: serving.run_waitress(*given[:2]);"
    "app.main()"
)


def test_closing_the_terminal_stops_the_server_and_leaves_one_whole_file(tmp_path):
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    try:
        with Server(tmp_path, hosts="127.0.0.1") as server:
            client = Client(server.url)
            client.finished(run := client.simulate(SMALL)["run"])
            assert client.session.get(server.url, headers={"Host": "a.example"}).status_code == 400
            os.killpg(server.process.pid, signal.SIGHUP)
            assert server.process.wait(60) == 0
    finally:
        signal.signal(signal.SIGHUP, usual)
    assert "Traceback" not in server.log.read_text()
    assert [file.name for file in server.data.iterdir()] == [FILE_NAME]
    assert Store(server.data).find(run).state == "done"


def test_under_nohup_it_goes_on(tmp_path):
    with Server(tmp_path, ("nohup", sys.executable, ROOT / "app.py")) as server:
        client = Client(server.url)
        client.finished(client.simulate(SMALL)["run"])
        os.kill(server.process.pid, signal.SIGHUP)
        client.finished(client.simulate(SMALL | {"seed": 2})["run"])
        assert server.process.poll() is None


def test_waitress_keeps_the_cookie_secure_and_stops_cleanly(tmp_path):
    pytest.importorskip("waitress")
    server = Server(tmp_path, (sys.executable, "-c", AS_ON_WINDOWS))
    server.environment["PYTHONPATH"] = str(ROOT)
    with server:
        client = Client(server.url)
        client.finished(client.simulate(SMALL)["run"])
        assert "Secure" not in client.get("").headers["Set-Cookie"]
        client.session.headers["X-Forwarded-Proto"] = "https"
        assert "Secure" in client.get("").headers["Set-Cookie"]
        server.process.terminate()
        assert server.process.wait(60) == 0
    assert not any(log.stat().st_size for log in server.data.glob("*-wal"))
