"""From the text index's hits to matches."""

import unicodedata
from collections.abc import Sequence
from itertools import islice

import numpy as np

from xreconrank.rewriter.match import costs as why
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import UNIT, Costs
from xreconrank.rewriter.match.request import Span
from xreconrank.rewriter.match.values import dates, value_keys
from xreconrank.rewriter.scope import Scope, among
from xreconrank.store.index import text
from xreconrank.store.index.analysis import whole_key, words
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import gather
from xreconrank.store.index.vocabulary import NOT_A_NAME, local_name

_ID = (1 << text.LENGTH_SHIFT) - 1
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
                    whole[hit] = self._differences(span, hit & _ID)
        # A hit that is whole by its key has the span's length, whatever its words are.
        for hit, reasons in whole.items():
            hits.pop(hit, None)
            hits[len(span.parts) << text.LENGTH_SHIFT | hit & _ID] = reasons
        return self._matches(span, hits, cut, looseness)

    def _matches(self, span: Span, hits: Hits, cut: bool, looseness: int = 0) -> m.Matches:
        rows, overflow = self._rows(span, hits, len(hits))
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
        rows = m.match_rows(nodes[values[:, 0]], *values[:, 1:].T, m.LITERAL, reasons, 0)
        return self._priced(rows, lengths - len(span.parts), m.MOST_MATCHES)

    def _rows(self, span: Span, hits: Hits, count: int) -> tuple[Ints, bool]:
        if not hits:
            return m.NO_ROWS, False
        keys, reasons = np.fromiter(hits, np.int64, count), np.fromiter(hits.values(), np.int64, count)
        order = keys.argsort()
        keys, reasons = keys[order], reasons[order]
        ids, extra = (keys & _ID) >> 1, (keys >> text.LENGTH_SHIFT) - len(span.parts)
        is_local = (keys & 1) == 1
        literal = np.flatnonzero(~is_local)
        held = gather(self._index.holders.arrays, ids[literal], 4 * m.MOST_MATCHES)
        hit = literal[held[:, 0]]
        rows = m.match_rows(held[:, 1], held[:, 2], ids[hit], held[:, 3], m.LITERAL, reasons[hit], 0)
        if len(literal) < count and not self._paper:
            local = [at for at in np.flatnonzero(is_local).tolist() if self._goes_by_iri(int(ids[at]))]
            nodes = ids[local]
            named = m.match_rows(nodes, m.NO_PREDICATE, nodes, m.NO_GRAPH, m.LOCAL_NAME, reasons[local], 0)
            rows, hit = np.concatenate([rows, named]), np.concatenate([hit, np.array(local, np.int64)])
        return self._priced(rows, extra[hit], len(rows)), len(held) == 4 * m.MOST_MATCHES

    def _priced(self, rows: Ints, extra_words: Ints, holders: int) -> Ints:
        if not self._paper and len(rows):
            costs, is_local = self._costs, rows[:, m.KIND] == m.LOCAL_NAME
            is_part, is_name = extra_words > 0, among(rows[:, m.PREDICATE], self._naming(rows)) | is_local
            rows[:, m.WHY] |= why.PART * is_part | why.NOT_A_NAME * ~is_name
            doublings = np.frexp(np.maximum(extra_words, 1))[1] - 1
            around = costs.length * doublings + costs.common * (
                min(holders, m.MOST_MATCHES).bit_length() // 3
            )
            rows[:, m.COST] = costs.by_reasons[rows[:, m.WHY]] + around * is_part
            rows[:, m.COST] += (costs.schema + costs.not_a_name) * is_local
        return m.in_scope(self._scope, rows)

    def _naming(self, rows: Ints) -> Ints:
        predicates: Sequence[int] = sorted(set(rows[:, m.PREDICATE].tolist()) - {m.NO_PREDICATE})
        return np.array([p for p in predicates if self._scope.names.predicate(p)[0] < NOT_A_NAME], np.int64)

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
