"""Choosing the search for a request, and the terms to give up where not all can be joined."""

from collections.abc import Sequence

import numpy as np

from xreconrank.rewriter.connect.exact import Effort, exact_trees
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
from xreconrank.rewriter.match.costs import UNIT, Costs
from xreconrank.rewriter.match.matches import LINK_IN, UNLIMITED, first_of_each, has_literal, is_link
from xreconrank.rewriter.match.packing import Records
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.kernels import gather

# After a search has used up the budget, the one for fewer terms still gets the budget divided by this.
_RETRY_DIVISOR = 6


def join(scope: Scope, rows: Sequence[Records], budget: int, costs: Costs) -> Trees:
    """The cheapest trees over as many of the terms as can be joined, enough of them to fill the page."""
    return _join(scope, rows, tuple(range(len(rows))), Effort(budget, costs), budget // _RETRY_DIVISOR)


def least_cost(
    scope: Scope, rows: Sequence[Records], budget: int, costs: Costs, below: int | None
) -> int | None:
    """The cost of the cheapest tree over all the terms, if it is found and is less than `below`."""
    if len(rows) > MOST_EXACT_TERMS:
        return None
    if len(rows) == 1:
        trees = _single(scope, rows[0][:1])
    else:
        most = None if below is None else below - 1
        trees = exact_trees(scope, rows, Effort(budget, costs), wanted=1, max_cost=most)
    cost = int(trees.costs[0]) if len(trees.costs) else None
    return cost if cost is not None and (below is None or cost < below) else None


def _join(
    scope: Scope, rows: Sequence[Records], terms: tuple[int, ...], effort: Effort, least_steps: int
) -> Trees:
    chosen = [rows[term] for term in terms]
    effort.steps = max(effort.steps, least_steps)
    if len(terms) == 1:
        return _single(scope, chosen[0])._replace(terms=terms)
    if len(terms) > MOST_EXACT_TERMS:
        trees = greedy_trees(scope, chosen, effort)
        joined = tuple(terms[term] for term in trees.terms)
        if len(joined) > MOST_EXACT_TERMS:
            return trees._replace(terms=joined)
        return _marked(_join(scope, rows, joined, effort, least_steps), trees.truncated)
    options = scope.options
    shapes = FEWEST_SHAPES if options.method == "relevance" else 0
    trees = exact_trees(scope, chosen, effort, wanted=options.offset + options.limit, shapes=shapes)
    if len(trees.costs):
        return trees._replace(terms=terms)
    if len(terms) > 2 and not trees.truncated:
        trees = exact_trees(scope, chosen, effort, wanted=1, for_subsets=True)
    smallest, exhausted = effort.smallest, effort.exhausted
    subsets = [subset for subset in range(1, (1 << len(terms)) - 1) if smallest[subset] <= options.max_size]
    fewer = max(subsets, key=lambda subset: (subset.bit_count(), -smallest[subset], -subset), default=1)
    candidates = []
    # The search did not look outside what an exhausted term reaches, where the others may well meet.
    if exhausted and fewer.bit_count() < len(terms) - 1:
        candidates.append(_join(scope, rows, _picked(terms, ~exhausted), effort, least_steps // 2))
    elif trees.truncated and len(terms) > 2:
        effort.steps = least_steps
        rough = greedy_trees(scope, chosen, effort)
        if len(rough.terms) > fewer.bit_count():
            candidates.append(rough._replace(terms=tuple(terms[term] for term in rough.terms)))
    if not candidates or len(candidates[0].terms) <= fewer.bit_count():
        candidates = [_join(scope, rows, _picked(terms, fewer), effort, least_steps // 2)]
    return _marked(candidates[0], trees.truncated)


def _picked(terms: tuple[int, ...], subset: int) -> tuple[int, ...]:
    return tuple(term for position, term in enumerate(terms) if subset >> position & 1)


def _marked(trees: Trees, truncated: bool) -> Trees:
    return trees._replace(truncated=trees.truncated or truncated)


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
