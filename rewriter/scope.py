"""The part of the data that one search may use, as ids of the index."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.options import Options
from xreconrank.rewriter.profile.names import Names
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import borrowing
from xreconrank.store.index.kernels import holds, rows_of

# Stands for graphs that the data does not have, since no graphs at all would mean every graph.
_ABSENT = -2
_NONE = np.empty(0, np.int64)


@dataclass(frozen=True)
class Scope:
    """A snapshot, and the options that narrow it as sorted ids."""

    index: Index
    options: Options
    names: Names
    graphs: Ints
    pinned: Ints
    unlinked: Ints
    unmatched: Ints

    @classmethod
    def of(cls, index: Index, options: Options) -> "Scope":
        graphs = _ids(index.find, options.graphs)
        if options.graphs and not len(graphs):
            graphs = np.array([_ABSENT], np.int64)
        names = Names(index, options.lang, frozenset(graphs.tolist()))
        pinned = _ids(names.find, options.pin)
        unlinked = _predicates(names, "exclude_link", options.exclude_link)
        unmatched = _predicates(names, "exclude_text", options.exclude_text)
        return cls(index, options, names, graphs, pinned, unlinked, unmatched)

    def mentions(self, node: int) -> bool:
        """Whether a statement in the chosen graphs holds the node, as anything but its graph."""
        tables = (self.index.values, self.index.types, self.index.links, self.index.members, self.index.uses)
        return not len(self.graphs) or any(
            among(rows_of(table.arrays, node)[:, 2], self.graphs).any() for table in tables
        )

    def within(self, rows: Ints, graph: int) -> Ints:
        """The rows whose column `graph` is one of the chosen graphs."""
        return rows[among(rows[:, graph], self.graphs)] if len(self.graphs) else rows


def among(values: Ints, ordered: Ints) -> NDArray[np.bool_]:
    """`np.isin` for a sorted second argument, without its overhead."""
    if not len(ordered):
        return np.zeros(len(values), bool)
    found: NDArray[np.bool_] = ordered.take(ordered.searchsorted(values), mode="clip") == values
    return found


def distinct(values: Ints) -> Ints:
    """`np.unique`, by sorting, which is several times faster than its hash table."""
    ordered = np.sort(values, axis=None)
    kept: Ints = np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])
    return kept


@borrowing
def is_followed(predicate: int, graph: int, graphs: Ints, unlinked: Ints) -> bool:
    """Whether a link lies in the scope."""
    return (len(graphs) == 0 or holds(graphs, graph)) and not (len(unlinked) and holds(unlinked, predicate))


def _ids(find: Callable[[str], int | None], iris: Iterable[str]) -> Ints:
    found = {node for iri in iris if (node := find(iri)) is not None}
    return np.array(sorted(found), np.int64) if found else _NONE


def _predicates(names: Names, option: str, given: Iterable[str]) -> Ints:
    iris = []
    for name in given:
        if ":" not in name:
            raise InputError(f"{option} takes the IRI or prefixed name of a predicate, not {name!r}")
        iris += [name, names.expand(name) or name]
    return _ids(names.index.find, iris)
