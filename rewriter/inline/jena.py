"""Jena's `(?subject ?score ?literal ?graph ?property) text:query (property… "text" limit "lang:xx")`."""

from collections.abc import Sequence
from typing import Any

from xreconrank.rewriter.inline.expressions import LUCENE, parse
from xreconrank.rewriter.inline.scope import GraphScope
from xreconrank.rewriter.inline.table import XSD, Row, literal, pattern, resource
from xreconrank.rewriter.inline.tree import Bracket, Item, integer, string, terms
from xreconrank.store.errors import InputError

TEXT_QUERY = "http://jena.apache.org/text#query"
DEFAULT_LIMIT = 10_000
_RESULTS = 5


def text_query(subject: Item, objects: Sequence[Item], scope: GraphScope) -> str:
    slots = [scope.slot(term, "a result of text:query") for term in _members([subject])]
    if not 1 <= len(slots) <= _RESULTS:
        raise InputError(
            "the results of text:query are (?subject ?score ?literal ?graph ?property), or the first few"
        )
    slots += [None] * (_RESULTS - len(slots)) + [scope.variable]
    text, narrowing = _arguments(_members(objects), scope)
    if slots[0] and not slots[0].startswith("?"):  # One subject's hits may lie beyond any limit.
        narrowing["limit"] = None
    with_graph = slots[3] or scope.variable
    rows = {}
    for hit in scope.hits(parse(text, LUCENE), **narrowing):
        triple = resource(hit.subject), resource(hit.predicate), literal(*hit.literal)
        graph = resource(hit.graph) if hit.graph and with_graph else None
        score = literal(f"{hit.score:.7g}", datatype=XSD + "float")
        rows[triple, graph] = Row((triple[0], score, triple[2], graph, triple[1], graph), [triple])
    return pattern(slots, rows.values())


def _members(items: Sequence[Item]) -> list[list[Item]]:
    is_list = len(items) == 1 and items[0].text == "("
    return terms(items[0].items if is_list and isinstance(items[0], Bracket) else items)


def _arguments(members: list[list[Item]], scope: GraphScope) -> tuple[str, dict[str, Any]]:
    predicates: list[str] = []
    for term in members:
        if (iri := scope.namespaces.iri(term[0])) is None:
            break
        predicates.append(iri)
    words, *rest = members[len(predicates) :] or [[]]
    if (text := string(words)) is None:
        raise InputError(
            'text:query takes a string written in the query: "words", or (property "words" limit)'
        )
    narrowing: dict[str, Any] = {"predicates": predicates, "limit": DEFAULT_LIMIT}
    if len(words) == 2:
        narrowing["lang"] = words[1].text[1:]
    for term in rest:
        name, _, value = (string(term) or "").partition(":")
        if (limit := integer(term)) is not None:
            narrowing["limit"] = limit if limit > 0 else DEFAULT_LIMIT
        elif name == "lang" and value:
            narrowing["lang"] = value
        elif name == "graph" and value:
            narrowing["graphs"] = [value]
        else:
            raise InputError(
                f'after its text, text:query takes a limit, "lang:TAG" or "graph:IRI", not {term[0].text}'
            )
    return text, narrowing
