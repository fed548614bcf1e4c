"""Choosing the search for a request, and the terms to give up where not all can be joined."""

from collections.abc import Sequence

import numpy as np

from xreconrank.rewriter.connect import found as t
from xreconrank.rewriter.connect.exact import MOST_EXACT_TERMS, Effort, exact_trees
from xreconrank.rewriter.connect.greedy import greedy_trees
from xreconrank.rewriter.connect.model import Trees
from xreconrank.rewriter.connect.trees import FEWEST_SHAPES
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import UNIT, Costs
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import gather

# After a search has used up the budget, the one for fewer terms still gets this part of it.
_SECOND_WIND = 6


def join(scope: Scope, rows: Sequence[Ints], budget: int, costs: Costs) -> Trees:
    """The cheapest trees over as many of the terms as can be joined, enough of them to fill the page."""
    return _join(scope, rows, tuple(range(len(rows))), Effort(budget, costs), budget // _SECOND_WIND)


def least_cost(
    scope: Scope, rows: Sequence[Ints], budget: int, costs: Costs, below: int | None
) -> int | None:
    """The cost of the cheapest tree over all the terms, if it is found and is less than `below`."""
    if len(rows) > MOST_EXACT_TERMS:
        return None
    if len(rows) == 1:
        trees = _single(scope, rows[0][:1])
    else:
        most = None if below is None else below - 1
        trees = exact_trees(scope, rows, Effort(budget, costs), wanted=1, max_cost=most)
    cost = int(trees.facts[0, t.COST]) if len(trees.facts) else None
    return cost if cost is not None and (below is None or cost < below) else None


def _join(
    scope: Scope, rows: Sequence[Ints], terms: tuple[int, ...], effort: Effort, least_steps: int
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
    if len(trees.facts):
        return trees._replace(terms=terms)
    if len(terms) > 2 and not trees.truncated:
        trees = exact_trees(scope, chosen, effort, wanted=1, for_subsets=True)
    smallest, closed = effort.smallest, effort.closed
    subsets = [subset for subset in range(1, (1 << len(terms)) - 1) if smallest[subset] <= options.max_size]
    fewer = max(subsets, key=lambda subset: (subset.bit_count(), -smallest[subset], -subset), default=1)
    candidates = []
    # The search did not look outside what a stranded term reaches, where the others may well meet.
    if closed and fewer.bit_count() < len(terms) - 1:
        candidates.append(_join(scope, rows, _picked(terms, ~closed), effort, least_steps // 2))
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


def _single(scope: Scope, rows: Ints) -> Trees:
    """The answers to one term: each matched resource with its closest match, and each link that it names."""
    is_link = rows[:, m.KIND] >= m.LINK_OUT
    keys = np.where(is_link, -1 - np.arange(len(rows)), rows[:, m.RESOURCE])
    kept = np.sort(np.unique(keys, return_index=True)[1])
    kept = kept[rows[kept, m.KIND] != m.LINK_IN]
    rows, is_link = rows[kept], is_link[kept]
    facts = np.zeros((len(rows), t.MATCHES + 1), np.int32)
    facts[:, t.NODES] = 1 + is_link
    facts[:, t.SIZE] = facts[:, t.NODES] + (rows[:, m.KIND] <= m.ATTRIBUTE)
    facts[:, t.COST] = UNIT * facts[:, t.SIZE] + rows[:, m.COST]
    facts[:, t.MATCHES] = np.arange(len(rows))
    slots = np.zeros((len(rows), 2, 3), np.int32)
    slots[:, 0, t.NODE], slots[:, 1, t.NODE] = rows[:, m.RESOURCE], rows[:, m.VALUE]
    slots[:, 1, t.LINK] = 4 * rows[:, m.PREDICATE] + 1
    typed = gather(scope.index.types.arrays, rows[:, m.RESOURCE].copy(), m.COMPLETE)
    classes = np.bincount(typed[:, 0], typed[:, 1], len(rows)).astype(np.int64)
    facts[:, t.SHAPE] = classes * 8191 + rows[:, m.PREDICATE] * 8 + rows[:, m.KIND]
    order = facts[:, t.COST].argsort(kind="stable")
    return Trees((0,), rows, facts[order], slots[order], False)
