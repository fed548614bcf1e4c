"""The SPARQL 1.1 Graph Store Protocol on /store. Without `graph` or `default`, it means all graphs."""

import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO, cast

from flask import Blueprint, Response, request
from pyoxigraph import RdfFormat, parse, serialize
from werkzeug.exceptions import NotFound

from xreconrank.middleware.http.access import check_write
from xreconrank.middleware.http.context import base_iri, engine
from xreconrank.middleware.http.negotiation import DATASETS, GRAPHS, negotiate
from xreconrank.middleware.http.parameters import Parameters, flag, parameters, single
from xreconrank.middleware.http.replies import respond
from xreconrank.middleware.http.uploads import declared_format, uploaded
from xreconrank.store.base import Reply, graph_node
from xreconrank.store.errors import BusyError, InputError
from xreconrank.store.files import ReadOptions

blueprint = Blueprint("store", __name__)

# Oxigraph's clients send no_transaction. Every write here is a transaction.
_PARAMETERS = ("graph", "default", "format", "download", "lenient", "no_transaction")
_CHUNK = 1 << 18
MAX_DUMPS = 2  # Each is written to disk before it is sent.
_dumps = threading.Semaphore(MAX_DUMPS)


@blueprint.route("/store", methods=["GET", "PUT", "POST", "DELETE"], strict_slashes=False)
def store() -> Response:
    given = parameters(form=False)
    # A mistyped name must not turn a request for one graph into one for all.
    if unknown := given.keys() - set(_PARAMETERS):
        raise InputError(f"unknown parameter {min(unknown)!r}; /store takes {', '.join(_PARAMETERS)}")
    if "graph" in given and "default" in given:
        raise InputError("give graph or default, not both")
    graph = single(given, "graph")
    if graph is not None:
        graph_node(graph)
    whole = graph is None and "default" not in given
    if request.method in ("GET", "HEAD"):
        response = respond(_read_all(given) if whole else _read(graph, given), given)
        if request.method == "HEAD":  # The graph was not written out, so its length is unknown.
            response.automatically_set_content_length = False
            del response.headers["Content-Length"]
        return response
    check_write()
    if request.method != "DELETE":
        return _add(given) if whole else _write(graph, given)
    if whole:
        engine().store.update("DROP ALL")
    elif not engine().store.drop_graph(graph):
        raise _absent(graph)
    return Response(status=204)


def _absent(graph: str | None) -> NotFound:
    return NotFound(f"there is no graph <{graph}>")


def _read(graph: str | None, given: Parameters) -> Reply:
    (format,) = negotiate(given, GRAPHS)
    if not engine().store.has_graph(graph):
        raise _absent(graph)
    if request.method == "HEAD":
        return Reply(format.media_type, iter(()))
    return engine().store.read_graph(graph, format.media_type)


def _read_all(given: Parameters) -> Reply:
    (format,) = negotiate(given, DATASETS)
    return Reply(format.media_type, iter(()) if request.method == "HEAD" else _dump(format.media_type))


def _dump(media_type: str) -> Iterator[bytes]:
    if not _dumps.acquire(blocking=False):
        raise BusyError(f"{MAX_DUMPS} downloads of all graphs are running; try again later")
    with ExitStack() as files:
        files.callback(_dumps.release)
        file = files.enter_context(tempfile.TemporaryFile())
        engine().store.dump(cast(BinaryIO, file))
        if (format := RdfFormat.from_media_type(media_type)) != RdfFormat.N_QUADS:
            file.seek(0)
            quads = parse(file, RdfFormat.N_QUADS, lenient=True)
            file = files.enter_context(tempfile.TemporaryFile())
            serialize(quads, file, format)
        file.seek(0)
        while chunk := file.read(_CHUNK):
            yield chunk


def _write(graph: str | None, given: Parameters) -> Response:
    options = _read_options(graph, given)
    with uploaded() as files:
        created = engine().store.write_graph(graph, files, options, replace=request.method == "PUT")
    return Response(status=201 if created else 204)


def _add(given: Parameters) -> Response:
    """Quads go to their own graphs. A syntax that cannot name graphs makes a new one."""
    if request.method == "PUT":
        raise InputError("PUT needs graph or default; to replace all graphs, send DELETE and then POST")
    format = declared_format()
    if format is not None and not format.supports_datasets:
        base, name = base_iri(), uuid.uuid4()
        graph = f"{base.rstrip('/')}/{name}" if base else name.urn
        response = _write(graph, given)
        response.status_code, response.location = 201, graph
        return response
    options = _read_options(None, given)
    with uploaded() as files:
        staged = engine().store.load(files, options)
    return Response(status=204, headers={"XReconRank-Skipped": str(staged.skipped)} if staged.skipped else {})


def _read_options(graph: str | None, given: Parameters) -> ReadOptions:
    format = declared_format()
    return ReadOptions(
        format=format.media_type if format else None,
        base=graph or base_iri(),
        encoding=request.mimetype_params.get("charset"),
        lenient=flag(given, "lenient"),
        limits=engine().store.limits,
    )
