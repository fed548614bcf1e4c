"""The order of the answers: cost, ReConRank, more links in, fewer links out, and a stable key."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.connect.model import BOTH_WAYS, TO_CHILD, Trees
from xreconrank.rewriter.match.matches import MOST_MATCHES
from xreconrank.rewriter.rank.reconrank import RankSettings, degrees, links_among, reconrank
from xreconrank.rewriter.rank.ties import Contenders, tie_scores
from xreconrank.rewriter.rank.topical import topical_graph
from xreconrank.rewriter.scope import Scope, distinct
from xreconrank.store.index.arrays import Floats, Ints

# Equal ranks must come out equal, in whatever order their terms were added up.
_DIGITS = 10


class Ranked(NamedTuple):
    """A row of `Trees`, and what orders it among those of its cost."""

    row: int
    cost: int
    score: float
    links_in: int
    links_out: int


class RankedPage(NamedTuple):
    answers: list[Ranked]
    truncated: bool


def ranked_page(scope: Scope, trees: Trees, ranking: RankSettings) -> RankedPage:
    """The answers from `offset`, up to `limit` of them."""
    start, end = scope.options.offset, scope.options.offset + scope.options.limit
    costs = trees.costs
    if start >= len(costs):
        return RankedPage([], False)
    # Whole ties are ranked, so the page does not change the order.
    first, last = (
        costs.searchsorted(costs[start]),
        costs.searchsorted(costs[min(end, len(costs)) - 1], "right"),
    )
    facts, slots, costs = trees.facts[first:last], trees.slots[first:last], costs[first:last]
    is_used = np.arange(slots.shape[1]) < facts["node_count"][:, None]
    resources = np.where(is_used, slots["node"], slots["node"][:, :1]).astype(np.int64)
    nodes = distinct(resources)
    members = nodes.searchsorted(resources)
    table, truncated = scope.index.links.arrays, False
    if len(trees.terms) == 1:
        matched = distinct(trees.slots["node"][:, 0]).astype(np.int64)
        scores, truncated = _topical_scores(scope, matched, resources[:, 0], ranking)
    else:
        links = links_among(table, nodes, scope.graphs, scope.unlinked)
        starts = links["subject"].searchsorted(np.arange(len(nodes) + 1))
        matches, weights = trees.matches.take(trees.chosen[first:last]), ranking.weights_of(scope, links)
        scores = tie_scores(
            Contenders(facts, slots, matches, members, nodes, links, starts, weights), ranking.tolerance
        )
    scores = scores.round(_DIGITS)
    links_out, links_in = (degrees(table, nodes, scope.graphs, scope.unlinked)[:, members] * is_used).sum(
        axis=2
    )
    order = np.lexsort((links_out, -links_in, -scores, costs))
    # A single term's answers come in a stable order already.
    order = order[: end - first] if len(trees.terms) == 1 else order
    columns = order + first, costs[order], scores[order], links_in[order], links_out[order]
    ranked = list(map(Ranked, *(column.tolist() for column in columns)))
    if len(trees.terms) > 1:
        ranked = _settled(scope, trees, ranked, end - first)
    return RankedPage(ranked[start - first : end - first], truncated)


def ranked_resources(
    scope: Scope, resources: Ints, keys: Floats, ranking: RankSettings, wanted: int
) -> list[Ranked]:
    """The first `wanted` of some sorted resources: by `keys`, and then as the matches of one term are."""
    links_out, links_in = degrees(scope.index.links.arrays, resources, scope.graphs, scope.unlinked)
    scores = np.zeros(len(resources))
    # Beyond this, ReConRank's graph would be cut anyway.
    if 1 < len(resources) <= MOST_MATCHES:
        scores = _topical_scores(scope, resources, resources, ranking)[0].round(_DIGITS)
    order = np.lexsort((scope.index.node_order(resources), links_out, -links_in, -scores, keys))[:wanted]
    columns = order, order * 0, scores[order], links_in[order], links_out[order]
    return list(map(Ranked, *(column.tolist() for column in columns)))


def _topical_scores(scope: Scope, matched: Ints, asked: Ints, ranking: RankSettings) -> tuple[Floats, bool]:
    check_time()
    graph = topical_graph(scope, matched, ranking)
    count = len(graph.resources) + len(graph.contexts)
    ranks = reconrank(count, graph.sources, graph.targets, graph.weights, ranking.tolerance)
    return ranks[graph.resources.searchsorted(asked)], graph.truncated


def _settled(scope: Scope, trees: Trees, ranked: list[Ranked], wanted: int) -> list[Ranked]:
    """At least the first `wanted` answers, with remaining ties in an order independent of loading."""
    settled: list[Ranked] = []
    for _, group in groupby(ranked, key=lambda answer: answer[1:]):
        tied = list(group)
        if len(tied) > 1:
            rows = np.array([answer.row for answer in tied])
            tied = [tied[position] for position in stable_order(scope, trees, rows)]
        settled += tied
        if len(settled) >= wanted:
            break
    return settled


def stable_order(scope: Scope, trees: Trees, rows: Ints) -> list[int]:
    """The positions in `rows` by the trees' resources, then their links, then their matches."""
    check_time()
    slots, chosen = list(map(trees.slots_of, rows.tolist())), trees.chosen[rows].tolist()
    ids = list(
        {slot.node for tree in slots for slot in tree}
        | {slot.predicate for tree in slots for slot in tree[1:]}
    )
    place = dict(zip(ids, scope.index.node_order(np.array(ids)).tolist(), strict=True))

    def key(position: int) -> tuple[object, ...]:
        tree, links = slots[position], []
        for node, parent, predicate, direction in tree[1:]:
            ends = place[node], place[tree[parent].node]
            is_turned = ends[0] > ends[1] if direction == BOTH_WAYS else direction == TO_CHILD
            links.append((place[predicate], ends[::-1] if is_turned else ends))
        return sorted(place[slot.node] for slot in tree), sorted(links), chosen[position]

    return sorted(range(len(rows)), key=key)
