"""What every back end offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, BinaryIO, Self

from pyoxigraph import NamedNode, QuerySolution

from xreconrank.store.errors import InputError, NotAllowedError

if TYPE_CHECKING:
    from pathlib import Path

    from xreconrank.store.files import ReadOptions, Sources, Staged
    from xreconrank.store.index import Index
    from xreconrank.store.limits import Limits
    from xreconrank.store.progress import Progress


@dataclass(frozen=True)
class Dataset:
    """The default and named graphs that a request gives as protocol parameters."""

    default: Sequence[str] = ()
    named: Sequence[str] = ()

    def __bool__(self) -> bool:
        return bool(self.default or self.named)


@dataclass(frozen=True)
class Reply:
    """A query's serialized result. Closing `body` early stops the query."""

    media_type: str
    body: Iterator[bytes]
    status: int = 200
    headers: Mapping[str, str] = field(default_factory=dict)


def graph_node(iri: str) -> NamedNode:
    """A graph's name as a term, which is safe to write into a query."""
    try:
        return NamedNode(iri)
    except ValueError as error:
        raise InputError(f"the graph name {iri!r} is not an absolute IRI: {error}") from None


class Store(ABC):
    """Quads, and the indexes derived from them.

    In the methods on one graph, `graph` is an IRI, or None for the default graph itself (never the union).
    `base` resolves the relative IRIs of a query or update.
    """

    writable: bool
    union: bool  # whether the default graph of users' queries is the union of all graphs
    limits: Limits
    # Where other processes can open this store read-only while it is open read-only here.
    directory: Path | None = None
    # Whether a snapshot matches the store exactly. A remote endpoint may have changed since it was indexed.
    has_exact_indexes = True
    # What `open_store` read from its `data`, with what was skipped.
    loaded: Staged | None = None
    # Whether vendor syntax, `text:query` and `bif:contains` are left to the engine behind the store.
    passes_through = False

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[Index]:
        """The current indexes. While they are held, `select` sees the same state."""

    @abstractmethod
    def select(self, query: str, graphs: Sequence[str] = ()) -> list[QuerySolution]:
        """Run a small SELECT that we generated, over `graphs` or the union of all graphs."""

    @abstractmethod
    def query(
        self,
        query: str,
        *,
        results_type: str,
        graph_type: str,
        dataset: Dataset | None = None,
        base: str | None = None,
    ) -> Reply:
        """Run a user's query within the limits: SELECT and ASK as `results_type`, others as `graph_type`."""

    @abstractmethod
    def update(self, update: str, *, dataset: Dataset | None = None, base: str | None = None) -> None:
        """Apply a user's update, whole or not at all. On return it is durable and searchable."""

    @abstractmethod
    def load(
        self, sources: Sources, options: ReadOptions | None = None, progress: Progress | None = None
    ) -> Staged:
        """Add the quads of files or streams, all or none. The result's `path` is gone on return."""

    @abstractmethod
    def dump(self, stream: BinaryIO) -> None:
        """Write every quad as N-Quads."""

    @abstractmethod
    def write_graph(
        self, graph: str | None, sources: Sources, options: ReadOptions, *, replace: bool
    ) -> bool:
        """Merge triples into a graph, or replace it by them, all or nothing. True if the graph is new."""

    def with_parameters(self, parameters: Sequence[tuple[str, str]]) -> Store:
        """The store for a query or update that came with these parameters beyond the protocol's."""
        for name, _ in parameters:
            if name.startswith("$"):
                raise InputError(
                    f"this store does not bind variables by parameters such as {name}; use VALUES"
                )
        return self

    def may_cut(self, triples: int) -> bool:
        """Whether a CONSTRUCT result of this size may have been silently truncated."""
        return False

    def has_graph(self, graph: str | None) -> bool:
        """Whether the graph exists. The default graph always does."""
        return graph is None or bool(
            self.select(f"SELECT * WHERE {{ GRAPH {graph_node(graph)} {{ ?s ?p ?o }} }} LIMIT 1")
        )

    def read_graph(self, graph: str | None, media_type: str) -> Reply:
        """The triples of a graph."""
        source = "" if graph is None else f"FROM {graph_node(graph)} "
        query = f"CONSTRUCT {{ ?s ?p ?o }} {source}WHERE {{ ?s ?p ?o }}"
        return self.query(query, results_type="application/sparql-results+json", graph_type=media_type)

    def drop_graph(self, graph: str | None) -> bool:
        """Remove a named graph, or empty the default graph. False if there was no such graph."""
        self.check_writable()
        existed = self.has_graph(graph)
        self.update("CLEAR DEFAULT" if graph is None else f"DROP SILENT GRAPH {graph_node(graph)}")
        return existed

    def warm_up(self) -> None:  # noqa: B027
        """Do ahead of time what the first query would wait for."""

    def takes_writes(self) -> bool:
        """Whether a write could succeed now, as far as the store can tell without trying one."""
        return self.writable

    def check_writable(self) -> None:
        if not self.writable:
            raise NotAllowedError("the store is read-only; open it as writable (--writable) to change it")

    @abstractmethod
    def close(self) -> None:
        """Release files and processes. A temporary store is deleted."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
