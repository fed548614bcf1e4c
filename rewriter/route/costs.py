"""What it costs to follow a link, for compiled code."""

from typing import NamedTuple

import numpy as np

from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import count_rows, holds, is_incoming, lower_bound, predicate_of, rows_of
from xreconrank.store.index.layout import GRAPH, NEIGHBOUR, STEP
from xreconrank.store.index.table import TableArrays


class LinkCosts(NamedTuple):
    predicates: Ints  # those with a weight, sorted
    weights: Floats
    graphs: Ints  # those to stay in, sorted; all if empty


@compiled
def row_costs(rows: Ints, costs: LinkCosts) -> Floats:
    """The cost of each row of the link table: 1 unless weighted, and infinite if it is not followed."""
    predicates, weights, graphs = costs.predicates, costs.weights, costs.graphs
    found = np.empty(len(rows))
    for row in range(len(rows)):
        predicate = predicate_of(rows[row, STEP])
        position = lower_bound(predicates, predicate)
        found[row] = weights[position] if position < len(weights) and predicates[position] == predicate else 1
        if len(graphs) and not holds(graphs, rows[row, GRAPH]):
            found[row] = np.inf
    return found


@compiled
def cheapest_links(links: TableArrays, costs: LinkCosts, pairs: Ints) -> tuple[Ints, Floats]:
    """A cheapest link between each pair, as subject, predicate, object and graph; and its cost."""
    found, least = np.empty((len(pairs), 4), np.int64), np.empty(len(pairs))
    for position in range(len(pairs)):
        near, far = pairs[position, 0], pairs[position, 1]
        if count_rows(links, far) < count_rows(links, near):
            near, far = far, near
        rows = rows_of(links, near)
        cost = row_costs(rows, costs)
        least[position] = np.inf
        for row in range(len(rows)):
            if rows[row, NEIGHBOUR] == far and cost[row] < least[position]:
                least[position] = cost[row]
                step, graph = rows[row, STEP], np.int64(rows[row, GRAPH])
                subject, object_ = (far, near) if is_incoming(step) else (near, far)
                for column, node in enumerate((subject, predicate_of(step), object_, graph)):
                    found[position, column] = node
    return found, least
