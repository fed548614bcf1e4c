"""The union of one path from each origin to each destination."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Set

import numpy as np

from xreconrank.rewriter.route.approximation import trace
from xreconrank.rewriter.route.costs import Costs, row_costs
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.kernels import compiled, holds, rows_of
from xreconrank.store.index.table import TableArrays

# A source, its sorted targets, and each node's estimated distance to them (empty for none).
Search = tuple[int, Ints, Floats]


def dijkstra(origins: Set[int], destinations: Set[int]) -> Iterator[Search]:
    """Shortest paths. Links run both ways, so one search from each end of the smaller set finds them all."""
    fewer, more = sorted((origins, destinations), key=len)
    targets = np.array(sorted(more), np.int64)
    return ((source, targets, np.empty(0)) for source in sorted(fewer))


def astar(
    index: Index, costs: Costs, origins: Set[int], destinations: Set[int], jaccard: bool
) -> Iterator[Search]:
    """
    One search for each pair, steered by the neighbours that a resource shares with the destination.

    As in Ifkarsyah's thesis, that similarity itself is the estimate of the remaining distance. It is not
    admissible: it overestimates. But no estimate exceeds the destination's own, and a resource is
    reopened when a better way to it turns up, so the cost is time and the paths are still shortest.
    """
    for destination in sorted(destinations):
        estimate = _similarity(index.links.arrays, costs, index.node_count, destination, jaccard)
        target = np.array([destination], np.int64)
        yield from ((origin, target, estimate) for origin in sorted(origins))


def union_of_paths(
    index: Index, costs: Costs, searches: Iterable[Search], check_time: Callable[[], None]
) -> Ints:
    """The pairs of neighbours on the paths that the searches find."""
    distance, parent = np.full(index.node_count, np.inf), np.full(index.node_count, -1, np.int32)
    pairs = np.empty((index.node_count, 2), np.int64)
    found: set[int] = set()
    for source, targets, estimate in searches:
        check_time()
        size = _search(index.links.arrays, costs, source, targets, estimate, distance, parent, pairs)
        low, high = np.sort(pairs[:size]).T
        found.update((low << 32 | high).tolist())
    return np.stack(np.divmod(np.array(sorted(found), np.int64), 1 << 32), axis=1)


@compiled
def _search(
    links: TableArrays,
    costs: Costs,
    source: int,
    targets: Ints,
    estimate: Floats,
    distance: Floats,
    parent: Ints,
    pairs: Ints,
) -> int:
    """Write the paths to the targets into `pairs`, and count those. The other arrays end as they began."""
    distance[source] = 0.0
    heap, seen, missing = [(0.0, 0.0, source)], [source], len(targets)
    while heap:
        _, so_far, node = heapq.heappop(heap)
        if so_far > distance[node]:
            continue
        missing -= holds(targets, node)
        if not missing:
            break
        rows = rows_of(links, node)
        cost = row_costs(rows, costs)
        for row in range(len(rows)):
            neighbour, reach = int(np.int64(rows[row, 0])), so_far + cost[row]
            if reach < distance[neighbour]:
                if distance[neighbour] == np.inf:
                    seen.append(neighbour)
                distance[neighbour], parent[neighbour] = reach, node
                heapq.heappush(
                    heap, (reach + (estimate[neighbour] if len(estimate) else 0.0), reach, neighbour)
                )
    size = 0
    for target in targets:
        size = trace(target, parent, pairs, size)
    for node in seen:
        distance[node], parent[node] = np.inf, -1
    return size


@compiled
def _similarity(links: TableArrays, costs: Costs, node_count: int, target: int, jaccard: bool) -> Floats:
    """How many neighbours each node shares with the target, or their share of all that the two have."""
    shared = np.zeros(node_count)
    around = _neighbours(links, costs, target)
    for neighbour in around:
        for node in _neighbours(links, costs, neighbour):
            shared[node] += 1
    for node in range(node_count if jaccard else 0):
        if shared[node]:
            shared[node] /= len(around) + len(_neighbours(links, costs, node)) - shared[node]
    return shared


@compiled
def _neighbours(links: TableArrays, costs: Costs, node: int) -> Ints:
    rows = rows_of(links, node)
    cost = row_costs(rows, costs)
    found, size = np.empty(len(rows), np.int64), 0
    for row in range(len(rows)):
        is_new = size == 0 or found[size - 1] != rows[row, 0]
        if is_new and cost[row] < np.inf and rows[row, 0] != node:
            found[size] = rows[row, 0]
            size += 1
    return found[:size]
