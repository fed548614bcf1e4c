"""The exact search, for two to five terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from xreconrank.rewriter.clock.deadline import check_time, seconds_left
from xreconrank.rewriter.connect.deepening import MOST_TIED, Wanted, cheapest_trees
from xreconrank.rewriter.connect.model import FACTS, SLOT, Trees
from xreconrank.rewriter.connect.sources import sources_of
from xreconrank.rewriter.connect.weights import cost_ceiling, least_resource_cost, weighted_graph
from xreconrank.rewriter.connect.workspace import Rules, give_back, take_workspace
from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.match.matches import UNLIMITED
from xreconrank.rewriter.match.packing import Records, concatenated
from xreconrank.rewriter.scope import Scope

# Up to this many partial combinations of matches, `paper` keeps states for each and so never meets a tree
# that is not smallest. With more, it sifts all trees, which is quick because most bring a new combination.
_MOST_COMBINATIONS = 160


@dataclass
class Effort:
    """The steps that one request has left, and what its last search learnt, as in `COUNTERS`."""

    steps: int
    costs: Costs
    smallest: list[int] = field(default_factory=list)
    exhausted: int = 0


def exact_trees(
    scope: Scope,
    rows: Sequence[Records],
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
    steps, max_size = max(effort.steps, 0), max_size or scope.options.max_size
    counts, matches = [len(term) for term in rows], concatenated(rows)
    sources, offsets = sources_of(scope.index, matches, counts)
    ceiling = cost_ceiling(effort.costs, max_size) + sum(int(term["cost"][-1]) for term in rows)
    ceiling = ceiling if max_cost is None else min(ceiling, max_cost)
    ceiling = max(ceiling + sum(max(offset, 0) if for_subsets else offset for offset in offsets), 0)

    rules = _rules(scope, counts, max_size)
    # Sources are merged before the budget is first looked at.
    capacity = steps + (len(sources) + 1) * (_MOST_COMBINATIONS if rules.by_combination else 1 << len(rows))
    work = take_workspace(scope.index.node_count + 1, capacity, ceiling, steps, rules)
    room = wanted + 2 * MOST_TIED + 3
    arrays = (
        np.empty(room, FACTS),
        np.empty((room, max_size + 1), SLOT),
        np.empty((room, len(rows)), np.int32),
    )
    graph = weighted_graph(scope, matches, effort.costs)
    goal = Wanted(wanted, shapes, ceiling, min(math.prod(counts), UNLIMITED), math.ceil(seconds_left() * 1e9))
    count, truncated = cheapest_trees(work, graph, sources, *arrays, goal)
    effort.steps -= int(work.counters["steps"])
    effort.smallest, effort.exhausted = work.counters["smallest"].tolist(), int(work.counters["exhausted"])
    give_back(work)
    check_time()
    return Trees(tuple(range(len(rows))), matches, *arrays, truncated).by_cost(count)


def _rules(scope: Scope, counts: Sequence[int], max_size: int) -> Rules:
    paper = scope.options.method == "paper"
    are_few = paper and math.prod(count + 1 for count in counts) - math.prod(counts) <= _MOST_COMBINATIONS
    return Rules(
        (1 << len(counts)) - 1,
        max_size,
        least_resource_cost(scope),
        directed=paper,
        smallest_only=paper,
        by_combination=are_few,
    )
