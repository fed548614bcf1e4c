"""The kernels of `Distances`: shortest paths from many nodes at once, and the trees that they make."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.connect.model import MOST_EXACT_TERMS
from xreconrank.rewriter.connect.weights import WeightedGraph, link_cost, resource_cost
from xreconrank.rewriter.match.packing import pack, read_link_code, unpack, widened
from xreconrank.rewriter.scope import is_followed
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import borrowing, compiled
from xreconrank.store.index.kernels import rows_of

# More than any tree costs. Three of it still fit 16 bits.
FAR = 10_000
# The queue is not sorted within this much cost. A node is then seldom expanded twice.
_LEVEL = 5


class Reach(NamedTuple):
    """The cheapest known branch from each node to each of some sets of terms, without the node's own cost."""

    # A row for each set. It holds FAR minus the cost, so that untouched pages of memory mean "not reached".
    nearness: NDArray[np.int16]
    rows_at: NDArray[np.uint16]  # the rows that have reached each node, as bits
    # How many nodes two rows have reached, and then those nodes. Guided searches list every node.
    listed: NDArray[np.int32]


class Leg(NamedTuple):
    """One call of `spread`."""

    row: int
    level: int  # the cost from which to go on
    radius: int  # and up to which
    links: int  # the most to follow
    least_resource: int


@compiled
def spread(
    graph: WeightedGraph, reach: Reach, leg: Leg, seeds: Ints, queue: Ints, guide: NDArray[np.int16]
) -> tuple[Ints, int, int]:
    """Expand the nodes that, with their branch, cost at most the radius. Seeds and queue hold (cost, node).

    A `guide` is a row of `nearness`, whose cost then counts too. Return the new queue, the cost up to which
    all nodes are expanded, and the links followed, which are all that were allowed if those ran out.
    """
    entries = np.empty(len(queue) + len(seeds) + leg.links, np.int64)
    count = widened(len(queue))
    for position in range(count):
        entries[position] = queue[position]
    for seed in seeds:
        cost, node = unpack(seed)
        count = _lower(graph, reach, leg, guide, entries, count, node, cost)
    table, nearness, level, links = graph.links, reach.nearness[leg.row], leg.level, widened(0)
    while True:
        level, position, kept, least = min(level + _LEVEL, leg.radius), 0, widened(0), widened(FAR)
        while position < count:
            entry = entries[position]
            position += 1
            cost, node = unpack(entry)
            if cost + leg.least_resource > level or links == leg.links:
                cost += leg.least_resource
            elif cost > FAR - nearness[node]:
                continue
            elif (cost := cost + resource_cost(graph, node)) <= level:
                rows = rows_of(table, node)
                if links + len(rows) < leg.links:
                    count = _expand(graph, reach, leg, guide, entries, count, rows, cost)
                    links += len(rows)
                    continue
                links = leg.links
            entries[kept], kept, least = entry, kept + 1, min(least, cost)
        count, level = kept, max(level, least - 1)
        if least > leg.radius or links == leg.links:
            return entries[:count], least - 1, links


@borrowing
def _expand(
    graph: WeightedGraph,
    reach: Reach,
    leg: Leg,
    guide: NDArray[np.int16],
    entries: Ints,
    count: int,
    rows: Ints,
    cost: int,
) -> int:
    nearness, row = reach.nearness, leg.row
    is_plain = len(graph.graphs) + len(graph.unlinked) + len(graph.bookkeeping_links) == 0
    needed = FAR + cost + leg.least_resource - leg.radius
    for position in range(len(rows)):
        node = widened(rows[position, 0])
        if (len(guide) and guide[node] < needed) or nearness[row, node] >= FAR - cost:
            continue
        predicate = read_link_code(rows[position, 1])[0]
        if is_plain or is_followed(predicate, rows[position, 2], graph.graphs, graph.unlinked):
            further = cost if is_plain else cost + link_cost(graph, predicate)
            count = _lower(graph, reach, leg, guide, entries, count, node, further)
    return count


@borrowing
def _lower(
    graph: WeightedGraph,
    reach: Reach,
    leg: Leg,
    guide: NDArray[np.int16],
    entries: Ints,
    count: int,
    node: int,
    cost: int,
) -> int:
    """Note a branch and queue its node, if it is the cheapest yet. Return the length of the queue."""
    if reach.nearness[leg.row, node] >= FAR - cost:
        return count
    if len(guide) and cost + resource_cost(graph, node) + FAR - guide[node] > leg.radius:
        return count
    reach.nearness[leg.row, node], entries[count] = FAR - cost, pack(cost, node)
    others, own = reach.rows_at[node], 1 << leg.row
    reach.rows_at[node] = others | own
    if others == 0 if len(guide) else (others & (others - 1) == 0 and others & ~own != 0):
        reach.listed[0] += 1
        reach.listed[reach.listed[0]] = node
    return count + 1


@compiled
def join_branches(
    graph: WeightedGraph, reach: Reach, sets: Ints, nodes: Ints, fewest: int, least: Ints, costs: Ints
) -> None:
    """Lower `least`, the cost of a tree for each set of terms, by the branches that meet at these nodes.

    `sets` has the terms of each row of `reach`. Nodes that fewer than `fewest` terms reach are passed over.
    `costs` has a row for each node, whose columns get the costs of the last sets, without the node's own.
    """
    joined, width = np.zeros(len(least), np.int64), costs.shape[1]
    for position in range(len(nodes)):
        node = widened(nodes[position])
        costs[position, width - 1] = FAR
        if not _combine(reach, sets, node, fewest, joined):
            continue
        for column in range(width):
            costs[position, column] = joined[len(least) - width + column]
        gain = 0
        for terms in range(len(least)):
            gain = max(gain, least[terms] - joined[terms])
        if gain > 0:
            own = resource_cost(graph, node)
            for terms in range(len(least)):
                least[terms] = min(least[terms], joined[terms] + own)


@borrowing
def _combine(reach: Reach, sets: Ints, node: int, fewest: int, joined: Ints) -> bool:
    """The cost of the node's branches for each set of terms, unless too few terms reach it."""
    rows, held, count = reach.rows_at[node], 0, 0
    for row in range(len(sets)):
        held |= sets[row] * (rows >> row & 1)
    for term in range(MOST_EXACT_TERMS):
        count += held >> term & 1
    for row in range(len(sets) if count >= fewest else 0):
        terms = sets[row]
        if terms & (terms - 1) == 0:
            cost = FAR - reach.nearness[row, node]
            for others in range(terms):
                joined[terms + others] = joined[others] + cost
        elif rows >> row & 1:
            cost, others = FAR - reach.nearness[row, node], terms
            while others < len(joined):
                joined[others] = min(joined[others], joined[others ^ terms] + cost)
                others = (others + 1) | terms
    return count >= fewest
