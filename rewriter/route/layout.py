"""Where the boxes of a drawing go: near their neighbours, and clear of each other."""

import itertools

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from xreconrank.store.index.arrays import Floats, Ints

_GAP = 12
# Stress needs the distances between all pairs, so a larger part stays as its spanning tree fans out.
_MOST_STRESSED = 1500
_STRESS_WORK, _MOST_STRESS_STEPS, _STEPS_BEFORE_WIDENING = 60_000_000, 300, 30


def place(sizes: Floats, pairs: Ints, clearance: float) -> Floats:
    """The centres of boxes with these widths and heights. Linked ones get about `clearance` between them."""
    count = len(sizes)
    # Boxes are wider than high: so the layout is stretched sideways at the end.
    stretch = np.array([np.cbrt(sizes[:, 0].mean() / sizes[:, 1].mean()), 1])
    radii = (sizes / stretch).mean(axis=1) / 2
    # A node with many neighbours needs a wide circle for them.
    crowding = np.sqrt(np.bincount(pairs.ravel(), minlength=count))[pairs].max(axis=1, initial=0)
    lengths = (radii[pairs].sum(axis=1) + clearance) * np.maximum(1, crowding / 2)
    graph = coo_array((lengths, tuple(pairs.T)), shape=(count, count)).tocsr()
    part_count, parts = connected_components(graph, directed=False)
    centres, top = np.zeros((count, 2)), 0.0
    for part in range(part_count):
        nodes = np.flatnonzero(parts == part)
        links = graph[nodes][:, nodes]
        points = _fanned_out(links)
        if 2 < len(nodes) <= _MOST_STRESSED:
            points = _relaxed(points, shortest_path(links, directed=False))
        points = _pushed_apart(_lying_flat(points) * stretch, sizes[nodes] + _GAP)
        centres[nodes] = points - (points - sizes[nodes] / 2).min(axis=0) + (0, top)
        top = (centres[nodes, 1] + sizes[nodes, 1]).max() + clearance
    return centres


def _fanned_out(links: csr_array) -> Floats:
    """A spanning tree in rings around its middle, each branch in an angle that fits its number of nodes."""
    far = shortest_path(links, directed=False, indices=0).argmax()
    from_far = shortest_path(links, directed=False, indices=far)
    middle = np.maximum(from_far, shortest_path(links, directed=False, indices=from_far.argmax())).argmin()
    order, parents = breadth_first_order(links, middle, directed=False)
    weight = np.ones(len(order))
    for node in order[:0:-1]:
        weight[parents[node]] += weight[node]
    start, used = np.zeros(len(order)), np.zeros(len(order))
    for node in order[1:]:
        start[node] = start[parents[node]] + used[parents[node]]
        used[parents[node]] += weight[node]
    angles = 2 * np.pi * (start + weight / 2) / len(order)
    radii = shortest_path(links, directed=False, indices=middle)
    points: Floats = np.stack([np.cos(angles), np.sin(angles)], axis=1) * radii[:, None]
    return points


def _relaxed(points: Floats, distances: Floats) -> Floats:
    """Stress majorization: distances in the picture approach those along the links."""
    np.fill_diagonal(distances, np.inf)
    weights = distances**-3.0  # Steeper than the usual square, so that a node's links spread evenly.
    targets = distances**-2.0
    solver = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + weights.mean())
    for _ in range(min(_MOST_STRESS_STEPS, _STRESS_WORK // len(points) ** 2)):
        pull = targets / np.maximum(cdist(points, points), 1e-3)
        points = solver @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points


def _lying_flat(points: Floats) -> Floats:
    """The points turned so that they spread most from left to right, with the first on the left."""
    points = points - points.mean(axis=0)
    turned: Floats = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return turned * np.where(turned[0] > 0, -1, 1)


def _pushed_apart(points: Floats, sizes: Floats) -> Floats:
    """Move overlapping boxes the short way out, and widen the whole a little while that is not enough."""
    largest = sizes.max(axis=0)
    for step in itertools.count():
        pairs = KDTree(points / largest).query_pairs(1, p=np.inf, output_type="ndarray")
        apart = points[pairs[:, 0]] - points[pairs[:, 1]]
        overlap = sizes[pairs].mean(axis=1) - np.abs(apart)
        if not (touching := (overlap > _GAP / 2).all(axis=1)).any():
            break
        pairs, apart, overlap = pairs[touching], apart[touching], overlap[touching]
        push = np.where(apart < 0, -0.5, 0.5) * overlap * np.eye(2)[overlap.argmin(axis=1)]
        np.add.at(points, pairs[:, 0], push)
        np.add.at(points, pairs[:, 1], -push)
        if step > _STEPS_BEFORE_WIDENING:
            points *= 1.01
    return points
