"""ReConRank: power iteration on a graph of resources or answers, and their contexts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xreconrank.rewriter.match.packing import Records, pack, read_link_code, record_type
from xreconrank.rewriter.rank.power import power_iteration
from xreconrank.rewriter.scope import Scope, among, is_followed
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import lower_bound, rows_of
from xreconrank.store.index.table import TableArrays

DAMPING = 0.85
_MOST_STEPS = 1000
LINK = record_type(np.int64, "subject object predicate graph")


@dataclass(frozen=True)
class RankSettings:
    """`weights` by predicate, 1 unless given; `tolerance` is the L1 change at which iteration stops."""

    weights: Mapping[str, float]
    tolerance: float

    def weights_of(self, scope: Scope, links: Records) -> Floats:
        """The weight of each of `links_among`'s rows. A link in several graphs counts once."""
        weights = np.ones(len(links))
        ends, predicates = pack(links["subject"], links["object"]), links["predicate"]
        weights[1:] = (ends[1:] != ends[:-1]) | (predicates[1:] != predicates[:-1])
        for name, weight in self.weights.items():
            known = {scope.index.find(iri) for iri in (name, scope.names.expand(name) or name)} - {None}
            weights[among(predicates, np.sort(np.array(list(known), np.int64)))] *= weight
        return weights


@compiled
def reconrank(count: int, sources: Ints, targets: Ints, weights: Floats, tolerance: float) -> Floats:
    """The ranks of `count` vertices with these edges, starting from each one's share of the in-links."""
    offsets, start = np.zeros(count + 2, np.int64), np.zeros(count)
    for target in targets:
        offsets[target + 2] += 1
        start[target] += 1
    for vertex in range(count):
        offsets[vertex + 2] += offsets[vertex + 1]
    by_target, weighing = np.empty(len(sources), np.int32), np.empty(len(sources))
    for edge in range(len(sources)):
        position = offsets[targets[edge] + 1]
        by_target[position], weighing[position] = sources[edge], weights[edge]
        offsets[targets[edge] + 1] += 1
    return power_iteration(offsets[:-1], by_target, weighing, start, DAMPING, tolerance, _MOST_STEPS, True)[0]


@compiled
def links_among(table: TableArrays, nodes: Ints, graphs: Ints, unlinked: Ints) -> Records:
    """The links between sorted `nodes`, in order, with their ends as positions among those."""
    found, count = np.empty(4 * len(nodes), LINK), 0
    for subject in range(len(nodes)):
        rows = rows_of(table, nodes[subject])
        neighbours, row, other = rows[:, 0], 0, 0
        # Both lists are sorted, so each leaps to the other's next, and a hub's links are not all read.
        while row < len(rows) and other < len(nodes):
            if neighbours[row] < nodes[other]:
                row += lower_bound(neighbours[row:], nodes[other])
                continue
            if neighbours[row] > nodes[other]:
                other += lower_bound(nodes[other:], neighbours[row])
                continue
            (predicate, is_incoming), graph = read_link_code(rows[row, 1]), rows[row, 2]
            row += 1
            if is_incoming or other == subject or not is_followed(predicate, graph, graphs, unlinked):
                continue
            if count == len(found):
                found = np.concatenate((found, found))
            link = found[count]
            link.subject, link.object, link.predicate, link.graph = subject, other, predicate, graph
            count += 1
    return found[:count]


@compiled
def degrees(table: TableArrays, nodes: Ints, graphs: Ints, unlinked: Ints) -> Ints:
    """Two rows: the number of each node's links out, and in."""
    counts = np.zeros((2, len(nodes)), np.int64)
    narrowed = len(graphs) > 0 or len(unlinked) > 0
    for position in range(len(nodes)):
        rows, last = rows_of(table, nodes[position]), -1
        for row in range(len(rows)):
            if last >= 0 and rows[row, 0] == rows[last, 0] and rows[row, 1] == rows[last, 1]:
                continue
            predicate, is_incoming = read_link_code(rows[row, 1])
            if not narrowed or is_followed(predicate, rows[row, 2], graphs, unlinked):
                counts[is_incoming, position] += 1
                last = row
    return counts
