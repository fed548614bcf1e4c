"""PageRank estimated by random walkers."""

import numpy as np

from xreconrank.rewriter.pagerank.graph import LinkGraph
from xreconrank.rewriter.pagerank.options import RankOptions
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled

_WALKERS_EACH, _FEWEST_WALKERS = 100, 200_000
# Compiled code cannot be interrupted, so it returns after this many walkers.
_BATCH = 1_000_000


def walk(graph: LinkGraph, options: RankOptions) -> Floats:
    """Each vertex's fraction of all visits, by walkers that start in equal numbers at every vertex.

    A walker ends where the random surfer would jump. Counting every visit, and not only where walkers stand
    at the end, estimates the same ranks from fewer steps. The L1 error falls as 1 / sqrt(walkers).
    A walker takes 1 / (1 - damping) steps on average, or fewer.
    """
    total = len(graph) * (options.walkers or max(_WALKERS_EACH, _FEWEST_WALKERS // len(graph)))
    offsets, targets = graph.out_links()
    random, visits = np.random.default_rng(options.seed), np.zeros(len(graph))
    for first in range(0, total, _BATCH):
        starts = np.arange(first, min(first + _BATCH, total)) // (total // len(graph))
        _count_visits(offsets, targets, starts, options.damping, random, visits)
    return visits / float(visits.sum())


@compiled
def _count_visits(
    offsets: Ints, targets: Ints, starts: Ints, damping: float, random: np.random.Generator, visits: Floats
) -> None:
    for start in starts:
        vertex = start
        while True:
            visits[vertex] += 1
            degree, draw = offsets[vertex + 1] - offsets[vertex], random.random()
            if degree == 0 or draw >= damping:
                break
            # Given that it lies below `damping`, the draw is still uniform, and also picks the link.
            vertex = targets[offsets[vertex] + min(int(draw / damping * degree), degree - 1)]
