"""The exact search, for two to five terms."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.clock.deadline import check_time, seconds_left
from xreconrank.rewriter.connect.deepening import MOST_TIED, Wanted, cheapest_trees
from xreconrank.rewriter.connect.model import FACTS, SLOT, Trees
from xreconrank.rewriter.connect.sources import sources_of
from xreconrank.rewriter.connect.weights import WeightedGraph, cost_ceiling, weighted_graph
from xreconrank.rewriter.connect.workspace import Rules, give_back, take_workspace
from xreconrank.rewriter.match.costs import Costs, least_resource_cost
from xreconrank.rewriter.match.matches import UNLIMITED
from xreconrank.rewriter.match.packing import Records, concatenated
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.arrays import Ints

# Up to this many partial combinations of matches, `paper` keeps separate states for each combination, so it
# generates only smallest trees. With more, it generates all trees and filters them, which is fast because
# most trees bring a new combination.
_MOST_COMBINATIONS = 160


@dataclass
class Effort:
    """The steps that one request has left."""

    steps: int

    @contextmanager
    def keeping(self, steps: int) -> Iterator[None]:
        """Hold some of them back for later."""
        self.steps -= steps
        yield
        self.steps += steps


class Problem(NamedTuple):
    """What to join, and where. The terms' `matches` lie end to end, `counts` of each."""

    scope: Scope
    graph: WeightedGraph
    least_resource: int
    matches: Records
    counts: list[int]
    sources: Records
    offsets: list[int]
    max_size: int
    ceiling: int  # on a tree's cost
    node_count: int
    # If `graph` is a part of the whole, the id that each of its nodes has there.
    ids: Ints | None = None


def problem_of(
    scope: Scope,
    rows: Sequence[Records],
    costs: Costs,
    max_size: int | None = None,
    max_cost: int = UNLIMITED,
) -> Problem:
    """The problem of joining one of each term's matches, which are in `rows`."""
    max_size = max_size or scope.options.max_size
    counts, matches = [len(term) for term in rows], concatenated(rows)
    ceiling = min(cost_ceiling(costs, max_size) + sum(int(term["cost"][-1]) for term in rows), max_cost)
    graph, (sources, offsets) = (
        weighted_graph(scope, matches, costs),
        sources_of(scope.index, matches, counts),
    )
    return Problem(
        scope,
        graph,
        least_resource_cost(scope.names.has_connectors),
        matches,
        counts,
        sources,
        offsets,
        max_size,
        ceiling,
        scope.index.node_count + 1,
    )


def exact_trees(problem: Problem, effort: Effort, wanted: int, shapes: int = 0) -> Trees:
    """At least the `wanted` cheapest trees, if that many exist."""
    steps, rules, term_count = max(effort.steps, 0), _rules(problem), len(problem.counts)
    ceiling = max(problem.ceiling + sum(problem.offsets), 0)
    # Sources are merged before the budget is first looked at.
    merges = (len(problem.sources) + 1) * (_MOST_COMBINATIONS if rules.by_combination else 1 << term_count)
    work = take_workspace(problem.node_count, steps + merges, ceiling, steps, rules)
    room = wanted + 2 * MOST_TIED + 3
    arrays = (
        np.empty(room, FACTS),
        np.empty((room, problem.max_size + 1), SLOT),
        np.empty((room, term_count), np.int32),
    )
    combinations = min(math.prod(problem.counts), UNLIMITED)
    goal = Wanted(wanted, shapes, ceiling, combinations, math.ceil(seconds_left() * 1e9))
    count, truncated = cheapest_trees(work, problem.graph, problem.sources, *arrays, goal)
    effort.steps -= int(work.counters["steps"])
    give_back(work)
    check_time()
    trees = Trees(tuple(range(term_count)), problem.matches, *arrays, truncated).by_cost(count)
    if problem.ids is not None:
        trees.slots["node"] = problem.ids.take(trees.slots["node"], mode="clip")
    return trees


def _rules(problem: Problem) -> Rules:
    counts, paper = problem.counts, problem.scope.options.method == "paper"
    are_few = paper and math.prod(count + 1 for count in counts) - math.prod(counts) <= _MOST_COMBINATIONS
    return Rules(
        (1 << len(counts)) - 1,
        problem.max_size,
        problem.least_resource,
        directed=paper,
        smallest_only=paper,
        by_combination=are_few,
    )
