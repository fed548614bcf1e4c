"""Choosing how a write is made: through the journal if it is small, in new folders if it is large."""

import logging
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import pyoxigraph
from pyoxigraph import DefaultGraph, NamedNode

from xreconrank.store.embedded.contents import Contents
from xreconrank.store.embedded.database import bulk_load, loading_meanwhile
from xreconrank.store.errors import StoreError
from xreconrank.store.files import Staged
from xreconrank.store.files.disk import remove
from xreconrank.store.files.nquads import read_quads
from xreconrank.store.progress import Progress, quiet
from xreconrank.store.sparql.changes import Changes, Draft, Mirror, Wipe, count_quads

log = logging.getLogger("xreconrank")

# A quad costs about ten times more through the journal than in a rebuild.
_ALWAYS_SMALL, _ALWAYS_LARGE, _SHARE = 2_000, 200_000, 10

# Called last before a write takes effect, and may refuse it. What it returns is saved as the store's mark.
_GetMark = Callable[[], str | None]


class _Cancelled(Exception):
    pass


class StoreWriter:
    """Its methods are called while `lock` is held."""

    def __init__(self, contents: Contents) -> None:
        self.lock = threading.RLock()
        self._contents = contents
        self._rebuilding: threading.Thread | None = None
        self._cancelled = threading.Event()

    @property
    def most_small(self) -> int:
        """The most quads that one write puts through the journal."""
        return min(max(self._contents.index.built // _SHARE, _ALWAYS_SMALL), _ALWAYS_LARGE)

    def resume(self) -> None:
        """Make the database take writes again, if a full disk has stopped it."""
        if self._contents.has_failed:
            self._stop_rebuilding()
            self._contents.reopen()

    def take(self, changes: Changes, mirror: Mirror | None) -> None:
        if changes:
            self.commit(changes, lambda: mirror.commit(changes) if mirror else None)

    def wipe(self, wipe: Wipe) -> None:
        database, prefixes = self._contents.database, self._contents.state.prefixes
        if wipe.drop and {DefaultGraph(), *database.named_graphs()} <= set(wipe.graphs):
            self.reset(Path(os.devnull), prefixes, lambda: None, quiet)
        else:
            self._rewrite(wipe.apply, prefixes, lambda: None, quiet)

    def commit(self, changes: Changes, get_mark: _GetMark) -> None:
        """Apply changes that all make a difference."""
        if len(changes) <= self.most_small:
            self._contents.commit(changes, get_mark())
            self._rebuild_if_outgrown()
            return

        def edit(database: pyoxigraph.Store) -> None:
            for quad in changes.removed:
                database.remove(quad)
            database.bulk_extend(changes.added)
            Changes(created=changes.created, dropped=changes.dropped).apply(database)

        self._rewrite(edit, self._contents.state.prefixes, get_mark, quiet)

    def load(
        self,
        staged: Staged,
        mirror: Mirror | None,
        progress: Progress,
        cleared: Sequence[NamedNode | DefaultGraph] = (),
    ) -> None:
        """Empty the `cleared` graphs, which exist afterwards, and add a staged file."""
        contents = self._contents
        prefixes = {**staged.prefixes, **contents.state.prefixes}
        named = [graph for graph in cleared if isinstance(graph, NamedNode)]

        def get_mark() -> str | None:
            return mirror.load(staged.path, cleared) if mirror else None

        def edit(database: pyoxigraph.Store) -> None:
            for graph in cleared:
                database.clear_graph(graph)
            Changes(created=named).apply(database)
            bulk_load(database, staged.path, progress)

        if staged.quads and not cleared and self._is_empty():
            self.reset(staged.path, prefixes, get_mark, progress)
        elif staged.quads + count_quads(contents.database, cleared, self.most_small + 1) > self.most_small:
            self._rewrite(edit, prefixes, get_mark, progress)
        else:
            draft = Draft(contents.database)
            for graph in cleared:
                draft.clear(graph)
            draft.include(Changes(created=named))
            draft.add(read_quads(staged.path))
            self.take(draft.changes(), mirror)
            contents.add_prefixes(prefixes)

    def reset(
        self, nquads: Path, prefixes: Mapping[str, str], get_mark: _GetMark, progress: Progress
    ) -> None:
        """Replace everything by a staged file."""
        with self._new_folders() as (folder, index_folder):
            database = pyoxigraph.Store(folder)
            with loading_meanwhile(database, nquads, progress):
                index = self._contents.build(nquads, index_folder, prefixes, progress)
            self._contents.adopt_database(database, folder, index, get_mark())

    def _rewrite(
        self,
        edit: Callable[[pyoxigraph.Store], None],
        prefixes: Mapping[str, str],
        get_mark: _GetMark,
        progress: Progress,
    ) -> None:
        with self._new_folders() as (folder, index_folder):
            self._contents.database.backup(folder)  # by hard links, so at no cost in time or space
            database = pyoxigraph.Store(folder)
            edit(database)
            index = self._contents.build(database, index_folder, prefixes, progress)
            self._contents.adopt_database(database, folder, index, get_mark())

    @contextmanager
    def _new_folders(self) -> Iterator[tuple[Path, Path]]:
        self._stop_rebuilding()
        directory = self._contents.directory
        folders = directory.new_folder("oxigraph"), directory.new_folder("index")
        try:
            yield folders
        except BaseException:
            state = directory.read()
            if state is None or state.database != folders[0].name:
                for folder in folders:
                    remove(folder)
            raise

    def _is_empty(self) -> bool:
        database = self._contents.database
        return next(database.named_graphs(), None) is None and not database

    def _rebuild_if_outgrown(self) -> None:
        """Fold the journal into a new index, in the background, while searches and writes go on."""
        if self._contents.index.outgrown and not (self._rebuilding and self._rebuilding.is_alive()):
            self._cancelled.clear()
            self._rebuilding = threading.Thread(
                target=self._rebuild, args=(self._contents.journal.size,), name="index rebuild", daemon=True
            )
            self._rebuilding.start()

    def _rebuild(self, journal_offset: int) -> None:
        # The dump may already hold some of the later records. Replaying those again does no harm.
        contents = self._contents
        folder = contents.directory.new_folder("index")
        try:
            with suppress(_Cancelled):
                index = contents.build(
                    contents.database, folder, contents.state.prefixes, self._check_cancelled
                )
                while not self.lock.acquire(timeout=0.05):
                    self._check_cancelled()
                try:
                    contents.adopt_index(index, journal_offset)
                finally:
                    self.lock.release()
        except (OSError, RuntimeError, StoreError) as error:
            log.error("cannot rebuild the index, so the old one stays in use: %s", error)
            self._cancelled.wait(60)  # Else the next write would try again at once.
        state = contents.directory.read()
        if state and state.index != folder.name:
            remove(folder)

    def _check_cancelled(self, *_: object) -> None:
        if self._cancelled.is_set():
            raise _Cancelled

    def close(self) -> None:
        """Wait for the write that is under way."""
        with self.lock:
            self._stop_rebuilding()

    def _stop_rebuilding(self) -> None:
        if self._rebuilding:
            self._cancelled.set()
            self._rebuilding.join()
            self._rebuilding = None
