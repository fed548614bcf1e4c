"""The cheapest Steiner tree, for a few ends."""

import heapq

import numpy as np

from xreconrank.rewriter.route.network import Network
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled


def exact_work(network: Network) -> int:
    """About how many steps `cheapest_tree` takes."""
    others = min(int(network.is_end.sum()) - 1, 40)
    return int(2**others * 8 * len(network.tails) + 3**others * (len(network.is_end) + 300) // 2)


def cheapest_tree(network: Network) -> Ints:
    """
    Dreyfus and Wagner's dynamic programme.

    For each set of ends and each node it finds the cheapest tree over both. At the node, that tree either
    forks into the trees of two smaller sets, or goes on by one arc. Sets are the bits of a number.
    """
    *ends, root = np.flatnonzero(network.is_end).tolist()
    shape = 1 << len(ends), len(network.is_end)
    cost, arcs = np.full(shape, np.inf), np.full(shape, -1)
    for bit, end in enumerate(ends):
        cost[1 << bit, end] = 0
    for chosen in range(1, len(cost)):
        for part in _halves(chosen):
            np.minimum(cost[chosen], cost[part] + cost[chosen ^ part], out=cost[chosen])
        _relax_all(network, cost[chosen], arcs[chosen])
    tree, pending = [], [(len(cost) - 1, root)]
    for chosen, node in pending:
        if (arc := arcs[chosen, node]) >= 0:
            tree.append(arc)
            pending.append((chosen, network.tails[arc]))
        elif halves := _halves(chosen):
            part = halves[np.argmin(cost[halves, node] + cost[chosen ^ np.array(halves), node])]
            pending += [(part, node), (chosen ^ part, node)]
    return np.array(tree)


def _halves(chosen: int) -> list[int]:
    """One side of each way to split a set in two."""
    rest = part = chosen & (chosen - 1)
    halves = []
    while part:
        halves.append(part)
        part = (part - 1) & rest
    return halves


@compiled
def _relax_all(network: Network, cost: Floats, arcs: Ints) -> None:
    """Dijkstra's algorithm from all nodes at their costs. Only those that one pass has lowered are queued."""
    offsets, tails, heads, weights = network.offsets, network.tails, network.heads, network.weights
    for arc in range(len(tails)):
        if cost[tails[arc]] + weights[arc] < cost[heads[arc]]:
            cost[heads[arc]], arcs[heads[arc]] = cost[tails[arc]] + weights[arc], arc
    heap = [(cost[node], node) for node in range(len(cost)) if arcs[node] >= 0]
    heapq.heapify(heap)
    while heap:
        so_far, node = heapq.heappop(heap)
        if so_far > cost[node]:
            continue
        for arc in range(offsets[node], offsets[node + 1]):
            if so_far + weights[arc] < cost[heads[arc]]:
                cost[heads[arc]], arcs[heads[arc]] = so_far + weights[arc], arc
                heapq.heappush(heap, (so_far + weights[arc], heads[arc]))
