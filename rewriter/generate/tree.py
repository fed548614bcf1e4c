"""One answer as a rooted tree, in an order that all answers of its shape share."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.connect.model import TO_CHILD, TO_PARENT, Trees
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.match.matches import (
    ATTRIBUTE,
    LITERAL,
    LOCAL_NAME,
    MatchRow,
    has_literal,
    is_link,
    listed,
)

# For each resource: a neighbour, the predicate between them, and whether the resource is its subject.
_Neighbours = dict[int, list[tuple[int, int, bool]]]


class Branch(NamedTuple):
    """The link to a resource from its parent. It is `outward` if the parent is its subject."""

    parent: int  # a position in `Tree.nodes`
    predicate: int
    outward: bool


_TRUNK = Branch(-1, -1, True)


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
            (nodes[parent], predicate, nodes[at]) if outward else (nodes[at], predicate, nodes[parent])
            for at, (parent, predicate, outward) in enumerate(self.branches, 1)
        ]

    def focus(self) -> tuple[int, int | None]:
        """The position of what was asked for, and if that is a value, its literal."""
        for term, match in enumerate(self.matches):
            if match.kind in (LITERAL, LOCAL_NAME):
                continue
            place = self.places[term]
            if match.kind == ATTRIBUTE:
                return place, match.value
            named = {at for other, at in zip(self.matches, self.places, strict=True) if other.kind == LITERAL}
            return self.nodes.index(match.value) if is_link(match.kind) and place in named else place, None
        return self.places[0] if self.places else 0, None


def rooted(trees: Trees, row: int) -> Tree:
    return rooted_trees(trees, [row])[0]


def rooted_trees(trees: Trees, rows: Sequence[int]) -> list[Tree]:
    """The arrays are read at once, and trees with the same match share it."""
    facts, chosen = trees.facts.take(rows).tolist(), trees.chosen.take(rows, axis=0).tolist()
    used = list(set(chain(*chosen)))
    match_at = dict(zip(used, listed(trees.matches.take(used)), strict=True)).__getitem__
    found = []
    for row, (cost, hubs, variety, size, count, _), own in zip(rows, facts, chosen, strict=True):
        check_time()
        matches = list(map(match_at, own))
        nodes, branches = _from_first_term(trees.slots[row, :count].tolist(), matches)
        places = [nodes.index(match.resource) for match in matches]
        found.append(
            Tree(nodes, branches, matches, places, size, cost - UNIT * size - hubs - variety, hubs, variety)
        )
    return found


def _from_first_term(
    slots: list[tuple[int, int, int, int]], matches: list[MatchRow]
) -> tuple[list[int], list[Branch]]:
    neighbours: _Neighbours = {slots[0][0]: []}
    for node, parent, predicate, direction in slots[1:]:
        above = slots[parent][0]
        neighbours[above].append((node, predicate, direction != TO_PARENT))
        neighbours[node] = [(above, predicate, direction != TO_CHILD)]
    root, far_end = matches[0].resource, matches[0].value
    # A chain reads better than a fork.
    if is_link(matches[0].kind) and len(neighbours[root]) > len(neighbours[far_end]):
        root = far_end
    nodes: list[int] = []
    branches: list[Branch] = []
    pending = [(root, -1, _TRUNK)]
    while pending:
        node, above, branch = pending.pop()
        others = neighbours[node]
        if len(others) > 1 + (above >= 0):
            others = _latest_first(neighbours, node, matches)
        for other, predicate, outward in others:
            if other != above:
                pending.append((other, node, Branch(len(nodes), predicate, outward)))
        nodes.append(node)
        branches.append(branch)
    return nodes, branches[1:]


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
