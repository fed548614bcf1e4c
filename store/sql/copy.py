"""The local copy: an embedded store that is marked with the revision of the database that it holds."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from pyoxigraph import BlankNode, NamedNode

from xreconrank.store.embedded import EmbeddedStore
from xreconrank.store.errors import StoreError
from xreconrank.store.files import Staged
from xreconrank.store.files.nquads import node_named, read_quads
from xreconrank.store.limits import Limits
from xreconrank.store.progress import Progress
from xreconrank.store.sparql.changes import Changes
from xreconrank.store.sql import dumping
from xreconrank.store.sql.database import Database
from xreconrank.store.sql.folders import Folders
from xreconrank.store.sql.mirror import SqlMirror
from xreconrank.store.sql.session import Session

_log = logging.getLogger("xreconrank")
# After a larger load, filling the copy anew is faster than adding to it.
_MAX_FOLLOWED_QUADS = 50_000


class Copy:
    """Opening it compares it with the database, and fills it anew if it is stale or damaged."""

    store: EmbeddedStore

    def __init__(
        self,
        database: Database,
        folders: Folders,
        *,
        writable: bool,
        union: bool,
        limits: Limits,
        progress: Progress | None,
    ) -> None:
        self._database, self._progress, self._mirror = database, progress, SqlMirror(database)
        self._open = partial(EmbeddedStore, union=union, limits=limits, progress=progress)
        with folders.choosing():
            revision = self._trusted_revision()
            if writable or revision is None or not self._share(folders, revision):
                self._own(folders, revision, writable)
            folders.erase_unused()

    def _trusted_revision(self) -> str | None:
        with self._database.reading() as session:
            if session.is_watched():
                return session.revision()
        _log.warning(
            "the triggers of %s were removed or disabled, so its local copy is built anew at each start",
            self._database.name,
        )
        return None

    def _share(self, folders: Folders, revision: str) -> bool:
        for self._claim in folders.existing(alone=False):
            with suppress(StoreError):
                self.store = self._open(self._claim.directory)
                if self.store.mark == revision:
                    return True
                self.store.close()
            self._claim.release()
        return False

    def _own(self, folders: Folders, revision: str | None, writable: bool) -> None:
        self._claim = claim = folders.unused()
        open_writable = partial(self._open, claim.directory, writable=True, mirror=self._mirror)
        with ExitStack() as on_failure:
            on_failure.callback(claim.release)
            try:
                self.store = open_writable()
            except StoreError:
                claim.erase()
                self.store = open_writable()
            on_failure.callback(self.store.close)
            if revision is None or self.store.mark != revision:
                self._fill()
            if not writable:
                self.store.close()
                claim.take(alone=False)
                self.store = self._open(claim.directory)
            on_failure.pop_all()

    @contextmanager
    def writing(self) -> Iterator[EmbeddedStore]:
        """Yield the copy, up to date and with the database locked, so that a write sees the current data."""
        with self.store.writing():
            # Refilling the copy is slow, so the first attempt does it without the lock. If another writer got
            # in meanwhile, the second attempt holds the lock throughout.
            for fill_under_lock in (False, True):
                with self._database.writing() as session:
                    if fill_under_lock and session.revision() != self.store.mark:
                        self._fill(session)
                    if session.revision() == self.store.mark:
                        self._mirror.session = session
                        with _following(session):
                            yield self.store
                        return
                self._fill()

    def follow_load(self, session: Session, staged: Staged, before: str, after: str) -> None:
        """Take the quads with which `session` brought the database from one revision to another."""
        with _following(session), self.store.writing():
            with self.store.snapshot() as index:
                known_prefixes = staged.prefixes.keys() <= index.prefixes.keys()
            if self.store.mark == before and known_prefixes and staged.quads <= _MAX_FOLLOWED_QUADS:
                quads = tuple(read_quads(staged.path))
                self.store.apply(Changes(added=quads), mark=after)
            else:
                self._fill()

    def _fill(self, locked: Session | None = None) -> None:
        nquads = self._claim.scratch
        try:
            with ExitStack() as stack:
                session = locked or stack.enter_context(self._database.reading())
                revision, prefixes = session.revision(), dumping.prefixes(session)
                empty = tuple(map(_graph, dumping.empty_graphs(session)))
                dumping.dump(session, stack.enter_context(nquads.open("wb")), self._progress)
            self.store.reset(
                nquads, prefixes=prefixes, mark=None if empty else revision, progress=self._progress
            )
            if empty:
                self.store.apply(Changes(created=empty), mark=revision)
        except OSError as error:
            raise StoreError(f"cannot write the local copy in {nquads.parent}: {error}") from error
        finally:
            nquads.unlink(missing_ok=True)

    def close(self) -> None:
        self.store.close()
        self._claim.release()


@contextmanager
def _following(session: Session) -> Iterator[None]:
    """An error after the commit must say that the write did take effect."""
    try:
        yield
    except StoreError as error:
        if not session.committed:
            raise
        raise StoreError(f"the database has the change, but its local copy is behind: {error}") from error


def _graph(name: str) -> NamedNode | BlankNode:
    try:
        return node_named(name)
    except ValueError as error:
        raise StoreError(f"the context {name!r} is not a valid graph name: {error}") from None
