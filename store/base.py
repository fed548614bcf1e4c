"""What every back end offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from pyoxigraph import QuerySolution

if TYPE_CHECKING:
    from xreconrank.store.index import Index

# Called with a stage's name, the work done, and the whole work if it is known.
Progress = Callable[[str, int, int | None], None]


@dataclass(frozen=True)
class Dataset:
    """The graphs that a request names beside its query or update."""

    default: Sequence[str] = ()
    named: Sequence[str] = ()


@dataclass(frozen=True)
class Reply:
    """A query's serialized result. Closing `body` early stops the query."""

    media_type: str
    body: Iterator[bytes]
    status: int = 200


class Store(ABC):
    """Quads, and the indexes derived from them."""

    writable: bool

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[Index]:
        """The current indexes. While they are held, `select` sees the same state."""

    @abstractmethod
    def select(self, query: str, graphs: Sequence[str] = ()) -> list[QuerySolution]:
        """The rows of a small SELECT of our own making, over `graphs` or the union of all."""

    @abstractmethod
    def query(
        self, query: str, *, results_type: str, graph_type: str, dataset: Dataset | None = None
    ) -> Reply:
        """Run a user's query within the limits: SELECT and ASK as `results_type`, others as `graph_type`."""

    @abstractmethod
    def update(self, update: str, *, dataset: Dataset | None = None) -> None:
        """Apply a user's update, whole or not at all. On return it is durable and searchable."""

    @abstractmethod
    def close(self) -> None:
        """Release files and processes. A temporary store is deleted."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
