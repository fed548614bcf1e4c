"""The ids of terms within one transaction. Whole batches are looked up and added at once."""

from collections.abc import Iterable

from sqlalchemy import Table

from xreconrank.store.sql import schema
from xreconrank.store.sql.session import Row, Session
from xreconrank.store.sql.terms import is_node, split_literal, split_node

# Bounds the memory of a load. Terms that were forgotten are looked up in the database.
CACHE_BYTES = 256 << 20
_BYTES_PER_ENTRY = 150


class _Dictionary:
    """A table of ids and the rows that they stand for. Its index covers the first `indexed` columns."""

    def __init__(self, session: Session, table: Table, indexed: int, add: bool) -> None:
        self._session, self._table, self._indexed, self._add = session, table, indexed, add
        columns = table.columns.keys()
        equal = " AND ".join(f"{name} = column{n}" for n, name in enumerate(columns[1 : indexed + 1], 1))
        self._lookup = f"SELECT {', '.join(columns)} FROM {{keys}} CROSS JOIN {table} WHERE {equal}"
        self._last = session.last_id(table)

    def ids(self, rows: list[Row], *, all_new: bool = False) -> list[int]:
        """Each row's id. One that is missing is added, or else has the id -1."""
        found: dict[Row, int] = {}
        if not all_new:
            keys = {row[: self._indexed] for row in rows}
            found = {row[1:]: row[0] for row in self._session.for_keys(self._lookup, keys)}
        if self._add and (missing := [row for row in dict.fromkeys(rows) if row not in found]):
            numbered = list(enumerate(missing, self._last + 1))
            self._session.add_rows(self._table, [(number, *row) for number, row in numbered])
            found.update((row, number) for number, row in numbered)
            self._last += len(missing)
        return [found.get(row, -1) for row in rows]


class Ids:
    """After a call of a `find` method, the mapping of the same name holds the terms that it was given."""

    def __init__(self, session: Session, *, add: bool) -> None:
        self._namespaces = _Dictionary(session, schema.namespaces, 1, add)
        self._resources = _Dictionary(session, schema.resources, 2, add)
        self._predicates = _Dictionary(session, schema.predicates, 1, add)
        self._contexts = _Dictionary(session, schema.contexts, 1, add)
        self._literals = _Dictionary(session, schema.literals, 1, add)
        self._forget()
        # While the cache holds every term of the database, there is nothing to look up.
        self._complete = session.is_empty(schema.resources) and session.is_empty(schema.literals)

    def _forget(self) -> None:
        self.resources: dict[str, int] = {}
        self.predicates: dict[str, int] = {}
        self.contexts: dict[str, int] = {"": schema.DEFAULT_CONTEXT}
        self.literals: dict[str, int] = {}
        self._bytes, self._complete = 0, False

    def trim(self) -> None:
        """Call between batches."""
        if self._bytes > CACHE_BYTES:
            self._forget()

    def find_resources(self, terms: Iterable[str]) -> None:
        new = self._new(terms, self.resources)
        parts = [split_node(term) for term in new]
        namespaces = self._namespaces.ids([(namespace,) for namespace, _ in parts])
        rows = [(namespace, name) for namespace, (_, name) in zip(namespaces, parts, strict=True)]
        self.resources.update(zip(new, self._resources.ids(rows, all_new=self._complete), strict=True))

    def find_predicates(self, terms: Iterable[str]) -> None:
        self._find_roles(terms, self.predicates, self._predicates)

    def find_contexts(self, terms: Iterable[str]) -> None:
        """The default graph is the empty string."""
        self._find_roles(terms, self.contexts, self._contexts)

    def find_objects(self, terms: Iterable[str]) -> None:
        """Each is then among the resources or among the literals."""
        distinct = dict.fromkeys(terms)
        self.find_resources(filter(is_node, distinct))
        new = self._new((term for term in distinct if not is_node(term)), self.literals)
        parts = [split_literal(term) for term in new]
        self.find_resources(datatype for _, _, datatype, _ in parts if datatype)
        rows = [
            (value, language, datatype and self.resources[datatype], kind)
            for value, language, datatype, kind in parts
        ]
        self.literals.update(zip(new, self._literals.ids(rows, all_new=self._complete), strict=True))

    def _find_roles(self, terms: Iterable[str], known: dict[str, int], table: _Dictionary) -> None:
        new = self._new(terms, known)
        self.find_resources(new)
        known.update(zip(new, table.ids([(self.resources[term],) for term in new]), strict=True))

    def _new(self, terms: Iterable[str], known: dict[str, int]) -> list[str]:
        new = [term for term in dict.fromkeys(terms) if term not in known]
        self._bytes += sum(map(str.__sizeof__, new)) + _BYTES_PER_ENTRY * len(new)
        return new
