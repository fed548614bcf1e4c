"""What people use today, as functions from a request's terms to its results."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from itertools import islice, product
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import networkx as nx
import pyoxigraph

from tests.virtuoso import virtuoso

Peer = Callable[[list[str]], object]
MOST_PAIRS = 2000
RDF_TYPE = pyoxigraph.NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")


def words(text: str) -> list[str]:
    return re.findall(r"\w+", text.lower())


def getter(url: str) -> Callable[..., bytes]:
    """GET on one kept connection, with the leanest client at hand, so that the server is what is measured."""
    connection = HTTPConnection(urlsplit(url).netloc, timeout=120)

    def get(path: str, **parameters: str) -> bytes:
        for is_retry in (False, True):
            try:
                accept = {"Accept": "application/sparql-results+json, application/json"}
                connection.request("GET", f"{path}?{urlencode(parameters)}", headers=accept)
                response = connection.getresponse()
                break
            except ConnectionError:
                # The server closed the connection while it was idle.
                connection.close()
                if is_retry:
                    raise
        body = response.read()
        if response.status != 200:
            raise RuntimeError(f"{url}{path} answered {response.status}: {body[:300]!r}")
        return body

    return get


def networkx_search(nquads: Path) -> Peer:
    """The papers' search for two terms: a shortest path for each pair of matches."""
    graph, subjects = nx.Graph(), defaultdict(set)
    for subject, predicate, value, _ in pyoxigraph.parse(path=nquads):
        if isinstance(value, pyoxigraph.Literal):
            graph.add_node(subject.value)
            for word in words(value.value):
                subjects[word].add(subject.value)
        elif predicate != RDF_TYPE:
            graph.add_edge(subject.value, value.value)

    def search(terms: list[str]) -> object:
        matches = [sorted(set.intersection(*(subjects[w] for w in words(term) or [""]))) for term in terms]
        paths = []
        for first, second in islice(product(*matches), MOST_PAIRS):
            try:
                paths.append(nx.bidirectional_shortest_path(graph, first, second))
            except nx.NetworkXNoPath:
                continue
        return sorted(paths, key=len)[:10]

    return search


@contextmanager
def virtuoso_search(nquads: Path) -> Iterator[Peer]:
    """The literals that hold each term, in one request. Nothing is joined."""
    with virtuoso() as server:
        server.load(nquads)
        server.sql("DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'All');\nDB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ();")
        get = getter(server.url)

        def search(terms: list[str]) -> object:
            groups = (f"""{{ ?s ?p ?o . ?o bif:contains '"{" ".join(words(term))}"' }}""" for term in terms)
            return get("/sparql", query=f"SELECT ?s ?o WHERE {{ {' UNION '.join(groups)} }}")

        yield search


def filter_search(directory: Path) -> Peer:
    """A scan of Oxigraph's literals for the first term."""
    store = pyoxigraph.Store.read_only(str(directory))

    def search(terms: list[str]) -> object:
        query = f"SELECT ?s WHERE {{ ?s ?p ?o FILTER(CONTAINS(LCASE(?o), {json.dumps(terms[0].lower())})) }}"
        return list(store.query(query, use_default_graph_as_union=True))

    return search
