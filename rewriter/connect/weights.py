"""What resources and links add to a tree's cost. The costs of matches are in `match/costs.py`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.match.costs import PART, UNIT, Costs
from xreconrank.rewriter.match.matches import is_link
from xreconrank.rewriter.match.packing import Records, read_link_code
from xreconrank.rewriter.profile.model import CONNECTOR, ONTOLOGY, REPEATED_CLAIM, THING, Profile
from xreconrank.rewriter.scope import Scope, is_followed
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import borrowing
from xreconrank.store.index.kernels import count_rows, holds, lower_bound
from xreconrank.store.index.table import TableArrays

# From 512 links on, a hub costs about what it would take to reach as many resources without it.
_FEWEST_HUB_LINKS, _GENTLE_DOUBLINGS, _STEEPER = 32, 4, 3
# How many times `Costs.hub` each resource of the largest tree may add, on average.
_HUB_ALLOWANCE = 3
# The search cannot foresee this cost, so more of it would mean reading many trees too early.
_MOST_VARIETY = 2
_AS_IN_LINKS = np.empty(0, np.int64)


class WeightedGraph(NamedTuple):
    """The links that a search may follow, and all that the kernels need to know of their costs."""

    links: TableArrays
    graphs: Ints  # as in `Scope`
    unlinked: Ints
    link_counts: Ints  # empty, unless `links` are only a part of the nodes' links
    named: Ints  # the resources that the request names whole, sorted
    roles: NDArray[np.int8]  # of each node; see `profile/model.py`
    bookkeeping_links: Ints  # this and the next two are sorted predicates
    statement_values: Ints
    mirrors: Ints
    originals: Ints  # what each of `mirrors` is the inverse of
    hub: int  # this and the rest are as in `Costs`
    variety: int
    connector: int
    bookkeeping: int
    ontology: int
    toll: int  # added to every resource, by a search that is after small trees


def weighted_graph(scope: Scope, matches: Records, costs: Costs) -> WeightedGraph:
    named = np.sort(matches["resource"][~is_link(matches["kind"]) & (matches["reasons"] & PART == 0)])
    profile, is_plain = scope.names.profile, scope.options.method == "paper"
    bookkeeping, values, mirrors, originals = profile.derived(WeightedGraph, lambda: _predicates(profile))
    if is_plain or is_link(matches["kind"]).any():
        # A link that the request names is followed as it is stated.
        values = mirrors = originals = values[:0]
    return WeightedGraph(
        *(
            scope.index.links.arrays,
            scope.graphs,
            scope.unlinked,
            _AS_IN_LINKS,
            named,
            profile.roles(scope.index),
        ),
        *(bookkeeping, values, mirrors, originals),
        *(costs.hub, costs.variety, costs.connector, costs.bookkeeping, costs.ontology),
        toll=0,
    )


def _predicates(profile: Profile) -> tuple[Ints, ...]:
    mirrors = sorted(profile.links.mirrors)
    listed = sorted(profile.links.bookkeeping), sorted({*profile.statement_values.values()}), mirrors
    return tuple(np.array(each, np.int64) for each in (*listed, [profile.links.mirrors[p] for p in mirrors]))


@borrowing
def resource_cost(graph: WeightedGraph, node: int) -> int:
    """At least `least_resource_cost`, and exactly a UNIT for a resource that the request names."""
    links = 0
    if graph.hub:
        links = graph.link_counts[node] if len(graph.link_counts) else count_rows(graph.links, node)
        links //= _FEWEST_HUB_LINKS
    role = graph.roles[node] if node < len(graph.roles) else THING
    if (links == 0 and role == THING) or holds(graph.named, node):
        return graph.toll + UNIT
    if role >= CONNECTOR:
        return graph.toll + UNIT - graph.connector
    doublings = 0
    while links >> doublings:
        doublings += 1
    hub_cost = graph.hub * (doublings + _STEEPER * max(doublings - _GENTLE_DOUBLINGS, 0))
    return graph.toll + UNIT + hub_cost + graph.ontology * (role == ONTOLOGY)


@borrowing
def link_cost(graph: WeightedGraph, predicate: int) -> int:
    """Never negative, and the same in both directions."""
    return graph.bookkeeping if holds(graph.bookkeeping_links, predicate) else 0


@borrowing
def is_repetition(graph: WeightedGraph, node: int, rows: Ints, row: int) -> bool:
    """Whether a link says again what another link says, as its inverse or as a statement node."""
    neighbour = rows[row, 0]
    predicate, is_incoming = read_link_code(rows[row, 1])
    if holds(graph.statement_values, predicate):
        return bool(graph.roles[neighbour if is_incoming else node] == REPEATED_CLAIM)
    position = lower_bound(graph.mirrors, predicate)
    if position == len(graph.mirrors) or graph.mirrors[position] != predicate:
        return False
    while row and rows[row - 1, 0] == neighbour:
        row -= 1
    while row < len(rows) and rows[row, 0] == neighbour:
        other, comes_in = read_link_code(rows[row, 1])
        if (
            other == graph.originals[position]
            and comes_in != is_incoming
            and is_followed(other, rows[row, 2], graph.graphs, graph.unlinked)
        ):
            return True
        row += 1
    return False


@borrowing
def variety_cost(graph: WeightedGraph, predicate_count: int) -> int:
    """Added once a tree is whole. Its first two predicates are free."""
    return graph.variety * min(max(predicate_count - 2, 0), _MOST_VARIETY)


def cost_ceiling(costs: Costs, max_size: int) -> int:
    """The highest cost, not counting the matches, of a tree that the search will look for."""
    return (
        max_size * (UNIT + _HUB_ALLOWANCE * costs.hub) + _MOST_VARIETY * costs.variety + 2 * costs.bookkeeping
    )
