"""Opening a database, creating its schema, and turning the drivers' errors into ours."""

import os
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from sqlalchemy import inspect, select

from xreconrank.store.errors import StoreError
from xreconrank.store.sql import schema
from xreconrank.store.sql.location import identity, read_url, shown
from xreconrank.store.sql.postgres import PostgresSession
from xreconrank.store.sql.session import Session
from xreconrank.store.sql.sqlite import SqliteSession
from xreconrank.store.sql.views import VIEWS


class DatabaseUnavailableError(StoreError):
    """The database is down, locked or full, so a later try may succeed."""

    status = 503


class Database:
    """A database that holds our schema. `wait_seconds` bounds the wait for other writers."""

    def __init__(self, location: str, *, create: bool, wait_seconds: float) -> None:
        url = read_url(location)
        self.name, self.identity = shown(url), identity(url)
        self._file = Path(str(url.database)) if url.drivername == "sqlite" else None
        self._session: type[Session] = SqliteSession if self._file else PostgresSession
        with self._explained("open"):
            self._engine = self._session.engine(url, wait_seconds)
        try:
            if create and self._file and not self._file.exists():
                self._file.parent.mkdir(parents=True, exist_ok=True)
                self._file.touch()
        except OSError as error:
            raise StoreError(f"cannot create {self.name}: {error.strerror}") from error
        with self._transaction("open", write=False) as session:
            if self._has_schema(session):
                return
        if not create:
            raise StoreError(f"{self.name} holds no RDF tables: `xreconrank load` creates them")
        with self._transaction("create the tables in", write=True) as session:
            session.lock_schema()
            if not self._has_schema(session):
                self._create_schema(session)
            session.connection.commit()

    def reading(self) -> AbstractContextManager[Session]:
        """One state of the data, whatever others write meanwhile."""
        return self._transaction("read", write=False)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """The only writer. Nothing is kept unless `commit` is called."""
        with self._transaction("write to", write=True) as session:
            session.lock_data()
            yield session

    def commit(self, session: Session) -> str:
        """Make the changes durable, and return the revision that they led to."""
        with self._explained("write to"):
            revision = session.revision()
            session.connection.commit()
        session.committed = True
        return revision

    @contextmanager
    def _transaction(self, action: str, *, write: bool) -> Iterator[Session]:
        # SQLite would create the file.
        if self._file and not os.path.isfile(self._file):
            raise StoreError(f"cannot {action} {self.name}: there is no such file")
        with self._explained(action), self._engine.connect() as connection:
            session = self._session(connection)
            session.begin(write=write)
            yield session

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            fault = getattr(error, "orig", error)
            if type(error).__module__.partition(".")[0] not in ("sqlalchemy", "psycopg", "sqlite3"):
                raise
            operational = any(kind.__name__ == "OperationalError" for kind in type(fault).__mro__)
            cause = str(fault).partition("\n")[0]
            # Without the chain: the driver's frames hold the password.
            raise (DatabaseUnavailableError if operational else StoreError)(
                f"cannot {action} {self.name}: {cause}"
            ) from None

    def _has_schema(self, session: Session) -> bool:
        if not inspect(session.connection).has_table(schema.state.name):
            return False
        version = session.connection.scalar(select(schema.state.c.version))
        if version != schema.VERSION:
            raise StoreError(
                f"{self.name} has schema version {version}, and this release reads version {schema.VERSION}: "
                "dump it with the release that wrote it, and load the dump into a new database"
            )
        return True

    def _create_schema(self, session: Session) -> None:
        connection = session.connection
        inspector = inspect(connection)
        if taken := [name for name in (*schema.metadata.tables, *VIEWS) if inspector.has_table(name)]:
            raise StoreError(
                f"{self.name} already has tables or views named {', '.join(taken)}: "
                "load into a database, or a PostgreSQL schema, of its own"
            )
        schema.metadata.create_all(connection, checkfirst=False)
        connection.execute(schema.state.insert().values(version=schema.VERSION, revision=uuid.uuid4().hex))
        connection.execute(schema.contexts.insert().values(id=schema.DEFAULT_CONTEXT, resource_id=None))
        for name, query in VIEWS.items():
            session.run(f"CREATE VIEW {name} AS {query}")
        session.watch()
