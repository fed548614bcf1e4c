"""The trees found so far: their layout as arrays, and adding one."""

from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import inner

# The columns of a tree's facts; the match of each term follows. HUBS and VARIETY are parts of its COST.
# SHAPE is a hash of its predicates.
COST, HUBS, VARIETY, SIZE, NODES, SHAPE, MATCHES = range(7)
# The columns of a tree's slots, one a resource. Each but the first has a link to an earlier one.
NODE, PARENT, LINK = range(3)
NEVER = 1 << 30
# The search cannot foresee this cost, so more of it would mean reading many trees too early.
_MOST_VARIETY = 2

# Facts, slots, each tree's row by its hash, and the least cost of each combination of matches.
# A tree is built in the last row of the arrays, with sources in the place of matches.
Found = tuple[Ints, Ints, dict[int, int], dict[int, int]]


@inner
def keep(tally: Ints, sources: Ints, found: Found, cost: int, size: int, count: int, bound: int) -> int:
    """Add the built tree unless it is known. If it turns out to cost more than `bound`, return that cost."""
    facts, slots, rows, least_costs = found
    tree, chosen = slots[-1], facts[-1, MATCHES:]
    combination = shape = shift = 0
    hubs = cost - UNIT * count
    for term in range(len(chosen)):
        source = sources[chosen[term]]
        if s.term_of(source[s.HOLDS]) != term:
            continue
        combination += source[s.COMBINATION]
        shape += _mix(source[s.FLAVOUR] * 32 + source[s.HOLDS])
        shift += source[s.PRICE] - source[s.SHARE]
        hubs -= source[s.SHARE]
        if source[s.OTHER_END] < 0:
            continue
        # A term that names a link needs that link: it is in the tree already, or it hangs from it.
        here, there = slot_of(tree, count, source[s.AT]), slot_of(tree, count, source[s.OTHER_END])
        if there >= 0:
            child = max(here, there)
            if tree[child, PARENT] != min(here, there) or tree[child, LINK] >> 2 != source[s.OWN_LINK] >> 2:
                return NEVER
        elif size == tally[s.MAX_SIZE]:
            return NEVER
        else:
            put(tree, count, source[s.OTHER_END], here, source[s.OWN_LINK])
            cost, size, count = cost + UNIT, size + 1, count + 1
    key, variety = _mix(tree[0, NODE]) if count == 1 else 0, 0
    for slot in range(1, count):
        a, b = tree[slot, NODE], tree[tree[slot, PARENT], NODE]
        predicate = tree[slot, LINK] >> 2
        if tree[slot, LINK] & 3 == s.TO_CHILD if tally[s.PAPER] else a > b:
            a, b = b, a
        key += _mix(_mix(a << 32 | b) + predicate)
        shape += _mix(predicate)
        is_new = slot > 1
        for earlier in range(1, slot):
            is_new = is_new and tree[earlier, LINK] >> 2 != predicate
        variety += is_new
    variety = min(max(variety - 1, 0), _MOST_VARIETY) * tally[s.VARIETY_COST]
    if cost + variety > bound:
        return int(cost + variety)
    if tally[s.PAPER]:
        if least_costs.setdefault(combination, cost) < cost:
            return NEVER
        key += _mix(~combination)
    cost += variety + shift
    known = len(rows)
    row = rows.setdefault(key, known)
    if row < known and not _is_closer(sources, chosen, cost, facts[row]):
        return NEVER
    for column, fact in enumerate((cost, hubs, variety, size, count, shape)):
        facts[row, column] = fact
    for term in range(len(chosen)):
        facts[row, MATCHES + term] = sources[chosen[term], s.MATCHES + term]
    for slot in range(count):
        for column in range(3):
            slots[row, slot, column] = tree[slot, column]
    return NEVER


@inner
def _is_closer(sources: Ints, chosen: Ints, cost: int, known: Ints) -> bool:
    """The same tree may match the terms in several ways. The closest stays, then the first in order."""
    for term in range(len(chosen) if cost == known[COST] else 0):
        if sources[chosen[term], s.MATCHES + term] != known[MATCHES + term]:
            return bool(sources[chosen[term], s.MATCHES + term] < known[MATCHES + term])
    return bool(cost < known[COST])


@inner
def put(rows: Ints, row: int, first: int, second: int, third: int) -> None:
    rows[row, 0], rows[row, 1], rows[row, 2] = first, second, third


@inner
def slot_of(tree: Ints, count: int, node: int) -> int:
    for slot in range(count):
        if tree[slot, NODE] == node:
            return slot
    return -1


@inner
def _mix(value: int) -> int:
    """A 64-bit hash. The products wrap around."""
    value = (value + 1) * 0x2545F4914F6CDD1D
    value = (value ^ (value >> 29) & 0x7FFFFFFFF) * 0x5851F42D4C957F2D
    return value ^ (value >> 32) & 0xFFFFFFFF
