"""Joining the components of a forest into a cheap tree, by a randomised shortest-path heuristic."""

import heapq

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.route.components import OUTSIDE, Components, add_singleton, largest, unite
from xreconrank.rewriter.route.network import Network
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import inner

# What changes through a run: the state of the random generator, and the work left, in arcs looked at.
RUN = np.dtype([("seed", np.int64), ("work", np.int64)])
# A node's cost is raised by a random fraction of up to `_NOISE`. The tabu node's is also multiplied by
# `_TABU_FACTOR`.
_NOISE, _TABU_FACTOR = 0.5, 1.5
_NO_ARC = -1
# What a search for a path notes of each node. It leaves the labels ready for the next search.
LABEL = np.dtype(
    [
        ("adjacent", np.int64),  # how many of the components to be joined are next to the node
        ("last_adjacent", np.int64),  # the root of the last one that was counted
        ("arc_in", np.int64),
        ("score", np.float64),  # the path's cost with noise, and divided among the adjacent components
        ("cost", np.float64),  # its true cost
    ]
)
Labels = NDArray[np.void]


def no_labels(node_count: int) -> Labels:
    labels = np.zeros(node_count, LABEL)
    labels["score"] = np.inf
    return labels


@inner
def uniform(run: np.void) -> float:
    """The next number in [0, 1) of a linear congruential generator with Knuth's constants."""
    run["seed"] = run["seed"] * 6364136223846793005 + 1442695040888963407
    return float((run["seed"] >> 33) & 0x7FFFFFFF) / 0x80000000


@inner
def rejoin(
    network: Network,
    tree: Ints,
    size: int,
    ends: list[int],
    tabu: int,
    allowed: float,
    components: Components,
    labels: Labels,
    run: np.void,
) -> int:
    """Add arcs to the forest `tree[:size]` until it is a tree, and give its size.

    That is -1 if it would cost more than `allowed`, or the work runs out. Paths tend to avoid `tabu`.
    """
    tails, heads = network.tails, network.heads
    members = _add_forest(network, tree[:size], ends, components)
    roots = [node for node in members if components[node].root == node]
    checked = paid = 0
    while True:
        main = largest(components, roots)
        size = _take_lightest_arcs(network, tree, size, members, checked, main, components, run)
        for position in range(paid, size):
            allowed -= network.weights[tree[position]]
        checked, paid = len(members), size
        roots = [node for node in roots if components[node].root == node]
        if len(roots) == 1:
            break
        path = _joining_path(network, roots, components[main].root, tabu, allowed, components, labels, run)
        if not path or run["work"] < 0:
            size = -1
            break
        for arc in path:
            if components[tails[arc]].root == OUTSIDE:
                add_singleton(components, tails[arc])
                members.append(tails[arc])
                roots.append(tails[arc])
            unite(components, heads[arc], tails[arc])
            tree[size], size = arc, size + 1
    for node in members:
        components[node].root = OUTSIDE
    return size


@inner
def _add_forest(network: Network, forest: Ints, ends: list[int], components: Components) -> list[int]:
    """Find the components of the ends and the arcs, and list their nodes."""
    members = ends.copy()
    for node in ends:
        add_singleton(components, node)
    for arc in forest:
        for node in (network.tails[arc], network.heads[arc]):
            if components[node].root == OUTSIDE:
                add_singleton(components, node)
                members.append(node)
        unite(components, network.tails[arc], network.heads[arc])
    return members


@inner
def _take_lightest_arcs(
    network: Network,
    tree: Ints,
    size: int,
    members: list[int],
    checked: int,
    main: int,
    components: Components,
    run: np.void,
) -> int:
    """No path from a node is cheaper than its lightest arc, so those join components without a search."""
    offsets, lightest = network.offsets, network.lightest
    for position in range(checked, len(members)):
        node = members[position]
        if checked or components[node].root != components[main].root:
            run["work"] -= offsets[node + 1] - offsets[node]
            for arc in range(offsets[node], offsets[node + 1]):
                head = network.heads[arc]
                apart = components[head].root != OUTSIDE and components[head].root != components[node].root
                if apart and network.weights[arc] <= max(lightest[node], lightest[head]):
                    unite(components, node, head)
                    tree[size], size = arc, size + 1
    return size


@inner
def _joining_path(
    network: Network,
    roots: list[int],
    main: int,
    tabu: int,
    allowed: float,
    components: Components,
    labels: Labels,
    run: np.void,
) -> list[int]:
    """The arcs, last first, of a cheap path from a random component but `main` to any other, if any."""
    labelled = _count_adjacent(network, roots, main, components, labels, run)
    start, highest = main, -1.0
    for root in roots:
        if root != main:
            priority = uniform(run) / components[root].size
            if priority > highest:
                start, highest = root, priority
    arc = _search(network, start, tabu, allowed, components, labels, labelled, run)
    for node in labelled:
        labels[node].adjacent, labels[node].score = 0, np.inf
    path = []
    while arc != _NO_ARC:
        path.append(arc)
        tail = network.tails[arc]
        arc = _NO_ARC if components[tail].root == start else labels[tail].arc_in
    return path


@inner
def _count_adjacent(
    network: Network, roots: list[int], main: int, components: Components, labels: Labels, run: np.void
) -> list[int]:
    """Count each component but `main` once at each of its neighbours outside the forest, and list those."""
    offsets, labelled = network.offsets, []
    for root in roots:
        node = root
        for _ in range(0 if root == main else components[root].size):
            run["work"] -= offsets[node + 1] - offsets[node]
            for arc in range(offsets[node], offsets[node + 1]):
                head = network.heads[arc]
                label = labels[head]
                if components[head].root == OUTSIDE and (not label.adjacent or label.last_adjacent != root):
                    if not label.adjacent:
                        labelled.append(head)
                    label.adjacent, label.last_adjacent = label.adjacent + 1, root
            node = components[node].next
    return labelled


@inner
def _search(
    network: Network,
    start: int,
    tabu: int,
    allowed: float,
    components: Components,
    labels: Labels,
    labelled: list[int],
    run: np.void,
) -> int:
    """Dijkstra's algorithm from the component `start`. Gives the arc by which it enters another.

    The cost of entering a node is divided among the components next to it, since they can all use it.
    """
    offsets, weights, lightest = network.offsets, network.weights, network.lightest
    heap, node = [], start
    for _ in range(components[start].size):
        heap.append((0.0, node))
        labelled.append(node)
        labels[node].score = labels[node].cost = 0.0
        node = components[node].next
    best, arrival = np.inf, _NO_ARC
    while heap:
        so_far, node = heapq.heappop(heap)
        if so_far >= best:
            break
        if so_far > labels[node].score:
            continue
        run["work"] -= 20 + 2 * (offsets[node + 1] - offsets[node])
        for arc in range(offsets[node], offsets[node + 1]):
            head, total = network.heads[arc], labels[node].cost + weights[arc]
            if components[head].root != OUTSIDE:
                if components[head].root != start and total <= allowed and so_far + weights[arc] < best:
                    best, arrival = so_far + weights[arc], arc
            elif total + lightest[head] <= allowed:
                step = weights[arc] * (1 + _NOISE * uniform(run)) / max(labels[head].adjacent, 1)
                further = so_far + (step * _TABU_FACTOR if head == tabu else step)
                if further < labels[head].score and further + lightest[head] < best:
                    labels[head].score, labels[head].cost, labels[head].arc_in = further, total, arc
                    labelled.append(head)
                    heapq.heappush(heap, (further, head))
                    run["work"] -= 10
    return arrival
