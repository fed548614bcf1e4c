"""The SPARQL 1.1 Protocol on /sparql, /query and /update. A query that is free text is searched."""

import re
from urllib.parse import quote

from flask import Blueprint, Response, request
from werkzeug.exceptions import MethodNotAllowed, UnsupportedMediaType

from xreconrank.middleware.http.access import check_write
from xreconrank.middleware.http.context import base_iri, engine, search_turn
from xreconrank.middleware.http.negotiation import GRAPHS, RESULTS, negotiate
from xreconrank.middleware.http.parameters import (
    FORM,
    Parameters,
    body_text,
    further_parameters,
    iris,
    parameters,
    search_options,
)
from xreconrank.middleware.http.replies import respond
from xreconrank.middleware.http.service_description import service_description
from xreconrank.rewriter import inline
from xreconrank.rewriter.present.rows import serialize_rows
from xreconrank.store.base import Dataset, Reply
from xreconrank.store.errors import InputError
from xreconrank.store.sparql.guards import search_words

blueprint = Blueprint("sparql", __name__)

_DIRECT = {"application/sparql-query": "query", "application/sparql-update": "update"}
# Proxies allow about 4 KB for all of a reply's headers.
_MAX_HEADER = 1000


@blueprint.route("/sparql", methods=["GET", "POST"], strict_slashes=False)
def sparql() -> Response:
    return _perform("query", "q", "update")


@blueprint.route("/query", methods=["GET", "POST"], strict_slashes=False)
def query() -> Response:
    return _perform("query", "q")


@blueprint.route("/update", methods=["GET", "POST"], strict_slashes=False)
def update() -> Response:
    return _perform("update")


def _perform(*allowed: str) -> Response:
    given = parameters()
    operations = [(name, text) for name in ("query", "q", "update") for text in given.getlist(name)]
    if request.method == "POST" and request.mimetype != FORM:
        if request.mimetype not in _DIRECT:
            raise UnsupportedMediaType(f"the Content-Type of a POST must be {', '.join(_DIRECT)} or {FORM}")
        operations.append((_DIRECT[request.mimetype], body_text()))
    if not operations and request.method != "POST" and given.keys() <= {"format", "output"}:
        (format,) = negotiate(given, GRAPHS)
        return respond(service_description(format.media_type, allowed), given)
    if len(operations) != 1 or operations[0][0] not in allowed:
        found = " and ".join(name for name, _ in operations[:3]) or "none"
        raise InputError(f"{request.path} takes exactly one {' or '.join(allowed)}; the request has {found}")
    name, text = operations[0]
    text = text.removeprefix("\ufeff")  # From a file that a Windows editor saved.
    if name == "update":
        return _update(text, given)
    words = search_words(text) if name == "query" else text
    return _query(text, given) if words is None else _search(words, given)


def _search(text: str, given: Parameters) -> Response:
    (format,) = negotiate(given, RESULTS)
    options = search_options(given, "query", "q", "download")
    with search_turn():
        result = engine().search(text, **options)
    response = respond(Reply(format.media_type, iter([serialize_rows(result, format.extension)])), given)
    # A result set has no place for these.
    if result.dropped:
        dropped = ", ".join(quote(term, safe="") for term in result.dropped)
        response.headers["XReconRank-Dropped"] = _cut(dropped)
    if result.notes:
        response.headers["XReconRank-Notes"] = _cut(", ".join(quote(note, safe=" ") for note in result.notes))
    if result.reading:
        response.headers["XReconRank-Reading"] = _cut(quote(result.reading, safe=" "))
    if result.doubtful:
        response.headers["XReconRank-Doubtful"] = "true"
    if result.truncated:
        response.headers["XReconRank-Truncated"] = "true"
    return response


def _cut(encoded: str) -> str:
    """Never within an escaped character."""
    return (
        encoded if len(encoded) <= _MAX_HEADER else re.sub(r"(%\w{0,2})+$", "", encoded[:_MAX_HEADER]).strip()
    )


def _query(text: str, given: Parameters) -> Response:
    results, graph = negotiate(given, RESULTS, GRAPHS)
    dataset = Dataset(iris(given, "default-graph-uri"), iris(given, "named-graph-uri")) or None
    base = base_iri()
    store = engine().store.with_parameters(further_parameters(given))
    truncated = False
    if inline.is_ours(text, store, base):
        with search_turn():
            text, truncated = inline.rewrite(text, engine(), dataset, base)
    reply = store.query(
        text,
        results_type=results.media_type,
        graph_type=graph.media_type,
        dataset=dataset,
        base=base,
    )
    response = respond(reply, given)
    if truncated:
        response.headers["XReconRank-Truncated"] = "true"
    return response


def _update(text: str, given: Parameters) -> Response:
    if request.method != "POST":
        raise MethodNotAllowed(["POST"], "an update must be sent by POST")
    check_write()
    dataset = Dataset(iris(given, "using-graph-uri"), iris(given, "using-named-graph-uri")) or None
    store = engine().store.with_parameters(further_parameters(given))
    if inline.is_ours(text, store, base_iri()):
        inline.check_update(text)
    store.update(text, dataset=dataset, base=base_iri())
    return Response(status=204)
