"""The tables, after Kurniawan and Wibowo: each namespace, resource, predicate and literal is written once."""

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Column,
    ForeignKey,
    Identity,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)
from sqlalchemy.dialects.postgresql import ExcludeConstraint

VERSION = 1
DEFAULT_CONTEXT = 0
# PostgreSQL's B-trees refuse entries of over 2,700 bytes, so a longer name goes into its namespace.
MAX_NAME = 500

_QUAD = ("subject_id", "predicate_id", "coalesce(object_id, 0)", "coalesce(literal_id, 0)", "context_id")
# It names the index, so that a constraint which the database's owner added still refuses a row.
SKIP_REPEATS = f"ON CONFLICT ({', '.join(_QUAD)}) DO NOTHING"

metadata = MetaData(naming_convention={"fk": "%(table_name)s_%(column_0_name)s_fkey"})
_ID = BigInteger().with_variant(Integer, "sqlite")


def _id() -> Column[int]:
    return Column("id", _ID, Identity(), primary_key=True)


def _reference(name: str, table: str, *, nullable: bool = False, default: int | None = None) -> Column[int]:
    server_default = None if default is None else text(str(default))
    return Column(name, _ID, ForeignKey(f"{table}.id"), nullable=nullable, server_default=server_default)


def _sparse_index(table: str, column: str, *more: str) -> Index:
    filled = text(f"{column} IS NOT NULL")
    name = f"{table}_by_{column.removesuffix('_id')}"
    return Index(name, column, *more, sqlite_where=filled, postgresql_where=filled)


# One row. Triggers give `revision` a value that it never had whenever another table changes.
state = Table(
    "xreconrank",
    metadata,
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("revision", Text, nullable=False),
)
prefixes = Table(
    "prefixes",
    metadata,
    Column("name", Text, primary_key=True),
    Column("iri", Text, nullable=False),
)
# The checks on namespaces and names leave one way to split an IRI, also to those who write SQL.
namespaces = Table(
    "namespaces",
    metadata,
    _id(),
    Column("iri", Text, nullable=False),
    CheckConstraint(
        f"substr(iri, length(iri)) IN ('/', '#', ':') OR length(iri) > {MAX_NAME}",
        name="namespace_ends_in_slash_hash_or_colon",
    ),
    UniqueConstraint("iri").ddl_if(dialect="sqlite"),
    ExcludeConstraint(("iri", "="), using="hash").ddl_if(dialect="postgresql"),
)
resources = Table(
    "resources",
    metadata,
    _id(),
    _reference("namespace_id", "namespaces"),
    Column("name", Text, nullable=False),
    CheckConstraint(
        "replace(replace(replace(name, '/', ''), '#', ''), ':', '') = name",
        name="name_has_no_slash_hash_or_colon",
    ),
    CheckConstraint(f"length(name) <= {MAX_NAME}", name="name_is_short"),
    UniqueConstraint("namespace_id", "name"),
)
predicates = Table(
    "predicates",
    metadata,
    _id(),
    _reference("resource_id", "resources"),
    UniqueConstraint("resource_id"),
)
contexts = Table(
    "contexts",
    metadata,
    _id(),
    _reference("resource_id", "resources", nullable=True),
    CheckConstraint(f"(id = {DEFAULT_CONTEXT}) = (resource_id IS NULL)", name="only_the_default_is_unnamed"),
    UniqueConstraint("resource_id"),
)
literals = Table(
    "literals",
    metadata,
    _id(),
    Column("value", Text, nullable=False),
    Column("language", Text),
    _reference("datatype_id", "resources", nullable=True),
    Column("kind", Text, nullable=False, server_default="literal"),
    CheckConstraint("kind = 'literal' OR kind = 'escaped' OR kind = 'triple'", name="kind_is_known"),
    CheckConstraint("language IS NULL OR datatype_id IS NULL", name="language_or_datatype"),
    Index("literals_by_value", "value", postgresql_using="hash"),
    _sparse_index("literals", "datatype_id"),
)
statements = Table(
    "statements",
    metadata,
    _id(),
    _reference("subject_id", "resources"),
    _reference("predicate_id", "predicates"),
    _reference("object_id", "resources", nullable=True),
    _reference("literal_id", "literals", nullable=True),
    _reference("context_id", "contexts", default=DEFAULT_CONTEXT),
    CheckConstraint("(object_id IS NULL) <> (literal_id IS NULL)", name="object_or_literal"),
    Index("statements_by_subject", *map(text, _QUAD), unique=True),
    Index("statements_by_predicate", "predicate_id"),
    Index("statements_by_context", "context_id"),
    _sparse_index("statements", "object_id", "predicate_id"),
    _sparse_index("statements", "literal_id"),
)

DATA_TABLES = (prefixes, namespaces, resources, predicates, contexts, literals, statements)
