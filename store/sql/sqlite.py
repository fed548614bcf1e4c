"""What is particular to SQLite."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from sqlalchemy import URL, Engine, NullPool, Table, create_engine

from xreconrank.store.sql import schema
from xreconrank.store.sql.session import Row, Session, Statement

_CACHE_KIB = 128 * 1024
_NEW_REVISION = f"UPDATE {schema.state} SET revision = lower(hex(randomblob(16)))"
_TRIGGERS = {
    f"{table}_{event.lower()}_revises": f"AFTER {event} ON {table}"
    for table in schema.DATA_TABLES
    for event in ("INSERT", "UPDATE", "DELETE")
}


class SqliteSession(Session):
    placeholder = "?"

    @staticmethod
    def engine(url: URL, wait_seconds: float) -> Engine:
        # The driver's own transactions leave out reads and CREATE, so `begin` starts ours.
        options = {"isolation_level": None, "timeout": wait_seconds}
        return create_engine(url, poolclass=NullPool, hide_parameters=True, connect_args=options)

    def begin(self, *, write: bool) -> None:
        self.run(f"PRAGMA cache_size = -{_CACHE_KIB}")
        self.run("PRAGMA synchronous = EXTRA")
        self.run("BEGIN IMMEDIATE" if write else "BEGIN")

    def lock_schema(self) -> None:
        """`begin` has locked the whole file."""

    def lock_data(self) -> None:
        """`begin` has locked the whole file."""

    def watch(self) -> None:
        for name, event in _TRIGGERS.items():
            self.run(f"CREATE TRIGGER {name} {event} BEGIN {_NEW_REVISION}; END")

    def is_watched(self) -> bool:
        found = self.run("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        return _TRIGGERS.keys() <= {name for (name,) in found}

    @contextmanager
    def loading(self) -> Iterator[None]:
        # SQLite's triggers run for each row.
        for name in _TRIGGERS:
            self.run(f"DROP TRIGGER IF EXISTS {name}")
        with self.indexes_deferred() if self.is_empty(schema.statements) else nullcontext():
            yield
        self.run(_NEW_REVISION)
        self.watch()

    def add_rows(self, table: Table, rows: Sequence[Row]) -> None:
        columns, places = ", ".join(table.columns.keys()), ", ".join("?" * len(table.columns))
        self.connection.exec_driver_sql(f"INSERT INTO {table} ({columns}) VALUES ({places})", rows)

    def add_statements(self, rows: Sequence[Statement]) -> None:
        self.connection.exec_driver_sql(
            "INSERT INTO statements (subject_id, predicate_id, object_id, literal_id, context_id) "
            f"VALUES (?, ?, nullif(?, 0), nullif(?, 0), ?) {schema.SKIP_REPEATS}",
            rows,
        )

    def dangling(self) -> tuple[str, int, str] | None:
        # SQLite enforces foreign keys only on the connections that ask for it.
        for table in schema.DATA_TABLES:
            for row, parent in self.run(
                f"SELECT rowid, parent FROM pragma_foreign_key_check('{table}') LIMIT 1"
            ):
                return table.name, row, parent
        return None
