"""An approximation for any number of terms: grow a tree by the nearest term that it lacks.

One tree is grown from each match of the rarest term. The one that starts inside a cheapest tree adds at most
k - 1 paths, none dearer than that tree, so for k terms the first answer costs at most k times the least.
"""

from collections.abc import Sequence

import numpy as np

from xreconrank.rewriter.connect import found as t
from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.connect.exact import Effort, exact_trees
from xreconrank.rewriter.connect.model import Trees
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.scope import Scope, among
from xreconrank.store.index.arrays import Ints

_MOST_STARTS = 24
# What setting up one search is charged, in steps.
_STEPS_A_SEARCH = 2000


class _Growing:
    """One tree: its slots, and the row of each joined term's match."""

    def __init__(self) -> None:
        self.slots: list[list[int]] = []
        self.position: dict[int, int] = {}
        self.chosen: dict[int, list[int]] = {}
        self.hubs = 0

    @property
    def literals(self) -> set[tuple[int, int]]:
        return {(row[m.RESOURCE], row[m.VALUE]) for row in self.chosen.values() if row[m.KIND] <= m.ATTRIBUTE}

    @property
    def size(self) -> int:
        return len(self.slots) + len(self.literals)

    @property
    def cost(self) -> int:
        return UNIT * self.size + self.hubs + sum(row[m.COST] for row in self.chosen.values())

    def add_path(self, slots: list[list[int]], start: int) -> None:
        """Hang the resources of a path from the one at its slot `start`, which the tree holds."""
        reached = [start]
        for here in reached:
            for slot, (_, parent, link) in enumerate(slots[1:], 1):
                if here in (slot, parent) and (there := slot + parent - here) not in reached:
                    reached.append(there)
                    turned = there == parent and link & 3 != s.BOTH_WAYS
                    self.add(slots[there][t.NODE], slots[here][t.NODE], link ^ turned)

    def add(self, node: int, parent: int, link: int) -> None:
        if node not in self.position:
            self.slots.append([node, self.position.get(parent, 0), link])
            self.position[node] = len(self.slots) - 1

    def choose(self, term: int, row: list[int]) -> None:
        self.chosen[term] = row
        if row[m.KIND] >= m.LINK_OUT:
            self.add(row[m.VALUE], row[m.RESOURCE], 4 * row[m.PREDICATE] + (row[m.KIND] == m.LINK_OUT))


def greedy_trees(scope: Scope, rows: Sequence[Ints], effort: Effort) -> Trees:
    """Trees over as many of the terms as this method can join within `max_size`."""
    grown: list[_Growing] = []
    truncated = False
    left_out = set(range(len(rows)))
    # A start that cannot reach most terms says nothing of whether those reach each other.
    while len(left_out) > max((len(tree.chosen) for tree in grown), default=0):
        first = min(left_out, key=lambda term: (len(rows[term]), term))
        truncated |= len(rows[first]) > _MOST_STARTS
        attempts = []
        for row in rows[first][:_MOST_STARTS].tolist():
            tree, cut = _grow(scope, rows, effort, first, row)
            attempts.append(tree)
            truncated |= cut
        grown += attempts
        left_out -= max(attempts, key=lambda tree: len(tree.chosen)).chosen.keys()
    best = min(grown, key=lambda tree: (-len(tree.chosen), tree.cost))
    trees = sorted(
        (tree for tree in grown if tree.chosen.keys() == best.chosen.keys()), key=lambda tree: tree.cost
    )
    return _as_arrays(trees, tuple(sorted(best.chosen)), truncated)


def _grow(
    scope: Scope, rows: Sequence[Ints], effort: Effort, first: int, start: list[int]
) -> tuple[_Growing, bool]:
    tree = _Growing()
    tree.add(start[m.RESOURCE], -1, 0)
    tree.choose(first, start)
    cut = False
    while lacking := [term for term in range(len(rows)) if term not in tree.chosen]:
        nodes = np.array(sorted(tree.position))
        wanted = np.concatenate([rows[term] for term in lacking])
        terms = np.repeat(lacking, [len(rows[term]) for term in lacking])
        # A literal that the tree holds already is free.
        held = np.array(sorted(resource << 32 | value for resource, value in tree.literals), np.int64)
        free = among(wanted[:, m.RESOURCE] << 32 | wanted[:, m.VALUE], held) & (
            wanted[:, m.KIND] <= m.ATTRIBUTE
        )
        offered = wanted.copy()
        offered[free, m.KIND] = m.LOCAL_NAME
        # A link whose ends are both in the tree would close a cycle.
        usable = np.flatnonzero((wanted[:, m.KIND] < m.LINK_OUT) | ~among(wanted[:, m.VALUE], nodes))
        usable = usable[offered[usable, m.COST].argsort(kind="stable")]
        # As one term, they may hold each literal once.
        keys = offered[usable, m.RESOURCE] << 32 | offered[usable, m.VALUE]
        usable = usable[
            np.sort(np.unique(8 * keys + np.maximum(offered[usable, m.KIND], 1), return_index=True)[1])
        ]
        if not len(usable):
            break
        here = m.match_rows(nodes, m.NO_PREDICATE, 0, 0, m.LOCAL_NAME, 0, 0)
        effort.steps -= _STEPS_A_SEARCH + len(usable)
        room = scope.options.max_size - tree.size + 1
        paths = exact_trees(scope, [here, offered[usable]], effort, wanted=1, max_size=room)
        cut |= paths.truncated
        if not len(paths.facts):
            break
        facts, slots = min(_listed(scope, paths))[1:]
        start_node, match = int(nodes[facts[t.MATCHES]]), usable[facts[t.MATCHES + 1] - len(nodes)]
        tree.add_path(slots, [slot[t.NODE] for slot in slots].index(start_node))
        tree.choose(int(terms[match]), wanted[match].tolist())
        tree.hubs += facts[t.HUBS]
    return tree, cut


def _listed(scope: Scope, paths: Trees) -> list[tuple[object, list[int], list[list[int]]]]:
    """Each path with a key that does not depend on the order of loading."""
    name = scope.index.nodes.__getitem__
    listed: list[tuple[object, list[int], list[list[int]]]] = []
    for facts, slots in zip(paths.facts.tolist(), paths.slots, strict=True):
        path = slots[: facts[t.NODES]].tolist()
        nodes, predicates = (
            sorted(name(slot[t.NODE]) for slot in path),
            sorted(name(p >> 2) for *_, p in path[1:]),
        )
        listed.append(((facts[t.COST], facts[t.MATCHES + 1], nodes, predicates), facts, path))
    return listed


def _as_arrays(trees: Sequence[_Growing], terms: tuple[int, ...], truncated: bool) -> Trees:
    distinct: dict[object, _Growing] = {}
    for tree in trees:
        links = frozenset(
            (frozenset((node, tree.slots[parent][0])), link >> 2) for node, parent, link in tree.slots[1:]
        )
        distinct.setdefault(links or tree.slots[0][t.NODE], tree)
    facts = np.zeros((len(distinct), t.MATCHES + len(terms)), np.int32)
    slots = np.zeros((len(distinct), max(len(tree.slots) for tree in trees), 3), np.int32)
    matches: list[list[int]] = []
    for row, tree in enumerate(distinct.values()):
        facts[row, : t.SHAPE] = tree.cost, tree.hubs, 0, tree.size, len(tree.slots)
        facts[row, t.MATCHES :] = range(len(matches), len(matches) + len(terms))
        slots[row, : len(tree.slots)] = tree.slots
        matches += [tree.chosen[term] for term in terms]
    return Trees(terms, np.array(matches, np.int64), facts, slots, truncated)
