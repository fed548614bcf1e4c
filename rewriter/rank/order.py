"""The order of the answers: cost, ReConRank, more links in, fewer links out, and a stable key."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.connect import found as t
from xreconrank.rewriter.connect.model import Trees
from xreconrank.rewriter.rank.reconrank import SUBJECT, Ranking, degrees, links_among, reconrank
from xreconrank.rewriter.rank.ties import tie_scores
from xreconrank.rewriter.rank.topical import topical_graph
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.arrays import Ints

# Equal ranks must come out equal, in whatever order their terms were added up.
_DIGITS = 10


class Ranked(NamedTuple):
    """A row of `Trees`, and what orders it among those of its cost."""

    row: int
    cost: int
    score: float
    links_in: int
    links_out: int


class Page(NamedTuple):
    answers: list[Ranked]
    truncated: bool


def ranked_page(scope: Scope, trees: Trees, ranking: Ranking) -> Page:
    """The answers from `offset`, up to `limit` of them."""
    start, end = scope.options.offset, scope.options.offset + scope.options.limit
    costs = trees.facts[:, t.COST]
    if start >= len(costs):
        return Page([], False)
    # Whole ties are ranked, so the page does not change the order.
    first, last = (
        costs.searchsorted(costs[start]),
        costs.searchsorted(costs[min(end, len(costs)) - 1], "right"),
    )
    facts, slots = trees.facts[first:last], trees.slots[first:last]
    is_used = np.arange(slots.shape[1]) < facts[:, t.NODES, None]
    resources = np.where(is_used, slots[:, :, t.NODE], slots[:, :1, t.NODE]).astype(np.int64)
    nodes = np.unique(resources)
    members = nodes.searchsorted(resources)
    table, truncated = scope.index.links.arrays, False
    if len(trees.terms) == 1:
        graph = topical_graph(scope, np.unique(trees.slots[:, 0, t.NODE]).astype(np.int64), ranking)
        count = len(graph.resources) + len(graph.contexts)
        ranks = reconrank(count, graph.sources, graph.targets, graph.weights, ranking.tolerance)
        scores, truncated = ranks[graph.resources.searchsorted(resources[:, 0])], graph.truncated
    else:
        links = links_among(table, nodes, scope.graphs, scope.unlinked)
        starts = links[:, SUBJECT].searchsorted(np.arange(len(nodes) + 1))
        statements = links, starts, ranking.weights_of(scope, links)
        scores = tie_scores(facts, slots, members, trees.matches, nodes, statements, ranking.tolerance)
    scores = scores.round(_DIGITS)
    links_out, links_in = (degrees(table, nodes, scope.graphs, scope.unlinked)[members].T * is_used.T).sum(
        axis=1
    )
    order = np.lexsort((links_out, -links_in, -scores, facts[:, t.COST]))
    # A single term's answers come in a stable order already.
    order = order[: end - first] if len(trees.terms) == 1 else order
    columns = order + first, facts[order, t.COST], scores[order], links_in[order], links_out[order]
    ranked = list(map(Ranked, *(column.tolist() for column in columns)))
    if len(trees.terms) > 1:
        ranked = _settled(scope, trees, ranked, end - first)
    return Page(ranked[start - first : end - first], truncated)


def _settled(scope: Scope, trees: Trees, ranked: list[Ranked], wanted: int) -> list[Ranked]:
    """At least the first `wanted`, with what still ties in an order that loading cannot change."""
    settled: list[Ranked] = []
    for _, group in groupby(ranked, key=lambda answer: answer[1:]):
        tied = list(group)
        if len(tied) > 1:
            tied = [
                tied[position] for position in stable_order(scope, trees, np.array([a.row for a in tied]))
            ]
        settled += tied
        if len(settled) >= wanted:
            break
    return settled


def stable_order(scope: Scope, trees: Trees, rows: Ints) -> list[int]:
    """The positions in `rows` by the trees' resources, then their links, then their matches."""
    facts, slots = trees.facts[rows].tolist(), trees.slots[rows]
    paths = [path[: tree[t.NODES]].tolist() for tree, path in zip(facts, slots, strict=True)]
    ids = np.array(
        list({i for path in paths for i in (path[0][0], *(i for n, _, p in path[1:] for i in (n, p >> 2)))})
    )
    place = dict(zip(ids.tolist(), scope.index.node_order(ids).tolist(), strict=True))

    def key(position: int) -> tuple[object, ...]:
        path = paths[position]
        links = []
        for node, parent, link in path[1:]:
            ends = place[node], place[path[parent][t.NODE]]
            links.append((place[link >> 2], (ends, ends[::-1], tuple(sorted(ends)))[link & 3]))
        return sorted(place[slot[t.NODE]] for slot in path), sorted(links), facts[position][t.MATCHES :]

    return sorted(range(len(rows)), key=key)
