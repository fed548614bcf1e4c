"""What it costs to follow a link, for compiled code."""

import numpy as np

from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.kernels import compiled, count_rows, holds, lower_bound, rows_of
from xreconrank.store.index.table import TableArrays

# The weighted predicates in order, their weights, and the graphs to stay in (all if empty) in order.
Costs = tuple[Ints, Floats, Ints]


@compiled
def row_costs(rows: Ints, costs: Costs) -> Floats:
    """The cost of each row of the link table: 1 unless weighted, and infinite if it is not followed."""
    predicates, weights, graphs = costs
    found = np.empty(len(rows))
    for row in range(len(rows)):
        predicate = rows[row, 1] >> 1
        position = lower_bound(predicates, predicate)
        found[row] = weights[position] if position < len(weights) and predicates[position] == predicate else 1
        if len(graphs) and not holds(graphs, rows[row, 2]):
            found[row] = np.inf
    return found


@compiled
def cheapest_links(links: TableArrays, costs: Costs, pairs: Ints) -> tuple[Ints, Floats]:
    """A cheapest link between each pair, as subject, predicate, object and graph; and its cost."""
    found, prices = np.empty((len(pairs), 4), np.int64), np.empty(len(pairs))
    for position in range(len(pairs)):
        near, far = pairs[position, 0], pairs[position, 1]
        if count_rows(links, far) < count_rows(links, near):
            near, far = far, near
        rows = rows_of(links, near)
        cost = row_costs(rows, costs)
        prices[position] = np.inf
        for row in range(len(rows)):
            if rows[row, 0] == far and cost[row] < prices[position]:
                prices[position] = cost[row]
                incoming = rows[row, 1] & 1
                found[position, 0], found[position, 2] = (far, near) if incoming else (near, far)
                found[position, 1], found[position, 3] = rows[row, 1] >> 1, rows[row, 2]
    return found, prices
