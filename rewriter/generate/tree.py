"""One answer as a rooted tree, in an order that all answers of its shape share."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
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
# For each term: the slot of its resource, and of the far end if it matched a link.
_Ends = tuple[tuple[int, int | None], ...]
_NAMING = (LITERAL, LOCAL_NAME)


class Branch(NamedTuple):
    """The link to a resource from its parent. It is `outward` if the parent is its subject."""

    parent: int  # a position in `Tree.nodes`
    predicate: int
    outward: bool


class TreeLayout(NamedTuple):
    """The links of a tree by the positions of their ends. Few layouts serve all trees of all data."""

    arcs: tuple[tuple[int, int, bool], ...]  # parent, child, and whether the link is outward
    subjects: tuple[int, ...]
    objects: tuple[int, ...]


class Tree(NamedTuple):
    """
    `nodes` run depth first from the first term, and a link with one of the `predicates` leads to each other.

    `matches` has each term's match, and `places` the position of its resource.
    """

    nodes: list[int]
    layout: TreeLayout
    predicates: tuple[int, ...]
    matches: list[MatchRow]
    places: tuple[int, ...]
    size: int
    match_cost: int
    hub_cost: int
    variety_cost: int

    @property
    def branches(self) -> list[Branch]:
        links = zip(self.layout.arcs, self.predicates, strict=True)
        return [Branch(parent, predicate, outward) for (parent, _, outward), predicate in links]

    def statements(self) -> Iterator[tuple[int, int, int]]:
        node, (_, subjects, objects) = self.nodes.__getitem__, self.layout
        return zip(map(node, subjects), self.predicates, map(node, objects), strict=True)

    def focus(self) -> tuple[int, int | None]:
        """The position of what was asked for, and if that is a value, its literal."""
        for match in self.matches:
            if match.kind in _NAMING:
                continue
            place = self.nodes.index(match.resource)
            if match.kind == ATTRIBUTE:
                return place, match.value
            named = {other.resource for other in self.matches if other.kind == LITERAL}
            return self.nodes.index(match.value) if is_link(
                match.kind
            ) and match.resource in named else place, None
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
        nodes, parents, predicates, directions = zip(*trees.slots[row, :count].tolist(), strict=True)
        ends = [(nodes.index(m.resource), nodes.index(m.value) if is_link(m.kind) else None) for m in matches]
        order, links, layout, places = _rooting(parents[1:], directions[1:], tuple(ends))
        in_order, said = list(map(nodes.__getitem__, order)), tuple(map(predicates.__getitem__, links))
        match_cost = cost - UNIT * size - hubs - variety
        found.append(Tree(in_order, layout, said, matches, places, size, match_cost, hubs, variety))
    return found


@lru_cache(maxsize=4096)
def _rooting(
    parents: tuple[int, ...], directions: tuple[int, ...], ends: _Ends
) -> tuple[list[int], list[int], TreeLayout, tuple[int, ...]]:
    """For a tree as the search left it: the slots of its nodes and links in order, its layout and places."""
    neighbours: _Neighbours = {0: []}
    for slot, (parent, direction) in enumerate(zip(parents, directions, strict=True), 1):
        neighbours[parent].append((slot, slot, direction != TO_PARENT))
        neighbours[slot] = [(parent, slot, direction != TO_CHILD)]
    root, far_end = ends[0]
    # A chain reads better than a fork.
    if far_end is not None and len(neighbours[root]) > len(neighbours[far_end]):
        root = far_end
    forks = {
        slot: _latest_first(neighbours, slot, ends)
        for slot, others in neighbours.items()
        if len(others) > 1 + (slot != root)
    }
    # Here a link stands for itself by its slot, and not by its predicate.
    order, branches = _walk(root, (neighbours | forks).__getitem__)
    places = tuple(order.index(slot) for slot, _ in ends)
    return order, [branch.predicate for branch in branches], _layout(branches), places


def _walk(
    root: int, neighbours: Callable[[int], list[tuple[int, int, bool]]]
) -> tuple[list[int], list[Branch]]:
    """Depth first, and of each node's neighbours the last first."""
    nodes: list[int] = []
    branches: list[Branch] = []
    pending = [(root, -1, -1, True)]
    while pending:
        node, parent, predicate, outward = pending.pop()
        if node not in nodes:
            pending += [(other, len(nodes), link, is_outward) for other, link, is_outward in neighbours(node)]
            nodes.append(node)
            branches.append(Branch(parent, predicate, outward))
    return nodes, branches[1:]


def _layout(branches: list[Branch]) -> TreeLayout:
    arcs = tuple((parent, child, outward) for child, (parent, _, outward) in enumerate(branches, 1))
    subjects = tuple(parent if outward else child for parent, child, outward in arcs)
    return TreeLayout(arcs, subjects, tuple(child if outward else parent for parent, child, outward in arcs))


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
    if focus is not None:
        nodes, branches = _walk(
            _reading_start(neighbours, focus), lambda node: neighbours.get(node, [])[::-1]
        )
    kept = [
        (term, m)
        for term, m in dict.fromkeys(said)
        if m.resource in nodes and (not is_link(m.kind) or m.value in nodes)
    ]
    matches = [match for _, match in kept]
    size = len(nodes) + len({(match.resource, match.value) for match in matches if has_literal(match.kind)})
    places = tuple(nodes.index(match.resource) for match in matches)
    predicates = tuple(branch.predicate for branch in branches)
    tree = Tree(nodes, _layout(branches), predicates, matches, places, size, 0, 0, 0)
    return [term for term, _ in kept], tree


def _reading_start(neighbours: _Neighbours, focus: int) -> int:
    """A chain that runs towards the focus is read from its other end."""
    ends = [node for node, others in neighbours.items() if len(others) == 1 and node != focus]
    is_object = len(neighbours.get(focus, [])) == 1 and not neighbours[focus][0][2]
    return ends[0] if is_object and len(ends) == 1 else focus


def _latest_first(neighbours: _Neighbours, fork: int, ends: _Ends) -> list[tuple[int, int, bool]]:
    """A fork's neighbours by the first term beyond each, the latest first."""
    # A link's far end comes after a resource that the same term matches.
    first = {far_end: 2 * term + 1 for term, (_, far_end) in enumerate(ends) if far_end is not None}
    first.update({slot: 2 * term for term, (slot, _) in reversed(list(enumerate(ends)))})

    def earliest(node: int, parent: int) -> int:
        beyond = [earliest(other, node) for other, _, _ in neighbours[node] if other != parent]
        return min([first.get(node, 2 * len(ends)), *beyond])

    return sorted(neighbours[fork], key=lambda neighbour: -earliest(neighbour[0], fork))
