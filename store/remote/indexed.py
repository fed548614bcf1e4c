"""The quads that an index holds, as lines of N-Quads, to compare with the endpoint's."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.layout import DEFAULT_GRAPH

_BATCH = 50_000


def id_quads(index: Index) -> Ints:
    """Every quad as four ids."""
    predicates, uses = index.uses.entries()
    resources, types = index.types.entries()
    return np.concatenate(
        [
            np.column_stack([uses[:, 0], predicates, uses[:, 1], uses[:, 2]]),
            np.column_stack([resources, types[:, 1], types[:, 0], types[:, 2]]),
        ]
    )


def in_graphs(index: Index, quads: Ints, graphs: Sequence[str | None]) -> NDArray[np.bool]:
    """A mask over `quads`."""
    ids = [DEFAULT_GRAPH if graph is None else index.find(graph) for graph in graphs]
    return np.isin(quads[:, 3], [graph for graph in ids if graph is not None])


def blank_nodes(index: Index, quads: Ints) -> set[int]:
    nodes = np.unique(quads[:, [0, 2]])
    return {node for node in nodes[nodes >= 0].tolist() if index.nodes[node].startswith("_:")}


def graph_names(index: Index) -> list[str | None]:
    """The graphs that hold anything. None is the unnamed one."""
    ids = np.union1d(*(np.unique(table.entries()[1][:, 2]) for table in (index.uses, index.types)))
    return [None if graph == DEFAULT_GRAPH else index.nodes[graph] for graph in ids.tolist()]


def lines(index: Index, quads: Ints) -> Iterator[str]:
    for start in range(0, len(quads), _BATCH):
        for quad in quads[start : start + _BATCH].tolist():
            yield _line(index, *quad)


def subject_lines(index: Index, subjects: Iterable[str]) -> Iterator[str]:
    for s in map(index.find, subjects):
        if s is not None:
            yield from (_line(index, s, p, ~literal, g) for p, literal, g in index.values.rows(s))
            yield from (_line(index, s, p, o, g) for o, p, g in index.types.rows(s))
            yield from (
                _line(index, s, code >> 1, o, g) for o, code, g in index.links.rows(s) if not code & 1
            )


def _line(index: Index, s: int, p: int, o: int, g: int) -> str:
    def term(node: int) -> str:
        if node < 0:
            return index.literals[~node]
        name = index.nodes[node]
        return name if name.startswith("_:") else f"<{name}>"

    return " ".join(map(term, (s, p, o) if g == DEFAULT_GRAPH else (s, p, o, g))) + " .\n"
