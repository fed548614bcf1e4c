"""The back end that keeps its data in an SQL database."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from pyoxigraph import QuerySolution

from xreconrank.store.base import Dataset, Reply, Store
from xreconrank.store.errors import InputError, StoreError
from xreconrank.store.files import ReadOptions, Sources, Staged, staged_file
from xreconrank.store.limits import Limits
from xreconrank.store.progress import Progress, quiet
from xreconrank.store.sql import adding, dumping
from xreconrank.store.sql.database import Database
from xreconrank.store.sql.folders import Folders, default_folder

if TYPE_CHECKING:
    from xreconrank.store.index import Index
    from xreconrank.store.sql.copy import Copy


class SqlStore(Store):
    """Searches and SPARQL run on a local copy, which is kept under `index` and opened at its first use.

    `load` and `dump` need no copy. With `create` or `writable`, missing tables are created.
    """

    def __init__(
        self,
        url: str,
        *,
        writable: bool = False,
        union: bool = True,
        limits: Limits | None = None,
        progress: Progress | None = None,
        create: bool = False,
        index: str | Path | None = None,
        **others: object,
    ) -> None:
        if others:
            raise InputError(f"these options are for endpoints, not SQL databases: {', '.join(others)}")
        self.writable, self.union, self.limits = writable or create, union, limits or Limits()
        self._database = Database(url, create=self.writable, wait_seconds=self.limits.query_seconds)
        self._folder, self._progress = index, progress
        self._lock = threading.RLock()
        self._opened: Copy | None = None
        self._closed = False

    def _copy(self) -> Copy:
        if self._opened:
            return self._opened
        from xreconrank.store.sql.copy import Copy

        with self._lock:
            if self._closed:
                raise StoreError("the store is closed")
            if not self._opened:
                folder = Path(self._folder) if self._folder else default_folder(self._database.identity)
                self._opened = Copy(
                    self._database,
                    Folders(folder),
                    writable=self.writable,
                    union=self.union,
                    limits=self.limits,
                    progress=self._progress,
                )
                self.directory = self._opened.store.directory
            return self._opened

    def warm_up(self) -> None:
        self._copy().store.warm_up()

    def snapshot(self) -> AbstractContextManager[Index]:
        return self._copy().store.snapshot()

    def select(self, query: str, graphs: Sequence[str] = ()) -> list[QuerySolution]:
        return self._copy().store.select(query, graphs)

    def query(
        self,
        query: str,
        *,
        results_type: str,
        graph_type: str,
        dataset: Dataset | None = None,
        base: str | None = None,
    ) -> Reply:
        return self._copy().store.query(
            query, results_type=results_type, graph_type=graph_type, dataset=dataset, base=base
        )

    def has_graph(self, graph: str | None) -> bool:
        return self._copy().store.has_graph(graph)

    def read_graph(self, graph: str | None, media_type: str) -> Reply:
        return self._copy().store.read_graph(graph, media_type)

    def update(self, update: str, *, dataset: Dataset | None = None, base: str | None = None) -> None:
        self.check_writable()
        with self._copy().writing() as local:
            local.update(update, dataset=dataset, base=base)

    def write_graph(
        self, graph: str | None, sources: Sources, options: ReadOptions, *, replace: bool
    ) -> bool:
        self.check_writable()
        with self._copy().writing() as local:
            return local.write_graph(graph, sources, options, replace=replace)

    def drop_graph(self, graph: str | None) -> bool:
        self.check_writable()
        with self._copy().writing() as local:
            return local.drop_graph(graph)

    def load(
        self, sources: Sources, options: ReadOptions | None = None, progress: Progress | None = None
    ) -> Staged:
        self.check_writable()
        progress = progress or self._progress or quiet
        with staged_file(sources, options or ReadOptions(limits=self.limits), progress) as staged, self._lock:
            # Not through the copy, which would rewrite the literals.
            with self._database.writing() as session:
                before = session.revision()
                adding.load(session, staged.path, progress)
                adding.add_prefixes(session, staged.prefixes)
                after = self._database.commit(session)
            if self._opened:
                self._opened.follow_load(session, staged, before, after)
        return staged

    def dump(self, stream: BinaryIO) -> None:
        with self._database.reading() as session:
            dumping.dump(session, stream)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._opened:
                self._opened.close()
                self._opened = None
