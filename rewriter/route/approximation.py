"""The first Steiner trees: within twice the optimum, from one search that starts at all ends at once."""

import heapq

import numpy as np

from xreconrank.rewriter.route.costs import Costs, row_costs
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.kernels import compiled, rows_of
from xreconrank.store.index.table import TableArrays

_NO_BRIDGE = -1


@compiled
def approximate(
    links: TableArrays, costs: Costs, node_count: int, ends: Ints, room: int
) -> tuple[Ints, Ints, Ints]:
    """
    Mehlhorn's 2-approximation (1988), for each group of ends that links can join.

    Each resource goes to its nearest end. A link between two such regions is a bridge between their ends,
    and Kruskal's method takes the bridges as the search passes their middles. So the search stops when no
    more can be joined, and costs at most one run of Dijkstra's algorithm.

    Returns the trees' pairs of neighbours; the surroundings in which better trees may lie, which are the
    resources nearest to the ends, with about `room` rows in all; and each reached resource's group.
    """
    distance = np.full(node_count, np.inf)
    parent, region = np.full(node_count, -1, np.int32), np.full(node_count, -1, np.int32)
    leader = np.arange(len(ends))
    # Once the search is past a group's horizon, all of the group's neighbours have been reached.
    horizon = np.zeros(len(ends))
    for position in range(len(ends)):
        distance[ends[position]] = 0.0
    heap = [(0.0, end, _NO_BRIDGE) for end in ends]
    pairs, around = np.empty((node_count, 2), np.int64), np.empty(node_count, np.int64)
    longest, size, nearby, steps, rows_read, founded = 0.0, 0, 0, 0, 0, 0
    while heap:
        radius, node, across = heapq.heappop(heap)
        steps += 1
        looked_around = radius > longest or rows_read >= room
        if steps % len(ends) == 0 and looked_around and _growing(leader, horizon, radius) <= 1:
            break
        if across != _NO_BRIDGE:
            one, other = _group(leader, region[node]), _group(leader, region[across])
            if one != other:
                leader[one], horizon[other] = other, max(horizon[one], horizon[other])
                pairs[size, 0], pairs[size, 1] = node, across
                size = trace(across, parent, pairs, trace(node, parent, pairs, size + 1))
                longest = 2 * radius
        elif region[node] < 0:
            region[node] = founded if parent[node] < 0 else region[parent[node]]
            founded += parent[node] < 0
            group = _group(leader, region[node])
            rows = rows_of(links, node)
            if rows_read < room:
                around[nearby], nearby = node, nearby + 1
            rows_read += min(len(rows), room // 16)  # One hub is not to crowd out the rest.
            cost = row_costs(rows, costs)
            for row in range(len(rows)):
                neighbour, reach = int(np.int64(rows[row, 0])), radius + cost[row]
                if reach == np.inf:
                    continue
                horizon[group] = max(horizon[group], reach)
                if region[neighbour] >= 0:
                    if _group(leader, region[neighbour]) != group:
                        heapq.heappush(heap, ((reach + distance[neighbour]) / 2, node, neighbour))
                elif reach < distance[neighbour]:
                    distance[neighbour], parent[neighbour] = reach, node
                    heapq.heappush(heap, (reach, neighbour, _NO_BRIDGE))
    for node in range(node_count):
        if region[node] >= 0:
            region[node] = _group(leader, region[node])
    return pairs[:size], around[:nearby], region


@compiled
def _group(leader: Ints, member: int) -> int:
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


@compiled
def _growing(leader: Ints, horizon: Floats, radius: float) -> int:
    count = 0
    for group in range(len(leader)):
        count += leader[group] == group and horizon[group] * (1 + 1e-9) >= radius  # Rounding may differ.
    return count


@compiled
def trace(node: int, parent: Ints, pairs: Ints, size: int) -> int:
    """Append the way from a node back to its end, up to where an earlier way ran. It uses up `parent`."""
    while parent[node] >= 0:
        pairs[size, 0], pairs[size, 1] = node, parent[node]
        parent[node] = -1
        node = pairs[size, 1]
        size += 1
    return size
