"""The first Steiner trees: within twice the optimum, from one search that starts at all ends at once."""

import heapq
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.route.costs import LinkCosts, row_costs
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled, inner
from xreconrank.store.index.kernels import rows_of
from xreconrank.store.index.layout import NEIGHBOUR
from xreconrank.store.index.table import TableArrays

_NO_BRIDGE = -1


class FirstTrees(NamedTuple):
    pairs: Ints  # of neighbours in the trees
    nearby: Ints  # the resources nearest to the ends, among which better trees may lie
    groups: Ints  # each reached resource's group of ends


@compiled
def approximate(
    links: TableArrays, costs: LinkCosts, node_count: int, ends: Ints, most_rows: int
) -> FirstTrees:
    """
    Mehlhorn's 2-approximation (1988), for each group of ends that links can join.

    Each resource goes to its nearest end. A link between two such regions is a bridge between their ends,
    and Kruskal's method takes the bridges as the search passes their middles. So the search stops when no
    more can be joined, and costs at most one run of Dijkstra's algorithm.
    The nearby resources have about `most_rows` rows of the link table in all.
    """
    distance = np.full(node_count, np.inf)
    parent, region = np.full(node_count, -1, np.int32), np.full(node_count, -1, np.int32)
    leader = np.arange(len(ends))  # Union-find over the regions: those that are joined form a group.
    # Once the search is past a group's horizon, all of the group's neighbours have been reached.
    horizon = np.zeros(len(ends))
    for end in ends:
        distance[end] = 0.0
    heap = [(0.0, end, _NO_BRIDGE) for end in ends]
    pairs, nearby = np.empty((node_count, 2), np.int64), np.empty(node_count, np.int64)
    longest, size, listed, steps, rows_read, regions = 0.0, 0, 0, 0, 0, 0
    while heap:
        radius, node, across = heapq.heappop(heap)
        steps += 1
        enough_nearby = radius > longest or rows_read >= most_rows
        if steps % len(ends) == 0 and enough_nearby and _growing(leader, horizon, radius) <= 1:
            break
        if across != _NO_BRIDGE:
            one, other = _group(leader, region[node]), _group(leader, region[across])
            if one != other:
                leader[one], horizon[other] = other, max(horizon[one], horizon[other])
                pairs[size, 0], pairs[size, 1] = node, across
                size = trace(across, parent, pairs, trace(node, parent, pairs, size + 1))
                longest = 2 * radius
        elif region[node] < 0:
            region[node] = regions if parent[node] < 0 else region[parent[node]]
            regions += parent[node] < 0
            rows = rows_of(links, node)
            nearby[listed] = node
            listed += rows_read < most_rows
            rows_read += min(len(rows), most_rows // 16)  # One hub is not to crowd out the rest.
            group, cost = _group(leader, region[node]), row_costs(rows, costs)
            for row in range(len(rows)):
                neighbour, reach = int(np.int64(rows[row, NEIGHBOUR])), radius + cost[row]
                if reach == np.inf:
                    continue
                horizon[group] = max(horizon[group], reach)
                if region[neighbour] >= 0:
                    if _group(leader, region[neighbour]) != group:
                        heapq.heappush(heap, ((reach + distance[neighbour]) / 2, node, neighbour))
                elif reach < distance[neighbour]:
                    distance[neighbour], parent[neighbour] = reach, node
                    heapq.heappush(heap, (reach, neighbour, _NO_BRIDGE))
    return FirstTrees(pairs[:size], nearby[:listed], _groups(leader, region))


@inner
def _groups(leader: Ints, region: Ints) -> Ints:
    """Turn each reached resource's region into its group, in place."""
    for node in range(len(region)):
        if region[node] >= 0:
            region[node] = _group(leader, region[node])
    return region


@inner
def _group(leader: Ints, member: int) -> int:
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


@inner
def _growing(leader: Ints, horizon: Floats, radius: float) -> int:
    count = 0
    for group in range(len(leader)):
        count += leader[group] == group and horizon[group] * (1 + 1e-9) >= radius  # Rounding may differ.
    return count


@compiled
def trace(node: int, parent: Ints, pairs: Ints, size: int) -> int:
    """Append the path from a node back to its end, up to where an earlier one ran. It uses up `parent`."""
    while parent[node] >= 0:
        pairs[size, 0], pairs[size, 1] = node, parent[node]
        parent[node] = -1
        node = pairs[size, 1]
        size += 1
    return size
