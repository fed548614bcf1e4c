"""Reading a database's URL. It may hold a password, so no message repeats it."""

from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from xreconrank.store.errors import InputError

_FORMS = "write sqlite:///FILE or postgresql://USER:PASSWORD@HOST:PORT/DATABASE"
_SECRETS = ("password", "sslpassword")


def read_url(location: str) -> URL:
    """The URL with the driver that we use, whichever it named."""
    try:
        url = make_url(location)
    except (ArgumentError, ValueError):
        raise InputError(f"the database's URL is malformed: {_FORMS}") from None
    backend = url.drivername.partition("+")[0].lower()
    if backend == "sqlite":
        return _sqlite_url(url)
    if backend not in ("postgresql", "postgres"):
        raise InputError(f"{backend} databases are not supported: {_FORMS}")
    # The end of such a password would be taken for the host, and be shown.
    if url.password and "@" in location.split(":", 2)[2].partition("@")[2]:
        raise InputError("the database's URL has a second @: inside a password or option, write it as %40")
    return url.set(drivername="postgresql+psycopg")


def _sqlite_url(url: URL) -> URL:
    if url.host or url.username or url.database in (None, "", ":memory:"):
        raise InputError("an SQLite URL names a file: write sqlite:///relative.db or sqlite:////absolute.db")
    if "uri" in url.query:
        raise InputError("SQLite's file: URIs are not supported: write sqlite:///FILE")
    return url.set(drivername="sqlite", database=str(Path(str(url.database)).expanduser().resolve()))


def shown(url: URL) -> str:
    """The database's name in messages."""
    if url.drivername == "sqlite":
        return f"sqlite:///{url.database}"
    return URL.create("postgresql", url.username, None, url.host, url.port, url.database).render_as_string()


def identity(url: URL) -> str:
    """What tells this database from others, without its passwords. Options may choose a schema or host."""
    return repr((shown(url), sorted(url.difference_update_query(_SECRETS).query.items())))
