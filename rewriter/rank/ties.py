"""The ReCon graph of several terms: the tied answers, and their contexts."""

from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.connect.model import BOTH_WAYS, TO_CHILD, TO_PARENT
from xreconrank.rewriter.match.hashing import new_table, set_default
from xreconrank.rewriter.match.matches import NO_GRAPH, has_literal
from xreconrank.rewriter.match.packing import Records, pack, widened
from xreconrank.rewriter.rank.reconrank import reconrank
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import borrowing, compiled, inner
from xreconrank.store.index.kernels import lower_bound

_MOST_CONTEXTS = 32


class Contenders(NamedTuple):
    """The trees to rank, a row each, and the links among their resources."""

    facts: Records
    slots: Records
    matches: Records  # one per term
    members: Ints  # each slot's resource, as a position in `nodes`
    nodes: Ints
    links: Records
    starts: Ints  # where each node's rows start in `links`
    weights: Floats  # of the links


@compiled
def tie_scores(trees: Contenders, tolerance: float) -> Floats:
    """Each tree's rank among those of its cost."""
    scores, first = np.empty(len(trees.facts)), widened(0)
    for end in range(1, len(scores) + 1):
        if end < len(scores) and trees.facts[end].cost == trees.facts[first].cost:
            continue
        count, sources, targets = _answer_graph(trees, first, end - first)
        ranks = reconrank(count, sources, targets, np.ones(len(sources)), tolerance)
        for answer in range(end - first):
            scores[first + answer] = ranks[answer]
        first = end
    return scores


@inner
def _answer_graph(trees: Contenders, first: int, answers: int) -> tuple[int, Ints, Ints]:
    """For the `answers` from row `first`: the number of vertices, answers first, and the edges' two ends."""
    counts = _statement_counts(trees, first, answers)
    used, sizes, room = np.empty((answers, _MOST_CONTEXTS), np.int64), np.zeros(answers, np.int64), answers**2
    for answer in range(answers):
        sizes[answer] = _contexts(trees, first + answer, used[answer])
        room += sizes[answer] * (sizes[answer] + 1)
    sources, targets, edges = np.empty(room, np.int64), np.empty(room, np.int64), widened(0)
    # The vertex of each context, and under a negative key, each pair of contexts that has its edge.
    known, count = new_table(room - answers**2), answers
    for answer in range(answers):
        for other in range(answers):
            if (
                answer != other
                and counts[answer, other] > 0
                and counts[answer, other] >= counts[other, answer] - 1e-9
            ):
                sources[edges], targets[edges], edges = answer, other, edges + 1
        for position in range(sizes[answer]):
            context = set_default(known, used[answer, position] + 1, count)
            used[answer, position], count = context, max(count, context + 1)
            for other in range(-1, position):
                vertex = answer if other < 0 else used[answer, other]
                pair = -pack(min(vertex, context), max(vertex, context))
                if other < 0 or set_default(known, pair, edges) == edges:
                    sources[edges], targets[edges] = vertex, context
                    sources[edges + 1], targets[edges + 1] = context, vertex
                    edges += 2
    return count, sources[:edges], targets[:edges]


@inner
def _statement_counts(trees: Contenders, first: int, answers: int) -> Floats:
    """The statements from a node of one answer to a node of another, matched literals included."""
    counts, width = np.zeros((answers, answers)), trees.members.shape[1]
    if answers == 1:
        return counts
    # A list for each resource of the answers that hold it; a cell is answer * width + slot + 1.
    newest, earlier = np.zeros(len(trees.nodes), np.int64), np.zeros(answers * width + 1, np.int64)
    for answer in range(answers):
        for slot in range(trees.facts[first + answer].node_count):
            cell, member = answer * width + slot + 1, trees.members[first + answer, slot]
            earlier[cell], newest[member] = newest[member], cell
    for answer in range(answers):
        for subject in trees.members[first + answer, : trees.facts[first + answer].node_count]:
            end, weight = trees.starts[subject + 1], 0.0
            for link in range(trees.starts[subject], end):
                # Thousands of graphs or predicates may join one pair. Their rows lie together, and add up.
                weight += trees.weights[link]
                if link + 1 < end and trees.links[link + 1].object == trees.links[link].object:
                    continue
                cell = newest[trees.links[link].object]
                while cell:
                    counts[answer, (cell - 1) // width] += weight
                    cell = earlier[cell]
                weight = 0.0
        matches = trees.matches[first + answer]
        for term in range(len(matches)):
            cell = (
                newest[lower_bound(trees.nodes, matches[term].resource)]
                if _is_new_literal(matches, term)
                else 0
            )
            while cell:
                counts[(cell - 1) // width, answer] += 1
                cell = earlier[cell]
    return counts


@borrowing
def _is_new_literal(matches: Records, term: int) -> bool:
    """Whether a term matches a literal that no earlier term does."""
    match = matches[term]
    for other in matches[:term]:
        if has_literal(other.kind) and other.resource == match.resource and other.value == match.value:
            return False
    return bool(has_literal(match.kind))


@borrowing
def _contexts(trees: Contenders, row: int, used: Ints) -> int:
    """Put the graphs of one answer's links and matches in `used`, and count them."""
    count = widened(0)
    for match in trees.matches[row]:
        if match.graph != NO_GRAPH:
            count = _add(used, count, match.graph)
    for position in range(1, trees.facts[row].node_count):
        slot = trees.slots[row, position]
        child, parent = trees.members[row, position], trees.members[row, slot.parent]
        for direction in (TO_PARENT, TO_CHILD):
            if slot.direction != direction and slot.direction != BOTH_WAYS:
                continue
            subject, target = (child, parent) if direction == TO_PARENT else (parent, child)
            for link in trees.links[trees.starts[subject] : trees.starts[subject + 1]]:
                if count < len(used) and link.object == target and link.predicate == slot.predicate:
                    count = _add(used, count, link.graph)
    return count


@borrowing
def _add(used: Ints, count: int, graph: int) -> int:
    for known in used[:count]:
        if known == graph:
            return count
    if count == len(used):
        return count
    used[count] = graph
    return count + 1
