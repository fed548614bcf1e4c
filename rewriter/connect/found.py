"""The trees found so far, and adding one."""

from typing import NamedTuple

from xreconrank.rewriter.connect.model import TO_CHILD
from xreconrank.rewriter.connect.states import lowest_term
from xreconrank.rewriter.connect.weights import WeightedGraph, variety_cost
from xreconrank.rewriter.connect.workspace import Rules
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.match.hashing import mix, set_default, size_of
from xreconrank.rewriter.match.packing import Record, Records, pack
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import borrowing

NEVER = 1 << 30


class Found(NamedTuple):
    """The arrays of `Trees`. A tree is drafted in their last row, with sources in the place of matches."""

    facts: Records
    slots: Records
    chosen: Ints
    rows: Records  # a table of each tree's row, by its hash
    least_costs: Records  # a table by combination of matches, under `smallest_only`


@borrowing
def keep(found: Found, sources: Records, graph: WeightedGraph, rules: Rules, bound: int) -> int:
    """Add the draft unless it is known or invalid. If it turns out to exceed `bound`, return its cost."""
    draft, slots, chosen = found.facts[-1], found.slots[-1], found.chosen[-1]
    combination = shape = shift = 0
    draft.hub_cost = draft.cost - UNIT * draft.node_count
    for term in range(len(chosen)):
        source = sources[chosen[term]]
        if lowest_term(source.terms) != term:
            continue
        combination += source.combination
        shape += mix(source.shape * 32 + source.terms)
        shift += source.cost - source.reduced_cost
        draft.hub_cost -= source.reduced_cost
        if source.other_end >= 0 and not _add_named_link(draft, slots, source, rules.max_size):
            return NEVER
    key, links_shape, predicate_count = _hash_links(slots, draft.node_count, rules.directed)
    draft.shape, draft.variety_cost = shape + links_shape, variety_cost(graph, predicate_count)
    cost: int = draft.cost + draft.variety_cost
    if cost > bound:
        return cost
    if rules.smallest_only:
        if set_default(found.least_costs, combination, cost) < cost:
            return NEVER
        key += mix(~combination)
    draft.cost = cost + shift
    count = size_of(found.rows)
    row = set_default(found.rows, key, count)
    if row == count or _is_closer(found, sources, row):
        found.facts[row] = draft
        for term in range(len(chosen)):
            found.chosen[row, term] = sources[chosen[term]].matches[term]
        for slot in range(draft.node_count):
            found.slots[row, slot] = slots[slot]
    return NEVER


@borrowing
def _add_named_link(draft: Record, slots: Records, source: Record, max_size: int) -> bool:
    """Make sure that the draft has the link that a term names, adding it as a leaf if needed.

    Return False if that is impossible.
    """
    here, there = (
        slot_of(slots, draft.node_count, source.node),
        slot_of(slots, draft.node_count, source.other_end),
    )
    if there >= 0:
        child = slots[max(here, there)]
        return bool(child.parent == min(here, there) and child.predicate == source.predicate)
    if draft.size == max_size:
        return False
    leaf = slots[draft.node_count]
    leaf.node, leaf.parent, leaf.predicate, leaf.direction = (
        source.other_end,
        here,
        source.predicate,
        source.direction,
    )
    draft.cost, draft.size, draft.node_count = draft.cost + UNIT, draft.size + 1, draft.node_count + 1
    return True


@borrowing
def _hash_links(slots: Records, count: int, directed: bool) -> tuple[int, int, int]:
    """Hashes of the links and of their predicates, whichever the root is, and the number of predicates."""
    key, shape, predicate_count = mix(slots[0].node) if count == 1 else 0, 0, 0
    for position in range(1, count):
        slot = slots[position]
        first, second = slot.node, slots[slot.parent].node
        if slot.direction == TO_CHILD if directed else first > second:
            first, second = second, first
        key += mix(mix(pack(first, second)) + slot.predicate)
        shape += mix(slot.predicate)
        is_new = True
        for earlier in range(1, position):
            is_new &= slots[earlier].predicate != slot.predicate
        predicate_count += is_new
    return key, shape, predicate_count


@borrowing
def _is_closer(found: Found, sources: Records, row: int) -> bool:
    """The same tree may match the terms in several ways. The closest stays, then the first in order."""
    difference = found.facts[-1].cost - found.facts[row].cost
    for term in range(found.chosen.shape[1]):
        difference = difference or sources[found.chosen[-1, term]].matches[term] - found.chosen[row, term]
    return bool(difference < 0)


@borrowing
def slot_of(slots: Records, count: int, node: int) -> int:
    for slot in range(count):
        if slots[slot].node == node:
            return slot
    return -1
