"""Serve the dashboard: under gunicorn, or under waitress on Windows."""

import errno
import gc
import ipaddress
import signal
import socket
import sys
from contextlib import suppress
from typing import Any

from layouts.server.application import Dashboard, create_app
from scheduler.jobs.database import Database, StoreError, compact
from scheduler.settings import Settings, parse_host
from scheduler.simulation.execution.warm import warm_up

_THREADS = 16
_WAITRESS_CONNECTIONS = 500  # Windows can watch 512 sockets


def serve_forever(settings: Settings, host: str, port: int, workers: int) -> None:
    """Print the address, and answer requests until told to stop."""
    listener = _listen(host, port)
    print("Loading the engine. The first start compiles it, in about half a minute.", flush=True)
    warm_up()  # before the workers fork, so that it happens once
    dashboard = create_app(settings)
    _compact(dashboard.runner.store.database)
    # What is loaded by now stays. Searching it for garbage would stop every request for 0.1 s.
    gc.freeze()
    _announce(settings, host, listener)
    if sys.platform == "win32":
        run_waitress(dashboard, listener)
    else:
        _run_gunicorn(dashboard, listener, workers)


def _compact(database: Database) -> None:
    """Compact the store before serving starts. Faults are left to the page and ``/healthz``."""
    with suppress(StoreError, OSError):
        if database.path.exists():
            compact(database, may_take_long=True)
    database.close()


def _announce(settings: Settings, host: str, listener: socket.socket) -> None:
    address, port = listener.getsockname()[:2]
    place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    lines = [f"Superpose is at http://{place}{settings.url_prefix}/"]
    own = parse_host(place)
    if settings.hosts and not (own and any(listed.covers(own) for listed in settings.hosts)):
        names = ", ".join(dict.fromkeys(listed.name for listed in settings.hosts))
        lines.append(f"It answers only to the names in SUPERPOSE_HOSTS: {names}.")
    if not settings.password and not ipaddress.ip_address(address).is_loopback:
        lines.append("Whoever reaches this address can use it. SUPERPOSE_PASSWORD sets a password.")
    print(*lines, sep="\n", flush=True)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ValueError(f"port {port} is in use; choose another with --port") from None
        raise ValueError(f"cannot listen on {host}, port {port}: {error.strerror}") from None


def run_waitress(dashboard: Dashboard, listener: socket.socket) -> None:
    """Serve in this process, until Ctrl-C or SIGTERM."""
    import waitress

    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    dashboard.runner.start()
    try:
        waitress.serve(
            dashboard.server,
            sockets=[listener],
            threads=_THREADS,
            connection_limit=_WAITRESS_CONNECTIONS,
            # As gunicorn does. The headers decide a cookie's `Secure`, and never who gets in.
            clear_untrusted_proxy_headers=False,
        )
    finally:
        dashboard.runner.close()


def _run_gunicorn(dashboard: Dashboard, listener: socket.socket, workers: int) -> None:
    from gunicorn.app.base import BaseApplication
    from gunicorn.arbiter import Arbiter

    outlives_terminal = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN  # as under nohup

    def start_worker(worker: object) -> None:
        for from_terminal in (signal.SIGHUP, signal.SIGINT):  # the master gets it too, and decides
            signal.signal(from_terminal, signal.SIG_IGN)
        dashboard.runner.start()

    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": workers,
        "worker_class": "gthread",
        "threads": _THREADS,
        "graceful_timeout": 5,
        "loglevel": "warning",
        "control_socket_disable": True,
        "post_worker_init": start_worker,
        "worker_exit": lambda arbiter, worker: dashboard.runner.close(),
        "on_exit": lambda arbiter: dashboard.runner.close(),  # which empties the store's log
    }

    # gunicorn is handed the object: by name, it could import another app.py in the working folder.
    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return dashboard.server

    class Master(Arbiter):  # type: ignore[misc]
        def handle_hup(self) -> None:
            """Stop when the terminal closes. gunicorn itself would reload."""
            if not outlives_terminal:
                self.handle_term()

    Master(Application()).run()
