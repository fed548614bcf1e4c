"""Making up for the matches that a very common term had to leave out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from xreconrank.rewriter.match.costs import least_resource_cost
from xreconrank.rewriter.match.matches import UNLIMITED, Matches, TooManyError, ordered
from xreconrank.rewriter.match.packing import concatenated
from xreconrank.rewriter.scope import Scope, among, distinct
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import gather

_MOST_LINKS = 20_000
_FARTHEST = 6


def with_nearby(scope: Scope, terms: Sequence[Matches]) -> list[Matches]:
    """Add the missing matches that lie near the rarest term, since those make the best answers."""
    complete = [term for term in terms if not term.fetch_at]
    if len(complete) in (0, len(terms)):
        return list(terms)
    rarest = min(complete, key=lambda term: len(term.rows))
    rings = list(_rings(scope, distinct(rarest.rows["resource"])))
    return [_completed(scope, term, rings) if term.fetch_at else term for term in terms]


def _rings(scope: Scope, nodes: Ints) -> Iterator[Ints]:
    """The resources at each distance from `nodes`, while they are few."""
    seen = nodes
    for _ in range(_FARTHEST):
        yield nodes
        _, neighbours, _, _ = gather(scope.index.links.arrays, nodes, _MOST_LINKS).T
        if len(neighbours) == _MOST_LINKS or not len(nodes):
            return
        nodes = distinct(neighbours[~among(neighbours, seen)])
        seen = np.sort(np.concatenate([seen, nodes]))


def _completed(scope: Scope, term: Matches, rings: Sequence[Ints]) -> Matches:
    rows, missing_from = [term.rows], term.missing_from
    for ring in rings:
        if not len(ring):
            missing_from = UNLIMITED
            break
        try:
            rows += [fetch(ring) for fetch in term.fetch_at]
        except TooManyError:
            break
        # What is still missing is one resource further away.
        missing_from += least_resource_cost(scope.names.has_connectors)
    return replace(term, rows=ordered(scope, concatenated(rows)), missing_from=missing_from)
