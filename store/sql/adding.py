"""Quads into the tables."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pyoxigraph import Quad, RdfFormat, serialize
from sqlalchemy import select

from xreconrank.store.files.nquads import Terms, line_blocks, split_lines
from xreconrank.store.progress import Progress, quiet
from xreconrank.store.sql import schema
from xreconrank.store.sql.ids import Ids
from xreconrank.store.sql.session import Session

BATCH_BYTES = 1 << 21
_SMALL_TABLE = 1000


def terms_of(quads: Iterable[Quad]) -> list[Terms]:
    return split_lines((serialize(quads, format=RdfFormat.N_QUADS) or b"").decode())


def load(session: Session, nquads: Path, progress: Progress = quiet) -> None:
    """Add a staged file, in bounded memory."""
    size, before = nquads.stat().st_size, session.last_id(schema.statements)
    with session.loading(), nquads.open("rb") as file:
        ids = Ids(session, add=True)
        for lines in line_blocks(file, BATCH_BYTES):
            add_quads(session, ids, split_lines(lines.decode()))
            progress("Writing to the database", file.tell(), size)
    # For the plans of users' queries. Statistics of a small table would mislead once it has grown.
    if session.last_id(schema.statements) > max(1.1 * before, _SMALL_TABLE):
        for table in schema.DATA_TABLES:
            session.run(f"ANALYZE {table}")


def add_quads(session: Session, ids: Ids, quads: Sequence[Terms]) -> None:
    if not quads:
        return
    ids.trim()
    subjects, predicates, objects, graphs = zip(*quads, strict=True)
    ids.find_resources(subjects)
    ids.find_predicates(predicates)
    ids.find_objects(objects)
    ids.find_contexts(graphs)
    resource, predicate, literal, context = ids.resources, ids.predicates, ids.literals, ids.contexts
    session.add_statements(
        [
            (resource[s], predicate[p], resource.get(o, 0), literal.get(o, 0), context[g])
            for s, p, o, g in quads
        ]
    )


def add_prefixes(session: Session, prefixes: Mapping[str, str]) -> None:
    """A name keeps the meaning that it was given first."""
    known = set(session.connection.scalars(select(schema.prefixes.c.name)))
    if new := [{"name": name, "iri": iri} for name, iri in prefixes.items() if name not in known]:
        session.connection.execute(schema.prefixes.insert(), new)
