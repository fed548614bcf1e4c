"""A directory's database and index, kept in step through writes, kills and damage.

The database is the truth. A small write goes to the journal, then to the database in one transaction.
A large one is made in new folders, which count from the moment that the state file names them.
"""

import logging
import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pyoxigraph
from pyoxigraph import RdfFormat

from xreconrank.store.embedded.database import note_writes, opening, sync_log, writes_taken
from xreconrank.store.embedded.directory import Directory, Manifest
from xreconrank.store.embedded.gate import Gate
from xreconrank.store.embedded.history import History
from xreconrank.store.embedded.journal import Journal, replayed
from xreconrank.store.errors import DamagedIndexError, StoreError
from xreconrank.store.files.disk import remove, scratch_folder, sync
from xreconrank.store.index import Index, build_index
from xreconrank.store.progress import Progress
from xreconrank.store.sparql.changes import Changes

log = logging.getLogger("xreconrank")


class Contents:
    """`database`, `index` and `mark` change together, behind the `gate`. One thread writes at a time."""

    index: Index
    state: Manifest
    mark: str | None

    def __init__(self, directory: Directory) -> None:
        self.directory = directory
        self.database = pyoxigraph.Store()
        self.gate = Gate()
        self.history = History()
        self._writable = False
        self._writes = 0
        self._private = ExitStack()

    @property
    def folder(self) -> Path:
        return self.directory.path / self.state.database

    @property
    def journal(self) -> Journal:
        return Journal(self.directory.path / self.state.index)

    def open(self, state: Manifest, *, writable: bool, progress: Progress) -> None:
        """Take up the folders of `state`, and rebuild the index unless it is known to be right."""
        self.state, self.mark = state, None
        if not (self.folder / "CURRENT").exists():
            raise StoreError(f"the database {self.folder} is missing; restore it, or load a new store")
        untouched = state.opening == opening(self.folder)
        self.database = (pyoxigraph.Store if writable else pyoxigraph.Store.read_only)(str(self.folder))
        self._writes = writes_taken(self.folder)
        if writable:
            if untouched:
                self._save(replace(state, opening=opening(self.folder)))
            self.directory.sweep(state)
        try:
            if not untouched:
                raise DamagedIndexError(f"{self.folder} was opened for writing by another program")
            self._recover(writable)
        except DamagedIndexError as error:
            log.warning("%s; rebuilding the index", error)
            self._repair(progress)
        self._writable = writable

    def _recover(self, writable: bool) -> None:
        index = self._open_index(self.directory.path / self.state.index, self.state.prefixes)
        records = self.journal.records()
        if records and self.state.writes + len(records) == self._writes + 1:
            # A kill came during the last write, before or after the database took it.
            if records[-1].changes.hold_in(self.database):
                self._writes += 1
            elif (unfinished := records.pop()) and writable:
                self.journal.cut(unfinished.offset)
        agrees = not records or records[-1].changes.hold_in(self.database)
        if not agrees or self.state.writes + len(records) != self._writes:
            raise DamagedIndexError(f"{self.journal.path} does not agree with the database")
        if writable:
            note_writes(self.folder, self._writes)
        self.index = replayed(index, records)
        self.mark = records[-1].mark if records else self.state.mark

    def _repair(self, progress: Progress) -> None:
        """A reader that may not write in the directory builds an index for itself."""
        if shared := os.access(self.directory.path, os.W_OK):
            folder = self.directory.new_folder("index")
        else:
            folder = self._private.enter_context(scratch_folder()) / "index"
        self._writes = writes_taken(self.folder)
        self.index = self.build(self.database, folder, self.state.prefixes, progress)
        if shared:
            state = replace(self.state, index=folder.name, opening=opening(self.folder), writes=self._writes)
            self._save(replace(state, mark=None))
            self.directory.sweep(self.state)

    def commit(self, changes: Changes, mark: str | None) -> None:
        """Make a small write durable and searchable."""
        journal = self.journal
        size = journal.size
        index = self.index.changed(changes.added, changes.removed, normalise=False)
        try:
            journal.append(changes, mark)
            with self.gate.writing():
                try:
                    changes.apply(self.database)
                except BaseException:
                    # Ctrl-C can arrive just after the database has taken the write.
                    if changes and changes.hold_in(self.database):
                        self._publish(changes, index, mark)
                    raise
                self._publish(changes, index, mark)
        finally:
            if self.index is index:
                sync_log(self.folder)
                note_writes(self.folder, self._writes)
            else:
                journal.cut(size)

    def _publish(self, changes: Changes, index: Index, mark: str | None) -> None:
        self.index, self.mark = index, mark
        self._writes += 1
        self.history.append(changes)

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
        state = Manifest(folder.name, index.directory.name, opening(folder), 0, index.prefixes, mark)
        with self.gate.writing():
            self._save(state)
            self.database, self.index, self.mark, self._writable = database, index, mark, True
            self._writes = 0
            self.history.forget()
        if old:
            remove(self.directory.path / old.database)
            remove(self.directory.path / old.index)
        else:
            self.directory.sweep(state)

    def adopt_index(self, index: Index, journal_offset: int) -> None:
        """Change to an index that was built while the journal grew from `journal_offset` to its end."""
        old, journal = self.journal, Journal(index.directory)
        journal.write(old.tail(journal_offset))
        index.prefixes = self.state.prefixes
        records = journal.records()
        index = replayed(index, records)
        writes = self._writes - len(records)
        with self.gate.writing():
            self._save(replace(self.state, index=index.directory.name, writes=writes, mark=self.mark))
            self.index = index
        remove(old.path.parent)

    def build(
        self, source: pyoxigraph.Store | Path, folder: Path, prefixes: Mapping[str, str], progress: Progress
    ) -> Index:
        """Index a database, or the staged file that it is loaded from, into a new folder."""
        try:
            with scratch_folder(folder.parent) as scratch:
                nquads = source if isinstance(source, Path) else scratch / "dump.nq"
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
        # Oxigraph closes a database when the last reference to it goes.
        database, self.database = self.database, pyoxigraph.Store()
        with self._private:
            if self._writable and self.folder.exists():
                database.flush()  # so that the next start has no log to read

    @staticmethod
    def _open_index(folder: Path, prefixes: Mapping[str, str]) -> Index:
        index = Index.open(folder)
        index.prefixes = prefixes
        return index

    def _save(self, state: Manifest) -> None:
        self.directory.write(state)
        self.state = state
