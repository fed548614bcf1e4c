"""The four methods side by side on one graph."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from xreconrank.rewriter.pagerank.graph import LinkGraph
from xreconrank.rewriter.pagerank.kendall import kendall_distance
from xreconrank.rewriter.pagerank.methods import METHODS, scores_by
from xreconrank.rewriter.pagerank.options import RankOptions
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats


@dataclass(frozen=True)
class Comparison:
    """One method's cost, and its distances to PageRank. `peak_bytes` is what this process allocated."""

    method: str
    seconds: float
    peak_bytes: int
    kendall_distance: float
    l1_distance: float


def compare_methods(index: Index, **options: Any) -> list[Comparison]:
    """Run each method three times: to load its code, for its time, and under `tracemalloc` for its memory."""
    chosen = RankOptions.named(**options)
    comparisons = []
    for method in METHODS:
        run = partial(_from_index, index, method, chosen)
        scores = run()
        if method == "pagerank":
            reference = scores
        started = time.perf_counter()
        run()
        seconds = time.perf_counter() - started
        distances = kendall_distance(reference, scores), float(np.abs(reference - scores).sum())
        comparisons.append(Comparison(method, seconds, _peak_bytes(run), *distances))
    return comparisons


def _from_index(index: Index, method: str, options: RankOptions) -> Floats:
    return scores_by(method, LinkGraph.of(index, options.undirected), options)


def _peak_bytes(run: Callable[[], object]) -> int:
    was_tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        run()
        return tracemalloc.get_traced_memory()[1] - before
    finally:
        if not was_tracing:
            tracemalloc.stop()
