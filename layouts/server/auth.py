"""What a request meets before the app: the prefix, the host's name, then the password."""

import hashlib
import hmac
import logging
from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug import Request, Response
from werkzeug.http import dump_cookie

from layouts.server.throttle import QueueFullError, Sender, Throttle
from layouts.server.visitors import COOKIE_LIFE_S, is_secure
from scheduler.hosts import parse_host
from scheduler.settings import Settings

logger = logging.getLogger("superpose")

_HEALTH = "/healthz"
_KNOWN_COOKIE = "superpose_known"
_HASH_ROUNDS = 600_000
_RETRY_S = "2"


class Gate:
    """WSGI middleware, so that no route, now or later, can be left out."""

    def __init__(self, app: WSGIApplication, settings: Settings) -> None:
        self._app, self._prefix, self._hosts = app, settings.url_prefix, settings.hosts
        self._guarded: WSGIApplication = app
        if settings.password:
            self._guarded = _Password(app, settings.password.get_secret_value(), self._prefix)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # A proxy may pass the prefix on or take it off.
        path = environ.get("PATH_INFO", "")
        if self._prefix and (path == self._prefix or path.startswith(f"{self._prefix}/")):
            path = environ["PATH_INFO"] = path.removeprefix(self._prefix) or "/"
        host = environ.get("HTTP_HOST", "")
        if not self._answers_to(host, path):
            logger.warning("refused the host %.100r, which is not in SUPERPOSE_HOSTS", host)
            refusal = Response("This Superpose answers only to the names in SUPERPOSE_HOSTS.", 400)
            return refusal(environ, start_response)
        return (self._app if path == _HEALTH else self._guarded)(environ, start_response)

    def _answers_to(self, header: str, path: str) -> bool:
        if not self._hosts:
            return True
        asked = parse_host(header)
        if asked is None:
            return False
        # A container's or a load balancer's health check knows the server by its address alone.
        return (path == _HEALTH and asked.is_fixed) or any(h.covers(asked) for h in self._hosts)


class _Password:
    """HTTP Basic, with guesses slowed down.

    A browser that has given the password gets a cookie, with which it never waits behind a guesser.
    The cookie does not stand in for the password.
    """

    def __init__(self, app: WSGIApplication, password: str, prefix: str) -> None:
        self._app, self._password, self._prefix = app, password.encode(), prefix
        self._throttle = Throttle()
        # The same in each worker and after a restart, yet slow to work back from.
        salt = _KNOWN_COOKIE.encode()
        self._proof = hashlib.pbkdf2_hmac("sha256", self._password, salt, _HASH_ROUNDS).hex()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        request = Request(environ)
        given = request.authorization.password if request.authorization else None
        if not given:
            return _challenge()(environ, start_response)

        def is_right() -> bool:
            return hmac.compare_digest(given.encode(), self._password)

        proof = request.cookies.get(_KNOWN_COOKIE, "")
        if hmac.compare_digest(proof.encode(), self._proof.encode()) and is_right():
            return self._app(environ, start_response)
        try:
            if self._throttle.attempt(_sender(request), is_right):
                return self._app(environ, self._with_cookie(request, start_response))
        except QueueFullError:
            text = "Too many wrong passwords are being tried here. Try again in a moment."
            busy = Response(text, 429, {"Retry-After": _RETRY_S, "Refresh": _RETRY_S})
            return busy(environ, start_response)
        logger.warning("refused a wrong password from %s", request.remote_addr)
        return _challenge()(environ, start_response)

    def _with_cookie(self, request: Request, start_response: StartResponse) -> StartResponse:
        cookie = dump_cookie(
            _KNOWN_COOKIE,
            self._proof,
            COOKIE_LIFE_S,
            path=self._prefix or "/",
            secure=is_secure(request),
            httponly=True,
            samesite="Lax",
        )

        def start(status: str, headers: list[tuple[str, str]], exc_info: Any = None, /) -> Any:
            return start_response(status, [*headers, ("Set-Cookie", cookie)], exc_info)

        return start


def _sender(request: Request) -> Sender:
    user = request.authorization.username if request.authorization else None
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()
    # A proxy's own word on the address is the last in the list, and leaves nothing to add.
    claims = (forwarded,) if forwarded else (user or "", request.headers.get("User-Agent", ""))
    return Sender(request.remote_addr or "", claims)


def _challenge() -> Response:
    challenge = {"WWW-Authenticate": 'Basic realm="Superpose", charset="UTF-8"'}
    return Response("This Superpose needs its password, with any user name.", 401, challenge)
