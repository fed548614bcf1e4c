"""One answer as a rooted tree, in an order that all answers of its shape share."""

from typing import NamedTuple

from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.connect import trees as t
from xreconrank.rewriter.connect.model import Trees
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.naming import Names


class Branch(NamedTuple):
    """A resource, and the link from its parent: `outward` if the parent is the subject. The root has parent -1."""

    node: int
    parent: int
    predicate: int
    outward: bool


class Tree(NamedTuple):
    """`branches` start at the first term's resource, depth first. `matches` has each term's row, `places` its branch."""

    branches: list[Branch]
    matches: list[list[int]]
    places: list[int]

    def statement(self, branch: Branch) -> tuple[int, int, int]:
        parent = self.branches[branch.parent].node
        return (
            (parent, branch.predicate, branch.node)
            if branch.outward
            else (branch.node, branch.predicate, parent)
        )

    def shape(self, names: Names) -> tuple[object, ...]:
        """What the answers of one query have in common."""
        links = tuple((*branch[1:], names.type_of(branch.node)) for branch in self.branches)
        literals = [(row[m.RESOURCE], row[m.VALUE]) for row in self.matches]
        terms = tuple(
            (
                place,
                row[m.KIND],
                row[m.PREDICATE],
                row[m.VALUE] if row[m.KIND] == m.CLASS else literals.index(literal),
            )
            for place, row, literal in zip(self.places, self.matches, literals, strict=True)
        )
        return links, terms


def rooted(trees: Trees, row: int) -> Tree:
    facts = trees.facts[row].tolist()
    slots = trees.slots[row, : facts[t.NODES]].tolist()
    matches = [trees.matches[match].tolist() for match in facts[t.MATCHES :]]
    neighbours: dict[int, list[tuple[int, int, bool]]] = {slot[t.NODE]: [] for slot in slots}
    for node, parent, link in slots[1:]:
        above, direction = slots[parent][t.NODE], link & 3
        neighbours[above].append((node, link >> 2, direction != s.TO_PARENT))
        neighbours[node].append((above, link >> 2, direction != s.TO_CHILD))
    # A link's far end comes after a resource that the same term matches.
    first_term = {row[m.VALUE]: 2 * term + 1 for term, row in enumerate(matches) if row[m.KIND] >= m.LINK_OUT}
    for term in reversed(range(len(matches))):
        first_term[matches[term][m.RESOURCE]] = 2 * term

    def earliest(node: int, parent: int) -> int:
        below = [earliest(other, node) for other, _, _ in neighbours[node] if other != parent]
        return min([first_term.get(node, 2 * len(matches)), *below])

    branches: list[Branch] = []
    root, far_end = matches[0][m.RESOURCE], matches[0][m.VALUE]
    # A chain reads better than a fork.
    if matches[0][m.KIND] >= m.LINK_OUT and len(neighbours[root]) > len(neighbours[far_end]):
        root = far_end
    pending = [Branch(root, -1, -1, True)]
    while pending:
        branch = pending.pop()
        above = branches[branch.parent].node if branches else -1
        children = [child for child in neighbours[branch.node] if child[0] != above]
        if len(children) > 1:
            children.sort(key=lambda child, node=branch.node: -earliest(child[0], node))  # type: ignore[misc]
        pending += [Branch(node, len(branches), predicate, outward) for node, predicate, outward in children]
        branches.append(branch)
    nodes = [branch.node for branch in branches]
    return Tree(branches, matches, [nodes.index(row[m.RESOURCE]) for row in matches])
