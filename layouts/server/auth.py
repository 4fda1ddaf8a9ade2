"""What a request meets before the app: the prefix, then the password."""

import hmac
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug import Request, Response

from scheduler.settings import Settings


class Gate:
    """WSGI middleware, so that no route, now or later, can be left out."""

    def __init__(self, app: WSGIApplication, settings: Settings) -> None:
        self._app, self._prefix = app, settings.url_prefix
        self._password = (
            settings.password.get_secret_value().encode() if settings.password else None
        )

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # A proxy may pass the prefix on or take it off.
        path = environ.get("PATH_INFO", "")
        if self._prefix and (path == self._prefix or path.startswith(f"{self._prefix}/")):
            path = environ["PATH_INFO"] = path.removeprefix(self._prefix) or "/"
        if path == "/healthz" or self._admits(Request(environ)):
            return self._app(environ, start_response)
        challenge = {"WWW-Authenticate": 'Basic realm="Superpose", charset="UTF-8"'}
        refusal = Response("This Superpose needs its password, with any user name.", 401, challenge)
        return refusal(environ, start_response)

    def _admits(self, request: Request) -> bool:
        if self._password is None:
            return True
        given = request.authorization.password if request.authorization else None
        return hmac.compare_digest((given or "").encode(), self._password)
