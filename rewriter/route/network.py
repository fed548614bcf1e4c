"""The small graph in which the local search works."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.route.costs import LinkCosts, row_costs
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import count_rows, lower_bound, rows_of
from xreconrank.store.index.layout import NEIGHBOUR
from xreconrank.store.index.table import TableArrays


class Network(NamedTuple):
    """A graph as CSR. An arc is one direction of a link, from tail to head; a tree is an array of arcs."""

    offsets: Ints
    tails: Ints
    heads: Ints
    weights: Floats
    lightest: Floats  # of each node's arcs
    is_end: NDArray[np.bool_]


def network_of(links: TableArrays, costs: LinkCosts, nodes: Ints, ends: Ints) -> Network:
    """The links among the sorted nodes, which are numbered by their positions. Each must have a link."""
    tails, heads, weights = _arcs_among(links, costs, nodes)
    offsets = np.searchsorted(tails, np.arange(len(nodes) + 1))
    return Network(
        offsets, tails, heads, weights, np.minimum.reduceat(weights, offsets[:-1]), np.isin(nodes, ends)
    )


@compiled
def _arcs_among(links: TableArrays, costs: LinkCosts, nodes: Ints) -> tuple[Ints, Ints, Floats]:
    """Of several links between two nodes only the cheapest is kept."""
    total = 0
    for node in nodes:
        total += min(count_rows(links, node), len(nodes))
    tails, heads, weights = np.empty(total, np.int64), np.empty(total, np.int64), np.empty(total)
    size = 0
    for tail in range(len(nodes)):
        rows = rows_of(links, nodes[tail])
        cost = row_costs(rows, costs)
        for row in range(len(rows)):
            head = lower_bound(nodes, rows[row, NEIGHBOUR])
            if (
                head == len(nodes)
                or nodes[head] != rows[row, NEIGHBOUR]
                or head == tail
                or cost[row] == np.inf
            ):
                continue
            if size and tails[size - 1] == tail and heads[size - 1] == head:
                weights[size - 1] = min(weights[size - 1], cost[row])
            else:
                tails[size], heads[size], weights[size] = tail, head, cost[row]
                size += 1
    return tails[:size], heads[:size], weights[:size]
