"""Virtuoso's `?literal bif:contains "text" OPTION (SCORE ?score)`, and its function of the same name."""

from collections.abc import Sequence
from dataclasses import replace

from xreconrank.rewriter.inline.groups import Group, SubjectBlock
from xreconrank.rewriter.inline.scope import GraphScope
from xreconrank.rewriter.inline.table import XSD, Row, literal, pattern
from xreconrank.rewriter.inline.tree import Bracket, Item, split, string, terms
from xreconrank.rewriter.inline.virtuoso_syntax import parse_virtuoso
from xreconrank.rewriter.lookup.tokens import DOTTED
from xreconrank.store.errors import InputError

CONTAINS = ("bif:contains", "http://www.openlinksw.com/schemas/bif#contains")


def contains(subject: Item, objects: Sequence[Item], group: Group, scope: GraphScope) -> str:
    words, *rest = terms(objects) or [[]]
    if subject.kind != "variable" or (text := string(words)) is None:
        raise InputError(
            'bif:contains takes a variable and a string written in the query: ?label bif:contains "words"'
        )
    source = binder(subject, group, scope)
    predicates = [source[1]] if source and source[1] else []
    if not source:  # The literal may come from any graph, and the query's other patterns confine it.
        scope = replace(scope, graphs=(), named_only=False)
    scores: dict[str, float] = {}
    for hit in scope.hits(parse_virtuoso(text), predicates=predicates, per_graph=False, tokenizer=DOTTED):
        scores.setdefault(literal(*hit.literal), hit.score)
    # Virtuoso's scores are whole numbers.
    rows = (
        Row((term, literal(str(round(100 * score)), datatype=XSD + "integer")))
        for term, score in scores.items()
    )
    return pattern(["?" + subject.text[1:], _score(rest)], rows)


def call(arguments: Bracket, group: Group, scope: GraphScope) -> tuple[Item, str]:
    """The variable that the function tests, and the pattern of its values that pass."""
    parts = split(arguments.items, ",")
    if len(parts) != 2 or len(parts[0]) != 1:
        raise InputError(
            'the function bif:contains takes a variable and a string: bif:contains(?label, "words")'
        )
    return parts[0][0], contains(parts[0][0], parts[1], group, scope)


def binder(variable: Item, group: Group, scope: GraphScope) -> tuple[SubjectBlock, str | None] | None:
    """A statement of the group whose object is the variable, and its predicate if that is one IRI."""
    for statement in group.statements:
        for items in (found.items for found in statement.properties):
            if len(items) == 2 and items[1].kind == "variable" and items[1].text[1:] == variable.text[1:]:
                return statement, scope.namespaces.iri(items[0])
    return None


def _score(rest: Sequence[Sequence[Item]]) -> str | None:
    if not rest:
        return None
    inside = rest[-1][0].items if isinstance(rest[-1][0], Bracket) else []
    shape = [item.keyword or item.kind for item in (*(term[0] for term in rest), *inside)]
    if shape == ["OPTION", "bracket", "SCORE", "variable"]:
        return "?" + inside[1].text[1:]
    raise InputError("after its text, bif:contains takes only OPTION (SCORE ?variable)")
