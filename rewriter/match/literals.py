"""From the text index's hits to matches."""

import unicodedata
from itertools import islice

import numpy as np

from xreconrank.rewriter.match import costs as why
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import UNIT, Costs
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.parse.values import dates, value_keys
from xreconrank.rewriter.profile.catalogue import Catalogue
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index import Index, text
from xreconrank.store.index.analysis import whole_key, words
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import compiled, count_rows, gather, holds, rows_of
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
    return [whole_key(span.parts), *keys]


class LiteralFinder:
    """Finds the literals and local names that hold a span."""

    def __init__(self, scope: Scope, costs: Costs) -> None:
        self._scope, self._index, self._costs = scope, scope.index, costs
        self._paper = scope.options.method == "paper"

    def find(self, span: Span, looseness: int = 0) -> m.Matches:
        """The span's matches in no order. `looseness` is why the span was searched, if it was not typed."""
        search = self._index.text.hits
        if self._paper:
            found = search(text.phrase(span.parts), m.MOST_MATCHES)
            return self._matches(span, dict.fromkeys(found, 0), len(found) == m.MOST_MATCHES)
        hits: Hits = {}
        if span.prefix:
            hits = dict.fromkeys(search(text.prefix(span.parts), m.MOST_MATCHES), looseness | why.PREFIX)
        elif self._index.text.languages and not span.quoted and not looseness:
            stemmed = self._index.text.stemmed(span.parts)
            hits = dict.fromkeys(search(stemmed, m.MOST_MATCHES), looseness | why.STEM)
        exact = search(text.phrase(span.parts), m.MOST_MATCHES)
        cut = m.MOST_MATCHES in (len(hits), len(exact))
        hits.update(dict.fromkeys(exact, looseness))
        whole = {}
        for number, key in enumerate(whole_keys(span)):
            if self._index.text.has(key, "whole"):
                found = search(text.whole(key), m.MOST_MATCHES)
                whole.update(dict.fromkeys(found, looseness))
                for hit in islice(found, _MOST_COMPARED) if not number and not looseness else ():
                    whole[hit] = self._differences(span, hit & text.DOCUMENT_MASK)
        # A hit that is whole by its key has the span's length, whatever its words are.
        for hit, reasons in whole.items():
            hits.pop(hit, None)
            hits[len(span.parts) << text.LENGTH_SHIFT | hit & text.DOCUMENT_MASK] = reasons
        return self._matches(span, hits, cut, looseness)

    def _matches(self, span: Span, hits: Hits, cut: bool, looseness: int = 0) -> m.Matches:
        rows, overflow = self._rows(span, hits)
        if not cut and not overflow:
            return m.Matches(span.text, rows)
        # Hits come shortest first, so what is missing is as loose as the longest that is here.
        longest = max(hits) >> text.LENGTH_SHIFT
        is_part = not overflow and longest > len(span.parts)
        missing_from = UNIT + self._costs.part * is_part
        return m.Matches(span.text, rows, missing_from, (lambda nodes: self._at(span, nodes, looseness),))

    def _at(self, span: Span, nodes: Ints, looseness: int) -> Ints:
        """The matches at these resources, by reading their literals."""
        values = gather(self._index.values.arrays, nodes, m.COMPLETE)
        literals = np.unique(values[:, 2]).tolist()
        if len(literals) > _MOST_READ:
            raise m.TooManyError
        wanted = f" {' '.join(span.parts)}{'' if span.prefix else ' '}"
        reasons = looseness | why.PREFIX * span.prefix
        lengths = np.zeros(len(literals), np.int64)
        for position, literal in enumerate(literals):
            parts = words(self._index.value(literal).text)
            lengths[position] = len(parts) if wanted in f" {' '.join(parts)} " else 0
        lengths = lengths[np.searchsorted(literals, values[:, 2])]
        values, lengths = values[lengths > 0], lengths[lengths > 0]
        rows = m.match_rows(
            nodes[values[:, 0]], *values[:, 1:].T, m.LITERAL, reasons, lengths - len(span.parts)
        )
        return self._priced(rows, m.MOST_MATCHES)

    def _rows(self, span: Span, hits: Hits) -> tuple[Ints, bool]:
        if not hits:
            return m.NO_ROWS, False
        keys = sorted(hits)
        found = np.array([keys, list(map(hits.__getitem__, keys))], np.int64)
        rows, has_local_names = _holders(
            self._index.holders.arrays, found, len(span.parts), 4 * m.MOST_MATCHES
        )
        overflow = len(rows) == 4 * m.MOST_MATCHES
        if has_local_names:
            is_kept = rows[:, m.KIND] == m.LITERAL
            if not self._paper:
                is_kept[~is_kept] = list(map(self._goes_by_iri, rows[~is_kept, m.RESOURCE].tolist()))
            rows = rows[is_kept]
        return self._priced(rows, len(rows)), overflow

    def _priced(self, rows: Ints, holders: int) -> Ints:
        """The rows come with their texts' extra words in the place of the cost."""
        if self._paper:
            rows[:, m.COST] = 0
        else:
            costs, naming = self._costs, Catalogue.of(self._index).naming
            commonness = costs.common * (min(holders, m.MOST_MATCHES).bit_length() // 3)
            _price(rows, naming, costs.by_reasons, costs.length, commonness, costs.schema + costs.not_a_name)
        return m.in_scope(self._scope, rows)

    def _goes_by_iri(self, node: int) -> bool:
        index, scope = self._index, self._scope
        if (
            node >= index.node_count
            or not index.is_resource(node)
            or (index.pending and index.has_name(node))
        ):
            return False
        tables = (index.types, index.values, index.links)
        return not len(scope.graphs) or any(
            len(scope.within(gather(table.arrays, np.array([node]), m.COMPLETE), 3)) for table in tables
        )

    def _differences(self, span: Span, document: int) -> int:
        """How a whole hit's text differs from what was typed."""
        if document & 1:
            written, language = local_name(self._index.nodes[document >> 1]), None
        else:
            written, language, _ = self._index.value(document >> 1)
        lang = self._scope.options.lang
        foreign = bool(lang and language and text.primary_language(language) != text.primary_language(lang))
        written = unicodedata.normalize("NFC", written)
        spelling = (
            0 if written == span.text else why.CASE if written.lower() == span.text.lower() else why.SPELLING
        )
        return spelling | why.LANGUAGE * foreign


def warm_literals(index: Index) -> None:
    rows, _ = _holders(index.holders.arrays, np.empty((2, 0), np.int64), 1, 1)
    _price(rows, Catalogue.of(index).naming, Costs().by_reasons, 0, 0, 0)


@compiled
def _holders(holders: TableArrays, hits: Ints, length: int, limit: int) -> tuple[Ints, bool]:
    """A row for each statement that holds a hit's literal, and for each local name; and whether one is."""
    total, has_local_names = 0, False
    for hit in hits[0]:
        total += 1 if hit & 1 else count_rows(holders, (hit & text.DOCUMENT_MASK) >> 1)
    rows, count = np.empty((min(total, limit), m.WIDTH), np.int64), 0
    for position in range(hits.shape[1]):
        hit = hits[0, position]
        value, is_local = (hit & text.DOCUMENT_MASK) >> 1, hit & 1 == 1
        has_local_names |= is_local
        held = rows_of(holders, 0 if is_local else value)
        for holder in range(min(1 if is_local else len(held), len(rows) - count)):
            row = rows[count]
            if is_local:
                row[m.RESOURCE], row[m.PREDICATE], row[m.GRAPH] = value, m.NO_PREDICATE, m.NO_GRAPH
            else:
                row[m.RESOURCE], row[m.PREDICATE], row[m.GRAPH] = held[holder]
            row[m.VALUE], row[m.KIND] = value, m.LOCAL_NAME if is_local else m.LITERAL
            row[m.WHY], row[m.COST] = hits[1, position], (hit >> text.LENGTH_SHIFT) - length
            count += 1
    return rows, has_local_names


@compiled
def _price(rows: Ints, naming: Ints, by_reasons: Ints, length: int, commonness: int, local: int) -> None:
    for row in rows:
        extra_words, cost = row[m.COST], 0
        if row[m.KIND] == m.LOCAL_NAME:
            cost = local
        elif not holds(naming, row[m.PREDICATE]):
            row[m.WHY] |= why.NOT_A_NAME
        if extra_words > 0:
            row[m.WHY] |= why.PART
            cost += commonness
        while extra_words > 1:
            extra_words, cost = extra_words >> 1, cost + length
        row[m.COST] = cost + by_reasons[row[m.WHY]]
