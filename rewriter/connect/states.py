"""Growing partial trees outwards from all matches at once, cheapest first.

This is the dynamic program of Ding et al. (ICDE 2007), which for two terms is a breadth-first search from
both sides: a state is expanded along its node's links, and states at one node with disjoint terms merge.

Every tree has a centroid, a node whose branches each cost at most half of the whole. So all trees up to a
cost are in reach once the states up to half of it are expanded.
"""

from xreconrank.rewriter.clock.kernel import nanoseconds
from xreconrank.rewriter.connect.model import BOTH_WAYS, TO_CHILD
from xreconrank.rewriter.connect.weights import WeightedGraph, is_repetition, link_cost, resource_cost
from xreconrank.rewriter.connect.workspace import EXPANDED, IMPROVED, QUEUED, Workspace
from xreconrank.rewriter.match.packing import read_link_code, widened
from xreconrank.rewriter.scope import is_followed
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import borrowing, inner
from xreconrank.store.index.kernels import rows_of

_STEPS_A_LOOK = 10_000


@inner
def grow(work: Workspace, graph: WeightedGraph, level: int) -> None:
    """Expand each state that, with its node, costs `level`."""
    counters, buckets = work.counters, work.buckets
    counters.level = level
    while buckets[level] and not is_late(work):
        entry = work.entries[buckets[level]]
        buckets[level] = entry.next
        counters.queued -= 1
        index, state = widened(entry.state), work.states[entry.state]
        if state.phase == EXPANDED or state.size + 1 >= work.rules.max_size:
            continue
        # A node that an exhausted term has not reached is in no answer.
        if counters.exhausted and not _has_reached(work, counters.exhausted, state.node):
            continue
        node = widened(state.node)
        weight = resource_cost(graph, node)
        if state.cost + weight > level:
            _enqueue(work, index, state.cost + weight)
            continue
        is_first_time = state.phase == QUEUED
        counters.was_early |= is_first_time and state.cost + weight < level
        _expand(work, graph, index, weight, rows_of(graph.links, node))
        if is_first_time and is_single(state.terms) and not counters.over_budget:
            counters.unexpanded[lowest_term(state.terms)] -= 1
            if counters.unexpanded[lowest_term(state.terms)] == 0 and not counters.exhausted:
                counters.exhausted = state.terms


@borrowing
def is_late(work: Workspace) -> bool:
    counters = work.counters
    if counters.steps < counters.next_look:
        return False
    if nanoseconds() < counters.deadline:
        counters.next_look = counters.steps + _STEPS_A_LOOK
        return False
    counters.over_budget = True
    return True


@borrowing
def _expand(work: Workspace, graph: WeightedGraph, index: int, node_cost: int, rows: Ints) -> None:
    """Offer a state's trees to each neighbour, as a branch."""
    counters, state = work.counters, work.states[index]
    if counters.steps + len(rows) > counters.budget:
        counters.over_budget = True
        return
    # A state that is expanded again, at a lower cost or size, has left its back pointers already.
    is_first_time, state.phase = state.phase == QUEUED, EXPANDED
    terms, combination = widened(state.terms), widened(state.combination)
    narrowed = len(graph.graphs) > 0 or len(graph.unlinked) > 0
    may_repeat, row = len(graph.mirrors) > 0 or len(graph.statement_values) > 0, 0
    while row < len(rows):
        neighbour, code, context = widened(rows[row, 0]), rows[row, 1], rows[row, 2]
        predicate, is_incoming = read_link_code(code)
        row += 1
        counters.steps += 1
        if neighbour == state.node or (
            narrowed and not is_followed(predicate, context, graph.graphs, graph.unlinked)
        ):
            continue
        if may_repeat and is_repetition(graph, widened(state.node), rows, row - 1):
            continue
        # The following rows may hold the same link in other graphs, and its reverse.
        direction = TO_CHILD * is_incoming
        while row < len(rows) and rows[row, 0] == neighbour and read_link_code(rows[row, 1])[0] == predicate:
            if rows[row, 1] != code and work.rules.directed:
                break
            if rows[row, 1] != code and is_followed(predicate, rows[row, 2], graph.graphs, graph.unlinked):
                direction = BOTH_WAYS
            row += 1
        weight = node_cost + link_cost(graph, predicate)
        reached = offer(work, neighbour, terms, combination, state.cost + weight, state.size + 1)
        if is_first_time:
            add_pointer(work, reached, state.cost + weight, index, predicate, direction, weight)
        if counters.steps > counters.budget:
            counters.over_budget = True
            break


@borrowing
def offer(work: Workspace, node: int, terms: int, combination: int, cost: int, size: int) -> int:
    """Offer a tree to a node, merge any improvement with the node's other states, and return the state."""
    sibling = work.newest[node]
    index, improved = _relax(work, node, terms, combination, cost, size)
    cost, size = work.states[index].cost, work.states[index].size
    # The node's states are closed under merging, so one pass over them keeps them so.
    while sibling and improved:
        other = work.states[sibling]
        if not other.terms & terms and other.size + size < work.rules.max_size:
            work.counters.steps += 1
            _relax(
                work,
                node,
                terms | other.terms,
                combination + other.combination,
                cost + other.cost,
                size + other.size,
            )
        sibling = other.sibling
    return index


@borrowing
def _relax(
    work: Workspace, node: int, terms: int, combination: int, cost: int, size: int
) -> tuple[int, bool]:
    """The state, made if need be, and whether this lowered its cost or its size."""
    counters, is_root = work.counters, terms == work.rules.all_terms
    # The root of a combination is never looked up, and there are many, so it stays out of the node's list.
    is_listed = not (is_root and work.rules.by_combination)
    index = find_state(work, node, terms, combination) if is_listed else 0
    state = work.states[index]
    if index and state.cost <= cost and state.size <= size:
        return index, False
    if index:
        counters.was_early |= cost < state.cost and state.phase != QUEUED
        state.cost, state.size = min(cost, state.cost), min(size, state.size)
        state.phase = IMPROVED if state.phase == EXPANDED else state.phase
    else:
        index = counters.states = counters.states + 1
        state = work.states[index]
        state.node, state.terms, state.combination = node, terms, combination
        state.cost, state.size, state.phase = cost, size, QUEUED
        state.sibling, state.first_pointer = work.newest[node], 0
        if is_listed:
            work.newest[node] = index
        if is_root:
            work.roots[counters.roots] = index
            counters.roots += 1
        elif is_single(terms):
            counters.unexpanded[lowest_term(terms)] += 1
    if not is_root:
        _enqueue(work, index, max(state.cost + work.rules.least_resource, counters.level))
    return index, True


@borrowing
def add_pointer(
    work: Workspace, index: int, cost: int, origin: int, predicate: int, direction: int, weight: int
) -> None:
    """Add a back pointer to a state.

    `cost` is that of the cheapest tree that begins with this pointer. The more expensive pointers lead to the
    later answers.
    """
    state = work.states[index]
    if cost <= state.cost or not work.rules.by_combination:
        work.counters.pointers += 1
        pointer = work.pointers[work.counters.pointers]
        pointer.origin, pointer.predicate, pointer.direction, pointer.weight = (
            origin,
            predicate,
            direction,
            weight,
        )
        pointer.level, pointer.next = work.counters.level, 0
        if state.first_pointer:
            work.pointers[state.last_pointer].next = work.counters.pointers
        else:
            state.first_pointer = work.counters.pointers
        state.last_pointer = work.counters.pointers


@borrowing
def _enqueue(work: Workspace, index: int, level: int) -> None:
    counters = work.counters
    if level < len(work.buckets) and counters.entries + 1 == len(work.entries):
        counters.over_budget = True
    elif level < len(work.buckets):
        counters.entries += 1
        counters.queued += 1
        entry = work.entries[counters.entries]
        entry.state, entry.next, work.buckets[level] = index, work.buckets[level], counters.entries


@borrowing
def find_state(work: Workspace, node: int, terms: int, combination: int) -> int:
    states = work.states
    index: int = work.newest[node]
    while index and (states[index].terms != terms or states[index].combination != combination):
        index = states[index].sibling
    return index


@borrowing
def _has_reached(work: Workspace, terms: int, node: int) -> bool:
    index = work.newest[node]
    while index and not work.states[index].terms & terms:
        index = work.states[index].sibling
    return bool(index)


@borrowing
def is_single(terms: int) -> bool:
    return terms & (terms - 1) == 0


@borrowing
def lowest_term(terms: int) -> int:
    term = 0
    while not terms >> term & 1:
        term += 1
    return term
