"""Local search for a cheaper Steiner tree: take a few resources out, and join the pieces anew."""

import math

import numpy as np

from xreconrank.rewriter.route.network import Network
from xreconrank.rewriter.route.rejoining import WORK, chance, rejoin, scratch_space
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.kernels import compiled

_MOST_VICTIMS = 3
# A tree that is dearer by d average links is accepted with the probability exp(-d / _HEAT).
_HEAT = 0.15
_ROUNDING = 1e-9


def improve(network: Network, tree: Ints, effort: int) -> Ints:
    """
    A tree over the same ends that costs no more, with only ends as leaves.

    Each move cuts a few nearby nodes out and rejoins the pieces. A result that costs the same is accepted,
    and now and then a dearer one, as in simulated annealing; the cheapest is returned. It stops after
    about `effort` arcs have been looked at. Chance is seeded, so equal input gives equal output.
    """
    return _anneal(network, tree, effort, *scratch_space(len(network.is_end)))


@compiled
def _anneal(network: Network, tree: Ints, effort: int, pieces: Ints, reach: Floats) -> Ints:
    count = len(network.is_end)
    scratch, cut = np.zeros((2, count), np.int64), np.zeros(count, np.bool_)
    ends = [node for node in range(count) if network.is_end[node]]
    trial, best = np.empty(count, np.int64), tree
    cost = best_cost = _cost(network, tree)
    state = np.zeros(2, np.int64)
    state[WORK] = effort
    while state[WORK] > 0:
        victims = _victims(network, tree, state, scratch)
        for node in victims:
            cut[node] = True
        size = 0
        for arc in tree:
            trial[size] = arc
            size += not (cut[network.tails[arc]] or cut[network.heads[arc]])
        for node in victims:
            cut[node] = False
        size = _prune(network, trial, size, scratch)
        allowed = cost * (1 + _ROUNDING) - _HEAT * cost / len(tree) * math.log(1 - chance(state))
        size = rejoin(network, trial, size, ends, victims[0], allowed, pieces, reach, state)
        state[WORK] -= 8 * len(tree) + 100
        if size < 0:
            continue
        size = _prune(network, trial, size, scratch)
        if _cost(network, trial[:size]) <= allowed:
            tree = trial[:size].copy()
            cost = _cost(network, tree)
            if cost < best_cost * (1 - _ROUNDING):
                best, best_cost = tree, cost
    return best


@compiled
def _cost(network: Network, tree: Ints) -> float:
    total = 0.0
    for arc in tree:
        total += network.weights[arc]
    return total


@compiled
def _victims(network: Network, tree: Ints, state: Ints, scratch: Ints) -> list[int]:
    """A node where the tree may gain, and perhaps more of them that a random walk from it meets."""
    movable, marks = [], scratch[0]
    for arc in tree:
        for node in (network.tails[arc], network.heads[arc]):
            if not marks[node] and (
                not network.is_end[node] or network.weights[arc] > network.lightest[node]
            ):
                marks[node] = 1
                movable.append(node)
    node = movable[int(chance(state) * len(movable))] if movable else network.tails[tree[0]]
    victims, wanted = [node], 1 + int(chance(state) * _MOST_VICTIMS)
    for _ in range(20 * wanted):
        if len(victims) == wanted:
            break
        first, last = network.offsets[node], network.offsets[node + 1]
        node = network.heads[first + int(chance(state) * (last - first))]
        if marks[node] and node != victims[0]:
            marks[node] = 0
            victims.append(node)
    for node in movable:
        marks[node] = 0
    return victims


@compiled
def _prune(network: Network, tree: Ints, size: int, scratch: Ints) -> int:
    """Drop the branches without an end from the first `size` arcs, and count the rest."""
    tails, heads, is_end = network.tails, network.heads, network.is_end
    # A leaf's one arc is the sum of the positions of its arcs.
    degree, positions = scratch[0], scratch[1]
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
