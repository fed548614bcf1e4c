"""Jena's `(?subject ?score ?literal ?graph ?property) text:query (property… "text" limit "lang:xx")`."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from xreconrank.rewriter.inline.bindings import bindings, variable
from xreconrank.rewriter.inline.groups import Group
from xreconrank.rewriter.inline.lucene_syntax import parse_lucene
from xreconrank.rewriter.inline.scope import GraphScope
from xreconrank.rewriter.inline.table import XSD, Row, literal, pattern, resource
from xreconrank.rewriter.inline.tree import Item, integer, string
from xreconrank.rewriter.lookup.tokens import STANDARD
from xreconrank.store.errors import InputError

TEXT_QUERY = "http://jena.apache.org/text#query"
DEFAULT_LIMIT = 10_000
_RESULTS = 5


def text_query(
    results: list[list[Item]], arguments: list[list[Item]], group: Group, scope: GraphScope
) -> str:
    """The pattern for a search, given the members of its two lists."""
    slots = [_slot(term, scope) for term in results]
    if not 1 <= len(slots) <= _RESULTS:
        raise InputError(
            "the results of text:query are (?subject ?score ?literal ?graph ?property), or the first few"
        )
    slots += [None] * (_RESULTS - len(slots)) + [scope.variable]
    subject = scope.namespaces.iri(results[0][0])
    variables = list(dict.fromkeys(filter(None, map(variable, arguments))))

    def rows() -> Iterator[Row]:
        for binding in bindings(variables, group):
            constants = [scope.slot(binding[name], name) for name in variables]
            text, narrowing = _arguments([binding.get(variable(a) or "", a) for a in arguments], scope)
            per_graph = bool(slots[3] or scope.variable)
            for hit in scope.hits(
                parse_lucene(text), subject=subject, per_graph=per_graph, tokenizer=STANDARD, **narrowing
            ):
                triple = resource(hit.subject), resource(hit.predicate), literal(*hit.literal)
                graph = resource(hit.graph) if hit.graph else None
                score = literal(f"{hit.score:.7g}", datatype=XSD + "float")
                yield Row((triple[0], score, triple[2], graph, triple[1], graph, *constants), [triple])

    return pattern([*slots, *variables], rows())


def _slot(term: Sequence[Item], scope: GraphScope) -> str | None:
    return None if term[0].kind == "blank" else scope.slot(term, "a result of text:query")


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
        narrowing["tag"] = words[1].text[1:]
    for term in rest:
        name, _, value = (string(term) or "").partition(":")
        if (limit := integer(term)) is not None:
            narrowing["limit"] = limit if limit > 0 else DEFAULT_LIMIT
        elif name == "lang" and re.fullmatch(r"[-\w*?]+", value):
            narrowing["tag"] = "" if value == "none" else value
        elif name == "graph" and value:
            narrowing["graphs"] = [value]
        elif string(term) != "":  # Skosmos sends an empty string in place of a language.
            raise InputError(
                f'after its text, text:query takes a limit, "lang:TAG" or "graph:IRI", not {term[0].text}'
            )
    return text, narrowing
