"""Quads into the tables."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pyoxigraph import Quad, RdfFormat, serialize
from sqlalchemy import select

from xreconrank.store.progress import Progress
from xreconrank.store.sql import schema
from xreconrank.store.sql.ids import Ids
from xreconrank.store.sql.session import Session

# Four terms as N-Quads writes them. The default graph is the empty string.
Terms = tuple[str, str, str, str]

BATCH_BYTES = 1 << 21
_SMALL_TABLE = 1000
_LINE = re.compile(r'([^ ]++) ([^ ]++) ("[^\n]*"[^ ]*+|<<\([^\n]*\)>>|[^ ]++) (?:([^ \n]++) )?\.\n')


def split_lines(nquads: bytes) -> list[Terms]:
    """The terms of N-Quads as Oxigraph writes them: with one space between, they need no second parse."""
    quads = _LINE.findall(nquads.decode())
    if len(quads) != nquads.count(b"\n"):
        raise ValueError("these are not N-Quads as Oxigraph writes them")
    return quads


def terms_of(quads: Iterable[Quad]) -> list[Terms]:
    return split_lines(serialize(quads, format=RdfFormat.N_QUADS) or b"")


def load(session: Session, nquads: Path, progress: Progress | None = None) -> None:
    """Add a staged file, in bounded memory."""
    size, before = nquads.stat().st_size, session.last_id(schema.statements)
    with session.loading(), nquads.open("rb") as file:
        ids = Ids(session, add=True)
        while lines := file.read(BATCH_BYTES) + file.readline():
            add_quads(session, ids, split_lines(lines))
            if progress:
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
