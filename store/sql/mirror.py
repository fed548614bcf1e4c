"""Writing the changes of the local copy to the database, before the copy takes them."""

from collections.abc import Sequence
from pathlib import Path

from pyoxigraph import DefaultGraph, NamedNode

from xreconrank.store.sparql.changes import Changes
from xreconrank.store.sql import adding, removing
from xreconrank.store.sql.database import Database
from xreconrank.store.sql.ids import Ids
from xreconrank.store.sql.session import Session

_QUADS_AT_ONCE = 20_000


class SqlMirror:
    """Each method commits `session`, the open transaction of the write, and returns the new revision."""

    session: Session

    def __init__(self, database: Database) -> None:
        self._database = database

    def commit(self, changes: Changes) -> str:
        session = self.session
        for start in range(0, len(changes.removed), _QUADS_AT_ONCE):
            removing.remove_quads(session, adding.terms_of(changes.removed[start : start + _QUADS_AT_ONCE]))
        for graph in changes.dropped:
            removing.clear_graph(session, str(graph), drop=True)
        ids = Ids(session, add=True)
        ids.find_contexts(map(str, changes.created))
        for start in range(0, len(changes.added), _QUADS_AT_ONCE):
            adding.add_quads(session, ids, adding.terms_of(changes.added[start : start + _QUADS_AT_ONCE]))
        return self._database.commit(session)

    def load(self, nquads: Path, cleared: Sequence[NamedNode | DefaultGraph]) -> str:
        for graph in cleared:
            removing.clear_graph(self.session, str(graph) if isinstance(graph, NamedNode) else "", drop=False)
        adding.load(self.session, nquads)
        return self._database.commit(self.session)
