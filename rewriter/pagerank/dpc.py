"""Distributed PageRank Computation (Zhu, Ye and Li, 2005), and its one-pass form (Pradana et al.)."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from xreconrank.rewriter.pagerank.blocks import Layout, RowBlock
from xreconrank.rewriter.pagerank.clusters import find_clusters
from xreconrank.rewriter.pagerank.graph import LinkGraph
from xreconrank.rewriter.pagerank.options import RankOptions
from xreconrank.rewriter.pagerank.workers import RunOnBlocks, placed_blocks
from xreconrank.rewriter.rank.power import NOT_CONVERGED, stationary
from xreconrank.store.index.arrays import Floats


def dpc(graph: LinkGraph, options: RankOptions) -> Floats:
    """PageRank, by iterative aggregation and disaggregation with block-Jacobi smoothing.

    Each round ranks the clusters as wholes, given the ranks within each, and then ranks each cluster's
    vertices anew, given what flows in from the others. PageRank is the fixed point. The fewer links cross
    between clusters, the fewer rounds it takes. Raises `NotConvergedError`.
    """
    with _coordinator(graph, options) as coordinator:
        layout, run = coordinator.layout, coordinator.run
        ranks = run(RowBlock.local_ranks)
        if len(layout.sizes) == 1:
            return ranks
        ranks *= layout.sizes[layout.cluster_at] / len(graph)
        change, oscillating = 2.0, False
        for _ in range(options.max_steps):
            totals = np.add.reduceat(ranks, layout.bounds[:-1])
            within = ranks / totals[layout.cluster_at]
            # Early rounds start from rough inflows, and exact answers to those would be wasted.
            tolerance = max(change / 1000, options.tolerance / 10)
            of_clusters = coordinator.cluster_ranks(within, totals, tolerance)
            smoothed = run(RowBlock.smooth, within * of_clusters[layout.cluster_at], tolerance)
            smoothed /= smoothed.sum()
            previous, change = change, np.abs(smoothed - ranks).sum()
            if change < options.tolerance and tolerance <= options.tolerance:
                return smoothed[layout.positions]
            # Rank can circle through a ring of clusters without settling. Half steps damp that.
            oscillating = oscillating or change > previous
            ranks = (ranks + smoothed) / 2 if oscillating else smoothed
    raise options.not_converged("dpc")


def mdpc(graph: LinkGraph, options: RankOptions) -> Floats:
    """Each vertex's PageRank within its cluster, times the cluster's rank among clusters.

    It takes one pass and is not PageRank: a link from another cluster raises the whole cluster, and not the
    vertex that it points to. Raises `NotConvergedError`.
    """
    with _coordinator(graph, options) as coordinator:
        layout = coordinator.layout
        evenly = 1 / layout.sizes[layout.cluster_at]
        of_clusters = coordinator.cluster_ranks(evenly, layout.sizes / len(graph), options.tolerance)
        ranks = coordinator.run(RowBlock.local_ranks) * of_clusters[layout.cluster_at]
        return ranks[layout.positions]


class _Coordinator:
    """Holds the small matrix between clusters, whose rows the blocks fill in."""

    def __init__(self, layout: Layout, run: RunOnBlocks) -> None:
        self.layout, self.run = layout, run
        count = len(layout.sizes)
        pairs = run(RowBlock.linked_pairs)
        self._offsets = np.searchsorted(pairs, np.arange(count + 1) * count)
        self._sources = (pairs % count).astype(np.int32)

    def cluster_ranks(self, within: Floats, start: Floats, tolerance: float) -> Floats:
        """The stationary distribution of `R P S`, where `S` spreads each cluster's rank by `within`."""
        sizes, options = self.layout.sizes, self.layout.options
        weights, jump = self.run(RowBlock.aggregate, within), sizes / len(within)
        ranks, steps = stationary(
            self._offsets,
            self._sources,
            weights,
            np.ones(len(sizes)),
            jump,
            start,
            tolerance,
            options.max_steps,
            True,
        )
        if steps == NOT_CONVERGED:
            raise options.not_converged("the rank of the clusters")
        return ranks


@contextmanager
def _coordinator(graph: LinkGraph, options: RankOptions) -> Iterator[_Coordinator]:
    layout = Layout(graph, find_clusters(graph, options.clusters), options)
    with placed_blocks(layout, options.scheduler) as run:
        yield _Coordinator(layout, run)
