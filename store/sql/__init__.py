"""Quads in SQL tables, with a local copy for SPARQL and search."""

from importlib.util import find_spec

from xreconrank.store.errors import StoreError

if find_spec("sqlalchemy") is None:
    raise StoreError(
        "an SQL database needs SQLAlchemy: in XReconRank's clone, run pip install '.[sql]', or '.[postgres]'"
    )

from xreconrank.store.sql.store import SqlStore

__all__ = ["SqlStore"]
