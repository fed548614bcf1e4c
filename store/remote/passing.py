"""Passing users' queries and updates on."""

import re
from collections.abc import Collection, Iterator, Sequence

import pyoxigraph
from pyoxigraph import RdfFormat

from xreconrank.store.base import Dataset, Reply, graph_node
from xreconrank.store.errors import InputError
from xreconrank.store.files.disk import scratch_folder
from xreconrank.store.remote.crawl import Crawl
from xreconrank.store.remote.endpoint import Endpoint, Form
from xreconrank.store.remote.errors import EndpointError, RejectedUpdateError, UnavailableError
from xreconrank.store.remote.reader import Reader
from xreconrank.store.remote.survey import Survey
from xreconrank.store.sparql.prologue import Prologue
from xreconrank.store.sparql.syntax import UPDATE_KEYWORDS
from xreconrank.store.sparql.tokens import Token

_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")
_UPDATES = (*UPDATE_KEYWORDS, "MODIFY")  # Virtuoso still takes this older form.
# These change only what a request reads or how long it runs. Others can make an engine write or fetch.
_PASSED_PARAMETERS = {
    "distinct", "includeInferred", "infer", "inference", "limit", "maxQueryTimeMillis", "maxrows", "offset",
    "reasoning", "sameAs", "signal_unconnected", "signal_void", "timeout", "union-default-graph",
}  # fmt: skip
# The only signs that Virtuoso gives of a result that it has cut, by size or by time.
_KEPT_HEADERS = ("X-SPARQL-MaxRows", "X-SQL-State")
_ABSOLUTE = re.compile(r"<[A-Za-z][A-Za-z0-9+.-]*:")


def query_form(tokens: Sequence[Token], *, vendor_syntax: bool = False) -> str:
    """The query's first keyword. Only queries are passed on: Virtuoso would run an update sent as one.

    With `vendor_syntax`, anything but an update may come before it, and the engine's own forms are "".
    """
    rest = tokens[Prologue.read(tokens).length :]
    words = (
        [token.keyword for token in rest if token.keyword] if vendor_syntax else [t.keyword for t in rest[:1]]
    )
    first = next((known for word in words for known in _FORMS + _UPDATES if word.startswith(known)), "")
    if first in _FORMS or (vendor_syntax and rest and not first):
        return first
    found = repr(first or rest[0].text[:40]) if rest else "nothing"
    hint = "" if first or not rest else "; --pass-through leaves an engine's own syntax to it"
    raise InputError(f"a query begins with SELECT, ASK, CONSTRUCT or DESCRIBE, not with {found}{hint}")


def check_parameters(parameters: Form, allowed: Collection[str]) -> None:
    for name, value in parameters:
        is_usual = name in _PASSED_PARAMETERS or (name, value.upper()) == ("queryLn", "SPARQL")
        if not (is_usual or name.startswith("$") or name in allowed):
            raise InputError(
                f"the parameter {name!r} is not passed on to the endpoint, unless --pass-parameter names it"
            )


def with_base(text: str, tokens: Sequence[Token], base: str | None) -> str:
    """The text with a BASE line if it needs one, since the protocol has no other way to give it."""
    if base is None or (tokens and tokens[0].keyword == "BASE"):
        return text
    if all(_ABSOLUTE.match(token.text) for token in tokens if token.kind == "iri"):
        return text
    return f"BASE {graph_node(base)} {text}"


def dataset_form(
    dataset: Dataset | None, default: str = "default-graph-uri", named: str = "named-graph-uri"
) -> Form:
    dataset = dataset or Dataset()
    pairs = [(default, graph) for graph in dataset.default] + [(named, graph) for graph in dataset.named]
    return [(name, graph_node(graph).value) for name, graph in pairs]


def pass_on(reader: Reader, form: Form, accept: str) -> Reply:
    """The endpoint's reply to a query, with its own status and media type, as it arrives."""
    endpoint = reader.endpoint
    response = reader.retried(lambda: endpoint.send(form, accept, reader.seconds))
    if response.status_code >= 400:
        # The endpoint's HTML must not be served from our origin.
        kind = "application/json" if "json" in response.headers.get("Content-Type", "") else "text/plain"
        return Reply(f"{kind}; charset=utf-8", _once(endpoint.error_text(response)), response.status_code)
    return Reply(
        response.headers.get("Content-Type", accept),
        endpoint.chunks(response, reader.seconds),
        response.status_code,
        {name: response.headers[name] for name in _KEPT_HEADERS if name in response.headers},
    )


def _once(text: str) -> Iterator[bytes]:
    yield text.encode()


def send_update(endpoint: Endpoint, form: Form, seconds: float) -> None:
    """Send it once: an update whose reply is lost may have been applied."""
    elsewhere = "; if updates go to another address, name it with --update-url"
    try:
        response = endpoint.send(form, "*/*", seconds)
        if response.status_code < 300:
            for _ in endpoint.chunks(response, seconds):
                pass
            return
    except EndpointError as error:
        if error.status == 504:
            raise EndpointError(f"{error}; the update may still be applied", 504) from None
        if isinstance(error, UnavailableError):
            raise
        raise EndpointError(f"{error}{elsewhere}", error.status) from None
    failure = RejectedUpdateError if response.status_code < 500 else EndpointError
    raise failure(endpoint.complaint(response) + elsewhere, response.status_code)


def whole_graph(reader: Reader, survey: Survey, graph: str | None, media_type: str) -> Reply:
    syntax = RdfFormat.from_media_type(media_type)
    if syntax is None:
        raise InputError(f"{media_type} is not an RDF format")

    def body() -> Iterator[bytes]:
        with scratch_folder() as scratch:
            quads, triples = scratch / "quads", scratch / "triples"
            with quads.open("wb") as file:
                Crawl(reader, survey, scratch / "replies").write(survey.areas([graph]), file)
            parsed = pyoxigraph.parse(path=quads, format=RdfFormat.N_QUADS)
            pyoxigraph.serialize((quad.triple for quad in parsed), triples, syntax)
            with triples.open("rb") as written:
                yield from iter(lambda: written.read(1 << 16), b"")

    return Reply(media_type, body())
