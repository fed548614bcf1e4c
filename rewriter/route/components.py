"""The connected components of a forest, as disjoint sets whose members can be listed."""

from typing import NamedTuple

import numpy as np

from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import inner

OUTSIDE = -1


class Components(NamedTuple):
    """Each array has a cell for each node of the network. A component is known by one of its nodes."""

    root: Ints  # that node, or OUTSIDE for a node that is not in the forest
    next: Ints  # the members of a component form a circular list
    size: Ints  # at a root


def no_components(node_count: int) -> Components:
    return Components(np.full(node_count, OUTSIDE), *np.zeros((2, node_count), np.int64))


@inner
def add_singleton(components: Components, node: int) -> None:
    components.root[node] = components.next[node] = node
    components.size[node] = 1


@inner
def unite(components: Components, one: int, other: int) -> None:
    """Unite the components of two nodes, under the root of the larger."""
    small, large = components.root[one], components.root[other]
    if components.size[small] > components.size[large]:
        small, large = large, small
    node = small
    for _ in range(components.size[small]):
        components.root[node], node = large, components.next[node]
    components.next[small], components.next[large] = components.next[large], components.next[small]
    components.size[large] += components.size[small]


@inner
def largest(components: Components, nodes: list[int]) -> int:
    """The root of the largest component that holds one of the nodes."""
    found: int = components.root[nodes[0]]
    for node in nodes:
        if components.size[components.root[node]] > components.size[found]:
            found = components.root[node]
    return found
