"""Who may read and write: the bearer token, a write's origin, and CORS."""

import hmac
import re
from collections.abc import Sequence
from urllib.parse import urlsplit

from flask import Response, current_app, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import MisdirectedRequest, Unauthorized
from werkzeug.routing import RequestRedirect

from xreconrank.middleware.http.context import engine
from xreconrank.middleware.http.settings import Settings, is_loopback
from xreconrank.store.errors import NotAllowedError

# These hold no data: a load balancer needs the first, a browser the others before it can ask for a token.
_OPEN_ROUTES = ("health", "openapi", "page")
_PORT = re.compile(r"\.?(:\d*)?$")
_EXPOSED = (
    "XReconRank-Dropped, XReconRank-Truncated, XReconRank-Reading, XReconRank-Notes, XReconRank-Doubtful, "
    "Content-Disposition"
)


def check_request() -> None:
    """Before every request."""
    settings = _settings()
    if settings.host_names:
        _check_host(settings.host_names)
    if settings.guard_reads and request.method != "OPTIONS":
        is_open = request.blueprint in _OPEN_ROUTES or isinstance(request.routing_exception, RequestRedirect)
        if not is_open:
            _check_token()


def check_write() -> None:
    """Before a route changes the store."""
    if not engine().store.writable:
        raise NotAllowedError("this endpoint is read-only; start it with --writable to allow writes")
    origin = request.headers.get("Origin")
    if origin is not None and not _is_own(origin):
        raise NotAllowedError(f"a page of another origin ({origin}) may not write")
    _check_token()


def add_headers(response: Response) -> Response:
    """After every request."""
    response.headers["X-Content-Type-Options"] = "nosniff"
    if not (allowed := _settings().cors):
        return response
    response.vary.add("Origin")
    origin = "*" if "*" in allowed else request.headers.get("Origin")
    if origin is not None and origin in allowed:
        response.headers["Access-Control-Allow-Origin"] = origin
        response.headers["Access-Control-Expose-Headers"] = _EXPOSED
        if request.method == "OPTIONS":
            response.headers["Access-Control-Allow-Methods"] = "GET, HEAD, POST"
            response.headers["Access-Control-Allow-Headers"] = "Accept, Authorization, Content-Type"
            response.headers["Access-Control-Max-Age"] = "3600"
    return response


def _settings() -> Settings:
    settings: Settings = current_app.config["XRECONRANK"]
    return settings


def _check_host(allowed: Sequence[str]) -> None:
    """Any site can point its own name at this server, and then read from its pages."""
    name = _PORT.sub("", request.headers.get("Host", "").lower(), count=1)
    # A load balancer asks for /health by the address.
    if name not in map(str.lower, allowed) and request.blueprint != "health":
        raise MisdirectedRequest(f"this server does not answer to the name {name!r}; see --host-name")


def _check_token() -> None:
    if (token := _settings().token) is None:
        return
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not hmac.compare_digest(given.strip().encode(), token.encode()):
        raise Unauthorized(
            "this request needs the server's token, in the header Authorization: Bearer TOKEN",
            www_authenticate=WWWAuthenticate("bearer", {"realm": "xreconrank"}),
        )


def _is_own(origin: str) -> bool:
    try:
        parts = urlsplit(origin)
    except ValueError:
        return False
    # Any site can point its own name at 127.0.0.1. Without a token, only a loopback name proves the origin.
    trusted = _settings().token is not None or is_loopback(parts.hostname or "")
    return trusted and bool(parts.netloc) and parts.netloc.lower() == request.host.lower()
