"""A directory's database and index, kept consistent through writes, kills and damage.

The database is authoritative. A small write goes to the journal, then to the database in one transaction. A
large write is made in new folders, which take effect when the state file names them.
"""

import gc
import logging
import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pyoxigraph
from pyoxigraph import RdfFormat

from xreconrank.store.embedded.database import is_later, note_writes, opening, sync_log, writes_taken
from xreconrank.store.embedded.directory import Directory, Manifest
from xreconrank.store.embedded.gate import Gate
from xreconrank.store.embedded.history import History
from xreconrank.store.embedded.journal import Journal, Record, replayed
from xreconrank.store.embedded.seal import check_seal, damaged, write_seal
from xreconrank.store.errors import DamagedIndexError, StoreError
from xreconrank.store.files.disk import remove, scratch_folder, sync
from xreconrank.store.index import Index, build_index
from xreconrank.store.progress import Progress
from xreconrank.store.sparql.changes import Changes, combined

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
        self.has_failed = False  # After an error of the disk, Oxigraph takes no write until it is reopened.
        self._refused = Changes()  # the last write, if it failed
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
        """Open the folders that `state` names, and rebuild the index unless it is known to be current."""
        self.state, self.mark = state, None
        if not (self.folder / "CURRENT").exists():
            raise StoreError(f"the database {self.folder} is missing; restore it, or load a new store")
        # Nothing is written until the database is known to hold all that was committed.
        try:
            is_sealed = check_seal(self.folder)
            self.database = pyoxigraph.Store.read_only(str(self.folder))
            self._writes = writes_taken(self.folder)
            unfinished, fault = self._recover(is_sealed), None
        except DamagedIndexError as error:
            unfinished, fault = None, error
        except PermissionError:
            raise
        except (OSError, RuntimeError) as error:
            raise damaged(self.folder, str(error)) from error
        if writable:
            self._open_for_writing()
            self.directory.sweep(state)
        if fault:
            log.warning("%s; rebuilding the index", fault)
            self._repair(progress)
        elif writable:
            if unfinished:
                self.journal.cut(unfinished.offset)
            note_writes(self.folder, self._writes)
        if writable or not is_sealed:
            write_seal(self.folder)
        self._writable = writable

    def _open_for_writing(self) -> None:
        untouched = self.state.opening == opening(self.folder)
        self.database = pyoxigraph.Store(str(self.folder))
        if untouched:
            self._save(replace(self.state, opening=opening(self.folder)))

    def _recover(self, is_sealed: bool) -> Record | None:
        """Open the index and replay its journal.

        Return the last record if a kill kept it from the database.
        """
        state, database, unfinished = self.state, self.database, None
        if is_later(found := opening(self.folder), state.opening):
            raise DamagedIndexError(f"{self.folder} was opened for writing by another program")
        index = self._open_index(self.directory.path / state.index, state.prefixes)
        records = self.journal.records()
        ahead = state.writes + len(records) - self._writes
        if ahead < 0:
            raise DamagedIndexError(f"{self.journal.path} is older than the database")
        # A kill may have come during the last write, before or after the database took it.
        if records and ahead and not records[-1].changes.hold_in(database):
            unfinished = records.pop()
        index = replayed(index, records)
        if not is_sealed or ahead or found != state.opening:
            if (count := len(database)) < index.size:
                raise damaged(self.folder, f"it holds {count:,} quads, and {index.size:,} were committed")
            if not combined([record.changes for record in records]).hold_in(database):
                raise damaged(self.folder, "it lacks some of the last writes")
        if found != state.opening:
            raise DamagedIndexError(f"{self.folder} is not the database that was indexed")
        self.index, self._writes = index, state.writes + len(records)
        self.mark = records[-1].mark if records else state.mark
        return unfinished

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
                self._refused = changes
                journal.cut(size)

    def reopen(self) -> None:
        """Open the database anew after a failure. If that fails too, it can still be read."""
        with self.gate.writing():
            self.database = pyoxigraph.Store.read_only(str(self.folder))
            gc.collect()  # A traceback may still hold the old one, and with it the lock.
            self.database = pyoxigraph.Store(str(self.folder))
            self._save(replace(self.state, opening=opening(self.folder)))
            # Closing the old one may have completed the write that failed.
            if self._refused and self._refused.hold_in(self.database):
                self._refused.inverse().apply(self.database)
                sync_log(self.folder)
            note_writes(self.folder, self._writes)
            self.has_failed = False
        write_seal(self.folder)

    def _publish(self, changes: Changes, index: Index, mark: str | None) -> None:
        self.index, self.mark, self._refused = index, mark, Changes()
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
        write_seal(folder)
        old = self.directory.read()
        state = Manifest(folder.name, index.directory.name, opening(folder), 0, index.prefixes, mark)
        with self.gate.writing():
            self._save(state)
            self.database, self.index, self.mark, self._writable = database, index, mark, True
            self._writes, self.has_failed, self._refused = 0, False, Changes()
            self.history.forget()
        if old:
            remove(self.directory.path / old.database)
            remove(self.directory.path / old.index)
        else:
            self.directory.sweep(state)

    def adopt_index(self, index: Index, journal_offset: int) -> None:
        """Change to an index that was built while the journal grew from `journal_offset` to its end."""
        old, journal = self.journal, Journal(index.directory)
        self.database.flush()  # Only the old journal could reveal that Oxigraph's log lacks a write.
        write_seal(self.folder)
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
            if self._writable and self.folder.exists() and not self.has_failed:
                database.flush()  # so that the next start has no log to read
                del database
                write_seal(self.folder)

    @staticmethod
    def _open_index(folder: Path, prefixes: Mapping[str, str]) -> Index:
        index = Index.open(folder)
        index.prefixes = prefixes
        return index

    def _save(self, state: Manifest) -> None:
        self.directory.write(state)
        self.state = state
