"""An approximation for any number of terms: grow a tree by the nearest term that it lacks.

One tree is grown from each match of the rarest term. The one that starts inside a cheapest tree adds at most
k - 1 paths, each costing at most that tree, so for k terms the first answer is within k times the optimum.
"""

from collections.abc import Sequence

import numpy as np

from xreconrank.rewriter.connect.exact import Effort, exact_trees, problem_of
from xreconrank.rewriter.connect.model import (
    BOTH_WAYS,
    FACTS,
    SLOT,
    TO_CHILD,
    TO_PARENT,
    Slot,
    TreeFacts,
    Trees,
    direction_of,
)
from xreconrank.rewriter.match.costs import UNIT, Costs
from xreconrank.rewriter.match.matches import (
    LOCAL_NAME,
    MATCH,
    NO_PREDICATE,
    MatchRow,
    first_of_each,
    has_literal,
    identities,
    is_link,
    listed,
    match_rows,
)
from xreconrank.rewriter.match.packing import Records, concatenated, pack
from xreconrank.rewriter.scope import Scope, among
from xreconrank.store.index.arrays import Ints

_MOST_STARTS = 24
# What setting up one search is charged, in steps.
_STEPS_A_SEARCH = 2000
_REVERSED = {TO_PARENT: TO_CHILD, TO_CHILD: TO_PARENT, BOTH_WAYS: BOTH_WAYS}


class _Growing:
    """One tree: its slots, and each joined term's match."""

    def __init__(self) -> None:
        self.slots: list[Slot] = []
        self.position: dict[int, int] = {}
        self.chosen: dict[int, MatchRow] = {}
        self.hub_cost = 0

    @property
    def literals(self) -> set[int]:
        return {
            pack(match.resource, match.value) for match in self.chosen.values() if has_literal(match.kind)
        }

    @property
    def size(self) -> int:
        return len(self.slots) + len(self.literals)

    @property
    def cost(self) -> int:
        return UNIT * self.size + self.hub_cost + sum(match.cost for match in self.chosen.values())

    def add_path(self, slots: list[Slot], start: int) -> None:
        """Hang the resources of a path from the node `start`, which the tree holds."""
        reached = [[slot.node for slot in slots].index(start)]
        for here in reached:
            for child, (_, parent, predicate, direction) in enumerate(slots[1:], 1):
                if here in (child, parent) and (there := child + parent - here) not in reached:
                    reached.append(there)
                    turned = _REVERSED[direction] if there == parent else direction
                    self.add(slots[there].node, slots[here].node, predicate, turned)

    def add(self, node: int, parent: int, predicate: int, direction: int) -> None:
        if node not in self.position:
            self.slots.append(Slot(node, self.position.get(parent, 0), predicate, direction))
            self.position[node] = len(self.slots) - 1

    def choose(self, term: int, match: MatchRow) -> None:
        self.chosen[term] = match
        self.add(match.resource, -1, 0, TO_PARENT)
        if is_link(match.kind):
            self.add(match.value, match.resource, match.predicate, direction_of(match.kind))


def greedy_trees(scope: Scope, rows: Sequence[Records], costs: Costs, effort: Effort) -> Trees:
    """Trees over as many of the terms as this method can join within `max_size`."""
    grown: list[_Growing] = []
    truncated = False
    left_out = set(range(len(rows)))
    # If a start cannot reach most terms, those terms may still be connected to each other.
    while len(left_out) > max((len(tree.chosen) for tree in grown), default=0):
        first = min(left_out, key=lambda term: (len(rows[term]), term))
        truncated |= len(rows[first]) > _MOST_STARTS
        attempts = []
        for match in listed(rows[first][:_MOST_STARTS]):
            tree, cut = _grow(scope, rows, costs, effort, first, match)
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
    scope: Scope, rows: Sequence[Records], costs: Costs, effort: Effort, first: int, start: MatchRow
) -> tuple[_Growing, bool]:
    """The tree that grows from one match of the term `first`, and whether a search for it was truncated."""
    tree, truncated = _Growing(), False
    tree.choose(first, start)
    while lacking := [term for term in range(len(rows)) if term not in tree.chosen]:
        nodes = np.array(sorted(tree.position))
        wanted = concatenated([rows[term] for term in lacking])
        terms = np.repeat(lacking, [len(rows[term]) for term in lacking])
        targets, positions = _as_one_term(tree, nodes, wanted)
        if not len(targets):
            break
        here = match_rows(nodes, NO_PREDICATE, 0, 0, LOCAL_NAME, 0, 0)
        effort.steps -= _STEPS_A_SEARCH + len(targets)
        room = scope.options.max_size - tree.size + 1
        paths = exact_trees(problem_of(scope, [here, targets], costs, max_size=room), effort, wanted=1)
        truncated |= paths.truncated
        if not len(paths.costs):
            break
        best = _first_path(scope, paths)
        origin, target = paths.chosen[best]
        position = positions[target - len(nodes)]
        tree.add_path(paths.slots_of(best), int(nodes[origin]))
        tree.choose(int(terms[position]), MatchRow._make(wanted.item(position)))
        tree.hub_cost += paths.facts_of(best).hub_cost
    return tree, truncated


def _as_one_term(tree: _Growing, nodes: Ints, wanted: Records) -> tuple[Records, Ints]:
    """The matches that the tree may take next, closest first, and their positions in `wanted`."""
    resource, value, kind = wanted["resource"], wanted["value"], wanted["kind"]
    # A literal that the tree holds already is free, as a local name is.
    is_held = among(pack(resource, value), np.array(sorted(tree.literals), np.int64)) & has_literal(kind)
    kind = np.where(is_held, LOCAL_NAME, kind)
    # A link whose ends are both in the tree would close a cycle.
    usable = np.flatnonzero(~(is_link(kind) & among(value, nodes)))
    usable = usable[wanted["cost"][usable].argsort(kind="stable")]
    usable = usable[first_of_each(identities(resource, kind, value)[usable])]
    targets = wanted.take(usable)
    targets["kind"] = kind[usable]
    return targets, usable


def _first_path(scope: Scope, paths: Trees) -> int:
    """The cheapest path's row. Ties go by names, so that the order of loading does not matter."""
    name = scope.index.nodes.__getitem__

    def key(row: int) -> tuple[object, ...]:
        slots, (origin, target) = paths.slots_of(row), paths.chosen[row].tolist()
        nodes, predicates = (slot.node for slot in slots), (slot.predicate for slot in slots[1:])
        return (
            target,
            sorted(map(name, nodes)),
            sorted(map(name, predicates)),
            paths.facts_of(row),
            origin,
            slots,
        )

    return min(np.flatnonzero(paths.costs == paths.costs[0]).tolist(), key=key)


def _as_arrays(trees: Sequence[_Growing], terms: tuple[int, ...], truncated: bool) -> Trees:
    distinct: dict[object, _Growing] = {}
    for tree in trees:
        links = frozenset(
            (frozenset((slot.node, tree.slots[slot.parent].node)), slot.predicate) for slot in tree.slots[1:]
        )
        distinct.setdefault(links or tree.slots[0].node, tree)
    facts = np.zeros(len(distinct), FACTS)
    slots = np.zeros((len(distinct), max(len(tree.slots) for tree in trees)), SLOT)
    for row, tree in enumerate(distinct.values()):
        facts[row] = TreeFacts(tree.cost, tree.hub_cost, 0, tree.size, len(tree.slots), shape=0)
        slots[row, : len(tree.slots)] = tree.slots
    matches = np.array([tree.chosen[term] for tree in distinct.values() for term in terms], MATCH)
    chosen = np.arange(len(matches), dtype=np.int32).reshape(-1, len(terms))
    return Trees(terms, matches, facts, slots, chosen, truncated)
