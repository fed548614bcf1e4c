"""Loading the compiled kernels ahead of the first request, which would otherwise wait for the compiler."""

import numpy as np

from xreconrank.rewriter.connect.join import join
from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.match.literals import warm_literals
from xreconrank.rewriter.match.matches import LOCAL_NAME, NO_GRAPH, NO_PREDICATE, match_rows
from xreconrank.rewriter.rank.order import ranked_page
from xreconrank.rewriter.rank.reconrank import RankSettings
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.kernels import count_coded


def warm_kernels(scope: Scope, ranking: RankSettings, budget: int) -> None:
    """Join and rank one and two made-up terms, which match a node just past the last and so have no links."""
    rows = match_rows(np.array([scope.index.node_count]), NO_PREDICATE, 0, NO_GRAPH, LOCAL_NAME, 0, 0)
    warm_literals(scope.index)
    count_coded(scope.index.links.arrays, 0, 0)
    for terms in ([rows], [rows, rows]):
        ranked_page(scope, join(scope, terms, budget, Costs()), ranking)
