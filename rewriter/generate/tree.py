"""One answer as a rooted tree, in an order that all answers of its shape share."""

from typing import NamedTuple

from xreconrank.rewriter.connect import found as t
from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.connect.model import Trees
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.profile.names import Names

_Neighbours = dict[int, list[tuple[int, int, bool]]]


class Branch(NamedTuple):
    """The link to a resource from its parent. It is `outward` if the parent is its subject."""

    parent: int  # a position in `Tree.nodes`
    predicate: int
    outward: bool


class Tree(NamedTuple):
    """
    `nodes` run depth first from the first term, and `branches` lead to each but the first.

    `matches` has each term's match, and `places` the position of its resource.
    """

    nodes: list[int]
    branches: list[Branch]
    matches: list[m.MatchRow]
    places: list[int]
    size: int
    match_cost: int
    hub_cost: int
    variety_cost: int

    def statements(self) -> list[tuple[int, int, int]]:
        nodes = self.nodes
        return [
            (nodes[parent], predicate, node) if outward else (node, predicate, nodes[parent])
            for node, (parent, predicate, outward) in zip(nodes[1:], self.branches, strict=True)
        ]

    def shape(self, names: Names) -> tuple[object, ...]:
        """What the answers of one query have in common."""
        values = [(row[m.RESOURCE], row[m.VALUE]) for row in self.matches]
        terms = [
            (row[m.KIND], row[m.PREDICATE], row[m.VALUE] if row[m.KIND] == m.CLASS else values.index(value))
            for row, value in zip(self.matches, values, strict=True)
        ]
        return len(self.nodes), *self.branches, *map(names.type_of, self.nodes), *self.places, *terms


def rooted(trees: Trees, row: int) -> Tree:
    facts = trees.facts[row].tolist()
    slots = trees.slots[row, : facts[t.NODES]].tolist()
    matches = m.listed(trees.matches.take(facts[t.MATCHES :], axis=0))
    neighbours: _Neighbours = {slots[0][t.NODE]: []}
    for node, parent, link in slots[1:]:
        above = slots[parent][t.NODE]
        neighbours[above].append((node, link >> 2, link & 3 != s.TO_PARENT))
        neighbours[node] = [(above, link >> 2, link & 3 != s.TO_CHILD)]
    root, far_end = matches[0][m.RESOURCE], matches[0][m.VALUE]
    # A chain reads better than a fork.
    if matches[0][m.KIND] >= m.LINK_OUT and len(neighbours[root]) > len(neighbours[far_end]):
        root = far_end
    nodes: list[int] = []
    branches: list[Branch] = []
    pending = [(root, -1, -1, True)]
    while pending:
        node, parent, predicate, outward = pending.pop()
        above = nodes[parent] if nodes else -1
        others = neighbours[node]
        if len(others) > 1 + (above >= 0):
            others = _latest_first(neighbours, node, matches)
        for other, linked_by, is_outward in others:
            if other != above:
                pending.append((other, len(nodes), linked_by, is_outward))
        nodes.append(node)
        branches.append(Branch(parent, predicate, outward))
    places = [nodes.index(match.resource) for match in matches]
    cost, hubs, variety, size = facts[: t.NODES]
    return Tree(
        nodes, branches[1:], matches, places, size, cost - UNIT * size - hubs - variety, hubs, variety
    )


def _latest_first(
    neighbours: _Neighbours, fork: int, matches: list[m.MatchRow]
) -> list[tuple[int, int, bool]]:
    """A fork's neighbours by the first term beyond each, the latest first."""
    # A link's far end comes after a resource that the same term matches.
    first = {row[m.VALUE]: 2 * term + 1 for term, row in enumerate(matches) if row[m.KIND] >= m.LINK_OUT}
    first.update({row[m.RESOURCE]: 2 * term for term, row in reversed(list(enumerate(matches)))})

    def earliest(node: int, parent: int) -> int:
        beyond = [earliest(other, node) for other, _, _ in neighbours[node] if other != parent]
        return min([first.get(node, 2 * len(matches)), *beyond])

    return sorted(neighbours[fork], key=lambda neighbour: -earliest(neighbour[0], fork))
