"""The one shape of every error: `{"error": cause, "status": number}`."""

import json
import logging

from flask import Response, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from xreconrank.store.errors import InputError, NotAllowedError, TimeLimitError, XReconRankError

log = logging.getLogger("xreconrank")
_STATUSES = {InputError: 400, NotAllowedError: 403, TimeLimitError: 503}
_MAX_CAUSE = 2000


def error_body(status: int, cause: str, **further: object) -> bytes:
    if len(cause) > _MAX_CAUSE:  # A cause may quote a request of megabytes.
        cause = f"{cause[: _MAX_CAUSE // 2]} … {cause[-_MAX_CAUSE // 2 :]}"
    return json.dumps({"error": cause, "status": status, **further}).encode() + b"\n"


def error_response(error: Exception) -> Response:
    """The response to whatever a route raised. Only a bug leaves a traceback, and only in the log."""
    headers = []
    if isinstance(error, HTTPException):
        status, cause = error.code or 500, error.description or error.name
        headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
        if isinstance(error, MethodNotAllowed) and error.description == MethodNotAllowed.description:
            cause = f"{request.path} does not take {request.method}"
    elif isinstance(error, XReconRankError):
        usual = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)
        status, cause = getattr(error, "status", usual), str(error)
        if wait := getattr(error, "retry_after", None):
            headers = [("Retry-After", str(wait))]
        if status >= 500:
            log.error("%s", cause)
    else:
        log.error("failed to answer %r", request.path, exc_info=error)
        status, cause = 500, "internal error; the server's log has the details"
    return Response(error_body(status, cause), status, headers, content_type="application/json")
