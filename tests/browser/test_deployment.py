import shutil
import socket
import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

from playwright.sync_api import expect

from tests.client import Client
from tests.server import Server
from tests.waiting import until

_NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
  access_log off;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
  uwsgi_temp_path .; scgi_temp_path .;
  server {{ listen 127.0.0.1:{port};
    location /tools/noma/ {{ proxy_pass http://127.0.0.1:{server}; }} }}
}}
"""


@contextmanager
def behind_a_proxy(server):
    """The server's address through nginx. Without nginx, its own."""
    if not shutil.which("nginx"):
        yield server.url
        return
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (server.folder / "nginx.conf").write_text(_NGINX.format(port=port, server=server.port))
    nginx = subprocess.Popen(["nginx", "-e", "stderr", "-p", server.folder, "-c", "nginx.conf"])
    try:
        until((server.folder / "nginx.pid").exists)
        yield f"http://127.0.0.1:{port}/tools/noma/"
    finally:
        nginx.kill()
        nginx.wait()


def test_behind_a_proxy_with_a_password_and_through_a_restart(visit, tmp_path):
    with (
        Server(tmp_path, url_prefix="tools/noma/", password="sésame") as server,
        behind_a_proxy(server) as url,
    ):
        stranger, wrong = Client(url), Client(url, auth=("", "sesame"))
        for path in ("", "runs", "assets/live.js", "_dash-layout", "_export/x", "healthz/x"):
            assert stranger.get(path).status_code == wrong.get(path).status_code == 401
        assert stranger.post("_live/cell", json={}).status_code == 401
        assert stranger.get("healthz").ok
        assert Client(f"http://127.0.0.1:{server.port}/").get("healthz").ok

        cell = visit(
            at=SimpleNamespace(url=url), http_credentials={"username": "any", "password": "sésame"}
        )
        cell.painted().set("repeats", 400)
        expect(cell[".status-text"]).to_contain_text("of 400")
        assert cell.painted().faults == []
        server.kill()
        expect(cell["#message"]).to_contain_text("The server is not answering")
        server.start()
        expect(cell["#message"]).to_be_empty()
        expect(cell["#status"]).to_have_attribute("data-state", "done", timeout=120_000)
        cell.faults.clear()  # of the requests that failed meanwhile
        cell["#slot-why"].click()
        expect(cell["#slot-origin"]).to_contain_text("of your run")
