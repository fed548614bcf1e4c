"""The results of a user's SPARQL query, as `Engine.query` and `Client.query` return them."""

import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from html import escape
from typing import Any

import pyoxigraph
from pyoxigraph import BlankNode, Literal, NamedNode, QueryResultsFormat, RdfFormat, Triple

from xreconrank.rewriter.model import Query
from xreconrank.rewriter.present.libraries import library
from xreconrank.store.base import Dataset, Store
from xreconrank.store.errors import InputError, StoreError, TimeLimitError

log = logging.getLogger("xreconrank")

RESULTS_TYPE, GRAPH_TYPE = "application/sparql-results+json", "application/n-triples"
_CUT = "The endpoint cut this result at %s. Read the rest with LIMIT and OFFSET."
# Virtuoso's labels of blank nodes, such as nodeID://b7, which no parser takes.
_NODE_ID = re.compile(rb'("type":\s*"bnode",\s*"value":\s*")nodeID://')
_SHOWN_ROWS = 50
_XSD = "http://www.w3.org/2001/XMLSchema#"
_READERS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("integer", "int", "long", "short", "nonNegativeInteger", "positiveInteger"), int),
    **dict.fromkeys(("decimal", "double", "float"), float),
    "boolean": {"true": True, "1": True, "false": False, "0": False}.__getitem__,
    "date": date.fromisoformat,
    "dateTime": datetime.fromisoformat,
}

RdfTerm = NamedNode | BlankNode | Literal | Triple


@dataclass(frozen=True)
class Rows:
    """The solutions of a SELECT. A row maps each variable to a pyoxigraph term, or to None if unbound.

    `truncated` says that the endpoint, or a search in the query, may have left rows out.
    """

    variables: tuple[str, ...]
    rows: tuple[dict[str, RdfTerm | None], ...]
    truncated: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, RdfTerm | None]]:
        return iter(self.rows)

    def __getitem__(self, position: int) -> dict[str, RdfTerm | None]:
        return self.rows[position]

    def to_pandas(self) -> Any:
        """Numbers, booleans and dates become Python's own; IRIs and other literals become strings."""
        cells = [[_plain(term) for term in row.values()] for row in self.rows]
        return library("pandas").DataFrame(cells, columns=list(self.variables))

    def _repr_html_(self) -> str:
        return _table(self.variables, [list(row.values()) for row in self.rows[:_SHOWN_ROWS]], len(self))


@dataclass(frozen=True)
class Triples:
    """The graph of a CONSTRUCT or DESCRIBE. `truncated` is as for `Rows`."""

    triples: tuple[Triple, ...]
    truncated: bool = False

    def __len__(self) -> int:
        return len(self.triples)

    def __iter__(self) -> Iterator[Triple]:
        return iter(self.triples)

    def to_pandas(self) -> Any:
        cells = [[_plain(term) for term in triple] for triple in self.triples]
        return library("pandas").DataFrame(cells, columns=["subject", "predicate", "object"])

    def to_rdflib(self) -> Any:
        if any(isinstance(triple.object, Triple) for triple in self.triples):
            raise InputError("the result holds triple terms, which rdflib cannot represent")
        data = pyoxigraph.serialize(self.triples, format=RdfFormat.N_TRIPLES)
        return library("rdflib").Graph().parse(data=data, format="nt")

    def to_networkx(self) -> Any:
        """A `MultiDiGraph` of the links. A node's literals are lists in its attributes, by predicate."""
        graph = library("networkx").MultiDiGraph()
        for triple in self.triples:
            subject, predicate, value = map(_plain, triple)
            graph.add_node(subject)
            if isinstance(triple.object, Literal):
                graph.nodes[subject].setdefault(predicate, []).append(value)
            else:
                graph.add_edge(subject, value, predicate)
        return graph

    def _repr_html_(self) -> str:
        shown = [list(triple) for triple in self.triples[:_SHOWN_ROWS]]
        return _table(("subject", "predicate", "object"), shown, len(self))


def run_query(store: Store, sparql: str | Query, graphs: Sequence[str] = ()) -> Rows | Triples | bool:
    """Run a query on the store, within its limits, with `graphs` as the default graph if any are given."""
    reply = store.query(
        query_text(sparql), results_type=RESULTS_TYPE, graph_type=GRAPH_TYPE, dataset=query_dataset(graphs)
    )
    body = b"".join(reply.body)
    if reply.status >= 400:
        failure = InputError if reply.status < 500 else StoreError
        raise failure(f"the endpoint answered {reply.status}: {body[:1000].decode(errors='replace')}")
    found = read_reply(reply.media_type, body, reply.headers)
    if isinstance(found, Triples) and not found.truncated and store.may_cut(len(found)):
        log.warning(_CUT, f"{len(found)} triples")
        return replace(found, truncated=True)
    return found


def query_text(sparql: str | Query) -> str:
    return sparql.sparql if isinstance(sparql, Query) else sparql


def query_dataset(graphs: Sequence[str]) -> Dataset:
    if isinstance(graphs, str):
        raise InputError(f"graphs must be a list of IRIs, not {graphs!r}")
    return Dataset(default=tuple(graphs))


def read_reply(
    media_type: str, body: bytes, headers: Mapping[str, str] | None = None
) -> Rows | Triples | bool:
    """The typed form of a SPARQL protocol response."""
    headers = headers or {}
    # Counts and sums are then wrong too, so this is no mere cut.
    if headers.get("X-SQL-State") == "S1TAT":
        raise TimeLimitError("the endpoint ran out of time, and gave only part of a result")
    truncated = "X-SPARQL-MaxRows" in headers or "XReconRank-Truncated" in headers
    if most := headers.get("X-SPARQL-MaxRows"):
        log.warning(_CUT, f"{most} rows")
    results, graph = QueryResultsFormat.from_media_type(media_type), RdfFormat.from_media_type(media_type)
    try:
        if media_type.startswith("application/sparql-results") and results:
            parsed = pyoxigraph.parse_query_results(_NODE_ID.sub(rb"\1", body), results)
            if isinstance(parsed, pyoxigraph.QueryBoolean):
                return bool(parsed)
            variables = tuple(variable.value for variable in parsed.variables)
            return Rows(variables, tuple(dict(zip(variables, row, strict=True)) for row in parsed), truncated)
        if graph:
            return Triples(
                tuple(dict.fromkeys(quad.triple for quad in pyoxigraph.parse(body, graph))), truncated
            )
    except SyntaxError as error:
        raise StoreError(f"the query's result is incomplete or malformed: {error}") from None
    raise StoreError(f"the query's result has the type {media_type!r}, which is neither rows nor RDF")


def _plain(term: RdfTerm | None) -> object:
    if isinstance(term, Literal) and term.datatype.value.startswith(_XSD):
        with suppress(KeyError, ValueError):
            return _READERS[term.datatype.value.removeprefix(_XSD)](term.value)
    return None if term is None else _text(term)


def _text(term: RdfTerm | None) -> str:
    return term.value if isinstance(term, NamedNode | Literal) else "" if term is None else str(term)


def _table(head: Sequence[str], rows: Sequence[Sequence[RdfTerm | None]], total: int) -> str:
    lines = ["".join(f"<th>{escape(name)}</th>" for name in head)]
    lines += ["".join(f"<td>{escape(_text(term))}</td>" for term in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table><p>{len(rows)} of {total} rows</p>'
