"""The union of one path from each origin to each destination."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Set
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.route.approximation import trace
from xreconrank.rewriter.route.costs import LinkCosts, row_costs
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import holds, rows_of
from xreconrank.store.index.layout import NEIGHBOUR
from xreconrank.store.index.table import TableArrays


class PathSearch(NamedTuple):
    source: int
    targets: Ints  # sorted
    estimate: Floats  # each node's distance to the targets; empty for none


def dijkstra(origins: Set[int], destinations: Set[int]) -> Iterator[PathSearch]:
    """Shortest paths. Links run both ways, so one search from each end of the smaller set finds them all."""
    fewer, more = sorted((origins, destinations), key=len)
    targets = np.array(sorted(more), np.int64)
    return (PathSearch(source, targets, np.empty(0)) for source in sorted(fewer))


def astar(
    index: Index, costs: LinkCosts, origins: Set[int], destinations: Set[int], jaccard: bool
) -> Iterator[PathSearch]:
    """
    One search for each pair, steered by the neighbours that a resource shares with the destination.

    As in Ifkarsyah's thesis, that similarity itself is the estimate of the remaining distance. It is not
    admissible: it overestimates. But no estimate exceeds the destination's own, and a resource is
    reopened when a shorter path to it turns up, so the cost is time and the paths are still shortest.
    """
    for destination in sorted(destinations):
        estimate = _similarity(index.links.arrays, costs, index.node_count, destination, jaccard)
        target = np.array([destination], np.int64)
        yield from (PathSearch(origin, target, estimate) for origin in sorted(origins))


def union_of_paths(
    index: Index, costs: LinkCosts, searches: Iterable[PathSearch], check_time: Callable[[], None]
) -> Ints:
    """The pairs of neighbours on the paths that the searches find."""
    distance, parent = np.full(index.node_count, np.inf), np.full(index.node_count, -1, np.int32)
    pairs = np.empty((index.node_count, 2), np.int64)
    shape = index.node_count, index.node_count
    found: set[int] = set()  # the pairs, as positions in a matrix of that shape
    for search in searches:
        check_time()
        size = _search(index.links.arrays, costs, search, distance, parent, pairs)
        found.update(np.ravel_multi_index(tuple(np.sort(pairs[:size]).T), shape).tolist())
    return np.stack(np.unravel_index(np.array(sorted(found), np.int64), shape), axis=1)


@compiled
def _search(
    links: TableArrays, costs: LinkCosts, search: PathSearch, distance: Floats, parent: Ints, pairs: Ints
) -> int:
    """Write the paths to the targets into `pairs`, and count those. The other arrays end as they began."""
    source, targets, estimate = search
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
            neighbour, reach = int(np.int64(rows[row, NEIGHBOUR])), so_far + cost[row]
            if reach < distance[neighbour]:
                if distance[neighbour] == np.inf:
                    seen.append(neighbour)
                distance[neighbour], parent[neighbour] = reach, node
                remaining = estimate[neighbour] if len(estimate) else 0.0
                heapq.heappush(heap, (reach + remaining, reach, neighbour))
    size = 0
    for target in targets:
        size = trace(target, parent, pairs, size)
    for node in seen:
        distance[node], parent[node] = np.inf, -1
    return size


@compiled
def _similarity(links: TableArrays, costs: LinkCosts, node_count: int, target: int, jaccard: bool) -> Floats:
    """How many neighbours each node shares with the target, or their fraction of all that the two have."""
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
def _neighbours(links: TableArrays, costs: LinkCosts, node: int) -> Ints:
    rows = rows_of(links, node)
    cost = row_costs(rows, costs)
    found, size = np.empty(len(rows), np.int64), 0
    for row in range(len(rows)):
        is_new = size == 0 or found[size - 1] != rows[row, NEIGHBOUR]
        if is_new and cost[row] < np.inf and rows[row, NEIGHBOUR] != node:
            found[size] = rows[row, NEIGHBOUR]
            size += 1
    return found[:size]
