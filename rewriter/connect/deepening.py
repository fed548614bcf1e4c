"""Iterative deepening: raise a bound on the cost, grow the states, and read the trees within the bound."""

from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.clock.kernel import nanoseconds
from xreconrank.rewriter.connect.backtrack import FRAME, GOAL, Cutoff, Stack, read_trees
from xreconrank.rewriter.connect.dominators import DOMINANCE, dominance_of
from xreconrank.rewriter.connect.found import NEVER, Found
from xreconrank.rewriter.connect.states import add_pointer, grow, is_late, is_single, offer
from xreconrank.rewriter.connect.weights import WeightedGraph
from xreconrank.rewriter.connect.workspace import Workspace
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.match.hashing import new_table, set_default, size_of
from xreconrank.rewriter.match.packing import Records, widened
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import borrowing, compiled, inner

# A larger tie is truncated, because ranking it takes quadratic time.
MOST_TIED = 1000
_STEPS_FOR_SHAPES = 10_000
# Each pass reads the cheaper trees again, so the next pass skips one bound for every `_STEPS_A_SKIP` steps
# that this one took.
_STEPS_A_SKIP, _MOST_SKIPPED = 500, 2 * UNIT
# Finding the dominators takes about one step per back pointer, plus this many.
_STEPS_FOR_DOMINATORS = 500


class Wanted(NamedTuple):
    trees: int
    shapes: int  # once the trees are found, a little more is spent on reaching this number of shapes
    ceiling: int  # on the reduced cost
    combinations: int  # how many there are, of matches
    nanoseconds: int  # the time that is left


@compiled
def cheapest_trees(
    work: Workspace,
    graph: WeightedGraph,
    sources: Records,
    facts: Records,
    slots: Records,
    chosen: Ints,
    wanted: Wanted,
) -> tuple[int, bool]:
    """Fill `facts`, `slots` and `chosen`; return the number of trees, and whether some are missing.

    A tie is always finished, so that the trees found do not depend on how many are wanted.
    """
    counters, may_use_dominators = work.counters, _start(work, sources)
    counters.deadline = nanoseconds() + wanted.nanoseconds
    shapes = new_table(len(facts))
    found = Found(
        facts, slots, chosen, new_table(len(facts)), new_table(len(facts) * work.rules.smallest_only)
    )
    depth, unknown = work.rules.max_size + 12, np.empty(0, DOMINANCE)
    frames, goals, dominance = np.empty(depth, FRAME), np.empty(2 * depth, GOAL), unknown
    bound, last_step = widened(-1), counters.budget + counters.budget // 4
    count = next_bound = last_pass = widened(0)
    truncated, enough, may_skip = False, False, not work.rules.smallest_only
    while bound < wanted.ceiling and not is_late(work):
        last_bound, steps = bound, counters.steps
        skip = min(last_pass // _STEPS_A_SKIP, _MOST_SKIPPED) * may_skip
        bound = _raise_bound(work, graph, bound, next_bound, skip, last_pass, wanted.ceiling)
        if enough and counters.over_budget:
            break
        dominance, steps = unknown if counters.steps > steps else dominance, counters.steps
        cutoff = Cutoff(
            bound, count + MOST_TIED, min(last_step, steps + 10 * last_pass) if skip else last_step
        )
        # Dominators are found only once a pass without them has cost as much as they will.
        trial = (
            steps + counters.pointers + _STEPS_FOR_DOMINATORS
            if may_use_dominators and not len(dominance)
            else NEVER
        )
        stack = Stack(frames, goals, dominance)
        next_bound = read_trees(
            work, graph, sources, found, stack, Cutoff(bound, cutoff.trees, min(trial, cutoff.steps))
        )
        if trial < counters.steps <= cutoff.steps:
            dominance = dominance_of(work)
            next_bound = read_trees(work, graph, sources, found, Stack(frames, goals, dominance), cutoff)
        stopped = size_of(found.rows) > cutoff.trees or counters.steps > cutoff.steps
        last_pass = counters.steps - steps
        counters.steps += counters.roots // 16
        if stopped and skip and counters.steps <= last_step:
            # The skip went too far. Forget what it found, and go on one bound at a time.
            found = Found(facts, slots, chosen, new_table(len(facts)), found.least_costs)
            bound, next_bound, may_skip = last_bound, 0, False
            continue
        for tree in range(count, size_of(found.rows)):
            set_default(shapes, widened(facts[tree].shape), tree)
        count = size_of(found.rows)
        if not enough:
            truncated, enough = stopped or counters.over_budget > 0, count >= wanted.trees
            if enough:
                may_skip = False
                last_step = counters.budget = min(counters.budget, 2 * counters.steps + _STEPS_FOR_SHAPES)
        is_satisfied = enough and (size_of(shapes) >= wanted.shapes or count >= wanted.trees + MOST_TIED)
        has_all = size_of(found.least_costs) == wanted.combinations or (
            counters.queued == 0 and next_bound == NEVER
        )
        if stopped or is_satisfied or has_all:
            break
    return count, truncated or (not enough and counters.over_budget > 0)


@borrowing
def _start(work: Workspace, sources: Records) -> bool:
    """Give each source its state, and return whether dominators may be used."""
    # Dominators are valid only if the paths to single terms have grown as far as those to several.
    are_sure = not work.rules.by_combination
    for position in range(len(sources)):
        source = sources[position]
        are_sure &= is_single(source.terms) or source.terms == work.rules.all_terms
        combination = source.combination if work.rules.by_combination else 0
        state = offer(work, source.node, source.terms, combination, source.reduced_cost, source.literals)
        add_pointer(work, state, source.reduced_cost, ~position, 0, 0, 0)
    return are_sure


@inner
def _raise_bound(
    work: Workspace,
    graph: WeightedGraph,
    bound: int,
    next_bound: int,
    skip: int,
    last_pass: int,
    ceiling: int,
) -> int:
    """The next bound that is worth a pass, with the states grown to half of it.

    It may admit a new tree, and lies more than `skip` further, unless growing outlasts the `last_pass`.
    """
    skipped, steps = bound + skip, work.counters.steps
    while bound < ceiling:
        bound += 1
        if bound // 2 > work.counters.level:
            grow(work, graph, bound // 2)
        growth = work.counters.steps - steps
        if (growth or bound >= next_bound) and (bound > skipped or growth > last_pass):
            break
    return bound
