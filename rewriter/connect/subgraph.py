"""A problem on a few of the graph's nodes, numbered anew so that its searches need little memory."""

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.connect.exact import Problem
from xreconrank.rewriter.scope import among, distinct
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import count_rows, rows_of
from xreconrank.store.index.table import TableArrays


def subproblem(problem: Problem, nodes: Ints, ceiling: int) -> Problem:
    """The problem restricted to these nodes, plus the far ends of the links that terms name."""
    graph, is_kept = problem.graph, np.zeros(problem.node_count, np.bool_)
    is_kept[nodes] = True
    sources = problem.sources.compress(is_kept[problem.sources["node"]])
    ends = sources["other_end"]
    ids = distinct(np.concatenate([nodes, ends[ends >= 0]]))
    counts, links = _links_among(graph.links, ids, is_kept)
    starts, rows = links[:, 0], links[:, 1:]
    rows[:, 0], sources["node"] = ids.searchsorted(rows[:, 0]), ids.searchsorted(sources["node"])
    sources["other_end"] = np.where(ends >= 0, ids.searchsorted(ends), -1)
    live = _without_dead_ends(starts, rows[:, 0], sources["node"], len(ids))
    offsets = starts[live].searchsorted(np.arange(len(ids) + 1))
    _, _, added_keys, added, removed = graph.links
    part = graph._replace(
        links=(offsets, rows[live], added_keys[:0], added[:0], removed[:0]),
        link_counts=graph.link_counts[ids] if len(graph.link_counts) else counts,
        named=np.flatnonzero(among(ids, graph.named)),
        roles=graph.roles[ids[ids < len(graph.roles)]],
    )
    return problem._replace(
        graph=part,
        sources=sources,
        ceiling=min(ceiling, problem.ceiling),
        node_count=len(ids),
        ids=ids if problem.ids is None else problem.ids[ids],
    )


@compiled
def _links_among(table: TableArrays, ids: Ints, is_kept: NDArray[np.bool_]) -> tuple[Ints, Ints]:
    """Each node's number of links, and the rows of those between kept nodes, preceded by its position."""
    counts, total = np.empty(len(ids), np.int64), 0
    for position in range(len(ids)):
        counts[position] = count_rows(table, ids[position])
        total += counts[position]
    links, size = np.empty((total, 4), np.int32), 0
    for position in range(len(ids)):
        rows = rows_of(table, ids[position])
        for row in range(len(rows) if is_kept[ids[position]] else 0):
            if is_kept[rows[row, 0]]:
                links[size, 0] = position
                for column in range(3):
                    links[size, column + 1] = rows[row, column]
                size += 1
    return counts, links[:size]


def _without_dead_ends(starts: Ints, ends: Ints, matched: Ints, node_count: int) -> Ints:
    """The positions of the links that are left when nodes with one neighbour and no match are cut off."""
    live = np.arange(len(starts))
    is_first = np.ones(len(starts), np.bool_)
    is_first[1:] = (starts[1:] != starts[:-1]) | (ends[1:] != ends[:-1])
    while True:
        is_dead = np.bincount(starts, is_first, node_count) == 1
        is_dead[matched] = False
        if not is_dead.any():
            return live
        kept = np.flatnonzero(~(is_dead[starts] | is_dead[ends]))
        live, starts, ends, is_first = live[kept], starts[kept], ends[kept], is_first[kept]
