"""Choosing where to list trees. For three to five terms, distances narrow the graph to a few nodes first."""

from functools import cached_property

import numpy as np

from xreconrank.rewriter.connect.distances import Distances
from xreconrank.rewriter.connect.exact import Effort, Problem, exact_trees
from xreconrank.rewriter.connect.model import Trees
from xreconrank.rewriter.connect.spreading import FAR
from xreconrank.rewriter.connect.subgraph import subproblem
from xreconrank.rewriter.connect.weights import WeightedGraph
from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.match.packing import pack
from xreconrank.store.index.arrays import Ints

# A search that ends within this many steps is not worth narrowing. Each source takes several.
QUICK_STEPS, _STEPS_A_SOURCE = 2500, 8
# How far beyond the cheapest tree the first round looks, and the least that a later round adds.
_FIRST_MARGIN, _LEAST_RAISE = 6, 5
# Trees that lie this far beyond a round's bound are listed too, since they tell the next round where to stop.
_OVERSHOOT = UNIT
# When the budget is used up, listing the trees that were seen still gets the budget divided by this.
_RESERVE_DIVISOR = 10
_FEW_NODES = 100
# Roughly the extra hub cost that a tree pays to be one resource smaller.
_TOLL = 15


class Narrowing:
    """The searches for one problem.

    Dropping a term is worse than being slow. So with `insists`, each way of finding any tree at all gets a
    full budget of its own.
    """

    def __init__(self, problem: Problem, effort: Effort, *, insists: bool = False) -> None:
        self._problem, self._effort = problem, effort
        self._steps_for_any = effort.steps * insists
        # Whether `smallest` has ever run out of steps before it found a tree.
        self.may_have_missed = False
        self._reserve = effort.steps // _RESERVE_DIVISOR

    def trees(self, wanted: int, shapes: int = 0) -> Trees:
        """At least the `wanted` cheapest trees, if that many exist. If the budget runs out, the best seen."""
        problem, effort = self._problem, self._effort
        if len(problem.counts) == 2:
            return exact_trees(problem, effort, wanted, shapes)
        is_paper = problem.scope.options.method == "paper"
        if is_paper or _STEPS_A_SOURCE * len(problem.sources) < QUICK_STEPS:
            with effort.keeping(0 if is_paper else max(effort.steps - QUICK_STEPS, 0)):
                trees = exact_trees(problem, effort, wanted, shapes)
            if not trees.truncated or (is_paper and len(trees.costs)):
                return trees
        return self.narrowed_trees(wanted, shapes)

    def narrowed_trees(self, wanted: int, shapes: int = 0) -> Trees:
        """As `trees`, without first trying the plain search."""
        return self._in_rounds(self._problem, wanted, shapes)

    def smallest(self, terms: int) -> int:
        """About the size of the smallest tree over some terms. It exceeds `max_size` if none is found."""
        self._top_up()
        most = UNIT * self._problem.max_size
        self._sizes.extend(terms, 0, most, self._effort)
        self.may_have_missed |= self._sizes.least[terms] <= most < self._sizes.found[terms]
        return _size(self._sizes.found[terms])

    @cached_property
    def _sizes(self) -> Distances:
        return _by_size(self._problem)

    def _in_rounds(
        self, problem: Problem, wanted: int, shapes: int, toll: int = 0, best: Trees | None = None
    ) -> Trees:
        """Raise a bound on the cost. Each round lists the trees among the nodes that lie within it.

        With a `toll` on each resource and literal, the distances prefer small trees. A tree within `max_size`
        pays no more than `most_toll`, so none is missed.
        """
        effort, costs, most_toll = self._effort, _by_cost(problem, toll), toll * problem.max_size
        terms, margin, raised, node_count = costs.all_terms, _FIRST_MARGIN, _LEAST_RAISE, -1
        while True:
            with effort.keeping(0 if toll else effort.steps // 2):
                bound = costs.extend(terms, margin, problem.ceiling + most_toll, effort) - most_toll
            nodes, proved = costs.nodes_within(bound + most_toll, effort), costs.seen_below(terms) - most_toll
            is_cut = is_crowded = False
            if best is None or len(nodes) != node_count or _last_cost(best, wanted) > bound:
                part = self._small_part(subproblem(problem, nodes, bound + _OVERSHOOT))
                trees = exact_trees(part, effort, wanted, shapes)
                best, is_cut = _better(trees, best, wanted), trees.truncated
                is_crowded = not len(trees.costs) or len(nodes) > _FEW_NODES + 10 * part.node_count
            last = _last_cost(best, wanted)
            may_exist = len(nodes) or (bound >= proved and self._steps_for_any)
            if last > bound and is_crowded and may_exist and problem.ids is None and not toll:
                return self._small_trees(wanted, shapes, best)
            # Once the proof is given up, further rounds only fill the page, and must stay cheap.
            is_given_up = bound >= proved and len(nodes) > _FEW_NODES
            if is_cut or is_given_up or last <= bound or bound == problem.ceiling:
                return best._replace(truncated=is_cut or min(last, bound) >= proved)
            # The work grows steeply with the bound, so it is raised by little while that brings new nodes.
            raised, node_count = _LEAST_RAISE if 2 * len(nodes) > 3 * node_count else 2 * raised, len(nodes)
            margin = min(last + most_toll - costs.found[terms], margin + raised)

    def _small_trees(self, wanted: int, shapes: int, best: Trees) -> Trees:
        """Where most cheap trees exceed `max_size`, the smallest trees show whether any does not."""
        problem, terms, most = self._problem, self._sizes.all_terms, UNIT * self._problem.max_size
        self._top_up()
        self._sizes.extend(terms, FAR, most, self._effort, enough=most - UNIT)
        self._sizes.extend(terms, FAR, most, Effort(self._steps_for_any), enough=most)
        size, is_sure = _size(self._sizes.found[terms]), most < self._sizes.seen_below(terms)
        if size > problem.max_size:
            return best._replace(truncated=not is_sure)
        smallest = subproblem(problem, self._sizes.nodes_within(UNIT * size, self._effort), problem.ceiling)
        steps = 0 if len(best.costs) else self._steps_for_any
        self._top_up(steps)
        if size == problem.max_size:
            trees = self._in_rounds(smallest, wanted, shapes, _TOLL)
            return _better(trees, best, wanted)._replace(truncated=trees.truncated or not is_sure)
        best = best if len(best.costs) else self._in_rounds(smallest, 1, 0, _TOLL)
        self._top_up(steps)
        return self._in_rounds(problem, wanted, shapes, _TOLL, best)

    def _small_part(self, part: Problem) -> Problem:
        """Remove the nodes that only trees larger than `max_size` use, if finding them seems worthwhile."""
        self._top_up()
        most = UNIT * part.max_size
        if part.node_count > _FEW_NODES and (part.least_resource < UNIT or part.ceiling > most):
            sizes = _by_size(part)
            sizes.extend(sizes.all_terms, FAR, most, self._effort)
            if most < sizes.seen_below(sizes.all_terms):
                part = subproblem(part, sizes.nodes_within(most, self._effort), part.ceiling)
            self._top_up()
        return part

    def _top_up(self, steps: int = 0) -> None:
        self._effort.steps = max(self._effort.steps, self._reserve, steps)


def _by_cost(problem: Problem, toll: int) -> Distances:
    costs = problem.sources["cost"] + toll * problem.sources["literals"]
    return _distances(problem, problem.graph._replace(toll=toll), problem.least_resource + toll, costs)


def _by_size(problem: Problem) -> Distances:
    plain = problem.graph._replace(hub=0, connector=0, bookkeeping=0, ontology=0)
    return _distances(problem, plain, UNIT, UNIT * problem.sources["literals"])


def _distances(problem: Problem, graph: WeightedGraph, least_resource: int, costs: Ints) -> Distances:
    """Terms that share a literal each pay a part of it, which keeps every distance a lower bound."""
    terms = problem.sources["terms"]
    seeds = pack(costs // np.bitwise_count(terms), problem.sources["node"])
    by_term = [seeds[terms >> term & 1 == 1] for term in range(len(problem.counts))]
    return Distances(graph, least_resource, by_term, problem.node_count)


def _size(cost: int) -> int:
    """Rounded up, since a shared literal makes it a fraction."""
    return -(-cost // UNIT)


def _last_cost(trees: Trees, wanted: int) -> int:
    return int(trees.costs[wanted - 1]) if len(trees.costs) >= wanted else FAR


def _better(new: Trees, old: Trees | None, wanted: int) -> Trees:
    return new if old is None or (-new.costs[:wanted]).tolist() >= (-old.costs[:wanted]).tolist() else old
