"""What a query process reads.

Opening a database beside its writer is undefined in Oxigraph. So each process of a writable store gets a
copy of its own, made of hard links, and is sent the writes that it has missed.
"""

from xreconrank.store.embedded.contents import Contents
from xreconrank.store.files.disk import remove
from xreconrank.store.sparql.changes import Changes, combined
from xreconrank.store.workers.jobs import Replica

# A copy's own log and tables grow with each write that it follows.
_MOST_VERSIONS = 20_000


class Replicas:
    def __init__(self, contents: Contents, *, writable: bool) -> None:
        self._contents, self._writable = contents, writable

    def make(self) -> Replica:
        contents = self._contents
        if not self._writable:
            return Replica(contents.folder, private=False)
        folder = contents.directory.new_folder("scratch")
        with contents.gate.reading():
            contents.database.backup(folder)
            return Replica(folder, private=True, version=contents.history.version)

    def catch_up(self, replica: Replica) -> Changes | None:
        """The changes that the replica must apply, or None if it is too old. It is marked as current."""
        with self._contents.gate.reading():
            history = self._contents.history
            steps = history.since(replica.version)
            replica.version = history.version
        if steps is None or replica.followed > _MOST_VERSIONS:
            return None
        replica.followed += len(steps)
        return combined(steps)

    def discard(self, replica: Replica) -> None:
        if replica.private:
            remove(replica.folder)
