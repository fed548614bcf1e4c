"""Local search for a cheaper Steiner tree: take a few resources out, and join the components anew."""

import math

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.route.components import Components, no_components
from xreconrank.rewriter.route.network import Network
from xreconrank.rewriter.route.rejoining import RUN, Labels, no_labels, rejoin, uniform
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import compiled, inner

_MOST_REMOVED = 3
# A tree that is more expensive by d average links is accepted with the probability exp(-d / _TEMPERATURE).
_TEMPERATURE = 0.15
_ROUNDING = 1e-9


def improve(network: Network, tree: Ints, effort: int) -> Ints:
    """A tree over the same ends that costs no more, with only ends as leaves.

    Each move cuts a few nearby nodes out and rejoins the components. A result that costs the same is
    accepted, and occasionally a more expensive one, as in simulated annealing; the cheapest is returned. It
    stops after about `effort` arcs have been looked at. The random seed is fixed: equal input gives equal
    output.
    """
    count, run = len(network.is_end), np.array([(0, effort)], RUN)[0]
    return _anneal(network, tree, no_components(count), no_labels(count), run)


@compiled
def _anneal(network: Network, tree: Ints, components: Components, labels: Labels, run: np.void) -> Ints:
    count = len(network.is_end)
    # Scratch arrays by node, which are all zero between the steps.
    degree, positions, cut = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.bool_)
    ends = [node for node in range(count) if network.is_end[node]]
    trial, best = np.empty(count, np.int64), tree
    cost = best_cost = _cost(network, tree)
    while run["work"] > 0:
        removed = _nodes_to_remove(network, tree, run, cut)
        for node in removed:
            cut[node] = True
        size = 0
        for arc in tree:
            trial[size] = arc
            size += not (cut[network.tails[arc]] or cut[network.heads[arc]])
        for node in removed:
            cut[node] = False
        size = _prune(network, trial, size, degree, positions)
        allowed = cost * (1 + _ROUNDING) - _TEMPERATURE * cost / len(tree) * math.log(1 - uniform(run))
        size = rejoin(network, trial, size, ends, removed[0], allowed, components, labels, run)
        run["work"] -= 8 * len(tree) + 100
        if size < 0:
            continue
        size = _prune(network, trial, size, degree, positions)
        if _cost(network, trial[:size]) <= allowed:
            tree = trial[:size].copy()
            cost = _cost(network, tree)
            if cost < best_cost * (1 - _ROUNDING):
                best, best_cost = tree, cost
    return best


@inner
def _cost(network: Network, tree: Ints) -> float:
    total = 0.0
    for arc in tree:
        total += network.weights[arc]
    return total


@inner
def _nodes_to_remove(network: Network, tree: Ints, run: np.void, marks: NDArray[np.bool_]) -> list[int]:
    """A node where the tree may gain, and perhaps more of them that a random walk from it meets."""
    movable = []
    for arc in tree:
        for node in (network.tails[arc], network.heads[arc]):
            if not marks[node] and (
                not network.is_end[node] or network.weights[arc] > network.lightest[node]
            ):
                marks[node] = True
                movable.append(node)
    node = movable[int(uniform(run) * len(movable))] if movable else network.tails[tree[0]]
    removed, wanted = [node], 1 + int(uniform(run) * _MOST_REMOVED)
    for _ in range(20 * wanted):
        if len(removed) == wanted:
            break
        first, last = network.offsets[node], network.offsets[node + 1]
        node = network.heads[first + int(uniform(run) * (last - first))]
        if marks[node] and node != removed[0]:
            marks[node] = False
            removed.append(node)
    for node in movable:
        marks[node] = False
    return removed


@inner
def _prune(network: Network, tree: Ints, size: int, degree: Ints, positions: Ints) -> int:
    """Drop the branches without an end from the first `size` arcs, and count the rest."""
    tails, heads, is_end = network.tails, network.heads, network.is_end
    # A leaf's one arc is the sum of the positions of its arcs.
    for position in range(size):
        for node in (tails[tree[position]], heads[tree[position]]):
            degree[node] += 1
            positions[node] += position
    for position in range(size):
        arc = tree[position]
        if arc < 0:
            continue
        leaf = tails[arc] if degree[tails[arc]] == 1 and not is_end[tails[arc]] else heads[arc]
        while degree[leaf] == 1 and not is_end[leaf]:
            last = positions[leaf]
            above = tails[tree[last]] + heads[tree[last]] - leaf
            degree[leaf] = positions[leaf] = 0
            degree[above] -= 1
            positions[above] -= last
            tree[last] = -1
            leaf = above
    kept = 0
    for position in range(size):
        arc = tree[position]
        if arc >= 0:
            for node in (tails[arc], heads[arc]):
                degree[node], positions[node] = 0, 0
            tree[kept] = arc
            kept += 1
    return kept
