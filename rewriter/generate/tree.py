"""One answer as a rooted tree, in an order that all answers of its shape share."""

from typing import NamedTuple

from xreconrank.rewriter.connect.model import TO_CHILD, TO_PARENT, Trees
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.match.matches import CLASS, MatchRow, is_link
from xreconrank.rewriter.profile.names import Names

# For each resource: a neighbour, the predicate between them, and whether the resource is its subject.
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
    matches: list[MatchRow]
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
        values = [(match.resource, match.value) for match in self.matches]
        terms = [
            (match.kind, match.predicate, match.value if match.kind == CLASS else values.index(value))
            for match, value in zip(self.matches, values, strict=True)
        ]
        return len(self.nodes), *self.branches, *map(names.type_of, self.nodes), *self.places, *terms


def rooted(trees: Trees, row: int) -> Tree:
    slots, matches = trees.slots_of(row), trees.matches_of(row)
    neighbours: _Neighbours = {slots[0].node: []}
    for node, parent, predicate, direction in slots[1:]:
        above = slots[parent].node
        neighbours[above].append((node, predicate, direction != TO_PARENT))
        neighbours[node] = [(above, predicate, direction != TO_CHILD)]
    root, far_end = matches[0].resource, matches[0].value
    # A chain reads better than a fork.
    if is_link(matches[0].kind) and len(neighbours[root]) > len(neighbours[far_end]):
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
    facts = trees.facts_of(row)
    match_cost = facts.cost - UNIT * facts.size - facts.hub_cost - facts.variety_cost
    return Tree(
        nodes, branches[1:], matches, places, facts.size, match_cost, facts.hub_cost, facts.variety_cost
    )


def _latest_first(neighbours: _Neighbours, fork: int, matches: list[MatchRow]) -> list[tuple[int, int, bool]]:
    """A fork's neighbours by the first term beyond each, the latest first."""
    # A link's far end comes after a resource that the same term matches.
    first = {match.value: 2 * term + 1 for term, match in enumerate(matches) if is_link(match.kind)}
    first.update({match.resource: 2 * term for term, match in reversed(list(enumerate(matches)))})

    def earliest(node: int, parent: int) -> int:
        beyond = [earliest(other, node) for other, _, _ in neighbours[node] if other != parent]
        return min([first.get(node, 2 * len(matches)), *beyond])

    return sorted(neighbours[fork], key=lambda neighbour: -earliest(neighbour[0], fork))
