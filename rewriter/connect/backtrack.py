"""Reading whole trees out of the states, by a depth-first search over their back pointers."""

from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.connect.found import NEVER, Found, keep, slot_of
from xreconrank.rewriter.connect.states import find_state, is_late, is_single
from xreconrank.rewriter.connect.weights import WeightedGraph, resource_cost
from xreconrank.rewriter.connect.workspace import Workspace
from xreconrank.rewriter.match.hashing import cell_of, size_of
from xreconrank.rewriter.match.packing import Record, Records, record_type, widened
from xreconrank.store.index.compiling import borrowing

# A state for which the draft has no subtree yet, the slot of its node, and the next such goal, or -1.
GOAL = record_type(np.int64, "state slot next")
# One choice for a `goal`: the state at its node that makes its first `branch`, and a `pointer` of that state.
# The rest describes the draft before the choice: its least cost and size, and its nodes, which `visited`
# holds as the bits of `DOMINANCE`.
FRAME = record_type(np.int64, "goal branch pointer cost size node_count visited")


class Stack(NamedTuple):
    frames: Records
    goals: Records  # two for each frame
    dominance: Records  # empty while the dominators are not known


class Cutoff(NamedTuple):
    """The highest cost of a tree to keep, and the numbers of trees and steps at which reading stops."""

    cost: int
    trees: int
    steps: int


@borrowing
def read_trees(
    work: Workspace, graph: WeightedGraph, sources: Records, found: Found, stack: Stack, cutoff: Cutoff
) -> int:
    """Keep all trees up to the cutoff's cost, and return a lower bound on the cost of the others."""
    states, counters, next_bound = work.states, work.counters, NEVER
    for root in work.roots[: counters.roots]:
        state = states[root]
        if work.rules.by_combination:
            known = cell_of(found.least_costs, widened(state.combination))
            if known.is_used and known.value < cutoff.cost:
                continue
        if state.cost + work.rules.least_resource > cutoff.cost:
            next_bound, depth = min(next_bound, state.cost + work.rules.least_resource), -1
        else:
            _begin(graph, found, stack, state, root)
            depth = widened(0)
        while depth >= 0 and size_of(found.rows) <= cutoff.trees:
            depth, least = _next_draft(work, sources, found, stack, cutoff, depth)
            next_bound = min(next_bound, least)
            if depth >= 0:
                next_bound = min(next_bound, keep(found, sources, graph, work.rules, cutoff.cost))
        if size_of(found.rows) > cutoff.trees or counters.steps > cutoff.steps:
            break
    return next_bound


@borrowing
def _begin(graph: WeightedGraph, found: Found, stack: Stack, state: Record, root: int) -> None:
    frame, goal = stack.frames[0], stack.goals[0]
    found.slots[-1, 0].node, goal.state, goal.slot, goal.next = state.node, root, 0, -1
    frame.goal, frame.branch, frame.pointer, frame.node_count = 0, 0, 0, 1
    frame.cost, frame.size = state.cost + resource_cost(graph, widened(state.node)), state.size + 1
    frame.visited = stack.dominance[root].own if len(stack.dominance) else 0


@borrowing
def _next_draft(
    work: Workspace, sources: Records, found: Found, stack: Stack, cutoff: Cutoff, depth: int
) -> tuple[int, int]:
    """Go on from the frame at `depth` until the draft is a whole tree.

    Return the depth reached, or -1 if no tree is left, and the least cost that exceeded the cutoff.
    """
    states, counters, dominance = work.states, work.counters, stack.dominance
    draft, slots, chosen = found.facts[-1], found.slots[-1], found.chosen[-1]
    next_bound = NEVER
    while depth >= 0 and counters.steps <= cutoff.steps and not is_late(work):
        counters.steps += 1
        frame = stack.frames[depth]
        goal = stack.goals[frame.goal]
        rest = _next_choice(work, dominance, frame, goal.state)
        if not frame.pointer:
            depth -= frame.branch == 0
            continue
        # Replace the goal's lower bounds on cost and size by those of the choice made for it.
        pointer = work.pointers[frame.pointer]
        cost = frame.cost - states[goal.state].cost + states[rest].cost
        size = frame.size - states[goal.state].size + states[rest].size
        origin = pointer.origin
        if origin < 0:
            cost, size = cost + sources[~origin].reduced_cost, size + sources[~origin].literals
        elif cost + pointer.level > cutoff.cost and not counters.was_early:
            # The remaining pointers are no cheaper.
            next_bound, frame.pointer = min(next_bound, cost + pointer.level), 0
            continue
        elif slot_of(slots, frame.node_count, states[origin].node) >= 0 or (
            frame.visited and dominance[origin].dominators & frame.visited
        ):
            continue
        else:
            cost, size = cost + pointer.weight + states[origin].cost, size + 1 + states[origin].size
        if size > work.rules.max_size or cost > cutoff.cost:
            next_bound = min(next_bound, cost if size <= work.rules.max_size else NEVER)
            continue
        after = stack.frames[depth + 1]
        after.goal, after.branch, after.pointer, after.cost, after.size = goal.next, 0, 0, cost, size
        after.node_count, after.visited = frame.node_count, frame.visited
        if origin < 0:
            for term in range(len(chosen)):
                chosen[term] = ~origin if sources[~origin].terms >> term & 1 else chosen[term]
        else:
            child = slots[frame.node_count]
            child.node, child.parent = states[origin].node, goal.slot
            child.predicate, child.direction = pointer.predicate, pointer.direction
            _push_goal(stack.goals, 2 * depth + 1, after, widened(origin), frame.node_count)
            after.node_count += 1
            after.visited |= dominance[origin].own if len(dominance) else 0
        # A node's other branches come before its children, so that two through one child fail at once.
        if rest:
            _push_goal(stack.goals, 2 * depth + 2, after, rest, goal.slot)
        if after.goal < 0:
            counters.steps += after.node_count
            draft.cost, draft.size, draft.node_count = cost, size, after.node_count
            return depth, next_bound
        depth += 1
    return -1, next_bound


@borrowing
def _push_goal(goals: Records, position: int, frame: Record, state: int, slot: int) -> None:
    goal = goals[position]
    goal.state, goal.slot, goal.next, frame.goal = state, slot, frame.goal, position


@borrowing
def _next_choice(work: Workspace, dominance: Records, frame: Record, index: int) -> int:
    """Move to the next pointer, and return the state for the terms that its branch leaves, or 0.

    The frame's pointer becomes 0 if its branch is of no use, and its branch too if that was the last.
    """
    state = work.states[index]
    frame.pointer = work.pointers[frame.pointer].next
    if not frame.pointer:
        frame.branch = _next_branch(work, index, frame.branch)
        frame.pointer = work.states[frame.branch].first_pointer
    if not frame.pointer or frame.branch == index:
        return 0
    branch = work.states[frame.branch]
    rest = find_state(
        work, widened(state.node), state.terms ^ branch.terms, state.combination - branch.combination
    )
    if rest == 0 or (len(dominance) and dominance[frame.branch].dominators & dominance[rest].dominators):
        frame.pointer = 0
    return rest


@borrowing
def _next_branch(work: Workspace, index: int, last: int) -> int:
    """The state itself, then each at its node for a part of its terms that holds the lowest of them."""
    states, terms = work.states, work.states[index].terms
    if last == 0 or is_single(terms):
        return 0 if last else index
    branch: int = work.newest[states[index].node] if last == index else states[last].sibling
    while branch:
        part = states[branch].terms
        if part != terms and part & terms == part and part & terms & -terms:
            break
        branch = states[branch].sibling
    return branch
