"""Plain text search: the statements whose literal holds some words, with no connecting."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import tantivy

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.options import Options
from xreconrank.rewriter.scope import Scope
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index, text
from xreconrank.store.index.analysis import words
from xreconrank.store.index.layout import DEFAULT_GRAPH
from xreconrank.store.index.literals import Value

MOST_HITS = 100_000
_FIRST_HITS = 1000


@dataclass(frozen=True)
class Words:
    """A word or phrase. With `prefix`, its last word may go on."""

    text: str
    prefix: bool = False


@dataclass(frozen=True)
class AllOf:
    parts: Sequence["TextQuery"]


@dataclass(frozen=True)
class AnyOf:
    parts: Sequence["TextQuery"]


@dataclass(frozen=True)
class Without:
    wanted: "TextQuery"
    unwanted: "TextQuery"


TextQuery = Words | AllOf | AnyOf | Without


class TextHit(NamedTuple):
    """A statement. `score` is 1 for a literal of one word, and falls with the root of its length."""

    subject: str
    predicate: str
    literal: Value
    graph: str | None
    score: float


def text_matches(
    index: Index,
    query: TextQuery,
    *,
    predicates: Sequence[str] = (),
    graphs: Sequence[str] = (),
    lang: str | None = None,
    limit: int | None = None,
) -> list[TextHit]:
    """The statements whose literal fits the query, shortest first, once for each graph that holds them."""
    chosen = {index.find(predicate) for predicate in predicates}
    within = set(Scope.of(index, Options(graphs=graphs)).graphs.tolist())
    compiled, wanted, asked = _compiled(query), MOST_HITS + 1 if limit is None else limit, _FIRST_HITS
    while True:
        hits = index.text.hits(compiled, asked)
        found: list[TextHit] = []
        for hit in hits:
            if hit & 1 or len(found) >= wanted:
                continue
            check_time()
            literal = (hit & text.DOCUMENT_MASK) >> 1
            rows = [
                r
                for r in index.holders.rows(literal)
                if (not chosen or r[1] in chosen) and (not within or r[2] in within)
            ]
            if rows and _is_in(value := index.value(literal), lang):
                score = 1 / math.sqrt(max(hit >> text.LENGTH_SHIFT, 1))
                for subject, predicate, graph in rows:
                    context = None if graph == DEFAULT_GRAPH else index.nodes[graph]
                    found.append(TextHit(index.nodes[subject], index.nodes[predicate], value, context, score))
        if len(found) > MOST_HITS:
            raise InputError(f"the text search has more than {MOST_HITS} hits; give it a limit or more words")
        if len(found) >= wanted or len(hits) < asked:
            return found[:wanted]
        asked *= 8


def _is_in(value: Value, lang: str | None) -> bool:
    return lang is None or f"{value.language or ''}-".startswith(f"{lang.lower()}-")


def _compiled(query: TextQuery) -> tantivy.Query:
    match query:
        case Words(typed, prefix):
            if not (parts := words(typed)):
                return tantivy.Query.empty_query()
            return text.prefix(parts) if prefix else text.phrase(parts)
        case AllOf(all_parts):
            return text.all_of(map(_compiled, all_parts))
        case AnyOf(any_parts):
            return text.any_of(map(_compiled, any_parts))
        case Without(wanted, unwanted):
            return text.all_of([_compiled(wanted)], [_compiled(unwanted)])
