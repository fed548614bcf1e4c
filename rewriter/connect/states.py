"""Growing partial trees outwards from all matches at once, cheapest first.

A *state* stands for the trees rooted at one node that hold one set of terms, and knows their least cost and
size, the root itself not counted. Its *ways* say how such a tree can begin: with a source (a match at the
node), or with a link to another state. States at one node with disjoint terms merge. This is the dynamic
program of Ding et al. (ICDE 2007), which for two terms is a breadth-first search from both sides.

Every tree has a centroid, a node whose branches each cost at most half of the whole. So all trees up to a
cost are in reach once the states up to half of it have grown.
"""

from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.scope import is_followed
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import count_rows, holds, inner, rows_of
from xreconrank.store.index.table import TableArrays

# The columns of a state. TAG tells combinations of matches apart where that is asked for, else it is 0.
NODE, TERMS, TAG, COST, SIZE, SIBLING, FIRST_WAY, PHASE = range(8)
WAITING, GROWN, IMPROVED = range(3)
# The columns of a way. ORIGIN is a state, or the complement of a source.
ORIGIN, LINK, WEIGHT, NEXT_WAY = range(4)
# A LINK is 4 * predicate + direction.
TO_PARENT, TO_CHILD, BOTH_WAYS = range(3)
# The columns of a source. SHARE is its cost as the search counts it; the matches of its terms follow.
AT, HOLDS, PRICE, SHARE, LITERALS, COMBINATION, OTHER_END, OWN_LINK, FLAVOUR, MATCHES = range(10)
# The cells of the tally: first what is given, then what is counted, then one a term, then one a set of terms.
ALL_TERMS, MAX_SIZE, TAGGED, PAPER, HUB_COST, VARIETY_COST, BUDGET = range(7)
STATES, WAYS, ENTRIES, ROOTS, QUEUED, STEPS, LEVEL, CUT, CLOSED = range(7, 16)
UNGROWN, SMALLEST, TALLY_CELLS = 16, 24, 56
# From 512 links on, a hub costs about what it would take to reach as many resources without it.
_FEWEST_HUB_LINKS, _GENTLE_DOUBLINGS, _STEEPER = 32, 4, 3

# The newest state of each node, states, ways, queue entries, the queue's buckets, roots, and the tally.
# Row 0 of each is unused, so that 0 ends a list.
Work = tuple[Ints, Ints, Ints, Ints, Ints, Ints, Ints]
# The links, the graphs to use (all if empty), the predicates to leave out, and the sorted named nodes.
Graph = tuple[TableArrays, Ints, Ints, Ints]


@inner
def weight_of(graph: Graph, node: int, hub_cost: int) -> int:
    """What a node adds to a tree's cost. A hub adds more, unless the request names it."""
    links = count_rows(graph[0], node) // _FEWEST_HUB_LINKS if hub_cost else 0
    if links == 0 or holds(graph[3], node):
        return UNIT
    doublings = 0
    while links >> doublings:
        doublings += 1
    return UNIT + hub_cost * (doublings + _STEEPER * max(doublings - _GENTLE_DOUBLINGS, 0))


@inner
def find(heads: Ints, states: Ints, node: int, terms: int, tag: int) -> int:
    state: int = heads[node]
    while state and (states[state, TERMS] != terms or states[state, TAG] != tag):
        state = states[state, SIBLING]
    return state


@inner
def offer(
    work: Work, node: int, terms: int, tag: int, cost: int, size: int, origin: int, link: int, weight: int
) -> None:
    """Record one way to a state, and merge what that improves. An origin of 0 adds no way."""
    heads, states, ways, entries, buckets, roots, tally = work
    own = terms, tag, cost, size
    partner, is_merge = heads[node], False
    while True:
        whole = terms == tally[ALL_TERMS]
        # A tagged root is never looked up again, and there are many, so it stays out of the node's list.
        listed = not (whole and tally[TAGGED])
        state = find(heads, states, node, terms, tag) if listed else 0
        improved = state == 0 or cost < states[state, COST] or size < states[state, SIZE]
        if state == 0:
            state = tally[STATES] = tally[STATES] + 1
            states[state, NODE], states[state, TERMS], states[state, TAG] = node, terms, tag
            states[state, COST], states[state, SIZE] = cost, size
            states[state, SIBLING], states[state, FIRST_WAY], states[state, PHASE] = heads[node], 0, WAITING
            if listed:
                heads[node] = state
            if whole:
                roots[tally[ROOTS]] = state
                tally[ROOTS] += 1
            elif terms & (terms - 1) == 0:
                tally[UNGROWN + term_of(terms)] += 1
        # Tagged states are after the smallest trees alone.
        if origin and not is_merge and (cost <= states[state, COST] or not tally[TAGGED]):
            way = tally[WAYS] = tally[WAYS] + 1
            ways[way, ORIGIN], ways[way, LINK], ways[way, WEIGHT] = origin, link, weight
            ways[way, NEXT_WAY], states[state, FIRST_WAY] = states[state, FIRST_WAY], way
        if improved:
            cost, size = min(cost, states[state, COST]), min(size, states[state, SIZE])
            states[state, COST], states[state, SIZE] = cost, size
            tally[SMALLEST + terms] = min(tally[SMALLEST + terms], size + 1)
            if states[state, PHASE] == GROWN:
                states[state, PHASE] = IMPROVED
            if not whole:
                _enqueue(entries, buckets, tally, state, max(cost + UNIT, tally[LEVEL]))
        if not is_merge:
            if not improved:
                return
            own, is_merge = (terms, tag, cost, size), True
        # The node's states are closed under merging, so one pass over them keeps them so.
        while partner and (
            states[partner, TERMS] & own[0] or states[partner, SIZE] + own[3] >= tally[MAX_SIZE]
        ):
            partner = states[partner, SIBLING]
        if partner == 0:
            return
        terms, tag = own[0] | states[partner, TERMS], own[1] + states[partner, TAG]
        cost, size = own[2] + states[partner, COST], own[3] + states[partner, SIZE]
        partner = states[partner, SIBLING]
        tally[STEPS] += 1


@inner
def grow(work: Work, graph: Graph, level: int) -> None:
    """Follow the links of each state that, with its node, costs `level`."""
    heads, states, _, entries, buckets, _, tally = work
    table, graphs, unlinked, _ = graph
    narrowed = len(graphs) > 0 or len(unlinked) > 0
    tally[LEVEL] = level
    while buckets[level]:
        state = entries[buckets[level], 0]
        buckets[level] = entries[buckets[level], 1]
        tally[QUEUED] -= 1
        node, terms, size = states[state, NODE], states[state, TERMS], states[state, SIZE] + 1
        if states[state, PHASE] == GROWN or size >= tally[MAX_SIZE]:
            continue
        if tally[CLOSED] and not find_term(heads, states, node, tally[CLOSED]):
            continue
        weight = weight_of(graph, node, tally[HUB_COST])
        cost = states[state, COST] + weight
        if cost > level:
            _enqueue(entries, buckets, tally, state, cost)
            continue
        rows = rows_of(table, node)
        if tally[STEPS] + len(rows) > tally[BUDGET]:
            tally[CUT] = 1
            continue
        origin = state if states[state, PHASE] == WAITING else 0
        states[state, PHASE] = GROWN
        row = 0
        while row < len(rows):
            neighbour, code = rows[row, 0], rows[row, 1]
            row += 1
            tally[STEPS] += 1
            if neighbour == node or (narrowed and not is_followed(code, rows[row - 1, 2], graphs, unlinked)):
                continue
            # One link may be in several graphs; and for relevance, one that runs both ways is one link.
            direction = code & 1
            while row < len(rows) and rows[row, 0] == neighbour and rows[row, 1] >> 1 == code >> 1:
                if rows[row, 1] != code and tally[PAPER]:
                    break
                if rows[row, 1] != code and is_followed(code, rows[row, 2], graphs, unlinked):
                    direction = BOTH_WAYS
                row += 1
            link = 4 * (code >> 1) + direction
            # Each mix of integer types would be compiled anew, so all are widened to 64 bits.
            offer(work, neighbour + 0, terms + 0, states[state, TAG] + 0, cost, size, origin, link, weight)
            if tally[STEPS] > tally[BUDGET]:
                tally[CUT] = 1
                break
        if origin and terms & (terms - 1) == 0 and not tally[CUT]:
            tally[UNGROWN + term_of(terms)] -= 1
            # This term has reached all that it can, so the rest of the graph holds no answer.
            if tally[UNGROWN + term_of(terms)] == 0 and not tally[CLOSED]:
                tally[CLOSED] = terms


@inner
def find_term(heads: Ints, states: Ints, node: int, terms: int) -> bool:
    state = heads[node]
    while state and not states[state, TERMS] & terms:
        state = states[state, SIBLING]
    return bool(state)


@inner
def term_of(terms: int) -> int:
    """The lowest term in a set."""
    term = 0
    while not terms >> term & 1:
        term += 1
    return term


@inner
def _enqueue(entries: Ints, buckets: Ints, tally: Ints, state: int, level: int) -> None:
    if level >= len(buckets):
        return
    entry = tally[ENTRIES] + 1
    if entry == len(entries):
        tally[CUT] = 1
        return
    entries[entry, 0], entries[entry, 1] = state, buckets[level]
    buckets[level] = tally[ENTRIES] = entry
    tally[QUEUED] += 1
