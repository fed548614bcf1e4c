"""The ReCon graph of one term: the topical subgraph's resources, and their contexts."""

from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.match.matches import COMPLETE
from xreconrank.rewriter.rank.reconrank import GRAPH, OBJECT, SUBJECT, Ranking, degrees, links_among
from xreconrank.rewriter.scope import Scope, among
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.kernels import gather

_MOST_LINKS = 30_000
_MOST_CONTEXT_PAIRS = 1_000_000


class TopicalGraph(NamedTuple):
    """The vertices are `resources`, which are sorted, and then `contexts`."""

    resources: Ints
    contexts: Ints
    sources: Ints
    targets: Ints
    weights: Floats
    truncated: bool


def topical_graph(scope: Scope, matched: Ints, ranking: Ranking) -> TopicalGraph:
    """The graph around the sorted, distinct `matched` subjects."""
    index = scope.index
    nodes, truncated = _within_hops(scope, matched)
    links = links_among(index.links.arrays, nodes, scope.graphs, scope.unlinked)
    said = np.concatenate(
        [
            scope.within(gather(table.arrays, nodes, COMPLETE), 3)[:, ::3]
            for table in (index.values, index.types)
        ]
    )
    is_vertex = among(nodes, matched)
    is_vertex[said[:, 0]] = True
    rest = np.flatnonzero(~is_vertex)
    is_vertex[rest] = degrees(index.links.arrays, nodes[rest], scope.graphs, scope.unlinked)[:, 0] > 0
    vertex, resource_count = np.cumsum(is_vertex) - 1, int(is_vertex.sum())

    contexts = np.unique(np.concatenate([said[:, 1], links[:, GRAPH]]))
    # Each is a node's position in the high half, and in the low half that of a context that holds it so.
    as_subject = _held(np.concatenate([said, links[:, [SUBJECT, GRAPH]]]), contexts)
    as_object = _held(links[:, [OBJECT, GRAPH]], contexts)
    held = np.union1d(as_subject, as_object)
    held = held[is_vertex[held >> 32]]
    resource, context = vertex[held >> 32], resource_count + (held & 0xFFFFFFFF)
    pairs = [_meeting(*sides) for sides in ((as_object, as_subject), (as_subject,) * 2, (as_object,) * 2)]
    between = np.unique(np.concatenate(pairs))

    weights = ranking.weights_of(scope, links)
    kept = is_vertex[links[:, OBJECT]] & (weights > 0)
    sources = [vertex[links[kept, SUBJECT]], resource, context, resource_count + (between >> 32)]
    targets = [vertex[links[kept, OBJECT]], context, resource, resource_count + (between & 0xFFFFFFFF)]
    weights = np.concatenate([weights[kept], np.ones(2 * len(held) + len(between))])
    return TopicalGraph(
        nodes[is_vertex], contexts, np.concatenate(sources), np.concatenate(targets), weights, truncated
    )


def _within_hops(scope: Scope, matched: Ints) -> tuple[Ints, bool]:
    nodes = ring = matched
    room = _MOST_LINKS
    for _ in range(scope.options.hops):
        links = gather(scope.index.links.arrays, ring, room + 1)
        room -= len(links)
        links = scope.within(links, 3)
        ring = np.unique(links[~among(links[:, 2] >> 1, scope.unlinked), 1])
        ring = ring[~among(ring, nodes)]
        nodes = np.sort(np.concatenate([nodes, ring]))
        if room < 0:
            break
    return nodes, room < 0


def _held(rows: Ints, contexts: Ints) -> Ints:
    return np.unique(rows[:, 0] << 32 | contexts.searchsorted(rows[:, 1]))


def _meeting(left: Ints, right: Ints) -> Ints:
    """The pairs of different contexts, packed, in which one node is held on the left and on the right."""
    first, end = right.searchsorted(left >> 32 << 32), right.searchsorted((left >> 32) + 1 << 32)
    counts = end - first
    # A node that thousands of contexts hold would tie each of them to all the others.
    counts[np.cumsum(counts) > _MOST_CONTEXT_PAIRS] = 0
    partners = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
    a, b = np.repeat(left, counts) & 0xFFFFFFFF, right[partners] & 0xFFFFFFFF
    pairs: Ints = (a << 32 | b)[a != b]
    return pairs
