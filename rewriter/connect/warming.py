"""Loading the compiled kernels ahead of the first request, which would otherwise wait for the compiler."""

import numpy as np

from xreconrank.rewriter.connect.join import join
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.match.literals import warm_literals
from xreconrank.rewriter.rank.order import ranked_page
from xreconrank.rewriter.rank.reconrank import Ranking
from xreconrank.rewriter.scope import Scope


def warm_kernels(scope: Scope, ranking: Ranking, budget: int) -> None:
    """Join and rank one and two made-up terms, which match a node just past the last and so have no links."""
    rows = m.match_rows(np.array([scope.index.node_count]), m.NO_PREDICATE, 0, m.NO_GRAPH, m.LOCAL_NAME, 0, 0)
    warm_literals(scope.index)
    for terms in ([rows], [rows, rows]):
        ranked_page(scope, join(scope, terms, budget, Costs()), ranking)
