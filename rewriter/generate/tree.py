"""One answer as a rooted tree, in an order that all answers of its shape share."""

from typing import NamedTuple

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.connect.model import TO_CHILD, TO_PARENT, Trees
from xreconrank.rewriter.match.costs import FULL_NAME, PART, UNIT
from xreconrank.rewriter.match.matches import ATTRIBUTE, CLASS, LITERAL, MatchRow, has_literal, is_link
from xreconrank.rewriter.profile.model import is_connector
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

    def focus(self) -> tuple[int, int | None]:
        """The position of what was asked for, and if that is a value, its literal."""
        for match, place in zip(self.matches, self.places, strict=True):
            if match.kind == ATTRIBUTE:
                return place, match.value
            if match.kind == CLASS or is_link(match.kind):
                named = {
                    at for other, at in zip(self.matches, self.places, strict=True) if other.kind == LITERAL
                }
                return self.nodes.index(match.value) if is_link(
                    match.kind
                ) and place in named else place, None
        return self.places[0] if self.places else 0, None

    def shape(self, names: Names) -> tuple[object, ...]:
        """What the answers of one query have in common. A whole name does not share one with a part."""
        values = [(match.resource, match.value) for match in self.matches]
        terms: list[object] = []
        for match, value in zip(self.matches, values, strict=True):
            said = (
                names.plainest(match.resource, match.predicate, match.value).predicates
                if match.kind == LITERAL
                else match.predicate
            )
            which = match.value if match.kind == CLASS else values.index(value)
            kind = names.type_of(match.resource) if match.kind == LITERAL else None
            terms.append((match.kind, said, which, match.reasons & (PART | FULL_NAME), kind))
        nodes = self.nodes if names.has_connectors else ()
        stated = [names.reified(node) for node in nodes if is_connector(names.role(node))]
        return len(self.nodes), *self.branches, *stated, *self.places, *terms


def rooted(trees: Trees, row: int) -> Tree:
    check_time()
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


def depth_first(
    focus: int | None, statements: list[tuple[int, int, int]], said: list[tuple[str, MatchRow]]
) -> tuple[list[str], Tree]:
    """The tree of the statements around a question's focus, and the terms of the matches that lie in it."""
    neighbours: _Neighbours = {}
    for subject, predicate, target in dict.fromkeys(statements):
        neighbours.setdefault(subject, []).append((target, predicate, True))
        neighbours.setdefault(target, []).append((subject, predicate, False))
    nodes: list[int] = []
    branches: list[Branch] = []
    pending = [] if focus is None else [(_reading_start(neighbours, focus), -1, -1, True)]
    while pending:
        node, parent, predicate, outward = pending.pop()
        if node not in nodes:
            pending += [(other, len(nodes), p, out) for other, p, out in neighbours.get(node, [])[::-1]]
            nodes.append(node)
            branches.append(Branch(parent, predicate, outward))
    kept = [
        (term, m)
        for term, m in dict.fromkeys(said)
        if m.resource in nodes and (not is_link(m.kind) or m.value in nodes)
    ]
    matches = [match for _, match in kept]
    size = len(nodes) + len({(match.resource, match.value) for match in matches if has_literal(match.kind)})
    places = [nodes.index(match.resource) for match in matches]
    return [term for term, _ in kept], Tree(nodes, branches[1:], matches, places, size, 0, 0, 0)


def _reading_start(neighbours: _Neighbours, focus: int) -> int:
    """A chain that runs towards the focus is read from its other end."""
    ends = [node for node, others in neighbours.items() if len(others) == 1 and node != focus]
    is_object = len(neighbours.get(focus, [])) == 1 and not neighbours[focus][0][2]
    return ends[0] if is_object and len(ends) == 1 else focus


def _latest_first(neighbours: _Neighbours, fork: int, matches: list[MatchRow]) -> list[tuple[int, int, bool]]:
    """A fork's neighbours by the first term beyond each, the latest first."""
    # A link's far end comes after a resource that the same term matches.
    first = {match.value: 2 * term + 1 for term, match in enumerate(matches) if is_link(match.kind)}
    first.update({match.resource: 2 * term for term, match in reversed(list(enumerate(matches)))})

    def earliest(node: int, parent: int) -> int:
        beyond = [earliest(other, node) for other, _, _ in neighbours[node] if other != parent]
        return min([first.get(node, 2 * len(matches)), *beyond])

    return sorted(neighbours[fork], key=lambda neighbour: -earliest(neighbour[0], fork))
