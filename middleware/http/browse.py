"""The web page, and the routes by which it looks around: /suggest, /examples and /describe."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, jsonify, send_from_directory

from xreconrank.middleware.http.context import engine, parameters, single
from xreconrank.store.errors import InputError

blueprint = Blueprint("browse", __name__)

_STATIC = Path(__file__).parents[1] / "static"
# Some systems' own tables call a script text/plain, which a browser refuses to run.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)


@blueprint.get("/")
def page() -> Response:
    return static("index.html")


@blueprint.get("/static/<name>")
def static(name: str) -> Response:
    response = send_from_directory(_STATIC, name, mimetype=_MEDIA_TYPES.get(Path(name).suffix))
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["Referrer-Policy"] = "same-origin"
    return response


@blueprint.get("/suggest")
def suggest() -> Response:
    arguments = _arguments(q="the words typed so far")
    suggestions = engine().suggest(arguments.pop("q"), **arguments)
    return jsonify(suggestions=[vars(suggestion) for suggestion in suggestions])


@blueprint.get("/examples")
def examples() -> Response:
    # The server's default options, such as its graphs, may rule out what the data allows.
    tried = {request: engine().translate(request, limit=1) for request in engine().examples(**_arguments())}
    return jsonify(
        examples=[request for request, result in tried.items() if result.answers and not result.dropped]
    )


@blueprint.get("/describe")
def describe() -> Response:
    arguments = _arguments(resource="the IRI to describe")
    return jsonify(asdict(engine().describe(arguments.pop("resource"), **arguments)))


def _arguments(**required: str) -> dict[str, Any]:
    """The request's `limit`, `lang` and required parameters, each given with what it holds."""
    given = parameters()
    known = [*required, "limit", "lang"]
    for name in given:
        if name not in known:
            raise InputError(f"unknown option {name!r}; the options are {', '.join(known)}")
    for name, meaning in required.items():
        if name not in given:
            raise InputError(f"the parameter {name} is missing; it holds {meaning}")
    arguments: dict[str, Any] = {
        name: single(given, name) for name in given if given[name] or name in required
    }
    if re.fullmatch(r"-?[0-9]{1,18}", arguments.get("limit", "")):
        arguments["limit"] = int(arguments["limit"])
    return arguments
