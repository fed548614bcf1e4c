"""Completions of a request's last term.

The literals' dictionary is sorted, so those that begin as typed are one slice of `holders`, and ranking
them is a few array operations even for one letter. The text index adds what the slice cannot hold: other
accents and capitals, later words of a label, names taken from IRIs, and literals written since the build.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.browse.labels import QUOTES, as_term, check_options, importance, is_offered
from xreconrank.rewriter.browse.schema import Schema
from xreconrank.rewriter.naming import Names
from xreconrank.rewriter.options import MAX_REQUEST_LENGTH
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index
from xreconrank.store.index import text as text_index
from xreconrank.store.index.analysis import words
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.literals import Value
from xreconrank.store.index.vocabulary import local_name

MOST_SUGGESTIONS = 50
_LONGEST_TERM = 5  # words
_SHORTLIST = 6  # candidates for each suggestion wanted
# A shorter beginning fits so much of the text index that it is asked only if the slices come short.
_SELECTIVE = 4
_QUOTE = re.compile(f"[{QUOTES}]")
_NO_PREDICATE = -1


@dataclass(frozen=True)
class Suggestion:
    """`text` is the whole request with `label` as its last term.

    `kind` is `resource` (the label names it), `value` (it holds the label), `class` or `property`.
    """

    text: str
    label: str
    kind: str
    resource: str
    type: str | None


class _Completion(NamedTuple):
    label: str
    kind: str
    node: int


def suggest(index: Index, text: str, *, limit: int = 8, lang: str | None = None) -> list[Suggestion]:
    """Completions of the longest ending of `text` first; within one ending, the more important first."""
    check_options(limit, MOST_SUGGESTIONS, lang)
    if len(text) > MAX_REQUEST_LENGTH:
        raise InputError(f"a request may have at most {MAX_REQUEST_LENGTH} characters")
    text = unicodedata.normalize("NFC", text.encode(errors="replace").decode())
    names, schema = Names(index, lang), Schema.of(index, lang)
    found: dict[tuple[str, str], Suggestion] = {}
    for before, typed in _endings(text):
        for label, kind, node in _completions(index, schema, typed, limit, lang):
            is_data = kind in ("resource", "value")
            key = label.casefold(), "data" if is_data else kind
            if key not in found:
                type_label = names.type_label(node) if is_data else None
                found[key] = Suggestion(before + as_term(label), label, kind, index.nodes[node], type_label)
            if len(found) == limit:
                return list(found.values())
    return list(found.values())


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


def _completions(
    index: Index, schema: Schema, typed: str, limit: int, lang: str | None
) -> Iterator[_Completion]:
    """A few classes and properties, then the data, then the other classes and properties."""
    key = " ".join(words(typed)) + (" " if typed.endswith(" ") else "")
    of_schema = (_Completion(entry.label, entry.kind, entry.node) for entry in schema.starting(key))
    yield from islice(of_schema, (limit + 1) // 3)
    wanted = _SHORTLIST * limit
    documents = _beginning_with(index, schema, typed, wanted)
    if len(key) >= _SELECTIVE or len(documents) < wanted:
        hits = index.text.hits(text_index.prefix(key.split()), wanted)
        documents += [hit & ((1 << text_index.LENGTH_SHIFT) - 1) for hit in hits]
    yield from chain(_ranked(index, schema, documents, key, lang), of_schema)


def _beginning_with(index: Index, schema: Schema, typed: str, wanted: int) -> list[int]:
    """The documents of the best literals that begin as typed, in its usual capitalisations."""
    offsets, rows = index.holders.arrays[:2]
    spans = []
    for spelling in sorted({typed, typed.lower(), typed.capitalize(), typed.title(), typed.upper()}):
        start = '"' + spelling.replace("\\", "\\\\")
        low = index.literals.position(start)
        if low < index.literals.built and index.literals[low].startswith(start):
            spans.append(np.arange(offsets[low], offsets[index.literals.position(start + "\U0010ffff")]))
    if not spans:
        return []
    positions = np.concatenate(spans)
    if len(positions) > wanted:
        held = rows.take(positions, axis=0)
        scores = importance(index, held[:, 0])
        scores += _among(held[:, 1], schema.naming) * (scores.max() + 1)
        positions = positions[np.argpartition(-scores, wanted)[:wanted]]
    documents: list[int] = (2 * (offsets.searchsorted(positions, "right") - 1)).tolist()
    return documents


def _among(predicates: Ints, chosen: list[int]) -> Ints:
    # For a handful of values this is several times faster than np.isin.
    found: Ints = sum((predicates == predicate for predicate in chosen), np.zeros(len(predicates), np.int8))
    return found


def _ranked(
    index: Index, schema: Schema, documents: list[int], key: str, lang: str | None
) -> Iterator[_Completion]:
    """The documents that this snapshot still holds: names before other values, then by importance."""
    holdings = []
    for document in set(documents):
        if not document & 1:
            holdings += [(node, p, document) for node, p, _ in index.holders.rows(document >> 1, 100)]
        elif index.is_resource(document >> 1) and not index.has_name(document >> 1):
            holdings.append((document >> 1, _NO_PREDICATE, document))
    naming = {_NO_PREDICATE, *schema.naming}
    scores = importance(index, np.array([holding[0] for holding in holdings], np.int64)).tolist()
    order = sorted(
        (predicate not in naming, -score, document, node)
        for (node, predicate, document), score in zip(holdings, scores, strict=True)
    )
    seen, in_other_languages = set(), []
    for is_value, _, document, node in order:
        if document in seen:
            continue
        seen.add(document)
        value = (
            Value(local_name(index.nodes[node]), None, None) if document & 1 else index.value(document >> 1)
        )
        if is_offered(value, not is_value) and f" {key}" in " " + " ".join(words(value.text)):
            completion = _Completion(value.text, "value" if is_value else "resource", node)
            if lang and value.language and not _same_language(value.language, lang):
                in_other_languages.append(completion)
            else:
                yield completion
    yield from in_other_languages


def _same_language(first: str, second: str) -> bool:
    return first.partition("-")[0].lower() == second.partition("-")[0].lower()
