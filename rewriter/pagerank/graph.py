"""The graph that is ranked: all resources, and one edge for each pair that some link joins."""

from dataclasses import dataclass

import numpy as np

from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import is_incoming, rows_of
from xreconrank.store.index.layout import NEIGHBOUR, STEP
from xreconrank.store.index.table import TableArrays


@dataclass(frozen=True)
class LinkGraph:
    """Vertex `v` is the node `resources[v]` of the index. Its in-links are as `rank.power` takes them."""

    index: Index
    resources: Ints
    offsets: Ints
    sources: Ints

    @classmethod
    def of(cls, index: Index, undirected: bool = False) -> "LinkGraph":
        resources = index.resources()
        vertex_of = np.empty(index.node_count, np.int32)
        vertex_of[resources] = np.arange(len(resources))
        # Each link has two rows, one under each of its ends.
        rows = int(index.links.counts(index.node_count).sum())
        sources = np.empty(rows if undirected else rows // 2, np.int32)
        offsets = _fill_in_links(index.links.arrays, resources, vertex_of, bool(undirected), sources)
        return cls(index, resources, offsets, sources[: offsets[-1]])

    def __len__(self) -> int:
        return len(self.resources)

    def passed_on(self, damping: float) -> Floats:
        """The part of its rank that each vertex sends along each of its out-links; 0 if it has none."""
        degrees = np.bincount(self.sources, minlength=len(self))
        return np.where(degrees > 0, damping / np.maximum(degrees, 1), 0.0)

    def out_links(self) -> tuple[Ints, Ints]:
        """The offsets and targets of the vertices' out-links."""
        return _transposed(self.offsets, self.sources)


@compiled
def _fill_in_links(
    links: TableArrays, resources: Ints, vertex_of: Ints, undirected: bool, sources: Ints
) -> Ints:
    offsets = np.zeros(len(resources) + 1, np.int64)
    size = 0
    for vertex in range(len(resources)):
        rows = rows_of(links, resources[vertex])
        previous = -1
        for row in range(len(rows)):
            if (undirected or is_incoming(rows[row, STEP])) and rows[row, NEIGHBOUR] != previous:
                previous = rows[row, NEIGHBOUR]
                sources[size] = vertex_of[previous]
                size += 1
        offsets[vertex + 1] = size
    return offsets


@compiled
def _transposed(offsets: Ints, sources: Ints) -> tuple[Ints, Ints]:
    starts = np.zeros(len(offsets), np.int64)
    for source in sources:
        starts[source + 1] += 1
    for vertex in range(1, len(starts)):
        starts[vertex] += starts[vertex - 1]
    free, targets = starts.copy(), np.empty(len(sources), np.int32)
    for vertex in range(len(offsets) - 1):
        for source in sources[offsets[vertex] : offsets[vertex + 1]]:
            targets[free[source]] = vertex
            free[source] += 1
    return starts, targets
