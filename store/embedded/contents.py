"""A directory's database and index, kept in step through writes, kills and damage.

The database is the truth. A small write goes to the journal, then to the database in one transaction.
A large one is made in new folders, which count from the moment that the state file names them.
"""

from __future__ import annotations

import logging
import os
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pyoxigraph
from pyoxigraph import RdfFormat

from xreconrank.store.base import Progress
from xreconrank.store.changes import Changes
from xreconrank.store.embedded.database import opening, seal, sync_log
from xreconrank.store.embedded.directory import Directory, State, remove, sync
from xreconrank.store.embedded.gate import Gate
from xreconrank.store.embedded.history import History
from xreconrank.store.embedded.journal import Journal, replayed
from xreconrank.store.errors import DamagedIndexError, StoreError
from xreconrank.store.index import Index, build_index

log = logging.getLogger("xreconrank")


class Contents:
    """`database`, `index` and `mark` change together, behind the `gate`. One thread writes at a time."""

    database: pyoxigraph.Store
    index: Index
    state: State
    mark: str | None

    def __init__(self, directory: Directory) -> None:
        self.directory = directory
        self.gate = Gate()
        self.history = History()
        self._writable = False
        self._private = ExitStack()

    @property
    def folder(self) -> Path:
        return self.directory.path / self.state.database

    @property
    def journal(self) -> Journal:
        return Journal(self.directory.path / self.state.index)

    def open(self, state: State, *, writable: bool, progress: Progress) -> None:
        """Take up the folders of `state`, and rebuild the index unless it is known to be right."""
        self.state, self.mark = state, None
        if not (self.folder / "CURRENT").exists():
            raise StoreError(f"the database {self.folder} is missing; restore it, or load a new store")
        untouched = state.opening == opening(self.folder) and state.seal in (None, self._seal())
        self.database = (pyoxigraph.Store if writable else pyoxigraph.Store.read_only)(str(self.folder))
        if writable:
            if untouched:
                self._save(replace(state, opening=opening(self.folder), seal=None))
            self.directory.sweep(state)
        try:
            if not untouched:
                raise DamagedIndexError(f"the files in {self.directory.path} are not as they were left")
            self._recover(writable)
        except DamagedIndexError as error:
            log.warning("%s; rebuilding the index", error)
            self._repair(writable, progress)
        self._writable = writable

    def _recover(self, writable: bool) -> None:
        index = self._open_index(self.directory.path / self.state.index, self.state.prefixes)
        records = self.journal.records()
        # A kill between the journal and the database leaves one record too many.
        if records and self.state.seal is None and not records[-1].changes.hold_in(self.database):
            unfinished = records.pop()
            if records and not records[-1].changes.hold_in(self.database):
                raise DamagedIndexError(f"{self.journal.path} does not agree with the database")
            if writable:
                self.journal.cut(unfinished.offset)
        self.index = replayed(index, records)
        self.mark = records[-1].mark if records else self.state.mark

    def _repair(self, writable: bool, progress: Progress) -> None:
        shared = writable or os.access(self.directory.path, os.W_OK)
        if shared:
            folder = self.directory.new_folder("index")
        else:
            folder = Path(self._private.enter_context(tempfile.TemporaryDirectory())) / "index"
        self.index = self.build(self.database, folder, self.state.prefixes, progress)
        if shared:
            self.state = replace(self.state, index=folder.name, opening=opening(self.folder), mark=None)
            self._save(replace(self.state, seal=None if writable else self._seal()))
            self.directory.sweep(self.state)

    def commit(self, changes: Changes, mark: str | None) -> None:
        """Make a small write durable and searchable."""
        journal = self.journal
        size = journal.size
        index = self.index.changed(changes.added, changes.removed, normalise=False)
        try:
            journal.append(changes, mark)
            with self.gate.writing():
                changes.apply(self.database)
                self.index, self.mark = index, mark
                self.history.append(changes)
        except BaseException:
            if self.index is not index:
                self._settle(changes, mark, index, size)
            raise
        sync_log(self.folder)

    def _settle(self, changes: Changes, mark: str | None, index: Index, journal_size: int) -> None:
        """Follow the database after a failed commit. Ctrl-C can arrive just after it has taken the write."""
        if changes and changes.hold_in(self.database):
            with self.gate.writing():
                self.index, self.mark = index, mark
                self.history.append(changes)
        else:
            self.journal.cut(journal_size)

    def add_prefixes(self, prefixes: Mapping[str, str]) -> None:
        if (merged := {**prefixes, **self.state.prefixes}) != self.state.prefixes:
            self._save(replace(self.state, prefixes=merged))
            self.index.prefixes = merged

    def adopt_database(
        self, database: pyoxigraph.Store, folder: Path, index: Index, mark: str | None
    ) -> None:
        """Commit a large write, which was made in new folders."""
        database.flush()
        old = self.directory.read()
        state = State(folder.name, index.directory.name, opening(folder), None, index.prefixes, mark)
        with self.gate.writing():
            self._save(state)
            self.database, self.index, self.mark, self._writable = database, index, mark, True
            self.history.forget()
        if old:
            remove(self.directory.path / old.database)
            remove(self.directory.path / old.index)

    def adopt_index(self, index: Index, journal_offset: int) -> None:
        """Change to an index that was built while the journal grew from `journal_offset` to its end."""
        old, journal = self.journal, Journal(index.directory)
        journal.write(old.tail(journal_offset))
        index.prefixes = self.state.prefixes
        index = replayed(index, journal.records())
        with self.gate.writing():
            self._save(replace(self.state, index=index.directory.name, mark=self.mark))
            self.index = index
        remove(old.path.parent)

    def build(
        self, source: pyoxigraph.Store | Path, folder: Path, prefixes: Mapping[str, str], progress: Progress
    ) -> Index:
        """Index a database, or the staged file that it is loaded from, into a new folder."""
        try:
            with tempfile.TemporaryDirectory(prefix="scratch-", dir=folder.parent) as scratch:
                nquads = source if isinstance(source, Path) else Path(scratch) / "dump.nq"
                if not isinstance(source, Path):
                    progress("Reading the store", 0, None)
                    source.dump(nquads, RdfFormat.N_QUADS)
                build_index(nquads, folder, prefixes=prefixes, normalise=nquads is source, progress=progress)
            Journal(folder).write(b"")
            for path in (*(child for child in folder.iterdir() if child.is_dir()), folder):
                sync(path)
            return self._open_index(folder, prefixes)
        except BaseException:
            remove(folder)
            raise

    def close(self) -> None:
        """Leave the files so that the next start has no log to read, and can tell if they were touched."""
        with self._private, ExitStack() as closing:
            if self._writable and self.folder.exists():
                closing.callback(lambda: self._save(replace(self.state, seal=self._seal())))
                self.database.flush()
            # Oxigraph closes a database when the last reference to it goes.
            self.database = pyoxigraph.Store()

    @staticmethod
    def _open_index(folder: Path, prefixes: Mapping[str, str]) -> Index:
        index = Index.open(folder)
        index.prefixes = prefixes
        return index

    def _seal(self) -> str:
        # Every write goes to the newest log. Tables are left out: a compaction may still be merging them.
        return seal([*sorted(self.folder.glob("*.log"))[-1:], self.journal.path])

    def _save(self, state: State) -> None:
        self.directory.write(state)
        self.state = state
