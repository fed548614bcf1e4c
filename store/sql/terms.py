"""Between terms, as N-Triples writes them, and the columns that hold them."""

import json
from functools import lru_cache

from pyoxigraph import BaseDirection, Literal, NamedNode, RdfFormat, Triple, parse

from xreconrank.store.files.nquads import node_named
from xreconrank.store.sql.schema import MAX_NAME

# A literal's value, language, datatype as a term, and kind.
LiteralParts = tuple[str, str | None, str | None, str]


def split_node(term: str) -> tuple[str, str]:
    """The namespace and name of an IRI or blank node. That of blank nodes is `_:`."""
    iri = term[1:-1] if term[0] == "<" else term
    cut = max(iri.rfind("/"), iri.rfind("#"), iri.rfind(":")) + 1
    return (iri[:cut], iri[cut:]) if len(iri) - cut <= MAX_NAME else (iri, "")


def is_node(term: str) -> bool:
    return term[0] != '"' and term[1] != "<"


def split_literal(term: str) -> LiteralParts:
    """The columns of a literal or a triple term."""
    if term[0] != '"':
        return term, None, None, "triple"
    value, _, suffix = term[1:].rpartition('"')
    kind = "literal"
    if "\\" in value:
        text = _unescaped(value)
        # PostgreSQL's text cannot hold NUL, and SQLite's functions stop at it.
        value, kind = (value, "escaped") if "\0" in text else (text, "literal")
    if suffix.startswith("^"):
        return value, None, suffix[2:], kind
    return value, suffix[1:] or None, None, kind


@lru_cache(maxsize=1 << 14)
def node_term(iri: str) -> str:
    """Raises ValueError for what is neither an absolute IRI nor a blank node."""
    return str(node_named(iri))


def object_term(value: str, kind: str, language: str | None, datatype: str | None) -> str:
    """The term for an object's columns in the view `quads`. Raises ValueError if they make none."""
    if kind in ("iri", "blank"):
        return node_term(value)
    if kind == "triple":
        return _triple_term(value)
    text = _unescaped(value) if kind == "escaped" else value
    if not isinstance(text, str):
        raise ValueError("its value is a BLOB, not text")
    if language is None:
        return str(Literal(text, datatype=NamedNode(datatype)) if datatype else Literal(text))
    tag, _, direction = language.partition("--")
    if direction:
        return str(Literal(text, language=tag, direction=BaseDirection(direction)))
    return str(Literal(text, language=language))


def _unescaped(value: str) -> str:
    # The escapes that Oxigraph writes are JSON's.
    text: str = json.loads(f'"{value}"', strict=False)
    return text


def _triple_term(value: str) -> str:
    try:
        [quad] = parse(f"<n:s> <n:p> {value} .", RdfFormat.N_TRIPLES)
    except SyntaxError as error:
        raise ValueError(error.msg) from None
    if not isinstance(quad.object, Triple):
        raise ValueError("its value is not a triple term")
    return f"<<( {quad.object} )>>"
