"""The rows of the transition matrix that belong to some clusters, and the work that needs only them.

Vertices are renumbered so that each cluster is a range. The matrix is never formed: it is the links,
each vertex's `passed_on`, and a uniform jump with whatever probability those leave.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.pagerank.graph import LinkGraph
from xreconrank.rewriter.pagerank.options import RankOptions
from xreconrank.rewriter.rank.power import NOT_CONVERGED, follow_links, power_iteration, stationary
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled


class InLinks(NamedTuple):
    """As CSR: those of vertex `v` come from `sources[offsets[v] : offsets[v + 1]]`."""

    offsets: Ints
    sources: Ints


class Layout:
    """The renumbering: vertex `order[p]` has position `p`, and cluster `c` is `bounds[c] : bounds[c + 1]`."""

    def __init__(self, graph: LinkGraph, clusters: Ints, options: RankOptions) -> None:
        self.graph, self.options = graph, options
        self.order = np.argsort(clusters, kind="stable")
        self.positions = np.argsort(self.order).astype(np.int32)
        self.cluster_at = clusters[self.order]
        self.sizes = np.bincount(clusters)
        self.bounds = _offsets(self.sizes)
        self.passed_on = graph.passed_on(options.damping)[self.order]

    def split(self, count: int) -> list[range]:
        """At most `count` ranges of clusters, with about as many links and vertices in each."""
        work = _offsets(np.diff(self.graph.offsets)[self.order] + 1)[self.bounds]
        count = min(count, len(self.sizes))
        cuts = {int(np.abs(work[1:-1] - work[-1] * part / count).argmin()) + 1 for part in range(1, count)}
        edges = [0, *sorted(cuts), len(self.sizes)]
        return [range(first, end) for first, end in pairwise(edges)]

    def block(self, clusters: range) -> "RowBlock":
        bounds = self.bounds[clusters.start : clusters.stop + 1]
        members = self.order[bounds[0] : bounds[-1]]
        inner, outer, inner_degrees = _split_links(
            InLinks(self.graph.offsets, self.graph.sources), members, self.positions, bounds
        )
        count = len(self.sizes)
        targets = np.repeat(
            np.arange(clusters.start, clusters.stop), np.diff(outer.offsets[bounds - bounds[0]])
        )
        crossing = targets * count + self.cluster_at[outer.sources]
        del targets
        diagonal = np.arange(clusters.start, clusters.stop) * (count + 1)
        pairs = np.union1d(crossing, diagonal)
        return RowBlock(
            bounds=bounds,
            inner=inner,
            outer=outer,
            passed_on=self.passed_on,
            kept=inner_degrees * self.passed_on[bounds[0] : bounds[-1]],
            pairs=pairs,
            pair_of_outer=np.searchsorted(pairs, crossing).astype(np.int32),
            pair_of_cluster=np.searchsorted(pairs, diagonal),
            options=replace(self.options, scheduler=None),
        )


@dataclass(frozen=True)
class RowBlock:
    """The in-links of a range of clusters. Each method takes and returns vectors only.

    inner: links within a cluster, their sources numbered from the cluster's start.
    outer: links from other clusters, their sources as positions.
    kept: for each own vertex, the part of its rank that its links keep within its cluster.
    pairs: the entries of the clusters' matrix in these rows, as `target * clusters + source`.
    """

    bounds: Ints
    inner: InLinks
    outer: InLinks
    passed_on: Floats
    kept: Floats
    pairs: Ints
    pair_of_outer: Ints
    pair_of_cluster: Ints
    options: RankOptions

    def linked_pairs(self) -> Ints:
        return self.pairs

    def local_ranks(self) -> Floats:
        """The PageRank of each cluster by itself, without the links that cross its border."""
        options = self.options
        ranks, converged = _local_ranks(
            self.inner, self._starts, options.damping, options.tolerance, options.max_steps
        )
        if not converged:
            raise options.not_converged("the rank within a cluster")
        return ranks

    def aggregate(self, within: Floats) -> Floats:
        """For each of `pairs`, the chance that a link leads there, from vertices drawn by `within`."""
        weights = np.zeros(len(self.pairs))
        np.add.at(weights, self.pair_of_outer, (within * self.passed_on)[self.outer.sources])
        weights[self.pair_of_cluster] = self._sums(within[self._own] * self.kept)
        return weights

    def smooth(self, ranks: Floats, tolerance: float) -> Floats:
        """One block-Jacobi step: each cluster's ranks in balance with what `ranks` sends it from outside.

        This is the paper's extended local PageRank, rescaled. It solves `x = P_ii x + inflow`, where `P_ii`
        is the inner links plus the jumps that stay inside; the jumps are of rank one (Sherman and Morrison).
        """
        size, own, sizes = len(ranks), self._own, np.diff(self.bounds)
        jump_chance = np.where(self.passed_on > 0, 1 - self.options.damping, 1.0)
        jumping = jump_chance * ranks
        own_jumps = self._sums(jumping[own])
        inflow = np.empty(len(self.kept))
        follow_links(*self.outer, np.empty(0), ranks * self.passed_on, inflow)
        inflow += np.repeat(jumping.sum() - own_jumps, sizes) / size
        guess = np.maximum(ranks[own] - np.repeat(own_jumps, sizes) * self._from_jumps, 0)
        from_outside = self._settled(inflow, guess, tolerance)
        # The chance that a jump is the cluster's last, summed from positive terms so that no digits cancel.
        leaving = np.maximum(1 - jump_chance[own] - self.kept, 0)
        escape = (size - sizes) / size + self._sums(leaving * self._from_jumps)
        own_jumps = self._sums(jump_chance[own] * from_outside) / escape
        smoothed: Floats = from_outside + np.repeat(own_jumps, sizes) * self._from_jumps
        return smoothed

    @cached_property
    def _from_jumps(self) -> Floats:
        """The visits that follow one jump to anywhere, until the next jump or until the cluster is left."""
        landing = np.full(len(self.kept), 1 / len(self.passed_on))
        return self._settled(landing, landing, self.options.tolerance / 10)

    def _settled(self, inflow: Floats, guess: Floats, tolerance: float) -> Floats:
        passed_on, max_steps = self.passed_on[self._own], self.options.max_steps
        visits, converged = _settle(
            self.inner, self._starts, passed_on, self.kept, inflow, guess, tolerance, max_steps
        )
        if not converged:
            raise self.options.not_converged("the rank within a cluster")
        return visits

    @property
    def _own(self) -> slice:
        return slice(self.bounds[0], self.bounds[-1])

    @property
    def _starts(self) -> Ints:
        starts: Ints = self.bounds - self.bounds[0]
        return starts

    def _sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts[:-1])


def _offsets(counts: Ints) -> Ints:
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(counts)])


@compiled
def _split_links(
    links: InLinks, members: Ints, positions: Ints, bounds: Ints
) -> tuple[InLinks, InLinks, Ints]:
    """The members' inner and outer in-links, and each member's number of inner out-links."""
    offsets, sources = links
    total = 0
    for member in members:
        total += offsets[member + 1] - offsets[member]
    inner_offsets, outer_offsets = np.zeros(len(members) + 1, np.int64), np.zeros(len(members) + 1, np.int64)
    inner, outer = np.empty(total, np.int32), np.empty(total, np.int32)
    inner_degrees = np.zeros(len(members), np.int64)
    inner_size = outer_size = 0
    for cluster in range(len(bounds) - 1):
        first, end = bounds[cluster], bounds[cluster + 1]
        for row in range(first - bounds[0], end - bounds[0]):
            for link in range(offsets[members[row]], offsets[members[row] + 1]):
                source = positions[sources[link]]
                if first <= source < end:
                    inner[inner_size] = source - first
                    inner_degrees[source - bounds[0]] += 1
                    inner_size += 1
                else:
                    outer[outer_size] = source
                    outer_size += 1
            inner_offsets[row + 1], outer_offsets[row + 1] = inner_size, outer_size
    within = InLinks(inner_offsets, inner[:inner_size])
    return within, InLinks(outer_offsets, outer[:outer_size]), inner_degrees


@compiled
def _local_ranks(
    inner: InLinks, starts: Ints, damping: float, tolerance: float, max_steps: int
) -> tuple[Floats, bool]:
    offsets, sources = inner
    ranks, unweighted = np.ones(starts[-1]), np.empty(0)
    for cluster in range(len(starts) - 1):
        first, end = starts[cluster], starts[cluster + 1]
        rows, links = offsets[first : end + 1] - offsets[first], sources[offsets[first] : offsets[end]]
        local, steps = power_iteration(
            rows, links, unweighted, ranks[first:end], damping, tolerance, max_steps, True
        )
        if steps == NOT_CONVERGED:
            return ranks, False
        for vertex in range(first, end):
            ranks[vertex] = local[vertex - first]
    return ranks, True


@compiled
def _settle(
    inner: InLinks,
    starts: Ints,
    passed_on: Floats,
    kept: Floats,
    inflow: Floats,
    guess: Floats,
    tolerance: float,
    max_steps: int,
) -> tuple[Floats, bool]:
    """Solve `visits = inner links * visits + inflow` in each cluster, as a walk that restarts by `inflow`."""
    offsets, sources = inner
    visits, unweighted = np.empty(len(inflow)), np.empty(0)
    for cluster in range(len(starts) - 1):
        first, end = starts[cluster], starts[cluster + 1]
        entering = inflow[first:end].sum()
        rows, restart = offsets[first : end + 1], inflow[first:end] / entering
        passed, start = passed_on[first:end], guess[first:end]
        local, steps = stationary(
            rows, sources, unweighted, passed, restart, start, tolerance, max_steps, True
        )
        if steps == NOT_CONVERGED:
            return visits, False
        staying = 0.0
        for vertex in range(first, end):
            staying += local[vertex - first] * kept[vertex]
        for vertex in range(first, end):
            visits[vertex] = local[vertex - first] * entering / (1 - staying)
    return visits, True
