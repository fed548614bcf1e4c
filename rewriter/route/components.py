"""The connected components of a forest, as disjoint sets whose members can be listed."""

import numpy as np
from numpy.typing import NDArray

from xreconrank.store.index.compiling import inner

OUTSIDE = -1
# A record for each node of the network. A component is known by one of its nodes, its root.
COMPONENT = np.dtype(
    [
        ("root", np.int64),  # OUTSIDE for a node that is not in the forest
        ("next", np.int64),  # the members of a component form a circular list
        ("size", np.int64),  # at a root
    ]
)
Components = NDArray[np.void]


def no_components(node_count: int) -> Components:
    return np.full(node_count, np.array((OUTSIDE, 0, 0), COMPONENT))


@inner
def add_singleton(components: Components, node: int) -> None:
    components[node].root = components[node].next = node
    components[node].size = 1


@inner
def unite(components: Components, one: int, other: int) -> None:
    """Unite the components of two nodes, under the root of the larger."""
    small, large = components[one].root, components[other].root
    if components[small].size > components[large].size:
        small, large = large, small
    node = small
    for _ in range(components[small].size):
        components[node].root, node = large, components[node].next
    components[small].next, components[large].next = components[large].next, components[small].next
    components[large].size += components[small].size


@inner
def largest(components: Components, nodes: list[int]) -> int:
    """The root of the largest component that holds one of the nodes."""
    found: int = components[nodes[0]].root
    for node in nodes:
        if components[components[node].root].size > components[found].size:
            found = components[node].root
    return found
