"""Serve the dashboard: under gunicorn, or under waitress on Windows."""

import errno
import ipaddress
import socket
import sys
from typing import Any

from layouts.server.application import Dashboard, create_app
from scheduler.settings import Settings
from scheduler.simulation.warm import warm_up

_THREADS = 16


def serve_forever(settings: Settings, host: str, port: int, workers: int) -> None:
    """Print the address, and answer requests until told to stop."""
    listener = _listen(host, port)
    print("Loading the engine. The first start compiles it, in about half a minute.", flush=True)
    warm_up()  # before the workers fork, so that it happens once
    dashboard = create_app(settings)
    name = f"[{host}]" if ":" in host else host
    print(
        f"Superpose is at http://{name}:{listener.getsockname()[1]}{settings.url_prefix}/",
        flush=True,
    )
    if not settings.password and not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        print(
            "Whoever reaches this address can use it. SUPERPOSE_PASSWORD sets a password.",
            flush=True,
        )
    if sys.platform == "win32":
        import waitress

        dashboard.runner.start()
        waitress.serve(dashboard.server, sockets=[listener], threads=_THREADS)
    else:
        _run_gunicorn(dashboard, listener, workers)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ValueError(f"port {port} is in use; choose another with --port") from None
        raise ValueError(f"cannot listen on {host}, port {port}: {error.strerror}") from None


def _run_gunicorn(dashboard: Dashboard, listener: socket.socket, workers: int) -> None:
    from gunicorn.app.base import BaseApplication

    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": workers,
        "worker_class": "gthread",
        "threads": _THREADS,
        "graceful_timeout": 5,
        "loglevel": "warning",
        "control_socket_disable": True,
        "post_worker_init": lambda worker: dashboard.runner.start(),
        "worker_exit": lambda arbiter, worker: dashboard.runner.close(),
    }

    # gunicorn is handed the object: by name, it could import another app.py in the working folder.
    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return dashboard.server

    Application().run()
