"""Reading whole trees out of the grown states, cheapest first."""

import numpy as np

from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.connect.states import Graph, Work, find, grow, offer, weight_of
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import compiled

# The columns of a tree's facts; the match of each term follows. SHAPE is a hash of its predicates.
COST, SIZE, NODES, SHAPE, MATCHES = range(5)
# The columns of a tree's slots, one a resource. Each but the first has a link to an earlier one.
NODE, PARENT, LINK = range(3)
# A larger tie is cut, since ranking it costs its square.
MOST_TIED = 1000
FEWEST_SHAPES = 3
_STEPS_FOR_SHAPES = 10_000
_NEVER = 1 << 30
# The columns of a frame, one choice in the depth-first search, and of a goal, a state still to be chosen for.
_GOAL, _BRANCH, _WAY, _BOUND, _SIZE, _SLOTS = range(6)
_STATE, _SLOT, _BELOW = range(3)

# Facts, slots, and each tree's row by its hash.
Found = tuple[Ints, Ints, dict[int, int]]


@compiled
def cheapest_trees(
    work: Work, graph: Graph, sources: Ints, facts: Ints, slots: Ints, goals: tuple[int, int, int, int]
) -> tuple[int, bool]:
    """Fill `facts` and `slots` with trees by rising cost; return their number, and whether some are missing.

    `goals` are the trees wanted, the shapes wanted, the ceiling on cost, and the combinations of matches.
    A tie is always finished, so that the trees found do not depend on how many are wanted.
    """
    heads, states, _, _, _, roots, tally = work
    wanted, wanted_shapes, ceiling, combinations = goals
    for source in range(len(sources)):
        row = sources[source]
        tag = row[s.COMBINATION] if tally[s.TAGGED] else 0
        offer(work, row[s.AT], row[s.HOLDS], tag, row[s.SHARE], row[s.LITERALS], ~source, 0, 0)
    found = facts, slots, {_NEVER: 0}
    found[2].clear()
    first_cost, shapes = found[2].copy(), found[2].copy()
    scratch = (
        np.empty((tally[s.MAX_SIZE] + 12, 6), np.int64),
        np.empty((2 * tally[s.MAX_SIZE] + 24, 3), np.int64),
    )
    count, next_bound, last_step = 0, 0, tally[s.BUDGET] + tally[s.BUDGET] // 4
    truncated = enough = False
    for bound in range(ceiling + 1):
        steps = tally[s.STEPS]
        if bound % 2 == 0:
            grow(work, graph, bound // 2)
        if enough and tally[s.CUT]:
            break
        if bound < next_bound and steps == tally[s.STEPS]:
            continue
        next_bound = _NEVER
        tally[s.STEPS] += tally[s.ROOTS] // 16
        for root in roots[: tally[s.ROOTS]]:
            least = states[root, s.COST] + UNIT
            if tally[s.TAGGED] and first_cost.get(np.int64(states[root, s.TAG]), _NEVER) < bound:
                continue
            if least <= bound and states[root, s.SIZE] < tally[s.MAX_SIZE]:
                least = _read(work, graph, sources, found, first_cost, scratch, root, bound, count, last_step)
            if bound < least < next_bound:
                next_bound = least
            if len(found[2]) - count > MOST_TIED or tally[s.STEPS] > last_step:
                break
        stopped = len(found[2]) - count > MOST_TIED or tally[s.STEPS] > last_step
        for tree in range(count, len(found[2])):
            shapes[np.int64(facts[tree, SHAPE])] = 0
        count = len(found[2])
        if not enough:
            truncated = stopped or tally[s.CUT] > 0
            if count >= wanted:
                enough = True
                last_step = tally[s.BUDGET] = min(tally[s.BUDGET], 2 * tally[s.STEPS] + _STEPS_FOR_SHAPES)
        if stopped or (enough and (len(shapes) >= wanted_shapes or count >= wanted + MOST_TIED)):
            break
        if tally[s.PAPER] and len(first_cost) == combinations:
            break
        if tally[s.QUEUED] == 0 and next_bound == _NEVER:
            break
    for state in range(1, tally[s.STATES] + 1):
        heads[states[state, s.NODE]] = 0
    return count, truncated or (not enough and tally[s.CUT] > 0)


@compiled
def _read(
    work: Work,
    graph: Graph,
    sources: Ints,
    found: Found,
    first_cost: dict[int, int],
    scratch: tuple[Ints, Ints],
    root: int,
    bound: int,
    earlier: int,
    last_step: int,
) -> int:
    """Keep the root's trees that cost at most `bound`, and return a lower bound on the cost of the others."""
    heads, states, ways, _, _, _, tally = work
    frames, goals = scratch
    # The last rows of the output serve to build the tree in.
    tree, chosen = found[1][-1], found[0][-1]
    tree[0, NODE] = states[root, s.NODE]
    goals[0, _STATE], goals[0, _SLOT], goals[0, _BELOW] = root, 0, -1
    frames[0, _GOAL], frames[0, _BRANCH], frames[0, _WAY], frames[0, _SLOTS] = 0, 0, 0, 1
    frames[0, _BOUND] = states[root, s.COST] + weight_of(graph, states[root, s.NODE], tally[s.HUB_COST])
    frames[0, _SIZE] = states[root, s.SIZE] + 1
    next_bound, depth = _NEVER, 0
    while depth >= 0 and tally[s.STEPS] <= last_step:
        tally[s.STEPS] += 1
        goal, branch, way = frames[depth, _GOAL], frames[depth, _BRANCH], frames[depth, _WAY]
        state, slot = goals[goal, _STATE], goals[goal, _SLOT]
        node, terms = states[state, s.NODE], states[state, s.TERMS]
        way = ways[way, s.NEXT_WAY] if way else 0
        if way == 0:
            # The branch that holds the lowest term is chosen first, so that each split occurs once.
            branch = state if branch == 0 else heads[node] if branch == state else states[branch, s.SIBLING]
            while branch and frames[depth, _BRANCH]:
                part = states[branch, s.TERMS]
                if part != terms and part & terms == part and part & terms & -terms:
                    break
                branch = states[branch, s.SIBLING]
            if branch == 0:
                depth -= 1
                continue
            way = states[branch, s.FIRST_WAY]
        frames[depth, _BRANCH], frames[depth, _WAY] = branch, way
        if way == 0:
            continue
        rest = 0
        cost, size = (
            frames[depth, _BOUND] - states[state, s.COST],
            frames[depth, _SIZE] - states[state, s.SIZE],
        )
        if branch != state:
            tag = states[state, s.TAG] - states[branch, s.TAG]
            rest = find(heads, states, node, terms ^ states[branch, s.TERMS], tag)
            if rest == 0:
                frames[depth, _WAY] = 0
                continue
            cost, size = cost + states[rest, s.COST], size + states[rest, s.SIZE]
        origin, count = ways[way, s.ORIGIN], frames[depth, _SLOTS]
        if origin < 0:
            cost, size = cost + sources[~origin, s.SHARE], size + sources[~origin, s.LITERALS]
        elif _slot_of(tree, count, states[origin, s.NODE]) >= 0:
            continue
        else:
            cost, size = (
                cost + ways[way, s.WEIGHT] + states[origin, s.COST],
                size + 1 + states[origin, s.SIZE],
            )
        if size > tally[s.MAX_SIZE]:
            continue
        if cost > bound:
            next_bound = min(next_bound, cost)
            continue
        top = goals[goal, _BELOW]
        if origin > 0:
            tree[count, NODE], tree[count, PARENT], tree[count, LINK] = (
                states[origin, s.NODE],
                slot,
                ways[way, s.LINK],
            )
            goals[2 * depth + 1, _STATE], goals[2 * depth + 1, _SLOT], goals[2 * depth + 1, _BELOW] = (
                origin,
                count,
                top,
            )
            top, count = 2 * depth + 1, count + 1
        else:
            for term in range(len(chosen) - MATCHES):
                if sources[~origin, s.HOLDS] >> term & 1:
                    chosen[MATCHES + term] = ~origin
        # A node's other branches come before its children, so that two through one child fail at once.
        if rest:
            goals[2 * depth + 2, _STATE], goals[2 * depth + 2, _SLOT], goals[2 * depth + 2, _BELOW] = (
                rest,
                slot,
                top,
            )
            top = 2 * depth + 2
        if top >= 0:
            depth += 1
            frames[depth, _GOAL], frames[depth, _BRANCH], frames[depth, _WAY] = top, 0, 0
            frames[depth, _BOUND], frames[depth, _SIZE], frames[depth, _SLOTS] = cost, size, count
            continue
        tally[s.STEPS] += count
        next_bound = min(next_bound, _keep(tally, sources, found, first_cost, cost, size, count, bound))
        if len(found[2]) - earlier > MOST_TIED:
            break
    return next_bound


@compiled
def _keep(
    tally: Ints,
    sources: Ints,
    found: Found,
    first_cost: dict[int, int],
    cost: int,
    size: int,
    count: int,
    bound: int,
) -> int:
    """Add the built tree unless it is known. If it turns out to cost more than `bound`, return that cost."""
    facts, slots, rows = found
    tree, chosen = slots[-1], facts[-1, MATCHES:]
    combination = flavour = shift = 0
    for term in range(len(chosen)):
        source = sources[chosen[term]]
        if s.term_of(source[s.HOLDS]) != term:
            continue
        combination += source[s.COMBINATION]
        flavour += _mix(source[s.FLAVOUR] * 32 + source[s.HOLDS])
        shift += source[s.PRICE] - source[s.SHARE]
        if source[s.OTHER_END] < 0:
            continue
        # A term that names a link needs that link: it is in the tree already, or it hangs from it.
        here, there = _slot_of(tree, count, source[s.AT]), _slot_of(tree, count, source[s.OTHER_END])
        if there >= 0:
            child = max(here, there)
            if tree[child, PARENT] != min(here, there) or tree[child, LINK] >> 2 != source[s.OWN_LINK] >> 2:
                return _NEVER
        elif size == tally[s.MAX_SIZE]:
            return _NEVER
        else:
            tree[count, NODE], tree[count, PARENT], tree[count, LINK] = (
                source[s.OTHER_END],
                here,
                source[s.OWN_LINK],
            )
            cost, size, count = cost + UNIT, size + 1, count + 1
    if cost > bound:
        return cost
    key, shape = _mix(np.int64(tree[0, NODE])) if count == 1 else 0, flavour
    for slot in range(1, count):
        a, b, link = (
            np.int64(tree[slot, NODE]),
            np.int64(tree[tree[slot, PARENT], NODE]),
            np.int64(tree[slot, LINK]),
        )
        if link & 3 == s.TO_CHILD if tally[s.PAPER] else a > b:
            a, b = b, a
        key += _mix(_mix(a << 32 | b) + (link >> 2))
        shape += _mix(link >> 2)
    if tally[s.PAPER]:
        if first_cost.setdefault(combination, cost) < cost:
            return _NEVER
        key += _mix(~combination)
    if key in rows:
        # The same tree may match the terms in several ways. The closest stays, then the first in order.
        row = rows[key]
        is_better = cost + shift < facts[row, COST]
        if cost + shift == facts[row, COST]:
            for term in range(len(chosen) - 1, -1, -1):
                match, known = sources[chosen[term], s.MATCHES + term], facts[row, MATCHES + term]
                is_better = match < known or (match == known and is_better)
        if not is_better:
            return _NEVER
    else:
        row = len(rows)
        rows[key] = row
    facts[row, COST], facts[row, SIZE], facts[row, NODES], facts[row, SHAPE] = (
        cost + shift,
        size,
        count,
        shape,
    )
    for term in range(len(chosen)):
        facts[row, MATCHES + term] = sources[chosen[term], s.MATCHES + term]
    for slot in range(count):
        for column in range(3):
            slots[row, slot, column] = tree[slot, column]
    return _NEVER


@compiled
def _slot_of(tree: Ints, count: int, node: int) -> int:
    for slot in range(count):
        if tree[slot, NODE] == node:
            return slot
    return -1


@compiled
def _mix(value: int) -> int:
    """A 64-bit hash. The products wrap around."""
    value = (value + 1) * 0x2545F4914F6CDD1D
    value = (value ^ (value >> 29) & 0x7FFFFFFFF) * 0x5851F42D4C957F2D
    return value ^ (value >> 32) & 0xFFFFFFFF
