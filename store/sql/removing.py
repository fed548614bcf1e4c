"""Quads out of the tables, and with them the terms that nothing uses any more."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import pyoxigraph

from xreconrank.store.errors import StoreError
from xreconrank.store.files.nquads import Terms
from xreconrank.store.sql import schema
from xreconrank.store.sql.adding import terms_of
from xreconrank.store.sql.ids import Ids
from xreconrank.store.sql.session import Row, Session
from xreconrank.store.sql.terms import is_node, object_term

# The plus keeps the planner from the index of contexts, which narrows little.
_SAME_PLACE = "subject_id = column1 AND predicate_id = column2 AND +context_id = column3"
_LINKS = f"""
SELECT id, wanted.* FROM {{keys}} CROSS JOIN statements
WHERE {_SAME_PLACE} AND coalesce(object_id, 0) = column4"""
_VALUES = f"""
SELECT column1, column2, column3, statements.id, value, kind, language, iri || name
FROM {{keys}} CROSS JOIN statements CROSS JOIN literals
LEFT JOIN resources ON resources.id = datatype_id LEFT JOIN namespaces ON namespaces.id = namespace_id
WHERE {_SAME_PLACE} AND literals.id = literal_id"""
_TERM_COLUMNS = "subject_id, predicate_id, object_id, literal_id"


def remove_quads(session: Session, quads: Sequence[Terms]) -> None:
    """Remove quads of the local copy. Its `1` stands for each spelling here, such as `"01"^^xsd:int`."""
    ids = Ids(session, add=False)
    ids.find_resources(subject for subject, _, _, _ in quads)
    ids.find_predicates(predicate for _, predicate, _, _ in quads)
    ids.find_resources(term for _, _, term, _ in quads if is_node(term))
    ids.find_contexts(graph for _, _, _, graph in quads)
    links = []
    values: defaultdict[Row, set[str]] = defaultdict(set)
    for subject, predicate, term, graph in quads:
        place = ids.resources[subject], ids.predicates[predicate], ids.contexts[graph]
        if is_node(term):
            links.append((*place, ids.resources[term]))
        else:
            values[place].add(term)
    found = dict(_holding(session, values)) | {row[0]: row[1:] for row in session.for_keys(_LINKS, links)}
    if len(set(found.values())) != len(quads):
        raise StoreError(
            "the tables lack a statement of the local copy: "
            "were they changed with the triggers off? Then give xreconrank.revision a new value"
        )
    _sweep(session, session.delete(schema.statements, found, returning=_TERM_COLUMNS))


def clear_graph(session: Session, graph: str, *, drop: bool) -> None:
    ids = Ids(session, add=False)
    ids.find_contexts([graph])
    context = ids.contexts[graph]
    some = f"SELECT id FROM statements WHERE context_id = {context} LIMIT 50000"
    while rows := session.run(f"DELETE FROM statements WHERE id IN ({some}) RETURNING {_TERM_COLUMNS}"):
        _sweep(session, rows)
    if drop:
        _sweep_resources(
            session, _column(session.delete(schema.contexts, [context], returning="resource_id"))
        )


def _holding(session: Session, values: dict[Row, set[str]]) -> Iterator[tuple[int, Row]]:
    """The statements to delete.

    `values` has the wanted literals for each subject, predicate and context. Each statement's id comes with
    those three ids and the literal that it matched.
    """
    doubtful = []
    for row in session.for_keys(_VALUES, values):
        place, number, term = row[:3], row[3], object_term(*row[4:])
        if term in values[place]:
            yield number, (*place, term)
        elif term.endswith(">"):
            doubtful.append((place, number, term))
    for (place, number, _), term in zip(doubtful, _as_stored([row[2] for row in doubtful]), strict=True):
        if term in values[place]:
            yield number, (*place, term)


def _as_stored(terms: list[str]) -> list[str]:
    """Objects as Oxigraph gives them back. Blank nodes inside triple terms keep their labels."""
    lines = "".join(f"_:n{number} <n:p> {term} .\n" for number, term in enumerate(terms))
    scratch = pyoxigraph.Store()
    scratch.extend(pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_TRIPLES))
    stored = {subject: term for subject, _, term, _ in terms_of(scratch)}
    return [stored[f"_:n{number}"] for number in range(len(terms))]


def _sweep(session: Session, deleted: list[Row]) -> None:
    """Deleted text must not stay behind in the tables of terms."""
    predicates = session.delete(
        schema.predicates,
        _column(deleted, 1),
        where=_unused("predicates", "statements.predicate_id"),
        returning="resource_id",
    )
    datatypes = session.delete(
        schema.literals,
        _column(deleted, 3),
        where=_unused("literals", "statements.literal_id"),
        returning="datatype_id",
    )
    _sweep_resources(session, _column(deleted, 0) | _column(deleted, 2) | _column(predicates + datatypes))


def _sweep_resources(session: Session, resources: Iterable[int]) -> None:
    unused = _unused(
        "resources",
        "statements.subject_id",
        "statements.object_id",
        "predicates.resource_id",
        "contexts.resource_id",
        "literals.datatype_id",
    )
    rows = session.delete(schema.resources, resources, where=unused, returning="namespace_id")
    session.delete(
        schema.namespaces,
        _column(rows),
        where=_unused("namespaces", "resources.namespace_id"),
        returning="id",
    )


def _unused(table: str, *references: str) -> str:
    return " AND ".join(
        f"NOT EXISTS (SELECT 1 FROM {column.partition('.')[0]} WHERE {column} = {table}.id)"
        for column in references
    )


def _column(rows: list[Row], position: int = 0) -> set[int]:
    return {row[position] for row in rows} - {None}
