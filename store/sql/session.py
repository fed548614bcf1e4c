"""One transaction, and what a kind of database must add to it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, Table, select

from xreconrank.store.sql import schema

Row = tuple[Any, ...]
# Subject, predicate, object, literal and context ids. The absent one of object and literal is 0.
Statement = tuple[int, int, int, int, int]

_KEYS_AT_ONCE = 500


class Session(ABC):
    """Bulk rows go straight to the driver: SQLAlchemy's work on each row would cost more than the insert."""

    placeholder: str

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.committed = False

    def run(self, sql: str, parameters: Row = ()) -> list[Row]:
        result = self.connection.exec_driver_sql(sql, parameters)
        return [tuple(row) for row in result] if result.returns_rows else []

    def for_keys(self, sql: str, keys: Iterable[Row]) -> Iterator[Row]:
        """The rows of `sql`, in which `{keys}` is a table with the columns column1, column2 and so on.

        Join it with CROSS JOIN, which makes SQLite start from the keys whatever its statistics say.
        """
        pending = list(keys)
        for start in range(0, len(pending), _KEYS_AT_ONCE):
            batch = pending[start : start + _KEYS_AT_ONCE]
            row = f"({', '.join([self.placeholder] * len(batch[0]))})"
            table = f"(VALUES {', '.join([row] * len(batch))}) AS wanted"
            yield from self.run(sql.format(keys=table), tuple(value for key in batch for value in key))

    def delete(self, table: Table, ids: Iterable[int], *, where: str = "TRUE", returning: str) -> list[Row]:
        """Delete those of the rows that meet a condition."""
        chosen = f"id IN (SELECT column1 FROM {{keys}}) AND {where}"
        return list(self.for_keys(f"DELETE FROM {table} WHERE {chosen} RETURNING {returning}", zip(ids)))

    def revision(self) -> str:
        """A text that changes whenever the data does."""
        revision: str = self.connection.execute(select(schema.state.c.revision)).scalar_one()
        return revision

    def is_empty(self, table: Table) -> bool:
        return not self.run(f"SELECT 1 FROM {table} LIMIT 1")

    def last_id(self, table: Table) -> int:
        return int(self.run(f"SELECT coalesce(max(id), 0) FROM {table}")[0][0])

    @contextmanager
    def indexes_deferred(self) -> Iterator[None]:
        """Building an index once is faster than keeping it sorted through a first load."""
        indexes = [index for index in schema.statements.indexes if not index.unique]
        for index in indexes:
            self.run(f"DROP INDEX IF EXISTS {index.name}")
        yield
        for index in indexes:
            index.create(self.connection, checkfirst=False)

    @staticmethod
    @abstractmethod
    def engine(url: URL, wait_seconds: float) -> Engine:
        """An engine whose connections wait up to `wait_seconds` for a lock.

        They are not pooled, so none goes stale or is shared across a fork.
        """

    @abstractmethod
    def begin(self, *, write: bool) -> None:
        """Start to read one state of the database, or to write."""

    @abstractmethod
    def lock_schema(self) -> None:
        """Wait for others who are creating the tables."""

    @abstractmethod
    def lock_data(self) -> None:
        """Keep other writers out until the end of the transaction."""

    @abstractmethod
    def watch(self) -> None:
        """Create the triggers that change the revision."""

    @abstractmethod
    def is_watched(self) -> bool:
        """Whether all those triggers are still at work."""

    @abstractmethod
    def loading(self) -> AbstractContextManager[None]:
        """Put off what would slow a bulk load, until it ends."""

    @abstractmethod
    def add_rows(self, table: Table, rows: Sequence[Row]) -> None:
        """Insert whole rows, in rising order of their new ids."""

    @abstractmethod
    def add_statements(self, rows: Sequence[Statement]) -> None:
        """Insert the statements that are not there yet."""

    @abstractmethod
    def dangling(self) -> tuple[str, int, str] | None:
        """The table and id of a row that refers to a missing row, and the table where that should be."""
