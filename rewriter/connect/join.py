"""Choosing the search for a request, and the terms to give up where not all can be joined."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from xreconrank.rewriter.connect.exact import Effort, problem_of
from xreconrank.rewriter.connect.greedy import greedy_trees
from xreconrank.rewriter.connect.model import (
    FACTS,
    FEWEST_SHAPES,
    MOST_EXACT_TERMS,
    SLOT,
    TO_CHILD,
    Trees,
    shape_of,
)
from xreconrank.rewriter.connect.narrowing import Narrowing
from xreconrank.rewriter.match.costs import UNIT, Costs
from xreconrank.rewriter.match.matches import LINK_IN, UNLIMITED, first_of_each, has_literal, is_link
from xreconrank.rewriter.match.packing import Records
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.kernels import gather

# After a search has used up the budget, the one for fewer terms still gets the budget divided by this.
_RETRY_DIVISOR = 6


def join(scope: Scope, rows: Sequence[Records], budget: int, costs: Costs) -> Trees:
    """The cheapest trees over as many of the terms as can be joined, enough of them to fill the page."""
    effort, terms, truncated = Effort(budget), tuple(range(len(rows))), False
    if len(terms) > MOST_EXACT_TERMS:
        trees = greedy_trees(scope, rows, costs, effort)
        if len(trees.terms) > MOST_EXACT_TERMS:
            return trees
        terms, truncated = trees.terms, trees.truncated
    options, least_steps = scope.options, budget // _RETRY_DIVISOR
    wanted, shapes = options.offset + options.limit, FEWEST_SHAPES if options.method == "relevance" else 0
    if len(terms) > 1:
        effort.steps = max(effort.steps, least_steps)
        whole = Narrowing(problem_of(scope, [rows[term] for term in terms], costs), effort, insists=True)
        trees = whole.trees(wanted, shapes)
        if len(trees.costs):
            return trees._replace(terms=terms, truncated=truncated or trees.truncated)
        truncated |= trees.truncated
        effort.steps = max(effort.steps, least_steps)
        for fewer in _joinable(whole, terms, options.max_size):
            effort.steps = max(effort.steps, least_steps := least_steps * 3 // 4)
            problem = problem_of(scope, [rows[term] for term in fewer], costs)
            trees = Narrowing(problem, effort).trees(wanted, shapes)
            truncated |= trees.truncated
            if len(trees.costs):
                return trees._replace(terms=fewer, truncated=truncated or whole.may_have_missed)
        truncated |= whole.may_have_missed
    # A match without a literal makes the smallest answer.
    alone = min(terms, key=lambda term: bool(has_literal(rows[term]["kind"]).all()))
    return _single(scope, rows[alone])._replace(terms=(alone,), truncated=truncated)


def least_cost(
    scope: Scope, rows: Sequence[Records], budget: int, costs: Costs, below: int | None
) -> int | None:
    """The cost of the cheapest tree over all the terms, if it is found and is less than `below`."""
    if len(rows) > MOST_EXACT_TERMS:
        return None
    if len(rows) == 1:
        trees = _single(scope, rows[0][:1])
    else:
        problem = problem_of(scope, rows, costs, max_cost=UNLIMITED if below is None else below - 1)
        trees = Narrowing(problem, Effort(budget)).trees(wanted=1)
    cost = int(trees.costs[0]) if len(trees.costs) else None
    return cost if cost is not None and (below is None or cost < below) else None


def _joinable(whole: Narrowing, terms: tuple[int, ...], max_size: int) -> Iterator[tuple[int, ...]]:
    """The subsets that seem to have a tree, from the largest to the pairs, and then by that tree's size."""
    for count in range(len(terms) - 1, 1, -1):
        subsets = [
            sum(1 << position for position in chosen) for chosen in combinations(range(len(terms)), count)
        ]
        for size, subset in sorted((whole.smallest(subset), subset) for subset in subsets):
            if size <= max_size:
                yield tuple(term for position, term in enumerate(terms) if subset >> position & 1)


def _single(scope: Scope, rows: Records) -> Trees:
    """The answers to one term: each matched resource with its closest match, and each link that it names."""
    kept = first_of_each(np.where(is_link(rows["kind"]), -1 - np.arange(len(rows)), rows["resource"]))
    rows = rows.take(kept[rows["kind"][kept] != LINK_IN])
    facts, slots = np.zeros(len(rows), FACTS), np.zeros((len(rows), 2), SLOT)
    facts["node_count"] = 1 + is_link(rows["kind"])
    facts["size"] = facts["node_count"] + has_literal(rows["kind"])
    facts["cost"] = UNIT * facts["size"] + rows["cost"]
    root, leaf = slots.T
    root["node"] = rows["resource"]
    leaf["node"], leaf["predicate"], leaf["direction"] = rows["value"], rows["predicate"], TO_CHILD
    member, of_class, _, _ = gather(scope.index.types.arrays, rows["resource"].copy(), UNLIMITED).T
    classes = np.bincount(member, of_class, len(rows)).astype(np.int64)
    facts["shape"] = classes * 8191 + shape_of(rows["predicate"], rows["kind"])
    chosen = np.arange(len(rows), dtype=np.int32)[:, None]
    return Trees((0,), rows, facts, slots, chosen, False).by_cost(len(rows))
