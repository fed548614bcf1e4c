"""The exact search, for two to five terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from xreconrank.rewriter.connect import found as t
from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.connect.model import Trees
from xreconrank.rewriter.connect.sources import sources_of
from xreconrank.rewriter.connect.trees import MOST_TIED, cheapest_trees
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import PART, UNIT, Costs
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.arrays import Ints

MOST_EXACT_TERMS = 5
# Up to this many partial combinations of matches, `paper` keeps states for each and so never meets a tree
# that is not smallest. With more, it sifts all trees, which is quick because most bring a new combination.
_MOST_TAGS = 160
# What hubs may add to each resource of the largest tree, on average, before the search gives up.
_HUB_ALLOWANCE = 3
# Buffers that a larger search has touched are given back to the system.
_MOST_KEPT_STEPS = 200_000
_spare: list[tuple[Ints, ...]] = []


@dataclass
class Effort:
    """The steps that one request has left, and what its last search learnt about subsets of the terms."""

    steps: int
    costs: Costs
    smallest: list[int] = field(default_factory=list)
    closed: int = 0


def exact_trees(
    scope: Scope,
    rows: Sequence[Ints],
    effort: Effort,
    *,
    wanted: int,
    shapes: int = 0,
    max_size: int | None = None,
    max_cost: int | None = None,
    for_subsets: bool = False,
) -> Trees:
    """At least the `wanted` cheapest trees that join one of each term's `rows`, if there are so many.

    `for_subsets` grows far enough for `effort.smallest` to be right of every subset of the terms.
    """
    costs, steps = effort.costs, max(effort.steps, 0)
    max_size = max_size or scope.options.max_size
    counts = [len(term) for term in rows]
    matches = np.concatenate(rows)
    sources = sources_of(scope.index, matches, counts)
    starts = [sum(counts[:term]) for term in range(len(counts))]
    shifts = (sources[starts, s.SHARE] - sources[starts, s.PRICE]).tolist()
    shift = sum(max(each, 0) if for_subsets else each for each in shifts)
    loosest = sum(int(term[-1, m.COST]) for term in rows)
    ceiling = max_size * (UNIT + _HUB_ALLOWANCE * costs.hub) + loosest + 2 * costs.variety
    ceiling = max(min(ceiling, ceiling if max_cost is None else max_cost) + shift, 0)

    paper = scope.options.method == "paper"
    combinations = math.prod(counts)
    tagged = paper and math.prod(count + 1 for count in counts) - combinations <= _MOST_TAGS
    tally = np.zeros(s.TALLY_CELLS, np.int64)
    tally[: s.STATES] = (1 << len(rows)) - 1, max_size, tagged, paper, costs.hub, costs.variety, steps
    tally[s.SMALLEST :] = max_size + 1
    # Sources are merged before the budget is first looked at.
    capacity = steps + (len(sources) + 1) * (_MOST_TAGS if tagged else 1 << len(rows))
    buffers = heads, states, ways, entries, roots = _buffers(scope.index.node_count + 1, capacity)
    work = heads, states, ways, entries, np.zeros(ceiling // 2 + 1, np.int32), roots, tally
    named = np.sort(matches[(matches[:, m.KIND] < m.LINK_OUT) & (matches[:, m.WHY] & PART == 0), m.RESOURCE])
    graph = scope.index.links.arrays, scope.graphs, scope.unlinked, named
    room = wanted + 2 * MOST_TIED + 3
    facts, slots = (
        np.empty((room, t.MATCHES + len(rows)), np.int32),
        np.empty((room, max_size + 1, 3), np.int32),
    )

    goals = wanted, shapes, ceiling, min(combinations, m.COMPLETE)
    count, truncated = cheapest_trees(work, graph, sources, facts, slots, goals)
    if tally[s.STEPS] <= _MOST_KEPT_STEPS:
        _spare.append(buffers)
    effort.steps -= int(tally[s.STEPS])
    effort.smallest, effort.closed = tally[s.SMALLEST :].tolist(), int(tally[s.CLOSED])
    order = facts[:count, t.COST].argsort(kind="stable")
    return Trees(tuple(range(len(rows))), matches, facts[order], slots[order], truncated)


def _buffers(node_count: int, capacity: int) -> tuple[Ints, ...]:
    """Work arrays from the last search, if they fit. Only the pages that a search touches take memory."""
    try:
        buffers = _spare.pop()
        if len(buffers[0]) >= node_count and len(buffers[1]) >= capacity:
            return buffers
    except IndexError:
        pass
    capacity += capacity // 4
    shapes = (capacity, 8), (capacity, 4), (2 * capacity, 2), capacity
    return np.zeros(node_count + node_count // 8, np.int32), *(np.empty(shape, np.int32) for shape in shapes)
