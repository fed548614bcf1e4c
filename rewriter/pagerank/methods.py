"""Ranking all resources by one of four methods."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from xreconrank.rewriter.pagerank.dpc import dpc, mdpc
from xreconrank.rewriter.pagerank.graph import LinkGraph
from xreconrank.rewriter.pagerank.options import RankOptions
from xreconrank.rewriter.pagerank.ranking import Ranking
from xreconrank.rewriter.pagerank.walk import walk
from xreconrank.rewriter.rank.power import NOT_CONVERGED, power_iteration
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats


def pagerank(graph: LinkGraph, options: RankOptions) -> Floats:
    """Sparse power iteration from the uniform vector, in O(vertices + links) memory and time a step."""
    unweighted, start = np.empty(0), np.ones(len(graph))
    ranks, steps = power_iteration(
        graph.offsets,
        graph.sources,
        unweighted,
        start,
        options.damping,
        options.tolerance,
        options.max_steps,
        True,
    )
    if steps == NOT_CONVERGED:
        raise options.not_converged("pagerank")
    return ranks


METHODS: dict[str, Callable[[LinkGraph, RankOptions], Floats]] = {
    "pagerank": pagerank,
    "dpc": dpc,
    "mdpc": mdpc,
    "walk": walk,
}
DISTRIBUTED = ("dpc", "mdpc")


def rank_resources(index: Index, method: str = "pagerank", **options: Any) -> Ranking:
    """A score for every resource; the scores sum to 1. `RankOptions` lists the options.

    `pagerank` and `dpc` give PageRank, `walk` estimates it, and `mdpc` approximates it in one pass.
    Raises `InputError` for a wrong option, and `NotConvergedError` if the steps run out.
    """
    chosen = checked_options(method, options)
    graph = LinkGraph.of(index, chosen.undirected)
    return Ranking(index, graph.resources, scores_by(method, graph, chosen))


def checked_options(method: str, options: Mapping[str, Any]) -> RankOptions:
    chosen = RankOptions.named(**options)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if chosen.scheduler is not None and method not in DISTRIBUTED:
        raise InputError(f"a scheduler is for the methods {' and '.join(DISTRIBUTED)}, not {method}")
    return chosen


def scores_by(method: str, graph: LinkGraph, options: RankOptions) -> Floats:
    return METHODS[method](graph, options) if len(graph) else np.empty(0)
