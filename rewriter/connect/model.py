"""Trees as arrays: what the search hands to the later stages. docs/tree-search.md explains the search."""

from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.match.matches import LINK_OUT
from xreconrank.rewriter.match.packing import Integers, Records, also_compiled, record_type
from xreconrank.store.index.arrays import Ints

MOST_EXACT_TERMS = 5
FEWEST_SHAPES = 3
# Which way a link runs between a resource and its parent.
TO_PARENT, TO_CHILD, BOTH_WAYS = range(3)


class TreeFacts(NamedTuple):
    cost: int
    hub_cost: int  # the part of `cost` that links add, and resources beyond a UNIT each
    variety_cost: int
    size: int  # resources and matched literals
    node_count: int
    shape: int  # a hash of the predicates, and of the kinds of match


class Slot(NamedTuple):
    """A resource of a tree. Each but the first has a link to the one in an earlier slot, its `parent`."""

    node: int
    parent: int
    predicate: int
    direction: int


FACTS, SLOT = record_type(np.int32, TreeFacts._fields), record_type(np.int32, Slot._fields)


class Trees(NamedTuple):
    """Trees by rising cost. Each has a row in `facts`, `slots` and `chosen`."""

    terms: tuple[int, ...]  # the positions of the terms that they join
    matches: Records  # those terms' matches, end to end
    facts: Records
    slots: Records
    chosen: Ints  # for each term, the position of its match in `matches`
    truncated: bool

    @property
    def costs(self) -> Ints:
        return self.facts["cost"]

    @property
    def shapes(self) -> Ints:
        return self.facts["shape"]

    def facts_of(self, row: int) -> TreeFacts:
        return TreeFacts._make(self.facts.item(row))

    def slots_of(self, row: int) -> list[Slot]:
        return list(map(Slot._make, self.slots[row, : self.facts["node_count"].item(row)].tolist()))

    def by_cost(self, count: int) -> "Trees":
        """The first `count` rows, sorted."""
        order = self.costs[:count].argsort(kind="stable")
        facts, slots, chosen = (rows.take(order, axis=0) for rows in (self.facts, self.slots, self.chosen))
        return Trees(self.terms, self.matches, facts, slots, chosen, self.truncated)


@also_compiled
def direction_of(kind: Integers) -> Integers:
    """The direction of a matched link, with its other end as the child."""
    return TO_CHILD * (kind == LINK_OUT)


@also_compiled
def shape_of(predicate: Integers, kind: Integers) -> Integers:
    """What a match adds to a tree's shape."""
    return 8 * predicate + kind
