"""The tables back into quads. Anyone may have written the rows, so each is checked."""

from typing import BinaryIO

from sqlalchemy import text

from xreconrank.store.errors import StoreError
from xreconrank.store.progress import Progress, quiet
from xreconrank.store.sql.session import Row, Session
from xreconrank.store.sql.terms import node_term, object_term

_STAGE = "Reading the database"
_ROWS_AT_ONCE = 1000
_QUADS = "SELECT id, subject, predicate, object, kind, language, datatype, graph FROM quads ORDER BY id"
_EMPTY_GRAPHS = """
SELECT iri FROM contexts JOIN nodes ON nodes.id = resource_id
WHERE NOT EXISTS (SELECT 1 FROM statements WHERE context_id = contexts.id)"""


def dump(session: Session, stream: BinaryIO, progress: Progress | None = None) -> None:
    """Write N-Quads as Oxigraph would, in the order of loading."""
    if fault := session.dangling():
        raise StoreError("row {1} of the table {0} refers to a row that is missing from {2}".format(*fault))
    total = session.run("SELECT count(*) FROM statements")[0][0] if progress else None
    done, report = 0, progress or quiet
    report(_STAGE, done, total)
    with session.connection.execute(text(_QUADS), execution_options={"yield_per": _ROWS_AT_ONCE}) as result:
        for rows in result.partitions(_ROWS_AT_ONCE):
            stream.write("".join([_line(tuple(row)) for row in rows]).encode())
            done += len(rows)
            report(_STAGE, done, total)


def _line(row: Row) -> str:
    number, subject, predicate, value, kind, language, datatype, graph = row
    try:
        if predicate.startswith("_:"):
            raise ValueError("its predicate is a blank node")
        triple = f"{node_term(subject)} {node_term(predicate)} {object_term(value, kind, language, datatype)}"
        return f"{triple} {node_term(graph)} .\n" if graph else f"{triple} .\n"
    except (ValueError, TypeError) as error:
        raise StoreError(
            f"a statement is not valid RDF: {error}; see it with SELECT * FROM quads WHERE id = {number}"
        ) from None


def empty_graphs(session: Session) -> list[str]:
    """The empty named graphs, which N-Quads cannot express."""
    return [iri for (iri,) in session.run(_EMPTY_GRAPHS)]


def prefixes(session: Session) -> dict[str, str]:
    return dict(session.run("SELECT name, iri FROM prefixes"))
