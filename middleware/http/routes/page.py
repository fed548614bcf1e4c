"""/ and /static: the web page and its files."""

from pathlib import Path

from flask import Blueprint, Response, redirect, request, send_from_directory
from werkzeug import Response as BaseResponse

blueprint = Blueprint("page", __name__)

_STATIC = Path(__file__).parents[2] / "static"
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


def lead_browser_to_editor() -> BaseResponse | None:
    """Before a request: a person who opens the endpoint's address wants to write a query, not to read RDF."""
    if (
        request.endpoint not in ("sparql.sparql", "sparql.query")
        or request.method != "GET"
        or request.query_string
    ):
        return None
    # Java asks for HTML first too, but beside images.
    accepted = request.headers.get("Accept", "")
    if not accepted.startswith("text/html") or accepted.startswith("text/html, image/gif"):
        return None
    # The address is relative, so it also holds behind a proxy that adds a path.
    response = redirect(f"{'../' if request.path.endswith('/') else './'}?view=sparql", 303)
    response.vary.add("Accept")
    return response


@blueprint.get("/static/<name>")
def static(name: str) -> Response:
    response = send_from_directory(_STATIC, name, mimetype=_MEDIA_TYPES.get(Path(name).suffix))
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["Referrer-Policy"] = "same-origin"
    return response
