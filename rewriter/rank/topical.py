"""The ReCon graph of one term: the topical subgraph's resources, and their contexts."""

from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.match.matches import UNLIMITED
from xreconrank.rewriter.match.packing import pack, read_link_code, unpack
from xreconrank.rewriter.rank.reconrank import RankSettings, degrees, links_among
from xreconrank.rewriter.scope import Scope, among, distinct
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.kernels import gather

_MOST_LINKS = 30_000
_MOST_CONTEXT_PAIRS = {"relevance": 50_000, "paper": 1_000_000}


class TopicalGraph(NamedTuple):
    """The vertices are `resources`, which are sorted, and then `contexts`."""

    resources: Ints
    contexts: Ints
    sources: Ints
    targets: Ints
    weights: Floats
    truncated: bool


def topical_graph(scope: Scope, matched: Ints, ranking: RankSettings) -> TopicalGraph:
    """The graph around the sorted, distinct `matched` subjects."""
    index = scope.index
    nodes, truncated = _within_hops(scope, matched)
    links = links_among(index.links.arrays, nodes, scope.graphs, scope.unlinked)
    # The statements that are no links: each one's subject, as a position in `nodes`, and its graph.
    tables = index.values.arrays, index.types.arrays
    described, _, _, described_in = scope.within(
        np.concatenate([gather(table, nodes, UNLIMITED) for table in tables]), 3
    ).T
    is_vertex = among(nodes, matched)
    is_vertex[described] = True
    rest = np.flatnonzero(~is_vertex)
    links_out, _ = degrees(index.links.arrays, nodes[rest], scope.graphs, scope.unlinked)
    is_vertex[rest] = links_out > 0
    vertex, resource_count = np.cumsum(is_vertex) - 1, int(is_vertex.sum())

    graphs = np.concatenate([described_in, links["graph"]])
    contexts = distinct(graphs)
    # Packed pairs of positions: a node, and a context that holds it as a subject, or as an object.
    as_subject = distinct(pack(np.concatenate([described, links["subject"]]), contexts.searchsorted(graphs)))
    as_object = distinct(pack(links["object"], contexts.searchsorted(links["graph"])))
    node, context = unpack(distinct(np.concatenate([as_subject, as_object])))
    resource, context = vertex[node[is_vertex[node]]], resource_count + context[is_vertex[node]]
    most = _MOST_CONTEXT_PAIRS[scope.options.method]
    pairs = [
        _meeting(*sides, most) for sides in ((as_object, as_subject), (as_subject,) * 2, (as_object,) * 2)
    ]
    from_context, to_context = unpack(distinct(np.concatenate(pairs)))

    weights = ranking.weights_of(scope, links)
    kept = is_vertex[links["object"]] & (weights > 0)
    sources = [vertex[links["subject"][kept]], resource, context, resource_count + from_context]
    targets = [vertex[links["object"][kept]], context, resource, resource_count + to_context]
    weights = np.concatenate([weights[kept], np.ones(2 * len(resource) + len(from_context))])
    return TopicalGraph(
        nodes[is_vertex], contexts, np.concatenate(sources), np.concatenate(targets), weights, truncated
    )


def _within_hops(scope: Scope, matched: Ints) -> tuple[Ints, bool]:
    nodes = ring = matched
    room = _MOST_LINKS
    for _ in range(scope.options.hops):
        links = gather(scope.index.links.arrays, ring, room + 1)
        room -= len(links)
        _, neighbours, codes, _ = scope.within(links, 3).T
        ring = distinct(neighbours[~among(read_link_code(codes)[0], scope.unlinked)])
        ring = ring[~among(ring, nodes)]
        nodes = np.sort(np.concatenate([nodes, ring]))
        if room < 0:
            break
    return nodes, room < 0


def _meeting(left: Ints, right: Ints, most: int) -> Ints:
    """The pairs of different contexts, packed, in which one node is held on the left and on the right."""
    (left_node, left_context), (right_node, right_context) = unpack(left), unpack(right)
    first = right_node.searchsorted(left_node)
    counts = right_node.searchsorted(left_node, "right") - first
    # A node that thousands of contexts hold would tie each of them to all the others.
    counts[np.cumsum(counts) > most] = 0
    partners = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
    one, other = np.repeat(left_context, counts), right_context[partners]
    pairs: Ints = pack(one, other)[one != other]
    return pairs
