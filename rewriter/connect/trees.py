"""Reading whole trees out of the grown states, cheapest first, by iterative deepening on their cost."""

import numpy as np

from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.connect.found import MATCHES, NEVER, NODE, SHAPE, Found, keep, put, slot_of
from xreconrank.rewriter.connect.gates import GATES, OWN, gates_of
from xreconrank.rewriter.connect.states import Graph, Work, find, grow, offer, weight_of
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import compiled, inner

# A larger tie is cut, since ranking it costs its square.
MOST_TIED = 1000
FEWEST_SHAPES = 3
_STEPS_FOR_SHAPES = 10_000
_STEPS_A_STRIDE, _LONGEST_STRIDE = 500, 2 * UNIT
# The columns of a frame, one choice in the depth-first search, and of a goal, a state still to be chosen for.
_GOAL, _BRANCH, _WAY, _COST, _SIZE, _SLOTS, _PASSED = range(7)
_STATE, _SLOT, _BELOW = range(3)


@compiled
def cheapest_trees(
    work: Work, graph: Graph, sources: Ints, facts: Ints, slots: Ints, goals: tuple[int, int, int, int]
) -> tuple[int, bool]:
    """Fill `facts` and `slots` with the cheapest trees; return their number, and whether some are missing.

    `goals` are the trees wanted, the shapes wanted, the ceiling on cost, and the combinations of matches.
    A tie is always finished, so that the trees found do not depend on how many are wanted.
    """
    heads, states, _, _, _, _, tally = work
    wanted, wanted_shapes, ceiling, combinations = goals
    # A gate is only sure where the paths to single terms have grown as far as those to several.
    may_gate = not tally[s.TAGGED]
    for source in range(len(sources)):
        row = sources[source]
        may_gate &= row[s.HOLDS] & (row[s.HOLDS] - 1) == 0 or row[s.HOLDS] == tally[s.ALL_TERMS]
        tag = row[s.COMBINATION] * tally[s.TAGGED]
        # A source's way has no link and no weight. Constants there would have `offer` compiled twice.
        unused = row[s.OWN_LINK]
        offer(work, row[s.AT], row[s.HOLDS], tag, row[s.SHARE], row[s.LITERALS], ~source, unused, unused)
    shapes = {NEVER: 0}
    shapes.clear()
    found = facts, slots, shapes.copy(), shapes.copy()
    depth = tally[s.MAX_SIZE] + 12
    frames, cells, gates = np.empty((depth, 7), np.int64), np.empty((2 * depth, 3), np.int64), sources[:0]
    bound, grown, next_bound, last_step = -1, -1, 0, tally[s.BUDGET] + tally[s.BUDGET] // 4
    count = growth = last_pass = 0
    truncated, enough, may_stride = False, False, not tally[s.PAPER]
    while bound < ceiling:
        # Each pass reads the cheaper trees again, so passes that cost more than growing are spaced out.
        last_bound, steps = bound, tally[s.STEPS]
        stride = min(last_pass // _STEPS_A_STRIDE, _LONGEST_STRIDE) * may_stride
        while bound < ceiling:
            bound += 1
            if bound > grown and bound % 2 == 0:
                grow(work, graph, bound // 2)
                grown = bound
            growth = tally[s.STEPS] - steps
            if (growth or bound >= next_bound) and (bound > last_bound + stride or growth > last_pass):
                break
        if enough and tally[s.CUT]:
            break
        if growth:
            gates = sources[:0]
        steps = tally[s.STEPS]
        stop = bound, count + MOST_TIED, min(last_step, steps + 10 * last_pass) if stride else last_step
        # Gates cost about as much as the ways are many, so they wait until a pass has cost more.
        patience = (
            min(stop[2], steps + tally[s.WAYS] + _STEPS_A_STRIDE) if may_gate and not len(gates) else stop[2]
        )
        next_bound = _read_all(
            work, graph, sources, found, (frames, cells, gates), (bound, stop[1], patience)
        )
        if patience < tally[s.STEPS] <= stop[2]:
            gates = gates_of(work)
            next_bound = _read_all(work, graph, sources, found, (frames, cells, gates), stop)
        stopped = len(found[2]) > stop[1] or tally[s.STEPS] > stop[2]
        last_pass = tally[s.STEPS] - steps
        tally[s.STEPS] += tally[s.ROOTS] // 16
        if stopped and stride and tally[s.STEPS] <= last_step:
            # The stride went too far. Forget what it found, and go on one step at a time.
            found[2].clear()
            bound, next_bound, may_stride = last_bound, 0, False
            continue
        for tree in range(count, len(found[2])):
            shapes[facts[tree, SHAPE]] = 0
        count = len(found[2])
        if not enough:
            truncated = stopped or tally[s.CUT] > 0
            enough = count >= wanted
            if enough:
                may_stride = False
                last_step = tally[s.BUDGET] = min(tally[s.BUDGET], 2 * tally[s.STEPS] + _STEPS_FOR_SHAPES)
        if stopped or (enough and (len(shapes) >= wanted_shapes or count >= wanted + MOST_TIED)):
            break
        if len(found[3]) == combinations or (tally[s.QUEUED] == 0 and next_bound == NEVER):
            break
    for state in range(1, tally[s.STATES] + 1):
        heads[states[state, s.NODE]] = 0
    return count, truncated or (not enough and tally[s.CUT] > 0)


@inner
def _read_all(
    work: Work,
    graph: Graph,
    sources: Ints,
    found: Found,
    scratch: tuple[Ints, Ints, Ints],
    stop: tuple[int, int, int],
) -> int:
    """Keep all trees up to a cost, and return a lower bound on the cost of the others.

    `stop` holds that cost, and the number of trees and of steps at which to give up.
    """
    _, states, _, _, _, roots, tally = work
    next_bound = NEVER
    for root in roots[: tally[s.ROOTS]]:
        least = states[root, s.COST] + UNIT
        if tally[s.TAGGED] and found[3].get(states[root, s.TAG], NEVER) < stop[0]:
            continue
        if least <= stop[0]:
            least = _read(work, graph, sources, found, scratch, root, stop)
        next_bound = min(next_bound, least)
        if len(found[2]) > stop[1] or tally[s.STEPS] > stop[2]:
            break
    return next_bound


@inner
def _read(
    work: Work,
    graph: Graph,
    sources: Ints,
    found: Found,
    scratch: tuple[Ints, Ints, Ints],
    root: int,
    stop: tuple[int, int, int],
) -> int:
    """As `_read_all`, for one root."""
    heads, states, ways, _, _, _, tally = work
    frames, goals, gates = scratch
    bound, most_trees, last_step = stop
    tree, chosen = found[1][-1], found[0][-1, MATCHES:]
    tree[0, NODE] = states[root, s.NODE]
    goals[0, _STATE], goals[0, _SLOT], goals[0, _BELOW] = root, 0, -1
    frames[0, _GOAL], frames[0, _BRANCH], frames[0, _WAY], frames[0, _SLOTS] = 0, 0, 0, 1
    frames[0, _COST] = states[root, s.COST] + weight_of(graph, states[root, s.NODE], tally[s.HUB_COST])
    frames[0, _SIZE], frames[0, _PASSED] = states[root, s.SIZE] + 1, gates[root, OWN] if len(gates) else 0
    next_bound, depth = NEVER, 0
    while depth >= 0 and tally[s.STEPS] <= last_step:
        tally[s.STEPS] += 1
        goal, branch, way = frames[depth, _GOAL], frames[depth, _BRANCH], frames[depth, _WAY]
        state, slot = goals[goal, _STATE], goals[goal, _SLOT]
        way = ways[way, s.NEXT_WAY] if way else 0
        if way == 0:
            branch = _next_branch(heads, states, state, branch)
            if branch == 0:
                depth -= 1
                continue
            way = states[branch, s.FIRST_WAY]
        rest = 0
        if way and branch != state:
            terms = states[state, s.TERMS] ^ states[branch, s.TERMS]
            tag = states[state, s.TAG] - states[branch, s.TAG]
            rest = find(heads, states, states[state, s.NODE], terms, tag)
            if rest == 0 or (len(gates) and gates[branch, GATES] & gates[rest, GATES]):
                way = 0
        frames[depth, _BRANCH], frames[depth, _WAY] = branch, way
        if way == 0:
            continue
        cost = frames[depth, _COST] - states[state, s.COST] + (states[rest, s.COST] if rest else 0)
        size = frames[depth, _SIZE] - states[state, s.SIZE] + (states[rest, s.SIZE] if rest else 0)
        origin, count, passed = ways[way, s.ORIGIN], frames[depth, _SLOTS], frames[depth, _PASSED]
        if origin < 0:
            cost, size = cost + sources[~origin, s.SHARE], size + sources[~origin, s.LITERALS]
        elif slot_of(tree, count, states[origin, s.NODE]) >= 0 or (passed and gates[origin, GATES] & passed):
            continue
        else:
            cost += ways[way, s.WEIGHT] + states[origin, s.COST]
            size += 1 + states[origin, s.SIZE]
        if size > tally[s.MAX_SIZE]:
            continue
        if cost > bound:
            next_bound = min(next_bound, cost)
            continue
        top = goals[goal, _BELOW]
        if origin > 0:
            put(tree, count, states[origin, s.NODE], slot, ways[way, s.LINK])
            put(goals, 2 * depth + 1, origin, count, top)
            top, count = 2 * depth + 1, count + 1
            passed |= gates[origin, OWN] if len(gates) else 0
        else:
            for term in range(len(chosen)):
                if sources[~origin, s.HOLDS] >> term & 1:
                    chosen[term] = ~origin
        # A node's other branches come before its children, so that two through one child fail at once.
        if rest:
            put(goals, 2 * depth + 2, rest, slot, top)
            top = 2 * depth + 2
        if top >= 0:
            depth += 1
            frames[depth, _GOAL], frames[depth, _BRANCH], frames[depth, _WAY] = top, 0, 0
            frames[depth, _COST], frames[depth, _SIZE] = cost, size
            frames[depth, _SLOTS], frames[depth, _PASSED] = count, passed
            continue
        tally[s.STEPS] += count
        next_bound = min(next_bound, keep(tally, sources, found, cost, size, count, bound))
        if len(found[2]) > most_trees:
            break
    return next_bound


@inner
def _next_branch(heads: Ints, states: Ints, state: int, last: int) -> int:
    """The state itself, then each at its node for a part of its terms. Each split occurs once."""
    terms = states[state, s.TERMS]
    if last == 0 or terms & (terms - 1) == 0:
        return 0 if last else state
    branch: int = heads[states[state, s.NODE]] if last == state else states[last, s.SIBLING]
    while branch:
        part = states[branch, s.TERMS]
        if part != terms and part & terms == part and part & terms & -terms:
            break
        branch = states[branch, s.SIBLING]
    return branch
