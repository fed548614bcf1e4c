"""Completions of a request's last term.

Most come from `beginnings`. The text index adds what that cannot find: other accents and capitals, later
words of a label, names taken from IRIs, and literals written since the build.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.browse.beginnings import Beginnings
from xreconrank.rewriter.browse.elements import elements_starting
from xreconrank.rewriter.browse.offers import QUOTES, as_term, checked_scope, importance, is_offered
from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.model import Reading
from xreconrank.rewriter.options import MAX_REQUEST_LENGTH
from xreconrank.rewriter.present.namesakes import MOST_READINGS, description, readings_of
from xreconrank.rewriter.profile.model import THING, VALUE_NODE
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.paths import predicate_of
from xreconrank.rewriter.scope import Scope
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index
from xreconrank.store.index.analysis import words
from xreconrank.store.index.literals import Value
from xreconrank.store.index.ranks import saved_ranks
from xreconrank.store.index.text import DOCUMENT_MASK, primary_language
from xreconrank.store.index.vocabulary import local_name

MOST_SUGGESTIONS = 50
_LONGEST_TERM = 5  # words
_SHORTLIST = 4  # candidates for each suggestion wanted
_SHORTLIST_IN_GRAPHS = 2000  # candidates in all, since most may lie in other graphs
# The text index is slow on shorter beginnings and on phrases: it gets those only if others come short.
_SELECTIVE = 4
_QUOTE = re.compile(f"[{QUOTES}]")
_HOLDERS = 500  # of one literal


@dataclass(frozen=True)
class Suggestion:
    """`text` is the whole request with `label` as its last term.

    `kind` is `resource` (the label names it), `value` (it holds the label), `class` or `property`.
    `detail` describes the resource. If several have the name, `readings` has the most important of them.
    """

    text: str
    label: str
    kind: str
    resource: str
    type: str | None
    detail: str | None = None
    readings: tuple[Reading, ...] = ()


class _Completion(NamedTuple):
    label: str
    kind: str
    nodes: Sequence[int]  # the most important first


def suggest(
    index: Index, text: str, *, limit: int = 8, lang: str | None = None, graphs: Sequence[str] | None = None
) -> list[Suggestion]:
    """Completions of the longest ending of `text` first; within one ending, the more important first."""
    scope = checked_scope(index, limit, MOST_SUGGESTIONS, lang, graphs)
    if len(text) > MAX_REQUEST_LENGTH:
        raise InputError(f"a request may have at most {MAX_REQUEST_LENGTH} characters")
    text = unicodedata.normalize("NFC", text.encode(errors="replace").decode())
    completer = _Completer(scope, limit)
    found: dict[tuple[str, bool], Suggestion] = {}
    for before, typed in _endings(text):
        for completion in completer.completions(typed):
            key = completion.label.casefold(), completion.kind in ("resource", "value")
            if key not in found:
                found[key] = _suggestion(scope.names, before, completion)
            if len(found) == limit:
                return list(found.values())
    return list(found.values())


def _suggestion(names: Names, before: str, completion: _Completion) -> Suggestion:
    label, kind, nodes = completion
    readings = readings_of(names, nodes[:MOST_READINGS]) if kind == "resource" and len(nodes) > 1 else ()
    detail = readings[0].detail if readings else None if kind == "value" else description(names, nodes[0])
    type_label = names.type_label(nodes[0]) if kind in ("resource", "value") else None
    return Suggestion(before + as_term(label), label, kind, names.iri(nodes[0]), type_label, detail, readings)


def _endings(text: str) -> Iterator[tuple[str, str]]:
    """Each way to split the request into what stays and an unfinished term, the longest term first."""
    quotes = [quote.end() for quote in _QUOTE.finditer(text)]
    start = quotes[-1] if quotes else 0
    if len(quotes) % 2:
        splits = [(start - 1, start)]
    else:
        splits = [(word.start(), word.start()) for word in re.compile(r"\S+").finditer(text, start)]
    for kept, begin in splits[-_LONGEST_TERM:]:
        if words(typed := re.sub(r"\s+", " ", text[begin:].lstrip())):
            yield text[:kept], typed


class _Completer:
    def __init__(self, scope: Scope, limit: int) -> None:
        names, self._scope, self._graphs = scope.names, scope, set(scope.graphs.tolist())
        self._index, self._names, self._limit = names.index, names, limit
        self._language = names.lang and primary_language(names.lang)
        self._ranks = saved_ranks(names.index)

    def completions(self, typed: str) -> Iterator[_Completion]:
        """A few classes and properties, then the data, then the other classes and properties."""
        key = " ".join(words(typed)) + (" " if typed.endswith(" ") else "")
        entries = elements_starting(self._names, key)
        of_schema = (
            _Completion(entry.label, entry.kind, [entry.node])
            for entry in entries
            if self._scope.mentions(entry.node)
        )
        yield from islice(of_schema, (self._limit + 1) // 3)
        wanted = _SHORTLIST_IN_GRAPHS if self._graphs else _SHORTLIST * self._limit
        literals = Beginnings.of(self._index).best(self._index, typed, wanted, self._ranks)
        documents = {2 * literal for literal in literals}
        if len(literals) < wanted or (len(key) >= _SELECTIVE and " " not in key):
            hits = self._index.text.hits(self._index.text.prefix(key.split(), wanted), wanted)
            documents.update(hit & DOCUMENT_MASK for hit in hits)
        in_other_languages = []
        for value, is_name, nodes in self._ranked(documents) if documents else ():
            if is_offered(value, is_name) and f" {key}" in " " + " ".join(words(value.text)):
                completion = _Completion(value.text, "resource" if is_name else "value", nodes)
                if self._language and value.language and primary_language(value.language) != self._language:
                    in_other_languages.append(completion)
                else:
                    yield completion
        yield from chain(in_other_languages, of_schema)

    def _holder(self, row: list[int]) -> tuple[int, bool] | None:
        """The resource that a literal is a name or a value of, and whether it is a name."""
        node, predicate, graph = row
        if self._graphs and graph not in self._graphs:
            return None
        naming = self._names.profile.naming
        if self._names.role(node) != VALUE_NODE:
            return node, predicate in naming.names
        return self._names.owner(node) if predicate in naming.held_by_value_nodes else None

    def _goes_by_iri(self, node: int) -> bool:
        """A thing that only bookkeeping leads to, such as a status code, is not worth offering."""
        index, bookkeeping = self._index, self._names.profile.links.bookkeeping
        links = [predicate_of(row[1]) for row in index.links.rows(node, 20)]
        is_described = index.values.count(node) or index.types.count(node)
        return self._names.role(node) == THING and bool(is_described or not bookkeeping.keys() >= set(links))

    def _ranked(self, documents: set[int]) -> Iterator[tuple[Value, bool, list[int]]]:
        """Each document that the snapshot holds, whether it is a name, and its holders by importance."""
        index, names = self._index, self._names
        held = []
        for document in documents:
            check_time()
            if not document & 1:
                holders = map(self._holder, index.holders.rows(document >> 1, _HOLDERS))
                held += [(is_name, document, node) for node, is_name in filter(None, holders)]
            elif (
                self._goes_by_iri(node := document >> 1)
                and not names.has_name(node)
                and self._scope.mentions(node)
            ):
                held.append((True, document, node))
        rows = np.array(held, np.int64).reshape(-1, 3)
        scores = importance(index, rows[:, 2], self._ranks)
        ranked: dict[int, tuple[int, dict[int, None]]] = {}
        for is_name, document, node in rows[np.lexsort((rows[:, 1], -scores, -rows[:, 0]))].tolist():
            names_it, nodes = ranked.setdefault(document, (is_name, {}))
            if is_name == names_it:
                nodes[node] = None
        for document, (names_it, nodes) in ranked.items():
            if document & 1:
                yield Value(local_name(index.nodes[document >> 1]), None, None), True, list(nodes)
            else:
                yield index.value(document >> 1), bool(names_it), list(nodes)
