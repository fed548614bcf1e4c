"""What resources and links add to a tree's cost. The costs of matches are in `match/costs.py`."""

from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.match.costs import PART, UNIT, Costs
from xreconrank.rewriter.match.matches import is_link
from xreconrank.rewriter.match.packing import Records, borrowing
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import count_rows, holds
from xreconrank.store.index.table import TableArrays

# From 512 links on, a hub costs about what it would take to reach as many resources without it.
_FEWEST_HUB_LINKS, _GENTLE_DOUBLINGS, _STEEPER = 32, 4, 3
# How many times `Costs.hub` each resource of the largest tree may add, on average.
_HUB_ALLOWANCE = 3
# The search cannot foresee this cost, so more of it would mean reading many trees too early.
_MOST_VARIETY = 2


class WeightedGraph(NamedTuple):
    """The links that a search may follow, and all that the kernels need to know of their costs."""

    links: TableArrays
    graphs: Ints  # as in `Scope`
    unlinked: Ints
    named: Ints  # the resources that the request names whole, sorted
    hub: int  # as in `Costs`
    variety: int


def weighted_graph(scope: Scope, matches: Records, costs: Costs) -> WeightedGraph:
    named = np.sort(matches["resource"][~is_link(matches["kind"]) & (matches["reasons"] & PART == 0)])
    return WeightedGraph(
        scope.index.links.arrays, scope.graphs, scope.unlinked, named, costs.hub, costs.variety
    )


@borrowing
def resource_cost(graph: WeightedGraph, node: int) -> int:
    """At least `LEAST_RESOURCE_COST`, and exactly a UNIT for a resource that the request names."""
    links = count_rows(graph.links, node) // _FEWEST_HUB_LINKS if graph.hub else 0
    if links == 0 or holds(graph.named, node):
        return UNIT
    doublings = 0
    while links >> doublings:
        doublings += 1
    return UNIT + graph.hub * (doublings + _STEEPER * max(doublings - _GENTLE_DOUBLINGS, 0))


@borrowing
def link_cost(graph: WeightedGraph, predicate: int) -> int:
    """Never negative, and the same in both directions."""
    return 0


@borrowing
def variety_cost(graph: WeightedGraph, predicate_count: int) -> int:
    """Added once a tree is whole. Its first two predicates are free."""
    return graph.variety * min(max(predicate_count - 2, 0), _MOST_VARIETY)


def cost_ceiling(costs: Costs, max_size: int) -> int:
    """The search gives up on trees that cost more than this, their matches apart."""
    return max_size * (UNIT + _HUB_ALLOWANCE * costs.hub) + _MOST_VARIETY * costs.variety
