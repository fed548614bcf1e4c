"""Views for people who know only SQL. The same text runs on SQLite and PostgreSQL.

A unary plus keeps a planner without statistics from joining through the index of contexts.
"""

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_RDF_PREDICATES = f"""predicates p
JOIN resources r ON r.id = p.resource_id
JOIN namespaces n ON n.id = r.namespace_id AND n.iri = '{_RDF}'"""


def _predicate(name: str) -> str:
    return f"(SELECT p.id FROM {_RDF_PREDICATES} WHERE r.name = '{name}')"


def _resource(alias: str, number: str) -> str:
    return f"""LEFT JOIN resources {alias} ON {alias}.id = {number}
LEFT JOIN namespaces {alias}n ON {alias}n.id = {alias}.namespace_id"""


def _kind(namespace: str) -> str:
    return f"CASE WHEN substr({namespace}, 1, 2) = '_:' THEN 'blank' ELSE 'iri' END"


_NODES = f"""
SELECT r.id, n.iri || r.name AS iri, n.iri AS namespace, r.name, {_kind("n.iri")} AS kind
FROM resources r JOIN namespaces n ON n.id = r.namespace_id"""

# Outer joins on primary keys, so that both planners leave out the tables of unused columns.
_QUADS = f"""
SELECT st.id, sn.iri || s.name AS subject, pn.iri || p.name AS predicate,
       coalesce(l.value, obn.iri || ob.name) AS object, coalesce(l.kind, {_kind("obn.iri")}) AS kind,
       l.language, dn.iri || d.name AS datatype, gn.iri || g.name AS graph,
       st.subject_id, st.object_id, st.literal_id
FROM statements st
{_resource("s", "st.subject_id")}
LEFT JOIN predicates ON predicates.id = st.predicate_id
{_resource("p", "predicates.resource_id")}
{_resource("ob", "st.object_id")}
LEFT JOIN literals l ON l.id = st.literal_id
{_resource("d", "l.datatype_id")}
LEFT JOIN contexts ON contexts.id = st.context_id
{_resource("g", "contexts.resource_id")}"""

_CONTAINER_MEMBERS = f"""
WITH places AS (
    SELECT p.id, substr(r.name, 2) AS digits FROM {_RDF_PREDICATES}
    WHERE substr(r.name, 1, 1) = '_' AND substr(r.name, 2, 1) BETWEEN '1' AND '9'
      AND ltrim(substr(r.name, 2), '0123456789') = '' AND length(r.name) <= 19
)
SELECT q.subject AS container,
       (SELECT min(class.name) FROM statements typed CROSS JOIN nodes class
        WHERE typed.subject_id = st.subject_id AND typed.predicate_id = {_predicate("type")}
          AND class.id = typed.object_id
          AND class.namespace = '{_RDF}' AND class.name IN ('Bag', 'Seq', 'Alt')) AS type,
       CAST(places.digits AS BIGINT) AS position,
       q.object AS member, q.kind, q.language, q.datatype, q.graph,
       st.subject_id AS container_id, st.object_id AS member_id
FROM places JOIN statements st ON st.predicate_id = places.id JOIN quads q ON q.id = st.id"""

# A malformed list may loop, so the walk is bounded and each cell counts at its first visit.
_COLLECTION_ITEMS = f"""
WITH RECURSIVE walk (head_id, cell_id, context_id, position) AS (
    SELECT head.subject_id, head.subject_id, head.context_id, 1
    FROM statements head
    WHERE head.predicate_id = {_predicate("first")} AND NOT EXISTS (
        SELECT 1 FROM statements earlier
        WHERE earlier.object_id = head.subject_id AND earlier.predicate_id = {_predicate("rest")}
          AND +earlier.context_id = +head.context_id)
    UNION
    SELECT walk.head_id, rest.object_id, walk.context_id, walk.position + 1
    FROM walk JOIN statements rest ON rest.subject_id = walk.cell_id AND +rest.context_id = +walk.context_id
    WHERE rest.predicate_id = {_predicate("rest")}
      AND walk.position <= (SELECT count(*) FROM statements WHERE predicate_id = {_predicate("rest")})
), items AS (
    SELECT walk.head_id, st.id, min(walk.position) AS position
    FROM walk JOIN statements st ON st.subject_id = walk.cell_id AND +st.context_id = +walk.context_id
    WHERE st.predicate_id = {_predicate("first")}
    GROUP BY walk.head_id, st.id
)
SELECT head.iri AS collection, items.position, q.object AS item, q.kind, q.language, q.datatype, q.graph,
       items.head_id AS collection_id, q.object_id AS item_id
FROM items JOIN nodes head ON head.id = items.head_id JOIN quads q ON q.id = items.id"""

_REIFIED_STATEMENTS = f"""
SELECT q.subject AS statement, subject.iri AS subject, predicate.iri AS predicate,
       q.object, q.kind, q.language, q.datatype, q.graph, o.subject_id AS statement_id
FROM statements o
JOIN statements s ON s.subject_id = o.subject_id AND +s.context_id = +o.context_id
JOIN statements p ON p.subject_id = o.subject_id AND +p.context_id = +o.context_id
JOIN nodes subject ON subject.id = s.object_id
JOIN nodes predicate ON predicate.id = p.object_id
JOIN quads q ON q.id = o.id
WHERE s.predicate_id = {_predicate("subject")}
  AND p.predicate_id = {_predicate("predicate")}
  AND o.predicate_id = {_predicate("object")}"""

VIEWS = {
    "nodes": _NODES,
    "quads": _QUADS,
    "container_members": _CONTAINER_MEMBERS,
    "collection_items": _COLLECTION_ITEMS,
    "reified_statements": _REIFIED_STATEMENTS,
}
