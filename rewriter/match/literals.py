"""From the text index's hits to matches."""

import unicodedata
from collections.abc import Callable
from itertools import islice

import numpy as np
from tantivy import Query

from xreconrank.rewriter.language.dictionary import is_ordinary
from xreconrank.rewriter.match.costs import (
    CASE,
    IDENTIFIER,
    LANGUAGE,
    PART,
    PREFIX,
    SHORTENED,
    SPELLING,
    STEM,
    UNIT,
    Costs,
)
from xreconrank.rewriter.match.matches import (
    LITERAL,
    LOCAL_NAME,
    MATCH,
    MOST_MATCHES,
    NO_GRAPH,
    NO_PREDICATE,
    NO_ROWS,
    UNLIMITED,
    Matches,
    TooManyError,
    in_scope,
    match_rows,
)
from xreconrank.rewriter.match.owners import with_owners
from xreconrank.rewriter.match.packing import Records, read_hit, with_length
from xreconrank.rewriter.parse.identifiers import is_identifier
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.parse.values import dates, value_keys
from xreconrank.rewriter.profile.lexicon import Lexicon
from xreconrank.rewriter.profile.model import THING, VALUE_NODE
from xreconrank.rewriter.scope import Scope, distinct
from xreconrank.store.index import Index, text
from xreconrank.store.index.analysis import code_key, identifier_key, signed_words, whole_key, words
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import count_rows, gather, rows_of
from xreconrank.store.index.markup import readable
from xreconrank.store.index.table import TableArrays
from xreconrank.store.index.vocabulary import local_name

_MOST_COMPARED = 200
_MOST_READ = 1500
# The reasons why each hit is loose.
Hits = dict[int, int]


def whole_keys(span: Span) -> list[str]:
    """The keys of the literals that are the span and nothing else."""
    keys = value_keys(span.text)
    # A date may be held as a plain string.
    keys += [whole_key(day.split("-")) for day in dates(span.text)] if keys else []
    key = whole_key(span.parts)
    return [key, *keys, code] if (code := code_key(span.text, key)) else [key, *keys]


class LiteralFinder:
    """Finds the literals and local names that hold a span."""

    def __init__(self, scope: Scope, costs: Costs) -> None:
        self._scope, self._index, self._costs = scope, scope.index, costs

    def find(self, span: Span, looseness: int = 0) -> Matches:
        """The span's matches in no order. `looseness` is why the span was searched, if it was not typed."""
        if is_identifier(span.parts):
            return self._by_iri(span)
        search = self._search(span)
        hits: Hits = {}
        if span.prefix:
            hits = dict.fromkeys(
                search(self._index.text.prefix(span.parts), MOST_MATCHES), looseness | PREFIX
            )
        elif self._index.text.languages and not span.quoted and not looseness:
            stemmed = self._index.text.stemmed(span.parts)
            hits = dict.fromkeys(search(stemmed, MOST_MATCHES), looseness | STEM)
        exact = search(text.phrase(span.parts), MOST_MATCHES)
        cut = MOST_MATCHES in (len(hits), len(exact))
        hits.update(dict.fromkeys(exact, looseness))
        if len(span.text) == 1:  # `C` is less like `C++` than like `C`.
            for hit in search(
                text.any_of(text.keyed(span.parts[0] + s) for s in ("+", "++", "#")), MOST_MATCHES
            ):
                hits[hit] = looseness | SPELLING
        self._add_whole(hits, span, looseness)
        return self._matches(span, hits, cut, looseness)

    def identified(self, span: Span) -> list[int]:
        """The hits for the resources whose local name the span is, if it looks like no word of any text."""
        index, key = self._index.text, identifier_key(span.parts)
        if " " in span.text or span.prefix or not index.has(key, "keys"):
            return []
        is_code = any(map(str.isdigit, key))
        if not is_code and (is_ordinary(key[1:]) or index.hits(text.phrase(span.parts), 1)):
            return []
        # Resources without a name are found by the words of their local names.
        hits = index.hits(text.keyed(key), _MOST_COMPARED)
        nodes = (read_hit(hit)[1] for hit in hits)
        return [
            hit
            for hit, node in zip(hits, nodes, strict=True)
            if node < self._index.node_count and self._scope.names.has_name(node)
        ]

    def _search(self, span: Span) -> Callable[[Query, int], list[int]]:
        """If some text has `C++` as the span does, those that have only `C` are left out."""
        search = self._index.text.hits
        signs = list(map(text.keyed, signed_words(span.text)))
        if signs and search(text.all_of([text.phrase(span.parts), *signs]), 1):
            return lambda query, most: search(text.all_of([query, *signs]), most)
        return search

    def whole(self, span: Span) -> Matches:
        """The matches that are the span and nothing else."""
        if is_identifier(span.parts):
            return self._by_iri(span)
        hits: Hits = {}
        self._add_whole(hits, span, 0)
        return self._matches(span, hits, False)

    def scattered(self, span: Span, most: int) -> Matches:
        """The shortest texts that hold all of the span's words, in any order."""
        query = text.all_of(text.phrase([part]) for part in span.parts)
        return self._matches(span, dict.fromkeys(self._index.text.hits(query, most), SHORTENED), False)

    def _by_iri(self, span: Span) -> Matches:
        node = self._index.find(span.parts[0])
        if node is None or not self._index.is_resource(node) or not self._is_in_graphs(node):
            return Matches(span.text, NO_ROWS)
        # A class or a property is more likely meant as such than as a resource.
        cost = 2 * UNIT * bool(Lexicon.of(self._scope.names).named(span.parts))
        return Matches(
            span.text, match_rows(np.array([node]), NO_PREDICATE, node, NO_GRAPH, LOCAL_NAME, 0, cost)
        )

    def _add_whole(self, hits: Hits, span: Span, looseness: int) -> None:
        search, whole = self._search(span), {}
        for number, key in enumerate(whole_keys(span)):
            if self._index.text.has(key, "whole"):
                found = search(text.whole(key), MOST_MATCHES)
                whole.update(dict.fromkeys(found, looseness))
                for hit in islice(found, _MOST_COMPARED) if not number and not looseness else ():
                    whole[hit] = self._differences(span, hit)
        if not whole and not looseness:
            whole = dict.fromkeys(self.identified(span), IDENTIFIER)
        # A hit that is whole by its key has the span's length, whatever its words are.
        for hit, reasons in whole.items():
            hits.pop(hit, None)
            hits[with_length(hit, len(span.parts))] = reasons

    def _matches(self, span: Span, hits: Hits, cut: bool, looseness: int = 0) -> Matches:
        rows, overflow = self._rows(span, hits)
        if not cut and not overflow:
            return Matches(span.text, rows)
        # Hits come shortest first, so what is missing is as loose as the longest that is here.
        longest, _, _ = read_hit(max(hits))
        is_part = not overflow and longest > len(span.parts)
        missing_from = UNIT + self._costs.part * is_part
        return Matches(span.text, rows, missing_from, (lambda nodes: self._at(span, nodes, looseness),))

    def _at(self, span: Span, nodes: Ints, looseness: int) -> Records:
        """The matches at these resources, by reading their literals."""
        holder, predicate, value, graph = gather(self._index.values.arrays, nodes, UNLIMITED).T
        literals = distinct(value).tolist()
        if len(literals) > _MOST_READ:
            raise TooManyError
        wanted = f" {' '.join(span.parts)}{'' if span.prefix else ' '}"
        reasons = looseness | PREFIX * span.prefix
        lengths = np.zeros(len(literals), np.int64)
        for position, literal in enumerate(literals):
            parts = words(readable(self._index.value(literal)))
            lengths[position] = len(parts) if wanted in f" {' '.join(parts)} " else 0
        lengths = lengths[np.searchsorted(literals, value)]
        rows = match_rows(nodes[holder], predicate, value, graph, LITERAL, reasons, lengths - len(span.parts))
        rows = rows.compress(lengths > 0)
        return in_scope(self._scope, self._with_costs(rows, MOST_MATCHES))

    def _rows(self, span: Span, hits: Hits) -> tuple[Records, bool]:
        if not hits:
            return NO_ROWS, False
        found, reasons = (
            np.fromiter(hits, np.int64, len(hits)),
            np.fromiter(hits.values(), np.int64, len(hits)),
        )
        order, holders, limit = found.argsort(), self._index.holders.arrays, 4 * MOST_MATCHES
        rows, has_local_names = _holders(holders, found[order], reasons[order], len(span.parts), limit)
        overflow = len(rows) == limit
        if has_local_names:
            is_kept = rows["kind"] == LITERAL
            local = rows.compress(~is_kept)
            is_kept[~is_kept] = [
                self._is_in_graphs(node) if reasons & IDENTIFIER else self._goes_by_iri(node)
                for node, reasons in zip(local["resource"].tolist(), local["reasons"].tolist(), strict=True)
            ]
            rows = rows.compress(is_kept)
        return in_scope(self._scope, self._with_costs(rows, len(rows))), overflow

    def _with_costs(self, rows: Records, holders: int) -> Records:
        """The rows come with their texts' extra words in the place of the cost."""
        costs, rows = self._costs, with_owners(self._scope, rows)
        commonness = costs.common * (min(holders, MOST_MATCHES).bit_length() // 3)
        roles, local = self._scope.names.profile.roles(self._index), costs.schema + costs.not_a_name
        _add_costs(rows, roles, costs.by_reasons, costs.length, commonness, local, costs.not_a_thing)
        return rows

    def _goes_by_iri(self, node: int) -> bool:
        index, scope = self._index, self._scope
        if (
            node >= index.node_count
            or not index.is_resource(node)
            or scope.names.role(node) >= VALUE_NODE
            or scope.names.has_name(node)
        ):
            return False
        return self._is_in_graphs(node)

    def _is_in_graphs(self, node: int) -> bool:
        index, scope = self._index, self._scope
        tables = (index.types, index.values, index.links)
        return not len(scope.graphs) or any(
            len(scope.within(gather(table.arrays, np.array([node]), UNLIMITED), 3)) for table in tables
        )

    def _differences(self, span: Span, hit: int) -> int:
        """How a whole hit's text differs from what was typed."""
        _, value, is_local_name = read_hit(hit)
        if is_local_name:
            written, language = local_name(self._index.nodes[value]), None
        else:
            written, language, _ = self._index.value(value)
        lang = self._scope.options.lang
        foreign = bool(lang and language and text.primary_language(language) != text.primary_language(lang))
        written = unicodedata.normalize("NFC", written)
        spelling = 0 if written == span.text else CASE if written.lower() == span.text.lower() else SPELLING
        return spelling | LANGUAGE * foreign


def warm_literals(index: Index) -> None:
    none = np.empty(0, np.int64)
    rows, _ = _holders(index.holders.arrays, none, none, 1, 1)
    _add_costs(rows, np.empty(0, np.int8), Costs().by_reasons, 0, 0, 0, 0)


@compiled
def _holders(
    holders: TableArrays, hits: Ints, reasons: Ints, length: int, limit: int
) -> tuple[Records, bool]:
    """A row for each statement that holds a hit's literal, and for each local name; and whether one is."""
    total, has_local_names = 0, False
    for hit in hits:
        _, value, is_local = read_hit(hit)
        total += 1 if is_local else count_rows(holders, value)
        has_local_names |= is_local
    rows, count = np.empty(min(total, limit), MATCH), 0
    for position in range(len(hits)):
        hit_length, value, is_local = read_hit(hits[position])
        held = rows_of(holders, 0 if is_local else value)
        for holder in range(min(1 if is_local else len(held), len(rows) - count)):
            row = rows[count]
            if is_local:
                row.resource, row.predicate, row.graph = value, NO_PREDICATE, NO_GRAPH
            else:
                row.resource, row.predicate, row.graph = held[holder]
            row.value, row.kind = value, LOCAL_NAME if is_local else LITERAL
            row.reasons, row.cost = reasons[position], hit_length - length
            count += 1
    return rows, has_local_names


@compiled
def _add_costs(
    rows: Records, roles: Ints, by_reasons: Ints, length: int, commonness: int, local: int, not_a_thing: int
) -> None:
    for row in rows:
        extra_words = row.cost
        cost = local * (row.kind == LOCAL_NAME) + not_a_thing * (roles[row.resource] != THING)
        if extra_words > 0:
            row.reasons |= PART
            cost += commonness
        while extra_words > 1:
            extra_words, cost = extra_words >> 1, cost + length
        row.cost = cost + by_reasons[row.reasons]
