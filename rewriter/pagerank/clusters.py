"""Grouping resources into the clusters of DPC and MDPC."""

import re
from collections.abc import Callable

import numpy as np

from xreconrank.rewriter.pagerank.graph import LinkGraph
from xreconrank.rewriter.pagerank.options import CLUSTERINGS
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import is_incoming, rows_of
from xreconrank.store.index.layout import GRAPH, STEP
from xreconrank.store.index.table import TableArrays

_HOST = re.compile(r"[^:/?#]+://(?:[^/?#]*@)?(\[[^\]]*\]|[^:/?#]*)")
_LINKS = 0  # the place of the link table among those that `_home_graphs` reads
_SUBJECT_VOTE = 1 << 32  # One statement about a resource outweighs all links to it.


def find_clusters(graph: LinkGraph, by: str | None = None) -> Ints:
    """Each vertex's cluster, numbered from 0. By default, by the first clustering that gives several."""
    for clustering in CLUSTERINGS if by is None else (by,):
        if clustering == "graph":
            index = graph.index
            tables = index.links.arrays, index.values.arrays, index.types.arrays
            keys = _home_graphs(tables, graph.resources, index.node_count)
        else:
            keys = _numbered(graph, host if clustering == "host" else namespace)
        distinct, clusters = np.unique(keys, return_inverse=True)
        # Blank nodes have no host and no namespace, and do not count as a second one.
        if len(distinct) - (clustering != "graph" and -1 in distinct) > 1:
            break
    return clusters.astype(np.int32)


def host(iri: str) -> str:
    """The host in lower case; empty for an IRI without one, such as a URN."""
    found = _HOST.match(iri)
    return found[1].lower() if found else ""


def namespace(iri: str) -> str:
    """The IRI up to its last `#` or `/`, or if it has neither, up to its last `:`."""
    iri = iri.rstrip("/")
    return iri[: max(iri.rfind("#"), iri.rfind("/")) + 1 or iri.rfind(":") + 1]


def _numbered(graph: LinkGraph, key: Callable[[str], str]) -> Ints:
    numbers: dict[str, int] = {}
    names = map(graph.index.nodes.__getitem__, graph.resources.tolist())
    keys = (-1 if name.startswith("_:") else numbers.setdefault(key(name), len(numbers)) for name in names)
    return np.fromiter(keys, np.int32, len(graph))


@compiled
def _home_graphs(tables: tuple[TableArrays, ...], resources: Ints, node_count: int) -> Ints:
    """The graph with most statements about each resource; for one that is no subject, most links to it."""
    homes = np.empty(len(resources), np.int32)
    # The default graph, -1, is counted in the last place.
    votes = np.zeros(node_count + 1, np.int64)
    for vertex in range(len(resources)):
        most = 0
        for table in range(len(tables)):
            rows = rows_of(tables[table], resources[vertex])
            for row in range(len(rows)):
                graph = rows[row, GRAPH]
                votes[graph] += 1 if table == _LINKS and is_incoming(rows[row, STEP]) else _SUBJECT_VOTE
                if votes[graph] > most or (votes[graph] == most and graph < homes[vertex]):
                    most, homes[vertex] = votes[graph], graph
        for table in range(len(tables)):
            for graph in rows_of(tables[table], resources[vertex])[:, GRAPH]:
                votes[graph] = 0
    return homes
