"""The Tantivy index: a document for each distinct literal, and for local names."""

import copy
import math
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import tantivy
from tantivy import Occur, Query

from xreconrank.store.files.disk import scratch_folder
from xreconrank.store.index.analysis import (
    code_key,
    date_key,
    identifier_key,
    number_key,
    signed_words,
    whole_key,
    words,
)
from xreconrank.store.index.literals import Value
from xreconrank.store.index.markup import readable
from xreconrank.store.index.vocabulary import XSD

STEMMERS = {
    **{"ar": "arabic", "da": "danish", "de": "german", "el": "greek", "en": "english", "es": "spanish"},
    **{"fi": "finnish", "fr": "french", "hu": "hungarian", "it": "italian", "nb": "norwegian", "nl": "dutch"},
    **{"no": "norwegian", "pt": "portuguese", "ro": "romanian", "ru": "russian", "sv": "swedish"},
    **{"ta": "tamil", "tr": "turkish"},
}
# A hit is one integer that sorts short texts first: the number of words, then the document's id.
# That id is twice a literal's id, or twice a resource's plus one for its local name.
LENGTH_SHIFT = 32
DOCUMENT_MASK = (1 << LENGTH_SHIFT) - 1
LONGEST_WHOLE = 16
_NUMBERS = {XSD + name for name in ("integer", "decimal", "double", "float", "int", "long", "short")}
_DATES = {XSD + "date", XSD + "dateTime"}
_BUILD_HEAP, _SMALLEST_HEAP = 128_000_000, 15_000_000
_BURST_SIZE, _FEW_DOCUMENTS, _MOST_QUEUED = 1 << 18, 64, 64 << 20
_MOST_COMPLETIONS = 5000
# Tantivy's BM25 has a factor k1 + 1, which Lucene leaves out.
_AS_IN_LUCENE = 1 / 2.2
_LONGEST_FRAGMENT = 12

# Gives the query for a phrase, with scores.
Scored = Callable[[Sequence[str]], Query]


class TextDocument(NamedTuple):
    identifier: int
    value: Value
    has_words: bool = True


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    builder.add_unsigned_field("hit", fast=True)
    builder.add_text_field("words", tokenizer_name="whitespace")
    builder.add_text_field("whole", tokenizer_name="raw", index_option="basic")
    builder.add_text_field("keys", tokenizer_name="raw", index_option="basic")
    for language in STEMMERS:
        builder.add_text_field(language, tokenizer_name=language)
    return builder.build()


_SCHEMA = _schema()


def _analyzer(language: str) -> tantivy.TextAnalyzer:
    builder = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.whitespace())
    return builder.filter(tantivy.Filter.stemmer(STEMMERS[language])).build()


@lru_cache(maxsize=65536)
def stem(word: str, language: str) -> str:
    # An analyzer is mutable, so threads do not share one.
    return "".join(_analyzer(language).analyze(word))


@cache
def primary_language(tag: str) -> str:
    return tag.partition("-")[0].lower()


def phrase(parts: Sequence[str], field: str = "words") -> Query:
    if len(parts) == 1:
        return Query.term_query(_SCHEMA, field, parts[0], "basic")
    return Query.phrase_query(_SCHEMA, field, list(parts))


def starting(word: str) -> Query:
    return Query.fuzzy_term_query(_SCHEMA, "words", word, distance=0, prefix=True)


def containing(fragment: str) -> Query:
    """At least the texts with a word that holds the fragment. A long pattern would be refused."""
    return Query.regex_query(_SCHEMA, "words", f".*{fragment[:_LONGEST_FRAGMENT]}.*")


def keyed(key: str) -> Query:
    """The documents with this `identifier_key`, or this one of `signed_words`."""
    return phrase([key], "keys")


def whole(key: str) -> Query:
    """The texts that are nothing but this `whole_key`, `number_key` or `date_key`."""
    return phrase([key], "whole")


def near(key: str, distance: int, field: str) -> Query:
    return Query.fuzzy_term_query(_SCHEMA, field, key, distance=distance, transposition_cost_one=True)


def any_of(queries: Iterable[Query]) -> Query:
    return Query.boolean_query([(Occur.Should, query) for query in queries])


def all_of(queries: Iterable[Query], without: Iterable[Query] = ()) -> Query:
    return Query.boolean_query([(Occur.Must, q) for q in queries] + [(Occur.MustNot, q) for q in without])


class TextIndex:
    """An immutable view: the built documents on disk, and later ones in memory.

    Documents are never deleted. One whose literal no statement holds any more leads to no match.
    """

    def __init__(self, directory: Path, languages: Iterable[str]) -> None:
        self.languages = frozenset(languages)
        with _lockable(directory) as path:
            index = tantivy.Index.open(str(path))
            index.config_reader("manual")
            self._searchers = [index.searcher()]
        self._recent: tuple[tantivy.Index, tantivy.IndexWriter] | None = None

    @staticmethod
    def write(directory: Path, documents: Iterable[TextDocument]) -> set[str]:
        """Build the index, and return the languages that it stems."""
        directory.mkdir()
        _, writer = _create(str(directory), _BUILD_HEAP)
        languages = _add(writer, documents)
        writer.wait_merging_threads()
        # Tantivy makes these readable by their owner alone.
        for name in ("meta.json", ".managed.json"):
            shutil.copymode(directory / ".tantivy-writer.lock", directory / name)
        return languages

    def extended(self, documents: Sequence[TextDocument]) -> "TextIndex":
        if not documents:
            return self
        view = copy.copy(self)
        view._recent = index, writer = self._recent or _create(None, _SMALLEST_HEAP)
        view.languages = self.languages | _add(writer, documents)
        index.reload()
        view._searchers = [self._searchers[0], index.searcher()]
        return view

    def stemmed(self, parts: Sequence[str]) -> Query:
        """The texts that hold the phrase in any form that their own language allows."""
        return any_of(
            phrase([stem(part, language) for part in parts], language) for language in self.languages
        )

    def prefix(self, parts: Sequence[str], most: int = _MOST_COMPLETIONS) -> Query:
        """A phrase whose last word is incomplete. Its `most` likeliest completions are tried."""
        *head, last = parts
        if not head:
            return starting(last)
        # Tantivy's own phrase-prefix query tries only the first 50 completions in alphabetical order.
        endings = {
            word
            for searcher in self._searchers
            for word, _ in searcher.terms_with_prefix("words", last, phrase(head), most)
        }
        return any_of(phrase([*head, word]) for word in endings)

    def has(self, key: str, field: str) -> bool:
        """Whether any document holds the key, in `words`, in `keys` or as its `whole`."""
        built, recent = self._searchers[0], self._searchers[-1]
        return bool(built.doc_freq(field, key) or (recent is not built and recent.doc_freq(field, key)))

    def hits(self, query: Query, limit: int) -> list[int]:
        """The first `limit` hits, shortest text first."""
        found: list[int] = []
        for searcher in self._searchers:
            result = searcher.search(query, limit, False, "hit", order=tantivy.Order.Asc)
            found += [hit for hit, _ in result.hits]
        return found if len(self._searchers) == 1 else sorted(set(found))[:limit]

    def best(self, query_of: Callable[[Scored], Query], limit: int) -> list[tuple[float, int]]:
        """The `limit` highest BM25 scores, each with its hit."""
        found: dict[int, float] = {}
        for searcher in self._searchers:
            scored = searcher.search(query_of(partial(self._scored, searcher)), limit, False).hits
            hits = searcher.fast_field_values("hit", [address for _, address in scored])
            found.update((int(hit or 0), score) for hit, (score, _) in zip(hits, scored, strict=True))
        return sorted(((score, hit) for hit, score in found.items()), key=lambda e: (-e[0], e[1]))[:limit]

    def _scored(self, searcher: tantivy.Searcher, parts: Sequence[str]) -> Query:
        """A query whose IDF comes from all documents, and not only from the built or the recent ones."""
        query = phrase(parts) if len(parts) > 1 else Query.term_query(_SCHEMA, "words", parts[0], "freq")
        return Query.boost_query(
            query, _AS_IN_LUCENE * _idf(self._searchers, parts) / _idf([searcher], parts)
        )


def _idf(searchers: Sequence[tantivy.Searcher], parts: Sequence[str]) -> float:
    total = sum(searcher.num_docs for searcher in searchers)
    counts = (sum(searcher.doc_freq("words", part) for searcher in searchers) for part in parts)
    return sum(math.log(1 + (total - count + 0.5) / (count + 0.5)) for count in counts)


@contextmanager
def _lockable(directory: Path) -> Iterator[Path]:
    """Tantivy takes a lock even to read, so an index that may only be read is opened through links to it."""
    if os.access(directory / ".tantivy-meta.lock", os.W_OK):
        yield directory
        return
    with scratch_folder() as links:
        for path in directory.resolve().iterdir():
            if path.suffix != ".lock":
                (links / path.name).symlink_to(path)
        yield links


def _create(path: str | None, heap: int) -> tuple[tantivy.Index, tantivy.IndexWriter]:
    index = tantivy.Index(_SCHEMA, path)
    index.config_reader("manual")
    for language in STEMMERS:
        index.register_tokenizer(language, _analyzer(language))
    return index, index.writer(heap, 1)


def _add(writer: tantivy.IndexWriter, documents: Iterable[TextDocument]) -> set[str]:
    languages: set[str] = set()
    long_text = 0
    for burst in _bursts(_as_json(document, languages) for document in documents):
        for line in burst:
            writer.add_json(line)
        # Tantivy queues 10,000 documents whatever their size, and only a commit waits for them.
        if len(burst) < _FEW_DOCUMENTS:
            long_text += sum(map(len, burst))
        if long_text > _MOST_QUEUED:
            writer.commit()
            long_text = 0
    writer.commit()
    return languages


def _bursts(lines: Iterable[str]) -> Iterator[list[str]]:
    """Group the documents. Waking Tantivy's thread for each one would cost more than indexing it."""
    burst, size = [], 0
    for line in lines:
        burst.append(line)
        size += len(line)
        if size > _BURST_SIZE:
            yield burst
            burst, size = [], 0
    yield burst


def _as_json(document: TextDocument, languages: set[str]) -> str:
    """Tantivy reads JSON faster than it takes fields one by one. A stemmed language joins `languages`."""
    identifier, value, has_words = document
    text = readable(value)
    key = number_key(text) if value.datatype in _NUMBERS else None
    # The 5 of 1.5 is no word.
    parts = words(text) if key is None or text.isdigit() else []
    # Words hold no quotes or backslashes.
    fields = f'"hit":{len(parts) << LENGTH_SHIFT | identifier}'
    if keys := [identifier_key(parts)] if identifier & 1 else signed_words(text):
        fields += _field("keys", keys)
    if has_words:
        line = " ".join(parts)
        fields += f',"words":"{line}"{_field("whole", _whole_keys(text, value.datatype, key, parts))}'
        if value.language and (language := primary_language(value.language)) in STEMMERS:
            languages.add(language)
            fields += f',"{language}":"{line}"'
    return f"{{{fields}}}"


def _whole_keys(text: str, datatype: str | None, number: str | None, parts: Sequence[str]) -> list[str]:
    if number:
        return [number]
    if datatype in _DATES:
        key = date_key(text)
        return [key] if key.isprintable() and '"' not in key and "\\" not in key else []
    if not 0 < len(parts) <= LONGEST_WHOLE:
        return []
    key = whole_key(parts)
    return [key, code] if (code := code_key(text, key)) else [key]


def _field(name: str, keys: Sequence[str]) -> str:
    return ',"' + name + '":["' + '","'.join(keys) + '"]' if keys else ""
