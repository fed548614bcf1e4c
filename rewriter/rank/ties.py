"""The ReCon graph of several terms: the tied answers, and their contexts."""

import numpy as np

from xreconrank.rewriter.connect import found as t
from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.rank.reconrank import GRAPH, OBJECT, PREDICATE, reconrank
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.kernels import compiled, inner, lower_bound

_MOST_CONTEXTS = 32

# `links_among` the answers' resources, where each resource's rows start, and their weights.
Statements = tuple[Ints, Ints, Floats]


@compiled
def tie_scores(
    facts: Ints,
    slots: Ints,
    members: Ints,
    matches: Ints,
    nodes: Ints,
    statements: Statements,
    tolerance: float,
) -> Floats:
    """Each tree's rank among those of its cost. `members` holds its resources as positions in `nodes`."""
    scores, first = np.empty(len(facts)), 0
    for end in range(1, len(facts) + 1):
        if end < len(facts) and facts[end, t.COST] == facts[first, t.COST]:
            continue
        tie = facts[first:end], slots[first:end], members[first:end]
        count, sources, targets = answer_graph(tie[0], tie[1], tie[2], matches, nodes, statements)
        ranks = reconrank(count, sources, targets, np.ones(len(sources)), tolerance)
        for answer in range(end - first):
            scores[first + answer] = ranks[answer]
        first = end
    return scores


@inner
def answer_graph(
    facts: Ints, slots: Ints, members: Ints, matches: Ints, nodes: Ints, statements: Statements
) -> tuple[int, Ints, Ints]:
    """The number of vertices, answers first, and the edges' sources and targets."""
    answers = len(facts)
    counts = _statement_counts(facts, members, matches, nodes, statements)
    used, sizes, room = np.empty((answers, _MOST_CONTEXTS), np.int64), np.zeros(answers, np.int64), answers**2
    for answer in range(answers):
        sizes[answer] = _contexts(
            facts[answer], slots[answer], members[answer], matches, statements, used[answer]
        )
        room += sizes[answer] * (sizes[answer] + 1)
    sources, targets, edges = np.empty(room, np.int64), np.empty(room, np.int64), 0
    # The vertex of each context, and under a negative key, each pair of contexts that has its edge.
    known = {0: 0}
    known.clear()
    count = answers
    for a in range(answers):
        for b in range(answers):
            if a != b and counts[a, b] > 0 and counts[a, b] >= counts[b, a] - 1e-9:
                sources[edges], targets[edges], edges = a, b, edges + 1
        for position in range(sizes[a]):
            context = known.setdefault(used[a, position] + 1, count)
            used[a, position], count = context, max(count, context + 1)
            for other in range(-1, position):
                vertex = a if other < 0 else used[a, other]
                pair = -(min(vertex, context) << 32 | max(vertex, context))
                if other < 0 or known.setdefault(pair, edges) == edges:
                    sources[edges], targets[edges] = vertex, context
                    sources[edges + 1], targets[edges + 1] = context, vertex
                    edges += 2
    return count, sources[:edges], targets[:edges]


@inner
def _statement_counts(
    facts: Ints, members: Ints, matches: Ints, nodes: Ints, statements: Statements
) -> Floats:
    """The statements from a node of one answer to a node of another, matched literals included."""
    links, starts, weights = statements
    answers, width = len(facts), members.shape[1]
    counts = np.zeros((answers, answers))
    if answers == 1:
        return counts
    # A list for each resource of the answers that hold it; a cell is answer * width + slot + 1.
    newest, earlier = np.zeros(len(nodes), np.int64), np.zeros(answers * width + 1, np.int64)
    for a in range(answers):
        for slot in range(facts[a, t.NODES]):
            cell = a * width + slot + 1
            earlier[cell], newest[members[a, slot]] = newest[members[a, slot]], cell
    for a in range(answers):
        for subject in members[a, : facts[a, t.NODES]]:
            for link in range(starts[subject], starts[subject + 1]):
                cell = newest[links[link, OBJECT]]
                while cell:
                    counts[a, (cell - 1) // width] += weights[link]
                    cell = earlier[cell]
        for term in range(t.MATCHES, facts.shape[1]):
            match = matches[facts[a, term]]
            is_new = match[m.KIND] <= m.ATTRIBUTE
            for other in facts[a, t.MATCHES : term]:
                same = (
                    matches[other, m.RESOURCE] == match[m.RESOURCE]
                    and matches[other, m.VALUE] == match[m.VALUE]
                )
                is_new = is_new and not (same and matches[other, m.KIND] <= m.ATTRIBUTE)
            cell = newest[lower_bound(nodes, match[m.RESOURCE])] if is_new else 0
            while cell:
                counts[(cell - 1) // width, a] += 1
                cell = earlier[cell]
    return counts


@inner
def _contexts(
    facts: Ints, slots: Ints, members: Ints, matches: Ints, statements: Statements, used: Ints
) -> int:
    """Put the graphs of one answer's links and matches in `used`, and count them."""
    links, starts, _ = statements
    count = 0
    for match in facts[t.MATCHES :]:
        if matches[match, m.GRAPH] != m.NO_GRAPH:
            count = _add(used, count, matches[match, m.GRAPH])
    for slot in range(1, facts[t.NODES]):
        child, parent, link = members[slot], members[slots[slot, t.PARENT]], slots[slot, t.LINK]
        for direction in (s.TO_PARENT, s.TO_CHILD):
            if link & 3 != direction and link & 3 != s.BOTH_WAYS:
                continue
            subject, target = (child, parent) if direction == s.TO_PARENT else (parent, child)
            for row in range(starts[subject], starts[subject + 1]):
                if links[row, OBJECT] == target and links[row, PREDICATE] == link >> 2:
                    count = _add(used, count, links[row, GRAPH])
    return count


@inner
def _add(used: Ints, count: int, graph: int) -> int:
    for known in used[:count]:
        if known == graph:
            return count
    if count == len(used):
        return count
    used[count] = graph
    return count + 1
