"""Power iteration, shared by ReConRank and the ranks of the whole graph.

A graph is its in-links as CSR: those of vertex `v` come from `sources[offsets[v] : offsets[v + 1]]`.
`weights` runs beside `sources`, or is empty where every link weighs 1. All of it is callable from Numba.
"""

import numpy as np

from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled, inner

NOT_CONVERGED = -1
_EXTRAPOLATION_PERIOD = 5


@compiled
def power_iteration(
    offsets: Ints,
    sources: Ints,
    weights: Floats,
    start: Floats,
    damping: float,
    tolerance: float,
    max_steps: int,
    extrapolate: bool,
) -> tuple[Floats, int]:
    """PageRank, summing to 1, and the number of steps taken or `NOT_CONVERGED`.

    A vertex without out-links spreads its rank over all. `start` is scaled to sum to 1, and is uniform if
    it is all zero. Iteration stops at an L1 change below `tolerance`, when the result is within
    `tolerance * damping / (1 - damping)` of the limit. A step costs O(vertices + links).
    """
    size = len(offsets) - 1
    passed_on = np.zeros(size)
    for link in range(len(sources)):
        passed_on[sources[link]] += weights[link] if len(weights) else 1.0
    jump = np.empty(size)
    for vertex in range(size):
        jump[vertex] = 1.0 / size
        if passed_on[vertex] > 0:
            passed_on[vertex] = damping / passed_on[vertex]
    return stationary(offsets, sources, weights, passed_on, jump, start, tolerance, max_steps, extrapolate)


@compiled
def stationary(
    offsets: Ints,
    sources: Ints,
    weights: Floats,
    passed_on: Floats,
    jump: Floats,
    start: Floats,
    tolerance: float,
    max_steps: int,
    extrapolate: bool,
) -> tuple[Floats, int]:
    """The stationary distribution of a walk, and the number of steps taken or `NOT_CONVERGED`.

    The walk follows a link with probability `weight * passed_on[source]`. With what probability is left
    it jumps to a vertex drawn from `jump`, which sums to 1.
    """
    size = len(offsets) - 1
    ranks, shares = np.empty(size), np.empty(size)
    if size == 0:
        return ranks, 0
    # Loading a kernel that calls `sum` would import SciPy.
    total = 0.0
    for vertex in range(size):
        total += start[vertex]
    for vertex in range(size):
        ranks[vertex] = start[vertex] / total if total > 0 else 1.0 / size
    changes = np.empty((3, size))
    for step in range(1, max_steps + 1):
        for vertex in range(size):
            shares[vertex] = ranks[vertex] * passed_on[vertex]
        newest = changes[step % 3]
        jumping = max(1.0 - follow_links(offsets, sources, weights, shares, newest), 0.0)
        change = 0.0
        for vertex in range(size):
            rank = newest[vertex] + jumping * jump[vertex]
            newest[vertex] = rank - ranks[vertex]
            ranks[vertex] = rank
            change += abs(newest[vertex])
        if change < tolerance:
            return ranks, step
        if extrapolate and step % _EXTRAPOLATION_PERIOD == 0:
            _extrapolate(ranks, changes[(step - 2) % 3], changes[(step - 1) % 3], newest, change)
    return ranks, NOT_CONVERGED


@compiled
def follow_links(offsets: Ints, sources: Ints, weights: Floats, shares: Floats, received: Floats) -> float:
    """Set `received` to each vertex's weighted sum of its sources' `shares`, and return the total."""
    total = 0.0
    for vertex in range(len(offsets) - 1):
        # Unsigned positions spare Numba's test for a negative index, in the loop that takes all the time.
        first, end = np.uint64(offsets[vertex]), np.uint64(offsets[vertex + 1])
        amount = 0.0
        if len(weights):
            for link in range(first, end):
                amount += weights[link] * shares[np.uint32(sources[link])]
        else:
            for link in range(first, end):
                amount += shares[np.uint32(sources[link])]
        received[vertex] = amount
        total += amount
    return total


@inner
def _extrapolate(ranks: Floats, oldest: Floats, middle: Floats, newest: Floats, change: float) -> None:
    """Quadratic extrapolation (Kamvar et al., 2003) from the last three changes, in place.

    It takes the mix of the last three iterates whose changes cancel best. That mix is refused unless it is a
    distribution and its L1 change is below `change`, so the worst case stays that of plain iteration.
    """
    uu = uv = vv = un = vn = 0.0
    for vertex in range(len(ranks)):
        u, v = oldest[vertex] - newest[vertex], middle[vertex] - newest[vertex]
        uu += u * u
        uv += u * v
        vv += v * v
        un += u * newest[vertex]
        vn += v * newest[vertex]
    determinant = uu * vv - uv * uv
    if determinant > 1e-10 * uu * vv:
        of_oldest, of_middle = (vn * uv - un * vv) / determinant, (un * uv - vn * uu) / determinant
    elif vv > 0:
        # The changes lie on one line, so two iterates are enough.
        of_oldest, of_middle = 0.0, -vn / vv
    else:
        return
    both = of_oldest + of_middle
    mixed_change = 0.0
    for vertex in range(len(ranks)):
        if ranks[vertex] - both * newest[vertex] - of_oldest * middle[vertex] < 0:
            return
        mixed_change += abs(
            of_oldest * oldest[vertex] + of_middle * middle[vertex] + (1 - both) * newest[vertex]
        )
    if mixed_change < change:
        for vertex in range(len(ranks)):
            ranks[vertex] -= both * newest[vertex] + of_oldest * middle[vertex]
