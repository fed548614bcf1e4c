"""Plain text search: the statements whose literal holds some words, with no connecting."""

from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import NamedTuple

from tantivy import Query

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.lookup.queries import (
    AllOf,
    AnyOf,
    Boosted,
    TextQuery,
    Without,
    Words,
    candidates,
    checker,
)
from xreconrank.rewriter.lookup.tokens import PLAIN, Tokenizer
from xreconrank.rewriter.options import Options
from xreconrank.rewriter.scope import Scope
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index, text
from xreconrank.store.index.layout import DEFAULT_GRAPH
from xreconrank.store.index.literals import Value
from xreconrank.store.index.markup import readable

__all__ = ["AllOf", "AnyOf", "Boosted", "TextHit", "TextQuery", "Without", "Words", "text_matches"]

MOST_HITS = 100_000
_FIRST_HITS = 1000


class TextHit(NamedTuple):
    """A statement. `score` is BM25, as Lucene works it out."""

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
    tag: str | None = None,
    subject: str | None = None,
    named_only: bool = False,
    per_graph: bool = True,
    tokenizer: Tokenizer = PLAIN,
) -> list[TextHit]:
    """The statements whose literal fits the query, best first.

    lang: a language, with its regional forms.
    tag: a whole language tag, in which `*` and `?` are wildcards. Empty for literals without one.
    named_only: leave out the unnamed graph.
    per_graph: give a statement once for each graph that holds it.
    """
    chosen = {index.find(predicate) for predicate in predicates}
    within = set(Scope.of(index, Options(graphs=graphs)).graphs.tolist())
    holder = None if subject is None else index.find(subject)
    fits, wanted = checker(query, tokenizer), MOST_HITS + 1 if limit is None else limit
    found: list[TextHit] = []
    for score, literal in _literals(index, partial(candidates, query, tokenizer)):
        rows = {
            (s, p, per_graph and g): g
            for s, p, g in index.holders.rows(literal)
            if (not chosen or p in chosen)
            and (not within or g in within)
            and (subject is None or s == holder)
            and not (named_only and g == DEFAULT_GRAPH)
        }
        if not rows or not _is_in(value := index.value(literal), lang, tag):
            continue
        if fits(tokenizer.tokens(readable(value))):
            for (s, p, _), graph in rows.items():
                context = None if graph == DEFAULT_GRAPH else index.nodes[graph]
                found.append(TextHit(index.nodes[s], index.nodes[p], value, context, score))
        if min(len(found), wanted) > MOST_HITS:
            raise InputError(f"the text search has more than {MOST_HITS} hits; give it a limit or more words")
        if len(found) >= wanted:
            break
    return found[:wanted]


def _literals(index: Index, query_of: Callable[[text.Scored], Query]) -> Iterator[tuple[float, int]]:
    """The scores and ids of the literals, best first. More are fetched as they are needed."""
    seen: set[int] = set()
    asked = _FIRST_HITS
    while True:
        hits = index.text.best(query_of, asked)
        for score, hit in hits:
            check_time()
            if not hit & 1 and hit not in seen:
                seen.add(hit)
                yield score, (hit & text.DOCUMENT_MASK) >> 1
        if len(hits) < asked:
            return
        asked *= 8


def _is_in(value: Value, lang: str | None, tag: str | None) -> bool:
    own = (value.language or "").lower()
    if tag is not None and not (bool(own) == bool(tag) and fnmatchcase(own, tag.lower())):
        return False
    return lang is None or f"{own}-".startswith(f"{lang.lower()}-")
