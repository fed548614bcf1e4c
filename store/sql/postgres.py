"""What is particular to PostgreSQL."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Engine, NullPool, Table, create_engine

from xreconrank.store.errors import StoreError
from xreconrank.store.sql import schema
from xreconrank.store.sql.session import Row, Session, Statement

_CONNECT_SECONDS = 10
_SCHEMA_LOCK = int.from_bytes(b"xreconrk")
_TABLES = ", ".join(f"'{table}'::regclass" for table in schema.DATA_TABLES)
_TRIGGER = "xreconrank_revise"
# One revision for a whole transaction. It runs before each statement, so that every writer,
# also one who types SQL, queues at the same row before it takes an id.
_FUNCTION = f"""
CREATE OR REPLACE FUNCTION {_TRIGGER}() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'UPDATE ' || quote_ident(TG_TABLE_SCHEMA)
        || '.{schema.state} SET revision = $1 WHERE revision <> $1'
    USING txid_current() || '@' || extract(epoch FROM now());
    RETURN NULL;
END $$"""


class PostgresSession(Session):
    placeholder = "%s"

    @staticmethod
    def engine(url: URL, wait_seconds: float) -> Engine:
        options = {"connect_timeout": _CONNECT_SECONDS, "application_name": "xreconrank"}
        try:
            return create_engine(
                url,
                poolclass=NullPool,
                hide_parameters=True,
                client_encoding="utf8",
                connect_args={name: value for name, value in options.items() if name not in url.query},
                execution_options={"wait_seconds": wait_seconds},
            )
        except ImportError:
            raise StoreError(
                "PostgreSQL needs its driver: in XReconRank's clone, run pip install '.[postgres]'"
            ) from None

    def begin(self, *, write: bool) -> None:
        level = "READ COMMITTED" if write else "REPEATABLE READ READ ONLY"
        milliseconds = math.ceil(1000 * self.connection.get_execution_options()["wait_seconds"])
        settings = [
            f"lock_timeout = {min(milliseconds, 2**31 - 1)}",
            "jit = off",
            # A write only looks rows up, and a plan made for a small table is kept while the table grows.
            # A dump reads its cursor to the end.
            "enable_seqscan = off" if write else "cursor_tuple_fraction = 1",
        ]
        self.run("; SET LOCAL ".join([f"SET TRANSACTION ISOLATION LEVEL {level}", *settings]))

    def lock_schema(self) -> None:
        self.run(f"SELECT pg_advisory_xact_lock({_SCHEMA_LOCK})")

    def lock_data(self) -> None:
        self.run(f"SELECT 1 FROM {schema.state} FOR UPDATE")

    def watch(self) -> None:
        self.run(_FUNCTION)
        for table in schema.DATA_TABLES:
            events = f"BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON {table}"
            self.run(f"CREATE TRIGGER {_TRIGGER} {events} FOR EACH STATEMENT EXECUTE FUNCTION {_TRIGGER}()")
            self.run(f"ALTER TABLE {table} ENABLE ALWAYS TRIGGER {_TRIGGER}")

    def is_watched(self) -> bool:
        working = f"tgname = '{_TRIGGER}' AND tgenabled IN ('A', 'O') AND tgrelid IN ({_TABLES})"
        return len(self.run(f"SELECT 1 FROM pg_trigger WHERE {working}")) == len(schema.DATA_TABLES)

    @contextmanager
    def loading(self) -> Iterator[None]:
        [(owner,)] = self.run(
            "SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'statements'::regclass"
        )
        if not (owner and self.is_empty(schema.statements)):
            yield
            return
        # A foreign key is checked row by row if it is there, and in one join when it is added.
        keys = self.run(
            "SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) "
            f"FROM pg_constraint WHERE contype = 'f' AND conrelid IN ({_TABLES})"
        )
        for table, name, _ in keys:
            self.run(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
        with self.indexes_deferred():
            yield
        self.run("SET LOCAL enable_seqscan = on")
        for table, name, definition in keys:
            self.run(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")

    def add_rows(self, table: Table, rows: Sequence[Row]) -> None:
        driver: Any = self.connection.connection.driver_connection
        command = f"COPY {table} ({', '.join(table.columns.keys())}) FROM STDIN"
        with driver.cursor() as cursor, cursor.copy(command) as copy:
            for row in rows:
                copy.write_row(row)
        self.run(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), {rows[-1][0]})")

    def add_statements(self, rows: Sequence[Statement]) -> None:
        # COPY cannot pass over a repeated row; arrays can, and are nearly as fast.
        self.run(
            "INSERT INTO statements (subject_id, predicate_id, object_id, literal_id, context_id) "
            "SELECT s, p, nullif(o, 0), nullif(l, 0), c "
            f"FROM unnest({', '.join(['%s::bigint[]'] * 5)}) AS given (s, p, o, l, c) {schema.SKIP_REPEATS}",
            tuple(f"{{{','.join(map(str, column))}}}" for column in zip(*rows, strict=True)),
        )

    def dangling(self) -> None:
        """The foreign keys are enforced."""
